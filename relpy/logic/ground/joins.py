"""Grounds quantifiers over elements as database joins.

A join binds a few variables at a time, starting with those that the data restrict, so a table
covers only the tuples that are still possible. For example,

    exists j, k: G(i, j) and H(j, k) and k in X

binds j to the successors of each i, and leaves `exists k: H(j, k) and k in X`, which is made once
for each j.

For a related method, see Patterson, Liu, Ternovska and Gupta, "Grounding for Model Expansion in
k-Guarded Formulas with Inductive Definitions".
"""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Integers
from relpy.logic.circuit import arrays
from relpy.logic.circuit.literals import Literals, as_literals
from relpy.logic.formula.nodes import (
    TRUE,
    And,
    Comprehension,
    Exists,
    Formula,
    Holds,
    Not,
    Point,
    Shift,
    conjunction,
    conjuncts,
    negation,
)
from relpy.logic.formula.nodes import exists as quantified
from relpy.logic.ground import cardinalities
from relpy.logic.ground.base import Grounding
from relpy.logic.ground.scopes import Indices, Scope, batches
from relpy.records import record


class _Matches(NamedTuple):
    """The tuples that extend some of the outer points."""

    rows: slice
    origin: Integers
    """For each tuple, the position within `rows` of the point that it extends."""
    values: Indices


class _Equation(NamedTuple):
    """A conjunct that determines the bound variables `sought` from the variables `known`."""

    shift: Shift
    sought: Point
    known: Point
    sign: int
    """The sign with which the offset is added to `known` to give `sought`."""


@record
class _Step:
    """One step of a join, which binds some variables and leaves the formula `rest`."""

    bound: Point
    guard: Formula
    """The conjuncts that the data decide once those variables are bound."""
    rest: Formula
    source: Holds | None = None
    """An atom whose list of pairs gives the values of the variables, if there is one."""


def is_solved(formula: Exists) -> bool:
    """Checks whether an equation determines some of the bound variables."""
    return _equation(formula) is not None


def _cases(formula: Exists) -> list[Formula]:
    """Splits the formula on a conjunct that is a disjunction of equations, if it has one."""
    for part in conjuncts(formula.body):
        if isinstance(part, Not) and isinstance(part.operand, And):
            others = [other for other in conjuncts(formula.body) if other is not part]
            options = [negation(option) for option in part.operand.conjuncts]
            if all(_equation(Exists(formula.variables, option)) for option in options):
                return [quantified(formula.variables, conjunction(o, *others)) for o in options]
    return []


def _equation(formula: Exists) -> _Equation | None:
    bound = set(formula.variables)
    for part in conjuncts(formula.body):
        if isinstance(part, Shift):
            for sought, known, sign in (part.right, part.left, 1), (part.left, part.right, -1):
                is_sought = sought and len(bound.intersection(sought)) == len(sought)
                if is_sought and bound.isdisjoint(known):
                    return _Equation(part, sought, known, sign)
    return None


def exists(grounder: Grounding, formula: Exists, scope: Scope) -> Literals:
    """Grounds an existential quantifier whose variables can be enumerated."""
    if equation := _equation(formula):
        return _solved(grounder, formula, equation, scope)
    if cases := grounder.once((formula, "cases"), lambda: _cases(formula)):
        return arrays.join(grounder.circuit, *(grounder.value(case, scope) for case in cases))
    step = grounder.once(formula, lambda: _next_step(grounder, formula))
    if any(map(grounder.universe.varies, step.bound)):
        witnesses = Comprehension(step.bound, conjunction(step.guard, step.rest))
        return cardinalities.size(grounder, witnesses, scope).at_least(1, grounder.circuit)
    shape, flat = scope.flattened(scope.elements(formula))
    if step.rest is TRUE and not step.source:
        masks = _masks(grounder, step, flat, prod(shape))
        return np.concatenate([mask.any(axis=1) for _, mask in masks]).reshape(shape)
    extend, parts = _listed if step.source else _guarded, []
    for rows, origin, values in extend(grounder, step, flat, prod(shape)):
        literals: Literals = np.zeros(0, np.bool_)
        if len(origin):
            outer = {v: flat[v][rows][origin] for v in step.rest.free if v in flat}
            inner = Scope({**outer, **values}, scope.tables)
            literals = np.broadcast_to(grounder.value(step.rest, inner), origin.shape)
        parts.append(arrays.any_by(grounder.circuit, origin, literals, rows.stop - rows.start))
    return as_literals(np.concatenate(parts).reshape(shape))


