"""Quantifiers over elements. They bind a few variables at a time: first those the data narrow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from relpy.algebra.terms import is_listed
from relpy.algebra.values import Integers
from relpy.logic.circuit.circuit import Literals, narrowed
from relpy.logic.formula.nodes import (
    TRUE,
    Comprehension,
    Exists,
    Formula,
    Holds,
    Point,
    Shift,
    Var,
    conjunction,
    conjuncts,
)
from relpy.logic.formula.nodes import exists as quantified
from relpy.logic.ground import cardinalities as counting
from relpy.logic.ground.scopes import Scope, elements, flattened, slices, tables

if TYPE_CHECKING:
    from relpy.logic.ground.grounder import Grounder

_Rows = Iterator[tuple[slice, Integers, dict[Var, Any]]]
"""Some outer rows; and for each tuple that extends one, that row among them and the new values."""


@dataclass(frozen=True)
class _Step:
    bound: Point
    guard: Formula
    """What the data say once those variables are bound."""
    rest: Formula
    source: Holds | None = None
    """A list of pairs that gives their values."""


def is_solved(formula: Exists) -> bool:
    return any(_solution(part, formula.variables) for part in conjuncts(formula.body))


def _solution(part: Formula, variables: Point) -> tuple[Point, Point, int] | None:
    """If the part leaves one side no choice: that side, the other, and the offset's sign."""
    if isinstance(part, Shift):
        for sought, known, sign in (part.right, part.left, 1), (part.left, part.right, -1):
            is_sought = sought and len(set(sought) & set(variables)) == len(sought)
            if is_sought and not set(known) & set(variables):
                return sought, known, sign
    return None


def exists(grounder: Grounder, formula: Exists, scope: Scope) -> Literals:
    for part in conjuncts(formula.body):
        if solution := _solution(part, formula.variables):
            return _solved(grounder, formula, part, solution, scope)
    step = grounder.once(formula, lambda: _next_step(grounder, formula))
    outer = elements(formula, scope)
    grounder.universe.check_alone(step.bound, outer)
    if counting.varies(grounder, step.bound):
        return counting.is_inhabited(
            grounder, Comprehension(step.bound, conjunction(step.guard, step.rest)), scope
        )
    shape, flat = flattened(outer, scope)
    known, parts = tables(formula, scope), []
    if step.rest is TRUE and not step.source:
        for _, mask in _masks(grounder, step, flat, prod(shape)):
            parts.append(mask.any(axis=1))
        return np.concatenate(parts).reshape(shape)
    extend = _listed if step.source else _guarded
    for rows, origin, values in extend(grounder, step, flat, prod(shape)):
        inner = {v: flat[v][rows][origin] for v in step.rest.free if v in flat}
        literals = (
            grounder.value(step.rest, {**known, **inner, **values}) if len(origin) else np.False_
        )
        literals = np.broadcast_to(literals, origin.shape)
        parts.append(grounder.circuit.any_by(origin, literals, rows.stop - rows.start))
    return narrowed(np.concatenate(parts).reshape(shape))


def _solved(
    grounder: Grounder,
    formula: Exists,
    part: Formula,
    solution: tuple[Point, Point, int],
    scope: Scope,
) -> Literals:
    assert isinstance(part, Shift)
    sought, known, sign = solution
    indices = grounder.index(known, scope) + sign * grounder.universe.offset(part)
    in_range = np.logical_and(indices >= 0, indices < prod(grounder.universe.shape(sought)))
    if not in_range.any():
        return np.False_
    rest = grounder.once(formula, lambda: _without(formula, sought, [part]))
    inner = grounder.value(rest, {**scope, **grounder.values_at(sought, indices * in_range)})
    return inner if in_range.all() else grounder.circuit.meet(in_range, inner)


def _without(formula: Exists, bound: Point, used: list[Formula]) -> Formula:
    others = tuple(variable for variable in formula.variables if variable not in bound)
    return quantified(others, conjunction(*(p for p in conjuncts(formula.body) if p not in used)))


def _next_step(grounder: Grounder, formula: Exists) -> _Step:
    parts, variables = conjuncts(formula.body), set(formula.variables)
    for part in parts:
        if isinstance(part, Holds) and is_listed(part.term):
            bound = tuple(v for v in part.row + part.column if v in variables)
            if len(set(bound)) == len(bound):
                return _Step(bound, TRUE, _without(formula, bound, [part]), part)
    # Variables that occur only together are one.
    together: dict[tuple[bool, ...], Point] = {}
    for variable in formula.variables:
        key = tuple(variable in part.free for part in parts)
        together[key] = (*together.get(key, ()), variable)

    def guards(bound: Point) -> list[Formula]:
        return [p for p in parts if grounder.is_data(p) and variables & set(p.free) <= set(bound)]

    def cost(bound: Point) -> tuple[bool, bool, int]:
        return (
            counting.varies(grounder, bound),
            not guards(bound),
            prod(grounder.universe.shape(bound)),
        )

    bound = min(together.values(), key=cost)
    return _Step(bound, conjunction(*guards(bound)), _without(formula, bound, guards(bound)))


def _masks(
    grounder: Grounder, step: _Step, flat: dict[Var, Any], cells: int
) -> Iterator[tuple[slice, Any]]:
    width = prod(grounder.universe.shape(step.bound))
    batches = slices(cells, width)
    values = grounder.values_at(step.bound, np.arange(width))
    for rows in batches:
        inner = {v: flat[v][rows, None] for v in step.guard.free if v in flat}
        mask = grounder.value(step.guard, inner | values)
        yield rows, np.broadcast_to(mask, (rows.stop - rows.start, width))


def _guarded(grounder: Grounder, step: _Step, flat: dict[Var, Any], cells: int) -> _Rows:
    for rows, mask in _masks(grounder, step, flat, cells):
        origin, indices = np.divmod(np.flatnonzero(mask), mask.shape[1])
        yield rows, origin, grounder.values_at(step.bound, indices)


def _listed(grounder: Grounder, step: _Step, flat: dict[Var, Any], cells: int) -> _Rows:
    """A join: each outer row meets the pairs that agree with it."""
    assert step.source is not None
    pairs = grounder.context.pairs(step.source.term)
    point = step.source.row + step.source.column
    sides = zip(pairs.T, (step.source.row, step.source.column), strict=True)
    columns = [
        column
        for indices, side in sides
        for column in (np.unravel_index(indices, grounder.universe.shape(side)) if side else ())
    ]
    keys, wanted = np.zeros(len(pairs), np.int64), np.zeros(cells, np.int64)
    for variable, column in zip(point, columns, strict=True):
        if variable not in step.bound:
            radix = variable.carrier.size
            keys, wanted = keys * radix + column, wanted * radix + flat[variable]
    order = np.argsort(keys, kind="stable")
    first, end = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    for rows in slices(cells, int((end - first).sum()) // cells + 1):
        matches = (end - first)[rows]
        origin = np.arange(len(matches)).repeat(matches)
        found = order[np.arange(len(origin)) + (end[rows] - np.cumsum(matches))[origin]]
        yield (
            rows,
            origin,
            {v: c[found] for v, c in zip(point, columns, strict=True) if v in step.bound},
        )
