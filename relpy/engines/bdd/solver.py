"""Solving a circuit by BDD: for every solution, and their exact number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce
from operator import or_

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.bdd import traversal
from relpy.engines.bdd.encoding import MAX_BITS, too_large
from relpy.engines.bdd.kernel import Node
from relpy.engines.bdd.manager import kernel
from relpy.engines.bdd.ordering import Odds, Order
from relpy.engines.settings import Deadline, GaveUp, Observer, Progress
from relpy.engines.strategy import is_clausal
from relpy.logic.circuit.circuit import (
    FALSE,
    TRUE,
    AtLeast,
    Gate,
    Member,
    Problem,
    Some,
    Sum,
    scaled,
)
from relpy.logic.circuit.evaluation import Evaluation
from relpy.logic.circuit.substitution import Substitution

_NODES_PER_SECOND = 300_000
_NARROWED_LEVELS = 4


class SetDiagram:
    """Sets as a BDD, in which member i has level `levels[i]`."""

    ascending = True

    def __init__(self, node: Node, levels: Sequence[int]) -> None:
        self.node = node
        self.levels = levels

    def is_empty(self) -> bool:
        return self.node == kernel().false

    def count(self) -> int:
        return traversal.count(self.node, self.levels)

    def all_have_size(self, size: int) -> bool:
        members = [kernel().variable(level) for level in sorted(self.levels)]
        larger = traversal.threshold([(1, member) for member in members], size + 1)
        smaller = traversal.threshold([(-1, member) for member in members], 1 - size)
        return self.node & (larger | smaller) == kernel().false

    def sets(self) -> Iterator[Bits]:
        """By ascending index."""
        for code in traversal.assignments(self.node, self.levels):
            yield np.frombuffer(f"{code:0{len(self.levels)}b}".encode(), np.uint8) == ord("1")

    def placed(self, levels: Sequence[int]) -> Node:
        return kernel().rename(self.node, dict(zip(self.levels, levels, strict=True)))


class BddSolver(Evaluation[Node]):
    """With long sums, it fixes the size of the set first: all sizes at once make a BDD explode."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        if problem.circuit.members > MAX_BITS:
            raise too_large(problem.circuit.members)
        super().__init__(problem.circuit, kernel().false)
        self._problem, self._deadline = problem, deadline
        self._clausal = is_clausal(problem)
        self._order = Order(problem, self._clausal)
        self._odds = Odds(problem.circuit)
        self._unmeasured = 0
        self._ranges: dict[int, tuple[Integers, int]] = {}

    def solutions(self, value: int) -> SetDiagram:
        """Those whose objective reaches the optimum `value`. Raises GaveUp past the deadline."""
        objective = self._problem.objective
        if self._is_size(objective):
            return self._of_size(abs(value))
        return self._diagram(self._reaching(self._whole, objective, value))

    def optimal(self, observe: Observer) -> tuple[int, SetDiagram] | None:
        """The optimum and sets that reach it: all of them, unless there is no objective."""
        objective, members = self._problem.objective, self.circuit.members
        if self._is_size(objective) or not (objective or self._clausal):
            sign = objective[0][1] if objective else 0
            for size in range(members + 1)[:: -sign or -1]:
                observe(Progress(None, 0, sign * size))
                if not (found := self._of_size(size)).is_empty():
                    return sign * size, found
            return None
        (least, greatest), best = self.circuit.span(objective), self._whole
        if best == kernel().false:
            return None
        while least < greatest:
            middle = (least + greatest + 1) // 2
            if (better := self._reaching(best, objective, middle)) == kernel().false:
                greatest = middle - 1
            else:
                least, best = middle, better
        return least, self._diagram(best)

    def possible(self, literals: Sequence[int]) -> list[bool]:
        return [self._whole & self.of(literal) != kernel().false for literal in literals]

    def _diagram(self, node: Node) -> SetDiagram:
        return SetDiagram(node, self._order.of_members)

    def _is_size(self, summands: Sum) -> bool:
        return summands in (self.circuit.size, scaled(self.circuit.size, -1))

    def _of_size(self, size: int) -> SetDiagram:
        circuit, root, true = self.circuit, self._problem.root, kernel().true
        if not self._clausal:
            decided = {n: v for n in self._linear if (v := self._decided(n, size)) is not None}
            (root,) = self._substitution.of(decided)
        if root == FALSE:
            return self._diagram(kernel().false)
        care = self._reaching(true, circuit.size, size) & self._reaching(
            true, scaled(circuit.size, -1), -size
        )
        if self._clausal:
            return self._diagram(self._whole & care)
        return self._diagram(self._within(care, root, size, _NARROWED_LEVELS))

    @cached_property
    def _substitution(self) -> Substitution:
        return Substitution(self.circuit, [self._problem.root])

    @cached_property
    def _linear(self) -> list[int]:
        gates = ((node, self.circuit.gates[node]) for node in self._problem.cone)
        return [n for n, g in gates if isinstance(g, AtLeast) and not self.circuit.children(n)]

    @cached_property
    def _whole(self) -> Node:
        root, true = self._problem.root, kernel().true
        if extremes := self._problem.extremes():
            return self._extremes(*extremes)
        if self._clausal:
            self.prepare(self.circuit.conjuncts(root))
            return self._conjunction(self.circuit.conjuncts(root))
        return self._within(true, root, self.circuit.members // 2, _NARROWED_LEVELS)

    def _extremes(self, family: Problem, larger: bool) -> Node:
        """The family's BDD serves twice: for the set, and for the one beyond it."""
        bdd, own = kernel(), sorted(self._order.of_members)
        self.prepare(parts := self.circuit.conjuncts(family.root))
        sets = self._conjunction(parts)
        within, beyond = bdd.true, bdd.false
        for level in reversed(own):  # The next level is free, for the quantifier's own choices.
            small, large = [bdd.variable(level), bdd.variable(level + 1)][:: 1 if larger else -1]
            beyond = bdd.ite(small, large & beyond, bdd.ite(large, within, beyond))
            within = (~small | large) & within
        others = [level + 1 for level in own]
        moved = bdd.rename(self._checked(sets), dict(zip(own, others, strict=True)))
        return sets & ~bdd.and_exists(moved, beyond, others)

    def _conjunction(self, literals: Sequence[int]) -> Node:
        """Level by level from the bottom, so that each step meets only the top of the result."""
        bdd, by_top = kernel(), dict[int, Node]()
        for part in map(self.of, literals):
            top = bdd.split(part)[0]
            by_top[top] = self._checked(by_top[top] & part) if top in by_top else part
        parts = (by_top[top] for top in sorted(by_top, reverse=True))
        return reduce(lambda done, part: self._checked(done & part), parts, bdd.true)

    def compute(self, node: int, gate: Gate) -> Node:
        bdd = kernel()
        match gate:
            case tuple():
                return self._conjunction(gate)
            case AtLeast(summands, bound):
                return self._reaching(bdd.true, summands, bound)
            case Some(choices, body):
                levels = [self._order.of_choices[choice] for choice in choices]
                return self._checked(bdd.exists(self.of(body), levels))
            case Member(index):
                return bdd.variable(self._order.of_members[index])
        return bdd.variable(self._order.of_choices[node])

    def _within(self, care: Node, literal: int, size: int, depth: int) -> Node:
        """`care` and `literal`. What rules out most sets of `size` comes first, and narrows."""
        false, circuit, gate = kernel().false, self.circuit, self.circuit.gates[literal >> 1]
        if isinstance(gate, AtLeast) and circuit.children(literal >> 1):
            return self._reaching(care, *circuit.inequality(literal))
        if not (isinstance(gate, tuple) and depth and literal > TRUE):
            return self._checked(care & self.of(literal))
        odds = partial(self._odds.of, size)
        if literal & 1:
            found = false
            for part in sorted(circuit.disjuncts(literal), key=odds, reverse=True):
                if found != care:
                    found = self._checked(found | self._within(care, part, size, depth - 1))
            return found
        for part in sorted(circuit.conjuncts(literal), key=odds):
            if care != false:
                care = self._within(care, part, size, depth - 1)
        return care

    def _reaching(self, care: Node, summands: Sum, bound: int) -> Node:
        """Splits `care` by the weight that its sets get from gates; members are summed in order."""
        false, members = kernel().false, dict[int, int]()
        regions = {0: care}
        weights = self.circuit.by_member(summands)
        self.prepare(weights)
        for literal, weight in weights.items():
            if isinstance(gate := self.circuit.gates[literal >> 1], Member) and not literal & 1:
                members[self._order.of_members[gate.index]] = weight
                continue
            holds, split = self.of(literal), dict[int, Node]()
            for total, region in regions.items():
                for reached, part in (total, region & ~holds), (total + weight, region & holds):
                    if part != false:
                        split[reached] = self._checked(split.get(reached, false) | part)
            regions = split
        return reduce(
            or_, (part & self._sum(members, bound - n) for n, part in regions.items()), false
        )

    def _sum(self, weights: dict[int, int], bound: int) -> Node:
        least, greatest = (
            sum(map(end, weights.values(), [0] * len(weights))) for end in (min, max)
        )
        width = min(bound - least, greatest - bound) + 1
        if len(weights) * width > self._deadline.left * _NODES_PER_SECOND * 4:
            raise GaveUp
        summands = [(weights[level], kernel().variable(level)) for level in sorted(weights)]
        return traversal.threshold(summands, bound)

    def _checked(self, node: Node) -> Node:
        """A kernel cannot be interrupted, so stop before an operand too large for the time left."""
        deadline = self._deadline
        self._unmeasured -= 1
        if self._unmeasured < 0 and (deadline.is_finite or deadline.over):
            size = kernel().size(node)
            self._unmeasured = 3 if self._clausal else 0  # Measuring costs more than a clause does.
            if size > deadline.left * _NODES_PER_SECOND:
                raise GaveUp
            deadline.check(size * 1e-8)
        return node

    def _decided(self, node: int, size: int) -> int | None:
        """The value of an inequality, if all sets of that size give it one."""
        circuit = self.circuit
        if node not in self._ranges:
            summands, bound = circuit.inequality(2 * node)
            classes, _, weights = circuit.flat(summands)
            by_class = np.zeros(len(circuit.sizes), np.int64)
            by_class[classes] = weights
            self._ranges[node] = np.cumsum(np.append(0, np.sort(by_class[circuit.class_of]))), bound
        lightest, bound = self._ranges[node]
        if lightest[size] >= bound:
            return TRUE
        return FALSE if lightest[-1] - lightest[circuit.members - size] < bound else None
