"""Implements the core operations on sparse relations, but for products and closures."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relpy import thresholds
from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.sparse import Sparse
from relpy.algebra.values import Bits, Integers, PairArray, distinct
from relpy.logic.formula.nodes import Irreducible


def check_size(entries: float) -> None:
    """Refuses an array of so many entries, if the sparse route may not hold them."""
    if entries > thresholds.SPARSE_PAIRS:
        raise Irreducible("a relation has too many pairs for a sparse matrix")


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """Concatenates the ranges of these starts and lengths.

    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    check_size(total := int(lengths.sum()))
    return np.arange(total) + (starts - (np.cumsum(lengths) - lengths)).repeat(lengths)


def like_rows(array: Bits | Integers) -> Partition:
    """Puts the equal rows of an array into one class."""
    rows = np.ascontiguousarray(array)
    keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    unique, classes = np.unique(keys, return_inverse=True)
    return Partition(len(rows), len(unique), classes)


def _coarsened(partition: Partition, classes: Partition) -> Partition:
    if classes.count == 1:
        return Partition.whole(partition.size)
    return Partition(partition.size, classes.count, classes.class_of[partition.class_of])


def simplified(relation: Sparse) -> Sparse:
    """Merges equal blocks, and turns a background of few pairs into exceptions."""
    blocks = relation.background
    if blocks.core.size > 1:
        rows, columns = like_rows(blocks.core), like_rows(blocks.core.T)
        core = blocks.core[np.ix_(rows.representatives, columns.representatives)]
        blocks = Quotient(core, _coarsened(blocks.rows, rows), _coarsened(blocks.columns, columns))
        relation = Sparse(blocks, relation.exceptions)
    is_slight = 0 < blocks.count() <= min(relation.shape)
    return Sparse.of_pairs(listed(relation)) if is_slight else relation


def listed(relation: Sparse) -> PairArray:
    """Gives all the pairs of a relation, or refuses if they are too many."""
    if relation.is_listed:
        return relation.exceptions
    blocks, width = relation.background, relation.shape[1]
    check_size(max(blocks.count(), *relation.shape))
    row_class, column_class = blocks.core.nonzero()
    by_class = np.argsort(blocks.columns.class_of, kind="stable")
    sizes = blocks.columns.sizes
    columns = by_class[ranges((np.cumsum(sizes) - sizes)[column_class], sizes[column_class])]
    lengths = np.bincount(row_class, sizes[column_class], len(blocks.core)).astype(np.int64)
    starts, classes = np.cumsum(lengths) - lengths, blocks.rows.class_of
    rows = np.arange(len(classes)).repeat(lengths[classes])
    codes = rows * width + columns[ranges(starts[classes], lengths[classes])]
    return PairArray(relation.shape, np.setxor1d(codes, relation.exceptions.codes, True))


def entrywise(operation: Callable[[Bits, Bits], Bits], one: Sparse, other: Sparse) -> Sparse:
    """Combines two relations cell by cell. Only an exception of either can be one of the result."""
    first, second = one.background, other.background
    sides = first.rows & second.rows, first.columns & second.columns
    check_size(sides[0].count * sides[1].count)
    blocks = Quotient(operation(first.refined(*sides), second.refined(*sides)), *sides)
    cells, in_one, in_other = _merged(one.exceptions, other.exceptions)
    usual = one.background_at(cells), other.background_at(cells)
    differs = operation(usual[0] ^ in_one, usual[1] ^ in_other) != operation(*usual)
    return simplified(Sparse(blocks, PairArray(one.shape, cells.codes[differs])))


def _merged(one: PairArray, other: PairArray) -> tuple[PairArray, Bits, Bits]:
    """Gives the union of two lists, and for each of its pairs whether either list has it."""
    # The lowest bit tells the list. A stable sort merges the two sorted runs in linear time.
    tagged = np.sort(np.concatenate([one.codes << 1, other.codes << 1 | 1]), kind="stable")
    codes, is_other = tagged >> 1, (tagged & 1).astype(np.bool_)
    is_first, is_last = np.ones((2, len(codes)), np.bool_)
    is_first[1:] = is_last[:-1] = codes[1:] != codes[:-1]
    check_size(int(is_first.sum()))
    return PairArray(one.shape, codes[is_first]), ~is_other[is_first], is_other[is_last]


