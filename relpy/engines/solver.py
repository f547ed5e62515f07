"""The choice of a solver for each question about a circuit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from relpy.algebra.values import Bits
from relpy.engines.bdd.solver import BddSolver, SetDiagram
from relpy.engines.settings import Deadline, Engine, Observer, ignore
from relpy.logic.circuits import NEVER, Circuit, Problem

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

    def optimum(self, problem: Problem, observe: Observer = ignore) -> Optimum | None:
        """Proven, or None if no set satisfies the circuit."""
        if problem.circuit is NEVER:
            return None
        if problem not in self._optima:
            if len(self._optima) >= _REMEMBERED:
                del self._optima[next(iter(self._optima))]
            self._optima[problem] = self._solve(problem, observe)
        return self._optima[problem]

    def _solve(self, problem: Problem, observe: Observer) -> Optimum | None:
        found = BddSolver(problem.circuit, problem.members).optimal(problem, Deadline(), observe)
        return found and Optimum(found[0], next(found[1].sets()), found[1])

    def solutions(
        self, circuit: Circuit, members: int, size: int | None, deadline: Deadline
    ) -> Solutions:
        """All, or those of one size. Raises GaveUp if they are not found by the deadline."""
        return BddSolver(circuit, members).solutions(size, deadline)
