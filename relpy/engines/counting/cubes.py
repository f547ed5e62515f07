"""The sets of one size that satisfy a circuit, split into disjoint systems of inequalities.

At an optimal size almost every case is infeasible, and linear programs show that quickly.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.counting.dynamic_programming import Tally
from relpy.engines.milp.highs import TOLERANCE, Linear, Reals
from relpy.engines.milp.relaxation import NO_POINT, Box, Relaxation, Row
from relpy.engines.settings import Deadline, GaveUp
from relpy.logic.circuit.circuit import FALSE, TRUE, Problem
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.substitution import Substitution

_PROBES_PER_SECOND = 1_200_000
_SECONDS_PER_PROBE = 0.0002


@dataclass(frozen=True)
class Cases:
    tallies: list[Tally]
    ascending = False

    def count(self) -> int:
        return sum(tally.count for tally in self.tallies)

    def sets(self) -> Iterator[Bits]:
        return (chosen for tally in self.tallies for chosen in tally.sets())


def solve_by_cases(problem: Problem, size: int, deadline: Deadline) -> Cases:
    circuit, tallies = problem.circuit, []
    for atoms in _Splitter(problem, size, deadline).systems():
        inequalities = list(map(circuit.inequality, atoms))
        groups = Groups.by_sums(circuit, (summands for summands, _ in inequalities))
        rows = np.array(
            [groups.weights(circuit, summands) for summands, _ in inequalities], np.int64
        )
        rows = rows.reshape(len(atoms), len(groups))
        bounds = np.array([bound for _, bound in inequalities], np.int64)
        multipliers = _multipliers(rows, bounds, groups.sizes, size)
        tallies.append(Tally(groups, rows, bounds, size, multipliers, deadline))
    return Cases(tallies)


class _Splitter:
    """Its atoms are the literals of inequalities."""

    def __init__(self, problem: Problem, size: int, deadline: Deadline) -> None:
        self._circuit, self._root, self._deadline = problem.circuit, problem.root, deadline
        self._groups = groups = Groups.within(problem)
        sums = {self._circuit.inequality(atom)[0] for atom in self._atoms(problem.root)}
        # Each sum needs a few linear programs, and each of those a pass over all the entries.
        if len(groups) * len(sums) ** 2 > deadline.left * _PROBES_PER_SECOND:
            raise GaveUp
        ones = np.ones(len(groups), np.int64)
        free = Relaxation.of(0 * ones, Box(0 * ones, groups.sizes), Linear())
        self._sized = free.requiring(Row(ones, size)).requiring(Row(-ones, -size))
        self._relaxation = lru_cache(256)(self._relaxation_of)
        self._row = cache(self._row_of)

    def _row_of(self, atom: int) -> Row:
        summands, bound = self._circuit.inequality(atom)
        return Row(self._groups.weights(self._circuit, summands), bound)

    def _atoms(self, literal: int) -> list[int]:
        return [2 * node for node in self._circuit.cone([literal]) if self._is_linear(node)]

    def _is_linear(self, node: int) -> bool:
        return self._circuit.is_atom(node) and not self._circuit.children(node)

    def _point(self, atoms: list[int]) -> Reals | None:
        self._deadline.check(_SECONDS_PER_PROBE)
        relaxation = self._relaxation(*atoms)
        totals, proof = relaxation.solve()
        if totals is None and proof.bound != NO_POINT:  # The count would rest on HiGHS's word.
            raise GaveUp
        return None if totals is None else relaxation.spread(totals)

    def _relaxation_of(self, *atoms: int) -> Relaxation:
        if not atoms:
            return self._sized
        return self._relaxation(*atoms[:-1]).requiring(self._row(atoms[-1]))

    def _given(self, literal: int, atoms: list[int]) -> int:
        (left,) = Substitution(self._circuit, [literal]).of({a >> 1: TRUE ^ a & 1 for a in atoms})
        if left > TRUE and not self._atoms(left):  # Only a recursion is left.
            return Simulation(self._circuit, np.zeros(self._circuit.members, np.bool_)).of(left) & 1
        return left

    def systems(self) -> Iterator[list[int]]:
        circuit = self._circuit
        pending: list[tuple[int, list[int]]] = [(self._given(self._root, []), [])]
        while pending:
            rest, atoms = pending.pop()
            while forced := [
                part for part in circuit.conjuncts(rest) if self._is_linear(part >> 1)
            ]:
                rest, atoms = self._given(rest, forced), atoms + forced
            if rest == FALSE or (point := self._point(atoms)) is None:
                continue
            if rest == TRUE:
                yield self._essential(atoms)
            elif implied := self._implied(rest, atoms, point):
                pending.append((self._given(rest, implied), atoms))
            else:
                atom = min(filter(None, map(self._atoms, circuit.conjuncts(rest))), key=len)[0]
                pending += [
                    (self._given(rest, [side]), [*atoms, side]) for side in (atom ^ 1, atom)
                ]

    def _implied(self, rest: int, atoms: list[int], point: Reals) -> list[int]:
        """The inequalities of the circuit, or their negations, that follow from `atoms`."""
        points, implied = [point], []
        for atom in self._atoms(rest):
            for side in atom, atom ^ 1:
                weights, bound = self._row(side)
                if any(weights @ known > bound - TOLERANCE for known in points):
                    continue
                if (found := self._point([*atoms, side])) is None:
                    implied.append(side ^ 1)
                    break
                points.append(found)
        return implied

    def _essential(self, atoms: list[int]) -> list[int]:
        """Without those that the others imply: each costs the tally a dimension."""
        for atom in list(atoms):
            others = [other for other in atoms if other != atom]
            if self._point([*others, atom ^ 1]) is None:
                atoms = others
        return atoms


def _multipliers(rows: Integers, bounds: Integers, sizes: Integers, size: int) -> Integers:
    """Factors by which the rows add up to the inequality that leaves this size the least room.

    They come from a linear program, but any that are not negative would be sound.
    """
    if len(rows) < 2:
        return np.ones(len(rows), np.int64)
    margin = np.append(np.zeros(len(sizes)), 1)
    reach = float(np.abs(rows).max() * sizes.sum() + np.abs(bounds).max())
    matrix = np.vstack([margin, np.c_[rows, -np.ones(len(rows))], 1 - margin, margin - 1])
    limits = [*bounds, size, -size]
    duals = Linear().solve(matrix, limits, -reach * margin, np.append(sizes, reach))[1][:-2]
    factors: Integers = np.rint(duals / max(duals.max(), TOLERANCE) * 2520).astype(np.int64)
    return factors
