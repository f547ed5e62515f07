"""Implements the core operations on Boolean matrices, for small relations without powersets."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpy import thresholds
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits


def compose(left: Bits, right: Bits) -> Bits:
    """Gives the Boolean product of two matrices, by a method that suits their shapes."""
    if left.shape[1] == 1:
        return _outer(left[:, 0], right[0])
    # Only the middle elements that the smaller operand uses can matter.
    used: Any = right.any(axis=1) if right.size <= left.size else left.any(axis=0)
    (middle,) = used.nonzero()
    if len(middle) == 1:
        return _outer(left[:, middle[0]], right[middle[0]])
    if len(middle) < len(used):
        left, right = left[:, middle], right[middle]
    if right.shape[1] == 1 or left.shape[0] == 1:
        return np.reshape((left & right.T).any(axis=1), (left.shape[0], right.shape[1]))
    if left.size < right.size:
        return _by_small(right.T, left.T).T
    return _by_small(left, right)


def _by_small(large: Bits, small: Bits) -> Bits:
    is_sparse = np.count_nonzero(small) < thresholds.SPARSE_SHARE * small.size
    if not (is_sparse and large.flags.f_contiguous and large.size >= thresholds.QUOTIENT_CELLS):
        is_costly = large.size * small.shape[1] > thresholds.PATHS_PER_PAIR * thresholds.TABLE_CELLS
        if is_costly and all(
            np.count_nonzero(m) < thresholds.SPARSE_SHARE**2 * m.size for m in (large, small)
        ):
            from relpy.evaluation.sparse.products import of_matrices

            return of_matrices(large, small)
        return _in_floats(large, small)
    columns = np.empty((small.shape[1], len(large)), np.bool_)
    for column, chosen in zip(columns, small.T, strict=True):
        np.logical_or.reduce(large.T[chosen], out=column)
    return columns.T


def _in_floats(large: Bits, small: Bits) -> Bits:
    """Multiplies in floats.

    That is exact: a sum of ones and zeros rounds to zero only if it is zero.
    """
    product, floats = np.empty((len(large), small.shape[1]), np.bool_), small.astype(np.float32)
    step = thresholds.BATCH_CELLS // max(*small.shape, 1) + 1
    for start in range(0, len(large), step):
        rows = slice(start, start + step)
        np.greater(large[rows].astype(np.float32) @ floats, 0, out=product[rows])
    return product


def _outer(column: Bits, row: Bits) -> Bits:
    if len(column) > len(row):
        return _outer(row, column).T
    product = np.zeros((len(column), len(row)), np.bool_)
    product[column] = row
    return product


def closure(relation: Bits) -> Bits:
    """Gives the transitive closure by Warshall's method, with eight columns to the byte."""
    rows = np.packbits(relation, axis=1)
    for middle in range(len(rows)):
        rows[(rows[:, middle >> 3] & (128 >> (middle & 7))).nonzero()] |= rows[middle]
    return np.unpackbits(rows, axis=1, count=len(rows)).view(np.bool_)


def _shape(term: Term) -> tuple[int, int]:
    return term.source.size, term.target.size


def _element(term: Term) -> Bits:
    point = np.zeros(_shape(term), np.bool_)
    point[term.parameter] = True
    return point


def _first(term: Term) -> Bits:
    rows, columns = _shape(term)
    return np.eye(columns, dtype=np.bool_).repeat(rows // columns, axis=0)


def _second(term: Term) -> Bits:
    rows, columns = _shape(term)
    return np.tile(np.eye(columns, dtype=np.bool_), (rows // columns, 1))


def packed_columns(bits: Bits) -> NDArray[np.uint8]:
    """Packs each column into a row of bytes."""
    return np.packbits(np.ascontiguousarray(bits.T), axis=1)


def _fork(left: Bits, right: Bits) -> Bits:
    if len(left) > right.shape[1]:  # NumPy is fast along the longer side.
        return (left.T[:, None] & right.T).reshape(-1, len(left)).T
    return (left[:, :, None] & right[:, None]).reshape(len(left), -1)


def _syq(left: Bits, right: Bits) -> Bits:
    numbers: dict[bytes, int] = {}
    one, other = (
        np.array([numbers.setdefault(column.tobytes(), len(numbers)) for column in packed])
        for packed in (packed_columns(left), packed_columns(right))
    )
    return np.asarray(one[:, None] == other)


OPERATIONS: dict[Op, Callable[..., Any]] = {
    Op.IDENTITY: lambda term: np.eye(term.source.size, dtype=np.bool_),
    Op.ELEMENT: _element,
    Op.EMBEDDING: lambda term: np.eye(*_shape(term), k=term.parameter, dtype=np.bool_),
    Op.FIRST: _first,
    Op.SECOND: _second,
    Op.RETYPE: lambda _, r: r,
    Op.COMPLEMENT: lambda _, r: ~r,
    Op.CONVERSE: lambda _, r: r.T,
    Op.DOMAIN: lambda _, r: r.any(axis=1, keepdims=True),
    Op.NONEMPTY: lambda _, r: r.any(keepdims=True),
    Op.CLOSURE: lambda _, r: closure(r),
    Op.NEXT: lambda _, r: np.concatenate([np.zeros_like(r[:1]), r[:-1]]),
    Op.MEET: lambda _, r, s: r & s,
    Op.JOIN: lambda _, r, s: r | s,
    Op.COMPOSE: lambda _, r, s: compose(r, s),
    Op.SYQ: lambda _, r, s: _syq(r, s),
    Op.FORK: lambda _, r, s: _fork(r, s),
    Op.STACK: lambda _, r, s: np.concatenate([r, s]),
    Op.MORE: lambda _, r, s: r.sum(axis=0)[:, None] > s.sum(axis=0),
}
"""Each takes the term, and then the matrices of its arguments."""
