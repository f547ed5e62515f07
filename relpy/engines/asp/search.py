"""Optima and enumerations by clingo."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relpy.algebra.values import Bits
from relpy.engines.asp.program import Model, Program
from relpy.engines.cegar import Found, Query, Search
from relpy.engines.settings import Deadline, GaveUp
from relpy.engines.solutions import Listed, Solutions
from relpy.logic.circuit.circuit import Problem, Some
from relpy.logic.circuit.groups import Groups

_FIRST_CONFLICTS = 500
"""Of plain branch and bound. It finds sets early, while cores prove much sooner."""
_CORE_GUIDED = "usc,oll,disjoint,stratify"
_MODELS_PER_SECOND = 3_000_000
_MAX_READ = 300_000


class AspSearch(Search):
    def __init__(self, problem: Problem, preferred: Sequence[int] = ()) -> None:
        super().__init__(problem, Groups.single(problem.circuit.members))
        self._program = program = Program(self.circuit, problem.root)
        self._stated = 0
        with program.rules() as rules:
            self._members = program.atoms(self.circuit.inputs.tolist())
            self._free: dict[int, int] = {}
            weights, constant = program.weighted(problem.objective)
            self._top = constant + sum(weights.values())
            self._has_objective = bool(weights)
            if weights:
                rules.add_minimize(0, [(-program.atom(p), weight) for p, weight in weights.items()])
            for literal in (*preferred, *self._safer()):
                program.prefer(literal)

    def _safer(self) -> list[int]:
        """The literals of members that only make counter-examples harder to find."""
        gates = [self.circuit.gates[node] for node in self.denied]
        helping = self.circuit.occurring(gate.body for gate in gates if isinstance(gate, Some))
        members = set(self.circuit.inputs.tolist())
        return sorted(p ^ 1 for p in helping if p & ~1 in members and p ^ 1 not in helping)

    def _update(self, query: Query) -> list[int]:
        """States what is new, and returns the assumptions."""
        program = self._program
        if (self._stated, len(self._free)) == (
            len(self.required),
            len(self.free),
        ) and not query.assumed:
            return self._bounds(query)
        with program.rules():
            for literal in self.required[self._stated :]:
                program.require(literal)
            self._stated = len(self.required)
            self._free = dict(zip(self.free, program.atoms(2 * n for n in self.free), strict=True))
            assumed = program.atoms(2 * node + (not holds) for node, holds in query.assumed.items())
        return assumed + self._bounds(query)

    def _bounds(self, query: Query) -> list[int]:
        members = np.array(self._members, np.int64)
        return [*members[query.lower > 0].tolist(), *(-members[query.upper < 1]).tolist()]

    def _found(self, model: Model) -> Found:
        chosen = np.array(list(map(model.is_true, self._members)), np.bool_)
        free = {node: model.is_true(atom) for node, atom in self._free.items()}
        return Found(chosen, self._top - sum(model.cost), free)

    def relaxed(self, query: Query) -> Found | None:
        program, assumptions = self._program, self._update(query)
        best: Found | None = None
        bound = self._top

        def lowered(costs: list[int]) -> None:
            nonlocal bound
            bound = min(bound, self._top - costs[0])
            self.report(query, best, bound)

        for strategy, conflicts in ("bb", _FIRST_CONFLICTS), (_CORE_GUIDED, float("inf")):
            above = best.value if best else query.above
            if above >= self._top:
                break
            program.configure(strategy, f"opt,{self._top - above - 1}")
            try:
                with closing(
                    program.models(assumptions, query.deadline, conflicts, on_unsat=lowered)
                ) as models:
                    for model in models:
                        best = self._found(model)
                        if best.value == self._top:
                            break
                        self.report(query, best, bound)
                break
            except GaveUp:
                if strategy == _CORE_GUIDED:
                    raise
        return best

    def solutions(self, value: int, deadline: Deadline) -> Solutions:
        """All the sets whose objective reaches `value`, which is the optimum."""
        if self.free and not self.problem.extremes():
            return Listed.sorted(list(self.one_by_one(value, deadline)), self.circuit.members)
        program = self._enumerator(value)._program
        return _Enumerated(self, value, program.count(deadline, deadline.left * _MODELS_PER_SECOND))

    def _enumerator(self, value: int) -> AspSearch:
        """A search whose models are just those sets."""
        search = self
        if extremes := self.problem.extremes():
            family, larger = extremes
            search = AspSearch(family, (self.circuit.inputs + (not larger)).tolist())
            search._program.keep_to_preferences()
        search._update(search.query(Deadline()))
        mode = f"optN,{self._top - value}" if self._has_objective else "ignore"
        search._program.configure(_CORE_GUIDED, mode)
        return search

    def one_by_one(self, value: int, deadline: Deadline) -> Iterator[Bits]:
        if not self.free or self.problem.extremes():
            search = self._enumerator(value)
            with closing(search._program.models([], deadline)) as models:
                for model in models:
                    if model.optimality_proven or not self._has_objective:
                        yield search._found(model).chosen
            return
        query = self.query(deadline, above=value - 1)
        while found := self.best(query):
            yield found.chosen
            self.require(self.circuit.any_of((self.circuit.inputs ^ found.chosen).tolist()))


@dataclass(frozen=True)
class _Enumerated:
    search: AspSearch
    value: int
    number: int

    @property
    def ascending(self) -> bool:
        return self.number * self.search.circuit.members <= _MAX_READ

    def count(self) -> int:
        return self.number

    @cached_property
    def _sorted(self) -> Listed:
        return Listed.sorted(
            list(self.search.one_by_one(self.value, Deadline())), self.search.circuit.members
        )

    def sets(self) -> Iterator[Bits]:
        if self.ascending:
            return self._sorted.sets()
        return AspSearch(self.search.problem).one_by_one(self.value, Deadline())
