"""The sizes of sets, as counts of a circuit, and their comparison.

With classes a and b of which only a has P, and x_a of its members in the set:

    |{i in X : P(i)}| <= |{i : not P(i)}|     =>     x_a <= |b|
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit import arrays
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import NO_CLASS, Sum, added
from relpy.logic.circuit.literals import (
    FALSE,
    TRUE,
    Literal,
    Literals,
    as_literals,
    is_decided,
    negation,
)
from relpy.logic.formula.nodes import (
    AtMost,
    Comprehension,
    Formula,
    Irreducible,
    Member,
    Point,
    SetTerm,
    Var,
    fresh_member,
)
from relpy.logic.ground.base import Grounding
from relpy.logic.ground.scopes import Scope, batches
from relpy.logic.ground.universe import Segment
from relpy.records import record

_NO_COUNT = -1


@record
class Sizes:
    """The size of a set at each point, as a constant plus some counts times their factors."""

    constant: Integers | int
    counts: tuple[tuple[Integers, int], ...] = ()
    """Pairs of an array of count numbers and a factor. The arrays broadcast against each other."""

    def __add__(self, other: Sizes) -> Sizes:
        return Sizes(self.constant + other.constant, self.counts + other.counts)

    def __neg__(self) -> Sizes:
        return Sizes(-self.constant, tuple((numbers, -factor) for numbers, factor in self.counts))

    @property
    def summands(self) -> Sum:
        """The counts as a sum. There must be only one point."""
        return added((int(k), factor) for k, factor in self.counts if k != _NO_COUNT)

    def at_least(self, bound: int, circuit: Circuit) -> Literals:
        """Gives, for each point, the literal that says that the size is at least the bound."""
        if not self.counts:
            return np.asarray(self.constant >= bound)
        factors = [factor for _, factor in self.counts]

        @cache
        def literal(need: int, *numbers: int) -> Literal:
            pairs = zip(numbers, factors, strict=True)
            return _at_least(circuit, added(pair for pair in pairs if pair[0] != _NO_COUNT), need)

        columns = np.broadcast_arrays(bound - self.constant, *(k for k, _ in self.counts))
        literals = list(map(literal, *(column.ravel().tolist() for column in columns)))
        return as_literals(np.reshape(literals, columns[0].shape))


def _at_least(circuit: Circuit, summands: Sum, bound: int) -> Literal:
    """Builds an inequality, and moves out a condition that all members of a count share.

    This is Shannon's expansion. It is not done in a circuit with a recursion, which would no longer
    look monotone. Nor is it done with a symbolic row, since one gate may have different values for
    the rows that it stands for.
    """
    is_safe = not (circuit.recursions or circuit.has_entries)
    may_expand = is_safe and len(summands) <= thresholds.EXPANDED_COUNTS
    for summand in summands if may_expand else ():
        classes, literals, weights = circuit.flat((summand,))
        gated = literals[classes != NO_CLASS]
        if not len(gated) or (shared := Literal(int(gated[0]))) == TRUE or (gated != shared).any():
            continue
        rest, cases = tuple(other for other in summands if other != summand), []
        for condition in shared, negation(shared):
            decided = np.select(
                [literals == condition, literals == negation(condition)], [TRUE, FALSE], literals
            )
            plain, constant = circuit.count(classes, decided, weights)
            cases.append(
                circuit.all_of(
                    [condition, _at_least(circuit, added(rest + plain), bound - constant)]
                )
            )
        return circuit.any_of(cases)
    return circuit.at_least(summands, bound)


class _Multiplicities(NamedTuple):
    """How many tuples of elements each tuple of kinds stands for, in the form of `Kinds`."""

    times: Integers
    slopes: Integers
    classes: Integers


def at_most(grounder: Grounding, formula: AtMost, scope: Scope) -> Literals:
    """Grounds a comparison of the sizes of two sets."""
    smaller, larger = (size(grounder, side, scope) for side in (formula.left, formula.right))
    return (larger + -smaller).at_least(0, grounder.circuit)


def size(grounder: Grounding, collection: SetTerm, scope: Scope) -> Sizes:
    """Gives the size of a set at each point of the scope."""
    if isinstance(collection, Var):
        if collection not in scope.tables:
            return Sizes(np.bitwise_count(scope.indices[collection]).astype(np.int64))
        member = fresh_member(collection)
        collection = Comprehension(member, Member(member, collection))
    # Each summand is counted apart, so it has only the axes of the variables that it depends on.
    blocks = product(*(grounder.universe.segments(v.carrier) for v in collection.variables))
    return sum((_size_within(grounder, collection, block, scope) for block in blocks), Sizes(0))


def by_element(grounder: Grounding, point: Point, formula: Formula, scope: Scope) -> Literals:
    """Works like `Grounding.table`, but gives an entry for each element rather than each kind.

    If the unknown set is over those elements, an entry says that the formula holds for some element
    of the same class. That is enough for asking whether any set makes the entry true.
    """
    universe, circuit = grounder.universe, grounder.circuit
    literals = grounder.table(point, formula, scope)
    for axis, variable in enumerate(point):
        if universe.varies(variable):
            present = grounder.meet(np.moveaxis(literals, axis, -1), _presence(circuit))
            either = arrays.join(circuit, present[..., 0::2], present[..., 1::2])
            literals = np.moveaxis(either[..., circuit.class_of], -1, axis)
        elif universe.is_merged(variable.carrier):
            literals = literals.take(universe.kinds_of(variable.carrier), axis)
    return literals


def _presence(circuit: Circuit) -> Literals:
    """Gives, for each kind of the unknown set's members, the literal that it has an element."""
    literals = []
    for class_, members in enumerate(circuit.sizes.tolist()):
        inside = circuit.taken_of([class_])
        literals += [circuit.at_most(inside, members - 1), circuit.at_least(inside, 1)]
    return np.array(literals, np.int32)


