"""Finds the Boolean skeleton of a circuit: its gates from the root down to the inequalities.

A count whose weights depend on other gates is linear once the few gates that its members share have
values. Those gates are its *context*, and they belong to the skeleton too. For example, if g is an
earlier comparison:

    x_a + x_b * [g]        is x_a + x_b where g holds, and x_a where not
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import lru_cache

import numpy as np

from relpy.algebra.values import Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import NO_CLASS, Iteration, Quantifier, Sum
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import Literal, literal_of
from relpy.logic.circuit.problem import Problem
from relpy.records import record
from relpy.solvers.linear.violation import Violation

EITHER = 2
"""The value of a context gate that is unassigned. The other values are 0 and 1."""


@record
class Skeleton:
    """The gates that a Boolean search has to assign, and the context of each count."""

    gates: list[int]
    contexts: dict[int, list[int]]
    """Maps the number of each count that reads gates to the gates of its context."""

    @staticmethod
    def of(problem: Problem) -> Skeleton:
        """Gives the skeleton of a problem's root and objective."""
        return Skeleton.below(problem.circuit, [problem.root], problem.objective)

    @staticmethod
    def below(
        circuit: Circuit, roots: Sequence[Literal], objective: Sum, plain: Container[int] = ()
    ) -> Skeleton:
        """Gives the skeleton of these roots and this objective.

        The `plain` gates are kept out of the contexts, which get the gates that they read instead.
        """
        gates, contexts, sums = set[int](), dict[int, list[int]](), [objective]

        def is_end(node: int) -> bool:
            is_leaf = circuit.is_atom(node) or isinstance(
                circuit.gates[node], Quantifier | Iteration
            )
            return is_leaf or node in gates

        def is_shared(node: int) -> bool:
            return node not in plain and (
                node in gates or not isinstance(circuit.gates[node], tuple)
            )

        while roots:
            new = set(circuit.cone(roots, is_end)) - gates
            gates |= new
            sums += [circuit.inequality(literal_of(n))[0] for n in new if circuit.is_atom(n)]
            numbers = {number for summands in sums for number, _ in summands} - contexts.keys()
            sums = []
            for number in numbers:
                if read := circuit.read_by_count(number):
                    contexts[number] = list(filter(is_shared, circuit.cone(read, is_shared)))
            roots = [literal_of(node) for node in set[int]().union(*contexts.values()) - gates]
        return Skeleton(sorted(gates), contexts)


class GatedCount:
    """A count that depends on gates. `given` makes it linear for some values of its context."""

    def __init__(
        self, circuit: Circuit, number: int, context: list[int], groups: Groups, remembered: int
    ) -> None:
        self._count = count = circuit.counts[number]
        self._gates = Violation(circuit, circuit.read_by_count(number), context)
        self._positions = self._gates.positions(count.literals.tolist())
        # A class that is weighed by a gate is a group by itself. Other groups have one weight each.
        is_constant = count.classes == NO_CLASS
        self._columns = np.where(is_constant, len(groups), groups.of_class[count.classes])
        self._classes_per_column = np.append(np.bincount(groups.of_class), 1)
        self.given = lru_cache(remembered)(self._given)

    def _given(self, values: bytes, sign: int) -> tuple[Integers, int]:
        """Gives the weights of the groups, and a constant, for these values of the context.

        If a gate is unassigned, that is an upper bound if `sign` is 1, and a lower bound if it is
        -1.
        """
        given = np.frombuffer(values, np.uint8)
        doubts = self._gates.costs(np.stack([given != 1, given != 0], axis=1).ravel().astype("i8"))
        may_hold, must_hold = doubts[self._positions ^ 1] > 0, doubts[self._positions] == 0
        weights = self._count.weights
        weights = weights * np.where(weights * sign > 0, may_hold, must_hold)
        totals = np.bincount(self._columns, weights, len(self._classes_per_column))
        row = totals.astype(np.int64) // self._classes_per_column
        return row[:-1].astype(np.int32), int(row[-1])
