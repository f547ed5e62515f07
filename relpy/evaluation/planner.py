"""The planner: it chooses the routes by which a term is evaluated, and their order.

The evaluator follows this plan, and `explain` prints it. A route that ends in a circuit leaves the
choice of the back ends to `solvers.strategy`, since only the circuit can tell.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.lowering import lowered
from relpy.algebra.optima import ExtremeSubsets, extreme_subsets_of
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import QUESTIONS, Op, Term
from relpy.algebra.values import Matrix
from relpy.solvers.settings import Engine
from relpy.types.carriers import Type


class Route(Enum):
    """A way to evaluate the outermost operation of a term."""

    MATRIX = auto()  # One operation on Boolean matrices.
    SPARSE = auto()  # Operations on sparse matrices, unless a relation turns out not to be thin.
    REGROUP = auto()  # A fork that is too large, and is only composed with a matrix.
    ROW_EDITS = auto()  # The configuration model, which counts how many rows change into which.
    COMPILED = auto()  # A formula, grounded to a circuit.
    LEVELWISE = auto()  # The same, in turns with plain calls of the test, size by size.
    REPEAT = auto()  # A binder, by its definition: round by round, or set by set.
    DIRECT = auto()  # One BDD operation.

    @property
    def is_compiled(self) -> bool:
        """Whether it builds a circuit. Such a route can refuse a term, as the sparse one can."""
        return self in (Route.ROW_EDITS, Route.COMPILED, Route.LEVELWISE)


class Choice(NamedTuple):
    """A route, with the operands of the question if the route has a method for that question."""

    route: Route
    question: Rewritings | ExtremeSubsets | None = None


def is_dense(term: Term, engine: Engine, capacity: int) -> bool:
    """Whether the plan is one operation on dense matrices. It tests the commonest case quickly."""
    return term.largest <= capacity and term.op < Op.PLACEHOLDER and engine != "direct"


def plan(term: Term, engine: Engine, capacity: int, has_sparse_input: bool) -> Iterator[Choice]:
    """Gives the routes to try, each for the case that the one before refuses the term.

    A matrix may have `capacity` cells.
    """
    if rewritings := row_question(term, engine):
        yield Choice(Route.ROW_EDITS, rewritings)
    first = _first_route(lowered(term), engine, capacity)
    if first is not Route.MATRIX and engine != "direct" and _may_be_sparse(term, has_sparse_input):
        yield Choice(Route.SPARSE)
    if first is Route.COMPILED and engine == "auto" and (subsets := _for_plain_calls(term)):
        yield Choice(Route.LEVELWISE, subsets)
    else:
        yield Choice(first)
    if first is Route.COMPILED:
        yield Choice(_uncompiled(term))


def is_sparse(given: Term) -> bool:
    """Whether an input is a list of pairs, or a thin matrix whose square would be too large."""
    if given.type.has_sets or min(sizes := [side.size for side in given.type]) == 1:
        return False
    if type(matrix := given.parameter) is Matrix and max(sizes) ** 2 > thresholds.MATRIX_CELLS:
        return matrix.count() < thresholds.SPARSE_SHARE * given.type.cells
    return terms.is_listed(given)


def _may_be_sparse(term: Term, has_sparse_input: bool) -> bool:
    """Whether a term that is too large for dense matrices is likely to be thin."""
    if term.op > Op.PLACEHOLDER or any(part.type.has_sets for part in (term, *term.arguments)):
        return False
    return has_sparse_input or any(map(terms.is_listed, term.arguments))


def row_question(term: Term, engine: Engine) -> Rewritings | None:
    """Gives the term's family if one nearest member answers it, and its cells are too many."""
    if not (term.set_width and engine in ("auto", "milp")):
        return None
    least = thresholds.REWRITTEN_CELLS
    if term.op is Op.NONEMPTY:
        family = Rewritings.of(term.arguments[0])
    elif term.op is Op.NEAREST:
        family = Rewritings.of(term.arguments[0])
        family = family if family and family.original is term.arguments[1] else None
    else:
        family, least = Rewritings.of(term), thresholds.COUNTED_REWRITTEN_CELLS
    return family if family and family.original.type.cells > least else None


def _for_plain_calls(term: Term) -> ExtremeSubsets | None:
    """Gives the term's question if its sets have few members, and its data many rows."""
    if (question := extreme_subsets_of(term)) is None:
        return None
    members = question.each.target.set_width
    inputs = (part for part in terms.subterms(question.each) if part.op is Op.CONSTANT)
    rows = (f.size for part in inputs if not part.type.has_sets for f in part.source.factors)
    has_long_input = max(rows, default=0) >= thresholds.LEVELWISE_ROWS_PER_MEMBER * members
    return question if members <= thresholds.LAID_OUT_MEMBERS and has_long_input else None


def _first_route(term: Term, engine: Engine, capacity: int) -> Route:
    def fits(type_: Type) -> bool:
        source, target = type_
        return not (source.set_width or target.set_width) and source.size * target.size <= capacity

    is_binder = term.op > Op.PLACEHOLDER
    if engine == "direct" or (is_binder and not term.type.has_sets):
        return _uncompiled(term)
    if fits(term.type):
        if all(fits(argument.type) for argument in term.arguments):
            return Route.MATRIX
        parts = terms.composed_fork(term)
        if parts and all(fits(part.type) for part in parts):
            _, other, right = parts
            if other.type.cells * right.target.size <= capacity:
                return Route.REGROUP
    return Route.COMPILED if _is_worth_compiling(term) else _uncompiled(term)


def _uncompiled(term: Term) -> Route:
    return Route.REPEAT if term.op > Op.PLACEHOLDER else Route.DIRECT


def _is_worth_compiling(term: Term) -> bool:
    if not term.type.has_sets:
        is_compilable = term.type.cells <= thresholds.TABLE_CELLS and term.op is not Op.CLOSURE
    else:
        factors = term.source.factors + term.target.factors
        sets = [factor for factor in factors if factor.set_width]
        is_compilable = len(factors) == 1 or (
            len(sets) == 1
            and term.type.cells // sets[0].size <= thresholds.FAMILIES
            and _is_hard(term)
        )
    # No formula helps with a leaf, nor with a powerset that is laid out already.
    is_plain = not term.arguments or term.constant_set_width == term.set_width > 0
    return is_compilable and not (is_plain and term.set_width <= thresholds.LAID_OUT_MEMBERS)


def _is_hard(term: Term) -> bool:
    """Whether BDD operations would have to relate sets to sets, or to repeat themselves."""
    parts = terms.subterms(term, lambda part: part.type.has_sets)
    return any(
        p.op > Op.PLACEHOLDER or p.op in QUESTIONS or (p.source.set_width and p.target.set_width)
        for p in parts
    )
