"""Wraps the few features of the HiGHS solver that relpy uses. Every program maximises."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from math import floor, inf
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from relpy import thresholds
from relpy.errors import LimitError
from relpy.solvers.budget import Budget, OutOfBudget

Reals = NDArray[np.float64]
TOLERANCE = 1e-6

_OPTIONS: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
# On covering problems, cuts below the root and strong branching cost twice what they save.
_INTEGER_OPTIONS: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 1,
}
_BY_ROWS, _MAXIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize)
_STOPPED = highspy.HighsModelStatus.kInterrupt, highspy.HighsModelStatus.kTimeLimit
_INFEASIBLE = (
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kUnboundedOrInfeasible,  # Every variable is bounded.
)


def whole_part(value: Any) -> int:
    """Rounds a computed value down, but rounds it up if it is within tolerance of an integer."""
    return floor(float(value) + 1e-4 + abs(float(value)) * 1e-9)


def unreliable(what: str) -> LimitError:
    """Builds the error for a result of HiGHS that cannot be trusted."""
    return LimitError(f"HiGHS {what}, so no optimum is proven.", hint="Try --engine bdd.")


class Program:
    """An integer program in HiGHS. All its variables are integers with bounds."""

    def __init__(self, costs: Any, lower: Any, upper: Any) -> None:
        self._highs = _highs(_INTEGER_OPTIONS)
        number, columns = len(costs), np.arange(len(costs), dtype=np.int32)
        self._highs.addVars(number, _reals(lower), _reals(upper))
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.changeColsCost(number, columns, _reals(costs))
        self._highs.changeColsIntegrality(number, columns, np.ones(number, np.uint8))

    def add_dense_row(self, weights: Any, least: float) -> None:
        """Adds the constraint `weights @ point >= least`."""
        columns = np.flatnonzero(weights).astype(np.int32)
        self._highs.addRow(least, inf, len(columns), columns, _reals(weights[columns]))

    def add_rows(self, rows: Sequence[tuple[Mapping[int, int], int]]) -> None:
        """Adds sparse constraints, each given as (weights by column, lower bound of the sum)."""
        lengths = np.array([len(weights) for weights, _ in rows], np.int32)
        columns = np.fromiter(chain.from_iterable(w for w, _ in rows), np.int32)
        weights = np.fromiter(chain.from_iterable(w.values() for w, _ in rows), np.float64)
        lows, starts = (
            _reals([low for _, low in rows]),
            np.cumsum(lengths, dtype=np.int32) - lengths,
        )
        self._highs.addRows(len(rows), lows, lows + inf, len(columns), starts, columns, weights)

    def watch(self, report: Callable[[Reals | None, float], None], budget: Budget) -> None:
        """Makes the solver report its progress, and stop when the budget is spent.

        `report` gets each better integer solution, or None in between, with the current dual bound.
        """
        entries = self._highs.getNumNz()
        budget.charge(entries * thresholds.WORK_PER_HIGHS_START)
        rate = thresholds.WORK_PER_LINEAR_PROGRAM + entries * thresholds.WORK_PER_HIGHS_ENTRY

        def improved(event: Any) -> None:
            report(np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound)

        def paused(event: Any) -> None:
            report(None, event.data_out.mip_dual_bound)
            budget.note(rate)
            event.interrupt(budget.left <= 0)

        self._highs.cbMipImprovingSolution.subscribe(improved)
        self._highs.cbMipInterrupt.subscribe(paused)

    def solve(self) -> Reals | None:
        """Gives an optimal point, or None if the program is infeasible."""
        return np.array(self._highs.getSolution().col_value) if _is_solved(self._highs) else None

    def attempt(self, nodes: int) -> Reals | None:
        """Gives an optimal point, if a search of so many nodes proves one. None proves nothing."""
        self._highs.setOptionValue("mip_max_nodes", nodes)
        _alone(self._highs.run)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value)


class LinearSolver:
    """An instance of HiGHS that is reused for one linear program after another."""

    def __init__(self, seconds: float = inf) -> None:
        options = {"presolve": "off", "simplex_scale_strategy": 0, "time_limit": max(seconds, 0.0)}
        self._highs = _highs(options)

    def solve(self, matrix: Any, bounds: Any, lower: Any, upper: Any) -> tuple[Reals | None, Reals]:
        """Maximises `matrix[0] @ x` subject to `matrix[1:] @ x >= bounds` and lower <= x <= upper.

        It gives an optimum and the duals, or else None and multipliers that show infeasibility.
        """
        cells = matrix[1:].nonzero()
        return self.solve_sparse(matrix[0], (*cells, matrix[1:][cells]), bounds, lower, upper)

    def solve_sparse(
        self,
        costs: Any,
        entries: tuple[Any, ...],
        bounds: Any,
        lower: Any,
        upper: Any,
        most: Any = inf,
    ) -> tuple[Reals | None, Reals]:
        """Does the same as `solve` for a sparse matrix, whose rows may have upper bounds `most`.

        `entries` has three arrays: the row indices in ascending order, the columns, and the
        weights.
        """
        highs, (row, column, weight), rows = self._highs, entries, np.arange(len(bounds))
        highs.passModel(
            *(len(costs), len(rows), len(row), _BY_ROWS, _MAXIMISE, 0.0),
            *map(_reals, (costs, lower, upper, bounds, 0 * rows + most)),
            np.searchsorted(row, rows).astype(np.int32),
            column.astype(np.int32),
            _reals(weight),
            np.zeros(len(costs), np.int32),
        )
        if _is_solved(highs):
            solution = highs.getSolution()
            return np.array(solution.col_value), np.abs(solution.row_dual)
        _, found, ray = _alone(highs.getDualRay)
        if found:
            return None, np.abs(ray)
        # HiGHS gives no ray if an empty row is infeasible. Such a row is itself the proof.
        return None, _reals(~np.isin(rows, row) & (np.array(bounds) > 0))


def _highs(options: Mapping[str, Any]) -> Any:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {**_OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def _alone(solve: Callable[[], Any]) -> Any:
    """Calls HiGHS without leaving a global scheduler behind, or using an earlier one.

    A thread's first solve fixes the number of workers for its later ones, which may be the user's.
    """
    highspy.Highs.resetGlobalScheduler(False)
    try:
        return solve()
    finally:
        highspy.Highs.resetGlobalScheduler(False)


def _is_solved(highs: Any) -> bool:
    """Runs HiGHS. Gives True if it finds an optimum, and False if the program is infeasible."""
    _alone(highs.run)
    status = highs.getModelStatus()
    if status in _STOPPED:
        raise OutOfBudget
    if status != highspy.HighsModelStatus.kOptimal and status not in _INFEASIBLE:
        raise unreliable(f"ended with '{highs.modelStatusToString(status)}'")
    return status not in _INFEASIBLE


def _reals(numbers: Any) -> Reals:
    return np.asarray(numbers, np.float64)
