"""Evaluates a term on sparse matrices, in the order that keeps them small.

A chain of products is grouped by the work that each product takes. A closure in it is not built,
but searched from its neighbour, also within `refl`, a converse or a union. A product under a thin
mask, as in `Friends & Takes * Takes^`, is tested only at the pairs of the mask.

An operand that cannot be built, such as a projection from 10^9 pairs, is evaluated only in the rows
or the columns that the other operand uses. Datalog engines call that sideways information passing.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np

from relpy import thresholds
from relpy.algebra import derived, terms
from relpy.algebra.quotients import Quotient
from relpy.algebra.sparse import Sparse
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Integers, Matrix, PairArray, Value
from relpy.evaluation.sparse import closures, equal_columns, operations, products
from relpy.evaluation.sparse.operations import check_size, entrywise, listed
from relpy.logic.formula.nodes import Irreducible
from relpy.types.carriers import UNIT, Product, Type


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


class SparseRoute:
    """Evaluates terms without powersets. It raises Irreducible where a relation is not thin."""

    def __init__(self, values: Values) -> None:
        self._values = values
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

    def _fits(self, type_: Type) -> bool:
        return type_.cells <= self._values.room

    def _stored(self, relation: Sparse, type_: Type) -> Value:
        if self._fits(type_) and min(relation.shape) == 1:
            return Matrix(relation.bits(type_))
        return relation.exceptions if relation.is_listed else relation

    def _value(self, term: Term) -> Value:
        """Gives an operand. A large one stays on this route, so that its refusal is the whole's."""
        if (value := self._values.known(term)) is None:
            if self._fits(term.type) or term.op > Op.PLACEHOLDER:
                return self._values.value(term)
            self._values.remember(term, value := self.evaluate(term))
        return value

    def _operand(self, term: Term) -> Sparse:
        value, shape = self._value(term), _shape(term)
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
            if term.op not in (Op.MEET, Op.COMPOSE, Op.DOMAIN) or _before_reshaping(term):
                raise
        return self._restricted(term)

    def _operation(self, term: Term) -> Sparse:
        if not term.arguments:
            return _leaf(term)
        if source := _before_reshaping(term):
            return operations.reshaped(self._operand(source), _shape(term))
        first, last = term.arguments[0], term.arguments[-1]
        match term.op:
            case Op.COMPOSE:
                return self._chain([*self._factors(first), *self._factors(last)])
            case Op.DOMAIN:
                return self._chain([*self._factors(first), _full(first.target.size)])
            case Op.NONEMPTY:
                rows = terms.domain(first) if self._is_searched(first) else first
                return _full(1) if self._operand(rows).count() else ~_full(1)
            case Op.CLOSURE:
                return closures.reaching(graph := self._operand(first), graph)
            case Op.MEET if {first.op, last.op} == {Op.CLOSURE, Op.IDENTITY}:
                (step,) = first.arguments + last.arguments
                return closures.on_cycles(listed(self._operand(step)))
            case Op.MEET:
                for mask, other in (first, last), (last, first):
                    if self._has_product(other) and not self._has_product(mask):
                        return self._masked(self._operand(mask), other)
        return _OPERATIONS[term.op](*map(self._operand, term.arguments))

    # Operands that cannot be built

    def _restricted(self, term: Term) -> Sparse:
        """Evaluates a refused meet or product, with one operand cut down to what the other uses."""
        first, last = term.arguments[0], term.arguments[-1]
        if term.op is Op.DOMAIN:
            return self._times(self._operand(first), _full(first.target.size))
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
        if self._is_open(term) and not _before_reshaping(term):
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
            return ~_full(left.shape[0], term.target.size)
        used, positions = np.unique(pairs.columns, return_inverse=True)
        narrow = PairArray((left.shape[0], len(used)), pairs.rows * len(used) + positions)
        return self._times(Sparse.of_pairs(narrow), self._rows(term, used))

    def _rows(self, term: Term, rows: Integers) -> Sparse:
        """Gives the relation whose row k is row `rows[k]` of the term."""
        if len(rows) * max(_shape(term)) > PairArray.MAX_CELLS:
            raise Irreducible("a relation has too many cells for a sparse matrix")
        if term.op in _MAPPINGS:
            shape = len(rows), term.target.size
            return operations.mapping(shape, lambda _: _images(term, rows))
        try:
            selection = operations.mapping((len(rows), term.source.size), lambda _: rows)
            return self._chain([selection, *self._factors(term)])
        except Irreducible:
            if not (term.arguments and self._is_open(term)):
                raise
        return self._rows_by_parts(term, rows)

    def _rows_by_parts(self, term: Term, rows: Integers) -> Sparse:
        if term.op is Op.DOMAIN and (whole := _before_reshaping(term)):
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
                return _OPERATIONS[Op.MEET](*halves)
            case Op.RETYPE | Op.COMPLEMENT | Op.MEET | Op.JOIN | Op.FORK:
                return _OPERATIONS[inner.op](*(self._rows(part, rows) for part in parts))
            case Op.DOMAIN if not is_converse:
                return self._times(self._rows(parts[0], rows), _full(parts[0].target.size))
            case Op.COMPOSE:
                first, last = parts[::-1] if is_converse else parts
                left, right = self._rows(first, rows), self._unless_refused(last)
                return self._times(left, right) if right else self._continued(left, last)
        raise Irreducible("a relation has too many pairs for a sparse matrix")

    # Products under a mask

    def _has_product(self, term: Term) -> bool:
        """Whether a term is a large product, or the complement of one."""
        if term.op in (Op.COMPLEMENT, Op.RETYPE):
            return self._is_open(term) and self._has_product(term.arguments[0])
        is_product = term.op is Op.COMPOSE and term.arguments[0].target.size > 1
        return is_product and self._is_open(term) and not _before_reshaping(term)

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

    # Chains of products

    def _is_open(self, term: Term) -> bool:
        """Whether a term is large and not yet known, and so is better not built by itself."""
        is_plain = not any(argument.type.has_sets for argument in term.arguments)
        return is_plain and not self._fits(term.type) and self._values.known(term) is None

    def _is_searched(self, term: Term) -> bool:
        """Whether a term has a large closure, which a search from its neighbour can replace."""
        if not self._is_open(term) or _before_reshaping(term):
            return False
        is_linear = term.op in (Op.CONVERSE, Op.RETYPE, Op.JOIN, Op.COMPOSE)
        return term.op is Op.CLOSURE or (is_linear and any(map(self._is_searched, term.arguments)))

    def _factors(self, term: Term, is_converse: bool = False) -> list[Sparse | Term]:
        """Takes a product apart. Each factor is evaluated, unless it is to be searched."""
        if self._is_open(term) and not _before_reshaping(term):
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
            return reduce(_OPERATIONS[Op.JOIN], (self._chain([*part, ends]) for part in parts))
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


