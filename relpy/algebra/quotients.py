"""Stores a matrix with repeated rows and columns as its quotient, which has one of each class.

>>> rows = Partition.by_keys(np.array([5, 0, 5, 5]), 6)
>>> matrix = Quotient(np.array([[False], [True]]), rows, Partition.discrete(1))
>>> matrix.count(), matrix.array.ravel().tolist()
(3, [True, False, True, True])
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers, Matrix, Pair


class Partition:
    """A partition of `size` elements into `count` non-empty classes, which are numbered from 0."""

    def __init__(self, size: int, count: int, classes: Integers | None) -> None:
        self.size, self.count = size, count
        self.classes = classes
        """The class of each element, or None if element k is alone in class k for every k."""
        self._meets: WeakKeyDictionary[Partition, Partition | None] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Callable[..., Partition], tuple[object, ...]]:
        if self.count == 1:
            return Partition.whole, (self.size,)
        return Partition, (self.size, self.count, self.classes)

    @staticmethod
    def discrete(size: int) -> Partition:
        """Gives the partition in which each element is alone in its class."""
        return Partition(size, size, None)

    @staticmethod
    def whole(size: int) -> Partition:
        """Gives the partition that has a single class."""
        return Partition(size, 1, np.broadcast_to(np.int64(0), size))

    @staticmethod
    def by_keys(keys: Integers, bound: int) -> Partition:
        """Groups elements with equal keys, in the order of the keys. All must be below `bound`."""
        if bound > thresholds.KEYS_PER_ELEMENT * len(keys):
            distinct, classes = np.unique(keys, return_inverse=True)
            return Partition(len(keys), len(distinct), classes)
        is_used = np.zeros(bound, np.bool_)
        is_used[keys] = True
        numbers = np.cumsum(is_used) - 1
        return Partition(len(keys), int(numbers[-1]) + 1, numbers[keys])

    @property
    def class_of(self) -> Integers:
        """Gives the class of each element as an array, for a discrete partition too."""
        return np.arange(self.size) if self.classes is None else self.classes

    @cached_property
    def sizes(self) -> Integers:
        """Gives the number of elements in each class."""
        return np.array([self.size]) if self.count == 1 else np.bincount(self.class_of)

    @cached_property
    def representatives(self) -> Integers:
        """Gives one element of each class."""
        elements = np.full(self.count, self.size - 1)
        if self.count > 1:
            elements[self.class_of] = np.arange(self.size)
        return elements

    def __and__(self, other: Partition) -> Partition:
        """Gives the coarsest common refinement, as one of the two operands wherever possible."""
        if self.classes is None or (other.classes is not None and other.count == 1):
            return self
        if other.classes is None or other.count > self.count:
            return other & self
        if other is not self and other not in self._meets:
            meet = Partition.by_keys(
                self.classes * other.count + other.classes, self.count * other.count
            )
            self._meets[other] = meet if meet.count > self.count else None
        return self._meets.get(other) or self

    def within(self, coarser: Partition) -> Integers | None:
        """Maps each class to the class of `coarser` that contains it. None means the identity."""
        if coarser is self or coarser.classes is None:
            return None
        return coarser.classes if self.classes is None else coarser.classes[self.representatives]


class Copies(Partition):
    """The partition of X x Y that repeats a partition of X for each element of Y in turn.

    The sizes of its classes are known without listing the class of every pair.
    """

    def __init__(self, one: Partition, copies: int) -> None:
        self.size, self.count = one.size * copies, one.count * copies
        self._one, self._copies, self._meets = one, copies, WeakKeyDictionary()

    @cached_property
    def classes(self) -> Integers:  # type: ignore[override]
        return np.add.outer(self._one.class_of, np.arange(self._copies) * self._one.count).ravel()

    @cached_property
    def sizes(self) -> Integers:
        return np.tile(self._one.sizes, self._copies)


class Quotient(Matrix):
    """A matrix whose entry (x, y) is the entry of `core` for the classes of x and of y."""

    def __init__(self, core: Bits, rows: Partition, columns: Partition) -> None:
        self.core, self.rows, self.columns = core, rows, columns

    def __reduce__(self) -> tuple[type[Quotient], tuple[object, ...]]:
        return Quotient, (self.core, self.rows, self.columns)

    @property
    def held_cells(self) -> int:
        return self.core.size

    @staticmethod
    def of(matrix: Matrix) -> Quotient:
        """Converts a matrix. Repeated rows or columns are merged only if it is long and narrow."""
        if isinstance(matrix, Quotient):
            return matrix
        bits = matrix.array
        rows, columns = _like_rows(bits), _like_rows(bits.T)
        kept = (None if side.classes is None else side.representatives for side in (rows, columns))
        return Quotient(_taken(bits, *kept), rows, columns)

    @cached_property
    def array(self) -> Bits:  # type: ignore[override]
        """Gives the full matrix, with the repetitions written out."""
        return _taken(self.core, self.rows.classes, self.columns.classes)

    def refined(self, rows: Partition, columns: Partition) -> Bits:
        """Gives the core for partitions that refine those of this matrix."""
        return _taken(self.core, rows.within(self.rows), columns.within(self.columns))

    def __invert__(self) -> Quotient:
        return Quotient(~self.core, self.rows, self.columns)

    def __and__(self, other: Quotient) -> Quotient:
        return self._entrywise(np.logical_and, other)

    def __or__(self, other: Quotient) -> Quotient:
        return self._entrywise(np.logical_or, other)

    def __xor__(self, other: Quotient) -> Quotient:
        return self._entrywise(np.logical_xor, other)

    def _entrywise(self, operation: np.ufunc, other: Quotient) -> Quotient:
        sides = self.rows & other.rows, self.columns & other.columns
        return Quotient(operation(self.refined(*sides), other.refined(*sides)), *sides)

    @cached_property
    def column_counts(self) -> Integers:
        """Gives, for each class of columns, the number of pairs in one such column."""
        counts: Integers = np.einsum("i,ij->j", self.rows.sizes, self.core)
        return counts

    def count(self) -> int:
        return int(self.column_counts @ self.columns.sizes)

    def is_empty(self) -> bool:
        return not self.core.any()

    def first(self) -> Pair | None:
        if self.is_empty():
            return None
        row = int(np.asarray(self.core.any(axis=1))[self.rows.class_of].argmax())
        return row, int(self.core[self.rows.class_of[row]][self.columns.class_of].argmax())


def _like_rows(bits: Bits) -> Partition:
    height, width = bits.shape
    if width > thresholds.NARROW_MATRIX or height < thresholds.QUOTIENT_ROWS:
        return Partition.discrete(height)
    return Partition.by_keys(np.einsum("ij,j->i", bits, 1 << np.arange(width)), 1 << width)


def _taken(bits: Bits, rows: Integers | None, columns: Integers | None) -> Bits:
    """Selects rows and columns, where None means all. The longer side is made contiguous."""
    height = bits.shape[0] if rows is None else len(rows)
    width = bits.shape[1] if columns is None else len(columns)
    if height > width:
        return _taken(bits.T, columns, rows).T
    if columns is not None:
        bits = np.take(bits, columns, axis=1)
    return bits if rows is None else bits[rows]
