"""One linear program for all the cases of a circuit. Only row bounds change, so it stays warm."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from math import inf

import numpy as np

from relpy.algebra.values import Integers
from relpy.engines.groups import Groups
from relpy.engines.milp.highs import Program, Reals
from relpy.logic.circuits import AtLeast, Form

Ranges = Mapping[Form, tuple[float, float]]
"""The least and the greatest value that each unsigned form may take."""


def narrowed(ranges: Ranges, atoms: Iterable[AtLeast]) -> Ranges | None:
    """`ranges` with the atoms demanded too, or None if a range becomes empty."""
    result = dict(ranges)
    for atom in atoms:
        low, high = result.get(atom.form.unsigned, (-inf, inf))
        if atom.form.sign > 0:
            low = max(low, atom.bound)
        else:
            high = min(high, -atom.bound)
        if low > high:
            return None
        result[atom.form.unsigned] = low, high
    return result


class Relaxation:
    """A variable for each group: how many of its members are in the set."""

    def __init__(self, groups: Groups, objective: Form) -> None:
        self.weights = cache(groups.weights)
        self.costs: Integers = self.weights(objective)
        self.program = Program(self.costs, np.zeros(len(groups)), groups.sizes, integer=False)
        self._rows: dict[Form, int] = {}
        self._ranges: Ranges = {}

    def solve(self, ranges: Ranges) -> Reals | None:
        for form in [*ranges, *(form for form in self._ranges if form not in ranges)]:
            if form not in self._rows:
                self._rows[form] = self.program.add_dense_row(self.weights(form))
            if ranges.get(form) != self._ranges.get(form):
                self.program.bound_row(self._rows[form], *ranges.get(form, (-inf, inf)))
        self._ranges = ranges
        return self.program.solve()

    def value(self, form: Form, point: Reals) -> float:
        return form.sign * float(self.weights(form.unsigned) @ point)
