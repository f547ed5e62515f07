"""Represents a relation over a powerset by problems, whose solutions are its sets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Pair, Value
from relpy.errors import LimitError
from relpy.evaluation.diagrams import Diagram
from relpy.logic.circuit.derivations import has_one_size
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import scaled
from relpy.logic.circuit.literals import FALSE
from relpy.logic.circuit.problem import Maximise, Problem
from relpy.logic.circuit.unfolding import along_run, unrolled, work_to_unroll
from relpy.solvers import listing
from relpy.solvers.backend import Listed, Method, Outcome, Progress, Solutions
from relpy.solvers.bdd.encoding import COLUMN, ROW, encoding
from relpy.solvers.bdd.kernel import Node
from relpy.solvers.bdd.manager import kernel
from relpy.solvers.bdd.sets import SetDiagram
from relpy.solvers.bdd.solver import BddSolver
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.claims import Claim
from relpy.solvers.settings import ignore
from relpy.solvers.solver import Solver
from relpy.types.carriers import UNIT, Type

if TYPE_CHECKING:
    from relpy.solvers.linear.implicant import Conditions


class Family(Value):
    """A vector over a powerset, whose sets are the solutions of a problem.

    It computes only what is asked for, since a witness is cheap and a count may be too costly.
    `check` is called on each set that `pairs` gives, and on one set of its BDD.
    """

    def __init__(
        self, type_: Type, problem: Problem, solver: Solver, check: Callable[[Bits], None]
    ) -> None:
        self.type = type_
        self.problem = problem
        self.members = problem.circuit.members
        self._solver = solver
        self._check = check
        self._outcome: Outcome | None = None
        self._solutions: Solutions | None = None

    def __reduce__(self) -> tuple[Callable[..., Diagram], tuple[Any, ...]]:
        return self.diagram().__reduce__()

    def solve(self, report: Progress = ignore) -> Outcome:
        """Solves the problem once, and gives that outcome from then on."""
        if self._outcome is None:
            self._outcome = self._solver.solve(self.problem, report)
            self._solutions = self._outcome.solutions
        return self._outcome

    @property
    def witness(self) -> Bits | None:
        """Gives one of the sets, or None if there is none."""
        best = self.solve().best
        return None if best is None else best.chosen

    @property
    def optimum(self) -> int | None:
        """Gives the optimal value of the objective, or None if there is no objective or no set."""
        goal = self.problem.goal
        best = self.solve().best if isinstance(goal, Maximise) else None
        return goal.measure(best.value) if best and isinstance(goal, Maximise) else None

    @property
    def node(self) -> Node | None:
        """Gives the BDD of the sets, if a solver has left one behind."""
        return self._solutions.node if isinstance(self._solutions, SetDiagram) else None

    def is_empty(self) -> bool:
        return self.witness is None

    # Sizes

    def common_size(self) -> int | None:
        """Gives the size of the sets, if there are any and all are proven to have the same."""
        if (witness := self.witness) is None:
            return None
        size = int(np.count_nonzero(witness))
        return size if self._all_have_size(size) else None

    def _all_have_size(self, size: int) -> bool:
        problem, circuit, solutions = self.problem, self.problem.circuit, self._solutions
        if problem.size_weight or (not problem.loops and has_one_size(problem)):
            return True
        if isinstance(solutions, SetDiagram):
            return solutions.size_range() == (size, size)
        if solutions and solutions.count() * self.members <= thresholds.SORTED_CELLS:
            return all(np.count_nonzero(chosen) == size for chosen in solutions.sets())
        if any(np.count_nonzero(chosen) != size for chosen in self.sample):
            return False
        is_hard = problem.is_quantified
        budget = Budget(thresholds.QUANTIFIED_SIZE_WORK if is_hard else thresholds.SIDE_WORK)
        others = circuit.at_least(circuit.size, size + 1), circuit.at_most(circuit.size, size - 1)
        outcomes = (self._solver.solve(self._optimal.requiring(p), budget=budget) for p in others)
        return all(outcome.is_final and outcome.best is None for outcome in outcomes)

    def extreme_size(self, largest: bool) -> int | None:
        """Gives the greatest or least size of a set, or None if there is none or it is too hard."""
        if self.is_empty():
            return None
        circuit, sign = self.problem.circuit, 1 if largest else -1
        sizes = Problem(circuit, self._optimal.root, Maximise(scaled(circuit.size, sign), sign))
        if isinstance(self._solutions, SetDiagram):
            size = self._solutions.size_range()[largest]
            self._solver.record(Claim(sizes, sign * size, Method.BDD, is_attained=True))
            return size
        outcome = self._solver.solve(sizes, budget=Budget(thresholds.FEWEST_WORK))
        if not (outcome.is_final and outcome.best):
            return None
        self._solver.record(Claim.of(sizes, outcome))
        return sign * outcome.best.value

    @cached_property
    def _optimal(self) -> Problem:
        """Gives a problem whose root holds for just the sets of this family."""
        best = self.solve().best
        return self.problem.reaching(best.value) if best else Problem(self.problem.circuit, FALSE)

    # Counting

    def solutions(self, budget: Budget) -> Solutions | None:
        """Gives all the sets in a form that can be counted, or None if the budget runs out."""
        outcome = self.solve()
        if self._solutions is not None:
            return self._solutions
        if outcome.best is None:
            self._solutions = Listed.sorted([], self.members)
        elif self.problem.size_weight and len(np.unique(outcome.best.chosen)) == 1:
            self._solutions = Listed.sorted([outcome.best.chosen], self.members)
        elif not budget.can_run_out:
            self._solutions = self._solver.solutions(self.problem, outcome, budget)
        elif budget.left > 0:
            with suppress(LimitError, MemoryError):  # A count must not cost the answer.
                self._solutions = self._solver.solutions(self.problem, outcome, budget)
        return self._solutions

    def count(self) -> int:
        if (solutions := self.solutions(Budget())) is None:
            raise LimitError("These sets are too many to count, and too hard to lay out as a BDD.")
        return solutions.count()

    def count_at_least(self) -> int:
        """Gives a proven lower bound on the number of sets, which is cheap to find."""
        if (witness := self.witness) is None or self.problem.is_clausal:
            return int(witness is not None)
        from relpy.solvers.counting.lower_bound import count_alike, count_at_least

        near = self._around(witness)
        return count_at_least(near, witness) if near else count_alike(self.problem, witness)

    def conditions(self, chosen: Bits) -> Conditions | None:
        """Gives inequalities under which other sets of the size of `chosen` belong to the family.

        The result is None if `chosen` does not belong, or if the problem is not simple enough.
        """
        from relpy.solvers.linear.implicant import Implicant

        near, best = self._around(chosen), self.solve().best
        if not (near and best):
            return None
        belongs = Simulation.of_sets(near.circuit, chosen).holds_for_first
        return (
            Implicant(near, chosen).conditions()
            if belongs(near.reaching(best.value).root)
            else None
        )

    def _around(self, chosen: Bits) -> Problem | None:
        """Gives a problem without loops and quantifiers, for this set and some of the others."""
        if self.problem.is_quantified or work_to_unroll(self.problem) > thresholds.ALONG_RUN_WORK:
            return None
        return along_run(self.problem, chosen)

    # Listing

    def examples(self, budget: Budget) -> Iterator[Bits]:
        """Gives the sets from the witness on, and searches for each only when it is asked for."""
        if (best := self.solve().best) is None:
            return iter(())
        return listing.distinct(listing.in_any_order(self._solver, self.problem, best, budget))

    @cached_property
    def sample(self) -> list[Bits]:
        """Lists the few sets that a small budget finds."""
        found: list[Bits] = []
        with suppress(OutOfBudget):
            found += islice(self.examples(Budget(thresholds.GLANCE_WORK)), thresholds.SAMPLE_SETS)
        return found

    def pairs(self) -> Iterator[Pair]:
        for chosen in self._in_order():
            self._check(chosen)
            index = int.from_bytes(np.packbits(chosen).tobytes()) >> -self.members % 8
            yield (index, 0) if self.type.source.size > 1 else (0, index)

    def _in_order(self) -> Iterator[Bits]:
        if self._solver.engine == "bdd":
            return self.set_diagram.sets()
        is_small = self.members <= thresholds.LAID_OUT_MEMBERS and self._solver.engine == "auto"
        solutions = self.solutions(Budget(thresholds.IN_ORDER_WORK if is_small else 0))
        if solutions and solutions.ascending:
            return solutions.sets()
        best = self.solve().best
        assert best is not None
        if solutions and is_small:
            with suppress(OutOfBudget):
                budget = Budget(thresholds.IN_ORDER_WORK)
                return BddSolver(unrolled(self.problem)).reaching(best.value, budget).sets()
        return listing.in_order(self._solver, self.problem, best)

    @cached_property
    def set_diagram(self) -> SetDiagram:
        """Gives the BDD of the sets, with one variable for each member."""
        best = self.solve().best if self.problem.objective else None
        if isinstance(self._solutions, SetDiagram):
            diagram = self._solutions
        else:
            problem = self.problem if best or not self.problem.objective else self._optimal
            diagram = BddSolver(unrolled(problem)).reaching(best.value if best else 0, Budget())
        if (example := diagram.any_set()) is not None:
            self._check(example)
        return diagram

    def diagram(self) -> Diagram:
        """Gives the family as a relation in BDD form."""
        return Diagram(self.type, self.set_diagram.placed(Diagram.full(self.type).levels))


class Families(Value):
    """A relation between elements and the sets of one powerset: a family for each element."""

    def __init__(
        self,
        type_: Type,
        problems: Sequence[Problem],
        solver: Solver,
        check: Callable[[int, Bits], None],
    ) -> None:
        """Takes a problem for each tuple of the type's other factors; `check` gets its index."""
        self.type = type_
        factors = type_.source.factors + type_.target.factors
        self._axis = next(k for k, factor in enumerate(factors) if factor.set_width)
        self._shape = [factor.size for factor in factors if not factor.set_width]
        vector, families = Type(factors[self._axis], UNIT), dict[Problem, Family]()
        for index, problem in enumerate(problems):
            if problem not in families:
                families[problem] = Family(vector, problem, solver, partial(check, index))
        self.rows = [families[problem] for problem in problems]

    def __reduce__(self) -> tuple[Callable[..., Diagram], tuple[Any, ...]]:
        return self.diagram().__reduce__()

    def count(self) -> int:
        return sum(self.row_counts(len(self.rows)))

    def row_counts(self, rows: int) -> list[int]:
        return [family.count() for family in self.rows]

    def is_empty(self) -> bool:
        return all(family.is_empty() for family in self.rows)

    def pairs(self) -> Iterator[Pair]:
        if self.type.source.set_width or len(self.type.target.factors) > 1:
            return self.diagram().pairs()
        return ((row, index) for row, family in enumerate(self.rows) for index, _ in family.pairs())

    @cached_property
    def _diagram(self) -> Diagram:
        bdd, node = kernel(), kernel().false
        factors = [
            *encoding(self.type.source, ROW).factors,
            *encoding(self.type.target, COLUMN).factors,
        ]
        members = factors.pop(self._axis)
        for point, family in zip(np.ndindex(*self._shape), self.rows, strict=True):
            if family.problem.root == FALSE:
                continue
            bits = (
                bdd.variable(level) if index >> position & 1 else ~bdd.variable(level)
                for levels, index in zip(factors, point, strict=True)
                for position, level in enumerate(reversed(levels))
            )
            node = node | (bdd.all_of(bits) & family.set_diagram.placed(members))
        return Diagram(self.type, node)

    def diagram(self) -> Diagram:
        """Gives the whole relation as one BDD."""
        return self._diagram