def _size_within(
    grounder: Grounding, collection: Comprehension, block: tuple[Segment, ...], scope: Scope
) -> Sizes:
    varies = any(kinds and kinds.slopes.any() for _, _, kinds in block)
    constant: Integers | int = 0
    tables, weights = list[Literals](), list[_Multiplicities]()
    for holds, multiplicity in _batches(grounder, collection, block, scope):
        if is_decided(holds) and not varies:
            constant = constant + (
                holds @ multiplicity.times if (multiplicity.times != 1).any() else holds.sum(-1)
            )
            continue
        tables.append(holds)
        weights.append(multiplicity)
        if sum(table.size for table in tables) > thresholds.TABLE_CELLS:
            raise Irreducible("its counts are too many")
    if not tables:
        return Sizes(constant)
    shape = np.broadcast_shapes(*(table.shape[:-1] for table in tables))
    widened = [np.broadcast_to(table, (*shape, table.shape[-1])) for table in tables]
    rows = np.concatenate(widened, axis=-1, dtype=np.int32)
    multiplicities = _Multiplicities(*map(np.concatenate, zip(*weights, strict=True)))
    found = _counts(grounder, rows.reshape(-1, rows.shape[-1]), multiplicities).reshape(*shape, 2)
    return Sizes(constant + found[..., 1], ((found[..., 0], 1),))


def _counts(grounder: Grounding, rows: Literals, multiplicities: _Multiplicities) -> Integers:
    """Gives, for each row of literals, the number of its count and its constant."""
    times, slopes, classes = multiplicities
    key = tuple(array.tobytes() for array in multiplicities)
    known, has_slope = grounder.once(key, dict[bytes, tuple[int, int]]), slopes != 0

    def count(row: Literals) -> tuple[int, int]:
        if (key := row.tobytes()) not in known:
            gated, moving = np.flatnonzero(row > TRUE), np.flatnonzero((row > 0) & has_slope)
            summands, constant = grounder.circuit.count(
                np.append(np.full(len(gated), NO_CLASS), classes[moving]),
                np.append(row[gated], row[moving]),
                np.append(times[gated], slopes[moving]),
            )
            constant += int(times @ (row == TRUE))
            known[key] = summands[0][0] if summands else _NO_COUNT, constant
        return known[key]

    return np.array(list(map(count, rows)))


def _batches(
    grounder: Grounding, collection: Comprehension, block: tuple[Segment, ...], scope: Scope
) -> Iterator[tuple[Literals, _Multiplicities]]:
    """Grounds the body in batches, with the tuples of the block along a new last axis."""
    outer, lengths = scope.elements(collection), [segment.length for segment in block]
    indices = {variable: np.expand_dims(scope.indices[variable], -1) for variable in outer}
    for batch in batches(prod(lengths), prod(scope.shape(outer))):
        flat = np.arange(batch.start, batch.stop)
        times, slopes, classes = np.ones_like(flat), 0 * flat, np.full_like(flat, NO_CLASS)
        offsets = np.unravel_index(flat, lengths) if lengths else ()
        for variable, segment, offset in zip(collection.variables, block, offsets, strict=True):
            indices[variable] = segment.start + offset
            if kinds := segment.kinds:  # The product rule; at most one factor has a slope.
                slopes = slopes * kinds.times[offset] + times * kinds.slopes[offset]
                times, classes = (
                    times * kinds.times[offset],
                    np.maximum(classes, kinds.classes[offset]),
                )
        holds = np.atleast_1d(grounder.value(collection.body, Scope(indices, scope.tables)))
        holds = np.broadcast_to(holds, (*holds.shape[:-1], len(flat)))
        yield holds, _Multiplicities(times, slopes, classes)
