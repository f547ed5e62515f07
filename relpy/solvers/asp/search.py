"""Optimises and enumerates with clingo: a short branch and bound, then core-guided search (OLL).

Sets that are maximal by inclusion need no quantifier here. If the solver decides the inputs first,
and makes them true, each model is maximal, and clingo can enumerate just those.

For OLL, see Andres, Kaufmann, Matheis and Schaub, "Unsatisfiability-based Optimization in clasp",
2012.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property
from math import inf

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits
from relpy.logic.circuit.gates import Input, Quantifier
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import Literal, listed, literal_of, negated, negation
from relpy.logic.circuit.problem import Extremal, Problem
from relpy.records import record
from relpy.solvers.asp.program import Atom, Model, Program, opposite
from relpy.solvers.backend import Listed, Outcome, Progress, Solution, Solutions
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.cegar import Query, Search

_BRANCH_AND_BOUND, _CORE_GUIDED = "bb", "usc,oll,disjoint,stratify"


class AspSearch(Search):
    """Solves a problem with clingo, which tries to make the `preferred` literals true."""

    def __init__(self, problem: Problem, preferred: Sequence[Literal] = ()) -> None:
        super().__init__(problem, Groups.single(problem.circuit.members), AspSearch)
        self._program = program = Program(self.circuit, problem.root)
        self._stated = 0
        """Counts the literals of `required` that are in the program already."""
        self._free_atoms: dict[int, Atom] = {}
        with program.rules() as rules:
            self._inputs = program.atoms(listed(self.circuit.inputs))
            weights, constant = program.weighted(problem.objective)
            self._unconstrained_optimum = constant + sum(weights.values())
            """clingo minimises how far the objective falls short of this value."""
            self._has_objective = bool(weights)
            if weights:
                rules.add_minimize(0, [(opposite(program.atom(p)), w) for p, w in weights.items()])
            for literal in (*preferred, *self._safer()):
                program.prefer(literal)

    def _safer(self) -> list[Literal]:
        """Gives the input literals that can only make counter-examples harder to find."""
        gates = [self.circuit.gates[node] for node in self.deniable]
        helping = self.circuit.polarities(g.body for g in gates if isinstance(g, Quantifier))
        inputs = (p for p in helping if isinstance(self.circuit.gate(p), Input))
        return sorted(negation(p) for p in inputs if negation(p) not in helping)

    def _assumptions(self, query: Query, budget: Budget) -> list[Atom]:
        """Adds any new requirements to the program, and gives the query as assumptions."""
        program, assumed = self._program, []
        has_news = self._stated < len(self.required) or len(self._free_atoms) < len(self.free)
        if has_news or query.assumed or not program.is_complete:
            with program.rules(budget):
                for literal in self.required[self._stated :]:
                    program.require(literal)
                self._stated = len(self.required)
                self._free_atoms = {node: program.atom(literal_of(node)) for node in self.free}
                assumed = program.atoms(literal_of(*item) for item in query.assumed.items())
        inputs = np.array(self._inputs, np.int64)
        return [*assumed, *inputs[query.lower > 0].tolist(), *(-inputs[query.upper < 1]).tolist()]

    def _solution(self, model: Model) -> Solution:
        chosen = np.array(list(map(model.is_true, self._inputs)), np.bool_)
        free = {node: model.is_true(atom) for node, atom in self._free_atoms.items()}
        return Solution(chosen, self._unconstrained_optimum - sum(model.cost), free)

    def solve_abstraction(self, query: Query, budget: Budget, report: Progress) -> Outcome:
        program, assumptions = self._program, self._assumptions(query, budget)
        best: Solution | None = None
        bound = self._unconstrained_optimum

        def on_core(costs: list[int]) -> None:
            nonlocal bound
            bound = min(bound, self._unconstrained_optimum - costs[0])

        def improve(strategy: str, conflicts: float) -> None:
            nonlocal best
            if (above := best.value if best else query.above) >= self._unconstrained_optimum:
                return
            program.optimise_by(strategy, f"opt,{self._unconstrained_optimum - above - 1}")
            models = program.models(assumptions, budget, conflicts, show_bound, on_unsat=on_core)
            with closing(models):
                for model in models:
                    if (best := self._solution(model)).value == self._unconstrained_optimum:
                        return
                    report(Outcome.so_far(best, bound))

        def show_bound() -> None:
            report(Outcome.so_far(best, bound))

        try:
            improve(_BRANCH_AND_BOUND, thresholds.FIRST_CONFLICTS)
        except OutOfBudget:
            improve(_CORE_GUIDED, inf)
        return Outcome.final(best)

    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        solutions: Solutions
        if self._enumerates:
            number = self._enumerator(best.value, budget)._program.count(budget)
            solutions = _Counted(self, best.value, number)
        else:
            sets = list(self.optimal_sets(best.value, budget))
            solutions = Listed.sorted(sets, self.circuit.members)
        return Outcome.final(best, solutions=solutions)

    @property
    def _enumerates(self) -> bool:
        """Tells whether clingo can enumerate the sets by itself, with one model for each."""
        return not self.free or isinstance(self.problem.goal, Extremal)

    def _enumerator(self, value: int, budget: Budget) -> AspSearch:
        """Gives a search whose models are exactly the sets that reach the optimum `value`."""
        search, goal, inputs = self, self.problem.goal, self.circuit.inputs
        if isinstance(goal, Extremal):
            preferred = listed(inputs if goal.is_maximal else negated(inputs))
            search = AspSearch(Problem(self.circuit, goal.family), preferred)
            search._program.keep_to_preferences()
        search._assumptions(search.query(), budget)
        mode = f"optN,{self._unconstrained_optimum - value}" if self._has_objective else "ignore"
        search._program.optimise_by(_CORE_GUIDED, mode)
        return search

    def optimal_sets(self, value: int, budget: Budget) -> Iterator[Bits]:
        """Yields the sets that reach the optimum `value`."""
        if self._enumerates:
            search = self._enumerator(value, budget)
            with closing(search._program.models([], budget)) as models:
                for model in models:
                    if model.optimality_proven or not self._has_objective:
                        yield search._solution(model).chosen
            return
        query = self.query(above=value - 1)
        while found := self.best(query, budget).best:
            yield found.chosen
            self.require(self.circuit.any_of(listed(self.circuit.inputs ^ found.chosen)))
            budget.charge(thresholds.WORK_PER_STEP)


@record
class _Counted:
    """Stands for sets that clingo has counted but not stored, and finds them again on demand."""

    search: AspSearch
    value: int
    number: int

    @property
    def ascending(self) -> bool:
        return self.number * self.search.circuit.members <= thresholds.SORTED_CELLS

    def count(self) -> int:
        return self.number

    @cached_property
    def _sorted(self) -> Listed:
        sets = list(self.search.optimal_sets(self.value, Budget()))
        return Listed.sorted(sets, self.search.circuit.members)

    def sets(self) -> Iterator[Bits]:
        if self.ascending:
            return self._sorted.sets()
        return AspSearch(self.search.problem).optimal_sets(self.value, Budget())
