"""Finds the largest or smallest sets that pass a test, by calling it on one size after another.

Where a few members decide how thousands of rows count, the circuit has gates for each row, and a
thousand plain calls cost less than building it. No rule tells when, so the two take turns.

For level-wise search in general, see Mannila and Toivonen, "Levelwise Search and Borders of
Theories in Knowledge Discovery", 1997.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from math import inf
from typing import Protocol

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.optima import ExtremeSubsets
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Matrix, Value, from_pairs
from relpy.errors import LimitError
from relpy.evaluation.compiler import Searching
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.formula.nodes import Irreducible
from relpy.logic.ground.listener import GroundingListener
from relpy.solvers.settings import Observer


class Plain(Protocol):
    """The part of an evaluator that the level-wise search needs for its plain calls."""

    meter: Callable[[Term, Callable[[Term], Value]], Value] | None

    def value(self, term: Term) -> Value:
        """Gives the value of a term."""

    def bits(self, term: Term) -> Bits:
        """Gives the value of a term as a Boolean array."""


@dataclass
class Overtaken(Exception):
    """Ends a grounding, because the plain calls have found the value first."""

    value: Value


def _conjuncts(test: Term) -> list[Term]:
    if test.op is not Op.MEET:
        return [test]
    return [part for argument in test.arguments for part in _conjuncts(argument)]


class Levelwise(GroundingListener):
    """Searches level by level, in turns with a grounding to which it listens.

    At each step of the grounding, it catches up with the work that the gates so far will cost.
    """

    def __init__(
        self, term: Term, question: ExtremeSubsets, plain: Plain, observe: Observer
    ) -> None:
        self._term, self._plain, self._observe = term, plain, observe
        self._work, self._has_given_up = 0.0, False
        self._wires, self._seen = 0, dict[Circuit, int]()
        self._found: list[Bits] = []
        self._calls = self._search(question)
        plain.meter = self._metered

    def stepping(self, circuit: Circuit) -> None:
        new, self._seen[circuit] = circuit.gates[self._seen.get(circuit, 0) :], len(circuit.gates)
        self._wires += sum(len(gate) for gate in new if isinstance(gate, tuple))
        if self._wires > thresholds.LEVELWISE_WIRES:
            raise Irreducible("its circuit is too large")
        allowed = thresholds.LEVELWISE_HEAD_START + len(circuit.gates) * thresholds.WORK_PER_GATE
        if (value := self.within(allowed)) is not None:
            raise Overtaken(value)

    def within(self, work: float = inf) -> Value | None:
        """Searches until its total work reaches `work`, and gives the value if it is found.

        A size that has a set is always finished.
        """
        try:
            while not self._has_given_up and (self._found or self._work < work):
                if (value := next(self._calls)) is not None:
                    return value
        except LimitError:  # Such as of a matrix, which a circuit need not write out.
            self._has_given_up = True
        return None

    def _metered(self, term: Term, evaluate: Callable[[Term], Value]) -> Value:
        value = evaluate(term)
        self._work += thresholds.WORK_PER_OPERATION
        if isinstance(value, Matrix):
            self._work += value.held_cells * thresholds.WORK_PER_CELL
        return value

    def _search(self, question: ExtremeSubsets) -> Iterator[Value | None]:
        """Yields None after each call of the test, and at last the value."""
        (subset, body), within = question.each.arguments, self._plain.bits(question.within)[:, 0]
        candidates, found = np.flatnonzero(within).tolist(), self._found
        for size in sorted(range(len(candidates) + 1), reverse=question.is_largest):
            self._observe(Searching(self._term, None, size, True, None))
            for members in combinations(candidates, size):
                chosen = np.isin(np.arange(len(within)), members)
                vector = terms.constant(subset.type, Matrix(chosen[:, None]))
                tests = (terms.substitute(part, {subset: vector}) for part in _conjuncts(body))
                if not any(self._plain.value(test).is_empty() for test in tests):
                    found.append(chosen)
                    self._observe(Searching(self._term, found[0], size, True, size))
                yield None
            if found:
                break
        indices = (int("".join("01"[bit] for bit in chosen.tolist()), 2) for chosen in found)
        yield from_pairs(self._term.type, ((index, 0) for index in indices))
