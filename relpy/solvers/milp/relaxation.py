"""A linear relaxation with few rows, in which variables with equal coefficients are merged.

There is a variable for each *group* of members, and one *column* for all the groups that the
objective and the rows weigh alike. Adding a row splits the columns as needed:

>>> sizes = np.array([5, 5, 5])
>>> free = Relaxation.of(np.array([1, 1, 1]), Box(0 * sizes, sizes), LinearSolver())
>>> limited = free.requiring(Row(np.array([-1, -1, 1]), 1))
>>> limited.columns.upper.tolist(), limited.solve().certificate.bound
([10, 5], 9)
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Integers
from relpy.records import record
from relpy.solvers.milp.certificates import Box, Certificate, Row, rounded
from relpy.solvers.milp.highs import LinearSolver, Reals


class LinearOptimum(NamedTuple):
    """The solution of a relaxation, with an exact certificate of its bound."""

    totals: Reals | None
    """The value of each column, or None if HiGHS finds the relaxation infeasible."""
    certificate: Certificate


@record
class Relaxation:
    """An immutable linear program, whose variables count the set's members in each column."""

    groups: Box
    column_of: Integers
    matrix: Integers
    """The objective, followed by the weights of each row, with an entry for each column."""
    bounds: tuple[int, ...]
    linear: LinearSolver

    @staticmethod
    def of(costs: Integers, groups: Box, linear: LinearSolver) -> Relaxation:
        """Gives the relaxation without rows that maximises `costs` over the box of the groups."""
        distinct, column_of = np.unique(costs, return_inverse=True)
        return Relaxation(groups, column_of, distinct[None, :], (), linear)

    def requiring(self, row: Row) -> Relaxation:
        """Gives the relaxation with one more row, whose weights are given by group."""
        least = int(row.weights.min())
        radix = int(row.weights.max()) - least + 1
        keys = self.column_of * radix + (row.weights - least)
        if self.matrix.shape[1] * radix > 8 * len(keys):
            distinct, column_of = np.unique(keys, return_inverse=True)
        else:  # This gives the same result without sorting.
            present = np.bincount(keys) > 0
            distinct, column_of = np.flatnonzero(present), (np.cumsum(present) - 1)[keys]
        matrix = np.vstack([self.matrix[:, distinct // radix], distinct % radix + least])
        return replace(self, column_of=column_of, matrix=matrix, bounds=(*self.bounds, row.bound))

    @cached_property
    def columns(self) -> Box:
        """Gives the bounds of the columns, which are the sums of those of their groups."""
        ends = self.groups.lower, self.groups.upper
        return Box(*(np.bincount(self.column_of, end).astype(np.int64) for end in ends))

    def solve(self, within: Box | None = None) -> LinearOptimum:
        """Solves the linear program. If `within` is given, it replaces the columns' bounds."""
        box, costs = within or self.columns, self.matrix[0]
        if not self.bounds:
            ideal = np.where(costs < 0, box.lower, box.upper).astype(np.float64)
            return LinearOptimum(ideal, Certificate([], 1, box.bound(costs, 0, 1)))
        totals, duals = self.linear.solve(self.matrix, self.bounds, box.lower, box.upper)
        return LinearOptimum(totals, self.certified(*rounded(duals, totals is not None), box))

    def certified(
        self, multipliers: list[int], scale: int, within: Box | None = None
    ) -> Certificate:
        """Computes exactly the bound that these multipliers prove."""
        bound = (within or self.columns).bound(*self._combined(multipliers, scale), scale)
        return Certificate(multipliers, scale, bound)

    def _combined(self, multipliers: list[int], scale: int) -> tuple[Integers, int]:
        constant = -sum(y * bound for y, bound in zip(multipliers, self.bounds, strict=True))
        return np.array([scale, *multipliers]) @ self.matrix, constant

    def reduced_cost_box(
        self, certificate: Certificate, value: int, within: Box | None = None
    ) -> Box:
        """Narrows the box by reduced-cost fixing, keeping all points that reach the value."""
        box = within or self.columns
        weights, constant = self._combined(certificate.multipliers, certificate.scale)
        spare = box.greatest(weights) + constant - certificate.scale * value
        return box.near_greatest(weights, max(spare, 0))

    def disaggregated(self, totals: Reals | Integers) -> Reals:
        """Distributes each column's total over its groups, in proportion to their ranges.

        An even spread disturbs least the rows that are not yet in the relaxation.
        """
        groups, columns = self.groups, self.columns
        shares = (totals - columns.lower) / np.maximum(columns.upper - columns.lower, 1)
        point: Reals = groups.lower + shares[self.column_of] * (groups.upper - groups.lower)
        return point

    def disaggregated_whole(self, totals: Integers) -> Integers:
        """Distributes the totals as `disaggregated` does, but in integers."""
        groups, columns = self.groups, self.columns
        order = np.argsort(self.column_of, kind="stable")
        column, room = self.column_of[order], (groups.upper - groups.lower)[order]
        rooms, due = columns.upper - columns.lower, (totals - columns.lower)[column]
        after = np.cumsum(room) - (np.cumsum(rooms) - rooms)[column]
        whole = np.maximum(rooms, 1)[column]
        point = groups.lower.copy()
        point[order] += after * due // whole - (after - room) * due // whole
        return point