def _solved(grounder: Grounding, formula: Exists, equation: _Equation, scope: Scope) -> Literals:
    shift, sought, known, sign = equation
    indices = grounder.index(known, scope) + sign * grounder.universe.offset(shift)
    in_range = np.logical_and(indices >= 0, indices < prod(grounder.universe.shape(sought)))
    if not in_range.any():
        return np.zeros((), np.bool_)
    rest = grounder.once(formula, lambda: _without(formula, sought, [shift]))
    inner = grounder.value(rest, scope.at(grounder.values_at(sought, indices * in_range)))
    return inner if in_range.all() else grounder.meet(in_range, inner)


def _without(formula: Exists, bound: Point, used: list[Formula]) -> Formula:
    others = tuple(variable for variable in formula.variables if variable not in bound)
    return quantified(others, conjunction(*(p for p in conjuncts(formula.body) if p not in used)))


def _next_step(grounder: Grounding, formula: Exists) -> _Step:
    parts, variables, universe = conjuncts(formula.body), set(formula.variables), grounder.universe
    for part in parts:
        if isinstance(part, Holds) and grounder.context.translator.is_listed(part.term):
            bound = tuple(v for v in part.row + part.column if v in variables)
            if len(set(bound)) == len(bound):
                return _Step(bound, TRUE, _without(formula, bound, [part]), part)
    # Variables that occur in the same conjuncts are bound together. One that needs a count of
    # the unknown set is bound alone.
    together: dict[object, Point] = {}
    for variable in formula.variables:
        key = variable if universe.varies(variable) else tuple(variable in p.free for p in parts)
        together[key] = (*together.get(key, ()), variable)

    def guards(bound: Point) -> list[Formula]:
        return [p for p in parts if grounder.is_data(p) and variables & set(p.free) <= set(bound)]

    def cost(bound: Point) -> tuple[bool, bool, int]:
        return any(map(universe.varies, bound)), not guards(bound), prod(universe.shape(bound))

    bound = min(together.values(), key=cost)
    return _Step(bound, conjunction(*guards(bound)), _without(formula, bound, guards(bound)))


def _masks(
    grounder: Grounding, step: _Step, flat: Indices, cells: int
) -> Iterator[tuple[slice, Literals]]:
    """Evaluates the guard in batches: a row for each outer point, and a column for each tuple."""
    width = prod(grounder.universe.shape(step.bound))
    slices = batches(cells, width)
    values = grounder.values_at(step.bound, np.arange(width))
    for rows in slices:
        outer = {v: flat[v][rows, None] for v in step.guard.free if v in flat}
        mask = grounder.value(step.guard, Scope(outer | values))
        yield rows, np.broadcast_to(mask, (rows.stop - rows.start, width))


def _guarded(grounder: Grounding, step: _Step, flat: Indices, cells: int) -> Iterator[_Matches]:
    """Finds the tuples that satisfy the guard, by a nested-loop join."""
    for rows, mask in _masks(grounder, step, flat, cells):
        origin, indices = np.divmod(np.flatnonzero(mask), mask.shape[1])
        yield _Matches(rows, origin, grounder.values_at(step.bound, indices))


def _listed(grounder: Grounding, step: _Step, flat: Indices, cells: int) -> Iterator[_Matches]:
    """Finds the listed pairs that agree with each outer point, by a sort-merge join."""
    assert step.source is not None
    pairs, sides = grounder.context.pairs(step.source.term), (step.source.row, step.source.column)
    columns = [
        (variable, column)
        for indices, side in zip(pairs.T, sides, strict=True)
        if side
        for variable, column in zip(
            side, np.unravel_index(indices, grounder.universe.shape(side)), strict=True
        )
    ]
    keys, wanted = np.zeros(len(pairs), np.int64), np.zeros(cells, np.int64)
    for variable, column in columns:
        if variable not in step.bound:
            radix = variable.carrier.size
            keys, wanted = keys * radix + column, wanted * radix + flat[variable]
    order = np.argsort(keys, kind="stable")
    first, end = np.searchsorted(keys[order], wanted), np.searchsorted(keys[order], wanted, "right")
    for rows in batches(cells, int((end - first).sum()) // cells + 1):
        matches = (end - first)[rows]
        origin = np.arange(len(matches)).repeat(matches)
        found = order[np.arange(len(origin)) + (end[rows] - np.cumsum(matches))[origin]]
        yield _Matches(rows, origin, {v: values[found] for v, values in columns if v in step.bound})
