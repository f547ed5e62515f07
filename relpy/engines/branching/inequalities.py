"""Inequalities whose counts read gates that are only partly known. They err to the safe side.

A member with an unknown gate counts wherever that helps. Where r is a bit of a loop's state:

    x_a + x_b * [r] >= x_c * [r]         is relaxed to         x_a + x_b >= 0
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.engines.linear.atoms import AtomLiteral, padded
from relpy.engines.linear.violation import Violation
from relpy.engines.milp.certificates import Row
from relpy.engines.milp.highs import Reals
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.literals import Literal, literal_of, negation

Cube = frozenset[Literal]
"""Literals that hold. A gate that has none in it is unknown."""


class Extremes(NamedTuple):
    """Which terms belong to their counts where these are greatest, and where they are least."""

    greatest: Bits
    least: Bits


class Inequalities:
    """A *term* of a count has its entries with one literal, and with weights of one sign."""

    def __init__(self, circuit: Circuit, atoms: Sequence[int], context: Sequence[int]) -> None:
        """Every path from a count down to an atom or an input meets the `context`."""
        self._class_count = len(circuit.sizes)
        inequalities = [circuit.inequality(literal_of(node)) for node in atoms]
        sums = [summands for summands, _ in inequalities]
        numbers = sorted({number for summands in sums for number, _ in summands})
        tables = padded(sums, {number: slot for slot, number in enumerate(numbers)})
        self._slots, self._factors = (np.ascontiguousarray(table.T) for table in tables)
        self._bounds = np.array([bound for _, bound in inequalities], np.int64)
        literals = self._gather_terms(circuit, numbers)
        self._context = [p for node in context for p in (literal_of(node), literal_of(node, False))]
        self._gates = Violation(circuit, np.unique(literals).tolist(), context)
        self._positions = self._gates.positions(literals.tolist())
        kept = thresholds.REMEMBERED_ROW_CELLS // (len(literals) + 1000)
        self._extremes = lru_cache(kept)(self._extremes_of)

    def _gather_terms(self, circuit: Circuit, numbers: list[int]) -> Integers:
        """Sorts the entries by count and by term. Returns the literal of each term."""
        counts = [circuit.counts[number] for number in numbers]
        none = (np.zeros(0, np.int64),) * 3
        classes, literals, weights = map(np.concatenate, zip(none, *counts, strict=True))
        lengths = [len(count.weights) for count in counts]
        keys = np.arange(len(counts)).repeat(lengths) << 33 | literals << 1 | (weights > 0)
        order = np.argsort(keys, kind="stable")
        # The entries without a class get one more, in which every point has one member.
        self._classes = classes[order] % (self._class_count + 1)
        self._weights = weights[order].astype(np.float64)
        self._term_starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self._term_lengths = np.diff(self._term_starts, append=len(keys))
        self._is_positive = self._weights[self._term_starts] > 0
        self._first_entries = np.cumsum([0, *lengths])
        self._first_terms = np.searchsorted(self._term_starts, self._first_entries)
        return np.asarray(literals[order][self._term_starts])

    def extremes(self, known: Cube) -> Extremes:
        return self._extremes(bytes(negation(literal) in known for literal in self._context))

    def _extremes_of(self, is_false: bytes) -> Extremes:
        fails = self._gates.costs(np.frombuffer(is_false, np.uint8).astype(np.int64)) > 0
        may_hold, must_hold = ~fails[self._positions], fails[self._positions ^ 1]
        return Extremes(
            must_hold | (may_hold & self._is_positive), must_hold | (may_hold & ~self._is_positive)
        )

    def totals(self, point: Reals | Integers) -> Reals:
        """Of each term. For whole members they are far below 2^53, and so are exact."""
        entries = np.append(point, 1.0).take(self._classes) * self._weights
        return np.add.reduceat(entries, self._term_starts)

    def violations(self, extremes: Extremes, totals: Reals) -> Reals:
        """For each atom's two literals, by how much a point with these totals falls short."""
        greatest, least = (
            np.add.reduceat(totals * own, self._first_terms[:-1]) for own in extremes
        )
        high, low = self._spans(greatest, least)
        return np.stack([self._bounds - high, low - self._bounds + 1], axis=1).ravel()

    def _spans(self, greatest: Reals, least: Reals) -> tuple[Reals, Reals]:
        """From those of the counts to those of the atoms' sums."""
        ends = greatest[self._slots] * self._factors, least[self._slots] * self._factors
        return np.maximum(*ends).sum(axis=0), np.minimum(*ends).sum(axis=0)

    def steepest(self, directions: Integers) -> Reals:
        """For each literal, the most that it gains by one member, if each class can only move in
        its direction."""
        moves = np.append(directions, 0).take(self._classes) * self._weights
        gains, losses = np.zeros((2, len(self._first_entries) - 1))
        for slot in range(len(gains)):
            own = slice(*self._first_entries[slot : slot + 2])
            gains[slot] = np.bincount(self._classes[own], moves[own].clip(min=0)).max()
            losses[slot] = np.bincount(self._classes[own], moves[own].clip(max=0)).min()
        high, low = self._spans(gains, losses)
        return np.stack([high, -low], axis=1).ravel()

    def row(self, extremes: Extremes, literal: AtomLiteral) -> Row:
        atom, is_negated = divmod(literal, 2)
        total, bound = np.zeros(self._class_count + 1), int(self._bounds[atom])
        for slot, factor in zip(self._slots[:, atom], self._factors[:, atom], strict=True):
            if factor := -factor if is_negated else factor:
                total += factor * self._count(slot, extremes[int(factor < 0)])
        weights = total[:-1].astype(np.int64)
        bound = (1 - bound if is_negated else bound) - int(total[-1])
        # Where all weights are even, an odd bound asks for one more; and so for any divisor.
        divisor = 1 if (np.abs(weights) == 1).any() else max(int(np.gcd.reduce(weights)), 1)
        return Row(weights // divisor, -(-bound // divisor))

    def _count(self, slot: int, has_term: Bits) -> Reals:
        """Its weight for each class, and its constant."""
        entries = slice(*self._first_entries[slot : slot + 2])
        terms = slice(*self._first_terms[slot : slot + 2])
        weights = self._weights[entries] * has_term[terms].repeat(self._term_lengths[terms])
        return np.asarray(np.bincount(self._classes[entries], weights, self._class_count + 1))
