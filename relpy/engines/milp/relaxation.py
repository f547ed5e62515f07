"""A linear program over groups, and the integer proof of its bound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Integers
from relpy.engines.milp.highs import Linear, Reals

NO_POINT = -(1 << 62)
"""The bound where no point is left."""
_SCALE = 1 << 24


class Row(NamedTuple):
    """weights @ point >= bound"""

    weights: Integers
    bound: int


class Proof(NamedTuple):
    """Any multipliers that are not negative give a bound, wherever they came from."""

    multipliers: list[int]
    scale: int
    """The multiplier of the objective; 0 if the rows alone leave no point."""
    bound: int


class Outcome(NamedTuple):
    totals: Reals | None
    """An optimum, by column."""
    proof: Proof


@dataclass(frozen=True)
class Box:
    lower: Integers
    upper: Integers

    def greatest(self, weights: Integers) -> int:
        ends = np.where(weights < 0, self.lower, self.upper)
        fits = int(np.abs(weights).max(initial=0)) * int(self.upper.sum()) < 1 << 62
        return int(weights @ ends if fits else weights.astype(object) @ ends.astype(object))

    def bound(self, weights: Integers, constant: int, scale: int) -> int:
        """For the objective, if `scale` times it is at most weights @ point + constant."""
        total = self.greatest(weights) + constant
        return total // scale if scale else NO_POINT if total < 0 else -NO_POINT

    def narrowed(self, weights: Integers, spare: int) -> Box:
        """To the points whose weight is at most `spare` below the greatest."""
        reach = min(spare, -NO_POINT) // np.maximum(np.abs(weights), 1)
        return Box(
            np.where(weights > 0, np.maximum(self.lower, self.upper - reach), self.lower),
            np.where(weights < 0, np.minimum(self.upper, self.lower + reach), self.upper),
        )


def in_integers(duals: Reals, has_point: bool) -> tuple[list[int], int]:
    """The multipliers and the scale of a `Proof`."""
    largest = max(duals.max(initial=0), 1 if has_point else 1e-12)
    multipliers = np.rint(duals * (_SCALE / largest)).astype(np.int64).clip(0).tolist()
    return multipliers, max(round(_SCALE / largest), 1) if has_point else 0


@dataclass(frozen=True)
class Relaxation:
    """How many members of each group are in the set. A few rows tell few groups apart, so the
    program has one column for all that they treat alike, and stays small for any number."""

    groups: Box
    column_of: Integers
    matrix: Integers
    """The costs, then the weights of each row, by column."""
    bounds: tuple[int, ...]
    linear: Linear

    @staticmethod
    def of(costs: Integers, groups: Box, linear: Linear) -> Relaxation:
        distinct, column_of = np.unique(costs, return_inverse=True)
        return Relaxation(groups, column_of, distinct[None, :], (), linear)

    def requiring(self, row: Row) -> Relaxation:
        least = int(row.weights.min())
        radix = int(row.weights.max()) - least + 1
        keys = self.column_of * radix + (row.weights - least)
        if self.matrix.shape[1] * radix > 8 * len(keys):
            distinct, column_of = np.unique(keys, return_inverse=True)
        else:  # The same, without sorting.
            present = np.bincount(keys) > 0
            distinct, column_of = np.flatnonzero(present), (np.cumsum(present) - 1)[keys]
        matrix = np.vstack([self.matrix[:, distinct // radix], distinct % radix + least])
        return replace(self, column_of=column_of, matrix=matrix, bounds=(*self.bounds, row.bound))

    @cached_property
    def columns(self) -> Box:
        ends = self.groups.lower, self.groups.upper
        return Box(*(np.bincount(self.column_of, end).astype(np.int64) for end in ends))

    def solve(self, within: Box | None = None) -> Outcome:
        """The proof rounds the duals, and then computes in integers alone."""
        box, costs = within or self.columns, self.matrix[0]
        if not self.bounds:
            ideal = np.where(costs < 0, box.lower, box.upper).astype(np.float64)
            return Outcome(ideal, Proof([], 1, box.bound(costs, 0, 1)))
        totals, duals = self.linear.solve(self.matrix, self.bounds, box.lower, box.upper)
        multipliers, scale = in_integers(duals, totals is not None)
        bound = box.bound(*self._combined(multipliers, scale), scale)
        return Outcome(totals, Proof(multipliers, scale, bound))

    def _combined(self, multipliers: list[int], scale: int) -> tuple[Integers, int]:
        constant = -sum(y * bound for y, bound in zip(multipliers, self.bounds, strict=True))
        return np.array([scale, *multipliers]) @ self.matrix, constant

    def narrowed(self, proof: Proof, value: int, within: Box | None = None) -> Box:
        """To what the proof leaves for the points that reach the value."""
        box, (weights, constant) = within or self.columns, self._combined(*proof[:2])
        return box.narrowed(weights, max(box.greatest(weights) + constant - proof.scale * value, 0))

    def spread(self, totals: Reals | Integers) -> Reals:
        """By group: each has its even share, which disturbs the absent rows least."""
        groups, columns = self.groups, self.columns
        shares = (totals - columns.lower) / np.maximum(columns.upper - columns.lower, 1)
        point: Reals = groups.lower + shares[self.column_of] * (groups.upper - groups.lower)
        return point

    def dealt(self, totals: Integers) -> Integers:
        """As `spread`, in whole members."""
        groups, columns = self.groups, self.columns
        order = np.argsort(self.column_of, kind="stable")
        column, room = self.column_of[order], (groups.upper - groups.lower)[order]
        rooms, due = columns.upper - columns.lower, (totals - columns.lower)[column]
        after = np.cumsum(room) - (np.cumsum(rooms) - rooms)[column]
        whole = np.maximum(rooms, 1)[column]
        point = groups.lower.copy()
        point[order] += after * due // whole - (after - room) * due // whole
        return point
