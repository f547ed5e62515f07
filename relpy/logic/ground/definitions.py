"""Grounds the relations that depend on unknown sets, once for each value of those sets.

Most are named subterms, which stand for their formulas. The others are the binders and the closure,
which have no formula. The modules `fixpoints` and `loops` build their gates.
"""

from __future__ import annotations

from functools import cached_property
from math import prod

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literals
from relpy.logic.formula.nodes import Comprehension, Holds, Irreducible, Point
from relpy.logic.formula.translation import Translation
from relpy.logic.ground.base import Grounding
from relpy.logic.ground.fixpoints import State, fixpoint, reached_from
from relpy.logic.ground.loops import GroundLoop, Tables
from relpy.logic.ground.scopes import Scope, Table
from relpy.types.carriers import Carrier

Sets = tuple[Table | None, ...]
"""For each factor of a type: the set that it is, or None if it is an axis of the table."""


def holds(grounder: Grounding, formula: Holds, scope: Scope) -> Literals:
    """Grounds an entry of a relation that is not given as data."""
    # A table is made for one set at a time.
    comprehensions = (part for part in formula.parts if isinstance(part, Comprehension))
    single = [variable for part in comprehensions for variable in scope.elements(part)]
    if formula.term.op is Op.EACH and formula.column[0] in scope.elements(formula):
        single.append(formula.column[0])
    return grounder.pointwise(
        list(dict.fromkeys(single)), formula, scope, lambda inner: _holds(grounder, formula, inner)
    )


def _holds(grounder: Grounding, formula: Holds, scope: Scope) -> Literals:
    term, point = formula.term, formula.row + formula.column
    sets = tuple(grounder.set_value(part, scope) for part in point)
    indices = [scope.index(part) for part, set_ in zip(point, sets, strict=True) if set_ is None]
    outer = Scope({}, {number: scope.tables[number] for number in sorted(term.open)})
    given = tuple(outer.tables.values())
    match term.op:
        case Op.PLACEHOLDER:
            if given[0].sets != sets:
                raise Irreducible("a loop leads from one set to another")
            table = given[0].literals
        case Op.EACH:
            members = sets[-1] or _numbered(grounder, term.target, indices.pop())
            table = grounder.once(
                (term, members, sets, given), lambda: _called(grounder, term, members, sets, outer)
            )
        case Op.CLOSURE:
            return _closure(grounder, term.arguments[0], sets, indices, outer)
        case Op.FIXPOINT | Op.LOOP:
            set_tables = tuple(filter(None, sets))
            binder = grounder.once(
                (term.arguments, set_tables, given),
                lambda: _Binder(grounder, term, set_tables, outer),
            )
            table = binder.end_of(term.bound[term.parameter])
        case _:
            translation = grounder.context.translator.read(term)
            axes, inner = _bound(translation, sets, outer)
            if prod(grounder.universe.shape(axes)) > thresholds.MATRIX_CELLS:
                asked = inner.at(dict(zip(axes, indices, strict=True)))
                return grounder.value(translation.formula, asked)
            table = grounder.once(
                (term, sets, given), lambda: grounder.table(axes, translation.formula, inner)
            )
    return table[tuple(indices)]


def _numbered(grounder: Grounding, sets: Carrier, index: Integers) -> Table:
    """Gives the members of the set that has this index in the powerset."""
    members = grounder.universe.extent(sets).bit_length() - 1
    return Table(index >> np.arange(members)[::-1] & 1 == 1)


def _called(grounder: Grounding, each: Term, members: Table, sets: Sets, outer: Scope) -> Literals:
    subset, body = each.arguments
    if subset.source.set_width:
        raise Irreducible("it ranges over sets of sets")
    shape = [grounder.universe.extent(factor) for factor in subset.source.factors]
    argument = Table(members.literals.reshape(shape), (None,) * len(shape), members.depth)
    return _table(grounder, body, sets[:-1], outer.having(subset.parameter, argument))


