"""The skeleton of a circuit in clingo, which proposes truth values for its inequalities."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from relpy.engines.asp.program import Program
from relpy.engines.linear.atoms import Atoms
from relpy.logic.circuit.circuit import Circuit

Nogood = Sequence[int]
"""Literals of the circuit that must not hold together."""


class Proposals:
    """To clingo it is a propagator, which is asked about each complete assignment."""

    def __init__(self, circuit: Circuit, atoms: Atoms, others: Sequence[int]) -> None:
        self._circuit, self._atoms = circuit, atoms
        self._is_atom = set(atoms.nodes).__contains__
        self._program = Program(circuit, 1, self._is_atom)
        self._program.control.register_propagator(self)  # type: ignore[arg-type]
        self.nodes = np.array([*atoms.nodes, *others], np.int64)
        self.truth = np.zeros(len(self.nodes), np.bool_)
        """Of the proposal, for each of `nodes` that is live."""
        self.is_live = np.arange(len(self.nodes)) >= len(atoms.nodes)
        """Whether anything that is required depends on it."""
        self._axioms: set[tuple[int, ...]] = set()
        self._pending: list[Nogood] = []
        self._stage = 0

    def require(self, literals: Sequence[int]) -> None:
        roots = [*literals, *(2 * self.nodes[len(self._atoms.nodes) :]).tolist()]
        self.is_live |= np.isin(self.nodes, self._circuit.cone(roots, self._is_atom))
        axioms = set(self._atoms.axioms(self.is_live[: len(self._atoms.nodes)])) - self._axioms
        self._axioms |= axioms
        with self._program.rules() as rules:
            for literal in literals:
                self._program.require(literal)
            self._program.atoms((2 * self.nodes[self.is_live]).tolist())
            for nogood in sorted(axioms):
                rules.add_rule([], self._program.atoms(nogood))

    def forget(self) -> None:
        """Drops all that was excluded."""
        self._pending.clear()
        with self._program.rules() as rules:
            if self._stage:
                rules.add_rule([], [self._stage])
            self._stage = rules.add_atom()
            rules.add_rule([self._stage], [], True)

    def exclude(self, nogoods: Iterable[Nogood]) -> None:
        with self._program.rules() as rules:
            for nogood in nogoods:
                rules.add_rule([], [self._stage, *self._program.atoms(nogood)])

    def search(self, objections: Callable[[], Iterable[Nogood]], fixed: Sequence[int]) -> None:
        """Until no proposal is left, or nothing is said against one. Objections last for this call.

        The `fixed` literals, numbered as in `Atoms`, are false throughout and are not read again.
        """
        self._objections, own = objections, np.array(fixed, np.int64)
        self.truth[own >> 1] = own & 1
        self._open = np.setdiff1d(np.flatnonzero(self.is_live), own >> 1)
        with self._program.control.solve([self._stage], yield_=True) as handle:
            handle.model()

    def init(self, init: Any) -> None:
        live = self.nodes[self.is_live].tolist()
        literals = map(init.solver_literal, self._program.atoms(2 * node for node in live))
        self._of_node = dict(zip(live, literals, strict=True))
        self._open_literals = [self._of_node[node] for node in self.nodes[self._open].tolist()]

    def check(self, control: Any) -> None:
        while self._flush(control) and control.assignment.is_total:
            self.truth[self._open] = list(map(control.assignment.is_true, self._open_literals))
            self._pending = list(self._objections())
            if not self._pending:
                return

    def _flush(self, control: Any) -> bool:
        """False as soon as a nogood contradicts the proposal."""
        while self._pending:
            clause = [self._of_node[p >> 1] * (1 if p & 1 else -1) for p in self._pending.pop()]
            if not control.add_clause(clause, tag=True, lock=True):
                return False
        return True
