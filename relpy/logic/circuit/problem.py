"""The input of a solver: a literal that the sets must satisfy, and which of them are wanted."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.cycles import components
from relpy.logic.circuit.gates import (
    AtLeast,
    Choice,
    Gate,
    Input,
    Iteration,
    Quantifier,
    Sum,
)
from relpy.logic.circuit.literals import TRUE, Literal
from relpy.records import record

_Gate = TypeVar("_Gate", bound=Gate)


@record
class Maximise:
    """The goal that asks for the sets with the greatest objective.

    The count that the program asks about is `sign * objective + constant`, so the sign is -1 where
    it asks for the least.
    """

    objective: Sum
    sign: int = 1
    constant: int = 0

    def measure(self, value: int) -> int:
        """Converts a value of the objective to the count that the program asks about."""
        return self.sign * value + self.constant


@record
class Extremal:
    """The goal that asks for the maximal sets of a family, by inclusion, or the minimal ones.

    The family has no quantifiers. The root already states the goal by a quantifier, so a back end
    may ignore it, or use it if it knows a better method.
    """

    family: Literal
    is_maximal: bool


@record
class Problem:
    """A circuit with a literal that must hold, its root, and perhaps a goal."""

    circuit: Circuit
    root: Literal
    goal: Maximise | Extremal | None = None
    """Which sets are wanted. Without a goal, these are all the sets for which the root holds."""
    asked: tuple[Literal, ...] = ()
    """Further literals whose values matter, and which therefore belong to the cone."""

    @property
    def objective(self) -> Sum:
        """The sum to maximise. It is empty unless the goal is `Maximise`."""
        return self.goal.objective if isinstance(self.goal, Maximise) else ()

    @cached_property
    def size_weight(self) -> int:
        """The factor w if the objective is w times the size of the set, and otherwise 0."""
        classes, literals, weights = self.circuit.flat(self.objective)
        is_whole = len(classes) == len(self.circuit.sizes) and (literals == TRUE).all()
        return int(weights[0]) if is_whole and (weights == weights[0]).all() else 0

    @property
    def measures_size(self) -> bool:
        """Whether the count that the program asks about is just the size of the set."""
        goal = self.goal
        return isinstance(goal, Maximise) and (goal.sign, goal.constant) == (self.size_weight, 0)

    @cached_property
    def cone(self) -> list[int]:
        """The gates that the root, the objective and `asked` depend on, in ascending order."""
        return self.circuit.cone([self.root, *self.asked, *self.circuit.read_by(self.objective)])

    def gates(self, kind: type[_Gate]) -> list[_Gate]:
        """Gives the gates of this kind in the cone."""
        return [gate for node in self.cone if isinstance(gate := self.circuit.gates[node], kind)]

    @cached_property
    def counts(self) -> list[int]:
        """The numbers of the counts in the objective and in the inequalities of the cone."""
        sums = [self.objective, *(gate.summands for gate in self.gates(AtLeast))]
        return sorted({number for summands in sums for number, _ in summands})

    @cached_property
    def entries(self) -> int:
        """The total number of entries in the problem's counts."""
        return sum(len(self.circuit.counts[number].weights) for number in self.counts)

    @cached_property
    def wires(self) -> int:
        """The total number of operands of the conjunctions in the cone."""
        return sum(map(len, self.gates(tuple)))

    @cached_property
    def is_quantified(self) -> bool:
        """Whether the cone has a quantifier or a choice. If not, the set decides every gate."""
        return self.circuit.has_choices and bool(self.gates(Quantifier) or self.gates(Choice))

    @cached_property
    def loops(self) -> list[Iteration]:
        """The folded loops in the cone, each after those that it reads."""
        return list(dict.fromkeys(self.gates(Iteration))) if self.circuit.has_loops else []

    @cached_property
    def cycles_through_sums(self) -> list[list[int]]:
        """The strongly connected components in which a count of members lies on a cycle."""
        circuit = self.circuit
        if not (circuit.recursions and any(map(circuit.read_by_count, self.counts))):
            return []
        roots = [self.root, *self.asked, *circuit.read_by(self.objective)]
        outer = circuit.cone(roots, lambda node: isinstance(circuit.gates[node], Quantifier))
        return [cycle for cycle in components(circuit, outer) if any(map(circuit.is_atom, cycle))]

    @cached_property
    def is_clausal(self) -> bool:
        """Whether the problem is about single members, as on graphs, rather than long sums."""
        circuit, inputs = self.circuit, len(self.gates(Input))
        sums = sum(map(circuit.is_atom, self.cone)) - inputs
        return not circuit.is_merged and (inputs > sums or 2 * inputs >= circuit.members)

    def reaching(self, value: int) -> Problem:
        """Gives the problem, without a goal, of the sets whose objective is at least `value`.

        A problem that has no objective is returned unchanged.
        """
        if not self.objective:
            return self
        enough = self.circuit.at_least(self.objective, value)
        return Problem(self.circuit, self.circuit.all_of([self.root, enough]))

    def with_root(self, root: Literal) -> Problem:
        """Gives the problem with another root and the same objective.

        An `Extremal` goal is dropped, since the new root need not imply it.
        """
        return replace(self, root=root, goal=self.goal if isinstance(self.goal, Maximise) else None)

    def requiring(self, *literals: Literal) -> Problem:
        """Gives the problem in which these literals must hold as well as the root."""
        return self.with_root(self.circuit.all_of([self.root, *literals]))
