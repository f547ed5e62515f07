"""Relations over a powerset, kept as the circuits that their sets satisfy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from relpy.algebra.values import Bits, Pair, Value
from relpy.engines import strategy
from relpy.engines.bdd.diagram import Diagram
from relpy.engines.bdd.encoding import COLUMN, ROW, encoding
from relpy.engines.bdd.kernel import Node
from relpy.engines.bdd.manager import kernel
from relpy.engines.bdd.solver import BddSolver, SetDiagram
from relpy.engines.settings import Deadline, GaveUp
from relpy.engines.solutions import Listed, Solutions
from relpy.engines.solver import Optimum, Solver
from relpy.logic.circuit.circuit import FALSE, Circuit, Literals, Problem, Some, scaled
from relpy.logic.circuit.derivations import has_one_size
from relpy.types.carriers import UNIT, Type

if TYPE_CHECKING:
    from relpy.engines.linear.implicant import Conditions

_SAMPLE = 10


class Family(Value):
    """A vector. It works out only what is asked: a witness is cheap, a count may be too dear."""

    def __init__(
        self, type_: Type, problem: Problem, solver: Solver, measure: int | None = None
    ) -> None:
        self.measure = measure
        """The count that its sets are best by, unless that is their size."""
        self.type = type_
        self.members = problem.circuit.members
        self._problem = problem
        self._solver = solver
        self._solutions: Solutions | None = None

    def __reduce__(self) -> tuple[Callable[..., Diagram], tuple[Any, ...]]:
        return self.diagram().__reduce__()

    @cached_property
    def _layer(self) -> tuple[Problem, Optimum | None]:
        """The problem whose optimal sets these are. It may have no objective."""
        layer = self._solver.layer(self._problem, solving=True)
        return layer or (self._problem, self._solver.optimum(self._problem))

    @property
    def witness(self) -> Bits | None:
        return None if self._layer[1] is None else self._layer[1].witness

    @property
    def optimum(self) -> Bits | None:
        """One of its sets, if they are the best with some property."""
        return self.witness if self._layer[0].objective else None

    @property
    def node(self) -> Node | None:
        """The BDD that the search for its optimum left behind, if it did."""
        solutions = self._layer[1] and self._layer[1].solutions
        return solutions.node if isinstance(solutions, SetDiagram) else None

    def is_empty(self) -> bool:
        """Any set settles this, so it starts no search for an optimum."""
        return not self._solver.has_set(self._problem)

    def common_size(self) -> int | None:
        """The size of its sets, if there are any and it is proven that they have but one."""
        (problem, best), circuit = self._layer, self._problem.circuit
        if best is None:
            return None
        size, solutions = int(np.count_nonzero(best.witness)), self._solutions
        if problem.objective in (circuit.size, scaled(circuit.size, -1)) or has_one_size(problem):
            return size
        if isinstance(solutions, SetDiagram):
            return size if solutions.all_have_size(size) else None
        if solutions and solutions.ascending:
            return (
                size
                if all(np.count_nonzero(chosen) == size for chosen in solutions.sets())
                else None
            )
        with suppress(GaveUp):
            for number, chosen in enumerate(self.examples(Deadline(strategy.SAMPLE_SECONDS))):
                if np.count_nonzero(chosen) != size:
                    return None
                if number == _SAMPLE:
                    break
            else:
                return size
        is_refined = circuit.has_choices and problem.gates(Some)
        deadline = Deadline(strategy.REFINED_SIZE_SECONDS if is_refined else strategy.SIZE_SECONDS)
        others = circuit.at_least(circuit.size, size + 1), circuit.at_least(circuit.size, size) ^ 1
        with suppress(GaveUp):
            if not any(
                self._solver.optimum(self._problem.requiring(p), deadline=deadline) for p in others
            ):
                return size
        return None

    def solutions(self, deadline: Deadline) -> Solutions | None:
        """All its sets, if they can be had by the deadline."""
        (problem, best), circuit = self._layer, self._problem.circuit
        if self._solutions is None:
            is_size = problem.objective in (circuit.size, scaled(circuit.size, -1))
            if best is None or (is_size and abs(best.value) in (0, self.members)):
                self._solutions = Listed.sorted([best.witness] if best else [], self.members)
            elif best.solutions or deadline.left <= 0:
                self._solutions = best.solutions
            else:
                with suppress(GaveUp):
                    self._solutions = self._solver.solutions(problem, best, deadline)
        return self._solutions

    def count_at_least(self) -> int:
        """Proven, and found at once."""
        problem, best = self._layer
        if best is None or strategy.is_clausal(problem):
            return int(best is not None)
        from relpy.engines.counting.lower_bound import count_at_least

        return count_at_least(problem, best.witness)

    def conditions(self, chosen: Bits) -> Conditions | None:
        """For one of its sets, what makes others of that size belong too, if that is simple."""
        from relpy.engines.linear.implicant import Justification

        return Justification(self._layer[0], chosen).conditions()

    def examples(self, deadline: Deadline) -> Iterator[Bits]:
        """Its sets in no order, each searched for when it is asked for."""
        problem, best = self._layer
        return self._solver.others(problem, best, deadline) if best else iter(())

    def count(self) -> int:
        solutions = self.solutions(Deadline())
        assert solutions is not None
        return solutions.count()

    def pairs(self) -> Iterator[Pair]:
        for chosen in self._in_order():
            index = int.from_bytes(np.packbits(chosen).tobytes()) >> -self.members % 8
            yield (index, 0) if self.type.source.size > 1 else (0, index)

    def _in_order(self) -> Iterator[Bits]:
        """Each set costs several searches, so all of them at once are worth a short try."""
        problem, best = self._layer
        if self._solver.engine == "bdd":
            return self._set_diagram.sets()
        is_small = self.members <= strategy.OFTEN_LAID_OUT and self._solver.engine == "auto"
        if (solutions := self.solutions(Deadline(is_small))) and solutions.ascending:
            return solutions.sets()
        assert best is not None
        return self._solver.search(problem).in_order(best.witness, best.value - 1)

    @cached_property
    def _set_diagram(self) -> SetDiagram:
        layer = self._solver.layer(self._problem, solving=False)
        problem, best = layer or (self._problem, None)
        for solutions in self._solutions, best and best.solutions:
            if isinstance(solutions, SetDiagram):
                return solutions
        return BddSolver(problem, Deadline()).solutions(best.value if best else 0)

    def diagram(self) -> Diagram:
        return Diagram(self.type, self._set_diagram.placed(Diagram.full(self.type).levels))


class Families(Value):
    """A relation between elements and the sets of one powerset: a family for each element."""

    def __init__(self, type_: Type, circuit: Circuit, literals: Literals, solver: Solver) -> None:
        """`literals` has an axis for each factor of the type but the powerset."""
        self.type = type_
        factors = type_.source.factors + type_.target.factors
        self._axis = next(k for k, factor in enumerate(factors) if factor.set_width)
        self._literals = literals
        vector = Type(factors[self._axis], UNIT)
        distinct = map(int, np.unique(literals))
        self._families = {p: Family(vector, Problem(circuit, p), solver) for p in distinct}
        self.rows = [self._families[int(literal)] for literal in literals.ravel()]

    def __reduce__(self) -> tuple[Callable[..., Diagram], tuple[Any, ...]]:
        return self.diagram().__reduce__()

    def count(self) -> int:
        return sum(self.row_counts(len(self.rows)))

    def row_counts(self, rows: int) -> list[int]:
        return [family.count() for family in self.rows]

    def is_empty(self) -> bool:
        return all(family.is_empty() for family in self._families.values())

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
        for point in np.argwhere(self._literals != FALSE):
            bits = (
                bdd.variable(level) if index >> position & 1 else ~bdd.variable(level)
                for levels, index in zip(factors, point.tolist(), strict=True)
                for position, level in enumerate(reversed(levels))
            )
            family = self._families[int(self._literals[tuple(point)])]
            node = node | (bdd.all_of(bits) & family._set_diagram.placed(members))
        return Diagram(self.type, node)

    def diagram(self) -> Diagram:
        return self._diagram
