"""The values of variables while a formula is grounded at many points at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from relpy.logic.circuit.circuit import Literals, narrowed
from relpy.logic.formula.nodes import Irreducible, Node, Var

BATCH = 1 << 21
"""So many cells are worked on at a time."""
MAX_WORK = 1 << 33


class Table:
    """The literals of a set's members, or of a placeholder's cells. Equal ones are one key.

    A placeholder over a powerset has its table only for the `sets` that are being grounded.
    `depth` counts the quantifiers over sets whose choices it may depend on.
    """

    def __init__(
        self, literals: Literals, sets: tuple[Table | None, ...] = (), depth: int = 0
    ) -> None:
        self.literals = narrowed(literals)
        self.sets = sets
        self.depth = depth
        self._key = (self.literals.tobytes(), self.literals.shape, sets, depth)
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._key == other._key


Scope = Mapping[Any, Any]
"""A variable has an array of indices, which broadcasts against the others', or a `Table` if it is a
set. A placeholder, which goes by its number, has a `Table`."""


def elements(node: Node, scope: Scope) -> tuple[Var, ...]:
    """The free variables that have indices."""
    return tuple(v for v in node.free if not isinstance(scope[v], Table))


def tables(node: Node, scope: Scope) -> dict[Var | int, Table]:
    """The other free variables, and the placeholders."""
    keys: list[Var | int] = [*node.free, *sorted(node.open)]
    return {key: scope[key] for key in keys if isinstance(scope[key], Table)}


def depth_of(node: Node, scope: Scope) -> int:
    return max((table.depth for table in tables(node, scope).values()), default=0)


def shape_of(variables: Iterable[Var], scope: Scope) -> tuple[int, ...]:
    return np.broadcast_shapes(*(np.shape(scope[variable]) for variable in variables))


def index_of(variable: Node, scope: Scope) -> Any:
    if not isinstance(variable, Var) or isinstance(scope[variable], Table):
        raise Irreducible("a set is used by its index in the powerset")
    return scope[variable]


def flattened(variables: Sequence[Var], scope: Scope) -> tuple[tuple[int, ...], dict[Var, Any]]:
    """The common shape, and each variable's values in one long row."""
    shape = shape_of(variables, scope)
    return shape, {v: np.broadcast_to(scope[v], shape).ravel() for v in variables}


def slices(length: int, width: int) -> Iterator[slice]:
    """Of rows that are each `width` cells of work."""
    if length * width > MAX_WORK:
        raise Irreducible("its quantifiers run through too many points")
    step = max(1, BATCH // max(width, 1))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def axes(point: Sequence[Var], shape: Sequence[int]) -> Iterator[tuple[dict[Var, Any], list[int]]]:
    """Each variable along an axis of its own, in batches along the first; and their shapes."""
    for rows in slices(shape[0], prod(shape[1:])) if point else [slice(0)]:
        ranges = [np.arange(rows.start or 0, rows.stop), *map(np.arange, shape[1:])][: len(point)]
        yield dict(zip(point, np.ix_(*ranges), strict=True)), list(map(len, ranges))
