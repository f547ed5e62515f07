"""Computes brave consequences: the literals that hold in at least one solution.

Each solution that is found settles several literals, and the next search asks for any that is still
open.

The same iteration finds backbones: see Janota, Lynce and Marques-Silva, "Algorithms for Computing
Backbones of Propositional Formulae", 2015.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relpy.algebra.values import Bits
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import added, scaled
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import TRUE, Literal, gate_of, is_constant
from relpy.logic.circuit.problem import Problem


class Consequences:
    """Tracks which of the given literals have held in some solution so far.

    If the literals only ask whether members are inside or outside the set, one solution answers for
    all the interchangeable members of a group at once.
    """

    def __init__(self, problem: Problem, literals: Sequence[Literal]) -> None:
        self._circuit = problem.circuit
        self._literals = np.array(literals, np.int64)
        self._groups = Groups.within(problem)
        sides = [
            _side(problem.circuit, literal) for literal in literals if not is_constant(literal)
        ]
        self.by_groups = None not in sides and len(self._groups) < problem.circuit.members
        self._sides = np.array(sides if self.by_groups else [], np.int64).reshape(-1, 2)
        self.answers = np.zeros(len(literals), np.bool_)

    def wanted(self) -> Literal:
        """Gives a literal that holds for the sets that would settle an open literal."""
        circuit, groups = self._circuit, self._groups
        left = self._literals[~self.answers]
        if not self.by_groups or TRUE in left or not left.any():
            return circuit.any_of(left.tolist())
        classes, inside = self._sides[~self.answers[self._literals > TRUE]].T
        entering, leaving = (np.unique(groups.of_class[classes[inside == side]]) for side in (1, 0))
        change = added(
            [*groups.taken_of(circuit, entering), *scaled(groups.taken_of(circuit, leaving), -1)]
        )
        if np.intersect1d(entering, leaving).size:
            return TRUE
        return circuit.at_least(change, 1 - int(groups.sizes[leaving].sum()))

    def settle(self, chosen: Bits) -> None:
        """Records the literals that this solution shows to be possible."""
        if self.by_groups:
            groups, (classes, inside) = self._groups, self._sides.T
            taken, asked_groups = groups.taken(chosen), groups.of_class[classes]
            self.answers[self._literals > TRUE] |= np.where(
                inside, taken[asked_groups] > 0, taken[asked_groups] < groups.sizes[asked_groups]
            )
            self.answers[self._literals == TRUE] = True
        else:
            simulation = Simulation.of_sets(self._circuit, chosen)
            simulation.prepare(literals := self._literals.tolist())
            self.answers |= list(map(simulation.holds_for_first, literals))


def _side(circuit: Circuit, literal: Literal) -> tuple[int, int] | None:
    """Gives (class, 1) if the literal says that some member of the class is in the set.

    It gives (class, 0) if the literal says that some member is outside, and otherwise None.
    """
    if not circuit.is_atom(gate_of(literal)):
        return None
    summands, bound = circuit.inequality(literal)
    classes, literals, weights = (array.tolist() for array in circuit.flat(summands))
    if literals == [TRUE] and (weights, bound) in (([1], 1), ([-1], 1 - circuit.sizes[classes[0]])):
        return classes[0], int(weights[0] > 0)
    return None
