"""The elements that quantifiers range over, with like ones merged where `symmetry` allows it.

Elements that have the same rows in all the data form a class. One element represents its class, and
is weighted by the size of the class. If the unknown set is a subset of that carrier, a class has
two kinds: its members outside the set, and those inside. Membership is then data, and the unknowns
are the numbers of elements of each kind. Take classes of 3 and 2 members, of which x and y are in
the set:

>>> kinds = Kinds.of(np.array([0, 0, 1, 0, 1]), np.array([0, 2]), has_unknown=True)
>>> kinds.times.tolist(), kinds.slopes.tolist()  # 3 - x, x, 2 - y, y
([3, 0, 2, 0], [-1, 1, -1, 1])

Lifted inference counts interchangeable elements likewise: see Milch, Zettlemoyer, Kersting, Haimes
and Kaelbling, "Lifted Probabilistic Inference with Counting Formulas", 2008.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.terms import Term
from relpy.algebra.values import Bits, Integers, Matrix
from relpy.logic.circuit.gates import NO_CLASS
from relpy.logic.formula.nodes import Irreducible, Shift, Var
from relpy.logic.ground.sorts import Sort
from relpy.logic.ground.symmetry import Symmetry
from relpy.records import record
from relpy.types.carriers import Carrier, Power, Type


@record
class Kinds:
    """The kinds into which the elements of one carrier are merged.

    Kind k stands for `times[k]` elements, plus `slopes[k]` for each member of class `classes[k]`
    that is in the set. `examples[k]` is an element of its class, and `class_of` gives the class of
    each element.
    """

    class_of: Integers
    examples: Integers
    times: Integers
    slopes: Integers
    classes: Integers

    @staticmethod
    def of(class_of: Integers, examples: Integers, has_unknown: bool) -> Kinds:
        """Makes one kind for each class, or two if the unknown set is over this carrier."""
        sizes = np.bincount(class_of)
        if not has_unknown:
            return Kinds(class_of, examples, sizes, 0 * sizes, 0 * sizes + NO_CLASS)
        inside = np.arange(2 * len(sizes)) % 2
        classes = np.arange(len(sizes)).repeat(2)
        times, slopes = sizes[classes] * (1 - inside), 2 * inside - 1
        return Kinds(class_of, examples[classes], times, slopes, classes)


class Segment(NamedTuple):
    """The values of a variable that lie in one summand of its carrier."""

    start: int
    length: int
    kinds: Kinds | None


class Universe:
    """The values that variables take in one grounding: kinds if merged, and otherwise elements."""

    def __init__(
        self, symmetry: Symmetry, matrix: Callable[[Term], Matrix], of_unknown: Kinds | None = None
    ) -> None:
        """Finds the kinds of each carrier. Those of the unknown's carrier may be given instead."""
        self._symmetry = symmetry
        self.sort_of = symmetry.sorts.of
        self._merged = {symmetry.unknown: of_unknown} if of_unknown else {}
        for sort in (sort for sort in symmetry.mergeable if sort not in self._merged):
            class_of, examples = classes_of(symmetry, symmetry.data, sort, matrix)
            has_unknown = sort is symmetry.unknown
            are_few = len(examples) <= thresholds.MERGED_SHARE * sort.size
            if are_few or (has_unknown and sort in symmetry.counted):
                self._merged[sort] = Kinds.of(class_of, examples, has_unknown)
        self.of_unknown = self._merged.get(symmetry.unknown)
        self.extent = cache(self._extent)

    def is_merged(self, carrier: Carrier) -> bool:
        """Checks whether the carrier, or one of its summands, is merged into kinds."""
        return not self._merged.keys().isdisjoint(self._symmetry.sorts_in([carrier]))

    def varies(self, variable: Var) -> bool:
        """Checks whether the number of elements in the variable's kinds depends on the set."""
        sorts = self._symmetry.sorts_in([variable.carrier])
        return self.of_unknown is not None and self._symmetry.unknown in sorts

    def members_one_by_one(self, sets: Power) -> int:
        """Gives the number of possible members of a set that is to be chosen freely.

        Raises Irreducible if they are merged.
        """
        if any(map(self.is_merged, sets.members.factors)):
            raise Irreducible(f"the members of {sets} are merged")
        return sets.members.size

    def _extent(self, carrier: Carrier) -> int:
        """Gives the number of values of a variable that is about to be enumerated."""
        return sum(segment.length for segment in self.segments(carrier))

    def shape(self, point: Iterable[Var]) -> tuple[int, ...]:
        """Gives the number of values of each variable."""
        return tuple(self.extent(variable.carrier) for variable in point)

    def segments(self, carrier: Carrier) -> Iterator[Segment]:
        """Gives the range of values for each summand of the carrier.

        Raises Irreducible for a powerset that cannot be enumerated.
        """
        if isinstance(carrier, Power):
            if carrier.members.size > thresholds.ENUMERATED_MEMBERS:
                raise Irreducible(f"a quantifier over {carrier} remains")
            yield Segment(0, 1 << self.members_one_by_one(carrier), None)
            return
        start = 0
        for sort in self._symmetry.segments(carrier):
            kinds = self._merged.get(sort)
            yield (segment := Segment(start, len(kinds.times) if kinds else sort.size, kinds))
            start += segment.length

    def examples(self, carrier: Carrier) -> Integers:
        """Gives one element for each kind."""
        parts, start = [], 0
        for _, length, kinds in self.segments(carrier):
            parts.append(start + (kinds.examples if kinds else np.arange(length)))
            start += len(kinds.class_of) if kinds else length
        return np.concatenate(parts)

    def kinds_of(self, carrier: Carrier) -> Integers:
        """Gives the kind of each element. The unknown set must be over another carrier."""
        segments = self.segments(carrier)
        return np.concatenate([s + (k.class_of if k else np.arange(n)) for s, n, k in segments])

    def restricted(self, matrix: Matrix, type_: Type) -> Bits:
        """Gives the matrix as an array with an axis for each factor, and an entry for each kind."""
        array, places = _by_factors(matrix, type_)
        for axis, factor in enumerate(type_.source.factors + type_.target.factors):
            if self.is_merged(factor):
                array = array.take(places[axis][self.examples(factor)], axis)
            elif not np.array_equal(places[axis], np.arange(factor.size)):
                array = array.take(places[axis], axis)
        return np.asarray(array, order="C")

    def offset(self, shift: Shift) -> int:
        """Converts the offset of a shift from elements to kinds."""
        sides = (part for part in shift.parts if isinstance(part, Var))
        if not any(self.is_merged(variable.carrier) for variable in sides):
            return shift.offset
        first = self._symmetry.injected_at(shift)
        assert first is not None, "any other shift keeps its carriers apart"
        return list(self.segments(shift.right[0].carrier))[first].start


