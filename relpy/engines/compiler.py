"""The compiled route: read a term point-wise, ground the formula, and solve what is left."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.engines.family import Family
from relpy.engines.settings import Observer, Progress
from relpy.engines.solver import Solver
from relpy.logic.circuits import ALWAYS, ZERO, Circuit, Problem, size_form
from relpy.logic.extrema import extremum
from relpy.logic.formulas import Formula, Irreducible, Point, Var
from relpy.logic.grounding import Grounder, layout
from relpy.logic.reading import Reader
from relpy.logic.tables import Scope, extent, values_at
from relpy.types.carriers import UNIT, Power, Type, plain

MAX_TABLE = 1 << 28
_FEW_SEARCHES = 64


@dataclass(frozen=True)
class Search:
    """How far the search for the largest, or smallest, sets of a term has come."""

    term: Term
    best: Bits | None
    bound: int
    """No set is larger, or smaller, than this."""


class Compiler:
    def __init__(self, matrix: Callable[[Term], Bits], solver: Solver, observe: Observer) -> None:
        self.reader = Reader()
        self.grounder = Grounder(matrix, self._optimum)
        self._solver = solver
        self._observe = observe

    @staticmethod
    def takes(type_: Type) -> bool:
        """Whether a result of this type is a table or a family of sets."""
        factors = type_.source.factors + type_.target.factors
        return len(factors) == 1 if type_.has_sets else type_.cells <= MAX_TABLE

    def value(self, term: Term) -> Value:
        """Raises Irreducible where the formula keeps what no circuit can say."""
        reading = self.reader.read(term)
        point = reading.row + reading.column
        if term.type.has_sets:
            return self._family(term, point[0], reading.formula)
        if reading.formula.quantifies_sets:
            circuits = (self.grounder.ground(reading.formula, s) for s in self.cells(term, point))
            cells = np.array([circuit is ALWAYS for circuit in circuits])
        else:
            cells = self.grounder.tables.over(point, reading.formula, {})
        return Matrix(cells.reshape(term.source.size, term.target.size))

    def _family(self, term: Term, unknown: Var, formula: Formula) -> Family:
        scope, members = layout((unknown,))
        if found := extremum(formula, unknown):
            condition, rival = found
            size = size_form(members) if rival.larger else size_form(members).negated

            def report(event: object) -> None:
                if isinstance(event, Progress):
                    event = Search(term, event.best, abs(event.bound))
                self._observe(event)

            # Grounding the whole formula will ask for this optimum; here it can be watched.
            circuit = self.grounder.ground(condition, scope)
            self._solver.optimum(Problem(circuit, members, size), report)
        return Family(term.type, self.grounder.ground(formula, scope), members, self._solver)

    @staticmethod
    def cells(term: Term, point: Point) -> Iterator[Scope]:
        """The entries of a result whose formula searches through sets."""
        cells = extent(point)
        if cells > _FEW_SEARCHES >= term.set_width:
            raise Irreducible("each of its many entries would need a search of its own")
        for cell in range(cells):
            yield {variable: int(value) for variable, value in values_at(point, cell).items()}

    def _optimum(self, problem: Problem) -> int | None:
        if problem.objective is ZERO:
            return None if self._is_unsatisfiable(problem.circuit, problem.members) else 0
        best = self._solver.optimum(problem)
        return None if best is None else best.value

    def _is_unsatisfiable(self, circuit: Circuit, members: int) -> bool:
        return Family(Type(Power(plain(members)), UNIT), circuit, members, self._solver).is_empty()
