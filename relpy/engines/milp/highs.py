"""The little that relpy asks of HiGHS. Every program maximises."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from math import floor, inf
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from relpy.engines.settings import Deadline, GaveUp
from relpy.errors import LimitError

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
        self.set_costs(costs)
        if integer:
            kinds = np.ones(len(costs), np.uint8)
            self._highs.changeColsIntegrality(len(costs), self._columns, kinds)
            for name, value in _INTEGER_OPTIONS.items():
                self._highs.setOptionValue(name, value)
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

    def add_rows(self, rows: Sequence[tuple[Mapping[int, int], int]]) -> None:
        """Each is the weights of some columns, and the least that they may add up to."""
        lengths = np.array([len(weights) for weights, _ in rows], np.int32)
        columns = np.fromiter(chain.from_iterable(w for w, _ in rows), np.int32)
        weights = np.fromiter(chain.from_iterable(w.values() for w, _ in rows), np.float64)
        lows, starts = (
            _reals([low for _, low in rows]),
            np.cumsum(lengths, dtype=np.int32) - lengths,
        )
        self._highs.addRows(len(rows), lows, lows + inf, len(columns), starts, columns, weights)

    def delete_rows(self, rows: Sequence[int]) -> None:
        self._highs.deleteRows(len(rows), np.asarray(rows, np.int32))

    def set_costs(self, costs: Any) -> None:
        self._highs.changeColsCost(len(costs), self._columns, _reals(costs))

    def bound_row(self, row: int, low: float, high: float) -> None:
        self._highs.changeRowBounds(row, low, high)

    def watch(self, report: Callable[[Reals | None, float], None], deadline: Deadline) -> None:
        """`report` gets each better integer solution, or None, and the bound at that time."""

        def improved(event: Any) -> None:
            report(np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound)

        def paused(event: Any) -> None:
            report(None, event.data_out.mip_dual_bound)
            event.interrupt(deadline.left <= 0)

        self._highs.cbMipImprovingSolution.subscribe(improved)
        self._highs.cbMipInterrupt.subscribe(paused)

    def solve(self) -> Reals | None:
        """An optimal point, or None if there is no point at all."""
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status in _INFEASIBLE:
                return None
            if status == highspy.HighsModelStatus.kOptimal:
                return np.array(self._highs.getSolution().col_value)
            if status == highspy.HighsModelStatus.kInterrupt:
                raise GaveUp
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

    def ray(self) -> Reals:
        """Multipliers of the rows that show a linear program to have no point."""
        _, found, ray = self._highs.getDualRay()
        return np.array(ray if found else [], np.float64)

    def reduced_costs(self) -> Reals:
        return np.array(self._highs.getSolution().col_dual)


def _reals(numbers: Any) -> Reals:
    return np.asarray(numbers, np.float64)
