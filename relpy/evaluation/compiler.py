"""Implements the compiled route: translates a term to a formula, grounds that, and solves it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.evaluation.family import Families, Family
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.literals import TRUE, Literals, is_decided, listed
from relpy.logic.circuit.problem import Maximise, Problem
from relpy.logic.formula.goals import Comparison, goal_of
from relpy.logic.formula.nodes import AtMost, Irreducible
from relpy.logic.formula.translation import Translation
from relpy.logic.ground import cardinalities
from relpy.logic.ground.base import Context
from relpy.logic.ground.grounder import Grounder
from relpy.logic.ground.listener import GroundingListener
from relpy.logic.ground.set_quantifiers import decided, optimisation, pose
from relpy.records import record
from relpy.solvers.backend import Method, Outcome, Proof
from relpy.solvers.settings import Observer
from relpy.solvers.solver import Solver

Check = Callable[[int, Bits], None]
"""Checks a set of a compiled term, given the index of its other factors and the set."""


@record
class Searching:
    """An event that says how far the search for the best sets of a term has come."""

    term: Term
    best: Bits | None
    bound: int
    """No set has a better count than this."""
    measures_size: bool
    """Whether that count is the size of the set."""
    value: int | None
    """The count of the best set."""
    proof: Proof = "exact"
    """Says whether the bound was checked exactly."""
    method: Method | None = None
    """The back end that has proven the bound."""


class Compiler:
    """Evaluates terms by grounding their formulas to circuits, which a solver then takes."""

    def __init__(self, context: Context, solver: Solver, observe: Observer) -> None:
        self.context = context
        self._solver = solver
        self._observe = observe

    def value(self, term: Term, check: Check, listener: GroundingListener | None = None) -> Value:
        """Compiles a term to a matrix, or to families of sets if it has a powerset.

        It raises Irreducible if the formula keeps a part that no circuit can express.
        """
        translation = self.context.translator.read(term)
        grounder = grounder_of(
            replace(self.context, listener=listener or GroundingListener()), translation
        )
        if translation.unknown is None:
            cells = table(grounder, translation).astype(np.bool_)
            return Matrix(cells.reshape(term.source.size, term.target.size))
        if translation.point:
            return Families(term.type, problems(grounder, translation), self._solver, check)
        (problem,) = problems(grounder, translation)
        family = Family(term.type, problem, self._solver, partial(check, 0))
        if isinstance(problem.goal, Maximise):
            family.solve(partial(self._report, term, problem))
        return family

    def _report(self, term: Term, problem: Problem, state: Outcome) -> None:
        assert isinstance(problem.goal, Maximise) and state.bound is not None
        best, measure = state.best, problem.goal.measure
        chosen, value = (best.chosen, measure(best.value)) if best else (None, None)
        found = chosen, measure(state.bound), problem.measures_size, value
        self._observe(Searching(term, *found, state.proof, state.method))

    def measure(self, term: Term, chosen: Bits) -> int | None:
        """Gives the objective of a set, if the vector optimises a count other than the size.

        Otherwise it gives None. It solves nothing.
        """
        try:
            translation = self.context.translator.read(term)
            goal = translation.unknown and goal_of(translation.formula, translation.unknown)
            if not (goal and goal.is_among_rivals and isinstance(goal.better, Comparison)):
                return None
            better = goal.better
            grounder = Grounder(self.context, AtMost(better.size, better.size), better.other)
            problem = optimisation(grounder, better, grounder.scope, TRUE)
        except Irreducible:
            return None
        if problem.measures_size or problem.is_quantified:
            return None
        assert isinstance(problem.goal, Maximise)
        total = Simulation.of_sets(problem.circuit, chosen).total(problem.objective)
        return problem.goal.measure(int(total[0]))


def grounder_of(context: Context, translation: Translation) -> Grounder:
    """Makes the grounder for the formula of a term."""
    fixed = translation.point if translation.unknown else ()
    return Grounder(context, translation.formula, translation.unknown, translation.point, fixed)


def table(grounder: Grounder, translation: Translation) -> Literals:
    """Grounds a term without a powerset to the truth value of each cell.

    A quantifier over sets may be left in the circuit, and is then decided by a solver.
    """
    cells = cardinalities.by_element(
        grounder, translation.point, translation.formula, grounder.scope
    )
    return cells if is_decided(cells) else decided(grounder, Problem(grounder.circuit, TRUE), cells)


def problems(grounder: Grounder, translation: Translation) -> list[Problem]:
    """Grounds a term with one powerset to a problem for each tuple of its other factors."""
    formula, unknown, point = translation.formula, translation.unknown, translation.point
    assert unknown is not None
    if goal_of(formula, unknown) is None:
        roots = listed(grounder.table(point, formula, grounder.scope))
        return [Problem(grounder.circuit, root) for root in roots]
    tuples = np.ndindex(*grounder.universe.shape(point))
    indices = (dict(zip(point, map(np.array, index), strict=True)) for index in tuples)
    return [pose(grounder, formula, unknown, grounder.scope.at(index)) for index in indices]