def _bound(translation: Translation, sets: Sets, outer: Scope) -> tuple[Point, Scope]:
    """Gives the variables that are axes of the table, and a scope that binds the others."""
    axes: Point = ()
    for variable, table in zip(translation.row + translation.column, sets, strict=True):
        if table is None:
            axes += (variable,)
        else:
            outer = outer.having(variable, table)
    return axes, outer


def _table(grounder: Grounding, term: Term, sets: Sets, outer: Scope) -> Literals:
    translation = grounder.context.translator.used(term)
    axes, scope = _bound(translation, sets, outer)
    if prod(grounder.universe.shape(axes)) > thresholds.TABLE_CELLS:
        raise Irreducible("a variable of a loop or a test is too large for a table")
    return grounder.table(axes, translation.formula, scope)


def _set_shapes(term: Term) -> list[object]:
    return [f.shape for f in term.source.factors + term.target.factors if f.set_width]


class _Binder:
    """Grounds a FIXPOINT or a LOOP, for one value of the sets in its type."""

    def __init__(
        self, grounder: Grounding, term: Term, sets: tuple[Table, ...], outer: Scope
    ) -> None:
        self._grounder, self._term, self._sets, self._outer = grounder, term, sets, outer
        self._depth = max((table.depth for table in (*sets, *outer.tables.values())), default=0)

    def end_of(self, variable: Term) -> Literals:
        """Gives the final value of one of the loop's variables."""
        return self._loop.end_of(variable) if self._term.op is Op.LOOP else self._limits[variable]

    @cached_property
    def _loop(self) -> GroundLoop:
        return GroundLoop(self._grounder, self._term, self._table)

    @cached_property
    def _limits(self) -> Tables:
        variables, starts, gains = terms.parts_of_loop(self._term)

        def gained(state: State) -> State:
            return [self._table(gain, dict(zip(variables, state, strict=True))) for gain in gains]

        first = [self._table(start, {}) for start in starts]
        limits = fixpoint(self._grounder.circuit, first, gained, self._loop)
        return dict(zip(variables, limits, strict=True))

    def _sets_of(self, term: Term) -> Sets:
        factors, given = term.source.factors + term.target.factors, iter(self._sets)
        shapes = _set_shapes(term)
        if not (self._sets and shapes):
            return (None,) * len(factors)
        if shapes != _set_shapes(self._term) or len(shapes) != len(self._sets):
            raise Irreducible("a loop ranges over several powersets")
        return tuple(next(given) if factor.set_width else None for factor in factors)

    def _table(self, part: Term, state: Tables) -> Literals:
        scope = self._outer
        for variable, literals in state.items():
            table = Table(literals, self._sets_of(variable), self._depth)
            scope = scope.having(variable.parameter, table)
        return _table(self._grounder, part, self._sets_of(part), scope)


def _closure(
    grounder: Grounding, step: Term, sets: Sets, indices: list[Integers], outer: Scope
) -> Literals:
    """Grounds entries of a transitive closure.

    It follows only the paths from the rows that are asked for, or those to the columns if they are
    fewer.
    """
    factors = step.source.factors
    row_sets, column_sets = sets[: len(factors)], sets[len(factors) :]
    if row_sets != column_sets or (any(sets) and not grounder.context.translator.keeps_sets(step)):
        raise Irreducible("a closure leads from one set to another")
    extent = grounder.universe.extent
    shape = [extent(f) for f, table in zip(factors, row_sets, strict=True) if table is None]
    key = (step, "closure", sets, *outer.tables.values())
    edges = grounder.once(key, lambda: _table(grounder, step, sets, outer).reshape(prod(shape), -1))
    rows, columns = (
        np.ravel_multi_index(side, shape) if shape else np.zeros((), np.int64)
        for side in (indices[: len(shape)], indices[len(shape) :])
    )
    backward = len(np.unique(columns)) < len(np.unique(rows))
    if backward:
        edges, rows, columns = edges.T, columns, rows
    starts, start_of = np.unique(rows, return_inverse=True)
    reached = grounder.once(
        (*key, backward, starts.tobytes()), lambda: reached_from(grounder.circuit, edges, starts)
    )
    return reached[start_of.reshape(np.shape(rows)), columns]
