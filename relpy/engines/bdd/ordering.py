"""In which order the members of a set, and the parts of a circuit, keep its BDD small."""

from collections.abc import Iterator
from functools import cache, reduce
from math import erfc, prod, sqrt
from operator import or_

import numpy as np

from relpy.algebra.values import Bits
from relpy.logic.circuit.circuit import TRUE, AtLeast, Circuit, Member, Problem, Recursion, Some
from relpy.logic.circuit.groups import Groups

_STARTS = 40


class Order:
    """The levels. A quantified set like the unknown one lies between its members; others on top."""

    def __init__(self, problem: Problem, is_clausal: bool) -> None:
        members = problem.circuit.members
        blocks = list(dict.fromkeys(gate.choices for gate in problem.gates(Some)))
        alike = [block for block in blocks if len(block) == members]
        order = (
            _narrow_order(_links(problem, alike)) if is_clausal else Groups.within(problem).order
        )
        on_top = [node for block in blocks if len(block) != members for node in block]
        levels = len(on_top) + np.argsort(order) * (1 + len(alike))
        self.of_members: list[int] = levels.tolist()
        self.of_choices = {node: level for level, node in enumerate(on_top)}
        for lane, block in enumerate(alike, 1):
            self.of_choices |= zip(block, (levels + lane).tolist(), strict=True)


def _links(problem: Problem, alike: list[tuple[int, ...]]) -> Bits:
    """Which members occur together."""
    circuit, members = problem.circuit, problem.circuit.members
    support = {node: 1 << k for block in alike for k, node in enumerate(block)}
    demands = [problem.root, *circuit.read_by(problem.objective)]
    for node in problem.cone:
        gate, children = circuit.gates[node], circuit.children(node)
        if isinstance(gate, Member):
            support[node] = 1 << gate.index
        elif isinstance(gate, Recursion | Some):
            demands += children
        else:
            own = circuit.by_member(gate.summands) if isinstance(gate, AtLeast) else children
            support[node] = reduce(or_, (support.get(p >> 1, 0) for p in own), support.get(node, 0))

    def scopes(part: int) -> Iterator[int]:
        """'a or (b and c)' links a to b and a to c only."""
        options = sorted(map(circuit.conjuncts, circuit.disjuncts(part)), key=len)
        if len(options) == 2 and len(options[0]) == 1:
            yield from (
                support.get(options[0][0] >> 1, 0) | support.get(p >> 1, 0) for p in options[1]
            )
        else:
            yield support.get(part >> 1, 0)

    rows = [0] * members
    for scope in {
        s for demand in demands for part in circuit.conjuncts(demand) for s in scopes(part)
    }:
        # One that holds nearly all says nothing about their order.
        rest = scope if scope.bit_count() <= max(8, members // 2) else 0
        while rest:
            rows[member := rest.bit_length() - 1] |= scope
            rest ^= 1 << member
    data = b"".join(row.to_bytes(-(-members // 8), "little") for row in rows)
    packed = np.frombuffer(data, np.uint8).reshape(members, -1)
    linked = np.unpackbits(packed, axis=1, count=members, bitorder="little").view(np.bool_)
    np.fill_diagonal(linked, False)
    return linked


def _narrow_order(linked: Bits) -> list[int]:
    """Greedily keeps few placed members waiting for a neighbour; the best of several starts."""
    members, degrees = len(linked), linked.sum(axis=1)
    starts = np.argsort(degrees, kind="stable")[: max(1, _STARTS * 40 // max(members, 40))]

    def attempt(member: int, is_greedy: bool = True) -> tuple[int, list[int]]:
        placed, unplaced_neighbours = np.zeros(members, np.bool_), degrees.copy()
        order, cost = [], 0
        while True:
            order.append(member)
            placed[member] = True
            unplaced_neighbours -= linked[member]
            if len(order) == members:
                return cost, order
            cost += 1 << int(np.count_nonzero(unplaced_neighbours[placed]))
            member = len(order)
            if is_greedy:
                released = linked[placed & (unplaced_neighbours == 1)].sum(axis=0)
                growth = ((unplaced_neighbours > 0) - released) * members + 2 * unplaced_neighbours
                member = int(np.where(placed, np.iinfo(np.int64).max, growth - degrees).argmin())

    return min(attempt(0, is_greedy=False), *map(attempt, starts.tolist()))[1]


class Odds:
    """Roughly how likely a random set of some size is to satisfy a literal. It only orders work."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.of, self._moments = cache(self._of), cache(self._moments_of)

    def _of(self, size: int, literal: int) -> float:
        circuit, gate = self._circuit, self._circuit.gates[literal >> 1]
        if isinstance(gate, tuple) and literal > TRUE:
            if literal & 1:
                return min(1.0, sum(self.of(size, child ^ 1) for child in gate))
            return prod(self.of(size, child) for child in gate)
        if not isinstance(gate, AtLeast) or circuit.children(literal >> 1):
            return 0.5
        mean, spread, bound = self._moments(literal)
        variance = spread * size * (circuit.members - size) / circuit.members
        return erfc((bound - 0.5 - mean * size) / sqrt(2 * variance + 1e-9)) / 2

    def _moments_of(self, literal: int) -> tuple[float, float, int]:
        """The mean and the variance of a member's weight in an inequality, and its bound."""
        circuit = self._circuit
        summands, bound = circuit.inequality(literal)
        classes, _, weights = circuit.flat(summands)
        mean = float(weights @ circuit.sizes[classes]) / circuit.members
        spread = float(weights**2 @ circuit.sizes[classes]) / circuit.members - mean**2
        return mean, max(spread, 0), bound
