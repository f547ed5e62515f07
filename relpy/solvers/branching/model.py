"""Prepares a problem for branch and bound, and evaluates its circuit at a given point.

`Model` holds what all nodes of the search share: the objective, the bounds of the variables, a
transition system for each folded loop, and the *top level*, which is the circuit outside the loops'
bodies. There is one integer variable for each class of interchangeable members.

The model also knows the *unconstrained optimum*, the best point if the circuit is ignored. A set
that beats a trial bound can differ from it in only so many members. If 100 ballots are cast and
more than 95 are to be kept, at most 4 can be deleted. Propagation uses that distance to rule out
inequalities without a linear program.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import gate_of
from relpy.logic.circuit.problem import Problem
from relpy.solvers.asp.valuations import Valuations
from relpy.solvers.branching.inequalities import Cube, NewRow
from relpy.solvers.branching.pricing import Pricing
from relpy.solvers.branching.subcircuits import Propagation, Subcircuit, UnconstrainedOptimum
from relpy.solvers.branching.transitions import TransitionSystem
from relpy.solvers.linear.atoms import AtomLiteral
from relpy.solvers.milp.blocks import Blocks
from relpy.solvers.milp.certificates import Box
from relpy.solvers.milp.highs import Reals


class Run(NamedTuple):
    """The result of evaluating the whole circuit at a point, with its loops run to their ends."""

    is_solution: bool
    results: Cube
    """The result literals of the loops, up to the first loop that never ends."""


class Point:
    """A value for each variable: how many members of each class are in the set.

    The numbers may be fractional. `new_rows` has the values of the columns that pricing has
    generated.
    """

    def __init__(
        self, model: Model, taken: Reals | Integers, new_rows: Mapping[NewRow, float] = {}
    ) -> None:
        self._model, self.taken, self.new_rows = model, taken, new_rows
        subcircuits = [model.top, *(loop.subcircuit for loop in model.loops)]
        self.totals = {subcircuit: subcircuit.totals(taken, new_rows) for subcircuit in subcircuits}

    @property
    def value(self) -> int:
        """Gives the value of the objective. The point must be integral."""
        return int(self._model.costs @ self.taken)

    def violated(self, propagation: Propagation) -> list[tuple[float, AtomLiteral]]:
        """Lists the inequalities that are required but violated here, as (amount, literal)."""
        return propagation.subcircuit.violated(propagation, self.totals[propagation.subcircuit])

    @cached_property
    def run(self) -> Run:
        """Runs the loops in order at this point, and then evaluates the root."""
        top, results = self._model.top, Cube()
        for loop in self._model.loops:
            start = loop.state(top.holding(loop.starts, self.totals[top], results))
            if (end := loop.end(start, self.totals[loop.subcircuit])) is None:
                return Run(False, results)
            results |= loop.said_by(loop.results, end)
        return Run(top.holding([self._model.root], self.totals[top], results)[0], results)


class Model:
    """The parts of a problem that all nodes of the search share.

    The problem must have no quantifiers, and its objective must read no gate.
    """

    def __init__(
        self,
        problem: Problem,
        blocks: Blocks | None = None,
        best: Integers | None = None,
        pricing: Pricing | None = None,
    ) -> None:
        """`blocks` fixes the totals of blocks of classes, and requires `best`, the unconstrained
        optimum. A change then moves a member to a class that is empty in `best`."""
        self.circuit, self.root, self.pricing = problem.circuit, problem.root, pricing
        circuit, self.costs = problem.circuit, np.zeros(len(problem.circuit.sizes), np.int64)
        classes, _, weights = circuit.flat(problem.objective)
        self.costs[classes] = weights
        self.box = blocks or Box(0 * circuit.sizes, circuit.sizes)
        if best is None:
            best, self._price = circuit.sizes * (self.costs >= 0), int(np.abs(self.costs).min())
            changes = [np.where(self.costs < 0, 1, -1)]
        else:
            is_target = (best == 0).astype(np.int64)
            changes, self._price = [is_target - 1, is_target], int(not self.costs @ is_target)
        self.unconstrained = UnconstrainedOptimum(best, changes, pricing.entries if pricing else ())
        self.greatest = int(self.costs @ best)
        gates = len(problem.cone) * thresholds.WORK_PER_PROPAGATED_GATE
        self.work_per_pass = thresholds.WORK_PER_STEP + gates
        self.loops = [
            TransitionSystem(problem, loop, self.box, self.unconstrained) for loop in problem.loops
        ]
        starts = [start for loop in self.loops for start in loop.starts]
        results = [gate_of(result) for loop in self.loops for result in loop.results]
        self.top = Subcircuit(circuit, [self.root, *starts], results, self.unconstrained)

    def greatest_distance(self, trial: int) -> float:
        """Gives the most members in which a set can differ from the unconstrained optimum, if its
        objective is above `trial`."""
        return (self.greatest - trial - 1) // self._price if self._price else inf

    @cached_property
    def valuations(self) -> Valuations:
        """Gives a SAT solver for the top level's skeleton, to list a loop's start states."""
        return self.top.valuations()
