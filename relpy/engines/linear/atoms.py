"""The inequalities of a circuit as rows over groups.

A count whose members depend on other gates is linear once the few gates that they share are given.
Those are its context; the rest of the circuit, down to its inequalities, is the skeleton.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise, permutations, product

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.linear.violation import Bottleneck
from relpy.engines.milp.highs import Reals
from relpy.engines.milp.relaxation import Row
from relpy.logic.circuit.circuit import NO_CLASS, Choice, Circuit, Problem, Some, Sum
from relpy.logic.circuit.groups import Groups

_MAX_ORDERED = 20
_REMEMBERED_CELLS = 1 << 26


class Context:
    """One count, as a row for each value of the gates that its members share."""

    def __init__(
        self, circuit: Circuit, number: int, shared: list[int], groups: Groups, kept: int
    ) -> None:
        self.shared = shared
        self._count = count = circuit.counts[number]
        self._gates = Bottleneck(circuit, circuit.read_by(((number, 1),)), shared)
        self._positions = self._gates.positions(count.literals.tolist())
        # Classes with gates are groups of their own. Others of a group all have one weight.
        self._columns = np.where(
            count.classes == NO_CLASS, len(groups), groups.of_class[count.classes]
        )
        self._shares = np.append(np.bincount(groups.of_class), 1)
        self.row = lru_cache(kept)(self._row)

    def _row(self, values: bytes, sign: int) -> tuple[Integers, int]:
        """A value is 0, 1, or 2 for either; the row then errs to the side that `sign` gives."""
        given = np.frombuffer(values, np.uint8)
        costs = self._gates.costs(np.stack([given != 1, given != 0], axis=1).astype(np.float64))
        weights = self._count.weights
        holds = np.where(
            weights * sign > 0, costs[self._positions ^ 1] > 0, costs[self._positions] == 0
        )
        row = (
            np.bincount(self._columns, weights * holds, len(self._shares)).astype(np.int64)
            // self._shares
        )
        return row[:-1].astype(np.int32), int(row[-1])


class Atoms:
    """Literal 2k is atom k, and 2k + 1 its negation."""

    def __init__(self, problem: Problem, groups: Groups) -> None:
        self._circuit = circuit = problem.circuit
        self.groups = groups
        shared = self._find_skeleton(problem)
        self.nodes = [node for node in self.skeleton if circuit.is_atom(node)]
        self.free = [
            node for node in self.skeleton if isinstance(circuit.gates[node], Choice | Some)
        ]
        self.shared = sorted({node for nodes in shared.values() for node in nodes})
        inequalities = [circuit.inequality(2 * node) for node in self.nodes]
        self._sums = [summands for summands, _ in inequalities]
        numbers = sorted({k for summands in [problem.objective, *self._sums] for k, _ in summands})
        self._position = position = {number: k for k, number in enumerate(numbers)}
        width = max(map(len, self._sums), default=1)
        padded = [
            [*((position[k], f) for k, f in s), *[(0, 0)] * (width - len(s))] for s in self._sums
        ]
        table = np.array(padded, np.int64).reshape(len(padded), width, 2)
        self._counts, self._factors = table[..., 0], table[..., 1]
        self._bounds = np.array([bound for _, bound in inequalities], np.int64)
        self._weights = np.zeros((len(numbers), len(groups)))
        self._constants = np.zeros(len(numbers), np.int64)
        kept = _REMEMBERED_CELLS // (len(groups) * max(len(shared), 1) + 1) + 1
        self._contexts = {
            position[k]: Context(circuit, k, nodes, groups, kept) for k, nodes in shared.items()
        }
        self._bits = {k: np.searchsorted(self.shared, c.shared) for k, c in self._contexts.items()}
        self._readers = defaultdict[int, set[int]](set)
        for k, bits in self._bits.items():
            for bit in bits.tolist():
                self._readers[bit].add(k)
        self.inequality, self.context = cache(self._inequality), lru_cache(4096)(self._context)
        self._keys = dict.fromkeys(self._contexts, b"?")
        self._values = np.zeros(len(self.shared), np.uint8)
        for number in set(numbers) - set(shared):
            self._weights[position[number]] = groups.weights(circuit, ((number, 1),))
        self._steepest = np.abs(self._weights).max(axis=1, initial=0)
        self.has_context: Bits = np.array(
            [any(k in shared for k, _ in s) for s in self._sums], np.bool_
        )

    def _find_skeleton(self, problem: Problem) -> dict[int, list[int]]:
        """Also, for each count that has a context, the gates of that."""
        circuit, skeleton = self._circuit, set[int]()
        shared: dict[int, list[int]] = {}
        roots, sums = [problem.root], [problem.objective]

        def is_end(node: int) -> bool:
            return (
                node in skeleton or circuit.is_atom(node) or isinstance(circuit.gates[node], Some)
            )

        def is_shared(node: int) -> bool:
            return node in skeleton or not isinstance(circuit.gates[node], tuple)

        while roots:
            new = set(circuit.cone(roots, is_end)) - skeleton
            skeleton |= new
            sums += [circuit.inequality(2 * node)[0] for node in new if circuit.is_atom(node)]
            roots = []
            for number in {k for summands in sums for k, _ in summands} - shared.keys():
                if read := circuit.read_by(((number, 1),)):
                    shared[number] = list(filter(is_shared, circuit.cone(read, is_shared)))
                    roots += [2 * node for node in shared[number] if node not in skeleton]
            sums = []
        self.skeleton = sorted(skeleton)
        return shared

    def assume(self, values: Bits) -> list[tuple[int, bytes]]:
        """Takes these values for the shared gates. Returns the contexts that have changed."""
        self._values, changed = values.astype(np.uint8), []
        self._assumed: list[int] = (2 * np.array(self.shared, np.int64) + ~values).tolist()
        for k, bits in self._bits.items():
            if (key := self._values[bits].tobytes()) != self._keys[k]:
                self._keys[k] = key
                self._weights[k], self._constants[k] = self._contexts[k].row(key, 1)
                self._steepest[k] = np.abs(self._weights[k]).max()
                changed.append((k, key))
        return changed

    def using(self, counts: Sequence[int]) -> Bits:
        uses: Bits = (np.isin(self._counts, counts) & (self._factors != 0)).any(axis=1)
        return uses

    def missing(self, point: Reals | Integers) -> Reals:
        """For each literal, by how much the point falls short of it; negative if it does not."""
        counts = self._weights @ point + self._constants
        slack = (counts[self._counts] * self._factors).sum(axis=1) - self._bounds
        return np.stack([-slack, slack + 1], axis=1).ravel()

    def steepest(self) -> Reals:
        """For each literal, the most that one member can change."""
        steepest: Reals = (self._steepest[self._counts] * np.abs(self._factors)).sum(axis=1)
        return steepest.repeat(2)

    def _inequality(self, literal: int) -> tuple[Sum, int]:
        """Where all weights are even, an odd bound asks for one more; and so for any divisor."""
        summands, bound = self._circuit.inequality(2 * self.nodes[literal >> 1] + (literal & 1))
        if not self.has_context[literal >> 1]:
            bound += -bound % max(int(np.gcd.reduce(self.row(summands).weights)), 1)
        return summands, bound

    def key(self, summands: Sum) -> bytes:
        """With the sum, it determines the row."""
        return b"".join(self._keys.get(self._position[number], b"") for number, _ in summands)

    def row(self, summands: Sum, bound: int = 0) -> Row:
        """sum >= bound, with the shared gates as they are taken to be."""
        total = np.zeros(self._weights.shape[1], np.int64)
        for number, factor in summands:
            k = self._position[number]
            total += factor * self._weights[k].astype(np.int64)
            bound -= factor * int(self._constants[k])
        return Row(total, bound)

    def loosened(
        self, summands: Sum, bound: int, suffices: Callable[[Row], bool]
    ) -> tuple[Row, list[int]]:
        """A row that suffices, and follows whatever the shared gates are but for those listed."""
        row, values, needed = self.row(summands, bound), self._values.copy(), []
        factors = {self._position[number]: factor for number, factor in summands}
        parts = {k: self._contexts[k].row(self._keys[k], 1) for k in factors if k in self._contexts}
        for bit in self.context(summands):
            values[bit], (weights, least), changed = 2, row, {}
            for k in parts.keys() & self._readers[bit]:
                key, factor = values[self._bits[k]].tobytes(), factors[k]
                changed[k] = self._contexts[k].row(key, 1 if factor > 0 else -1)
                weights = weights + np.int64(factor) * (changed[k][0] - parts[k][0])
                least -= factor * (changed[k][1] - parts[k][1])
            if suffices(Row(weights, least)):
                row, parts = Row(weights, least), parts | changed
            else:
                values[bit] = self._values[bit]
                needed.append(bit)
        return row, needed

    def _context(self, summands: Sum) -> list[int]:
        """The positions of the shared gates that the sum depends on."""
        positions = (self._bits.get(self._position[number], ()) for number, _ in summands)
        return sorted({int(bit) for bits in positions for bit in bits})

    def assumed(self, position: int) -> int:
        """The circuit's literal for that shared gate, as it is taken to be."""
        return self._assumed[position]

    def axioms(self, among: Bits) -> Iterator[tuple[int, ...]]:
        """Sets of the circuit's literals that no numbers satisfy together: order is transitive."""
        by_sum = defaultdict[Sum, list[tuple[int, int]]](list)
        for k in np.flatnonzero(among).tolist():
            by_sum[self._sums[k]].append((int(self._bounds[k]), 2 * self.nodes[k]))
        differences = defaultdict[int, dict[int, list[tuple[int, int]]]](dict)
        for summands, atoms in by_sum.items():
            atoms.sort()
            yield from ((high, low ^ 1) for (_, low), (_, high) in pairwise(atoms))
            if [factor for _, factor in summands] == [1, -1]:
                (one, _), (other, _) = summands
                differences[one][other] = atoms
                differences[other][one] = [(1 - bound, literal ^ 1) for bound, literal in atoms]
        for first, later in differences.items():
            others = (
                [other for other in later if other > first] if len(later) < _MAX_ORDERED else []
            )
            for second, third in permutations(others, 2):
                sides = later[second], differences[second].get(third, ()), differences[third][first]
                for triangle in product(*sides):
                    if sum(bound for bound, _ in triangle) > 0:
                        yield tuple(literal for _, literal in triangle)
