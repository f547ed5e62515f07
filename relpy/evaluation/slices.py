"""Computes the entries of a term at a few given sets, by plain matrices.

A powerset cannot be written out, but a slice of it can: `epsi` at one set is that set's vector. A
composition through a powerset needs only the sets that one of its sides can reach, and
`syq(R, epsi)` reaches just the columns of R. So for the paper's `dom(E & F * (S & -S^))`, at one
set, E and F each name a few sets, and S compares their sizes. Where nothing names the sets in
between, only a search could find them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from functools import reduce
from math import prod
from operator import and_, or_, xor
from typing import Protocol

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.lowering import lowered
from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Integers, Matrix
from relpy.evaluation import matrices, quotients
from relpy.records import record
from relpy.types.carriers import Carrier


class NeedsSearch(Exception):
    """Says that a slice depends on sets that only a search could find."""


@record
class Sample:
    """Some sets of one powerset, each as its packed bits."""

    members: int
    sets: tuple[bytes, ...]
    membership: Quotient = field(compare=False)
    """The matrix with a row for each member and a column for each set."""

    @staticmethod
    def of(matrix: Matrix) -> Sample:
        """Makes the sample whose sets are the distinct columns of a matrix."""
        quotient = Quotient.of(matrix)
        distinct = {
            key.tobytes(): k for k, key in enumerate(matrices.packed_columns(quotient.core))
        }
        cores = quotient.core.T[list(distinct.values())]
        packed = np.packbits(cores.take(quotient.rows.class_of, axis=1), axis=1)
        return Sample._sorted([row.tobytes() for row in packed], cores, quotient.rows)

    @staticmethod
    def _sorted(sets: Sequence[bytes], cores: Bits, alike: Partition) -> Sample:
        """Takes for each set its bits, and a row of `cores` with an entry for each class."""
        distinct, rows = zip(
            *sorted({packed: k for k, packed in enumerate(sets)}.items()), strict=True
        )
        columns = Partition.discrete(len(distinct))
        return Sample(alike.size, distinct, Quotient(cores[list(rows)].T, alike, columns))

    def __or__(self, other: Sample) -> Sample:
        alike = self.membership.rows & other.membership.rows
        cores = [m.refined(alike, m.columns).T for m in (self.membership, other.membership)]
        return Sample._sorted(self.sets + other.sets, np.concatenate(cores), alike)


Side = tuple[Sample, ...]
"""Holds a sample for each powerset among a carrier's factors. Other factors are taken whole."""
_Variables = Mapping[Term, tuple[Side, Matrix]]
"""Maps the placeholders of loops over powersets to their samples and their slices."""


class Plain(Protocol):
    """The part of a plain evaluator that a slicer needs."""

    def matrix(self, term: Term) -> Matrix:
        """Gives the value of a term as a matrix."""

    def called(self, each: Term, chosen: Bits) -> Term:
        """Gives the body of an EACH for this set."""


