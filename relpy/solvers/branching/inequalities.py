"""Turns a circuit's inequalities into linear rows, when the gates they read are partly unknown.

An inequality, or *atom*, compares a sum of *counts* with a bound. A count adds up weights of the
members in the set, and each weight may be conditional on a gate, such as a bit of a loop's state.
The inequality is linear only once those gates, its *context*, have values.

Where a gate is unknown, a weight is included just if that helps to satisfy the inequality. So the
row is a relaxation, valid for either value. With [r] for 1 if r holds and 0 if not, and r unknown:

    x_a + x_b * [r] >= x_c * [r]         is relaxed to         x_a + x_b >= 0

The module also computes, for all atoms at once, by how much a point violates these rows.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.literals import Literal, literal_of, negation
from relpy.solvers.linear.atoms import AtomLiteral, padded
from relpy.solvers.linear.violation import Violation
from relpy.solvers.milp.certificates import Row
from relpy.solvers.milp.highs import Reals

Cube = frozenset[Literal]
"""A partial assignment, as the literals that hold. A gate without a literal in it is unknown."""


class Context(NamedTuple):
    """The gates that counts read, and the literals of them that are known to hold."""

    gates: frozenset[int]
    known: Cube


class Extremes(NamedTuple):
    """Marks the terms that are included when each count is made greatest, and when it is made
    least, under one partial assignment of the context."""

    greatest: Bits
    least: Bits
    is_false: bytes
    """Tells for each literal of the context whether it is known to be false."""


class NewRow(NamedTuple):
    """A row of the edited relation that pricing has found. It is a column of the linear program.

    `class_` is the class that stands for all rows not listed, of which this is one.
    """

    class_: int
    bits: bytes

    @property
    def entries(self) -> Bits:
        """Gives the row as a Boolean array."""
        return np.frombuffer(self.bits, np.bool_)


class Totals(NamedTuple):
    """A point, reduced to what is needed to evaluate the inequalities there."""

    of_terms: Reals
    """The value of each term. At integer points they are far below 2^53, and so are exact."""
    new_rows: Mapping[NewRow, float]


class Inequalities:
    """The atoms of one subcircuit, held in arrays so that all can be evaluated at once.

    A *term* is the part of a count whose weights have the same condition and the same sign. The
    *slot* of a count is its index in the arrays.
    """

    def __init__(
        self, circuit: Circuit, atoms: Sequence[int], context: Sequence[int], entries: Sequence[int]
    ) -> None:
        """Every path from a count down to an atom or an input must pass through the `context`."""
        self._class_count, self._entries = len(circuit.sizes), len(entries)
        inequalities = [circuit.inequality(literal_of(node)) for node in atoms]
        sums = [summands for summands, _ in inequalities]
        numbers = sorted({number for summands in sums for number, _ in summands})
        tables = padded(sums, {number: slot for slot, number in enumerate(numbers)})
        self._slots, self._factors = (np.ascontiguousarray(table.T) for table in tables)
        self._bounds = np.array([bound for _, bound in inequalities], np.int64)
        self._literals = literals = self._gather_terms(circuit, numbers)
        self._context = [p for node in context for p in (literal_of(node), literal_of(node, False))]
        self._gates = Violation(circuit, np.unique(literals).tolist(), [*context, *entries])
        self._positions = self._gates.positions(literals.tolist())
        kept = thresholds.HELD_CELLS // (len(literals) + 1000)
        self._extremes = lru_cache(kept)(self._extremes_of)
        self._of_row = lru_cache(thresholds.HELD_CELLS // (16 * len(numbers) + 1000))(
            self._counts_of_row
        )
        self._of_class = lru_cache(kept // 8 + 1)(self._terms_of_class)

    def _gather_terms(self, circuit: Circuit, numbers: list[int]) -> Integers:
        """Sorts the entries by count and by term. Returns the literal of each term."""
        counts = [circuit.counts[number] for number in numbers]
        none = (np.zeros(0, np.int64),) * 3
        classes, literals, weights = map(np.concatenate, zip(none, *counts, strict=True))
        lengths = [len(count.weights) for count in counts]
        keys = np.arange(len(counts)).repeat(lengths) << 33 | literals << 1 | (weights > 0)
        order = np.argsort(keys, kind="stable")
        # Constant entries go into an extra class, in which every point has one member.
        self._classes = classes[order] % (self._class_count + 1)
        self._weights = weights[order].astype(np.float64)
        self._term_starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self._term_lengths = np.diff(self._term_starts, append=len(keys))
        self._is_positive = self._weights[self._term_starts] > 0
        self._first_entries = np.cumsum([0, *lengths])
        self._first_terms = np.searchsorted(self._term_starts, self._first_entries)
        return np.asarray(literals[order][self._term_starts])

    def extremes(self, known: Cube) -> Extremes:
        """Finds the terms that each count includes at most and at least, given these literals."""
        return self._extremes(bytes(negation(literal) in known for literal in self._context))

    def _extremes_of(self, is_false: bytes, row: NewRow | None = None) -> Extremes:
        costs = np.zeros(len(is_false) + 2 * self._entries, np.int64)
        costs[: len(is_false)] = np.frombuffer(is_false, np.uint8)
        if row:
            costs[len(is_false) :] = np.stack([~row.entries, row.entries], axis=1).ravel()
        fails = self._gates.costs(costs) > 0
        may_hold, must_hold = ~fails[self._positions], fails[self._positions ^ 1]
        helping = may_hold & self._is_positive, may_hold & ~self._is_positive
        return Extremes(must_hold | helping[0], must_hold | helping[1], is_false)

    def totals(self, point: Reals | Integers, new_rows: Mapping[NewRow, float] = {}) -> Totals:
        """Evaluates each term at the point, as if its condition held."""
        entries = np.append(point, 1.0).take(self._classes) * self._weights
        return Totals(np.add.reduceat(entries, self._term_starts), new_rows)

    def _counts(self, extremes: Extremes, of_terms: Reals) -> Reals:
        """Gives two rows: the greatest value of each count, and the least."""
        return np.array(
            [
                np.add.reduceat(of_terms * has_term, self._first_terms[:-1])
                for has_term in extremes[:2]
            ]
        )

    def _counts_of_row(self, is_false: bytes, row: NewRow) -> Reals:
        return self._counts(self._extremes_of(is_false, row), self._of_class(row.class_))

    def _terms_of_class(self, class_: int) -> Reals:
        return np.add.reduceat(self._weights * (self._classes == class_), self._term_starts)

    def violations(self, extremes: Extremes, totals: Totals) -> Reals:
        """Gives for each atom literal by how much the point falls short of its relaxed row.

        The amount is zero or negative where the row is satisfied.
        """
        counts = self._counts(extremes, totals.of_terms)
        for row, amount in totals.new_rows.items():
            counts += amount * self._of_row(extremes.is_false, row)
        high, low = self._spans(*counts)
        return np.stack([self._bounds - high, low - self._bounds + 1], axis=1).ravel()

    def _spans(self, greatest: Reals, least: Reals) -> tuple[Reals, Reals]:
        """Gives the greatest and least value of each atom's sum, from those of the counts."""
        ends = greatest[self._slots] * self._factors, least[self._slots] * self._factors
        return np.maximum(*ends).sum(axis=0), np.minimum(*ends).sum(axis=0)

    def steepest(self, changes: Sequence[Integers]) -> Reals:
        """Gives for each atom literal an upper bound on what its sum gains by one change.

        For each array in `changes`, a change picks one class, and adds the array's entry for that
        class (1, 0 or -1) to its number of members.
        """
        gains, losses = np.zeros((2, len(self._first_entries) - 1))
        for directions in changes:
            moves = np.append(directions, 0).take(self._classes) * self._weights
            for slot in range(len(gains)):
                entries = slice(*self._first_entries[slot : slot + 2])
                gains[slot] += np.bincount(self._classes[entries], moves[entries].clip(min=0)).max()
                losses[slot] += np.bincount(
                    self._classes[entries], moves[entries].clip(max=0)
                ).min()
        high, low = self._spans(gains, losses)
        return np.stack([high, -low], axis=1).ravel()

    def _summands(self, literal: AtomLiteral) -> list[tuple[int, int]]:
        """Lists the (slot, factor) pairs of the sum that must reach a bound for the literal."""
        atom, is_negated = divmod(literal, 2)
        pairs = zip(self._slots[:, atom].tolist(), self._factors[:, atom].tolist(), strict=True)
        return [(slot, -factor if is_negated else factor) for slot, factor in pairs if factor]

    def row(self, extremes: Extremes, literal: AtomLiteral) -> Row:
        """Gives the relaxed linear row of an atom literal, with a coefficient for each class."""
        total, bound = np.zeros(self._class_count + 1), int(self._bounds[literal // 2])
        for slot, factor in self._summands(literal):
            total += factor * self._count(slot, extremes.least if factor < 0 else extremes.greatest)
        weights = total[:-1].astype(np.int64)
        bound = (1 - bound if literal % 2 else bound) - int(total[-1])
        if self._entries or (np.abs(weights) == 1).any():
            return Row(weights, bound)
        # The variables are integers, so divide by the weights' gcd and round the bound up.
        divisor = max(int(np.gcd.reduce(weights)), 1)
        return Row(weights // divisor, -(-bound // divisor))

    def weight(self, extremes: Extremes, literal: AtomLiteral, row: NewRow) -> int:
        """Gives the coefficient of a generated column in the linear row of an atom literal."""
        counts = self._of_row(extremes.is_false, row)
        return int(sum(f * counts[int(f < 0), slot] for slot, f in self._summands(literal)))

    def terms(self, literal: AtomLiteral, class_: int) -> Iterator[tuple[Literal, int]]:
        """Gives what a member of the class adds to the literal's sum, as (condition, weight)."""
        weights = self._of_class(class_)
        for slot, factor in self._summands(literal):
            first, end = self._first_terms[slot : slot + 2]
            for term in first + np.flatnonzero(weights[first:end]):
                yield Literal(int(self._literals[term])), factor * int(weights[term])

    def _count(self, slot: int, has_term: Bits) -> Reals:
        """Gives a count's weight for each class, followed by its constant."""
        entries = slice(*self._first_entries[slot : slot + 2])
        terms = slice(*self._first_terms[slot : slot + 2])
        weights = self._weights[entries] * has_term[terms].repeat(self._term_lengths[terms])
        return np.asarray(np.bincount(self._classes[entries], weights, self._class_count + 1))
