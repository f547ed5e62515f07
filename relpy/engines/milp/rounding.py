"""From the optimum of a relaxation to an integer optimum, by as small a program as will do."""

import numpy as np

from relpy.algebra.values import Integers
from relpy.engines.milp.highs import TOLERANCE, Program, Reals
from relpy.engines.milp.relaxation import Proof, Relaxation

_CORE = 60
_CORE_NODES = 50


def is_whole(totals: Reals) -> bool:
    return bool(np.abs(totals - np.rint(totals)).max() < TOLERANCE)


def integer_optimum(
    relaxation: Relaxation, totals: Reals, proof: Proof, above: int
) -> Integers | None:
    """The best whole totals, if their objective is above `above`; near `totals` if they can be."""
    rows, box, near = relaxation.matrix, relaxation.columns, np.rint(totals).astype(np.int64)
    ambitious = np.array([proof.bound, *relaxation.bounds])
    if (rows @ near >= ambitious).all():
        return near
    if len(totals) > _CORE:
        # Mostly a few columns that cost nothing to move are enough to reach the bound.
        scatter = np.arange(len(totals)) * 0.618034 % 1 * TOLERANCE
        price = np.abs(np.array([proof.scale, *proof.multipliers]) @ rows) / proof.scale + scatter
        core = np.argsort(price - (np.abs(totals - near) > TOLERANCE), kind="stable")[:_CORE]
        near[core] = 0
        program = _program(rows[:, core], ambitious - rows @ near, box.lower[core], box.upper[core])
        if (found := program.attempt(_CORE_NODES)) is not None:
            near[core] = np.rint(found)
            return near
    found = _program(rows, np.array([above + 1, *relaxation.bounds]), box.lower, box.upper).solve()
    return None if found is None else np.rint(found).astype(np.int64)


def _program(rows: Integers, limits: Integers, lower: Integers, upper: Integers) -> Program:
    """The first row is the objective."""
    program = Program(rows[0], lower, upper)
    for weights, least in zip(rows, limits.tolist(), strict=True):
        program.add_dense_row(weights, least)
    return program
