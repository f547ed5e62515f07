"""A problem, taken apart for branch and bound: its top level, its loops, and its objective."""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.engines.branching.inequalities import Cube
from relpy.engines.branching.scenes import Frame, Scene
from relpy.engines.branching.transitions import Projections, TransitionSystem
from relpy.engines.linear.atoms import AtomLiteral
from relpy.engines.milp.certificates import Box
from relpy.engines.milp.highs import Linear, Reals
from relpy.engines.milp.relaxation import Relaxation
from relpy.logic.circuit.literals import gate_of
from relpy.logic.circuit.problem import Problem


class Run(NamedTuple):
    """What the circuit really does at a point."""

    is_solution: bool
    results: Cube
    """Of the loops that end."""


class Point:
    """How many members of each class are in the set; perhaps in fractions."""

    def __init__(self, model: Model, taken: Reals | Integers) -> None:
        self._model = model
        scenes = [model.top, *(loop.scene for loop in model.loops)]
        self.totals = {scene: scene.totals(taken) for scene in scenes}

    def violated(self, frame: Frame) -> list[tuple[float, AtomLiteral]]:
        return frame.scene.violated(frame, self.totals[frame.scene])

    @cached_property
    def run(self) -> Run:
        top, results = self._model.top, Cube()
        for loop in self._model.loops:
            start = loop.state(top.holding(loop.starts, self.totals[top], results))
            if (end := loop.end(start, self.totals[loop.scene])) is None:
                return Run(False, results)
            results |= loop.said_by(loop.results, end)
        return Run(top.holding([self._model.root], self.totals[top], results)[0], results)


class Model:
    """For a problem without quantifiers, whose objective reads no gate."""

    def __init__(self, problem: Problem) -> None:
        circuit, self.root = problem.circuit, problem.root
        self.costs = np.zeros(len(circuit.sizes), np.int64)
        classes, _, weights = circuit.flat(problem.objective)
        self.costs[classes] = weights
        box = Box(0 * circuit.sizes, circuit.sizes)
        self.ideal: Integers = np.where(self.costs < 0, box.lower, box.upper)
        self.relaxation = Relaxation.of(self.costs, box, Linear())
        self.work_per_pass = (
            thresholds.WORK_PER_FRAME + len(problem.cone) * thresholds.WORK_PER_FRAME_GATE
        )
        self.loops = [TransitionSystem(problem, loop, box, self.ideal) for loop in problem.loops]
        self._starts = [start for loop in self.loops for start in loop.starts]
        results = [gate_of(result) for loop in self.loops for result in loop.results]
        self.top = Scene(circuit, [self.root, *self._starts], results, self.ideal)

    def allowance(self, trial: int) -> float:
        """How many members may differ from the ideal, in a set above the trial bound."""
        price = int(np.abs(self.costs).min())
        return (int(self.costs @ self.ideal) - trial - 1) // price if price else inf

    @cached_property
    def projections(self) -> Projections:
        return Projections(self.top, self._starts)
