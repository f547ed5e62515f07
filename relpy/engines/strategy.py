"""Which way a term or a circuit goes, and why. Every threshold of that choice stands here."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from relpy.algebra import terms
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import MAX_TABLE
from relpy.engines.bdd.encoding import MAX_BITS
from relpy.engines.settings import Engine
from relpy.engines.solutions import SETS_AT_ONCE
from relpy.logic.circuit.circuit import Member, Problem, Recursion, Some
from relpy.types.carriers import Type

OFTEN_LAID_OUT = 200
"""Up to so many members, a powerset may well be small as a BDD."""
MAX_HEIGHT = 1_000
"""A deeper term is evaluated before it grows on."""
RIVAL_DELAY, RIVAL_SECONDS, RIVAL_MEGABYTES, RIVAL_MEMBERS = 0.6, 6.0, 600, 1_000
"""When a command lets the direct route try its luck beside the compiled one, and how far."""
SAMPLE_SECONDS, SIZE_SECONDS, REFINED_SIZE_SECONDS = 0.2, 4.0, 0.8
"""For finding sets of two sizes; and for the proof that there are none, with or without
quantifiers to refine."""
SECONDS_PER_GATE = 5e-5
"""What any solver needs before it can start."""
LISTING_SECONDS = 2.0
"""How long clingo may look for one more set to list, before each set gets a search of its own."""

_MAX_FAMILIES = 4_096
_ALWAYS_TRIED, _SOMETIMES_TRIED, _TRYING_SECONDS = 12, 20, 1.0
_FEW_MEMBERS, _SOME_MEMBERS, _COUNTABLE_CLAUSES = 64, 128, 1_000
_FOREVER = float("inf")


class Route(Enum):
    MATRIX = auto()
    GATHER = auto()  # A list of pairs, composed with a matrix.
    REPEAT = auto()  # A binder, by its definition: round by round, or set by set.
    COMPILED = auto()
    DIRECT = auto()  # One BDD operation.


def route(term: Term, engine: Engine, room: int) -> Route:
    """The one that is tried first. A matrix may have `room` cells."""

    def fits(type_: Type) -> bool:
        source, target = type_
        return not (source.set_width or target.set_width) and source.size * target.size <= room

    is_binder = term.op > Op.PLACEHOLDER
    if engine == "direct" or (is_binder and not term.type.has_sets):
        return fallback(term)
    if fits(term.type):
        if all(fits(argument.type) for argument in term.arguments):
            return Route.MATRIX
        sides = term.arguments, term.arguments[::-1]
        if term.op is Op.COMPOSE and any(terms.is_listed(a) and fits(b.type) for a, b in sides):
            return Route.GATHER
    return Route.COMPILED if _is_worth_compiling(term) else fallback(term)


def fallback(term: Term) -> Route:
    return Route.REPEAT if term.op > Op.PLACEHOLDER else Route.DIRECT


def _is_worth_compiling(term: Term) -> bool:
    if not term.type.has_sets:
        is_compilable = term.type.cells <= MAX_TABLE and term.op is not Op.CLOSURE
    else:
        factors = term.source.factors + term.target.factors
        sets = [factor for factor in factors if factor.set_width]
        is_compilable = len(factors) == 1 or (
            len(sets) == 1 and term.type.cells // sets[0].size <= _MAX_FAMILIES and _is_hard(term)
        )
    # No formula helps with a leaf, nor with a powerset that is laid out already.
    is_plain = not term.arguments or term.tabled_width == term.set_width > 0
    return is_compilable and not (is_plain and term.set_width <= OFTEN_LAID_OUT)


def _is_hard(term: Term) -> bool:
    """Whether BDD operations would have to relate sets to sets, or to repeat themselves."""
    seen, pending = {term}, [term]
    while pending:
        part = pending.pop()
        if part.op > Op.PLACEHOLDER or (part.source.set_width and part.target.set_width):
            return True
        inner = {argument for argument in part.arguments if argument.type.has_sets} - seen
        seen |= inner
        pending += inner
    return False


class Method(Enum):
    EXHAUSTION = "trying every set, many at a time"
    BDD = "a BDD"
    CLINGO = "clingo"
    HIGHS = "HiGHS on one integer program"
    LEMMAS = "HiGHS on a few inequalities at a time, while clingo learns which cannot go together"
    TALLY = "binomial coefficients, group by group"


@dataclass(frozen=True)
class Attempt:
    method: Method
    delay: float = 0
    seconds: float = _FOREVER


@dataclass(frozen=True)
class Strategy:
    reason: str
    stages: tuple[tuple[Attempt, ...], ...]
    """The attempts of one stage race. A stage starts when the one before has given up."""


def _alone(reason: str, *attempts: Attempt) -> Strategy:
    return Strategy(reason, tuple((attempt,) for attempt in attempts))


def for_optimum(problem: Problem, engine: Engine) -> Strategy:
    members, clausal = problem.circuit.members, is_clausal(problem)
    if engine != "auto":
        method = Method.BDD if engine == "bdd" else search_method(problem, engine)
        return _alone("--engine asks for it", Attempt(method))
    if is_exhaustible(problem):
        return _alone("the sets are few", Attempt(Method.EXHAUSTION))
    if not clausal:
        is_small = members <= _FEW_MEMBERS and len(problem.cone) * SECONDS_PER_GATE < 0.2
        first = [Attempt(Method.BDD, seconds=1)] * is_small
        return _alone("the circuit compares long sums", *first, Attempt(Method.LEMMAS))
    # They would all wait for Python's lock while the first one states its rules.
    attempts, head_start = [Attempt(Method.CLINGO)], round(0.15 + 4e-6 * _wires(problem), 2)
    if not problem.gates(Some):
        attempts.append(Attempt(Method.HIGHS, delay=head_start))
    if members <= _SOME_MEMBERS:
        attempts.append(Attempt(Method.BDD, delay=head_start + 0.25, seconds=1))
    what = "recursion and clauses" if problem.gates(Recursion) else "clauses"
    return Strategy(f"the circuit is made of {what}", (tuple(attempts),))


def search_method(problem: Problem, engine: Engine) -> Method:
    """For a series of questions, which one solver should answer as it learns."""
    if engine == "asp" or not is_clausal(problem):
        return Method.CLINGO if engine == "asp" else Method.LEMMAS
    return Method.HIGHS if engine == "milp" else Method.CLINGO


def for_count(problem: Problem, engine: Engine, seconds: float) -> Strategy:
    """Of the optimal sets."""
    circuit, members = problem.circuit, problem.circuit.members
    if engine in ("bdd", "asp"):
        return _alone(
            "--engine asks for it", Attempt(Method.BDD if engine == "bdd" else Method.CLINGO)
        )
    if engine == "auto" and is_exhaustible(problem):
        return _alone("the sets are few", Attempt(Method.EXHAUSTION))
    is_open_ended = seconds == _FOREVER
    if is_clausal(problem):
        # A BDD lists in order, so it goes first where it is likely to be quick.
        delays = (0.1, 0.0) if members <= _FEW_MEMBERS else (0.0, 0.1 + 4e-6 * _wires(problem))
        attempts = [Attempt(Method.CLINGO, delays[0])]
        if members <= (MAX_BITS if is_open_ended else _COUNTABLE_CLAUSES):
            attempts.append(Attempt(Method.BDD, delays[1]))
        return Strategy(
            "few sets are enumerated, and many may have a small BDD", (tuple(attempts),)
        )
    has_size = bool(problem.objective) and problem.objective[0][0] == circuit.size[0][0]
    if not (has_size and len(problem.objective) == 1) or problem.gates(Some):
        fits = is_open_ended or members <= MAX_BITS
        return _alone("the sets are of any size", *[Attempt(Method.BDD)] * fits)
    first = [Attempt(Method.BDD, seconds=min(seconds / 2, 60))] * (
        members <= _SOME_MEMBERS and engine == "auto"
    )
    return _alone("the circuit compares long sums", *first, Attempt(Method.TALLY))


def is_clausal(problem: Problem) -> bool:
    """Whether the circuit speaks of single members, as those of graph problems do."""
    circuit = problem.circuit
    single = len(problem.gates(Member))
    sums = sum(map(circuit.is_atom, problem.cone)) - single
    return not circuit.is_merged and (single > sums or 2 * single >= circuit.members)


def _wires(problem: Problem) -> int:
    return sum(map(len, problem.gates(tuple)))


def is_exhaustible(problem: Problem) -> bool:
    circuit, members = problem.circuit, problem.circuit.members
    if members > _SOMETIMES_TRIED or (circuit.has_choices and problem.gates(Some)):
        return False
    gated = sum(len(circuit.read_by(((k, 1),))) for k in problem.counts)
    wires = _wires(problem) * (5 if circuit.recursions else 1)
    seconds = (1 << members) * (gated * 3e-9 + wires * 3e-7 / SETS_AT_ONCE)
    # With many gates in a count, every other solver is slow.
    return members <= _ALWAYS_TRIED or (gated > 10 * members and seconds < _TRYING_SECONDS)
