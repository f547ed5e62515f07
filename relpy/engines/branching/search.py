"""The back end: one tree for each trial bound, and beside them a dive for any better set."""

from __future__ import annotations

import numpy as np

from relpy import thresholds
from relpy.engines.backend import Outcome, Progress, Solution
from relpy.engines.branching.block_programs import BlockProgram
from relpy.engines.branching.model import Model, Point
from relpy.engines.branching.programs import LinearProgram
from relpy.engines.branching.tree import Tree
from relpy.engines.budget import Budget, OutOfBudget
from relpy.engines.milp.blocks import Blocks
from relpy.engines.milp.highs import Linear
from relpy.engines.milp.relaxation import Relaxation
from relpy.engines.milp.rounding import is_at_most
from relpy.engines.omt.bounds import Bounds
from relpy.engines.settings import ignore
from relpy.logic.circuit.groups import Groups


class BranchAndBound:
    def __init__(self, model: Model) -> None:
        self._model, circuit = model, model.circuit
        kind = BlockProgram if isinstance(model.box, Blocks) else LinearProgram
        self._free = kind(model, Relaxation.of(model.costs, model.box, Linear()))
        self._bounds = Bounds(-model.box.greatest(-model.costs) - 1, model.greatest)
        self.incumbent: Point | None = None
        self._report: Progress = ignore
        self._proof: Tree | None = None
        self._dive: Tree | None = None
        self._work_until_dive = thresholds.WORK_BEFORE_DIVING
        self._unchecked: list[tuple[Relaxation, int]] = []
        guesses = [model.ideal.point, circuit.sizes - model.ideal.point][: 1 + circuit.has_members]
        for point in (Point(model, guess) for guess in guesses):
            if not self.incumbent and point.run.is_solution:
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

    def _improve(self, point: Point) -> None:
        self.incumbent, taken, circuit = point, point.taken.astype(np.int64), self._model.circuit
        chosen = (
            Groups.of_classes(circuit).last_members(taken) if circuit.has_members else taken > 0
        )
        self._bounds.improve(Solution(chosen, value := int(self._model.costs @ taken)))
        for tree in filter(None, (self._proof, self._dive)):
            tree.raise_trial(value)
        self._report(self._bounds.so_far)
