"""Composes sparse relations, by counting the paths from each row to each column.

Write a relation as its background B plus its signed exceptions E. The numbers of paths are then

    B B' + E B' + B E' + E E'

The first three terms are constant on blocks, once the rows are split by their part of E B' and the
columns by theirs of B E'. They give the background of the result. Only the last is a product of
sparse matrices, so `-R * S` and the residuals cost no more than `R * S`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from relpy import thresholds
from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.sparse import Sparse
from relpy.algebra.values import Bits, Integers, PairArray
from relpy.evaluation.sparse.operations import check_size, like_rows, listed, ranges, simplified
from relpy.logic.formula.nodes import Irreducible


def compose(left: Sparse, right: Sparse) -> Sparse:
    """Gives the composition of two relations."""
    if left.shape[0] > thresholds.SPARSE_PAIRS >= right.count():  # Too many rows to split.
        right = Sparse.of_pairs(listed(right))
    if right.shape[1] > thresholds.SPARSE_PAIRS >= left.count():
        left = Sparse.of_pairs(listed(left))
    cells, paths = _product(left, right)
    if left.is_listed and right.is_listed:
        return Sparse.of_pairs(cells)
    first, second = left.background, right.background
    middle = first.columns & second.rows
    check_size(first.rows.count * middle.count * second.columns.count)
    before = first.refined(first.rows, middle).astype(np.int64)
    after = second.refined(middle, second.columns).astype(np.int64)
    rows, row_classes, by_row = _split(left, middle, after)
    columns, column_classes, by_column = _split(right.converse, middle, before.T)
    check_size(rows.count * columns.count)
    usual = ((before * middle.sizes) @ after)[np.ix_(row_classes, column_classes)]
    usual += by_row[:, column_classes] + by_column[:, row_classes].T
    at_cells = usual[rows.class_of[cells.rows], columns.class_of[cells.columns]]
    exceptions = PairArray(cells.shape, cells.codes[(at_cells + paths > 0) != (at_cells > 0)])
    return simplified(Sparse(Quotient(usual > 0, rows, columns), exceptions))


def _split(
    relation: Sparse, middle: Partition, beyond: Integers
) -> tuple[Partition, Integers, Integers]:
    """Splits the classes of rows by the paths that lead through their exceptions into `beyond`.

    For each new class it also gives its former class, and its paths to each column of `beyond`.
    """
    rows, exceptions = relation.background.rows, relation.exceptions
    if not (beyond.any() and exceptions.count()):
        return rows, np.arange(rows.count), np.zeros((rows.count, beyond.shape[1]), np.int64)
    check_size(rows.size * max(beyond.shape))
    keys = exceptions.rows * middle.count + middle.class_of[exceptions.columns]
    tallies = np.bincount(keys, relation.signs, rows.size * middle.count).astype(np.int64)
    paths = tallies.reshape(rows.size, -1) @ beyond
    split = like_rows(np.column_stack([rows.class_of, paths]))
    return split, rows.class_of[split.representatives], paths[split.representatives]


def product_at(
    left: PairArray,
    right_at: Callable[[Integers, Integers], Bits],
    rows: Integers,
    columns: Integers,
) -> Bits:
    """Gives the entries of a composition in just these cells, by following each one's row."""
    first, end = (np.searchsorted(left.rows, rows, side) for side in ("left", "right"))
    owners = np.arange(len(rows)).repeat(end - first)
    middles = left.columns[ranges(first, end - first)]
    found = np.zeros(len(rows), np.bool_)
    found[owners[right_at(middles, columns[owners])]] = True
    return found


def work_at(left: PairArray, cells: PairArray) -> int:
    """Counts the steps of `product_at`."""
    return int(_partners(cells.converse, left).sum())


def work_of(left: Sparse, right: Sparse) -> int:
    """Counts the multiplications in the product of the exceptions."""
    return int(_partners(left.exceptions, right.exceptions).sum())


def _partners(left: PairArray, right: PairArray) -> Integers:
    """Counts, for each pair on the left, the pairs on the right that continue it."""
    if right.shape[0] <= thresholds.SPARSE_PAIRS:
        return np.bincount(right.rows, minlength=right.shape[0])[left.columns]
    return np.searchsorted(right.rows, left.columns, "right") - np.searchsorted(
        right.rows, left.columns
    )


def _product(left: Sparse, right: Sparse) -> tuple[PairArray, Integers]:
    """Multiplies the signed exceptions. It gives the cells that are not 0, and their entries."""
    one, other, shape = left.exceptions, right.exceptions, (left.shape[0], right.shape[1])
    if shape[0] * shape[1] > PairArray.MAX_CELLS:
        raise Irreducible("a relation has too many cells for a sparse matrix")
    partners = _partners(one, other)
    work, codes, entries = np.cumsum(partners), [np.zeros(0, np.int64)], [np.zeros(0, np.int32)]
    if len(work) and work[-1]:
        check_size(work[-1] / thresholds.PATHS_PER_PAIR)
        (rows,), row_names = _numbered(shape[0], one.rows)
        (ends, starts), middle_names = _numbered(one.shape[1], one.columns, other.rows)
        (columns,), column_names = _numbered(shape[1], other.columns)
        first = _matrix(left.signs, rows, ends, (len(row_names), len(middle_names)))
        second = _matrix(right.signs, starts, columns, (len(middle_names), len(column_names)))
        # The rows go in batches of like work, so a result that is too large is refused in time.
        marks = np.searchsorted(work, np.arange(0, work[-1], thresholds.MATRIX_CELLS), "right")
        bounds = np.unique(rows[marks]).tolist()
        for start, stop in zip(bounds, [*bounds[1:], len(row_names)], strict=True):
            part = first[start:stop] @ second
            part.sort_indices()
            bases = (row_names[start:stop] * shape[1]).repeat(np.diff(part.indptr))
            codes.append(bases + column_names[part.indices])
            entries.append(part.data)
            check_size(sum(map(len, codes)))
    return PairArray(shape, np.concatenate(codes)), np.concatenate(entries)


def _numbered(size: int, *indices: Integers) -> tuple[list[Integers], Integers]:
    """Renumbers the elements in use, if the carrier is much larger. It gives their old numbers."""
    if size <= 8 * sum(map(len, indices)):
        return list(indices), np.arange(size)
    names, numbers = np.unique(np.concatenate(indices), return_inverse=True)
    return np.split(numbers, np.cumsum(list(map(len, indices)))[:-1]), names


def _matrix(signs: Integers, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Any:
    """Makes a matrix of SciPy's from entries that are sorted by row. No sum exceeds 32 bits."""
    from scipy.sparse import csr_array

    starts = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
    arrays = (array.astype(np.int32) for array in (signs, columns, starts))
    return csr_array(tuple(arrays), shape)


def gather(left: PairArray, right: Bits) -> Bits:
    """Composes a list of pairs with a dense matrix, for a result that is dense too."""
    product = np.zeros((left.shape[0], right.shape[1]), np.bool_)
    if right.shape[1] == 1:
        product[left.rows[right[left.columns, 0]]] = True
        return product
    step = thresholds.MATRIX_CELLS // right.shape[1] + 1
    for start in range(0, left.count(), step):
        rows, columns = left.rows[start : start + step], left.columns[start : start + step]
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        product[rows[firsts]] |= np.logical_or.reduceat(right[columns], firsts)
    return product


def of_matrices(left: Bits, right: Bits) -> Bits:
    """Composes two dense matrices that have few pairs."""
    from scipy.sparse import csr_array

    return np.asarray((csr_array(left) @ csr_array(right)).toarray(), np.bool_)
