"""Counts by splitting a circuit into disjoint cubes, or systems of inequalities, as DPLL would.

    (x >= 3 or y >= 1)     =>     x >= 3;   x <= 2 and y >= 1

At an optimum almost every cube is infeasible, and linear programs show that quickly. The others are
counted size by size, by dynamic programming.

For counting by DPLL, see Birnbaum and Lozinskii, "The Good Old Davis-Putnam Procedure Helps
Counting Models", 1999.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import Recursion
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import FALSE, TRUE, Literal, gate_of, literal_of, negation
from relpy.logic.circuit.problem import Problem
from relpy.logic.circuit.substitution import Substitution, assuming
from relpy.records import record
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.counting.dynamic_programming import SystemCount
from relpy.solvers.milp.certificates import NO_POINT, Box, Row
from relpy.solvers.milp.highs import TOLERANCE, LinearSolver, Reals
from relpy.solvers.milp.relaxation import Relaxation

Cube = list[Literal]
"""A cube is a conjunction of linear inequalities."""


@record
class Cubes:
    """Represents the solutions as the union of disjoint systems of inequalities."""

    systems: list[SystemCount]
    ascending = False

    def count(self) -> int:
        return sum(system.count for system in self.systems)

    def sets(self) -> Iterator[Bits]:
        return (chosen for system in self.systems for chosen in system.sets())


def count_by_cubes(problem: Problem, value: int, budget: Budget) -> Cubes:
    """Counts the sets that reach the optimum `value`. The problem must have no quantifiers."""
    circuit, systems = problem.circuit, []
    size = value // problem.size_weight if problem.size_weight else None
    splitter = _Splitter(problem.reaching(value) if size is None else problem, size, budget)
    for cube in splitter.cubes():
        inequalities = list(map(circuit.inequality, cube))
        groups = Groups.by_sums(circuit, (summands for summands, _ in inequalities))
        weights = [groups.weights(circuit, summands) for summands, _ in inequalities]
        rows = np.array(weights, np.int64).reshape(len(cube), len(groups))
        bounds = np.array([bound for _, bound in inequalities], np.int64)
        for set_size in _sizes(rows, bounds, groups.sizes) if size is None else [size]:
            budget.charge(len(groups) * thresholds.WORK_PER_LINEAR_PROGRAM)
            multipliers = _surrogate_multipliers(rows, bounds, groups.sizes, set_size)
            systems.append(SystemCount(groups, rows, bounds, set_size, multipliers, budget))
    return Cubes(systems)


class _Splitter:
    """Splits a circuit into disjoint cubes, and prunes them with linear programs."""

    def __init__(self, problem: Problem, size: int | None, budget: Budget) -> None:
        self._circuit, self._root, self._budget = problem.circuit, problem.root, budget
        self._groups = groups = Groups.within(problem)
        sums = {self._circuit.inequality(atom)[0] for atom in self._atoms(problem.root)}
        budget.check(len(groups) * len(sums) ** 2 * thresholds.WORK_PER_CUBE_ENTRY)
        ones = np.ones(len(groups), np.int64)
        self._start = Relaxation.of(0 * ones, Box(0 * ones, groups.sizes), LinearSolver())
        if size is not None:
            self._start = self._start.requiring(Row(ones, size)).requiring(Row(-ones, -size))
        self._relaxation = lru_cache(256)(self._relaxation_of)
        self._row = cache(self._row_of)

    def cubes(self) -> Iterator[Cube]:
        """Yields disjoint cubes that together cover the solutions."""
        circuit = self._circuit
        pending: list[tuple[Literal, Cube]] = [(self._given(self._root, []), [])]
        while pending:
            rest, cube = pending.pop()
            while units := [p for p in circuit.conjuncts(rest) if circuit.is_linear(gate_of(p))]:
                rest, cube = self._given(rest, units), cube + units
            if rest == FALSE or (point := self._point(cube)) is None:
                continue
            if rest == TRUE:
                yield self._irredundant(cube)
            elif implied := self._implied(rest, cube, point):
                pending.append((self._given(rest, implied), cube))
            else:
                atom = self._branching_atom(rest)
                pending += [(self._given(rest, [p]), [*cube, p]) for p in (negation(atom), atom)]

    def _atoms(self, literal: Literal) -> list[Literal]:
        circuit = self._circuit
        return [literal_of(node) for node in circuit.cone([literal]) if circuit.is_linear(node)]

    def _branching_atom(self, rest: Literal) -> Literal:
        """Picks an inequality from the conjunct that has the fewest."""
        choices = [atoms for atoms in map(self._atoms, self._circuit.conjuncts(rest)) if atoms]
        if not choices:  # A count lies on a cycle of a recursion, and so is never linear.
            raise OutOfBudget
        return min(choices, key=len)[0]

    def _given(self, literal: Literal, cube: Cube) -> Literal:
        circuit = self._circuit
        (rest,) = Substitution(circuit, [literal]).of(assuming(cube))
        while circuit.recursions and (constants := _constant_recursions(circuit, rest)):
            (rest,) = Substitution(circuit, [rest]).of(constants)
        self._budget.charge(len(circuit.cone([rest])) * thresholds.WORK_PER_PASS_GATE)
        return rest

    def _row_of(self, atom: Literal) -> Row:
        summands, bound = self._circuit.inequality(atom)
        return Row(self._groups.weights(self._circuit, summands), bound)

    def _relaxation_of(self, *cube: Literal) -> Relaxation:
        return self._relaxation(*cube[:-1]).requiring(self._row(cube[-1])) if cube else self._start

    def _point(self, cube: Cube) -> Reals | None:
        """Gives a real point of the cube, or None if it is proven that there is none."""
        self._budget.charge(thresholds.WORK_PER_LINEAR_PROGRAM)
        relaxation = self._relaxation(*cube)
        totals, certificate = relaxation.solve()
        if totals is None and certificate.bound != NO_POINT:  # Infeasibility is not certified.
            raise OutOfBudget
        return None if totals is None else relaxation.disaggregated(totals)

    def _implied(self, rest: Literal, cube: Cube, point: Reals) -> Cube:
        """Gives the literals of inequalities that the cube implies (theory propagation)."""
        points, implied = [point], []
        for atom in self._atoms(rest):
            for side in atom, negation(atom):
                weights, bound = self._row(side)
                if any(weights @ known > bound - TOLERANCE for known in points):
                    continue
                if (found := self._point([*cube, side])) is None:
                    implied.append(negation(side))
                    break
                points.append(found)
        return implied

    def _irredundant(self, cube: Cube) -> Cube:
        """Drops the inequalities that the others imply, as each adds a dimension to the count."""
        for atom in list(cube):
            others = [other for other in cube if other != atom]
            if self._point([*others, negation(atom)]) is None:
                cube = others
        return cube


def _constant_recursions(circuit: Circuit, root: Literal) -> dict[int, Literal]:
    """Gives the values of the recursive gates that no longer depend on the set."""
    cone = circuit.cone([root])
    atoms = list(filter(circuit.is_atom, cone))
    depending = set(Substitution(circuit, [root]).reached(atoms))
    constant = [n for n in cone if isinstance(circuit.gates[n], Recursion) and n not in depending]
    simulation = Simulation.of_sets(circuit, np.zeros(circuit.members, np.bool_))
    simulation.prepare(map(literal_of, constant))
    return {n: TRUE if simulation.holds_for_first(literal_of(n)) else FALSE for n in constant}


def _sizes(rows: Integers, bounds: Integers, sizes: Integers) -> range:
    """Gives a range that contains the size of every set that satisfies the rows."""

    def greatest(sign: int) -> int:
        relaxation = Relaxation.of(np.full(len(sizes), sign), Box(0 * sizes, sizes), LinearSolver())
        for row in map(Row, rows, bounds.tolist()):
            relaxation = relaxation.requiring(row)
        return relaxation.solve().certificate.bound

    return range(max(-greatest(-1), 0), min(greatest(1), int(sizes.sum())) + 1)


def _surrogate_multipliers(
    rows: Integers, bounds: Integers, sizes: Integers, size: int
) -> Integers:
    """Gives the factors that combine the rows into the tightest inequality for this size.

    They come from a linear program, but any that are not negative would be sound.
    """
    if len(rows) < 2:
        return np.ones(len(rows), np.int64)
    margin = np.append(np.zeros(len(sizes)), 1)
    reach = float(np.abs(rows).max() * sizes.sum() + np.abs(bounds).max())
    matrix = np.vstack([margin, np.c_[rows, -np.ones(len(rows))], 1 - margin, margin - 1])
    limits = [*bounds, size, -size]
    duals = LinearSolver().solve(matrix, limits, -reach * margin, np.append(sizes, reach))[1][:-2]
    factors: Integers = np.rint(duals / max(duals.max(), TOLERANCE) * 2520).astype(np.int64)
    return factors
