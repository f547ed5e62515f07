"""Implements the core operations on matrices that store repeated rows and columns once.

Where two operands share a carrier, both are refined to the same classes of it. The operation on
their cores is then the quotient of its result. So a million rows of a hundred kinds cost a hundred.
"""

from collections.abc import Callable

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.quotients import Copies, Partition, Quotient
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Integers, Matrix
from relpy.evaluation import matrices


def apply(term: Term, operands: list[Matrix], shape: tuple[int, int]) -> Matrix:
    """Applies the outermost operation of a term to matrices, for a result of that shape."""
    cells = shape[0] * shape[1]
    if term.op in (Op.EMPTY, Op.FULL):
        return _uniform(term.op is Op.FULL, *shape)
    if term.op in (Op.FIRST, Op.SECOND) and cells >= thresholds.QUOTIENT_CELLS:
        rows, columns = shape
        indices = np.arange(rows)
        return mapping(
            indices // (rows // columns) if term.op is Op.FIRST else indices % columns, columns
        )
    is_worth_it = _may_repeat(*shape) or Quotient in map(type, operands)
    if not is_worth_it or (result := _on_cores(term, *map(Quotient.of, operands))) is None:
        return Matrix(matrices.OPERATIONS[term.op](term, *(operand.array for operand in operands)))
    has_repetitions = result.core.size < cells
    return result if has_repetitions else Matrix(result.array)


def _may_repeat(rows: int, columns: int) -> bool:
    """Whether a matrix is large enough for a quotient. A square one is mostly a graph's."""
    return rows * columns >= thresholds.QUOTIENT_CELLS * (8 if rows == columns else 1)


def regrouped(term: Term, matrix: Callable[[Term], Matrix]) -> Matrix:
    """Computes `[R, S|]^ * T` without building the fork.

    Its entry at ((x, y), z) is that of `R^ * [T, S|]` at (x, (z, y)).
    """
    parts = terms.composed_fork(term)
    assert parts is not None
    one, other, right = map(matrix, parts)
    quotient, pairs = Quotient.of(one), matrices.OPERATIONS[Op.FORK](term, right.array, other.array)
    core = matrices.compose(
        quotient.refined(Partition.discrete(len(pairs)), quotient.columns).T, pairs
    )
    rows, columns = (
        Copies(quotient.columns, other.array.shape[1]),
        Partition.discrete(term.target.size),
    )
    return Quotient(core.T.reshape(columns.size, rows.count).T, rows, columns)


def mapping(images: Integers, columns: int) -> Matrix:
    """Relates each row i to column `images[i]`, or to none if that equals `columns`."""
    rows = Partition.by_keys(images, columns + 1)
    core = images[rows.representatives, None] == np.arange(columns)
    return Quotient(core, rows, Partition.discrete(columns))


def _uniform(entry: bool, rows: int, columns: int) -> Matrix:
    if not _may_repeat(rows, columns):
        return Matrix(np.full((rows, columns), entry))
    return Quotient(np.full((1, 1), entry), Partition.whole(rows), Partition.whole(columns))


def _on_cores(term: Term, *operands: Quotient) -> Quotient | None:
    """Applies an operation to the cores, or gives None if it tells equal rows or columns apart."""

    def operate(*cores: Bits) -> Bits:
        result: Bits = matrices.OPERATIONS[term.op](term, *cores)
        return result

    if not operands:
        return None
    r, s, unit = operands[0], operands[-1], Partition.discrete(1)
    match term.op:
        case Op.RETYPE:
            return r
        case Op.COMPLEMENT:
            return ~r
        case Op.CONVERSE:
            return Quotient(operate(r.core), r.columns, r.rows)
        case Op.DOMAIN:
            return Quotient(operate(r.core), r.rows, unit)
        case Op.NONEMPTY:
            return Quotient(operate(r.core), unit, unit)
        case Op.MEET:
            return r & s
        case Op.JOIN:
            return r | s
        case Op.COMPOSE:
            middle = r.columns & s.rows
            core = operate(r.refined(r.rows, middle), s.refined(middle, s.columns))
            return Quotient(core, r.rows, s.columns)
        case Op.SYQ:
            rows = r.rows & s.rows
            core = operate(r.refined(rows, r.columns), s.refined(rows, s.columns))
            return Quotient(core, r.columns, s.columns)
        case Op.MORE:
            return Quotient(r.column_counts[:, None] > s.column_counts, r.columns, s.columns)
        case Op.FORK:
            rows = r.rows & s.rows
            core = operate(r.refined(rows, r.columns), s.refined(rows, s.columns))
            return Quotient(core, rows, _product(r.columns, s.columns))
        case Op.STACK:
            columns = r.columns & s.columns
            core = operate(r.refined(r.rows, columns), s.refined(s.rows, columns))
            return Quotient(core, _sum(r.rows, s.rows), columns)
    return None


def _product(one: Partition, other: Partition) -> Partition:
    if one.classes is None and other.classes is None:
        return Partition.discrete(one.size * other.size)
    classes = np.add.outer(one.class_of * other.count, other.class_of).ravel()
    return Partition(len(classes), one.count * other.count, classes)


def _sum(one: Partition, other: Partition) -> Partition:
    if one.classes is None and other.classes is None:
        return Partition.discrete(one.size + other.size)
    classes = np.concatenate([one.class_of, one.count + other.class_of])
    return Partition(len(classes), one.count + other.count, classes)
