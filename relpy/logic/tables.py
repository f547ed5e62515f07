"""Formulas evaluated against the data, at many points at once.

A variable's value is an array of indices. Each quantifier puts a new axis in front of those
that exist, so a subformula only ever fills the axes of the variables that it mentions.
The index -1 marks a cell where the variable has no value; a guard is false there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.logic.formulas import (
    And,
    AtMost,
    Exists,
    Formula,
    Holds,
    Iff,
    Irreducible,
    Member,
    Node,
    Not,
    Point,
    SetTerm,
    Shift,
    Var,
    components,
    conjuncts,
)
from relpy.types.carriers import Power

MAX_ENUMERATED_MEMBERS = 12
"""A set variable with at most this many members can range over its sets like any variable."""
_BATCH = 1 << 22
_MAX_WORK = 1 << 33
_MAX_AXES = 32


@dataclass(frozen=True)
class Unknown:
    """The value of a set variable that is solved for: where its members start in the circuit."""

    start: int


Array = Any  # An integer or a Boolean, or a NumPy array of them.
Scope = Mapping[Var, Array]


class Entangled(Exception):
    """A cell depends on more than one member of the unknown sets."""


class Tables:
    def __init__(self, matrix: Callable[[Term], Bits]) -> None:
        self.matrix = matrix

    def over(self, point: Point, formula: Formula, scope: Scope) -> Bits:
        """The truth at each index of `point`; every other variable has a single value."""
        pieces = [
            np.broadcast_to(self.truth(formula, inner, 1), (length,))
            for inner, length in batches(point, formula.free, scope, 0)
        ]
        return np.concatenate(pieces)

    def truth(self, formula: Formula, scope: Scope, axes: int) -> Array:
        match formula:
            case Holds(term, row, column):
                return self.matrix(term)[index(row, scope), index(column, scope)]
            case Not(operand):
                return np.logical_not(self.truth(operand, scope, axes))
            case And(parts):
                return self._exists((), parts, scope, axes)
            case Exists(variables, body):
                return self._exists(variables, conjuncts(body), scope, axes)
            case Iff(left, right):
                return np.equal(self.truth(left, scope, axes), self.truth(right, scope, axes))
            case Shift(left, right, offset):
                return np.equal(index(left, scope) + offset, index(right, scope))
            case AtMost(smaller, larger):
                return np.less_equal(
                    self.size(smaller, scope, axes), self.size(larger, scope, axes)
                )
        assert isinstance(formula, Member) and isinstance(formula.collection, Var)
        return self.member(index(formula.element, scope), formula.collection, scope)

    def member(self, element: Array, collection: Var, scope: Scope) -> Array:
        assert isinstance(collection.carrier, Power)
        position = collection.carrier.members.size - 1 - element
        return np.equal(index((collection,), scope) >> position & 1, 1)

    def size(self, collection: SetTerm, scope: Scope, axes: int) -> Array:
        if isinstance(collection, Var):
            if isinstance(scope[collection], Unknown):
                raise Entangled
            return np.bitwise_count(scope[collection]).astype(np.int64)
        total: Array = 0
        for inner, length in batches(collection.variables, collection.free, scope, axes):
            holds = self.truth(collection.body, inner, axes + 1)
            if np.ndim(holds) > axes:
                total = total + np.count_nonzero(holds, axis=0)
            else:
                total = total + np.multiply(holds, length)
        return total

    def _exists(self, variables: Point, parts: Sequence[Formula], scope: Scope, axes: int) -> Array:
        result: Array = np.True_
        for bound, linked in components(variables, parts):
            if bound:
                holds = self._eliminate(bound, linked, scope, axes)
            else:
                holds = self.truth(linked[0], scope, axes)
            result = holds if result is np.True_ else result & holds
        return result

    def _eliminate(self, variables: Point, parts: list[Formula], scope: Scope, axes: int) -> Array:
        for part in parts:
            if solved := _solve(part, variables, scope):
                values, in_range = solved
                others = tuple(variable for variable in variables if variable not in values)
                rest = [other for other in parts if other is not part]
                return in_range & self._exists(others, rest, {**scope, **values}, axes)
        first = min(variables, key=lambda variable: variable.carrier.size)
        others = tuple(variable for variable in variables if variable is not first)
        outer = [v for part in parts for v in part.free if v not in variables]
        result: Array = np.False_
        for inner, _ in batches((first,), outer, scope, axes):
            holds = self._exists(others, parts, inner, axes + 1)
            result = result | (holds.any(axis=0) if np.ndim(holds) > axes else holds)
        return result


def has_unknown(node: Node, scope: Scope) -> bool:
    return any(isinstance(scope.get(variable), Unknown) for variable in node.free)


def extent(point: Point) -> int:
    """How many values `point` has; they are about to be run through."""
    for variable in point:
        carrier = variable.carrier
        if isinstance(carrier, Power) and carrier.members.size > MAX_ENUMERATED_MEMBERS:
            raise Irreducible(f"a quantifier over {carrier} remains")
    return prod(variable.carrier.size for variable in point)


def index(point: Point, scope: Scope) -> Array:
    result: Array = 0
    for position, variable in enumerate(point):
        value = scope[variable]
        if isinstance(value, Unknown):
            raise Irreducible(f"an element of {variable.carrier} is used by its index")
        result = result * variable.carrier.size + value if position else value
    return result


def values_at(point: Point, indices: Array) -> dict[Var, Array]:
    """The inverse of `index`. Where the index is -1, so is each variable."""
    values = {}
    for variable in reversed(point[1:]):
        values[variable] = np.where(indices < 0, -1, indices % variable.carrier.size)
        indices = indices // variable.carrier.size
    return {**values, point[0]: indices} if point else {}


def batches(
    point: Point, outer: Sequence[Var], scope: Scope, axes: int
) -> Iterator[tuple[Scope, int]]:
    """Scopes in which `point` runs along a new axis, in pieces that fit in memory."""
    total = extent(point)
    shapes = [np.shape(scope[v]) for v in outer if v in scope and v not in point]
    cells = prod(np.broadcast_shapes(*shapes)) if axes else 1
    if total * cells > _MAX_WORK or axes >= _MAX_AXES:
        raise Irreducible("its quantifiers run through too many points")
    step = max(1, _BATCH // cells)
    for start in range(0, total, step):
        indices = np.arange(start, min(start + step, total)).reshape((-1,) + (1,) * axes)
        yield {**scope, **values_at(point, indices)}, len(indices)


def _solve(part: Formula, variables: Point, scope: Scope) -> tuple[dict[Var, Array], Array] | None:
    """The values that a Shift leaves to one of its sides, and where there are any."""
    if not isinstance(part, Shift):
        return None
    for sought, given, offset in (
        (part.right, part.left, part.offset),
        (part.left, part.right, -part.offset),
    ):
        all_sought = sought and len(set(sought) & set(variables)) == len(sought)
        if all_sought and not set(given) & set(variables):
            indices = index(given, scope) + offset
            in_range = np.logical_and(indices >= 0, indices < extent(sought))
            return values_at(sought, np.where(in_range, indices, -1)), in_range
    return None