def outer(column: Bits, row: Bits) -> Sparse:
    """Gives the relation `v * w^` of two vectors."""
    rows, columns = (Partition.by_keys(bits.astype(np.int64), 2) for bits in (column, row))
    core = column[rows.representatives, None] & row[columns.representatives]
    return simplified(Sparse.of_blocks(Quotient(core, rows, columns)))


def fork(left: Sparse, right: Sparse) -> Sparse:
    """Gives {(z, (x, y)) | left(z, x) and right(z, y)}."""
    one, other = listed(left), listed(right)
    first, end = (np.searchsorted(other.rows, one.rows, side) for side in ("left", "right"))
    partners = other.columns[ranges(first, end - first)]
    codes = one.codes.repeat(end - first) * other.shape[1] + partners
    return Sparse.of_pairs(PairArray((one.shape[0], one.shape[1] * other.shape[1]), codes))


def stack(top: Sparse, bottom: Sparse) -> Sparse:
    """Gives the relation with the rows of `top`, and then those of `bottom`."""
    (height, width), first, second = top.shape, top.background, bottom.background
    columns, total = first.columns & second.columns, height + bottom.shape[0]
    check_size(max(total, (first.rows.count + second.rows.count) * columns.count))
    core = np.vstack([first.refined(first.rows, columns), second.refined(second.rows, columns)])
    classes = np.append(first.rows.class_of, second.rows.class_of + first.rows.count)
    codes = np.append(top.exceptions.codes, bottom.exceptions.codes + height * width)
    blocks = Quotient(core, Partition(total, len(core), classes), columns)
    return simplified(Sparse(blocks, PairArray((total, width), codes)))


def next_row(relation: Sparse) -> Sparse:
    """Moves each row down by one."""
    blocks, (height, width) = relation.background, relation.shape
    pairs = relation.exceptions
    moved = PairArray(pairs.shape, pairs.codes[pairs.rows < height - 1] + width)
    if relation.is_listed:
        return Sparse.of_pairs(moved)
    check_size(height)
    classes = np.append(blocks.rows.count, blocks.rows.class_of[:-1])
    rows = Partition.by_keys(classes, blocks.rows.count + 1)
    core = np.pad(blocks.core, ((0, 1), (0, 0)))[classes[rows.representatives]]
    return simplified(Sparse(Quotient(core, rows, blocks.columns), moved))


def more(left: Sparse, right: Sparse) -> Sparse:
    """Relates each column of `left` to the columns of `right` that have fewer pairs."""
    check_size(max(left.shape[1], right.shape[1]))
    counts = left.column_counts(), right.column_counts()
    rows, columns = (like_rows(numbers[:, None]) for numbers in counts)
    check_size(rows.count * columns.count)
    core = counts[0][rows.representatives, None] > counts[1][columns.representatives]
    return simplified(Sparse.of_blocks(Quotient(core, rows, columns)))


def reshaped(relation: Sparse, shape: tuple[int, int]) -> Sparse:
    """Gives the same cells, row by row, in another shape, as `rel` and `vec` do."""
    if relation.background.core.size > 1:
        relation = Sparse.of_pairs(listed(relation))
    plain = Sparse.of_pairs(PairArray(shape, relation.exceptions.codes))
    return plain if relation.is_listed else ~plain


def mapping(shape: tuple[int, int], image_of: Callable[[Integers], Integers]) -> Sparse:
    """Relates each row to the column that `image_of` gives for its index."""
    check_size(shape[0])
    rows = np.arange(shape[0])
    return Sparse.of_pairs(PairArray(shape, distinct(rows * shape[1] + image_of(rows))))
