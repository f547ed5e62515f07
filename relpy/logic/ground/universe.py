"""The elements that quantifiers run through, with like ones merged.

Elements of a large carrier that have the same rows in all the data form a class. A formula that
never looks at two of them together cannot tell them apart, so one stands for its class, and is
counted as often. Where the unknown set is a part of that carrier, a class has two kinds: its
members outside the set, and those inside. Membership is then data, and what is unknown is how many
there are of each kind. Carriers go by their sizes, as they do wherever relations meet.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import Any

import numpy as np

from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import NO_CLASS
from relpy.logic.formula.nodes import (
    Comprehension,
    Holds,
    Irreducible,
    Member,
    Node,
    Point,
    Shift,
    Var,
)
from relpy.types.carriers import MAX_MEMBERS, Carrier, Power, Sum

LEAST_MERGED = 24
MAX_ENUMERATED_MEMBERS = 12
"""A set variable with at most this many members can range over its sets like any variable."""


class Entangled(Exception):
    """The elements of a carrier of this size cannot be merged after all."""


@dataclass(frozen=True)
class Kinds:
    """Of one carrier. Kind k stands for `times[k]` elements, plus `slopes[k]` for each member of
    class `classes[k]` that is in the set."""

    class_of: Integers
    examples: Integers
    times: Integers
    slopes: Integers
    classes: Integers

    @staticmethod
    def of(class_of: Integers, examples: Integers, has_unknown: bool) -> Kinds:
        sizes = np.bincount(class_of)
        if not has_unknown:
            return Kinds(class_of, examples, sizes, 0 * sizes, 0 * sizes + NO_CLASS)
        inside = np.arange(2 * len(sizes)) % 2
        classes = np.arange(len(sizes)).repeat(2)
        return Kinds(
            class_of, examples[classes], sizes[classes] * (1 - inside), 2 * inside - 1, classes
        )


class Universe:
    def __init__(
        self,
        nodes: Iterable[Node],
        table: Callable[[Term], Bits | None],
        members: Carrier | None,
        kept_apart: Collection[int],
    ) -> None:
        """`table` gives the matrix of each relation among the `nodes` that is data and has one."""
        nodes = list(nodes)
        carriers = {node.carrier for node in nodes if isinstance(node, Var) and not node.is_set}
        sums = {c.size: _summands(c) for c in carriers if isinstance(c, Sum)}
        candidates = {
            size for c in carriers for size in _summands(c) if LEAST_MERGED <= size <= MAX_MEMBERS
        }
        candidates -= {*kept_apart, *sums}
        for carrier in carriers:
            if isinstance(carrier, Sum) and sums[carrier.size] != _summands(carrier):
                candidates -= {*sums[carrier.size], *_summands(carrier)}
        self._sums = sums
        factors = members.factors if members else ()
        self.unknown_size = factors[0].size if len(factors) == 1 else 0
        if self.unknown_size not in candidates:
            candidates -= {size for factor in factors for size in self.segments(factor.size)}
        counted = {
            size
            for node in nodes
            if isinstance(node, Comprehension) and not _is_the_set_itself(node)
            for variable in node.variables
            if not variable.is_set
            for size in self.segments(variable.carrier.size)
        }
        self.merged: dict[int, Kinds] = {}
        relations = dict.fromkeys(node.term for node in nodes if isinstance(node, Holds))
        for size in candidates:
            if found := self._classes(size, relations, table):
                has_unknown = size == self.unknown_size
                # A clause tells a solver more than a count does, unless classes are large.
                if 2 * len(found[1]) <= size or (size in counted and has_unknown):
                    self.merged[size] = Kinds.of(*found, has_unknown)
        self.extent = cache(self._extent)

    def _classes(
        self, size: int, relations: Iterable[Term], table: Callable[[Term], Bits | None]
    ) -> tuple[Integers, Integers] | None:
        rows = [np.zeros((size, 1), np.uint8)]
        for term in relations:
            sizes = [factor.size for factor in term.source.factors + term.target.factors]
            axes = [
                k for k, own in enumerate(sizes) if own < 1 << 62 and size in self.segments(own)
            ]
            if not (axes and is_given(term)):
                continue
            if len(axes) > 1 or (matrix := table(term)) is None:
                return None
            (axis,) = axes
            ends = np.cumsum(self.segments(sizes[axis]))[:-1]
            for part in np.split(np.moveaxis(matrix.reshape(sizes), axis, 0), ends):
                if len(part) == size:
                    rows.append(np.packbits(part.reshape(size, -1), axis=1))
        packed = np.ascontiguousarray(np.hstack(rows))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, examples, class_of = np.unique(keys, return_index=True, return_inverse=True)
        # In the order in which they first occur, so that classes of one member keep its number.
        return np.argsort(np.argsort(examples))[class_of], np.sort(examples)

    def segments(self, size: int) -> tuple[int, ...]:
        return self._sums.get(size, (size,))

    def merged_in(self, carrier: Carrier) -> set[int]:
        if isinstance(carrier, Power):
            return set()
        return self.merged.keys() & self.segments(carrier.size)

    def keep_apart(self, carriers: Iterable[Carrier]) -> None:
        for carrier in carriers:
            for size in self.merged_in(carrier):
                raise Entangled(size)

    def check_alone(self, bound: Point, others: Iterable[Var]) -> None:
        """Two elements of one class may be the same or not, and their kinds do not tell."""
        seen = set[int]().union(*(self.merged_in(variable.carrier) for variable in others))
        for variable in bound:
            for size in seen & self.merged_in(variable.carrier):
                raise Entangled(size)
            seen |= self.merged_in(variable.carrier)

    def _length(self, size: int) -> int:
        return len(self.merged[size].times) if size in self.merged else size

    def _extent(self, carrier: Carrier) -> int:
        """How many values a variable has; they are about to be run through."""
        if not isinstance(carrier, Power):
            return sum(map(self._length, self.segments(carrier.size)))
        if carrier.members.size > MAX_ENUMERATED_MEMBERS:
            raise Irreducible(f"a quantifier over {carrier} remains")
        self.keep_apart(carrier.members.factors)
        return carrier.size

    def shape(self, point: Iterable[Var]) -> tuple[int, ...]:
        return tuple(self.extent(variable.carrier) for variable in point)

    def pieces(self, carrier: Carrier) -> Iterator[tuple[int, int, Kinds | None]]:
        """For each summand: where its values start, how many there are, and their kinds."""
        start = 0
        for size in (
            (self.extent(carrier),) if isinstance(carrier, Power) else self.segments(carrier.size)
        ):
            kinds = None if isinstance(carrier, Power) else self.merged.get(size)
            length = len(kinds.times) if kinds else size
            yield start, length, kinds
            start += length

    def restricted(self, matrix: Bits, factors: tuple[Carrier, ...]) -> Bits:
        """With an axis for each factor, and an entry for each kind."""
        array = matrix.reshape([factor.size for factor in factors])
        for axis, factor in enumerate(factors):
            if self.merged_in(factor):
                array = array.take(self._indices(factor, lambda kinds: kinds.examples, False), axis)
        return array

    def kinds_of(self, carrier: Carrier) -> Integers:
        """For each element its kind, where the unknown set is over other elements."""
        return self._indices(carrier, lambda kinds: kinds.class_of, True)

    def _indices(self, carrier: Carrier, pick: Callable[[Kinds], Any], of_kinds: bool) -> Integers:
        parts, start = [], 0
        for size in self.segments(carrier.size):
            parts.append(
                start + (pick(self.merged[size]) if size in self.merged else np.arange(size))
            )
            start += self._length(size) if of_kinds else size
        return np.concatenate(parts)

    def offset(self, shift: Shift) -> int:
        """Among kinds. Only an equality, or the injection of a summand, respects the classes."""
        merged = [
            v.carrier for v in shift.parts if isinstance(v, Var) and self.merged_in(v.carrier)
        ]
        if not merged:
            return shift.offset
        if len(shift.left) < 2 and len(shift.right) == 1:
            part = self.segments(prod(variable.carrier.size for variable in shift.left))
            whole = self.segments(shift.right[0].carrier.size)
            for k in range(len(whole)):
                if sum(whole[:k]) == shift.offset and whole[k : k + len(part)] == part:
                    return sum(map(self._length, whole[:k]))
        raise Entangled(min(self.merged_in(merged[0])))


def is_given(term: Term) -> bool:
    """Whether a formula takes the relation as data, rather than by its definition."""
    return not term.open and (not term.type.has_sets or not term.arguments)


def _is_the_set_itself(collection: Comprehension) -> bool:
    body = collection.body
    return isinstance(body, Member) or (isinstance(body, Holds) and body.term.op is Op.PLACEHOLDER)


def _summands(carrier: Carrier) -> tuple[int, ...]:
    if isinstance(carrier, Sum):
        return _summands(carrier.left) + _summands(carrier.right)
    return (carrier.size,)
