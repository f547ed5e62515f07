"""The sets of one size that satisfy a circuit, split into disjoint systems of inequalities.

At an optimal size almost every case is infeasible, and linear programs show that quickly.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.groups import Groups, forms_of
from relpy.engines.milp.highs import TOLERANCE, Program, Reals
from relpy.engines.milp.relaxation import Ranges, Relaxation, narrowed
from relpy.engines.settings import Deadline, GaveUp
from relpy.engines.tally import Tally
from relpy.logic.circuits import (
    ALWAYS,
    NEVER,
    ZERO,
    AtLeast,
    Circuit,
    assume,
    inequalities,
    is_atom,
    requirements,
    size_form,
)

_PROBES_PER_SECOND = 1_200_000


@dataclass(frozen=True)
class Cases:
    tallies: list[Tally]

    def count(self) -> int:
        return sum(tally.count for tally in self.tallies)

    def sets(self) -> Iterator[Bits]:
        return (chosen for tally in self.tallies for chosen in tally.sets())


def solve_by_cases(circuit: Circuit, members: int, size: int, deadline: Deadline) -> Cases:
    splitter = _Splitter(circuit, members, size, deadline)
    tallies = []
    for atoms in splitter.systems(circuit):
        groups = Groups(members, (atom.form for atom in atoms))
        rows = np.array([groups.weights(atom.form) for atom in atoms], np.int64)
        rows = rows.reshape(len(atoms), len(groups))
        bounds = np.array([atom.bound for atom in atoms], np.int64)
        multipliers = _multipliers(rows, bounds, groups.sizes, size)
        tallies.append(Tally(groups, rows, bounds, size, multipliers, deadline))
    return Cases(tallies)


class _Splitter:
    def __init__(self, circuit: Circuit, members: int, size: int, deadline: Deadline) -> None:
        forms = forms_of(circuit)
        groups = Groups(members, forms)
        # Each form needs a few linear programs, and each of those a pass over all the entries.
        if len(groups) * len(forms) ** 2 > deadline.left * _PROBES_PER_SECOND:
            raise GaveUp
        self._relaxation = Relaxation(groups, ZERO)
        self._sized: Ranges = {size_form(members): (size, size)}
        self._deadline = deadline

    def _point(self, atoms: list[AtLeast]) -> Reals | None:
        self._deadline.check()
        ranges = narrowed(self._sized, atoms)
        return None if ranges is None else self._relaxation.solve(ranges)

    def systems(self, circuit: Circuit) -> Iterator[list[AtLeast]]:
        pending: list[tuple[Circuit, list[AtLeast]]] = [(circuit, [])]
        while pending:
            circuit, atoms = pending.pop()
            while forced := [part for part in requirements(circuit) if is_atom(part)]:
                circuit, atoms = _given(circuit, forced), atoms + forced
            if circuit is NEVER or (point := self._point(atoms)) is None:
                continue
            if circuit is ALWAYS:
                yield self._essential(atoms)
            elif implied := self._implied(circuit, atoms, point):
                pending.append((_given(circuit, implied), atoms))
            else:
                smallest = min(requirements(circuit), key=lambda part: len(_atoms(part)))
                atom = _atoms(smallest)[0]
                for side in _negated(atom), atom:
                    pending.append((_given(circuit, [side]), [*atoms, side]))

    def _implied(self, circuit: Circuit, atoms: list[AtLeast], point: Reals) -> list[AtLeast]:
        """The inequalities of the circuit, or their negations, that follow from `atoms`."""
        points, implied = [point], []
        for atom in _atoms(circuit):
            for side in atom, _negated(atom):
                if any(
                    self._relaxation.value(side.form, p) > side.bound - TOLERANCE for p in points
                ):
                    continue
                if (found := self._point([*atoms, side])) is None:
                    implied.append(_negated(side))
                    break
                points.append(found)
        return implied

    def _essential(self, atoms: list[AtLeast]) -> list[AtLeast]:
        """Without those that the others imply: each costs the tally a dimension."""
        for atom in list(atoms):
            others = [other for other in atoms if other is not atom]
            if self._point([*others, _negated(atom)]) is None:
                atoms = others
        return atoms


def _atoms(circuit: Circuit) -> list[AtLeast]:
    return [atom for atom in inequalities(circuit) if is_atom(atom)]


def _negated(atom: AtLeast) -> AtLeast:
    assert isinstance(atom.negation, AtLeast)
    return atom.negation


def _given(circuit: Circuit, atoms: list[AtLeast]) -> Circuit:
    known = dict.fromkeys(atoms, True) | {_negated(atom): False for atom in atoms}
    return assume(circuit, known.get)


def _multipliers(rows: Integers, bounds: Integers, sizes: Integers, size: int) -> Integers:
    """Factors by which the rows add up to the inequality that leaves this size the least room.

    They come from a linear program, but any that are not negative would be sound.
    """
    if len(rows) < 2:
        return np.ones(len(rows), np.int64)
    margin = np.append(np.zeros(len(sizes)), 1)
    reach = float(np.abs(rows).max() * sizes.sum() + np.abs(bounds).max())
    program = Program(margin, -reach * margin, np.append(sizes, reach), integer=False)
    for weights, bound in zip(rows, bounds, strict=True):
        program.add_dense_row(np.append(weights, -1), bound)
    program.add_dense_row(1 - margin, size, size)
    program.solve()
    duals = np.abs(program.duals()[: len(rows)])
    factors: Integers = np.rint(duals / max(duals.max(), TOLERANCE) * 2520).astype(np.int64)
    return factors