def classes_of(
    symmetry: Symmetry, data: Sequence[Term], sort: Sort, matrix: Callable[[Term], Matrix]
) -> tuple[Integers, Integers]:
    """Gives the class of each element, and the first element of each class."""
    alike = Partition.whole(size := sort.size)
    for term in data:
        factors = term.source.factors + term.target.factors
        for axis, factor in enumerate(factors):
            if sort not in symmetry.sorts_in([factor]):
                continue
            array, places = _by_factors(matrix(term), term.type)
            rows = _like_rows(np.moveaxis(array, axis, 0))
            segments = symmetry.segments(factor)
            ends = np.cumsum([segment.size for segment in segments])[:-1]
            for segment, part in zip(segments, np.split(rows[places[axis]], ends), strict=True):
                if segment is sort:
                    alike &= Partition.by_keys(part, len(rows))
    examples = np.full(alike.count, size)
    np.minimum.at(examples, alike.class_of, np.arange(size))
    # Classes are numbered by first occurrence, so if all are singletons, no element is renumbered.
    return np.argsort(np.argsort(examples))[alike.class_of], np.sort(examples)


def _by_factors(matrix: Matrix, type_: Type) -> tuple[Bits, list[Integers]]:
    """Gives an array with an axis for each factor, and the place of each element on its axis.

    If a side has one factor, the repeated rows or columns of a quotient are not written out.
    """
    places = [np.arange(factor.size) for side in type_ for factor in side.factors]
    shape = list(map(len, places))
    if not isinstance(matrix, Quotient):
        return matrix.array.reshape(shape), places
    kept = [Partition.discrete(side.size) for side in type_]
    for end, side, partition in (0, type_.source, matrix.rows), (-1, type_.target, matrix.columns):
        if len(side.factors) == 1:
            kept[end], places[end], shape[end] = partition, partition.class_of, partition.count
    return matrix.refined(*kept).reshape(shape), places


def _like_rows(array: Bits) -> Integers:
    """Numbers the slices along the first axis, so that just the equal ones share a number."""
    packed = np.ascontiguousarray(np.packbits(array.reshape(len(array), -1), axis=1))
    return np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
