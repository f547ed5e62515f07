"""Gives the symmetric quotient of two sparse relations, by grouping their equal columns.

The columns are grouped by a hash, and each is then compared with one of its group, so the result is
exact. A large group is a block of the result's background.
"""

from __future__ import annotations

import numpy as np

from relpy import thresholds
from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.sparse import Sparse
from relpy.algebra.values import Integers, PairArray
from relpy.evaluation.sparse.operations import check_size, entrywise, simplified, stack
from relpy.evaluation.sparse.products import compose


def symmetric_quotient(left: Sparse, right: Sparse) -> Sparse:
    """Relates each column of `left` to the columns of `right` that are equal to it."""
    if left.shape[0] <= thresholds.SPARSE_PAIRS:
        both = stack(left.converse, right.converse)
        _, firsts, groups = np.unique(_hashes(both), return_index=True, return_inverse=True)
        if entrywise(np.logical_xor, both, _taken(both, firsts[groups])).is_empty():
            return _same_group(groups[: left.shape[1]], groups[left.shape[1] :], len(firsts))
    differences = compose(left.converse, ~right), compose(~left.converse, right)
    return ~entrywise(np.logical_or, *differences)


def _hashes(relation: Sparse) -> Integers:
    """Sums a random weight for each pair of a row, modulo 2^64."""
    blocks, pairs = relation.background, relation.exceptions
    weights = np.random.default_rng(0).integers(1 << 63, size=relation.shape[1])
    by_class = np.zeros(blocks.columns.count, np.int64)
    np.add.at(by_class, blocks.columns.class_of, weights)
    sums: Integers = (blocks.core @ by_class)[blocks.rows.class_of]
    np.add.at(sums, pairs.rows, relation.signs * weights[pairs.columns])
    return sums


def _taken(relation: Sparse, rows: Integers) -> Sparse:
    """Gives the relation whose row k is row `rows[k]` of this one."""
    blocks, classes = relation.background, relation.background.rows.class_of[rows]
    kept = Partition.by_keys(classes, blocks.rows.count)
    choice = _as_mapping(rows, relation.shape[0], np.arange(len(rows)))
    exceptions = compose(choice, Sparse.of_pairs(relation.exceptions)).exceptions
    core = blocks.core[classes[kept.representatives]]
    return Sparse(Quotient(core, kept, blocks.columns), exceptions)


def _as_mapping(images: Integers, width: int, rows: Integers) -> Sparse:
    """Relates each of these rows to its image."""
    return Sparse.of_pairs(PairArray((len(images), width), rows * width + images[rows]))


def _same_group(one: Integers, other: Integers, count: int) -> Sparse:
    """Gives {(x, y) | one[x] = other[y]}, for group numbers below `count`."""
    cells = np.bincount(one, minlength=count) * np.bincount(other, minlength=count)
    is_block = cells >= thresholds.QUOTIENT_CELLS
    left, right = (_as_mapping(g, count, np.flatnonzero(~is_block[g])) for g in (one, other))
    keys = [np.where(is_block[groups], groups, count) for groups in (one, other)]
    rows, columns = (Partition.by_keys(side, count + 1) for side in keys)
    check_size(rows.count * columns.count)
    by_row = keys[0][rows.representatives, None]
    core = (by_row == keys[1][columns.representatives]) & (by_row < count)
    exceptions = compose(left, right.converse).exceptions
    return simplified(Sparse(Quotient(core, rows, columns), exceptions))
