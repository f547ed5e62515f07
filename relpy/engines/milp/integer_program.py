"""A circuit as one integer program. That suits clauses, whose relaxation is strong as it is."""

from __future__ import annotations

from collections import Counter
from math import isfinite

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.cegar import Found, Query, Search
from relpy.engines.milp.highs import Linear, Program, Reals, whole_part
from relpy.engines.milp.relaxation import Box, in_integers
from relpy.logic.circuit.circuit import FALSE, NO_CLASS, TRUE, AtLeast, Member, Problem, Recursion
from relpy.logic.circuit.conflict_graph import Conflicts
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.substitution import Substitution

_Flag = tuple[int, bool]
"""A column of zeros and ones, and whether it is meant as it is, or as its complement."""


class IntegerProgram(Search):
    """A flag can be 1 only where its literal holds. Recursive gates can support each other in a
    circle; where a solution does that, it is cut off and the program is solved again."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, Groups.single(problem.circuit.members))
        self._flags: dict[int, _Flag] = {}
        self._columns = self.circuit.members
        self._undefined: list[int] = []
        self._rows: list[tuple[Counter[int], int]] = []
        self._stated = 0
        conflicts = Conflicts(self.circuit, problem.root)
        self._explained = conflicts.explained
        for clique in conflicts.cliques():
            self._add_row({literal ^ 1: 1 for literal in clique}, len(clique) - 1, [])
        weights, self._constant = self._positive(self.circuit.by_member(problem.objective))
        self._costs, offset = self._row(weights)
        self._constant += offset

    @staticmethod
    def _positive(weights: dict[int, int]) -> tuple[dict[int, int], int]:
        positive = Counter[int]()
        for literal, weight in weights.items():
            positive[literal ^ (weight < 0)] += abs(weight)
        return positive, sum(min(weight, 0) for weight in weights.values())

    def _row(self, weights: dict[int, int]) -> tuple[Counter[int], int]:
        row, constant = Counter[int](), 0
        for literal, weight in weights.items():
            if literal > TRUE:
                column, plain = self._flag(literal)
                row[column] += weight if plain else -weight
            constant += weight * (literal == TRUE or (literal > TRUE and not plain))
        return row, constant

    def _add_row(self, weights: dict[int, int], bound: int, unless: list[_Flag]) -> None:
        row, constant = self._row(weights)
        for column, plain in unless if bound > 0 else ():
            row[column] += bound if plain else -bound
            constant += 0 if plain else bound
        self._rows.append((row, bound - constant))

    def _flag(self, literal: int) -> _Flag:
        gate = self.circuit.gates[literal >> 1]
        if isinstance(gate, Member):
            return gate.index, not literal & 1
        if literal not in self._flags:
            # The flags of a literal and of its negation are one, which tells the relaxation more.
            column, plain = self._flags.get(literal ^ 1, (self._columns, False))
            self._flags[literal], self._columns = (
                (column, not plain),
                max(self._columns, column + 1),
            )
            self._undefined.append(literal)
        return self._flags[literal]

    def _demand(self, literal: int, unless: list[_Flag]) -> None:
        circuit = self.circuit
        for part in circuit.conjuncts(literal):
            gate, options = circuit.gates[part >> 1], circuit.disjuncts(part)
            if part in self._explained:
                continue
            if isinstance(gate, AtLeast):
                summands, bound = circuit.inequality(part)
                weights, constant = self._positive(circuit.by_member(summands))
                self._add_row(weights, bound - constant, unless)
                continue
            wide = (
                [p for p in options if len(circuit.conjuncts(p)) > 1] if len(options) == 2 else []
            )
            if wide and not unless:  # 'a or (b and c)' is two clauses.
                self._demand(wide[0], [self._flag(p) for p in options if p != wide[0]])
            else:
                self._add_row(dict.fromkeys(options, 1), 1, unless)

    def _state(self) -> None:
        for literal in self.required[self._stated :]:
            self._demand(literal, [])
        self._stated = len(self.required)
        for node in self.free:
            self._flag(2 * node)
        while self._undefined:
            literal = self._undefined.pop()
            gate, (column, plain) = self.circuit.gates[literal >> 1], self._flags[literal]
            if isinstance(gate, Recursion):
                self._demand(
                    gate.bodies[(literal >> 1) - gate.first] ^ literal & 1, [(column, not plain)]
                )
            elif isinstance(gate, tuple | AtLeast):
                self._demand(literal, [(column, not plain)])

    def relaxed(self, query: Query) -> Found | None:
        while (point := self._solve(query)) is not None and (cuts := self._circular(point)):
            query.deadline.check(0.01)
            for cut in cuts:
                self.require(cut)
        found = None if point is None else self._found(point)
        reached = found.value if found else query.above
        if self.is_exact and reached < self.circuit.span(self.problem.objective)[1]:
            self.is_exact = self.implied(reached + 1, query) == [FALSE]
        return found

    def implied(self, value: int, query: Query) -> list[int]:
        """Literals that hold wherever the objective reaches the value, by the duals in integers.

        The duals put a price on the slack of each row and on each column, and little is to spare.
        """
        costs, box = self._columns_of(query)
        cells = [(k, *cell) for k, (row, _) in enumerate(self._rows) for cell in row.items()]
        row, column, weight = np.array(cells, np.int64).reshape(-1, 3).T
        bounds = [bound for _, bound in self._rows]
        point, duals = Linear().solve_sparse(
            costs, (row, column, weight), bounds, box.lower, box.upper
        )
        multipliers, scale = in_integers(duals, point is not None)
        prices = scale * costs
        np.add.at(prices, column, np.array(multipliers, np.int64)[row] * weight)
        spare = box.greatest(prices) - scale * (value - self._constant)
        spare -= sum(y * bound for y, bound in zip(multipliers, bounds, strict=True))
        if spare < 0:
            return [FALSE]
        circuit, literals = self.circuit, np.resize(self.circuit.inputs, self._columns)
        for literal, (own, plain) in self._flags.items():
            literals[own] = literal ^ (not plain)
        implied: list[int] = (literals ^ (prices < 0))[np.abs(prices) > spare].tolist()
        for (weights, bound), y in zip(self._rows, multipliers, strict=True):
            if y:
                summands, fixed = circuit.count(
                    NO_CLASS, literals[list(weights)], list(weights.values())
                )
                implied.append(circuit.at_least(summands, bound - fixed + spare // y + 1) ^ 1)
        return implied

    def _columns_of(self, query: Query) -> tuple[Integers, Box]:
        self._state()
        flags = (0, self._columns - self.circuit.members)
        costs = np.zeros(self._columns, np.int64)
        costs[list(self._costs)] = list(self._costs.values())
        return costs, Box(np.pad(query.lower, flags), np.pad(query.upper, flags, constant_values=1))

    def _solve(self, query: Query) -> Reals | None:
        costs, box = self._columns_of(query)
        program = Program(costs, box.lower, box.upper)
        program.add_rows([*self._rows, (self._costs, query.above + 1 - self._constant)])
        best: Found | None = None
        shown = ceiling = self.circuit.span(self.problem.objective)[1]

        def report(point: Reals | None, bound: float) -> None:
            nonlocal best, shown
            before = best, shown
            if point is not None and not self.circuit.recursions:
                best = self._found(point)
            shown = min(whole_part(bound) + self._constant, ceiling) if isfinite(bound) else ceiling
            if best is not before[0] or shown != before[1]:
                self.report(query, best, shown)

        program.watch(report, query.deadline)
        return program.solve()

    def _holds(self, literal: int, point: Reals) -> bool:
        column, plain = self._flags[literal]
        return bool(point[column] > 0.5) == plain

    def _reading(self, point: Reals) -> tuple[Bits, dict[int, bool]]:
        return point[: self.circuit.members] > 0.5, {
            n: self._holds(2 * n, point) for n in self.free
        }

    def _found(self, point: Reals) -> Found:
        return self.checked(*self._reading(point))

    def _circular(self, point: Reals) -> list[int]:
        """For gates that are claimed, but false: if one of them holds, it has outside support."""
        circuit, simulation, cuts = (
            self.circuit,
            Simulation(self.circuit, *self._reading(point)),
            [],
        )
        for recursion in circuit.recursions:
            bodies = dict(enumerate(recursion.bodies, recursion.first))
            claimed = [n for n in bodies if 2 * n in self._flags and self._holds(2 * n, point)]
            simulation.prepare(2 * node for node in claimed)
            if unfounded := [node for node in claimed if not simulation.of(2 * node) & 1]:
                outside = Substitution(circuit, [bodies[node] for node in unfounded])
                support = circuit.any_of(outside.of(dict.fromkeys(unfounded, FALSE)))
                cuts += [circuit.any_of([2 * node + 1, support]) for node in unfounded]
        return cuts
