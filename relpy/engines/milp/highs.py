"""The little that relpy asks of HiGHS. Every program maximises."""

from __future__ import annotations

from collections.abc import Callable
from math import floor, inf
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from relpy.errors import LimitError

Reals = NDArray[np.float64]
TOLERANCE = 1e-6

_OPTIONS: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
_INFEASIBLE = (
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kUnboundedOrInfeasible,  # Every variable is bounded.
)


def whole_part(value: Any) -> int:
    """The greatest integer that a computed `value` may stand for, or exceed."""
    return floor(float(value) + 1e-4 + abs(float(value)) * 1e-9)


def unreliable(what: str) -> LimitError:
    return LimitError(f"HiGHS {what}, so no optimum is proven.", hint="Try --engine bdd.")


class Program:
    def __init__(self, costs: Any, lower: Any, upper: Any, *, integer: bool) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._columns = np.arange(len(costs), dtype=np.int32)
        self._highs.addVars(len(costs), _reals(lower), _reals(upper))
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.changeColsCost(len(costs), self._columns, _reals(costs))
        if integer:
            kinds = np.ones(len(costs), np.uint8)
            self._highs.changeColsIntegrality(len(costs), self._columns, kinds)
            self._highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        else:
            self._highs.setOptionValue("presolve", "off")  # It would throw the warm start away.

    def bound_columns(self, lower: Any, upper: Any) -> None:
        self._highs.changeColsBounds(
            len(self._columns), self._columns, _reals(lower), _reals(upper)
        )

    def add_row(self, columns: Any, weights: Any, low: float = -inf, high: float = inf) -> int:
        self._highs.addRow(low, high, len(columns), np.asarray(columns, np.int32), _reals(weights))
        return int(self._highs.getNumRow()) - 1

    def add_dense_row(self, weights: Any, low: float = -inf, high: float = inf) -> int:
        columns = np.flatnonzero(weights)
        return self.add_row(columns, weights[columns], low, high)

    def bound_row(self, row: int, low: float, high: float) -> None:
        self._highs.changeRowBounds(row, low, high)

    def watch(self, report: Callable[[Reals | None, float], None]) -> None:
        """`report` gets each better integer solution, or None, and the bound at that time."""
        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: report(
                np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound
            )
        )
        self._highs.cbMipInterrupt.subscribe(
            lambda event: report(None, event.data_out.mip_dual_bound)
        )

    def solve(self) -> Reals | None:
        """An optimal point, or None if there is no point at all."""
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status in _INFEASIBLE:
                return None
            if status == highspy.HighsModelStatus.kOptimal:
                return np.array(self._highs.getSolution().col_value)
            self._highs.clearSolver()  # A warm start can stall where a cold one does not.
        raise unreliable(f"ended with '{self._highs.modelStatusToString(status)}'")

    def attempt(self, nodes: int) -> Reals | None:
        """An optimal point, if a short search proves one. None proves nothing."""
        self._highs.setOptionValue("mip_max_nodes", nodes)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Reals:
        return np.array(self._highs.getSolution().row_dual)

    def reduced_costs(self) -> Reals:
        return np.array(self._highs.getSolution().col_dual)


def _reals(numbers: Any) -> Reals:
    return np.asarray(numbers, np.float64)
