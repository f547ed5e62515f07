"""The back end: one tree for each trial bound, and beside them a dive for any better set."""

from __future__ import annotations

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.engines.backend import Outcome, Progress, Solution
from relpy.engines.branching.model import Model, Point
from relpy.engines.branching.programs import LinearProgram
from relpy.engines.branching.tree import Tree
from relpy.engines.budget import Budget, OutOfBudget
from relpy.engines.milp.relaxation import Relaxation
from relpy.engines.milp.rounding import is_at_most
from relpy.engines.omt.bounds import Bounds
from relpy.engines.settings import ignore
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.problem import Problem


class BranchAndBound:
    def __init__(self, problem: Problem) -> None:
        self._model, self._classes = Model(problem), Groups.of_classes(problem.circuit)
        self._free = LinearProgram(self._model, self._model.relaxation)
        least, greatest = problem.circuit.span(problem.objective)
        self._bounds = Bounds(least - 1, greatest)
        self._report: Progress = ignore
        self._proof: Tree | None = None
        self._dive: Tree | None = None
        self._work_until_dive = thresholds.WORK_BEFORE_DIVING
        self._unchecked: list[tuple[Relaxation, int]] = []
        farthest = problem.circuit.sizes - self._model.ideal
        for point in self._model.ideal, farthest:
            if not self._bounds.incumbent and Point(self._model, point).run.is_solution:
                self._improve(point)

    def solve(self, budget: Budget, report: Progress) -> Outcome:
        self._report, bounds = report, self._bounds
        while not bounds.is_closed:
            budget.check()
            if self._proof is None:
                bounds.start_trial()
                report(bounds.so_far)
                self._proof = Tree(self._free, bounds.trial, self._improve, postpones=True)
            if self._work_until_dive > 0:
                self._work_until_dive -= self._step(self._proof, budget)
            else:
                self._dive = self._dive or Tree(
                    self._free, bounds.primal, self._improve, postpones=False
                )
                self._work_until_dive += self._step(self._dive, budget) / thresholds.DIVE_SHARE
        is_exact = all(is_at_most(own, max(bound, bounds.primal)) for own, bound in self._unchecked)
        return Outcome.final(bounds.incumbent, "exact" if is_exact else "solver")

    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        raise OutOfBudget

    def _step(self, tree: Tree, budget: Budget) -> float:
        """Returns its work."""
        tree.budget = budget
        try:
            work = next(tree.steps, None)
        except OutOfBudget:  # Its steps cannot go on from there.
            self._drop(tree)
            raise
        if work is None:
            self._drop(tree)
            self._unchecked += tree.unchecked
            self._bounds.raise_trial(tree.trial)
            self._bounds.refuted(tree.trial, 2 if tree.has_rows else 4)
        budget.note(work or 0)
        return work or 0

    def _drop(self, tree: Tree) -> None:
        if tree is self._proof:
            self._proof = None
        else:
            self._dive = None

    def _improve(self, taken: Integers) -> None:
        value = int(self._model.costs @ taken)
        self._bounds.improve(Solution(self._classes.last_members(taken), value))
        for tree in filter(None, (self._proof, self._dive)):
            tree.raise_trial(value)
        self._report(self._bounds.so_far)
