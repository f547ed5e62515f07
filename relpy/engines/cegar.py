"""What the solvers that look for one set have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.settings import Deadline, Observer, Progress, ignore
from relpy.errors import LimitError
from relpy.logic.circuit.circuit import Choice, Problem, Some
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.substitution import Substitution

_SECONDS_PER_ROUND = 0.0005


@dataclass(frozen=True)
class Found:
    chosen: Bits
    value: int
    free: Mapping[int, bool] = field(default_factory=dict)
    """The values that the solver has given to choices and quantifiers."""


@dataclass(frozen=True)
class Query:
    above: int
    """Only a set with a greater objective will do."""
    lower: Integers
    upper: Integers
    """How many members each group may have in it."""
    deadline: Deadline
    observe: Observer = ignore
    assumed: Mapping[int, bool] = field(default_factory=dict)


class Search(ABC):
    """To a solver, a quantifier is a free gate. Counter-examples tell it what the gate means."""

    def __init__(self, problem: Problem, groups: Groups) -> None:
        self.problem = problem
        self.circuit = problem.circuit
        self.groups = groups
        self.is_exact = True
        """False once a claim that no set is better rests on floating-point bounds."""
        self.required: list[int] = []
        self.free: dict[int, None] = {}
        """The gates whose values a solution must give."""
        self.denied: dict[int, _Quantifier] = {}
        """The quantifiers that a solution may claim to be false."""
        self._seen: set[int] = set()
        self.require(problem.root)
        read = self.circuit.read_by(problem.objective)
        self._notice([*read, *(literal ^ 1 for literal in read)])

    @abstractmethod
    def relaxed(self, query: Query) -> Found | None:
        """The best set for which all that is `required` holds."""

    def require(self, literal: int) -> None:
        self.required.append(literal)
        self._notice([literal])

    def _notice(self, literals: list[int]) -> None:
        circuit, seen = self.circuit, self._seen
        if not circuit.has_choices:
            return
        new = circuit.occurring(
            literals, lambda p: p in seen or isinstance(circuit.gates[p >> 1], Some)
        )
        new -= seen
        seen |= new
        for literal in sorted(new):
            node, gate = literal >> 1, circuit.gates[literal >> 1]
            if isinstance(gate, Choice | Some):
                self.free[node] = None
            if isinstance(gate, Some) and literal & 1:
                self.denied[node] = _Quantifier(Problem(circuit, gate.body), gate)
            elif isinstance(gate, Some):
                own = circuit.choices(len(gate.choices)).tolist()
                self.free |= dict.fromkeys(choice >> 1 for choice in own)
                (body,) = Substitution(circuit, [gate.body]).of(
                    dict(zip(gate.choices, own, strict=True))
                )
                self.require(circuit.any_of([literal ^ 1, body]))

    def query(
        self, deadline: Deadline, observe: Observer = ignore, above: int | None = None
    ) -> Query:
        above = self.circuit.span(self.problem.objective)[0] - 1 if above is None else above
        return Query(above, 0 * self.groups.sizes, self.groups.sizes.copy(), deadline, observe)

    def best(self, query: Query) -> Found | None:
        while found := self.relaxed(query):
            query.deadline.check(_SECONDS_PER_ROUND)
            lemmas = [
                self.circuit.any_of([2 * node, instance ^ 1])
                for node, quantifier in self.denied.items()
                if not found.free[node]
                and (instance := quantifier.instance(found, query)) is not None
            ]
            if not lemmas:
                break
            for lemma in lemmas:
                self.require(lemma)
        return found

    def checked(self, chosen: Bits, free: Mapping[int, bool]) -> Found:
        """For solvers that compute in floats."""
        simulation = Simulation(self.circuit, chosen, free)
        if not simulation.holds(self.circuit.all_of(self.required))[0]:
            message = "HiGHS gave a solution that fails the exact check, so no optimum is proven."
            raise LimitError(message, hint="Try --engine asp, or --engine bdd.")
        return Found(chosen, int(simulation.total(self.problem.objective)[0]), free)

    def report(self, query: Query, best: Found | None, bound: int) -> None:
        """A set is no solution yet while a quantifier may still refute it."""
        shown = None if self.denied else best
        query.observe(
            Progress(shown.chosen if shown else None, shown.value if shown else query.above, bound)
        )

    def in_order(self, witness: Bits, above: int) -> Iterator[Bits]:
        """The sets whose objective is above that, by ascending index; `witness` is one.

        Each member in turn is left out if some solution allows that, and is taken otherwise.
        """
        query = self.query(Deadline(), above=above)
        lower, upper, group_of = query.lower, query.upper, self.groups.of.tolist()
        taken = self.groups.taken(witness)

        def solved() -> Integers | None:
            found = self.best(query)
            return None if found is None else self.groups.taken(found.chosen)

        chosen: list[bool] = []
        while True:
            needed = set()  # The groups that cannot spare one more member.
            for group in group_of[len(chosen) :]:
                upper[group] -= 1
                if taken[group] > upper[group] and group not in needed:
                    taken = taken if (found := solved()) is None else found
                chosen.append(bool(taken[group] > upper[group]))
                if chosen[-1]:
                    needed.add(group)
                    upper[group] += 1
                    lower[group] += 1
            yield np.array(chosen)
            while True:  # Back to the last member that was left out and could be taken.
                if not chosen:
                    return
                group = group_of[len(chosen) - 1]
                if chosen.pop():
                    lower[group] -= 1
                    continue
                upper[group] += 1
                lower[group] += 1
                if (found := taken if taken[group] >= lower[group] else solved()) is not None:
                    taken = found
                    chosen.append(True)
                    break
                lower[group] -= 1


class _Quantifier:
    def __init__(self, problem: Problem, gate: Some) -> None:
        self._problem = problem
        self._gate = gate

    @cached_property
    def _links(self) -> int:
        """The part of the body that depends on more than its own choices."""
        circuit, own = self._problem.circuit, set(self._gate.choices)
        outer = [
            node
            for node in self._problem.cone
            if circuit.is_atom(node)
            or (isinstance(circuit.gates[node], Choice) and node not in own)
        ]
        linked = {*outer, *Substitution(circuit, [self._gate.body]).reached(outer)}
        return circuit.all_of(p for p in circuit.conjuncts(self._gate.body) if p >> 1 in linked)

    @cached_property
    def _search(self) -> Search:
        """It prefers the choices whose instance refutes most."""
        from relpy.engines.asp.search import AspSearch

        helping, own = self._problem.circuit.occurring([self._links]), set(self._gate.choices)
        search = AspSearch(
            self._problem, [p for p in helping if p >> 1 in own and p ^ 1 not in helping]
        )
        search.free |= dict.fromkeys(self._gate.choices)
        return search

    @cached_property
    def _body(self) -> Substitution:
        return Substitution(self._problem.circuit, [self._links])

    def instance(self, outer: Found, query: Query) -> int | None:
        """The body at some choices that make it true for the set found, if there are such."""
        gates, own = self._problem.circuit.gates, set(self._gate.choices)
        known = {**query.assumed, **outer.free}
        assumed = {n: v for n, v in known.items() if isinstance(gates[n], Choice) and n not in own}
        fixed = outer.chosen.astype(np.int64)
        found = self._search.best(Query(-1, fixed, fixed, query.deadline, assumed=assumed))
        return self._body.of({node: int(found.free[node]) for node in own})[0] if found else None
