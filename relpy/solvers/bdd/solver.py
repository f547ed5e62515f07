"""Solves a circuit by building a BDD, which gives every solution and their exact number.

With long sums it fixes the size of the set first, and drops the inequalities that the size decides:
among the sets of 2 of a, b and c, `a + b >= 1` is true. All sizes at once make a BDD explode.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial, reduce
from operator import or_

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit.evaluation import Evaluation
from relpy.logic.circuit.gates import AtLeast, Gate, Input, Quantifier, Sum, scaled
from relpy.logic.circuit.literals import FALSE, TRUE, Literal, is_constant, is_negative, literal_of
from relpy.logic.circuit.problem import Extremal, Problem
from relpy.logic.circuit.substitution import Substitution
from relpy.solvers.backend import Outcome, Progress, Solution
from relpy.solvers.bdd import traversal
from relpy.solvers.bdd.encoding import MAX_BITS, too_large
from relpy.solvers.bdd.kernel import Node
from relpy.solvers.bdd.manager import kernel
from relpy.solvers.bdd.ordering import Odds, Order
from relpy.solvers.bdd.sets import SetDiagram
from relpy.solvers.budget import Budget, OutOfBudget


class BddSolver(Evaluation[Node]):
    """Solves a problem by evaluating the gates of its circuit to BDDs."""

    def __init__(self, problem: Problem) -> None:
        if problem.circuit.members > MAX_BITS:
            raise too_large(problem.circuit.members)
        super().__init__(problem.circuit, kernel().false)
        self._problem = problem
        self._order = Order(problem)
        self._odds = Odds(problem.circuit)
        self._budget = Budget()
        self._unmeasured = 0
        self._lightest: dict[int, tuple[Integers, int]] = {}
        sizes = list(range(self.circuit.members + 1))
        self._untried_sizes = sizes[::-1] if problem.size_weight < 0 else sizes
        """The best size comes last."""

    def solve(self, budget: Budget, report: Progress) -> Outcome:
        problem = self._problem
        with self._within_budget(budget):
            if problem.size_weight or not (problem.objective or problem.is_clausal):
                return self._size_by_size(report)
            return self._by_bisection()

    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        return Outcome.final(best, solutions=self.reaching(best.value, budget))

    def reaching(self, value: int, budget: Budget) -> SetDiagram:
        """Gives the solutions whose objective reaches the optimum `value`."""
        with self._within_budget(budget):
            if weight := self._problem.size_weight:
                return self._of_size(value // weight)
            return self._diagram(self._at_least(self._whole, self._problem.objective, value))

    def possible(self) -> list[bool]:
        """Tells for each literal in `problem.asked` whether it holds in some solution."""
        return [self._whole & self.of(p) != kernel().false for p in self._problem.asked]

    def _size_by_size(self, report: Progress) -> Outcome:
        while self._untried_sizes:
            value = self._problem.size_weight * self._untried_sizes[-1]
            report(Outcome.so_far(None, value))
            if not (found := self._of_size(self._untried_sizes[-1])).is_empty():
                is_all = bool(self._problem.objective)
                best = Solution(next(found.sets()), value)
                return Outcome.final(best, solutions=found if is_all else None)
            self._untried_sizes.pop()
        return Outcome.final(None)

    def _by_bisection(self) -> Outcome:
        objective, best = self._problem.objective, self._whole
        if best == kernel().false:
            return Outcome.final(None)
        least, greatest = self.circuit.span(objective)
        while least < greatest:
            middle = (least + greatest + 1) // 2
            if (better := self._at_least(best, objective, middle)) == kernel().false:
                greatest = middle - 1
            else:
                least, best = middle, better
        found = self._diagram(best)
        return Outcome.final(Solution(next(found.sets()), least), solutions=found)

    def _diagram(self, node: Node) -> SetDiagram:
        return SetDiagram(node, self._order.of_members)

    def _of_size(self, size: int) -> SetDiagram:
        circuit, problem, root = self.circuit, self._problem, self._problem.root
        if not problem.is_clausal:
            self._budget.charge(len(problem.cone) * thresholds.WORK_PER_BDD_STEP)
            decided = {n: v for n in self._linear if (v := self._decided(n, size)) is not None}
            (root,) = self._substitution.of(decided)
        if root == FALSE:
            return self._diagram(kernel().false)
        large_enough = self._at_least(kernel().true, circuit.size, size)
        care = self._at_least(large_enough, scaled(circuit.size, -1), -size)
        if problem.is_clausal:
            return self._diagram(self._both(self._whole, care))
        return self._diagram(self._narrowed(care, root, size, thresholds.NARROWED_LEVELS))

    @cached_property
    def _substitution(self) -> Substitution:
        return Substitution(self.circuit, [self._problem.root])

    @cached_property
    def _linear(self) -> list[int]:
        linear = filter(self.circuit.is_linear, self._problem.cone)
        return [node for node in linear if isinstance(self.circuit.gates[node], AtLeast)]

    def _decided(self, node: int, size: int) -> Literal | None:
        """Gives the value of an inequality if all sets of this size agree on it, or else None."""
        circuit = self.circuit
        if node not in self._lightest:
            summands, bound = circuit.inequality(literal_of(node))
            classes, _, weights = circuit.flat(summands)
            by_class = np.zeros(len(circuit.sizes), np.int64)
            by_class[classes] = weights
            ascending = np.sort(by_class[circuit.class_of])
            self._lightest[node] = np.cumsum(np.append(0, ascending)), bound
        lightest, bound = self._lightest[node]
        if lightest[size] >= bound:
            return TRUE
        return FALSE if lightest[-1] - lightest[circuit.members - size] < bound else None

    @cached_property
    def _whole(self) -> Node:
        problem = self._problem
        if isinstance(problem.goal, Extremal):
            return self._extremal(problem.goal)
        if problem.is_clausal:
            return self._of_conjuncts(problem.root)
        size = self.circuit.members // 2
        return self._narrowed(kernel().true, problem.root, size, thresholds.NARROWED_LEVELS)

    def _of_conjuncts(self, root: Literal) -> Node:
        self.prepare(parts := self.circuit.conjuncts(root))
        return self._conjunction(parts)

    def _extremal(self, goal: Extremal) -> Node:
        """Gives the sets of the family that have no proper superset in it, or no proper subset.

        The family's BDD is built once, and renamed to describe the other set.
        """
        bdd, levels = kernel(), sorted(self._order.of_members)
        sets = self._of_conjuncts(goal.family)
        within, beyond = bdd.true, bdd.false
        for level in reversed(levels):  # The next level is reserved for the quantified set.
            this, other = bdd.variable(level), bdd.variable(level + 1)
            small, large = (this, other) if goal.is_maximal else (other, this)
            beyond = bdd.ite(small, large & beyond, bdd.ite(large, within, beyond))
            within = (~small | large) & within
        others = [level + 1 for level in levels]
        moved = bdd.rename(self._charged(sets), dict(zip(levels, others, strict=True)))
        return self._both(sets, ~bdd.and_exists(moved, beyond, others))

    def _conjunction(self, literals: Sequence[Literal]) -> Node:
        """Conjoins from the bottom level up, so that each step touches only the result's top."""
        bdd, by_top = kernel(), dict[int, Node]()
        for part in map(self.of, literals):
            top = bdd.split(part)[0]
            by_top[top] = self._both(by_top[top], part) if top in by_top else part
        return reduce(self._both, (by_top[top] for top in sorted(by_top, reverse=True)), bdd.true)

    def compute(self, node: int, gate: Gate) -> Node:
        bdd = kernel()
        match gate:
            case tuple():
                return self._conjunction(gate)
            case AtLeast(summands, bound):
                return self._at_least(bdd.true, summands, bound)
            case Quantifier(choices, body):
                levels = [self._order.of_choices[choice] for choice in choices]
                return self._charged(bdd.exists(self.of(body), levels))
            case Input(member):
                return bdd.variable(self._order.of_members[member])
        return bdd.variable(self._order.of_choices[node])

    def _narrowed(self, care: Node, literal: Literal, size: int, depth: int) -> Node:
        """Gives the conjunction of `care` and `literal`.

        The conjunct that rules out most sets of this size comes first, and shrinks the care set for
        the others.
        """
        false, circuit, gate = kernel().false, self.circuit, self.circuit.gate(literal)
        if isinstance(gate, AtLeast) and circuit.read_by(gate.summands):
            return self._at_least(care, *circuit.inequality(literal))
        if not (isinstance(gate, tuple) and depth) or is_constant(literal):
            return self._both(care, self.of(literal))
        odds = partial(self._odds.of, size)
        if is_negative(literal):
            found = false
            for part in sorted(circuit.disjuncts(literal), key=odds, reverse=True):
                if found != care:
                    found = self._either(found, self._narrowed(care, part, size, depth - 1))
            return found
        for part in sorted(circuit.conjuncts(literal), key=odds):
            if care != false:
                care = self._narrowed(care, part, size, depth - 1)
        return care

    def _at_least(self, care: Node, summands: Sum, bound: int) -> Node:
        """Gives the conjunction of `care` and the inequality `summands >= bound`.

        It splits `care` by the total weight that comes from gates, and sums the plain inputs in the
        order of their levels.
        """
        false, by_level, regions = kernel().false, dict[int, int](), {0: care}
        # A new gate for a member and its literal would miss the later rounds of a recursion.
        weights = self.circuit.by_member_and_literal(summands)
        self.prepare(literal for _, literal in weights)
        for (member, literal), weight in weights.items():
            if literal == TRUE and isinstance(gate := self.circuit.gate(member), Input):
                by_level[self._order.of_members[gate.member]] = weight
                continue
            holds, split = self.of(member) & self.of(literal), dict[int, Node]()
            for total, region in regions.items():
                for reached, side in (total, ~holds), (total + weight, holds):
                    if (part := self._both(region, side)) != false:
                        split[reached] = self._either(split.get(reached, false), part)
            regions = split
        parts = (self._both(part, self._sum(by_level, bound - n)) for n, part in regions.items())
        return reduce(or_, parts, false)

    def _sum(self, weights: dict[int, int], bound: int) -> Node:
        least = sum(weight for weight in weights.values() if weight < 0)
        greatest = sum(weight for weight in weights.values() if weight > 0)
        width = max(min(bound - least, greatest - bound) + 1, 1)
        self._budget.charge(len(weights) * (width + 4) * thresholds.WORK_PER_BDD_STEP / 4)
        summands = [(weights[level], kernel().variable(level)) for level in sorted(weights)]
        return traversal.threshold(summands, bound)

    # Keeping to the budget

    @contextmanager
    def _within_budget(self, budget: Budget) -> Iterator[None]:
        """Charges the BDD operations within the block to the budget.

        Work is counted in the nodes of results, which are the same in every run. The kernel's steps
        are not, so they only serve to stop an operation that is far beyond the budget.
        """

        def poll() -> None:
            budget.check()
            if (kernel().lookups() - before) * thresholds.WORK_PER_BDD_NODE > allowed:
                raise OutOfBudget

        self._budget, allowed, before = budget, budget.work_left, kernel().lookups()
        try:
            with kernel().polling(poll if budget.can_run_out else None):
                yield
        finally:
            self._budget = Budget()

    def _both(self, one: Node, other: Node) -> Node:
        if not kernel().is_interruptible and self._budget.can_run_out:
            pairs = kernel().size(one) * kernel().size(other)
            self._budget.check(pairs * thresholds.WORK_PER_BDD_PAIR)
        return self._charged(one & other)

    def _either(self, one: Node, other: Node) -> Node:
        return ~self._both(~one, ~other)

    def _charged(self, node: Node) -> Node:
        self._unmeasured -= 1
        if self._unmeasured < 0 and self._budget.can_run_out:
            self._unmeasured = thresholds.UNMEASURED_CLAUSES if self._problem.is_clausal else 0
            nodes = kernel().size(node)
            steps = 1 + self._unmeasured
            work = steps * thresholds.WORK_PER_BDD_STEP + nodes * thresholds.WORK_PER_BDD_NODE
            self._budget.note(work)
            self._budget.check(nodes * thresholds.WORK_AHEAD_PER_BDD_NODE)
        return node
