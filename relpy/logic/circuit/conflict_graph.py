"""Members that exclude each other. A solver can hardly count them without their cliques."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from relpy.logic.circuit.circuit import Circuit, Member


class Conflicts:
    def __init__(self, circuit: Circuit, root: int) -> None:
        self._against = defaultdict[int, set[int]](set)
        self.explained: set[int] = set()
        """The conjuncts of the root that say no more than that."""
        for part in circuit.conjuncts(root):
            if len(both := circuit.conjuncts(part ^ 1)) == 2:
                sides = [circuit.disjuncts(side) for side in both]
                one, other = (
                    [p for p in side if isinstance(circuit.gates[p >> 1], Member)] for side in sides
                )
                for ones, others in (one, other), (other, one):
                    for literal in ones:
                        self._against[literal].update(others)
                if [one, other] == sides and set(one).isdisjoint(other):
                    self.explained.add(part)
        for literal, against in self._against.items():
            against.discard(literal)

    def partition(self, literals: Iterable[int]) -> Iterator[list[int]]:
        """Into cliques, greedily."""
        left = set(literals)
        for literal in sorted(left):
            if literal in left:
                clique = self._grown([literal], self._against.get(literal, set()) & left, set())
                left.difference_update(clique)
                yield clique

    def cliques(self) -> Iterator[list[int]]:
        """Enough to hold every conflict."""
        left_over = {literal: set(others) for literal, others in self._against.items()}
        for literal in sorted(left_over):
            while left_over[literal]:
                clique = self._grown([literal], self._against[literal], left_over[literal])
                for member in clique:
                    left_over[member].difference_update(clique)
                yield clique

    def _grown(self, clique: list[int], fitting: set[int], preferred: set[int]) -> list[int]:
        while fitting:
            clique.append(min(fitting & preferred or fitting))
            fitting = fitting & self._against[clique[-1]]
        return clique
