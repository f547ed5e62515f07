"""Chooses the back ends for a problem, and their order. The figures are in `thresholds`."""

from __future__ import annotations

from math import inf

from relpy import thresholds
from relpy.logic.circuit.gates import Recursion
from relpy.logic.circuit.problem import Extremal, Problem
from relpy.logic.circuit.unfolding import work_to_unroll
from relpy.records import record
from relpy.solvers.backend import Method
from relpy.solvers.bdd.encoding import MAX_BITS
from relpy.solvers.enumeration import Enumeration
from relpy.solvers.portfolio import Attempt, Stage
from relpy.solvers.registry import BACK_ENDS
from relpy.solvers.settings import Engine


@record
class Strategy:
    """Holds the stages of a portfolio, and the reason for choosing them."""

    reason: str
    stages: tuple[Stage, ...]
    """Each stage starts when the one before has given up."""


def _one_by_one(*attempts: Attempt) -> tuple[Stage, ...]:
    return tuple(Stage((attempt,)) for attempt in attempts)


def for_optimum(problem: Problem, engine: Engine, may_race: bool, is_probe: bool) -> Strategy:
    """Chooses the back ends that search for an optimal set.

    A probe is a search with limited work. Whether that work suffices must not depend on a race.
    """
    if engine != "auto":
        method = Method.BDD if engine == "bdd" else search_method(problem, engine)
        return Strategy("--engine asks for it", _one_by_one(Attempt(method)))
    if is_branched(problem):
        attempts = [Attempt(Method.BRANCHING, turns=thresholds.FAVOURITE_TURNS)]
        if work_to_unroll(problem) <= thresholds.UNROLLING_WORK:
            attempts.append(Attempt(Method.OMT))
        return Strategy("a loop has a small state", (Stage(tuple(attempts)),))
    if is_enumerable(problem):
        return Strategy("the sets are few", _one_by_one(Attempt(Method.ENUMERATION)))
    if not problem.is_clausal:
        return Strategy("the circuit compares long sums", _for_sums(problem))
    attempts = [Attempt(Method.CLINGO)]
    turns = thresholds.LONGER_TURNS if is_probe else 1
    if not problem.is_quantified:
        attempts.append(Attempt(Method.HIGHS, turns=turns, delay=_head_start(problem)))
    if problem.circuit.members <= thresholds.LAID_OUT_MEMBERS:
        attempts.append(
            Attempt(
                Method.BDD, thresholds.BDD_WORK, delay=_head_start(problem) + thresholds.HEAD_START
            )
        )
    what = "recursion and clauses" if problem.gates(Recursion) else "clauses"
    return Strategy(
        f"the circuit is made of {what}", (Stage(tuple(attempts), may_race and not is_probe),)
    )


def for_row_edits(problem: Problem, are_rows_listed: bool) -> Strategy:
    """Chooses the solvers of a configuration model. DPLL(T) needs every new row to be listed."""
    attempts = [Attempt(Method.BRANCHING, turns=thresholds.CONFIGURATION_TURNS)]
    is_small = problem.circuit.members <= thresholds.CONFIGURATION_MEMBERS
    if are_rows_listed and is_small and work_to_unroll(problem) <= thresholds.UNROLLING_WORK:
        attempts.append(Attempt(Method.OMT))
    return Strategy("it counts rows by their kinds", (Stage(tuple(attempts)),))


def is_branched(problem: Problem) -> bool:
    """Tells whether the problem has folded loops that branch and bound can solve as they are."""
    return bool(problem.loops) and BACK_ENDS[Method.BRANCHING].can_take(problem)


def _for_sums(problem: Problem) -> tuple[Stage, ...]:
    omt = Attempt(Method.OMT, turns=thresholds.FAVOURITE_TURNS)
    if not _suits_a_bdd(problem):
        return _one_by_one(omt)
    again = Attempt(Method.BDD, thresholds.BDD_MOST_WORK, thresholds.LONGER_TURNS)
    return Stage((Attempt(Method.BDD, thresholds.BDD_WORK),)), Stage((omt, again))


