"""How far a point is from satisfying a circuit: by its worst atom, on the best way through."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from relpy.algebra.values import Integers
from relpy.engines.milp.highs import Reals
from relpy.logic.circuit.circuit import AtLeast, Circuit, Recursion

_Step = Callable[[Reals], None]


class Bottleneck:
    """Each literal has a cost: 0 if it holds, and infinity if it cannot.

    A conjunction costs as much as its dearest part, and a disjunction as its cheapest. The gates
    are evaluated level by level. The leaves come first: leaf k at 2k, and its negation at 2k + 1.
    """

    def __init__(self, circuit: Circuit, roots: Sequence[int], leaves: Sequence[int]) -> None:
        self._circuit = circuit
        known = {0, *leaves}
        inner = [node for node in circuit.cone(roots, known.__contains__) if node not in known]
        self._place = {node: 2 * k for k, node in enumerate([*leaves, 0, *inner])}
        self._steps = self._schedule(inner)
        self._costs = np.zeros(2 * len(self._place))
        self._costs[self._place[0]] = np.inf

    def positions(self, literals: Sequence[int]) -> Integers:
        return np.array(
            [self._place[literal >> 1] + (literal & 1) for literal in literals], np.int64
        )

    def costs(self, of_leaves: Reals) -> Reals:
        """Valid until the next call. `of_leaves` has a row of two costs for each."""
        self._costs[: of_leaves.size] = of_leaves.ravel()
        for step in self._steps:
            step(self._costs)
        return self._costs

    def _schedule(self, nodes: list[int]) -> list[_Step]:
        """Recursions that do not depend on each other are iterated together, as one stage."""
        circuit, stage_of, position = self._circuit, dict[int, int](), 0
        own, inner, plain = (defaultdict[int, list[int]](list) for _ in range(3))
        while position < len(nodes):
            gate = circuit.gates[nodes[position]]
            is_recursive = isinstance(gate, Recursion)
            end = bisect_right(nodes, gate.last) if isinstance(gate, Recursion) else position + 1
            block, position = nodes[position:end], end
            read = (stage_of.get(c >> 1, 0) for node in block for c in circuit.children(node))
            stage = is_recursive + max(read) if stage_of or is_recursive else 0
            for node in block:
                kind = own if circuit.gates[node] is gate else inner
                (kind if is_recursive else plain)[stage].append(node)
                if stage:
                    stage_of[node] = stage
        steps = self._levels(plain[0])
        for stage in range(1, len(own) + 1):
            steps += [self._recursions(own[stage], inner[stage]), *self._levels(plain[stage])]
        return steps

    def _recursions(self, own: list[int], inner: list[int]) -> _Step:
        steps, children = self._schedule(inner), self._circuit.children
        gates = self.positions([2 * node + sign for node in own for sign in (0, 1)])
        bodies = self.positions([children(node)[0] ^ sign for node in own for sign in (0, 1)])

        def iterate(costs: Reals) -> None:
            costs[gates] = np.tile([np.inf, 0], len(own))
            while True:
                for step in steps:
                    step(costs)
                if np.array_equal(costs[gates], costs[bodies]):
                    return
                costs[gates] = costs[bodies]

        return iterate

    def _levels(self, nodes: list[int]) -> list[_Step]:
        circuit, level = self._circuit, dict[int, int]()
        layers = defaultdict[tuple[int, bool], list[int]](list)
        for node in nodes:
            level[node] = 1 + max(level.get(child >> 1, 0) for child in circuit.children(node))
            layers[level[node], isinstance(circuit.gates[node], AtLeast)].append(node)
        return [
            (self._sums if counts else self._conjunctions)(layer)
            for (_, counts), layer in sorted(layers.items())
        ]

    def _conjunctions(self, nodes: list[int]) -> _Step:
        children = list(map(self._circuit.children, nodes))
        gates = self.positions([2 * node for node in nodes])
        parts = self.positions([child for own in children for child in own])
        starts = np.cumsum([0, *map(len, children)])[:-1]
        negated_gates, negated_parts = gates + 1, parts ^ 1

        def step(costs: Reals) -> None:
            costs[gates] = np.maximum.reduceat(costs[parts], starts)
            costs[negated_gates] = np.minimum.reduceat(costs[negated_parts], starts)

        return step

    def _sums(self, nodes: list[int]) -> _Step:
        """The cost of the literal with which the cheapest ones reach the bound."""
        literals = [2 * node + sign for node in nodes for sign in (0, 1)]
        rows, needs = [], []
        for summands, bound in map(self._circuit.inequality, literals):
            _, own, weights = self._circuit.flat(summands)
            # A constant ends each row, so that the bound is always reached.
            need = bound - int(weights[weights < 0].sum())
            rows.append(
                (
                    np.append(own ^ (weights < 0), [1, 0]),
                    np.append(np.abs(weights), [1, max(need, 0) + 1]),
                )
            )
            needs.append(max(need, 0) + 1)
        gates = self.positions(literals)
        parts = self.positions(np.concatenate([own for own, _ in rows]).tolist())
        weights = np.concatenate([own for _, own in rows])
        row_of = np.arange(len(rows)).repeat([len(own) for own, _ in rows])
        targets = np.cumsum([0, *(own.sum() for _, own in rows)])[:-1] + needs

        def step(costs: Reals) -> None:
            own = costs[parts]
            order = np.lexsort((own, row_of))
            costs[gates] = own[order[np.searchsorted(np.cumsum(weights[order]), targets)]]

        return step
