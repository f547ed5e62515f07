"""Solves quantifiers over sets by counter-example guided abstraction refinement (CEGAR).

The solver sees an existential quantifier as a free variable. If a solution makes it true, its body
must hold on fresh copies of the bound variables (`Choice` gates). If a solution makes it false, an
inner search looks for values that satisfy the body anyway, and that instance is then ruled out:

    not exists Y: Y meets X           the solver proposes X = {a}, the inner search finds Y = {a},
                                      and `a not in X` is required from then on.

See Janota, Klieber, Marques-Silva, Clarke: Solving QBF with Counterexample Guided Refinement, 2016.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.errors import LimitError
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import Choice, Quantifier
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import (
    FALSE,
    TRUE,
    Literal,
    gate_of,
    is_negative,
    listed,
    literal_of,
    negation,
)
from relpy.logic.circuit.problem import Problem
from relpy.logic.circuit.substitution import Substitution
from relpy.records import record
from relpy.solvers.backend import Outcome, Progress, Solution
from relpy.solvers.budget import Budget
from relpy.solvers.settings import ignore

InnerSearch = Callable[[Problem, Sequence[Literal]], "Search"]
"""Makes a search for counter-examples, which prefers these literals to hold."""


@record(eq=False)
class Query:
    """Restricts one call of an incremental search. `assumed` fixes the values of free gates."""

    above: int
    """The objective of a solution must be greater than this."""
    lower: Integers
    upper: Integers
    """For each group, a solution must take between `lower` and `upper` of its members."""
    assumed: Mapping[int, bool] = field(default_factory=dict)


class Search(ABC):
    """Finds one set at a time, and keeps what it learns from one query to the next.

    This base class runs the CEGAR loop. A subclass solves the abstraction, in which quantifiers are
    free variables.
    """

    def __init__(self, problem: Problem, groups: Groups, inner_search: InnerSearch) -> None:
        self.problem = problem
        self.circuit = problem.circuit
        self.groups = groups
        self.required: list[Literal] = []
        self.free: dict[int, None] = {}
        """A solution must give the values of these gates."""
        self.deniable: dict[int, _Refuter] = {}
        """Maps each quantifier that occurs negatively to its search for counter-examples."""
        self._inner_search = inner_search
        self._seen: set[Literal] = set()
        self._any_set = self.query()
        self.require(problem.root)
        read = self.circuit.read_by(problem.objective)
        self._register_free_gates([*read, *map(negation, read)])

    @abstractmethod
    def solve_abstraction(self, query: Query, budget: Budget, report: Progress) -> Outcome:
        """Finds the best set that satisfies `required`, with quantifiers as free variables."""

    @abstractmethod
    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        """Gives an outcome whose `solutions` are all the sets as good as the optimal `best`."""

    def solve(self, budget: Budget, report: Progress) -> Outcome:
        return self.best(self._any_set, budget, report)

    def query(self, above: int | None = None) -> Query:
        """Makes a query for any set, or for any whose objective is greater than `above`."""
        above = self.circuit.span(self.problem.objective)[0] - 1 if above is None else above
        return Query(above, 0 * self.groups.sizes, self.groups.sizes)

    def best(self, query: Query, budget: Budget, report: Progress = ignore) -> Outcome:
        """Answers the query, refining the abstraction until a solution has no counter-example."""

        def report_proven(state: Outcome) -> None:
            """Reports only the bound if a counter-example could still refute the set."""
            report(state.with_best(None) if self.deniable else state)

        while True:
            outcome = self.solve_abstraction(query, budget, report_proven)
            refinements = self._refinements(outcome.best, query, budget) if outcome.best else []
            if not refinements:
                return outcome
            for refinement in refinements:
                self.require(refinement)
            budget.charge(thresholds.WORK_PER_STEP)

    def _refinements(self, found: Solution, query: Query, budget: Budget) -> list[Literal]:
        denied = [
            (node, refuter) for node, refuter in self.deniable.items() if not found.free[node]
        ]
        return [
            self.circuit.any_of([literal_of(node), negation(instance)])
            for node, refuter in denied
            if (instance := refuter.true_instance(found, query, budget)) is not None
        ]

    def require(self, literal: Literal) -> None:
        """Adds a literal that must hold in all later queries."""
        self.required.append(literal)
        self._register_free_gates([literal])

    def _register_free_gates(self, literals: list[Literal]) -> None:
        """Registers the quantifiers and choices that these literals depend on."""
        circuit, seen = self.circuit, self._seen
        if not circuit.has_choices:
            return

        def is_end(literal: Literal) -> bool:
            return literal in seen or isinstance(circuit.gate(literal), Quantifier)

        new = circuit.polarities(literals, is_end) - seen
        seen |= new
        for literal in sorted(new):
            node, gate = gate_of(literal), circuit.gate(literal)
            if isinstance(gate, Choice | Quantifier):
                self.free[node] = None
            if isinstance(gate, Quantifier) and is_negative(literal):
                body = Problem(circuit, gate.body)
                self.deniable[node] = _Refuter(body, gate.choices, self._inner_search)
            elif isinstance(gate, Quantifier):
                self.require(circuit.any_of([negation(literal), self._skolemised(gate)]))

    def _skolemised(self, gate: Quantifier) -> Literal:
        fresh = listed(self.circuit.choices(len(gate.choices)))
        self.free |= dict.fromkeys(map(gate_of, fresh))
        renaming = dict(zip(gate.choices, fresh, strict=True))
        return Substitution(self.circuit, [gate.body]).of(renaming)[0]

    def checked(self, chosen: Bits, free: Mapping[int, bool]) -> Solution:
        """Checks a set from a floating-point solver exactly, and raises LimitError if it fails."""
        simulation = Simulation.of_sets(self.circuit, chosen, free)
        if not simulation.holds_for_first(self.circuit.all_of(self.required)):
            message = "HiGHS gave a solution that fails the exact check, so no optimum is proven."
            raise LimitError(message, hint="Try --engine asp, or --engine bdd.")
        return Solution(chosen, int(simulation.total(self.problem.objective)[0]), free)


class _Refuter:
    """Searches for counter-examples to the assumption that one quantifier is false."""

    def __init__(self, body: Problem, choices: tuple[int, ...], inner_search: InnerSearch) -> None:
        self._body, self._circuit, self._inner_search = body, body.circuit, inner_search
        self._bound = set(choices)
        """The quantifier binds these choices."""

    def _is_outer_choice(self, node: int) -> bool:
        return isinstance(self._circuit.gates[node], Choice) and node not in self._bound

    @cached_property
    def _dependent_part(self) -> Literal:
        """Gives the conjuncts of the body that depend on the set or on outer choices."""
        circuit, root = self._circuit, self._body.root
        outer = [n for n in self._body.cone if circuit.is_atom(n) or self._is_outer_choice(n)]
        linked = {*outer, *Substitution(circuit, [root]).reached(outer)}
        return circuit.all_of(part for part in circuit.conjuncts(root) if gate_of(part) in linked)

    @cached_property
    def _search(self) -> Search:
        """Makes the inner search, which prefers the choices whose instance excludes most sets."""
        helping = self._circuit.polarities([self._dependent_part])
        pure = [
            p for p in sorted(helping) if gate_of(p) in self._bound and negation(p) not in helping
        ]
        search = self._inner_search(self._body, pure)
        search.free |= dict.fromkeys(sorted(self._bound))
        return search

    @cached_property
    def _instances(self) -> Substitution:
        return Substitution(self._circuit, [self._dependent_part])

    def true_instance(self, outer: Solution, query: Query, budget: Budget) -> Literal | None:
        """Gives an instance of the body that is true for the outer solution, or None."""
        known = {**query.assumed, **outer.free}
        assumed = {node: holds for node, holds in known.items() if self._is_outer_choice(node)}
        fixed = outer.chosen.astype(np.int64)
        found = self._search.best(Query(-1, fixed, fixed, assumed), budget).best
        if found is None:
            return None
        return self._instances.of({n: TRUE if found.free[n] else FALSE for n in self._bound})[0]
