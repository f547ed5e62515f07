"""Lists the optimal sets of a problem one at a time, where they cannot be found all at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.problem import Problem
from relpy.logic.circuit.unfolding import unrolled
from relpy.solvers import strategy
from relpy.solvers.backend import Method, Solution
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.cegar import Query
from relpy.solvers.solver import Solver


def distinct(sets: Iterable[Bits]) -> Iterator[Bits]:
    """Yields the sets without repetitions."""
    seen = set()
    for chosen in sets:
        if (key := np.packbits(chosen).tobytes()) not in seen:
            seen.add(key)
            yield chosen


def in_any_order(
    solver: Solver, problem: Problem, best: Solution, budget: Budget
) -> Iterator[Bits]:
    """Yields all the optimal sets, some perhaps twice. It may raise OutOfBudget."""
    yield best.chosen
    budget.check(len(problem.cone) * thresholds.WORK_PER_GATE)
    if strategy.search_method(problem, solver.engine) is Method.CLINGO:
        problem = unrolled(problem)
        from relpy.solvers.asp.search import AspSearch

        with suppress(OutOfBudget):
            for chosen in AspSearch(problem).optimal_sets(
                best.value, set_budget := _budget_for_one_set(budget)
            ):
                yield chosen
                budget.charge(thresholds.WORK_PER_STEP)
                set_budget.work_left = _budget_for_one_set(budget).work_left
            return
    # Each point gives many sets at once, and is then blocked.
    circuit, groups = problem.circuit, Groups.within(problem)
    found: Solution | None = best
    while found and found.value == best.value:
        yield from groups.sets(taken := groups.taken(found.chosen))
        budget.charge(len(problem.cone) * thresholds.WORK_PER_GATE)
        problem = problem.requiring(groups.differing(circuit, taken))
        if not (outcome := solver.solve(problem, budget=budget)).is_final:
            raise OutOfBudget
        found = outcome.best


def _budget_for_one_set(budget: Budget) -> Budget:
    return budget.part(thresholds.SIDE_WORK)


def in_order(solver: Solver, problem: Problem, best: Solution) -> Iterator[Bits]:
    """Yields the optimal sets by ascending index, backtracking with the solver as an oracle.

    Each member in turn is left out if some solution allows that, and is taken otherwise.
    """
    search = solver.search(problem)
    groups, group_of = search.groups, search.groups.of.tolist()
    lower, upper, taken = 0 * groups.sizes, groups.sizes.copy(), groups.taken(best.chosen)

    def solved() -> Integers | None:
        found = solver.best(search, Query(best.value - 1, lower.copy(), upper.copy()))
        return None if found is None else groups.taken(found.chosen)

    chosen: list[bool] = []
    while True:
        needed = set()  # These groups cannot spare one more member.
        for group in group_of[len(chosen) :]:
            upper[group] -= 1
            if taken[group] > upper[group] and group not in needed:
                taken = taken if (found := solved()) is None else found
            chosen.append(bool(taken[group] > upper[group]))
            if chosen[-1]:
                needed.add(group)
                upper[group] += 1
                lower[group] += 1
        yield np.array(chosen)
        while True:  # Backtrack to the last member that was left out and could be taken.
            if not chosen:
                return
            group = group_of[len(chosen) - 1]
            if chosen.pop():
                lower[group] -= 1
                continue
            upper[group] += 1
            lower[group] += 1
            if (found := taken if taken[group] >= lower[group] else solved()) is not None:
                taken = found
                chosen.append(True)
                break
            lower[group] -= 1
