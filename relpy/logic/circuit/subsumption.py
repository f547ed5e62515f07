"""Presolve by subsumption: drops the options of a clause that imply another of its options.

Given that p is at least as great as each b, 'some b exceeds a' says no more than 'p exceeds a'.
No solver sees that: it takes the sum of two inequalities, for every b.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

from relpy import thresholds
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import AtLeast, added
from relpy.logic.circuit.literals import Literal, negation
from relpy.logic.circuit.problem import Problem


@dataclass(frozen=True)
class _Option:
    literal: Literal
    parts: frozenset[Literal]
    inequalities: dict[int, Literal]
    """Those among the parts, by their digests."""


def without_subsumed(problem: Problem) -> Problem:
    """The same sets satisfy it."""
    if len(problem.gates(AtLeast)) < 3:  # Two of them must add up to a third.
        return problem
    circuit = problem.circuit
    clauses = circuit.conjuncts(problem.root)
    facts = _Facts(circuit, clauses)
    shorter = [facts.shortened(clause) for clause in clauses]
    return problem if shorter == clauses else replace(problem, root=circuit.all_of(shorter))


def unit_resolved(circuit: Circuit, literals: Iterable[Literal]) -> Literal:
    """Their conjunction, without the options of a clause that another conjunct denies."""
    whole = circuit.all_of(literals)
    denied = set(map(negation, clauses := circuit.conjuncts(whole)))
    shorter = [circuit.any_of(set(circuit.disjuncts(clause)) - denied) for clause in clauses]
    return whole if shorter == clauses else unit_resolved(circuit, shorter)


class _Facts:
    """Clauses that all hold."""

    def __init__(self, circuit: Circuit, clauses: list[Literal]) -> None:
        self._circuit, self._holding = circuit, set(clauses)
        self._comparisons = 0
        self._digest, self._option = cache(self._digest_of), cache(self._option_of)
        self._with_sum = defaultdict[int, list[list[Literal]]](list)
        for options in map(circuit.disjuncts, clauses):
            for digest in filter(None, map(self._digest, options)):
                self._with_sum[digest].append(options)

    def _digest_of(self, literal: Literal) -> int:
        """Of an inequality's sum, such that the digests add up as the sums do; otherwise 0."""
        if not isinstance(self._circuit.gate(literal), AtLeast):
            return 0
        return sum(hash((k, 0.5)) * f for k, f in self._circuit.inequality(literal)[0])

    def _option_of(self, literal: Literal) -> _Option:
        parts = frozenset(self._circuit.conjuncts(literal)) - self._holding
        return _Option(literal, parts, {self._digest(p): p for p in parts if self._digest(p)})

    def shortened(self, clause: Literal) -> Literal:
        literals = self._circuit.disjuncts(clause)
        if len(literals) < 2 or not self._with_sum:
            return clause
        kept: list[_Option] = []
        dropped = set()
        for option in sorted(map(self._option, literals), key=lambda own: len(own.parts)):
            self._comparisons += len(kept) * len(option.inequalities)
            if not option.inequalities or self._comparisons > thresholds.SUBSUMPTION_STEPS:
                continue
            if any(self._implies(option, other) for other in kept):
                dropped.add(option.literal)
            else:
                dropped |= {other.literal for other in kept if self._implies(other, option)}
                kept = [other for other in kept if other.literal not in dropped] + [option]
        return self._circuit.any_of(set(literals) - dropped) if dropped else clause

    def _implies(self, given: _Option, wanted: _Option) -> bool:
        return all(part in given.parts or self._follows(given, part) for part in wanted.parts)

    def _follows(self, given: _Option, wanted: Literal) -> bool:
        """Whether each possible option of some fact adds up with a given inequality to it."""
        digest = self._digest(wanted)
        return bool(digest) and any(
            all(
                negation(fact) in given.parts or self._adds_up(given, fact, wanted)
                for fact in options
            )
            for own in given.inequalities
            for options in self._with_sum.get(digest - own, ())
        )

    def _adds_up(self, given: _Option, fact: Literal, wanted: Literal) -> bool:
        own = given.inequalities.get(self._digest(wanted) - self._digest(fact))
        if own is None or not self._digest(fact):
            return False
        (first, a), (second, b), (total, c) = map(self._circuit.inequality, (own, fact, wanted))
        return a + b >= c and added(first + second) == total
