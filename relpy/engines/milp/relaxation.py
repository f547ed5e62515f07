"""A linear program over groups, whose rows come and go, and the integer proofs of its bounds."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from relpy.algebra.values import Integers
from relpy.engines.milp.highs import Program, Reals

K = TypeVar("K", bound=Hashable)

NO_POINT = -(1 << 62)
"""The bound where no point is left."""
_SCALE = 1 << 24
_IDLE_ROWS = 12


class Row(NamedTuple):
    """weights @ point >= bound"""

    weights: Integers
    bound: int


@dataclass(frozen=True)
class Proof(Generic[K]):
    """Any multipliers that are not negative give a bound, wherever they came from."""

    multipliers: dict[K, int]
    scale: int
    """The multiplier of the objective; 0 if the rows alone leave no point."""
    bound: int


class Relaxation(Generic[K]):
    """A variable for each group: how many of its members are in the set. It stays warm."""

    def __init__(self, costs: Integers, lower: Integers, upper: Integers) -> None:
        self.costs, self.lower, self.upper = costs, lower, upper
        self.program = Program(costs, lower, upper, integer=False)
        self._present: list[K] = []
        self._rows: Mapping[K, Row] = {}
        self._is_feasible = True

    def set_costs(self, costs: Integers) -> None:
        if not np.array_equal(costs, self.costs):
            self.costs = costs
            self.program.set_costs(costs)

    def ideal(self) -> Reals:
        """The optimum without any row."""
        return np.where(self.costs < 0, self.lower, self.upper).astype(np.float64)

    def solve(self, rows: Mapping[K, Row]) -> Reals | None:
        """A key must always stand for the same row."""
        present, program = self._present, self.program
        if len(idle := [k for k, key in enumerate(present) if key not in rows]) > _IDLE_ROWS:
            program.delete_rows(idle)
            present[:] = [key for key in present if key in rows]
        for position, key in enumerate(present):
            if (key in rows) != (key in self._rows):
                program.bound_row(position, rows[key].bound if key in rows else -inf, inf)
        for key in [key for key in rows if key not in present]:
            program.add_dense_row(*rows[key])
            present.append(key)
        self._rows = dict(rows)
        point = program.solve()
        self._is_feasible = point is not None
        return point

    def proof(self) -> Proof[K]:
        """Of the last result. It rounds the duals, and then computes in integers alone."""
        duals = np.abs(self.program.duals() if self._is_feasible else self.program.ray())
        largest = max(duals.max(initial=0), 1 if self._is_feasible else 1e-12)
        rounded = np.rint(duals / largest * _SCALE).astype(np.int64).tolist()
        multipliers = {
            k: y for k, y in zip(self._present, rounded, strict=False) if y and k in self._rows
        }
        scale = max(round(_SCALE / largest), 1) if self._is_feasible else 0
        weights = scale * self.costs + sum(
            y * self._rows[key].weights for key, y in multipliers.items()
        )
        constant = -sum(y * self._rows[key].bound for key, y in multipliers.items())
        return Proof(multipliers, scale, self.bound(weights, constant, scale))

    def bound(self, weights: Integers, constant: int, scale: int) -> int:
        """For the objective, if `scale` times it is at most weights @ point + constant."""
        ends = np.where(weights < 0, self.lower, self.upper)
        fits = int(np.abs(weights).max(initial=0)) * int(self.upper.sum()) < 1 << 62
        total = constant + int(
            weights @ ends if fits else weights.astype(object) @ ends.astype(object)
        )
        return total // scale if scale else NO_POINT if total < 0 else -NO_POINT
