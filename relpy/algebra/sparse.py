"""Stores a large relation as a pattern of blocks, and the few pairs that are exceptions to it.

A table has an empty background, and its pairs are the exceptions. Its complement has the same
exceptions on a full background, and `v * w^` is a background of four blocks. So neither is built.

>>> table = Sparse.of_pairs(PairArray.of((1000, 1000), np.array([0, 5]), np.array([1, 5])))
>>> (~table).count(), (~table).first()
(999998, (0, 0))
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relpy import thresholds
from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.values import Bits, Integers, Pair, PairArray, Value
from relpy.types.carriers import Type


class Sparse(Value):
    """A relation that differs from `background` in just the cells of `exceptions`."""

    def __init__(self, background: Quotient, exceptions: PairArray) -> None:
        self.background, self.exceptions, self.shape = background, exceptions, exceptions.shape

    @staticmethod
    def of_pairs(pairs: PairArray) -> Sparse:
        """Gives the relation that has just these pairs."""
        rows, columns = map(Partition.whole, pairs.shape)
        return Sparse(Quotient(np.zeros((1, 1), np.bool_), rows, columns), pairs)

    @staticmethod
    def of_blocks(background: Quotient) -> Sparse:
        """Gives the relation that is this pattern, without exceptions."""
        shape = background.rows.size, background.columns.size
        return Sparse(background, PairArray(shape, np.zeros(0, np.int64)))

    @cached_property
    def is_listed(self) -> bool:
        """Whether the background is empty, so that the exceptions are the pairs."""
        return self.background.is_empty()

    def background_at(self, cells: PairArray) -> Bits:
        """Gives the background's entry in each of these cells."""
        background = self.background
        if background.core.size == 1:
            return np.full(len(cells.codes), background.core[0, 0])
        rows, columns = background.rows.class_of, background.columns.class_of
        return background.core[rows[cells.rows], columns[cells.columns]]

    def at(self, rows: Integers, columns: Integers) -> Bits:
        """Gives the entries in these cells."""
        blocks, codes = self.background, np.append(self.exceptions.codes, PairArray.MAX_CELLS)
        wanted = rows * self.shape[1] + columns
        usual = blocks.core[blocks.rows.class_of[rows], blocks.columns.class_of[columns]]
        return np.asarray(usual != (codes[np.searchsorted(codes, wanted)] == wanted))

    @cached_property
    def signs(self) -> Integers:
        """Gives 1 for each exception that adds a pair, and -1 for each that removes one."""
        return 1 - 2 * self.background_at(self.exceptions).astype(np.int64)

    def __invert__(self) -> Sparse:
        return Sparse(~self.background, self.exceptions)

    @property
    def converse(self) -> Sparse:
        """Gives the transposed relation."""
        blocks = self.background
        return Sparse(
            Quotient(blocks.core.T, blocks.columns, blocks.rows), self.exceptions.converse
        )

    def column_counts(self) -> Integers:
        """Gives the number of pairs in each column."""
        gains = np.bincount(self.exceptions.columns, self.signs, self.shape[1]).astype(np.int64)
        return gains + self.background.column_counts[self.background.columns.class_of]

    def count(self) -> int:
        if self.is_listed:
            return self.exceptions.count()
        return self.background.count() + int(self.signs.sum())

    def is_empty(self) -> bool:
        return not self.count()

    def pairs(self) -> Iterator[Pair]:
        (height, width), blocks, codes = self.shape, self.background, self.exceptions.codes
        rows, columns = blocks.rows.class_of, blocks.columns.class_of
        is_blank, with_exceptions = (
            ~np.asarray(blocks.core.any(axis=1)),
            set(self.exceptions.rows.tolist()),
        )
        for row in range(height):
            if is_blank[rows[row]] and row not in with_exceptions:
                continue
            for start in range(0, width, thresholds.BATCH_CELLS):
                bits = blocks.core[rows[row]][columns[start : start + thresholds.BATCH_CELLS]]
                first = row * width + start
                within = slice(*np.searchsorted(codes, [first, first + len(bits)]))
                bits[codes[within] - first] ^= True
                yield from ((row, start + column) for column in np.flatnonzero(bits).tolist())

    def bits(self, type_: Type) -> Bits:
        return self.exceptions.bits(type_) ^ self.background.array
