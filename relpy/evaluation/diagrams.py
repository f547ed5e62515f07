"""Represents relations as BDDs, and implements relation algebra on them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from relpy.algebra.sparse import Sparse
from relpy.algebra.values import Bits, Integers, Matrix, Pair, PairArray, Value, blank
from relpy.solvers.bdd import traversal
from relpy.solvers.bdd.encoding import COLUMN, MIDDLE, ROW, encoding
from relpy.solvers.bdd.kernel import Node
from relpy.solvers.bdd.manager import kernel
from relpy.solvers.bdd.traversal import NodeTable
from relpy.types.carriers import UNIT, Carrier, Product, Type


class Diagram(Value):
    """A relation as a BDD over the bits that encode its row and its column."""

    def __init__(self, type_: Type, node: Node, count: int | None = None) -> None:
        self._count = count
        self.type = type_
        self.node = node
        self.rows = encoding(type_.source, ROW)
        self.columns = encoding(type_.target, COLUMN)

    @staticmethod
    def of(type_: Type, value: Value) -> Diagram:
        """Builds the BDD of any value from its pairs."""
        if isinstance(value, Sparse):
            blocks, exceptions = _of_blocks(type_, value), Diagram.of(type_, value.exceptions)
            return (blocks & ~exceptions) | (exceptions & ~blocks)
        empty = Diagram(type_, kernel().false)
        kind: Any = np.int64 if len(empty.levels) < 63 else object
        if isinstance(value, Matrix):
            rows, columns = (indices.astype(kind) for indices in value.array.nonzero())
        elif isinstance(value, PairArray):
            rows, columns = value.rows.astype(kind), value.columns.astype(kind)
        else:
            rows, columns = np.array(list(value.pairs()), kind).reshape(-1, 2).T
        codes = empty.rows.code(rows) << len(empty.columns.levels) | empty.columns.code(columns)
        top_down = sorted(empty.levels)
        if top_down != list(empty.levels):
            shift = {level: k for k, level in enumerate(reversed(empty.levels))}
            codes = sum((codes >> shift[level] & 1) << k for k, level in enumerate(top_down[::-1]))
        return Diagram(type_, traversal.from_codes(codes, top_down))

    @staticmethod
    def from_table(type_: Type, table: NodeTable) -> Diagram:
        """Rebuilds a relation from its table of nodes.

        In `table`, a level is a position in the code: the row's bits, then the column's.
        """
        levels = Diagram.full(type_).levels
        placed = table[:2] + [(levels[position], low, high) for position, low, high in table[2:]]
        return Diagram(type_, traversal.from_table(placed))

    def to_table(self) -> NodeTable:
        """Gives the table of nodes that `from_table` reads."""
        table = traversal.to_table(self.node)
        position = {level: k for k, level in enumerate(self.levels)}
        return table[:2] + [(position[level], low, high) for level, low, high in table[2:]]

    def __reduce__(self) -> tuple[Callable[..., Diagram], tuple[Type, NodeTable]]:
        return Diagram.from_table, (self.type, self.to_table())

    @staticmethod
    def full(type_: Type) -> Diagram:
        """Gives the universal relation of a type, which has just the valid codes."""
        return Diagram(
            type_, encoding(type_.source, ROW).valid & encoding(type_.target, COLUMN).valid
        )

    @property
    def levels(self) -> tuple[int, ...]:
        """Gives the BDD levels of the row's bits, followed by those of the column's."""
        return self.rows.levels + self.columns.levels

    def count(self) -> int:
        if self._count is None:
            self._count = traversal.count(self.node, self.levels)
        return self._count

    def row_counts(self, rows: int) -> list[int]:
        return [traversal.count(self.node & self.rows.only(k), self.levels) for k in range(rows)]

    def is_empty(self) -> bool:
        return self.node == kernel().false

    def pairs(self) -> Iterator[Pair]:
        for code in traversal.assignments(self.domain().node, self.rows.levels):
            row, entries = self.rows.index(code), kernel().true
            if self.columns.levels:
                bits = enumerate(reversed(self.rows.levels))
                entries = traversal.restricted(
                    self.node, {at: bool(code >> k & 1) for k, at in bits}
                )
            for column in traversal.assignments(entries, self.columns.levels):
                yield row, self.columns.index(column)

    def bits(self, type_: Type) -> Bits:
        """Walks down from the root for all cells at once."""
        rows, columns = (np.arange(length) for length in blank(type_).shape)
        level_of, *children = np.array(traversal.to_table(self.node)).T
        child = np.array(children)
        bit_of = {
            level: codes >> position & 1
            for side, codes in (
                (self.rows, self.rows.code(rows)[:, None]),
                (self.columns, self.columns.code(columns)),
            )
            for position, level in enumerate(reversed(side.levels))
        }
        reached = np.full((1, 1), len(level_of) - 1)
        for level in sorted(bit_of):
            reached = np.where(level_of[reached] == level, child[bit_of[level], reached], reached)
        return np.broadcast_to(reached == 1, (len(rows), len(columns)))

    def placed(self, rows: Sequence[int], columns: Sequence[int]) -> Node:
        """Gives the BDD with its variables renamed to the given levels."""
        moves = zip(self.levels, (*rows, *columns), strict=True)
        return kernel().rename(self.node, {old: new for old, new in moves if old != new})

    def __invert__(self) -> Diagram:
        return Diagram(self.type, Diagram.full(self.type).node & ~self.node)

    def __and__(self, other: Diagram) -> Diagram:
        return Diagram(self.type, self.node & other.node)

    def __or__(self, other: Diagram) -> Diagram:
        return Diagram(self.type, self.node | other.node)

    def converse(self) -> Diagram:
        """Gives the transposed relation."""
        rows, columns = encoding(self.type.source, COLUMN), encoding(self.type.target, ROW)
        return Diagram(self.type.converse, self.placed(rows.levels, columns.levels), self._count)

    def __matmul__(self, other: Diagram) -> Diagram:
        middle = encoding(self.type.target, MIDDLE).levels
        left = self.placed(self.rows.levels, middle)
        right = other.placed(middle, other.columns.levels)
        type_ = Type(self.type.source, other.type.target)
        return Diagram(type_, kernel().and_exists(left, right, middle))

    def domain(self) -> Diagram:
        """Gives the vector of the rows that have an entry."""
        return Diagram(
            Type(self.type.source, UNIT), kernel().exists(self.node, self.columns.levels)
        )

    def syq(self, other: Diagram) -> Diagram:
        """Relates y to z where column y of this relation equals column z of the other."""
        bdd, type_ = kernel(), Type(self.type.target, other.type.target)
        middle = encoding(self.type.source, MIDDLE).levels
        left = self.placed(middle, encoding(type_.source, ROW).levels)
        right = other.placed(middle, other.columns.levels)
        return ~Diagram(type_, bdd.exists(bdd.iff(left, ~right), middle))

    def fork(self, other: Diagram) -> Diagram:
        """Relates z to (x, y) where this relation has (z, x) and the other has (z, y)."""
        type_ = Type(self.type.source, Product(self.type.target, other.type.target))
        second = encoding(type_.target, COLUMN).levels[len(self.columns.levels) :]
        return Diagram(type_, self.node & other.placed(self.rows.levels, second))

    def closure(self) -> Diagram:
        """Gives the transitive closure.

        It uses Warshall's method, or repeated squaring for a powerset or a very large carrier.
        """
        bdd, node = kernel(), self.node
        if not self.type.has_sets and self.type.source.size <= 1 << 16:
            for middle, _ in (self.domain() & self.converse().domain()).pairs():
                before = bdd.and_exists(node, self.columns.only(middle), self.columns.levels)
                after = bdd.and_exists(node, self.rows.only(middle), self.rows.levels)
                node = node | (before & after)
            return Diagram(self.type, node)
        closed = self
        while (larger := closed | closed @ closed).node != closed.node:
            closed = larger
        return closed


def _of_blocks(type_: Type, relation: Sparse) -> Diagram:
    """Builds the BDD of a background, as a union of one rectangle for each class of rows."""
    blocks, union = relation.background, Diagram(type_, kernel().false)

    def vector(carrier: Carrier, chosen: Bits, classes: Integers) -> Diagram:
        side = Type(carrier, UNIT)
        return (
            Diagram.full(side) if chosen.all() else Diagram.of(side, Matrix(chosen[classes, None]))
        )

    for k in np.flatnonzero(blocks.core.any(axis=1)).tolist():
        rows = vector(type_.source, np.arange(len(blocks.core)) == k, blocks.rows.class_of)
        union |= rows @ vector(type_.target, blocks.core[k], blocks.columns.class_of).converse()
    return union
