"""Gives clingo the Boolean skeleton of a circuit, with each inequality as a free atom.

The theory solver joins as a propagator, which checks each complete assignment.

For clingo's propagators, see Gebser, Kaminski, Kaufmann, Ostrowski, Schaub and Wanko, "Theory
Solving Made Easy with Clingo 5", 2016.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from relpy.algebra.values import Bits
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.literals import TRUE, Literal, gate_of, is_negative, literal_of
from relpy.solvers.asp.program import Program
from relpy.solvers.linear.atoms import AtomLiteral, Atoms
from relpy.solvers.omt.axioms import Nogood, order_axioms

TheoryCheck = Callable[[], Iterable[Nogood]]
"""Gives the theory conflicts of the current assignment."""


class Abstraction:
    """Searches the assignments of the Boolean skeleton.

    An assignment lists the atoms, then the `free` gates, then the context. The context consists of
    the gates that must be assigned before the counts become linear.
    """

    def __init__(self, circuit: Circuit, atoms: Atoms, free: Sequence[int]) -> None:
        self._circuit = circuit
        self._atoms = slice(len(atoms.nodes))
        self._context = slice(len(atoms.nodes) + len(free), None)
        self._is_atom = set(atoms.nodes).__contains__
        self._program = Program(circuit, TRUE, self._is_atom)
        self._program.control.register_propagator(self)  # type: ignore[arg-type]
        self._nodes = np.array([*atoms.nodes, *free, *atoms.context], np.int64)
        self._truth = np.zeros(len(self._nodes), np.bool_)
        self._is_relevant = np.arange(len(self._nodes)) >= len(atoms.nodes)
        self._axioms: set[Nogood] = set()
        self._conflicts: list[Nogood] = []
        self._selector = 0
        """Nogoods are guarded by this atom, so that they can be retracted."""
        self._failure: BaseException | None = None

    @property
    def relevant_atoms(self) -> Bits:
        """Marks the atoms that some requirement depends on. Only those are assigned."""
        return self._is_relevant[self._atoms]

    @property
    def context_values(self) -> Bits:
        """Gives the values of the context gates in the current assignment."""
        return self._truth[self._context]

    def leaf_values(self, leaves: int) -> Bits:
        """Gives the first `leaves` values of the assignment: the atoms, then free gates."""
        return self._truth[:leaves]

    def values_of(self, nodes: Iterable[int]) -> dict[int, bool]:
        """Gives the values of these gates in the current assignment."""
        truth = dict(zip(self._nodes.tolist(), self._truth.tolist(), strict=True))
        return {node: truth[node] for node in nodes}

    def require(self, literals: Sequence[Literal]) -> None:
        """Requires the literals for good, and adds order axioms for the newly relevant atoms."""
        roots = [*literals, *map(literal_of, self._nodes[self._atoms.stop :].tolist())]
        self._is_relevant |= np.isin(self._nodes, self._circuit.cone(roots, self._is_atom))
        atoms = self._nodes[self._atoms][self.relevant_atoms].tolist()
        axioms = set(order_axioms(self._circuit, atoms)) - self._axioms
        self._axioms |= axioms
        with self._program.rules() as rules:
            for literal in literals:
                self._program.require(literal)
            self._program.atoms(map(literal_of, self._nodes[self._is_relevant].tolist()))
            for nogood in sorted(axioms):
                rules.add_rule([], self._program.atoms(nogood))

    def retract(self) -> None:
        """Drops all the nogoods that `exclude` has added."""
        self._conflicts.clear()
        with self._program.rules() as rules:
            if self._selector:
                rules.add_rule([], [self._selector])
            self._selector = rules.add_atom()
            rules.add_rule([self._selector], [], True)

    def exclude(self, nogoods: Iterable[Nogood]) -> None:
        """Adds nogoods that hold until the next `retract`."""
        with self._program.rules() as rules:
            for nogood in nogoods:
                rules.add_rule([], [self._selector, *self._program.atoms(nogood)])

    def search(self, theory: TheoryCheck, excluded: Sequence[AtomLiteral]) -> None:
        """Searches until no assignment is left, or `theory` finds no conflict in one.

        Conflicts last only for this call. The `excluded` literals must be false throughout, and are
        not read from clingo again.
        """
        atoms, is_negated = np.divmod(np.array(excluded, np.int64), 2)
        self._theory, self._truth[atoms] = theory, is_negated
        self._open = np.setdiff1d(np.flatnonzero(self._is_relevant), atoms)
        with self._program.control.solve([self._selector], yield_=True) as handle:
            handle.model()
        if failure := self._failure:
            self._failure = None
            raise failure

    # clingo calls these two.

    def init(self, init: Any) -> None:
        """Maps the relevant gates to solver literals before a search."""
        relevant = self._nodes[self._is_relevant].tolist()
        literals = map(init.solver_literal, self._program.atoms(map(literal_of, relevant)))
        self._solver_literal = dict(zip(relevant, literals, strict=True))
        self._open_literals = [self._solver_literal[n] for n in self._nodes[self._open].tolist()]

    def check(self, control: Any) -> None:
        """Passes a complete assignment to the theory, and adds its conflicts as clauses."""
        while not self._failure and self._add_conflicts(control) and control.assignment.is_total:
            self._truth[self._open] = list(map(control.assignment.is_true, self._open_literals))
            try:
                self._conflicts = list(self._theory())
            except BaseException as failure:  # clingo would raise a garbled copy of it.
                self._failure = failure
            if not self._conflicts:
                return

    def _add_conflicts(self, control: Any) -> bool:
        """Adds the pending conflicts, and gives False as soon as one contradicts the assignment."""
        while self._conflicts:
            clause = [
                self._solver_literal[gate_of(literal)] * (1 if is_negative(literal) else -1)
                for literal in self._conflicts.pop()
            ]
            if not control.add_clause(clause, tag=True, lock=True) or not control.propagate():
                return False
        return True
