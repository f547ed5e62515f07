"""The compiled route: read a term point-wise, ground the formula, and solve what is left."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits, Integers, Matrix, Value
from relpy.engines.family import Families, Family
from relpy.engines.settings import Observer, Progress
from relpy.engines.solver import Solver
from relpy.logic.circuit.circuit import Problem
from relpy.logic.formula.goals import extremum
from relpy.logic.formula.translation import Reader
from relpy.logic.ground.grounder import Context, Grounder
from relpy.logic.ground.scopes import Scope
from relpy.logic.ground.set_quantifiers import posed


@dataclass(frozen=True)
class Search:
    """How far the search for the best sets of a term has come."""

    term: Term
    best: Bits | None
    bound: int
    """No set is larger, or smaller, than this; or no set has a better count."""
    value: int | None = None
    """The count of the best set, if the search is not about its size."""


class Compiler:
    def __init__(
        self,
        matrix: Callable[[Term], Bits],
        pairs: Callable[[Term], Integers],
        solver: Solver,
        observe: Observer,
    ) -> None:
        self.reader = Reader()
        self._context = Context(self.reader, matrix, pairs, self)
        self._solver = solver
        self._observe = observe

    def value(self, term: Term) -> Value:
        """Raises Irreducible where the formula keeps what no circuit can say."""
        reading = self.reader.read(term)
        formula, variables = reading.formula, reading.row + reading.column
        unknown = next((variable for variable in variables if variable.is_set), None)
        point = tuple(variable for variable in variables if variable is not unknown)

        def table(grounder: Grounder, scope: Scope) -> Value:
            cells = grounder.over(point, formula, scope)
            return Matrix(cells.astype(bool).reshape(term.source.size, term.target.size))

        def families(grounder: Grounder, scope: Scope) -> Value:
            return Families(
                term.type, grounder.circuit, grounder.table(point, formula, scope), self._solver
            )

        def family(grounder: Grounder, scope: Scope) -> Value:
            assert unknown is not None
            measure = None
            if found := extremum(formula, unknown):
                # Grounding the whole formula will ask for this optimum; here it can be watched.
                rival = found[1]
                measure = self._watch(
                    term, *posed(grounder, rival, {rival.other: grounder.unknown})
                )
            problem = Problem(grounder.circuit, int(grounder.value(formula, scope)))
            return Family(term.type, problem, self._solver, measure)

        if unknown is None:
            return self._context.ground(formula, None, table, point=point)
        if point:
            return self._context.ground(formula, unknown, families, point=point, fixed=point)
        return self._context.ground(formula, unknown, family)

    def _watch(self, term: Term, problem: Problem, constant: int) -> int | None:
        """The best count, unless it is the size of the set."""
        is_size = not constant and [k for k, _ in problem.objective] == [problem.circuit.size[0][0]]

        def report(event: object) -> None:
            if isinstance(event, Progress):
                value, bound = (abs(number + constant) for number in (event.value, event.bound))
                event = Search(term, event.best, bound, None if is_size else value)
            self._observe(event)

        best = self._solver.optimum(problem, report)
        return None if is_size or best is None else abs(best.value + constant)

    def optimum(self, problem: Problem) -> int | None:
        best = self._solver.optimum(problem)
        return None if best is None else best.value

    def possible(self, problem: Problem, literals: Sequence[int]) -> list[bool]:
        return self._solver.possible(problem, literals)
