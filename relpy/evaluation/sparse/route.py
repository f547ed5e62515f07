"""Evaluates a term on sparse matrices, in the order that keeps them small.

A product under a thin mask, as in `Friends & Takes * Takes^`, is tested only at the pairs of the
mask.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from relpy.algebra import terms
from relpy.algebra.sparse import Sparse
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Matrix, PairArray, Value
from relpy.evaluation.sparse import closures, operations, products
from relpy.evaluation.sparse.chains import Values
from relpy.evaluation.sparse.core import (
    OPERATIONS,
    before_reshaping,
    full,
    leaf,
    shape_of,
)
from relpy.evaluation.sparse.operations import entrywise, listed
from relpy.evaluation.sparse.restriction import Restriction
from relpy.logic.formula.nodes import Irreducible
from relpy.types.carriers import Type


class SparseRoute(Restriction):
    """Evaluates terms without powersets. It raises Irreducible where a relation is not thin."""

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        self._refusals: WeakKeyDictionary[Term, str] = WeakKeyDictionary()

    def evaluate(self, term: Term) -> Value:
        """Evaluates the outermost operation of a term, and whatever large operands it needs."""
        if term not in self._refusals:
            try:
                result = self._gathered(term) or self._whole_or_restricted(term)
                return self._stored(result, term.type) if isinstance(result, Sparse) else result
            except Irreducible as obstacle:
                self._refusals[term] = str(obstacle)
        raise Irreducible(self._refusals[term])

    def _stored(self, relation: Sparse, type_: Type) -> Value:
        if self._fits(type_) and min(relation.shape) == 1:
            return Matrix(relation.bits(type_))
        return relation.exceptions if relation.is_listed else relation

    def _gathered(self, term: Term) -> Matrix | None:
        """Composes a list of pairs with a dense matrix, if the term is that and its result fits."""
        if term.op is not Op.COMPOSE or not self._fits(term.type):
            return None
        left, right = term.arguments
        for pairs, dense, is_converse in (left, right, False), (right, left, True):
            is_mixed = self._fits(dense.type) and terms.is_listed(pairs)
            if is_mixed and isinstance(matrix := self._value(dense), Matrix):
                listing = listed(self._operand(pairs))
                if is_converse:
                    return Matrix(products.gather(listing.converse, matrix.array.T).T)
                return Matrix(products.gather(listing, matrix.array))
        return None

    def _whole_or_restricted(self, term: Term) -> Sparse:
        if term.type.cells > PairArray.MAX_CELLS or any(a.type.has_sets for a in term.arguments):
            raise Irreducible("a relation has too many cells for a sparse matrix")
        try:
            return self._operation(term)
        except Irreducible:
            if term.op not in (Op.MEET, Op.COMPOSE, Op.DOMAIN) or before_reshaping(term):
                raise
        return self._restricted(term)

    def _operation(self, term: Term) -> Sparse:
        if not term.arguments:
            return leaf(term)
        if source := before_reshaping(term):
            return operations.reshaped(self._operand(source), shape_of(term))
        first, last = term.arguments[0], term.arguments[-1]
        match term.op:
            case Op.COMPOSE:
                return self._chain([*self._factors(first), *self._factors(last)])
            case Op.DOMAIN:
                return self._chain([*self._factors(first), full(first.target.size)])
            case Op.NONEMPTY:
                rows = terms.domain(first) if self._is_searched(first) else first
                return full(1) if self._operand(rows).count() else ~full(1)
            case Op.CLOSURE:
                return closures.reaching(graph := self._operand(first), graph)
            case Op.MEET if {first.op, last.op} == {Op.CLOSURE, Op.IDENTITY}:
                (step,) = first.arguments + last.arguments
                return closures.on_cycles(listed(self._operand(step)))
            case Op.MEET:
                for mask, other in (first, last), (last, first):
                    if self._has_product(other) and not self._has_product(mask):
                        return self._masked(self._operand(mask), other)
        return OPERATIONS[term.op](*map(self._operand, term.arguments))

    # Products under a mask

    def _has_product(self, term: Term) -> bool:
        """Whether a term is a large product, or the complement of one."""
        if term.op in (Op.COMPLEMENT, Op.RETYPE):
            return self._is_open(term) and self._has_product(term.arguments[0])
        is_product = term.op is Op.COMPOSE and term.arguments[0].target.size > 1
        return is_product and self._is_open(term) and not before_reshaping(term)

    def _masked(self, mask: Sparse, term: Term, is_complemented: bool = False) -> Sparse:
        """Gives `mask & term`. If that is less work, the product is only tested at the mask."""
        if term.op is not Op.COMPOSE:
            flips = term.op is Op.COMPLEMENT
            return self._masked(mask, term.arguments[0], is_complemented != flips)
        left, right = self._last_two(self._factors(term))
        if mask.is_listed and isinstance(left, Term) and isinstance(right, Term):
            left, right = self._built(left), self._built(right)  # No search can start from either.
        if mask.is_listed and isinstance(left, Sparse) and isinstance(right, Sparse):
            cells = mask.exceptions
            if left.is_listed and products.work_at(left.exceptions, cells) < products.work_of(
                left, right
            ):
                found = products.product_at(left.exceptions, right.at, cells.rows, cells.columns)
                is_kept = found != is_complemented
                return Sparse.of_pairs(PairArray(cells.shape, cells.codes[is_kept]))
        product = self._times(left, right)
        return entrywise(np.logical_and, mask, ~product if is_complemented else product)
