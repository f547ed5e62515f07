"""The values of variables while a formula is grounded at many points at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from math import prod

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literals, as_literals
from relpy.logic.formula.nodes import Irreducible, Node, Var
from relpy.records import record

Indices = Mapping[Var, Integers]
"""Arrays that broadcast against each other; each cell of their common shape is one point."""


class Table:
    """The literals of a set's members, or of a placeholder's cells. It is hashed by value.

    A placeholder over a powerset has its table only for the `sets` that are being grounded. `depth`
    counts the quantifiers over sets whose choices the table may depend on.
    """

    def __init__(
        self, literals: Literals, sets: tuple[Table | None, ...] = (), depth: int = 0
    ) -> None:
        self.literals = as_literals(literals)
        self.sets = sets
        self.depth = depth
        self._key = (self.literals.tobytes(), self.literals.shape, sets, depth)
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._key == other._key


@record(slots=True)
class Scope:
    """The values of the free variables and placeholders, at many points at once."""

    indices: Indices = field(default_factory=dict)
    """The values of the enumerated variables, which are elements or sets with few members."""
    tables: Mapping[Var | int, Table] = field(default_factory=dict)
    """The values of the other sets, and of the placeholders, whose keys are their numbers."""

    def at(self, indices: Indices) -> Scope:
        """Gives this scope with these indices added or replaced."""
        return Scope({**self.indices, **indices}, self.tables)

    def having(self, key: Var | int, table: Table) -> Scope:
        """Gives this scope with a set variable or a placeholder bound to the table."""
        return Scope(self.indices, {**self.tables, key: table})

    def elements(self, node: Node) -> tuple[Var, ...]:
        """Gives the node's free variables that have indices rather than tables."""
        return tuple(variable for variable in node.free if variable not in self.tables)

    def tables_of(self, node: Node) -> dict[Var | int, Table]:
        """Gives the tables of the node's free variables and placeholders."""
        keys: list[Var | int] = [*node.free, *sorted(node.open)]
        return {key: self.tables[key] for key in keys if key in self.tables}

    def depth(self, node: Node) -> int:
        """Gives the greatest depth among the tables that the node reads."""
        return max((table.depth for table in self.tables_of(node).values()), default=0)

    def shape(self, variables: Iterable[Var]) -> tuple[int, ...]:
        """Gives the shape to which the indices of these variables broadcast."""
        return np.broadcast_shapes(*(np.shape(self.indices[variable]) for variable in variables))

    def index(self, variable: Node) -> Integers:
        """Gives the indices of a variable. Raises Irreducible for a set that has none."""
        if not isinstance(variable, Var) or variable in self.tables:
            raise Irreducible("a set is used by its index in the powerset")
        return self.indices[variable]

    def flattened(self, variables: Sequence[Var]) -> tuple[tuple[int, ...], dict[Var, Integers]]:
        """Gives the common shape of the variables, and the values of each as a flat array."""
        shape = self.shape(variables)
        return shape, {v: np.broadcast_to(self.indices[v], shape).ravel() for v in variables}


def batches(length: int, width: int) -> Iterator[slice]:
    """Splits `length` rows of `width` cells each into slices of a bounded size.

    Raises Irreducible if there are too many cells in all.
    """
    if length * width > thresholds.QUANTIFIER_CELLS:
        raise Irreducible("its quantifiers run through too many points")
    step = max(1, thresholds.BATCH_CELLS // max(width, 1))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def axes(point: Sequence[Var], shape: Sequence[int]) -> Iterator[tuple[Indices, list[int]]]:
    """Enumerates all values of the variables, each variable along a separate axis.

    The values come in batches along the first axis, each with its shape.
    """
    if not point:
        yield {}, []
        return
    for rows in batches(shape[0], prod(shape[1:])):
        ranges = [np.arange(rows.start, rows.stop), *map(np.arange, shape[1:])]
        yield dict(zip(point, np.ix_(*ranges), strict=True)), list(map(len, ranges))