class Slicer:
    """Computes and caches slices: the submatrices of terms at sampled sets."""

    def __init__(
        self, plain: Plain, variables: _Variables | None = None, outer: Slicer | None = None
    ) -> None:
        self._plain, self._variables = plain, variables or {}
        self._slices: dict[tuple[Term, Side, Side], Matrix] = {}
        self._reached: dict[tuple[Term, Side], Side | None] = {}
        self._outside: Slicer = outer._outside if outer else self
        """This slicer takes the terms without loop variables, which are the same in each round."""

    @property
    def held_cells(self) -> int:
        """Counts the cells of all the slices that it has worked out outside loops."""
        return sum(matrix.held_cells for matrix in self._slices.values())

    def at(self, term: Term, rows: Side, columns: Side) -> Matrix:
        """Gives the slice of a term at these rows and columns, or raises NeedsSearch."""
        if not (term.open or term.type.has_sets):
            if term.type.cells > thresholds.TABLE_CELLS:
                raise NeedsSearch
            return self._plain.matrix(term)
        if not term.open and self._outside is not self:
            return self._outside.at(term, rows, columns)
        if (key := (term, rows, columns)) not in self._slices:
            self._slices[key] = self.work_out(lowered(term), rows, columns)
        return self._slices[key]

    def work_out(self, term: Term, rows: Side, columns: Side) -> Matrix:
        """Computes a slice from the slices of the term's arguments, and does not cache it."""
        shape = prod(_extents(term.source, rows)), prod(_extents(term.target, columns))
        if prod(shape) > max(thresholds.HELD_CELLS, term.set_width * 64):
            raise NeedsSearch
        if term.op > Op.PLACEHOLDER:
            return self._binder(term, rows, columns, shape)
        if term.op in (Op.EMPTY, Op.FULL):
            return quotients.apply(term, [], shape)
        if not term.arguments:
            return self._leaf(term, rows, columns)
        sides = self._sides(term, rows, columns)
        arguments = [
            self.at(part, *where) for part, where in zip(term.arguments, sides, strict=True)
        ]
        return quotients.apply(term, arguments, shape)

    def _sides(self, term: Term, rows: Side, columns: Side) -> list[tuple[Side, Side]]:
        """Gives the rows and columns at which each argument is needed."""
        r, s = term.arguments[0], term.arguments[-1]
        match term.op:
            case Op.COMPLEMENT | Op.MEET | Op.JOIN:
                return [(rows, columns)] * len(term.arguments)
            case Op.RETYPE if _plainly(term) is not term:
                return [(rows, columns)]
            case Op.CONVERSE:
                return [(columns, rows)]
            case Op.FORK:
                split = _powersets(r.target)
                return [(rows, columns[:split]), (rows, columns[split:])]
            case Op.NEXT | Op.STACK if not (r.source.set_width or s.source.set_width):
                return [(rows, columns)] * len(term.arguments)
            case Op.SYQ | Op.MORE if not (r.source.set_width or s.source.set_width):
                return [((), rows), ((), columns)]
            case Op.COMPOSE:
                middle = self._reach(r, rows)
                middle = self._reach(s.converse, columns) if middle is None else middle
                if middle is not None:
                    return [(rows, middle), (middle, columns)]
            case Op.DOMAIN | Op.NONEMPTY if len(rows) == _powersets(r.source):
                if (reached := self._reach(r, rows)) is not None:
                    return [(rows, reached)]
            case Op.CLOSURE if rows == columns == self._reach(r, rows):
                return [(rows, columns)]
        raise NeedsSearch

    def _leaf(self, term: Term, rows: Side, columns: Side) -> Matrix:
        match term.op:
            case Op.MEMBERSHIP if not rows:
                return columns[0].membership
            case Op.SIZE_ORDER:
                return Matrix(_sizes(rows[0])[:, None] <= _sizes(columns[0]))
            case Op.FEWER:
                return Matrix(_sizes(rows[0])[:, None] < int(min(term.parameter.size, 1 << 62)))
            case Op.IDENTITY | Op.FIRST | Op.SECOND:
                return _projection(term, rows, columns)
            case Op.PLACEHOLDER if self._variables[term][0] == rows + columns:
                return self._variables[term][1]
            case Op.CONSTANT if isinstance(term.parameter, Matrix):
                indices = _indices(term.source, rows), _indices(term.target, columns)
                return Matrix(term.parameter.array[np.ix_(*indices)])
        raise NeedsSearch

    def _binder(self, term: Term, rows: Side, columns: Side, shape: tuple[int, int]) -> Matrix:
        if term.op is not Op.EACH:
            return self._loop(term, rows + columns)
        if term.bound[0].type.has_sets:
            raise NeedsSearch
        split = _powersets(term.arguments[1].source)
        bodies = (self._plain.called(term, chosen) for chosen in columns[0].membership.array.T)
        entries = [self.at(body, rows[:split], rows[split:]).array for body in bodies]
        return Matrix(np.stack(entries, axis=-1).reshape(shape))

    def _loop(self, term: Term, samples: Side) -> Matrix:
        """Runs a loop round by round. Each variable with sets must have those of the result."""
        variables, starts, steps = terms.parts_of_loop(term)

        def samples_of(part: Term) -> Side:
            widths = [f.set_width for side in part.type for f in side.factors if f.set_width]
            if widths and widths != [sample.members for sample in samples]:
                raise NeedsSearch
            return samples if widths else ()

        def sliced(slicer: Slicer, part: Term) -> Quotient:
            split = _powersets(part.source)
            return Quotient.of(slicer.at(part, samples_of(part)[:split], samples_of(part)[split:]))

        state = [sliced(self, start) for start in starts]
        while True:
            known = {v: (samples_of(v), bits) for v, bits in zip(variables, state, strict=True)}
            round_ = Slicer(self._plain, {**self._variables, **known}, self)
            if term.op is Op.LOOP and sliced(round_, term.arguments[-1]).is_empty():
                break
            after = [sliced(round_, step) for step in steps]
            if term.op is Op.FIXPOINT:
                after = list(map(or_, state, after))
            if all(change.is_empty() for change in map(xor, state, after)):
                break
            state = after
        result: Matrix = state[term.parameter]
        return result

    def _reach(self, term: Term, rows: Side) -> Side | None:
        """Gives samples that hold every column related to these rows, or None if none are known."""
        if not term.target.set_width:
            return ()
        known = (self if term.open else self._outside)._reached
        if (term, rows) not in known:
            known[term, rows] = self._work_out_reach(_plainly(term), rows)
        return known[term, rows]

    def _work_out_reach(self, term: Term, rows: Side) -> Side | None:
        if term.op is Op.CONVERSE:
            return self._reach_back(_plainly(term.converse), rows)
        r, s = term.arguments[:1] + term.arguments[-1:] or (term, term)
        match term.op:
            case Op.IDENTITY | Op.FIRST:
                return rows[: _powersets(term.target)]
            case Op.SECOND:
                return rows[-_powersets(term.target) :]
            case Op.FORK:
                one, other = self._reach(r, rows), self._reach(s, rows)
                return None if one is None or other is None else one + other
            case Op.COMPOSE if (middle := self._reach(r, rows)) is not None:
                return self._reach(s, middle)
        return self._reach_alike(term, rows, lambda part: part)

    def _reach_back(self, term: Term, columns: Side) -> Side | None:
        """Does what `_reach` does, for the converse of the term."""
        r, s = term.arguments[:1] + term.arguments[-1:] or (term, term)
        match term.op:
            case Op.IDENTITY | Op.FIRST | Op.SECOND if len(columns) == _powersets(term.source):
                return columns
            case Op.CONVERSE:
                return self._reach(r, columns)
            case Op.FORK:
                split = _powersets(r.target)
                reached = self._reach(r.converse, columns[:split])
                return self._reach(s.converse, columns[split:]) if reached is None else reached
            case Op.COMPOSE if (middle := self._reach(s.converse, columns)) is not None:
                return self._reach(r.converse, middle)
        return self._reach_alike(term, columns, lambda part: part.converse)

    def _reach_alike(self, term: Term, rows: Side, orient: Callable[[Term], Term]) -> Side | None:
        """Handles the cases that `_reach` and `_reach_back` share.

        `orient` transposes for the latter.
        """
        parts = map(orient, term.arguments)
        if term.op is Op.JOIN:
            one, other = (self._reach(part, rows) for part in parts)
            return None if one is None or other is None else tuple(map(Sample.__or__, one, other))
        if term.op is Op.CLOSURE:
            return rows if self._reach(next(parts), rows) == rows else None
        for part in parts if term.op is Op.MEET else ():
            if (reached := self._reach(part, rows)) is not None:
                return reached
        least, greatest = self._bounds(orient(term), rows)
        is_defined = least is not None and greatest is not None and (greatest & ~least).is_empty()
        return (Sample.of(least),) if is_defined and least is not None else None

    def _bounds(self, term: Term, rows: Side) -> tuple[Quotient | None, Quotient | None]:
        """Gives for each row a column of the members its sets must have, and one they may have."""
        is_converse = term.op is Op.CONVERSE
        term = _plainly(term.converse if is_converse else term)
        if term.op is Op.MEET:
            parts = (part.converse if is_converse else part for part in term.arguments)
            (a, b), (c, d) = (self._bounds(part, rows) for part in parts)
            return _both(or_, a, c), _both(and_, b, d)
        if term.op is Op.SYQ:
            given, sets = term.arguments[::-1] if is_converse else term.arguments
        elif term.op is Op.COMPLEMENT and term.arguments[0].op is Op.COMPOSE:
            left, right = term.arguments[0].arguments
            given, sets = (right, left.converse) if is_converse else (left.converse, right)
        else:
            return None, None
        is_absence = _plainly(sets).op is Op.COMPLEMENT
        membership = _plainly(~_plainly(sets) if is_absence else sets)
        if membership.op is not Op.MEMBERSHIP or given.source.set_width:
            return None, None
        columns = Quotient.of(self.at(given, (), rows))
        if term.op is Op.SYQ:
            return (~columns if is_absence else columns,) * 2
        return (columns, None) if is_absence else (None, ~columns)


