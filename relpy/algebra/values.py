"""Defines the values of terms, and their plain forms: matrices and lists of pairs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relpy import thresholds
from relpy.errors import LimitError
from relpy.text import numeral
from relpy.types.carriers import Type

Pair = tuple[int, int]
Bits = NDArray[np.bool_]
Integers = NDArray[np.int64]

MAX_CELLS = 1 << 31


class Value(ABC):
    """An evaluated relation. It never changes."""

    @abstractmethod
    def count(self) -> int:
        """Gives the number of pairs."""

    @abstractmethod
    def pairs(self) -> Iterator[Pair]:
        """Yields the pairs lazily, in row-major order."""

    def first(self) -> Pair | None:
        """Gives the first pair in row-major order, or None if the relation is empty."""
        return next(self.pairs(), None)

    def is_empty(self) -> bool:
        """Checks whether the relation has no pair."""
        return self.first() is None

    def row_counts(self, rows: int) -> list[int]:
        """Gives the number of pairs in each of the first `rows` rows."""
        counts = Counter(row for row, _ in self.pairs())
        return [counts[row] for row in range(rows)]

    def bits(self, type_: Type) -> Bits:
        """Gives the relation as a Boolean matrix, which the caller must not change."""
        bits = blank(type_)
        bits[self.listed[:, 0], self.listed[:, 1]] = True
        return bits

    @cached_property
    def listed(self) -> Integers:
        """Gives the pairs as the rows of an array. Their indices must fit into 64-bit integers."""
        return np.array(list(self.pairs()), np.int64).reshape(-1, 2)


class Matrix(Value):
    """A relation stored as a dense Boolean array."""

    def __init__(self, array: Bits) -> None:
        self.array = array

    @property
    def held_cells(self) -> int:
        """Gives the number of cells that are kept in memory."""
        return self.array.size

    def count(self) -> int:
        return int(np.count_nonzero(self.array))

    def pairs(self) -> Iterator[Pair]:
        for row in np.flatnonzero(self.array.any(axis=1)).tolist():
            for column in np.flatnonzero(self.array[row]).tolist():
                yield row, column

    def first(self) -> Pair | None:
        pair = divmod(int(self.array.argmax()), self.array.shape[1])
        return pair if self.array[pair] else None

    def bits(self, type_: Type) -> Bits:
        return self.array


class PairList(Value):
    """A relation stored as a sorted list of pairs, whose indices may be of any size."""

    def __init__(self, pairs: Iterable[Pair]) -> None:
        self._pairs = sorted(set(pairs))

    def count(self) -> int:
        return len(self._pairs)

    def pairs(self) -> Iterator[Pair]:
        return iter(self._pairs)


class PairArray(Value):
    """A relation stored as the ascending codes `row * width + column` of its pairs."""

    MAX_CELLS = 1 << 61

    def __init__(self, shape: tuple[int, int], codes: Integers) -> None:
        self.shape, self.codes = shape, codes

    @staticmethod
    def of(shape: tuple[int, int], rows: Integers, columns: Integers) -> PairArray:
        """Makes the relation from pairs that come in any order, and may repeat."""
        return PairArray(shape, distinct(rows.astype(np.int64) * shape[1] + columns))

    def __reduce__(self) -> tuple[type[PairArray], tuple[object, ...]]:
        return PairArray, (self.shape, self.codes)

    @cached_property
    def rows(self) -> Integers:
        """Gives the row of each pair."""
        return self.codes // self.shape[1]

    @cached_property
    def columns(self) -> Integers:
        """Gives the column of each pair."""
        return self.codes - self.rows * self.shape[1]

    @cached_property
    def converse(self) -> PairArray:
        """Gives the transposed relation."""
        height, width = self.shape
        codes = self.codes if 1 in self.shape else np.sort(self.columns * height + self.rows)
        return PairArray((width, height), codes)

    @cached_property
    def listed(self) -> Integers:
        return np.column_stack([self.rows, self.columns])

    def count(self) -> int:
        return len(self.codes)

    def pairs(self) -> Iterator[Pair]:
        return (divmod(int(code), self.shape[1]) for code in self.codes)

    def bits(self, type_: Type) -> Bits:
        bits = blank(type_)
        bits.ravel()[self.codes] = True
        return bits


def distinct(numbers: Integers) -> Integers:
    """Sorts numbers and drops the repeated ones. `np.unique` takes many times as long."""
    ascending = np.sort(numbers)
    is_new = np.ones(len(ascending), np.bool_)
    is_new[1:] = ascending[1:] != ascending[:-1]
    return ascending[is_new]


def from_pairs(type_: Type, pairs: Iterable[Pair]) -> Value:
    """Gives the relation with these pairs: a matrix if the type is small, and otherwise a list."""
    if type_.cells > PairArray.MAX_CELLS:
        return PairList(pairs)
    return from_arrays(type_, *np.array(list(pairs), np.int64).reshape(-1, 2).T)


def from_arrays(type_: Type, rows: Integers, columns: Integers) -> Value:
    """Does what `from_pairs` does, for pairs that are given as two arrays. They may repeat."""
    if type_.cells > PairArray.MAX_CELLS:
        return PairList(zip(rows.tolist(), columns.tolist(), strict=True))
    listed = PairArray.of((type_.source.size, type_.target.size), rows, columns)
    return Matrix(listed.bits(type_)) if type_.cells <= thresholds.MATRIX_CELLS else listed


def blank(type_: Type) -> Bits:
    """Gives a new matrix that is False everywhere. Raises LimitError if it would be too large."""
    if type_.cells > MAX_CELLS:
        raise LimitError(
            f"A matrix of {numeral(type_.source.size)} rows and {numeral(type_.target.size)} "
            f"columns is too large to write out: the limit is {MAX_CELLS:,} cells."
        )
    return np.zeros((type_.source.size, type_.target.size), np.bool_)
