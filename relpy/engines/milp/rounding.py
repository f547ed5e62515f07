"""From the optimum of a relaxation to an integer optimum, by as small a program as will do."""

from collections.abc import Collection
from typing import Any

import numpy as np

from relpy.algebra.values import Integers
from relpy.engines.groups import Groups
from relpy.engines.milp.highs import TOLERANCE, Program, Reals, whole_part
from relpy.engines.milp.relaxation import Relaxation, Row

_CORE = 100
_CORE_NODES = 50


def integer_optimum(
    relaxation: Relaxation[Any], demands: Collection[Row], point: Reals, above: int
) -> Reals | None:
    """The best integer point that meets them, if it is above `above`; near `point` if it can be."""
    near, lower, upper = np.rint(point), relaxation.lower, relaxation.upper
    if np.abs(point - near).max() < TOLERANCE / len(point):
        return near
    rows = np.array([relaxation.costs, *(row.weights for row in demands)])
    limits = np.array([above + 1, *(row.bound for row in demands)], np.float64)
    if len(point) > _CORE:
        # Mostly a few columns that cost nothing to move are enough to reach the bound.
        scatter = np.arange(len(point)) * 0.618034 % 1 * TOLERANCE
        price = np.abs(relaxation.program.reduced_costs()) + scatter
        core = np.argsort(price - (np.abs(point - near) > TOLERANCE), kind="stable")[:_CORE]
        fixed = near.copy()
        fixed[core] = 0
        ambitious = limits.copy()
        ambitious[0] = whole_part(relaxation.costs @ point)
        left = ambitious - rows @ fixed
        found = _program(rows[:, core], left, lower[core], upper[core]).attempt(_CORE_NODES)
        if found is not None:
            fixed[core] = np.rint(found)
            return fixed
    # The rows of one case tell far fewer groups apart than those of the whole circuit.
    merged = Groups(np.arange(len(point)), ((..., weights) for weights in rows))
    columns = np.empty((len(rows), len(merged)), np.int64)
    columns[:, merged.of] = rows
    least, most = np.bincount(merged.of, lower), np.bincount(merged.of, upper)
    totals = _program(columns, limits, least, most).solve()
    if totals is None:
        return None
    surplus = np.rint(totals) - np.bincount(merged.of, near)
    for group in np.flatnonzero(surplus):
        for column in np.flatnonzero(merged.of == group):
            moved = np.clip(near[column] + surplus[group], lower[column], upper[column])
            surplus[group], near[column] = surplus[group] - (moved - near[column]), moved
    return near


def _program(rows: Integers, limits: Reals, lower: object, upper: object) -> Program:
    """The first row is the objective."""
    program = Program(rows[0], lower, upper, integer=True)
    for weights, least in zip(rows, limits, strict=True):
        program.add_dense_row(weights, least)
    return program