def _suits_a_bdd(problem: Problem) -> bool:
    is_narrow = problem.circuit.members <= thresholds.BDD_MEMBERS
    return is_narrow and len(problem.cone) <= thresholds.BDD_GATES


def search_method(problem: Problem, engine: Engine) -> Method:
    """Chooses the one incremental back end that answers a series of queries."""
    if engine == "asp":
        return Method.CLINGO
    if not problem.is_clausal:
        return Method.OMT
    return Method.HIGHS if engine == "milp" else Method.CLINGO


def for_count(
    problem: Problem, engine: Engine, solved_by: Method | None, work: float, may_race: bool
) -> tuple[Stage, ...]:
    """Chooses the stages that count the optimal sets within the given work."""
    if engine in ("bdd", "asp"):
        return _one_by_one(Attempt(Method.BDD if engine == "bdd" else Method.CLINGO))
    if engine == "auto" and is_enumerable(problem):
        return _one_by_one(Attempt(Method.ENUMERATION))
    # Enumeration gives up at once if it would not fit, and a small optimum often has few sets.
    trying = engine == "auto" and not (problem.is_quantified or _suits_a_bdd(problem))
    quick = _one_by_one(Attempt(Method.ENUMERATION, thresholds.ENUMERATION_WORK)) if trying else ()
    if problem.is_clausal:
        # CEGAR needs the GIL too often to race. clingo finds extremal sets without it.
        family = problem.goal.family if isinstance(problem.goal, Extremal) else problem.root
        is_race = may_race and not Problem(problem.circuit, family).is_quantified
        # A BDD lists in order, so it goes first where it is likely to be quick.
        if problem.circuit.members <= thresholds.BDD_MEMBERS:
            quick += _one_by_one(Attempt(Method.BDD, thresholds.TURN_WORK))
        return *quick, Stage(_count_of_clauses(problem, solved_by), is_race)
    members = problem.circuit.members
    if problem.is_quantified:
        return _one_by_one(Attempt(Method.BDD)) if members <= MAX_BITS or work == inf else ()
    attempts = [Attempt(Method.OMT)]
    is_small = engine == "auto" and members <= thresholds.LAID_OUT_MEMBERS
    if is_small or (not problem.size_weight and members <= MAX_BITS):  # Cubes go size by size.
        share = min(work * thresholds.SHARE_BEFORE_CUBES, thresholds.COUNTING_BDD_WORK)
        # With a weighted objective, the BDD that has given up on the optimum is the same one.
        has_failed = solved_by is Method.OMT and problem.objective and not problem.size_weight
        attempts.insert(1 if has_failed and is_small else 0, Attempt(Method.BDD, share))
    if work == inf or engine == "auto":
        attempts.append(Attempt(Method.BDD if work == inf else Method.ENUMERATION))
    return *quick, *_one_by_one(*attempts)


def _count_of_clauses(problem: Problem, solved_by: Method | None) -> tuple[Attempt, ...]:
    """Pairs enumerating solvers, for few sets, with a BDD, which may be small for many."""
    enumerators = [Method.HIGHS] * (solved_by is Method.HIGHS) + [Method.CLINGO]
    attempts = [Attempt(method, turns=thresholds.LONGER_TURNS) for method in enumerators]
    if problem.circuit.members <= MAX_BITS:
        attempts.append(Attempt(Method.BDD, delay=_head_start(problem) + thresholds.HEAD_START))
    return tuple(attempts)


def _head_start(problem: Problem) -> float:
    return round(thresholds.HEAD_START + thresholds.HEAD_START_PER_WIRE * problem.wires, 2)


def is_enumerable(problem: Problem) -> bool:
    """Tells whether trying every set is surely the best method."""
    circuit = problem.circuit
    if problem.is_quantified or problem.loops:
        return False
    if circuit.members <= thresholds.ENUMERATED_ALWAYS:
        return True
    gated = sum(len(circuit.read_by_count(number)) for number in problem.counts)
    has_many_gates = gated > thresholds.GATES_PER_MEMBER * circuit.members or (
        len(problem.cone) > thresholds.BDD_GATES and not problem.is_clausal
    )
    return has_many_gates and Enumeration(problem).work_for_all < thresholds.ENUMERATION_WORK
