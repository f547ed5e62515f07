"""A circuit as one integer program. That suits clauses, whose relaxation is strong as it is."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from math import isfinite

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.milp.highs import Program, Reals, whole_part
from relpy.engines.milp.search import Search
from relpy.engines.settings import Observer, Progress
from relpy.logic.circuits import ZERO, All, AnyOf, AtLeast, Circuit, Problem


@dataclass(frozen=True)
class _Literal:
    """A column of zeros and ones, or its complement."""

    column: int
    positive: bool


class Whole(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._flags: dict[Circuit, int] = {}
        self._rows: list[tuple[Counter[int], int]] = []
        self._demand(problem.circuit, ())

    def _demand(self, circuit: Circuit, unless: tuple[_Literal, ...]) -> None:
        match circuit:
            case All(children):
                for child in children:
                    self._demand(child, unless)
            case AnyOf(children):
                others = [c for c in children if not (isinstance(c, AtLeast) and c.is_literal)]
                unless += tuple(self._implying(c) for c in children if c not in others[:1])
                self._demand(others[0] if others else AtLeast(ZERO, 1, ()), unless)
            case AtLeast(form, bound, gates):
                groups = self.groups.of[form.members].tolist()
                row = Counter(dict(zip(groups, form.weights.tolist(), strict=True)))
                slack = bound - form.span[0]
                terms = [(weight, self._implying(gate)) for weight, gate in gates]
                for weight, literal in terms + [(slack, literal) for literal in unless]:
                    row[literal.column] += weight if literal.positive else -weight
                    bound -= 0 if literal.positive else weight
                self._rows.append((row, bound))

    def _implying(self, circuit: Circuit) -> _Literal:
        """A literal that can be true only where `circuit` holds."""
        if isinstance(circuit, AtLeast) and circuit.is_literal:
            return _Literal(int(self.groups.of[circuit.form.members[0]]), circuit.form.sign > 0)
        if circuit not in self._flags:
            self._flags[circuit] = len(self.groups) + len(self._flags)
            self._demand(circuit, (_Literal(self._flags[circuit], False),))
        return _Literal(self._flags[circuit], True)

    def best(
        self, lower: Integers, upper: Integers, above: int, observe: Observer
    ) -> Integers | None:
        groups, objective = len(self.groups), self.problem.objective
        flags = (0, len(self._flags))
        costs = np.pad(self.groups.weights(objective), flags)
        bounds = np.pad(lower, flags), np.pad(upper, flags, constant_values=1)
        program = Program(costs, *bounds, integer=True)
        for row, bound in self._rows:
            program.add_row(list(row), list(row.values()), bound)
        if above >= objective.span[0]:
            program.add_dense_row(costs, above + 1)
        best_set: Bits | None = None

        def report(solution: Reals | None, bound: float) -> None:
            nonlocal best_set
            if solution is not None:
                best_set = self.checked(np.rint(solution[:groups]).astype(np.int64))
            ceiling = objective.span[1]
            observe(
                Progress(best_set, min(whole_part(bound), ceiling) if isfinite(bound) else ceiling)
            )

        program.watch(report)
        found = program.solve()
        return None if found is None else np.rint(found[:groups]).astype(np.int64)