def _shape(term: Term) -> tuple[int, int]:
    return term.source.size, term.target.size


def _full(height: int, width: int = 1) -> Sparse:
    return ~Sparse.of_pairs(PairArray((height, width), np.zeros(0, np.int64)))


def _column(vector: Sparse) -> Bits:
    check_size(vector.shape[0])
    bits: Bits = vector.background.core[vector.background.rows.class_of, 0]
    bits[vector.exceptions.codes] ^= True
    return bits


def _leaf(term: Term) -> Sparse:
    shape = _shape(term)
    match term.op:
        case Op.FULL | Op.EMPTY:
            return _full(*shape) if term.op is Op.FULL else ~_full(*shape)
        case Op.ELEMENT:
            return Sparse.of_pairs(PairArray(shape, np.array([term.parameter])))
    return operations.mapping(shape, lambda rows: _images(term, rows))


def _images(mapping: Term, rows: Integers) -> Integers:
    """Gives the column to which one of the `_MAPPINGS` relates each of these rows."""
    height, width = _shape(mapping)
    if mapping.op is Op.FIRST:
        return rows // (height // width)
    offset: int = mapping.parameter or 0
    return rows % width if mapping.op is Op.SECOND else rows + offset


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


def _before_reshaping(term: Term) -> Term | None:
    """Gives R if the term is `vec(R)`, or v if it is `rel(v)`. Their projections may be huge."""
    match term:
        case Term(Op.DOMAIN, _, (Term(Op.MEET, _, (Term(Op.COMPOSE, _, (_, whole)), _)),)):
            return whole if whole.target is not UNIT and derived.as_vector(whole) is term else None
        case Term(Op.COMPOSE, _, (_, Term(Op.MEET, _, (_, Term(Op.COMPOSE, _, (vector, _)))))):
            is_over_pairs = isinstance(vector.source, Product) and vector.target is UNIT
            return vector if is_over_pairs and derived.as_relation(vector) is term else None
    return None


_MAPPINGS = frozenset({Op.FIRST, Op.SECOND, Op.IDENTITY, Op.EMBEDDING})
_OPERATIONS: dict[Op, Callable[..., Sparse]] = {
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
