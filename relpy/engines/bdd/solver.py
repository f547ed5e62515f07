"""Solving a circuit by BDD: for every solution, and their exact number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import or_

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.bdd import traversal
from relpy.engines.bdd.encoding import MAX_BITS, too_large
from relpy.engines.bdd.kernel import Node, kernel
from relpy.engines.bdd.ordering import Odds, member_order, members_of
from relpy.engines.groups import is_clausal
from relpy.engines.settings import Deadline, GaveUp, Observer, Progress
from relpy.logic.circuits import (
    NEVER,
    All,
    AnyOf,
    AtLeast,
    Circuit,
    Form,
    Problem,
    assume,
    requirements,
    size_form,
)

_NODES_PER_SECOND = 300_000


class SetDiagram:
    """Sets as a BDD, in which member i has level `levels[i]`."""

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


class BddSolver:
    """Fixes the size of the set first: it is all the sizes at once that make a BDD explode."""

    def __init__(self, circuit: Circuit, members: int) -> None:
        if members > MAX_BITS:
            raise too_large(members)
        self._circuit, self._members = circuit, members
        self._levels: list[int] = np.argsort(member_order(circuit, members)).tolist()
        self._size = size_form(members)
        self._clausal = is_clausal(circuit)
        self._deadline = Deadline()
        self._atoms: dict[AtLeast, Node] = {}
        self._ranges: dict[Form, Integers] = {}

    def solutions(self, size: int | None, deadline: Deadline) -> SetDiagram:
        """All of them, or those of one size. Raises GaveUp past the deadline."""
        self._deadline = deadline
        if size is None:
            return SetDiagram(self._whole, self._levels)
        circuit = assume(self._circuit, lambda atom: self._decided(atom, size))
        if circuit is NEVER:
            return SetDiagram(kernel().false, self._levels)
        care = self._sum(self._size, size) & self._sum(self._size.negated, -size)
        if self._clausal:
            return SetDiagram(self._whole & care, self._levels)
        return SetDiagram(self._within(care, circuit, Odds(self._members, size)), self._levels)

    def optimal(
        self, problem: Problem, deadline: Deadline, observe: Observer
    ) -> tuple[int, SetDiagram] | None:
        """The optimum and sets that reach it: all of them, unless the objective is constant."""
        objective, self._deadline = problem.objective, deadline
        least, greatest = objective.span
        if objective.unsigned is self._size or least == greatest:
            for size in range(self._members + 1)[:: -objective.sign]:
                value = size * objective.sign if least < greatest else 0
                observe(Progress(None, value))
                if not (found := self.solutions(size, deadline)).is_empty():
                    return value, found
            return None
        for value in range(greatest, least - 1, -1):
            observe(Progress(None, value))
            odds = Odds(self._members, self._members // 2)
            node = self._within(self._sum(objective, value), self._circuit, odds)
            if node != kernel().false:
                return value, SetDiagram(node, self._levels)
        return None

    @cached_property
    def _whole(self) -> Node:
        bdd, odds = kernel(), Odds(self._members, self._members // 2)
        if not self._clausal:
            return self._within(bdd.true, self._circuit, odds)

        def top(part: Circuit) -> int:
            return min(self._levels[member] for member in members_of(part))

        node = bdd.true
        for part in sorted(requirements(self._circuit), key=top, reverse=True):
            node = self._checked(node & self._within(bdd.true, part, odds))
        return node

    def _within(self, care: Node, circuit: Circuit, odds: Odds) -> Node:
        """`care` and `circuit`. What rules out most comes first, and narrows the rest."""
        false = kernel().false
        match circuit:
            case All(children):
                for child in sorted(children, key=odds.of):
                    if care != false:
                        care = self._within(care, child, odds)
                return care
            case AnyOf(children):
                found = false
                for child in sorted(children, key=odds.of, reverse=True):
                    if found != care:
                        found = self._checked(found | self._within(care, child, odds))
                return found
        assert isinstance(circuit, AtLeast)
        if circuit.gates:
            return self._gated(care, circuit, odds)
        if circuit not in self._atoms:
            self._atoms[circuit] = self._sum(circuit.form, circuit.bound)
        return self._checked(care & self._atoms[circuit])

    def _gated(self, care: Node, circuit: AtLeast, odds: Odds) -> Node:
        """Splits `care` by the weight that its sets get from the gates."""
        false = kernel().false
        regions = {0: care}
        for weight, gate in circuit.gates:
            holds, split = self._within(care, gate, odds), dict[int, Node]()
            for total, region in regions.items():
                for reached, part in (total, region & ~holds), (total + weight, region & holds):
                    if part != false:
                        split[reached] = self._checked(split.get(reached, false) | part)
            regions = split
        parts = (part & self._sum(circuit.form, circuit.bound - n) for n, part in regions.items())
        return reduce(or_, parts, false)

    def _sum(self, form: Form, bound: int) -> Node:
        least, greatest = form.span
        width = min(bound - least, greatest - bound) + 1
        if len(form.members) * width > self._deadline.left * _NODES_PER_SECOND * 4:
            raise GaveUp
        levels = [self._levels[member] for member in form.members.tolist()]
        top_down = sorted(zip(levels, form.weights.tolist(), strict=True))
        summands = [(weight, kernel().variable(level)) for level, weight in top_down]
        return traversal.threshold(summands, bound)

    def _checked(self, node: Node) -> Node:
        """A kernel cannot be interrupted, so stop before an operand too large for the time left."""
        deadline = self._deadline
        if deadline.is_finite and kernel().size(node) > deadline.left * _NODES_PER_SECOND:
            raise GaveUp
        return node

    def _decided(self, atom: AtLeast, size: int) -> bool | None:
        if atom.form not in self._ranges:
            weights = np.zeros(self._members + 1, np.int64)
            weights[atom.form.members + 1] = atom.form.weights
            weights[1:].sort()
            self._ranges[atom.form] = np.cumsum(weights)
        lightest = self._ranges[atom.form]
        if lightest[size] >= atom.bound:
            return True
        return False if lightest[-1] - lightest[self._members - size] < atom.bound else None
