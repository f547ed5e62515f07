"""Computes bounds of linear programs that are valid despite floating-point errors.

Any non-negative multipliers combine the objective and the rows into one inequality, whose maximum
over the variables' box is easy to compute. So the solver's duals are rounded to integers, and the
rest is exact.

Source: Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming", 2004.

To maximise x + y in [0, 3] x [0, 3] where -2x - 2y >= -5, add the row to twice the objective:

>>> Box(np.array([0, 0]), np.array([3, 3])).bound(np.array([0, 0]), 5, scale=2)
2
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Integers
from relpy.records import record
from relpy.solvers.milp.highs import Reals

NO_POINT = -(1 << 62)
"""The bound of an infeasible program, which stands for minus infinity."""
_PRECISION = 1 << 24


class Row(NamedTuple):
    """The linear constraint `weights @ point >= bound`."""

    weights: Integers
    bound: int


class Certificate(NamedTuple):
    """An upper bound on the objective, with the integer multipliers of the rows that prove it."""

    multipliers: list[int]
    scale: int
    """The multiplier of the objective. It is 0 in a proof of infeasibility (Farkas's lemma)."""
    bound: int


@record
class Box:
    """A lower and an upper bound for each variable."""

    lower: Integers
    upper: Integers

    def greatest(self, weights: Integers) -> int:
        """Gives the exact maximum of weights @ point over the box."""
        ends = np.where(weights < 0, self.lower, self.upper)
        fits = int(np.abs(weights).max(initial=0)) * int(self.upper.sum()) < 1 << 62
        return int(weights @ ends if fits else weights.astype(object) @ ends.astype(object))

    def equations(self) -> list[tuple[list[int], int]]:
        """Lists further constraints on the points, as (variables, their total). A box has none."""
        return []

    def bound(self, weights: Integers, constant: int, scale: int) -> int:
        """Bounds the objective, given that `scale` times it is at most weights @ point + constant.

        If `scale` is 0, it gives `NO_POINT` if no point satisfies that, and otherwise a huge
        number.
        """
        total = self.greatest(weights) + constant
        return total // scale if scale else NO_POINT if total < 0 else -NO_POINT

    def near_greatest(self, weights: Integers, spare: int) -> Box:
        """Gives a box with all points at which weights @ point is within `spare` of its maximum."""
        reach = min(spare, -NO_POINT) // np.maximum(np.abs(weights), 1)
        return Box(
            np.where(weights > 0, np.maximum(self.lower, self.upper - reach), self.lower),
            np.where(weights < 0, np.minimum(self.upper, self.lower + reach), self.upper),
        )


def rounded(duals: Reals, has_point: bool) -> tuple[list[int], int]:
    """Scales and rounds duals to the integer multipliers and the scale of a certificate.

    Without `has_point`, the duals are a ray that shows infeasibility, and the scale is 0.
    """
    largest = max(duals.max(initial=0), 1 if has_point else 1e-12)
    multipliers = np.rint(duals * (_PRECISION / largest)).astype(np.int64).clip(0).tolist()
    return multipliers, max(round(_PRECISION / largest), 1) if has_point else 0
