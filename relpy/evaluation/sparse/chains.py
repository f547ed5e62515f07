"""Multiplies chains of sparse relations, grouped by the work that each product takes.

A closure in a chain is not built, but searched from its neighbour, also within `refl`, a converse
or a union.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import reduce
from typing import Protocol

import numpy as np

from relpy import thresholds
from relpy.algebra.quotients import Quotient
from relpy.algebra.sparse import Sparse
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Matrix, PairArray, Value
from relpy.evaluation.sparse import closures, operations, products
from relpy.evaluation.sparse.core import (
    OPERATIONS,
    before_reshaping,
    shape_of,
)
from relpy.evaluation.sparse.operations import check_size
from relpy.logic.formula.nodes import Irreducible
from relpy.types.carriers import Type


class Values(Protocol):
    """The part of an evaluator that the sparse route needs."""

    @property
    def room(self) -> int:
        """Gives the greatest number of cells that a dense matrix may have."""

    def value(self, term: Term) -> Value:
        """Gives the value of a term."""

    def known(self, term: Term) -> Value | None:
        """Gives the value of a term if that needs no evaluation."""

    def remember(self, term: Term, value: Value) -> None:
        """Caches the value of a term."""


class Chains(ABC):
    """Fetches the operands of a term in sparse form, and multiplies them."""

    def __init__(self, values: Values) -> None:
        self._values = values

    @abstractmethod
    def evaluate(self, term: Term) -> Value:
        """Evaluates a large term on sparse matrices, or raises Irreducible."""

    def _fits(self, type_: Type) -> bool:
        return type_.cells <= self._values.room

    def _value(self, term: Term) -> Value:
        """Gives an operand. A large one stays on this route, so that its refusal is the whole's."""
        if (value := self._values.known(term)) is None:
            if self._fits(term.type) or term.op > Op.PLACEHOLDER:
                return self._values.value(term)
            self._values.remember(term, value := self.evaluate(term))
        return value

    def _operand(self, term: Term) -> Sparse:
        value, shape = self._value(term), shape_of(term)
        if isinstance(value, Sparse):
            return value
        if isinstance(value, PairArray):
            return Sparse.of_pairs(value)
        if isinstance(value, Quotient) and value.held_cells <= max(shape):
            return operations.simplified(Sparse.of_blocks(value))
        if term.type.cells > PairArray.MAX_CELLS:
            raise Irreducible("a relation has too many cells for a sparse matrix")
        if isinstance(value, Matrix):
            is_dense = 2 * (count := value.count()) > term.type.cells and min(shape) > 1
            check_size(term.type.cells - count if is_dense else count)
            pairs = Sparse.of_pairs(PairArray(shape, np.flatnonzero(value.array != is_dense)))
            return ~pairs if is_dense else pairs
        check_size(value.count() * thresholds.PATHS_PER_PAIR)  # They come one by one.
        return Sparse.of_pairs(PairArray.of(shape, *value.listed.T))

    def _is_open(self, term: Term) -> bool:
        """Whether a term is large and not yet known, and so is better not built by itself."""
        is_plain = not any(argument.type.has_sets for argument in term.arguments)
        return is_plain and not self._fits(term.type) and self._values.known(term) is None

    def _is_searched(self, term: Term) -> bool:
        """Whether a term has a large closure, which a search from its neighbour can replace."""
        if not self._is_open(term) or before_reshaping(term):
            return False
        is_linear = term.op in (Op.CONVERSE, Op.RETYPE, Op.JOIN, Op.COMPOSE)
        return term.op is Op.CLOSURE or (is_linear and any(map(self._is_searched, term.arguments)))

    def _factors(self, term: Term, is_converse: bool = False) -> list[Sparse | Term]:
        """Takes a product apart. Each factor is evaluated, unless it is to be searched."""
        if self._is_open(term) and not before_reshaping(term):
            if term.op in (Op.CONVERSE, Op.RETYPE):
                return self._factors(term.arguments[0], is_converse != (term.op is Op.CONVERSE))
            if term.op is Op.COMPOSE:
                parts = term.arguments[::-1] if is_converse else term.arguments
                return [factor for part in parts for factor in self._factors(part, is_converse)]
        if self._is_searched(term):
            return [term.converse if is_converse else term]
        return [self._operand(term).converse if is_converse else self._operand(term)]

    def _chain(self, factors: list[Sparse | Term]) -> Sparse:
        return self._times(*self._last_two(factors))

    def _last_two(self, factors: list[Sparse | Term]) -> list[Sparse | Term]:
        """Multiplies the two neighbours that take least work, until two factors are left."""
        while len(factors) > 2:
            k = min(range(len(factors) - 1), key=lambda k: _work(*factors[k : k + 2]))
            factors[k : k + 2] = [self._times(*factors[k : k + 2])]
        return factors

    def _built(self, factor: Sparse | Term) -> Sparse:
        return self._operand(factor) if isinstance(factor, Term) else factor

    def _times(self, left: Sparse | Term, right: Sparse | Term) -> Sparse:
        if isinstance(left, Term):
            return self._searched(left, self._built(right))
        if isinstance(right, Term):
            return self._searched(right.converse, left.converse).converse
        if left.shape[1] == 1:
            return operations.outer(_column(left), _column(right.converse))
        if left.is_listed and right.shape[1] == 1 and max(left.shape) <= thresholds.SPARSE_PAIRS:
            bits = products.gather(left.exceptions, _column(right)[:, None])
            return Sparse.of_pairs(PairArray((len(bits), 1), np.flatnonzero(bits)))
        return products.compose(left, right)

    def _searched(self, term: Term, ends: Sparse) -> Sparse:
        """Gives `term * ends`, without building the closures in the term."""
        is_converse = term.op is Op.CONVERSE
        inner = term.converse if is_converse else term
        if inner.op is Op.JOIN:
            parts = (self._factors(part, is_converse) for part in inner.arguments)
            return reduce(OPERATIONS[Op.JOIN], (self._chain([*part, ends]) for part in parts))
        assert inner.op is Op.CLOSURE, "any other term has been taken apart"
        step = self._operand(inner.arguments[0])
        step = step.converse if is_converse else step
        return closures.reaching(step, self._times(step, ends))


def _work(left: Sparse | Term, right: Sparse | Term) -> tuple[int, int]:
    """Ranks the product of two neighbours. One that gives a vector comes first, a search last."""
    if isinstance(left, Sparse) and isinstance(right, Sparse):
        return min(left.shape[0], right.shape[1]) > 1, products.work_of(left, right)
    if isinstance(right, Sparse):
        return 2 * (right.shape[1] > 1), right.count()
    return (2 * (left.shape[0] > 1), left.count()) if isinstance(left, Sparse) else (3, 0)


def _column(vector: Sparse) -> Bits:
    check_size(vector.shape[0])
    bits: Bits = vector.background.core[vector.background.rows.class_of, 0]
    bits[vector.exceptions.codes] ^= True
    return bits
