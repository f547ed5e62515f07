"""Searches exhaustively up to symmetry, by trying each number of members from each group.

Such a tuple of numbers is a point. Where the objective is the size of the set, the points come by
their distance from the best size, so the search ends with the first distance that has a solution.

>>> Points(np.array([2, 1]), 2).between(0, 5).tolist()
[[0, 0], [1, 0], [0, 1], [2, 0], [1, 1]]
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from heapq import merge
from itertools import chain

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import AtLeast
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.problem import Problem
from relpy.records import record
from relpy.solvers.backend import Listed, Outcome, Progress, Solution, Solutions
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.counting.binomials import ways

_TOO_MANY = 1 << 40
"""Numbers of points are cut off here. No budget reaches that far."""


class Points:
    """Ranks the vectors from 0 to `sizes` whose sum is at most `depth`, by ascending sum."""

    def __init__(self, sizes: Integers, depth: int) -> None:
        self._sizes, totals = sizes, np.arange(depth + 1)
        # below[g][r] counts the ways for the groups from g on to add up to less than r.
        below = [np.append(0, np.ones(depth + 1, np.int64))]
        for size in sizes[::-1].tolist():
            exactly = below[-1][totals + 1] - below[-1][(totals - size).clip(0)]
            below.append(np.append(0, np.cumsum(exactly.clip(max=_TOO_MANY))))
        self._below = below[::-1]

    def first_of(self, total: int) -> int:
        """Gives the rank of the first point with this sum."""
        return int(self._below[0][total])

    def between(self, start: int, stop: int) -> Integers:
        """Gives the points of rank `start` to `stop - 1`, one in each row."""
        ranks = np.arange(start, stop)
        left = np.searchsorted(self._below[0], ranks, "right") - 1
        ranks -= self._below[0][left]
        points = np.zeros((len(ranks), len(self._sizes)), np.int64)
        for group, size in enumerate(self._sizes.tolist()):
            later = self._below[group + 1]
            ranks += later[(left - size).clip(0)]
            rest = np.searchsorted(later, ranks, "right") - 1
            points[:, group], left, ranks = left - rest, rest, ranks - later[rest]
        return points


@record
class Orbits:
    """Represents all the sets whose numbers of members per group equal one of the points."""

    groups: Groups
    points: Integers

    @property
    def ascending(self) -> bool:
        return len(self.points) * len(self.groups.of) <= thresholds.SORTED_CELLS

    @cached_property
    def _count(self) -> int:
        return sum(ways(self.groups.sizes, point) for point in self.points)

    def count(self) -> int:
        return self._count

    def sets(self) -> Iterator[Bits]:
        orbits = map(self.groups.sets, self.points)
        return (
            merge(*orbits, key=np.ndarray.tobytes)
            if self.ascending
            else chain.from_iterable(orbits)
        )


class Enumeration:
    """Solves a problem without quantifiers by evaluating its circuit on batches of points.

    It starts on a distance only if the budget suffices to finish it.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._members = problem, problem.circuit.members
        self._groups = Groups.within(problem)
        self._cleared = 0
        """No solution has a smaller distance from the best size than this."""

    @cached_property
    def work_per_point(self) -> float:
        """Estimates the work of evaluating the circuit on one point."""
        problem, circuit = self._problem, self._problem.circuit
        rounds = 5 if circuit.recursions else 1
        once = (
            len(problem.cone) * thresholds.WORK_PER_PASS_GATE
            + len(problem.gates(AtLeast)) * thresholds.WORK_PER_PASS_ATOM
            + problem.wires * thresholds.WORK_PER_PASS_WIRE
        )
        entries = problem.entries + 20 * len(self._groups) + len(circuit.sizes)
        return rounds * once / thresholds.SETS_AT_ONCE + entries * thresholds.WORK_PER_ENTRY

    @property
    def work_for_all(self) -> float:
        """Estimates the work of evaluating the circuit on every point."""
        bits = float(np.log2(self._groups.sizes + 1).sum())
        return float(2 ** min(bits, 100) * self.work_per_point)

    def solve(self, budget: Budget, report: Progress) -> Outcome:
        if not self._problem.size_weight:
            budget.check(self.work_for_all)
            return self._best_between(0, self._members, budget)
        while self._cleared <= self._members:
            nearest = self._cleared
            size = self._members - nearest if self._problem.size_weight > 0 else nearest
            report(Outcome.so_far(None, size * self._problem.size_weight))
            farthest = self._batch_from(nearest)
            if (outcome := self._best_between(nearest, farthest, budget)).best:
                return outcome
            self._cleared = farthest + 1
        return Outcome.final(None)

    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        if not self._problem.size_weight:
            return self.solve(budget, lambda _: None)
        size = int(np.count_nonzero(best.chosen))
        distance = self._members - size if self._problem.size_weight > 0 else size
        return self._best_between(distance, distance, budget)

    def possible(self) -> list[bool]:
        """Tells for each literal in `problem.asked` whether it holds in some solution."""
        literals = self._problem.asked
        found = np.zeros(len(literals), np.bool_)
        for _, simulation in self._simulations(0, self._members, Budget()):
            simulation.prepare(literals)
            holds = simulation.holds(self._problem.root)
            found |= [(simulation.holds(literal) & holds).any() for literal in literals]
        return found.tolist()

    def _points(self, depth: int) -> Points:
        if len(self._groups) * depth > thresholds.RANKING_CELLS:
            raise OutOfBudget
        return Points(self._groups.sizes, depth)

    def _batch_from(self, nearest: int) -> int:
        """Gives the greatest distance that fits in one batch from `nearest`, or else `nearest`."""
        depth = min(2 * nearest + thresholds.ENUMERATED_ALWAYS, self._members)
        points, farthest = self._points(depth), nearest
        batch_end = points.first_of(nearest) + thresholds.SETS_AT_ONCE
        while farthest < depth and points.first_of(farthest + 2) <= batch_end:
            farthest += 1
        return farthest

    def _simulations(
        self, nearest: int, farthest: int, budget: Budget
    ) -> Iterator[tuple[Integers, Simulation]]:
        points, groups = self._points(farthest), self._groups
        start, stop = points.first_of(nearest), points.first_of(farthest + 1)
        budget.check(max(stop - start, thresholds.SETS_AT_ONCE) * self.work_per_point)
        for first in range(start, stop, thresholds.SETS_AT_ONCE):
            budget.check()
            batch = points.between(first, min(first + thresholds.SETS_AT_ONCE, stop))
            batch = groups.sizes - batch if self._problem.size_weight > 0 else batch
            yield batch, Simulation(self._problem.circuit, groups.by_class(batch))
            budget.note(thresholds.SETS_AT_ONCE * self.work_per_point)

    def _best_between(self, nearest: int, farthest: int, budget: Budget) -> Outcome:
        best, found = None, list[Integers]()
        for points, simulation in self._simulations(nearest, farthest, budget):
            if (holds := simulation.holds(self._problem.root)).any():
                values = simulation.total(self._problem.objective)
                if best is None or values[holds].max() > best:
                    best, found = int(values[holds].max()), []
                found.append(points[holds & (values == best)])
        if best is None:
            return Outcome.final(None)
        solutions = self._solutions(np.concatenate(found))
        return Outcome.final(Solution(next(solutions.sets()), best), solutions=solutions)

    def _solutions(self, points: Integers) -> Solutions:
        groups, members = self._groups, self._members
        if len(groups) == members:
            sets = points[:, groups.of] > 0
            return Listed(sets[np.lexsort(sets.T[::-1])])
        return Orbits(groups, points)
