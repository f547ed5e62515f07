"""Gives the theory atoms of a circuit, which are its inequalities, as linear rows.

A row has a coefficient for each group of interchangeable members. An atom compares a sum of counts
with a bound, and a count may depend on a few gates, its *context* (see `skeleton`). So the row of
an atom can change with the values that are assumed for those gates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NewType

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.gates import Choice, Quantifier, Sum
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import Literal, literal_of
from relpy.logic.circuit.problem import Problem
from relpy.solvers.linear.skeleton import EITHER, GatedCount, Skeleton
from relpy.solvers.milp.certificates import Row
from relpy.solvers.milp.highs import Reals

AtomLiteral = NewType("AtomLiteral", int)
"""The number 2k stands for atom k, and 2k + 1 for its negation. Arrays are indexed by it."""


def padded(sums: Sequence[Sum], slot_of: Mapping[int, int]) -> tuple[Integers, Integers]:
    """Gives the slots and the factors of each sum's counts, as two tables padded with zeros."""
    width = max(map(len, sums), default=1)
    rows = [[(slot_of[k], f) for k, f in s] + [(0, 0)] * (width - len(s)) for s in sums]
    table = np.array(rows, np.int64).reshape(len(rows), width, 2)
    return table[..., 0], table[..., 1]


class Atoms:
    """The inequalities of a problem, as rows for the context values last passed to `assume`.

    Within this class a count is identified by its index, or *slot*, and a context gate by its
    *place* in `context`.
    """

    def __init__(self, problem: Problem, groups: Groups) -> None:
        self._circuit = circuit = problem.circuit
        self.groups = groups
        skeleton = Skeleton.of(problem)
        self.nodes = list(filter(circuit.is_atom, skeleton.gates))
        self.free = [n for n in skeleton.gates if isinstance(circuit.gates[n], Choice | Quantifier)]
        self.context = sorted(set[int]().union(*skeleton.contexts.values()))
        inequalities = [circuit.inequality(literal_of(node)) for node in self.nodes]
        sums = [summands for summands, _ in inequalities]
        numbers = sorted({k for summands in [problem.objective, *sums] for k, _ in summands})
        self._slot = {number: slot for slot, number in enumerate(numbers)}
        self._slots, self._factors = padded(sums, self._slot)
        self._bounds = np.array([bound for _, bound in inequalities], np.int64)
        self._weights = np.zeros((len(numbers), len(groups)))
        self._constants = np.zeros(len(numbers), np.int64)
        for number in set(numbers) - skeleton.contexts.keys():
            self._weights[self._slot[number]] = groups.weights(circuit, ((number, 1),))
        self._steepest = np.abs(self._weights).max(axis=1, initial=0)
        self._take_up_contexts(skeleton.contexts)
        self.is_gated = self.reading(list(self._gated))
        self.inequality = cache(self._inequality)
        self.context_of = lru_cache(4096)(self._context_of)

    def _take_up_contexts(self, contexts: dict[int, list[int]]) -> None:
        kept = thresholds.HELD_CELLS // (len(self.groups) * max(len(contexts), 1)) + 1
        self._gated: dict[int, GatedCount] = {}
        self._places: dict[int, Integers] = {}
        self._readers = defaultdict[int, set[int]](set)
        for number, gates in contexts.items():
            slot = self._slot[number]
            self._gated[slot] = GatedCount(self._circuit, number, gates, self.groups, kept)
            self._places[slot] = np.searchsorted(self.context, gates)
            for place in self._places[slot].tolist():
                self._readers[place].add(slot)
        self._values = np.zeros(len(self.context), np.uint8)
        self._keys = dict.fromkeys(self._gated, b"?")

    def assume(self, values: Bits) -> list[tuple[int, bytes]]:
        """Sets the values of the context gates. Lists the counts that change, as (slot, key).

        A count's key holds the values of the gates that it reads.
        """
        self._values, changed = values.astype(np.uint8), []
        for slot, places in self._places.items():
            if (key := self._values[places].tobytes()) != self._keys[slot]:
                self._keys[slot] = key
                self._weights[slot], self._constants[slot] = self._gated[slot].given(key, 1)
                self._steepest[slot] = np.abs(self._weights[slot]).max()
                changed.append((slot, key))
        return changed

    def assumed(self, places: Iterable[int]) -> list[Literal]:
        """Gives the literals that are assumed for the context gates at these places."""
        return [literal_of(self.context[place], bool(self._values[place])) for place in places]

    def in_circuit(self, literal: AtomLiteral) -> Literal:
        """Gives the circuit's literal for an atom literal."""
        atom, is_negated = divmod(literal, 2)
        return literal_of(self.nodes[atom], not is_negated)

    def reading(self, slots: Sequence[int]) -> Bits:
        """Marks the atoms that read any of these counts."""
        return np.asarray((np.isin(self._slots, slots) & (self._factors != 0)).any(axis=1))

    def violations(self, point: Reals | Integers) -> Reals:
        """Gives for each literal by how much the point falls short of it: at most 0 if it holds."""
        counts = self._weights @ point + self._constants
        slack = (counts[self._slots] * self._factors).sum(axis=1) - self._bounds
        return np.stack([-slack, slack + 1], axis=1).ravel()

    def steepest(self) -> Reals:
        """Gives for each literal an upper bound on how much one member can change its sum."""
        steepest: Reals = (self._steepest[self._slots] * np.abs(self._factors)).sum(axis=1)
        return steepest.repeat(2)

    def _inequality(self, literal: AtomLiteral) -> tuple[Sum, int]:
        """Gives the literal's sum and bound. If the weights depend on no gate, the bound is rounded
        up to a multiple of their greatest common divisor."""
        summands, bound = self._circuit.inequality(self.in_circuit(literal))
        if not self.is_gated[literal // 2]:
            bound += -bound % max(int(np.gcd.reduce(self.row(summands).weights)), 1)
        return summands, bound

    def key(self, summands: Sum) -> bytes:
        """Gives the context values that the sum reads. With the sum, they determine its row."""
        return b"".join(self._keys.get(self._slot[number], b"") for number, _ in summands)

    def row(self, summands: Sum, bound: int = 0) -> Row:
        """Gives the row for `sum >= bound` under the assumed context."""
        total = np.zeros(len(self.groups), np.int64)
        for number, factor in summands:
            total += factor * self._weights[self._slot[number]].astype(np.int64)
            bound -= factor * int(self._constants[self._slot[number]])
        return Row(total, bound)

    def row_of(self, literal: AtomLiteral) -> Row:
        """Gives the row of an atom literal under the assumed context."""
        return self.row(*self.inequality(literal))

    def _context_of(self, summands: Sum) -> list[int]:
        """Gives the places of the context gates that the sum depends on."""
        places = (self._places.get(self._slot[number], ()) for number, _ in summands)
        return sorted({int(place) for count_places in places for place in count_places})

    def minimise_context(
        self, summands: Sum, bound: int, suffices: Callable[[Row], bool]
    ) -> tuple[Row, list[int]]:
        """Minimises a conflict by deletion: it tries to unassign each context gate in turn.

        It gives a weakened row that still `suffices`, and the places of the gates that remain
        assigned. The row follows from the inequality whenever those gates have their assumed
        values.
        """
        row, values, needed = self.row(summands, bound), self._values.copy(), []
        factors = {self._slot[number]: factor for number, factor in summands}
        parts = {k: self._gated[k].given(self._keys[k], 1) for k in factors if k in self._gated}
        for place in self.context_of(summands):
            values[place], (weights, least), weaker = EITHER, row, {}
            for slot in parts.keys() & self._readers[place]:
                key, factor = values[self._places[slot]].tobytes(), factors[slot]
                weaker[slot] = self._gated[slot].given(key, 1 if factor > 0 else -1)
                weights = weights + np.int64(factor) * (weaker[slot][0] - parts[slot][0])
                least -= factor * (weaker[slot][1] - parts[slot][1])
            if suffices(Row(weights, least)):
                row, parts = Row(weights, least), parts | weaker
            else:
                values[place] = self._values[place]
                needed.append(place)
        return row, needed
