"""Evaluates an operand that cannot be built only in the rows or columns that the other one uses.

A projection from 10^9 pairs is such an operand. Datalog engines call this method sideways
information passing.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from relpy.algebra import derived, terms
from relpy.algebra.sparse import Sparse
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Integers, PairArray
from relpy.evaluation.sparse import closures, operations, products
from relpy.evaluation.sparse.chains import Chains
from relpy.evaluation.sparse.core import (
    MAPPINGS,
    OPERATIONS,
    before_reshaping,
    full,
    images,
    shape_of,
)
from relpy.evaluation.sparse.operations import listed
from relpy.logic.formula.nodes import Irreducible


class Restriction(Chains):
    """Passes the rows or cells that are needed down into a term that is refused as a whole."""

    def _restricted(self, term: Term) -> Sparse:
        """Evaluates a refused meet or product, with one operand cut down to what the other uses."""
        first, last = term.arguments[0], term.arguments[-1]
        if term.op is Op.DOMAIN:
            return self._times(self._operand(first), full(first.target.size))
        if term.op is Op.MEET:
            return self._at_thinnest(_conjuncts(term))
        left, right = self._unless_refused(first), self._unless_refused(last)
        if left:
            return self._times(left, right) if right else self._continued(left, last)
        return self._continued(self._operand(last).converse, first.converse).converse

    def _at_thinnest(self, parts: list[Term]) -> Sparse:
        """Gives the meet of these parts, by testing each at the pairs of the thinnest."""
        if not (built := [*filter(None, map(self._unless_refused, parts))]):
            raise Irreducible("no operand is thin enough for a sparse matrix")
        cells = listed(min(built, key=Sparse.count))
        for part in parts:
            is_kept = self._entries(part, cells.rows, cells.columns)
            cells = PairArray(cells.shape, cells.codes[is_kept])
        return Sparse.of_pairs(cells)

    def _unless_refused(self, term: Term) -> Sparse | None:
        with suppress(Irreducible):
            return self._operand(term)
        return None

    def _entries(self, term: Term, rows: Integers, columns: Integers) -> Bits:
        """Gives the entries of a term in these cells, from just their rows or their columns."""
        if not len(rows):
            return np.zeros(0, np.bool_)
        if self._is_open(term) and not before_reshaping(term):
            with suppress(Irreducible):
                return self._entries_by_parts(term, rows, columns)
        if term.source.size < term.target.size:
            term, rows, columns = term.converse, columns, rows
        used, positions = np.unique(rows, return_inverse=True)
        return self._rows(term, used).at(positions, columns)

    def _entries_by_parts(self, term: Term, rows: Integers, columns: Integers) -> Bits:
        """Passes the cells down to a closure that is refused, whose rows may all be long."""
        match term.op, term.arguments:
            case Op.CLOSURE, (step,) if not self._unless_refused(term):
                return closures.has_paths(listed(self._operand(step)), rows, columns)
            case Op.CONVERSE, (inner,):
                return self._entries(inner, columns, rows)
            case Op.RETYPE | Op.COMPLEMENT, (inner,):
                return np.asarray(self._entries(inner, rows, columns) != (term.op is Op.COMPLEMENT))
            case Op.JOIN, (one, other) if self._is_searched(term):
                return self._entries(one, rows, columns) | self._entries(other, rows, columns)
            case Op.COMPOSE, (one, other) if self._is_searched(one) != self._is_searched(other):
                if self._is_searched(one):
                    one, other, rows, columns = other.converse, one.converse, columns, rows
                entries = partial(self._entries, other)
                return products.product_at(listed(self._operand(one)), entries, rows, columns)
        raise Irreducible("a relation has too many pairs for a sparse matrix")

    def _continued(self, left: Sparse, term: Term) -> Sparse:
        """Gives `left * term`, from just the rows of the term to which `left` leads."""
        pairs = listed(left)
        if not pairs.count():
            return ~full(left.shape[0], term.target.size)
        used, positions = np.unique(pairs.columns, return_inverse=True)
        narrow = PairArray((left.shape[0], len(used)), pairs.rows * len(used) + positions)
        return self._times(Sparse.of_pairs(narrow), self._rows(term, used))

    def _rows(self, term: Term, rows: Integers) -> Sparse:
        """Gives the relation whose row k is row `rows[k]` of the term."""
        if len(rows) * max(shape_of(term)) > PairArray.MAX_CELLS:
            raise Irreducible("a relation has too many cells for a sparse matrix")
        if term.op in MAPPINGS:
            shape = len(rows), term.target.size
            return operations.mapping(shape, lambda _: images(term, rows))
        try:
            selection = operations.mapping((len(rows), term.source.size), lambda _: rows)
            return self._chain([selection, *self._factors(term)])
        except Irreducible:
            if not (term.arguments and self._is_open(term)):
                raise
        return self._rows_by_parts(term, rows)

    def _rows_by_parts(self, term: Term, rows: Integers) -> Sparse:
        if term.op is Op.DOMAIN and (whole := before_reshaping(term)):
            bits = self._entries(whole, *np.divmod(rows, whole.target.size))
            return Sparse.of_pairs(PairArray((len(rows), 1), np.flatnonzero(bits)))
        is_converse = term.op is Op.CONVERSE
        inner = term.converse if is_converse else term
        if is_converse and (sides := _side_by_side(inner)):
            return self._rows(derived.parallel_product(*(side.converse for side in sides)), rows)
        parts = [part.converse if is_converse else part for part in inner.arguments]
        match inner.op:
            case Op.FORK if is_converse:
                halves = map(self._rows, parts, np.divmod(rows, parts[1].source.size))
                return OPERATIONS[Op.MEET](*halves)
            case Op.RETYPE | Op.COMPLEMENT | Op.MEET | Op.JOIN | Op.FORK:
                return OPERATIONS[inner.op](*(self._rows(part, rows) for part in parts))
            case Op.DOMAIN if not is_converse:
                return self._times(self._rows(parts[0], rows), full(parts[0].target.size))
            case Op.COMPOSE:
                first, last = parts[::-1] if is_converse else parts
                left, right = self._rows(first, rows), self._unless_refused(last)
                return self._times(left, right) if right else self._continued(left, last)
        raise Irreducible("a relation has too many pairs for a sparse matrix")


def _conjuncts(term: Term) -> list[Term]:
    """Gives the operands of a nested meet, each once."""
    meets = terms.subterms(term, lambda part: part.op is Op.MEET)
    return [*{part: None for meet in meets for part in meet.arguments if part.op is not Op.MEET}]


def _side_by_side(term: Term) -> tuple[Term, Term] | None:
    """Gives R and S if the term is `p-ord(R, S)`, whose converse is of the same form."""
    match term:
        case Term(Op.FORK, _, (Term(Op.COMPOSE, _, (_, left)), Term(Op.COMPOSE, _, (_, right)))):
            return (left, right) if derived.parallel_product(left, right) is term else None
    return None
