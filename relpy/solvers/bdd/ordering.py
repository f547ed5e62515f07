"""Orders the variables, and the operands of a circuit's gates, so that BDDs stay small."""

from collections.abc import Iterator
from functools import cache, reduce
from math import erfc, prod, sqrt
from operator import or_

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import AtLeast, Choice, Input, Quantifier, Recursion
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import Literal, gate_of, is_constant, is_negative, negation
from relpy.logic.circuit.problem import Problem


class Order:
    """Assigns a BDD level to each member and each quantified variable.

    The variables of a quantifier that has one for each member are interleaved with the members. All
    other quantified variables lie on top.
    """

    def __init__(self, problem: Problem) -> None:
        members, gates = problem.circuit.members, problem.circuit.gates
        blocks = list(dict.fromkeys(gate.choices for gate in problem.gates(Quantifier)))
        alike = [block for block in blocks if len(block) == members]
        if problem.is_clausal:
            order = np.array(_narrow_order(_primal_graph(problem, alike)))
        else:
            order = Groups.within(problem).order
        read = (node for node in problem.cone if isinstance(gates[node], Choice))
        on_top = sorted(set(read).union(*blocks).difference(*alike))
        levels = len(on_top) + np.argsort(order) * (1 + len(alike))
        self.of_members: list[int] = levels.tolist()
        self.of_choices = {node: level for level, node in enumerate(on_top)}
        for lane, block in enumerate(alike, 1):
            self.of_choices |= zip(block, (levels + lane).tolist(), strict=True)


def _primal_graph(problem: Problem, alike: list[tuple[int, ...]]) -> Bits:
    """Gives the adjacency matrix of the primal graph, which links members that occur together."""
    circuit, members = problem.circuit, problem.circuit.members
    support = {node: 1 << k for block in alike for k, node in enumerate(block)}
    demands = [problem.root, *circuit.read_by(problem.objective)]

    def support_of(literal: Literal) -> int:
        return support.get(gate_of(literal), 0)

    for node in problem.cone:
        gate, children = circuit.gates[node], circuit.children(node)
        if isinstance(gate, Input):
            support[node] = 1 << gate.member
        elif isinstance(gate, Recursion | Quantifier):
            demands += children
        else:
            operands = circuit.by_member(gate.summands) if isinstance(gate, AtLeast) else children
            support[node] = reduce(or_, map(support_of, operands), support.get(node, 0))

    def scopes(part: Literal) -> Iterator[int]:
        """Yields the linked members as bit masks. 'a or (b and c)' does not link b to c."""
        options = sorted(map(circuit.conjuncts, circuit.disjuncts(part)), key=len)
        if len(options) == 2 and len(options[0]) == 1:
            yield from (support_of(options[0][0]) | support_of(other) for other in options[1])
        else:
            yield support_of(part)

    rows, widest = [0] * members, max(members // 2, 2)
    parts = (part for demand in demands for part in circuit.conjuncts(demand))
    for scope in {scope for part in parts for scope in scopes(part)}:
        rest = scope if scope.bit_count() <= widest else 0
        while rest:
            rows[member := rest.bit_length() - 1] |= scope
            rest ^= 1 << member
    data = b"".join(row.to_bytes(-(-members // 8), "little") for row in rows)
    packed = np.frombuffer(data, np.uint8).reshape(members, -1)
    linked = np.unpackbits(packed, axis=1, count=members, bitorder="little").view(np.bool_)
    np.fill_diagonal(linked, False)
    return linked


def _narrow_order(linked: Bits) -> list[int]:
    """Orders the members greedily so that few placed ones still have an unplaced neighbour.

    It tries several starts and the given order, and keeps the best.
    """
    members, degrees = len(linked), linked.sum(axis=1)
    starts = np.argsort(degrees, kind="stable")[: max(1, thresholds.ORDERING_WORK // members)]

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
    """Estimates the probability that a random set of a given size satisfies a literal.

    `of(size, literal)` gives the estimate. It only affects the order of operations, never a result.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.of, self._moments = cache(self._of), cache(self._moments_of)

    def _of(self, size: int, literal: Literal) -> float:
        circuit, gate = self._circuit, self._circuit.gate(literal)
        if isinstance(gate, tuple) and not is_constant(literal):
            if is_negative(literal):
                return min(1.0, sum(self.of(size, negation(child)) for child in gate))
            return prod(self.of(size, child) for child in gate)
        if not isinstance(gate, AtLeast) or circuit.children(gate_of(literal)):
            return 0.5
        mean, spread, bound = self._moments(literal)
        variance = spread * size * (circuit.members - size) / circuit.members
        return erfc((bound - 0.5 - mean * size) / sqrt(2 * variance + 1e-9)) / 2

    def _moments_of(self, literal: Literal) -> tuple[float, float, int]:
        """Gives the mean and variance of a member's weight in an inequality, and its bound."""
        circuit = self._circuit
        summands, bound = circuit.inequality(literal)
        classes, _, weights = circuit.flat(summands)
        mean = float(weights @ circuit.sizes[classes]) / circuit.members
        spread = float(weights**2 @ circuit.sizes[classes]) / circuit.members - mean**2
        return mean, max(spread, 0), bound
