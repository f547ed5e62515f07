"""A proven lower bound on the number of optimal sets, where they cannot be counted.

Take so many members of each column, as evenly as the tight rows allow: the ways to do so are a
product of binomial coefficients. A row that tells the members of a column apart need not split it,
if it has slack. By Hoeffding's inequality, at least half of the ways keep all such rows.
"""

from __future__ import annotations

from math import comb, log, prod, sqrt

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.linear.implicant import Justification
from relpy.engines.milp.highs import Linear, Reals
from relpy.engines.milp.relaxation import Box, Relaxation
from relpy.engines.milp.rounding import nearby
from relpy.logic.circuit.circuit import Problem

_SHARES = np.array([0, 0.01, 0.03, 0.08, 0.16, 0.3, 0.5, 0.7, 0.84, 0.92, 0.97, 0.99, 1])
"""Between these, the logarithm of a binomial coefficient is taken to be linear."""
_MOST_ROWS = 24


def count_at_least(problem: Problem, witness: Bits) -> int:
    """Of the sets whose objective is no less than that of the witness."""
    known = Justification(problem, witness)
    return max(_ways(known.atoms.groups.sizes, known.taken), known.is_linear and _spread(known))


def _ways(sizes: Integers, taken: Integers) -> int:
    return prod(map(comb, sizes.tolist(), taken.tolist()))


def _spread(known: Justification) -> int:
    """Only what the witness satisfies is asked for, so the rows always have a point."""
    atoms, sizes = known.atoms, known.atoms.groups.sizes
    relaxation = Relaxation.of(known.costs, Box(0 * sizes, sizes), Linear())
    rows, value = list[int](), int(known.costs @ known.taken)

    def least_safe(totals: Reals | Integers) -> int | None:
        draws = np.minimum(totals, relaxation.columns.upper - totals).clip(0).sum()
        reserve = 2 * atoms.steepest() * sqrt(draws * log(2 * len(atoms.nodes) + 2) / 2)
        return known.riskiest(atoms.missing(relaxation.spread(totals)) + reserve, rows)

    while len(rows) <= _MOST_ROWS and (totals := _most_even(relaxation, value)) is not None:
        if (row := least_safe(totals)) is None:
            found = (nearby(relaxation, totals, value, reach) for reach in (1, 4, 60))
            if (whole := next((own for own in found if own is not None), None)) is None:
                break
            if (row := least_safe(whole)) is None:
                return _ways(relaxation.columns.upper, whole) // 2
        rows.append(row)
        relaxation = relaxation.requiring(known.row(row))
    return 0


def _most_even(relaxation: Relaxation, value: int) -> Reals | None:
    """The totals that reach the value in about the most ways."""
    box, sizes = relaxation.narrowed(relaxation.solve().proof, value), relaxation.columns.upper
    knots = np.rint(sizes[:, None] * _SHARES).astype(np.int64)
    knots = knots.clip(box.lower[:, None], box.upper[:, None])
    log_factorial = np.cumsum(np.log(np.arange(sizes.max() + 1).clip(1)))
    gains = -np.diff(log_factorial[knots] + log_factorial[sizes[:, None] - knots])
    column, piece = np.diff(knots).nonzero()
    if not len(column):
        return box.lower.astype(np.float64)
    lengths = np.diff(knots)[column, piece]
    matrix = np.vstack([gains[column, piece] / lengths, relaxation.matrix[:, column]])
    limits = np.array([value, *relaxation.bounds]) - relaxation.matrix @ box.lower
    found, _ = relaxation.linear.solve(matrix, limits, 0 * lengths, lengths)
    return (
        None
        if found is None
        else np.add(box.lower, np.bincount(column, found, len(sizes)), dtype=np.float64)
    )
