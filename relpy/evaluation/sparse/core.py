"""Maps each core operation of a term to its sparse implementation."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relpy.algebra import derived
from relpy.algebra.sparse import Sparse
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Integers, PairArray
from relpy.evaluation.sparse import equal_columns, operations
from relpy.evaluation.sparse.operations import entrywise
from relpy.types.carriers import UNIT, Product


def shape_of(term: Term) -> tuple[int, int]:
    """Gives the numbers of rows and of columns."""
    return term.source.size, term.target.size


def full(height: int, width: int = 1) -> Sparse:
    """Gives the universal relation of this shape."""
    return ~Sparse.of_pairs(PairArray((height, width), np.zeros(0, np.int64)))


def leaf(term: Term) -> Sparse:
    """Gives the value of a term that has no arguments, and is no constant."""
    shape = shape_of(term)
    match term.op:
        case Op.FULL | Op.EMPTY:
            return full(*shape) if term.op is Op.FULL else ~full(*shape)
        case Op.ELEMENT:
            return Sparse.of_pairs(PairArray(shape, np.array([term.parameter])))
    return operations.mapping(shape, lambda rows: images(term, rows))


def images(mapping: Term, rows: Integers) -> Integers:
    """Gives the column to which one of the `MAPPINGS` relates each of these rows."""
    height, width = shape_of(mapping)
    if mapping.op is Op.FIRST:
        return rows // (height // width)
    offset: int = mapping.parameter or 0
    return rows % width if mapping.op is Op.SECOND else rows + offset


def before_reshaping(term: Term) -> Term | None:
    """Gives R if the term is `vec(R)`, or v if it is `rel(v)`. Their projections may be huge."""
    match term:
        case Term(Op.DOMAIN, _, (Term(Op.MEET, _, (Term(Op.COMPOSE, _, (_, whole)), _)),)):
            return whole if whole.target is not UNIT and derived.as_vector(whole) is term else None
        case Term(Op.COMPOSE, _, (_, Term(Op.MEET, _, (_, Term(Op.COMPOSE, _, (vector, _)))))):
            is_over_pairs = isinstance(vector.source, Product) and vector.target is UNIT
            return vector if is_over_pairs and derived.as_relation(vector) is term else None
    return None


MAPPINGS = frozenset({Op.FIRST, Op.SECOND, Op.IDENTITY, Op.EMBEDDING})
OPERATIONS: dict[Op, Callable[..., Sparse]] = {
    Op.RETYPE: lambda relation: relation,
    Op.COMPLEMENT: Sparse.__invert__,
    Op.CONVERSE: lambda relation: relation.converse,
    Op.NEXT: operations.next_row,
    Op.MEET: lambda one, other: entrywise(np.logical_and, one, other),
    Op.JOIN: lambda one, other: entrywise(np.logical_or, one, other),
    Op.SYQ: equal_columns.symmetric_quotient,
    Op.FORK: operations.fork,
    Op.STACK: operations.stack,
    Op.MORE: operations.more,
}
