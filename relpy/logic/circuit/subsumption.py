"""Presolves by subsumption: drops each disjunct of a clause that implies another disjunct.

Given that p is at least as great as each b, 'some b exceeds a' says no more than 'p exceeds a'.
No solver sees that: it takes the sum of two inequalities, for every b.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from relpy import thresholds
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import AtLeast, added
from relpy.logic.circuit.literals import Literal, negation
from relpy.logic.circuit.problem import Problem
from relpy.records import record


@record
class _Disjunct:
    """A disjunct of a clause, with those of its conjuncts that are not known to hold."""

    literal: Literal
    parts: frozenset[Literal]
    inequalities: dict[int, Literal]
    """The inequalities among the parts, by the digests of their sums."""


def without_subsumed(problem: Problem) -> Problem:
    """Gives an equivalent problem, without the disjuncts that are found to imply another."""
    if len(problem.gates(AtLeast)) < 3:  # Two of them must add up to a third.
        return problem
    circuit = problem.circuit
    clauses = circuit.conjuncts(problem.root)
    facts = _Facts(circuit, clauses)
    shorter = [facts.shortened(clause) for clause in clauses]
    return problem if shorter == clauses else replace(problem, root=circuit.all_of(shorter))


def unit_resolved(circuit: Circuit, literals: Iterable[Literal]) -> Literal:
    """Gives the conjunction of the literals after unit resolution.

    A disjunct of a clause is dropped if its negation is one of the conjuncts.
    """
    whole = circuit.all_of(literals)
    denied = set(map(negation, clauses := circuit.conjuncts(whole)))
    shorter = [circuit.any_of(set(circuit.disjuncts(clause)) - denied) for clause in clauses]
    return whole if shorter == clauses else unit_resolved(circuit, shorter)


class _Facts:
    """Clauses that are known to hold, indexed by the sums of their inequalities."""

    def __init__(self, circuit: Circuit, clauses: list[Literal]) -> None:
        self._circuit, self._holding = circuit, set(clauses)
        self._comparisons = 0
        self._digest, self._option = cache(self._digest_of), cache(self._option_of)
        self._with_sum = defaultdict[int, list[list[Literal]]](list)
        for options in map(circuit.disjuncts, clauses):
            for digest in filter(None, map(self._digest, options)):
                self._with_sum[digest].append(options)

    def _digest_of(self, literal: Literal) -> int:
        """Hashes an inequality's sum so that digests add up as sums do. Other literals get 0."""
        if not isinstance(self._circuit.gate(literal), AtLeast):
            return 0
        return sum(hash((k, 0.5)) * f for k, f in self._circuit.inequality(literal)[0])

    def _option_of(self, literal: Literal) -> _Disjunct:
        parts = frozenset(self._circuit.conjuncts(literal)) - self._holding
        return _Disjunct(literal, parts, {self._digest(p): p for p in parts if self._digest(p)})

    def shortened(self, clause: Literal) -> Literal:
        """Drops the disjuncts of the clause that imply another, within a limit on the effort."""
        literals = self._circuit.disjuncts(clause)
        if len(literals) < 2 or not self._with_sum:
            return clause
        kept: list[_Disjunct] = []
        dropped = set()
        for option in sorted(map(self._option, literals), key=lambda option: len(option.parts)):
            self._comparisons += len(kept) * len(option.inequalities)
            if not option.inequalities or self._comparisons > thresholds.SUBSUMPTION_STEPS:
                continue
            if any(self._implies(option, other) for other in kept):
                dropped.add(option.literal)
            else:
                dropped |= {other.literal for other in kept if self._implies(other, option)}
                kept = [other for other in kept if other.literal not in dropped] + [option]
        return self._circuit.any_of(set(literals) - dropped) if dropped else clause

    def _implies(self, given: _Disjunct, wanted: _Disjunct) -> bool:
        return all(part in given.parts or self._follows(given, part) for part in wanted.parts)

    def _follows(self, given: _Disjunct, wanted: Literal) -> bool:
        """Checks whether `wanted` follows from `given` by a case split on some known clause.

        Each disjunct of that clause must contradict `given`, or add up to `wanted` with one of the
        given inequalities.
        """
        digest = self._digest(wanted)
        return bool(digest) and any(
            all(
                negation(fact) in given.parts or self._adds_up(given, fact, wanted)
                for fact in options
            )
            for given_digest in given.inequalities
            for options in self._with_sum.get(digest - given_digest, ())
        )

    def _adds_up(self, given: _Disjunct, fact: Literal, wanted: Literal) -> bool:
        premise = given.inequalities.get(self._digest(wanted) - self._digest(fact))
        if premise is None or not self._digest(fact):
            return False
        (first, a), (second, b), (total, c) = map(self._circuit.inequality, (premise, fact, wanted))
        return a + b >= c and added(first + second) == total