def _both(
    operation: Callable[[Quotient, Quotient], Quotient],
    one: Quotient | None,
    other: Quotient | None,
) -> Quotient | None:
    given = [bits for bits in (one, other) if bits is not None]
    return reduce(operation, given) if given else None


def _plainly(term: Term) -> Term:
    """Lowers a question, and strips the changes of type that keep the term's shape."""
    while (term := lowered(term)).op is Op.RETYPE:
        (inner,) = term.arguments
        for new, old in zip(term.type, inner.type, strict=True):
            if new.shape != old.shape and (new.set_width or old.set_width):
                return term
        term = inner
    return term


def _powersets(carrier: Carrier) -> int:
    return sum(bool(factor.set_width) for factor in carrier.factors)


def _by_factor(carrier: Carrier, side: Side) -> list[Sample | int]:
    samples = iter(side)
    return [next(samples) if factor.set_width else factor.size for factor in carrier.factors]


def _extents(carrier: Carrier, side: Side) -> list[int]:
    return [
        factor if isinstance(factor, int) else len(factor.sets)
        for factor in _by_factor(carrier, side)
    ]


def _sizes(sample: Sample) -> Integers:
    return np.array([int.from_bytes(packed).bit_count() for packed in sample.sets])


def _indices(carrier: Carrier, side: Side) -> Integers:
    """Gives the indices of the sampled elements in the whole carrier, which must be small."""
    indices = np.zeros((), np.int64)
    for factor, sample in zip(carrier.factors, _by_factor(carrier, side), strict=True):
        if isinstance(sample, int):
            digits = np.arange(sample)
        else:
            digits = (1 << np.arange(sample.members)[::-1]) @ sample.membership.array
        indices = np.add.outer(indices * factor.size, digits)
    return indices.ravel()


def _projection(term: Term, rows: Side, columns: Side) -> Matrix:
    """Slices a projection: each factor of a row is looked up among the columns, or is dropped."""
    sources, targets = _by_factor(term.source, rows), _by_factor(term.target, columns)
    first = len(sources) - len(targets) if term.op is Op.SECOND else 0
    copies, width = dict(enumerate(targets, first)), prod(_extents(term.target, columns))
    images = np.zeros((), np.int64)  # The width stands for none.
    for position, factor in enumerate(sources):
        values = _values(factor)
        if position in copies:
            places = {value: place for place, value in enumerate(_values(copies[position]))}
            digits = [places.get(value, width) for value in values]
            images = np.minimum(np.add.outer(images * len(places), digits), width)
        else:
            images = np.add.outer(images, np.zeros(len(values), np.int64))
    return quotients.mapping(images.ravel(), width)


def _values(factor: Sample | int) -> Sequence[object]:
    return range(factor) if isinstance(factor, int) else factor.sets
