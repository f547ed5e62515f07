"""Encodes a whole circuit as one integer program, and solves it with HiGHS.

That suits clauses, whose linear relaxation is already strong. Each gate has a binary variable, its
*flag*, which can be 1 only where the gate holds (Plaisted and Greenbaum's encoding). Inputs that
exclude each other get clique inequalities:

    f -> a or b           a + b + (1 - f) >= 1
    not two of a, b, c    a + b + c <= 1

In this encoding, recursive gates can support each other in a cycle. If a solution does that, the
loop formula of the unfounded set is added, and the program is solved again.

Sources: Plaisted and Greenbaum, "A Structure-preserving Clause Form Translation", 1986; Lin and
Zhao, "ASSAT: Computing Answer Sets of a Logic Program by SAT Solvers", 2004.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from math import isfinite
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.conflict_graph import ConflictGraph
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import NO_CLASS, AtLeast, Input, Recursion
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import (
    FALSE,
    TRUE,
    Literal,
    gate_of,
    is_constant,
    is_negative,
    listed,
    literal_of,
    negated_if,
    negation,
)
from relpy.logic.circuit.problem import Problem
from relpy.logic.circuit.substitution import Substitution
from relpy.solvers.asp.search import AspSearch
from relpy.solvers.backend import Outcome, Progress, Solution
from relpy.solvers.budget import Budget
from relpy.solvers.cegar import Query, Search
from relpy.solvers.milp.certificates import Box, rounded
from relpy.solvers.milp.highs import LinearSolver, Program, Reals, whole_part


class _Flag(NamedTuple):
    """A binary variable of the program, or its complement."""

    column: int
    is_complement: bool

    @property
    def opposite(self) -> _Flag:
        return _Flag(self.column, not self.is_complement)


class IntegerProgram(Search):
    """The back end that solves a problem as one integer program, with a variable per member."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, Groups.single(problem.circuit.members), AspSearch)
        self._flags: dict[Literal, _Flag] = {}
        self._columns = self.circuit.members
        self._undefined: list[Literal] = []
        self._rows: list[tuple[Counter[int], int]] = []
        self._stated = 0
        conflicts = ConflictGraph(self.circuit, problem.root)
        self._explained = conflicts.explained
        for clique in conflicts.cliques():
            self._add_row(dict.fromkeys(map(negation, clique), 1), len(clique) - 1)
        weights, constant = self.circuit.pseudo_boolean(problem.objective)
        self._costs, offset = self._by_column(weights)
        self._constant = constant + offset
        self._greatest = self.circuit.span(problem.objective)[1]

    # Encoding

    def _flag(self, literal: Literal) -> _Flag:
        if isinstance(gate := self.circuit.gate(literal), Input):
            return _Flag(gate.member, is_negative(literal))
        if literal not in self._flags:
            # A literal and its negation share one variable, which tightens the relaxation.
            if other := self._flags.get(negation(literal)):
                self._flags[literal] = other.opposite
            else:
                self._flags[literal] = _Flag(self._columns, False)
                self._columns += 1
            self._undefined.append(literal)
        return self._flags[literal]

    def _by_column(self, weights: Mapping[Literal, int]) -> tuple[Counter[int], int]:
        row, constant = Counter[int](), weights.get(TRUE, 0)
        for literal, weight in weights.items():
            if not is_constant(literal):
                column, is_complement = self._flag(literal)
                row[column] += -weight if is_complement else weight
                constant += weight * is_complement
        return row, constant

    def _add_row(
        self, weights: Mapping[Literal, int], bound: int, unless: _Flag | None = None
    ) -> None:
        """Requires the weighted literals to reach the bound, unless the flag `unless` is set.

        The weights are positive, so the bound itself serves as the big M.
        """
        row, constant = self._by_column(weights)
        if unless and bound > 0:
            row[unless.column] += -bound if unless.is_complement else bound
            constant += bound * unless.is_complement
        self._rows.append((row, bound - constant))

    def _demand(self, literal: Literal, unless: _Flag | None = None) -> None:
        circuit = self.circuit
        for part in circuit.conjuncts(literal):
            if part in self._explained:
                continue
            if isinstance(circuit.gate(part), AtLeast):
                summands, bound = circuit.inequality(part)
                weights, constant = circuit.pseudo_boolean(summands)
                self._add_row(weights, bound - constant, unless)
                continue
            options = circuit.disjuncts(part)
            wide = [p for p in options if len(options) == 2 and len(circuit.conjuncts(p)) > 1]
            if wide and not unless:  # 'a or (b and c)' is two clauses.
                (other,) = (option for option in options if option != wide[0])
                self._demand(wide[0], self._flag(other))
            else:
                self._add_row(dict.fromkeys(options, 1), 1, unless)

    def _state(self) -> None:
        for literal in self.required[self._stated :]:
            self._demand(literal)
        self._stated = len(self.required)
        for node in self.free:
            self._flag(literal_of(node))
        while self._undefined:
            literal = self._undefined.pop()
            gate, unless = self.circuit.gate(literal), self._flags[literal].opposite
            if isinstance(gate, Recursion):
                body = gate.body_of(gate_of(literal))
                self._demand(negated_if(is_negative(literal), body), unless)
            elif isinstance(gate, tuple | AtLeast):
                self._demand(literal, unless)

    def _costs_and_box(self, query: Query) -> tuple[Integers, Box]:
        self._state()
        flags = (0, self._columns - self.circuit.members)
        costs = np.zeros(self._columns, np.int64)
        costs[list(self._costs)] = list(self._costs.values())
        return costs, Box(np.pad(query.lower, flags), np.pad(query.upper, flags, constant_values=1))

    # Solving

    def solve_abstraction(self, query: Query, budget: Budget, report: Progress) -> Outcome:
        budget.check(self.problem.wires * thresholds.WORK_PER_HIGHS_START)
        while (point := self._optimum(query, budget, report)) is not None:
            if not (cuts := self._loop_formulas(point)):
                break
            for cut in cuts:
                self.require(cut)
            budget.charge(len(self._rows) * thresholds.WORK_PER_GATE)
        best = None if point is None else self.checked(*self._reading(point))
        reached = best.value if best else query.above
        is_exact = reached >= self._greatest or self._implied(reached + 1, query) == [FALSE]
        return Outcome.final(best, "exact" if is_exact else "solver")

    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        """Lets clingo enumerate the optimal sets.

        Where HiGHS found the optimum first, clingo needs the help of its bounds. So the constraints
        from reduced-cost fixing are added to the problem.
        """
        problem = self.problem
        if problem.objective and not problem.is_quantified:
            implied = self._implied(best.value, self.query(), LinearSolver(budget.seconds_left))
            problem = problem.requiring(*implied)
        return AspSearch(problem).solve_all(best, budget)

    def _optimum(self, query: Query, budget: Budget, report: Progress) -> Reals | None:
        costs, box = self._costs_and_box(query)
        program = Program(costs, box.lower, box.upper)
        program.add_rows([*self._rows, (self._costs, query.above + 1 - self._constant)])
        state = Outcome.so_far(None, self._greatest)

        def on_progress(point: Reals | None, dual_bound: float) -> None:
            nonlocal state
            best, bound = state.best, self._greatest
            if point is not None and not self.circuit.recursions:
                best = self.checked(*self._reading(point))
            if isfinite(dual_bound):
                bound = min(whole_part(dual_bound) + self._constant, bound)
            if best is not state.best or bound != state.bound:
                state = Outcome.so_far(best, bound, "solver" if bound < self._greatest else "exact")
                report(state)

        program.watch(on_progress, budget)
        return program.solve()

    def _is_claimed(self, node: int, point: Reals) -> bool:
        flag = self._flags.get(literal_of(node))
        return flag is not None and bool(point[flag.column] > 0.5) != flag.is_complement

    def _reading(self, point: Reals) -> tuple[Bits, dict[int, bool]]:
        free = {node: self._is_claimed(node, point) for node in self.free}
        return point[: self.circuit.members] > 0.5, free

    def _loop_formulas(self, point: Reals) -> list[Literal]:
        """Gives loop formulas for the recursive gates that are set in the point but really false.

        Each says that if such a gate holds, the unfounded set has support from outside.
        """
        circuit, cuts = self.circuit, []
        simulation = Simulation.of_sets(circuit, *self._reading(point))
        for recursion in list(circuit.recursions):
            claimed = [node for node in recursion.gates if self._is_claimed(node, point)]
            simulation.prepare(map(literal_of, claimed))
            if unfounded := [n for n in claimed if not simulation.holds_for_first(literal_of(n))]:
                bodies = Substitution(circuit, list(map(recursion.body_of, unfounded)))
                support = circuit.any_of(bodies.of(dict.fromkeys(unfounded, FALSE)))
                cuts += [circuit.any_of([literal_of(node, False), support]) for node in unfounded]
        return cuts

    def _implied(
        self, value: int, query: Query, linear: LinearSolver | None = None
    ) -> list[Literal]:
        """Gives literals that hold wherever the objective reaches the value, by reduced-cost
        fixing.

        The duals put a price on each row's slack and on each column, and these cannot add up to
        more than the gap between the bound and the value. It gives [FALSE] if the value is out of
        reach.
        """
        costs, box = self._costs_and_box(query)
        cells = [(k, *cell) for k, (row, _) in enumerate(self._rows) for cell in row.items()]
        row, column, weight = np.array(cells, np.int64).reshape(-1, 3).T
        bounds = [bound for _, bound in self._rows]
        point, duals = (linear or LinearSolver()).solve_sparse(
            costs, (row, column, weight), bounds, box.lower, box.upper
        )
        multipliers, scale = rounded(duals, point is not None)
        prices = scale * costs
        np.add.at(prices, column, np.array(multipliers, np.int64)[row] * weight)
        spare = box.greatest(prices) - scale * (value - self._constant)
        spare -= sum(y * bound for y, bound in zip(multipliers, bounds, strict=True))
        if spare < 0:
            return [FALSE]
        circuit, literals = self.circuit, np.resize(self.circuit.inputs, self._columns)
        for literal, flag in self._flags.items():
            literals[flag.column] = negated_if(flag.is_complement, literal)
        implied = listed((literals ^ (prices < 0))[np.abs(prices) > spare])
        for (weights, bound), y in zip(self._rows, multipliers, strict=True):
            if y:
                row_literals = literals[list(weights)]
                summands, constant = circuit.count(NO_CLASS, row_literals, list(weights.values()))
                implied.append(circuit.at_most(summands, bound - constant + spare // y))
        return implied
