"""Which of a circuit's inequalities make a given set a solution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.linear.atoms import Atoms
from relpy.engines.linear.violation import Bottleneck
from relpy.engines.milp.highs import Reals
from relpy.engines.milp.relaxation import Row
from relpy.logic.circuit.circuit import Problem
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.groups import Groups

_MOST_ROWS = 64


class Conditions(NamedTuple):
    """A set of the same size is as good, if its numbers from each group satisfy the rows."""

    group_of: Integers
    rows: list[Row]


class Justification:
    def __init__(self, problem: Problem, chosen: Bits) -> None:
        self.atoms = atoms = Atoms(problem, Groups.within(problem))
        self.taken = atoms.groups.taken(chosen)
        self.is_linear = not atoms.free
        """Whether inequalities alone decide the circuit. Nothing else here holds without that."""
        if self.is_linear:
            holds = Simulation(problem.circuit, chosen).holds
            atoms.assume(np.array([holds(2 * node)[0] for node in atoms.shared], np.bool_))
            roots = [problem.root, *map(atoms.assumed, range(len(atoms.shared)))]
            self._circuit = Bottleneck(problem.circuit, roots, atoms.nodes)
            self._roots = self._circuit.positions(roots)
            self._barred = np.where(atoms.missing(self.taken) > 0, np.inf, 0)
            self.costs = atoms.row(problem.objective).weights

    def riskiest(self, risks: Reals, safe: list[int]) -> int | None:
        """Of the literals that the set satisfies, on the way through the circuit of least risk."""
        risks = (self._barred + risks.clip(0)) * (1 + np.arange(len(risks)) * 1e-12)
        risks[safe] = 0
        risk = self._circuit.costs(risks)[self._roots].max()
        return int(np.argmax(risks == risk)) if risk > 0 else None

    def row(self, literal: int) -> Row:
        return self.atoms.row(*self.atoms.inequality(literal))

    def conditions(self) -> Conditions | None:
        """None if they are too many."""
        if not self.is_linear:
            return None
        atoms, needed = self.atoms, list[int]()
        exchanged = min(self.taken.sum(), (atoms.groups.sizes - self.taken).sum())
        risks = atoms.missing(self.taken) + 2 * atoms.steepest() * exchanged
        while (literal := self.riskiest(risks, needed)) is not None:
            if len(needed) == _MOST_ROWS:
                return None
            needed.append(literal)
        as_good = Row(self.costs, int(self.costs @ self.taken))
        return Conditions(atoms.groups.of, [as_good, *map(self.row, needed)])
