"""The choice of a solver for each question about a circuit.

A BDD gives every solution at once, but only for few members. HiGHS gives an optimum at any size.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from relpy.algebra.values import Bits
from relpy.engines.bdd.encoding import MAX_BITS
from relpy.engines.bdd.solver import BddSolver, SetDiagram
from relpy.engines.groups import is_clausal
from relpy.engines.settings import Deadline, Engine, GaveUp, Observer, Progress, ignore
from relpy.logic.circuits import NEVER, Circuit, Problem, satisfies

if TYPE_CHECKING:
    from relpy.engines.milp.search import Search

FEW_MEMBERS = 64
"""Up to here a BDD is tried first, for `_BDD_SECONDS`."""
_BDD_SECONDS = 1.0
_COUNTABLE_BY_BDD = 128
_COUNTABLE_CLAUSES = 1_000
_REMEMBERED = 16


class Solutions(Protocol):
    """All the sets that satisfy a circuit."""

    def count(self) -> int: ...

    def sets(self) -> Iterator[Bits]: ...


@dataclass(frozen=True)
class Optimum:
    value: int
    witness: Bits
    diagram: SetDiagram | None = None
    """The sets that reach the value, where the solver found them all anyway."""


class Solver:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._optima: dict[Problem, Optimum | None] = {}

    @property
    def was_used(self) -> bool:
        return bool(self._optima)

    def knows(self, problem: Problem) -> bool:
        return problem in self._optima

    def prefers_bdd(self, members: int) -> bool:
        return self.engine == "bdd" or (self.engine == "auto" and members <= FEW_MEMBERS)

    def optimum(self, problem: Problem, observe: Observer = ignore) -> Optimum | None:
        """Proven, or None if no set satisfies the circuit."""
        if problem not in self._optima:
            if len(self._optima) >= _REMEMBERED:
                del self._optima[next(iter(self._optima))]
            self._optima[problem] = (
                None if problem.circuit is NEVER else self._solve(problem, observe)
            )
        return self._optima[problem]

    def _solve(self, problem: Problem, observe: Observer) -> Optimum | None:
        objective = problem.objective
        ideal = np.zeros(problem.members, np.bool_)
        ideal[objective.members] = objective.weights > 0
        if satisfies(ideal, problem.circuit):
            return Optimum(objective.span[1], ideal)
        known = ~ideal if satisfies(~ideal, problem.circuit) else None

        def report(event: object) -> None:
            if isinstance(event, Progress) and event.best is None:
                event = Progress(known, event.bound)
            observe(event)

        report(Progress(None, objective.span[1] - bool(len(objective.members))))
        if self.prefers_bdd(problem.members):
            deadline = Deadline() if self.engine == "bdd" else Deadline(_BDD_SECONDS)
            with suppress(GaveUp):
                found = BddSolver(problem.circuit, problem.members).optimal(
                    problem, deadline, report
                )
                return found and Optimum(found[0], next(found[1].sets()), found[1])
        best = self.search(problem).optimum(report)
        return None if best is None else Optimum(objective.at(best), best)

    @staticmethod
    def search(problem: Problem) -> Search:
        from relpy.engines.milp.splitting import Splitting
        from relpy.engines.milp.whole import Whole

        return Whole(problem) if is_clausal(problem.circuit) else Splitting(problem)

    def solutions(
        self, circuit: Circuit, members: int, size: int | None, deadline: Deadline
    ) -> Solutions:
        """All, or those of one size. Raises GaveUp if they are not found by the deadline."""
        clausal = is_clausal(circuit)
        if size is None or clausal or self.engine == "bdd":
            if deadline.is_finite and members > (_COUNTABLE_CLAUSES if clausal else MAX_BITS):
                raise GaveUp
            return BddSolver(circuit, members).solutions(size, deadline)
        if members <= _COUNTABLE_BY_BDD and self.engine == "auto":
            with suppress(GaveUp):
                share = Deadline(min(deadline.left / 2, 60))
                return BddSolver(circuit, members).solutions(size, share)
        from relpy.engines.milp.cases import solve_by_cases

        return solve_by_cases(circuit, members, size, deadline)
