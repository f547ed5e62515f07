"""The sizes of sets, as counts of a circuit, and their comparison."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from relpy.logic.circuit.circuit import (
    NO_CLASS,
    TRUE,
    Circuit,
    Literals,
    Sum,
    added,
    narrowed,
    scaled,
)
from relpy.logic.formula.nodes import (
    AtMost,
    Comprehension,
    Irreducible,
    Member,
    Point,
    SetTerm,
    Var,
    fresh_member,
)
from relpy.logic.ground.scopes import Scope, Table, elements, shape_of, slices, tables
from relpy.logic.ground.universe import Kinds

if TYPE_CHECKING:
    from relpy.logic.ground.grounder import Grounder

_NOTHING = -1
_MAX_CELLS = 1 << 28


@dataclass(frozen=True)
class Sizes:
    """At each point: a constant, plus some counts times their factors."""

    constant: Any
    counts: tuple[tuple[Any, int], ...] = ()
    """Arrays of the numbers of counts, which broadcast."""

    def __add__(self, other: Sizes) -> Sizes:
        return Sizes(self.constant + other.constant, self.counts + other.counts)

    def __neg__(self) -> Sizes:
        return Sizes(-self.constant, tuple((numbers, -factor) for numbers, factor in self.counts))

    @property
    def summands(self) -> Sum:
        """If there is one point."""
        return added((int(k), factor) for k, factor in self.counts if k != _NOTHING)

    def at_least(self, bound: Any, circuit: Circuit) -> Literals:
        if not self.counts:
            return np.greater_equal(self.constant, bound)
        factors = [factor for _, factor in self.counts]

        @cache
        def literal(need: int, *numbers: int) -> int:
            pairs = zip(numbers, factors, strict=True)
            return circuit.at_least(added(pair for pair in pairs if pair[0] != _NOTHING), need)

        arrays = np.broadcast_arrays(
            bound - self.constant, *(numbers for numbers, _ in self.counts)
        )
        literals = list(map(literal, *(array.ravel().tolist() for array in arrays)))
        return narrowed(np.array(literals, np.int32).reshape(arrays[0].shape))


def comparison(grounder: Grounder, formula: AtMost, scope: Scope) -> Literals:
    smaller, larger = (size(grounder, side, scope) for side in (formula.left, formula.right))
    return (larger + -smaller).at_least(0, grounder.circuit)


def is_inhabited(grounder: Grounder, collection: Comprehension, scope: Scope) -> Literals:
    return size(grounder, collection, scope).at_least(1, grounder.circuit)


def varies(grounder: Grounder, point: Point) -> bool:
    """Whether the number of elements of each kind depends on the unknown set."""
    universe = grounder.universe
    return any(universe.unknown_size in universe.merged_in(v.carrier) for v in point)


def presence(grounder: Grounder) -> Literals:
    """For each kind of the unknown set's members, whether there is one of it."""
    circuit, literals = grounder.circuit, []
    for class_, members in enumerate(circuit.sizes.tolist()):
        inside, _ = circuit.count([class_], TRUE, 1)
        literals += [circuit.at_least(scaled(inside, -1), 1 - members), circuit.at_least(inside, 1)]
    return np.array(literals, np.int32)


def size(grounder: Grounder, collection: SetTerm, scope: Scope) -> Sizes:
    if isinstance(collection, Var):
        if not isinstance(scope[collection], Table):
            return Sizes(np.bitwise_count(scope[collection]).astype(np.int64))
        member = fresh_member(collection)
        collection = Comprehension(member, Member(member, collection))
    grounder.universe.check_alone(collection.variables, elements(collection, scope))
    # Summand by summand, so that each has only the axes of the variables that it depends on.
    pieces = product(*(grounder.universe.pieces(v.carrier) for v in collection.variables))
    return sum((_part(grounder, collection, piece, scope) for piece in pieces), Sizes(0))


def _part(
    grounder: Grounder,
    collection: Comprehension,
    piece: tuple[tuple[int, int, Kinds | None], ...],
    scope: Scope,
) -> Sizes:
    varying = any(kinds and kinds.classes[0] != NO_CLASS for _, _, kinds in piece)
    constant: Any = 0
    kept = []
    for holds, times, slopes, classes in _batches(grounder, collection, piece, scope):
        if holds.dtype == np.bool_ and not varying:
            constant = constant + (holds @ times if (times != 1).any() else holds.sum(axis=-1))
        else:
            kept.append((holds, times, slopes, classes))
            if sum(batch[0].size for batch in kept) > _MAX_CELLS:
                raise Irreducible("its counts are too many")
    if not kept:
        return Sizes(constant)
    arrays, *weights = zip(*kept, strict=True)
    times, slopes, classes = map(np.concatenate, weights)
    shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    rows = np.concatenate(
        [np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays], axis=-1, dtype=np.int32
    )
    known = grounder.once(
        tuple(array.tobytes() for array in (times, slopes, classes)), dict[bytes, tuple[int, int]]
    )

    def count(row: Literals) -> tuple[int, int]:
        if (key := row.tobytes()) not in known:
            (used,) = row.nonzero()
            if varying:
                summands, fixed = grounder.circuit.count(
                    np.append(np.full(len(used), NO_CLASS), classes[used]),
                    np.tile(row[used], 2),
                    np.append(times[used], slopes[used]),
                )
            else:
                summands, fixed = grounder.circuit.count(NO_CLASS, row[used], times[used])
            known[key] = summands[0][0] if summands else _NOTHING, fixed
        return known[key]

    found = np.array(list(map(count, rows.reshape(-1, rows.shape[-1])))).reshape(*shape, 2)
    return Sizes(constant + found[..., 1], ((found[..., 0], 1),))


def _batches(
    grounder: Grounder,
    collection: Comprehension,
    piece: tuple[tuple[int, int, Kinds | None], ...],
    scope: Scope,
) -> Iterator[tuple[Literals, Any, Any, Any]]:
    """The body along a new last axis; and along that, what `Kinds` says of each element."""
    outer, lengths = elements(collection, scope), [length for _, length, _ in piece]
    inner: dict[Var | int, Any] = dict(tables(collection, scope))
    inner |= {variable: np.expand_dims(scope[variable], -1) for variable in outer}
    for batch in slices(prod(lengths), prod(shape_of(outer, scope))):
        flat = np.arange(batch.start, batch.stop)
        times, slopes, classes = (
            np.ones_like(flat),
            np.zeros_like(flat),
            np.full_like(flat, NO_CLASS),
        )
        indices = np.unravel_index(flat, lengths) if lengths else ()
        for variable, (start, _, kinds), own in zip(
            collection.variables, piece, indices, strict=True
        ):
            inner[variable] = start + own
            if kinds:
                slopes = slopes * kinds.times[own] + times * kinds.slopes[own]
                times, classes = times * kinds.times[own], np.maximum(classes, kinds.classes[own])
        holds = np.atleast_1d(grounder.value(collection.body, inner))
        yield np.broadcast_to(holds, (*holds.shape[:-1], len(flat))), times, slopes, classes
