"""The theory solver solves linear programs over a few inequalities, and derives lemmas from them.

With x and y in [0, 10], and x + y to maximise, the rows x <= 3, y - x <= 1 and y >= 2 allow 7. The
duals weigh them by 2, 1 and 0, so the lemma leaves the third out: that is Farkas's explanation.

For such explanations, see Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)",
2006.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits
from relpy.logic.circuit.gates import Sum, added, scaled
from relpy.solvers.linear.atoms import AtomLiteral, Atoms
from relpy.solvers.milp.certificates import Box, Certificate, Row
from relpy.solvers.milp.highs import LinearSolver
from relpy.solvers.milp.relaxation import LinearOptimum, Relaxation
from relpy.solvers.omt.axioms import Nogood

_Key = tuple[AtomLiteral, bytes]
"""A key pairs a literal with the values of the context that its row depends on."""


class Lemma(NamedTuple):
    """States that the objective is at most the bound wherever all the literals hold."""

    literals: Nogood
    bound: int


class Theory:
    """Bounds the objective by linear programs, under the context that the atoms assume."""

    def __init__(self, objective: Sum, atoms: Atoms, box: Box) -> None:
        self._objective, self._atoms, self._box, self._linear = (
            objective,
            atoms,
            box,
            LinearSolver(),
        )
        # Assignments share their first rows, so most programs have been solved before.
        kept = thresholds.REMEMBERED_PROGRAM_CELLS // (len(atoms.groups) + 1000) + 32
        self._solved = lru_cache(kept)(self._solve)

    def solve(self, rows: Sequence[AtomLiteral]) -> tuple[Relaxation, LinearOptimum]:
        """Solves the relaxation with these rows. Its bound omits the objective's constant term."""
        atoms = self._atoms
        keys = tuple((literal, atoms.key(atoms.inequality(literal)[0])) for literal in rows)
        return self._solved(atoms.key(self._objective), keys)

    def _solve(self, costs: bytes, keys: tuple[_Key, ...]) -> tuple[Relaxation, LinearOptimum]:
        if keys:
            before, _ = self._solved(costs, keys[:-1])
            relaxation = before.requiring(self._atoms.row_of(keys[-1][0]))
        else:
            weights = self._atoms.row(self._objective).weights
            relaxation = Relaxation.of(weights, self._box, self._linear)
        return relaxation, relaxation.solve()

    def out_of_reach(self, among: Bits, trial: int) -> dict[AtomLiteral, int]:
        """Finds the literals of these atoms that allow no set above the trial bound.

        This is theory propagation: too many members would have to differ from the unconstrained
        optimum. Each literal is mapped to the bound that it allows.
        """
        atoms = self._atoms
        if atoms.context_of(self._objective) or not among.any():
            return {}
        relaxation, (unconstrained, certificate) = self.solve([])
        if not (price := int(np.abs(relaxation.matrix[0]).min())):
            return {}
        assert unconstrained is not None
        # These are integers far below 2^53, so the floats are exact.
        violations = atoms.violations(np.rint(relaxation.disaggregated(unconstrained)))
        changes = np.ceil(violations / np.maximum(atoms.steepest(), 1)).astype(np.int64)
        bounds = certificate.bound - changes * price
        far = np.flatnonzero((changes > 0) & (bounds <= trial) & among.repeat(2))
        return dict(zip(map(AtomLiteral, far.tolist()), bounds[far].tolist(), strict=True))

    def lemma(self, rows: Sequence[AtomLiteral], bound: int) -> Lemma:
        """Makes a lemma from all the rows, and all the context that they or the objective read."""
        sums = [self._objective, *(self._atoms.inequality(literal)[0] for literal in rows)]
        context = {place for summands in sums for place in self._atoms.context_of(summands)}
        return Lemma(self._nogood(rows, sorted(context)), bound)

    def explanation(
        self, rows: Sequence[AtomLiteral], certificate: Certificate, trial: int
    ) -> Lemma:
        """Makes a lemma from only the rows and the context that the dual multipliers need."""
        used = {row: y for row, y in zip(rows, certificate.multipliers, strict=True) if y}
        summands, total = list(scaled(self._objective, certificate.scale)), 0
        for literal, multiplier in used.items():
            inequality, bound = self._atoms.inequality(literal)
            summands += scaled(inequality, multiplier)
            total += multiplier * bound

        def bound_of(row: Row) -> int:
            return self._box.bound(row.weights, -row.bound, certificate.scale)

        row, context = self._atoms.minimise_context(
            added(summands), total, lambda weaker: bound_of(weaker) <= trial
        )
        return Lemma(self._nogood(list(used), context), bound_of(row))

    def _nogood(self, rows: Sequence[AtomLiteral], context: Iterable[int]) -> Nogood:
        return (*map(self._atoms.in_circuit, rows), *self._atoms.assumed(context))
