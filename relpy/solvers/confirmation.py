"""Confirms each claim by proving it again with a different back end.

The second back end starts from the same circuit, and is told nothing of the first one's solution.
It may stop as soon as its own bound is as tight as the claim.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf

from relpy import thresholds
from relpy.errors import LimitError, own_bug
from relpy.logic.circuit.subsumption import without_subsumed
from relpy.logic.formula.nodes import Irreducible
from relpy.records import record
from relpy.solvers import portfolio
from relpy.solvers.backend import Method, Outcome, Progress
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.claims import Claim
from relpy.solvers.portfolio import Attempt, Stage
from relpy.solvers.registry import BACK_ENDS, work_on


@record
class Confirmation:
    """Says which back ends have confirmed the claims, or why confirmation has failed."""

    methods: tuple[str, ...]
    """Names the confirming back ends. Different claims may need different ones."""
    obstacle: str = ""
    """Gives the reason for a failure, as a clause that can follow the word 'as'."""

    @property
    def method(self) -> str | None:
        """Gives the value of the JSON field `confirmed`."""
        return ", ".join(self.methods) or None


UNFINISHED = Confirmation((), "no second method could finish within the limits")
NOTHING_CLAIMED = Confirmation((), "no solver has claimed an optimum, or that there is none")
_NO_METHOD = Confirmation((), "only one of the back ends can take this problem")


class _Proven(Exception):
    """Stops a running search whose bound has become as tight as the claim."""

    def __init__(self, method: Method) -> None:
        self.method = method


def confirm(claims: Iterable[Claim], budget: Budget) -> Confirmation:
    """Proves all the claims again, and raises an error if a second method contradicts one.

    Unrolling a loop may add claims meanwhile, and those are proven too.
    """
    names: dict[str, None] = {}
    for claim in claims:
        if not (attempts := tuple(_attempts(claim))):
            return _NO_METHOD
        if (method := _second_proof(claim, attempts, budget)) is None:
            return UNFINISHED
        names[method.short_name] = None
    return Confirmation(tuple(names)) if names else NOTHING_CLAIMED


def _attempts(claim: Claim) -> Iterator[Attempt]:
    """Gives the other back ends that may finish, the likeliest first."""
    problem = claim.problem
    if claim.rows:
        methods = [Method.BRANCHING, Method.OMT] if claim.rows.is_listed else [Method.BRANCHING]
    elif problem.is_clausal:
        methods = [Method.CLINGO, Method.BDD, Method.ENUMERATION, Method.HIGHS, Method.OMT]
    else:
        methods = [Method.ENUMERATION, Method.OMT, Method.BRANCHING]
        if problem.circuit.members <= thresholds.LAID_OUT_MEMBERS:
            methods += [Method.BDD, Method.CLINGO]
    for method in methods:
        if method is not claim.method and (claim.rows or BACK_ENDS[method].can_take(problem)):
            # A BDD that grows for longer would take all the memory from the others.
            yield Attempt(method, thresholds.COUNTING_BDD_WORK if method is Method.BDD else inf)


def _second_proof(claim: Claim, attempts: tuple[Attempt, ...], budget: Budget) -> Method | None:
    solve = claim.rows.start() if claim.rows else work_on(without_subsumed(claim.problem))
    failed = set[Method]()

    def work(method: Method, turn: Budget, report: Progress) -> Outcome:
        if method in failed:
            raise OutOfBudget
        try:
            outcome = solve(method, turn, report)
        except (LimitError, Irreducible):
            outcome = Outcome.so_far(None, None, "solver")
        if outcome.proof != "exact":  # Its solution counts, but its bound proves nothing.
            report(outcome.with_best(outcome.best))
            failed.add(method)
            raise OutOfBudget
        return outcome

    def judge(state: Outcome) -> None:
        _check_agreement(claim, state)
        if state.bound is None or claim.bound is None or state.proof != "exact":
            return
        if state.method and state.bound <= claim.bound:
            raise _Proven(state.method)

    try:
        outcome = portfolio.run([Stage(attempts)], work, budget, judge)
    except _Proven as proven:
        return proven.method
    _check_agreement(claim, outcome)
    return outcome.method if outcome.is_final else None


def _check_agreement(claim: Claim, state: Outcome) -> None:
    first = claim.method.short_name if claim.method else "its first method"
    if state.best and (claim.bound is None or state.best.value > claim.bound):
        what = "a solution" if claim.bound is None else "a better solution"
        raise own_bug(f"a second method has found {what}, which {first} has ruled out")
    if claim.is_attained and claim.bound is not None and state.proof == "exact":
        denies_all = state.is_final and state.best is None
        if denies_all or (state.bound is not None and state.bound < claim.bound):
            raise own_bug(f"a second method denies the solution that {first} has found")
