"""Solves the pricing problem of column generation with a SAT solver.

A column of the linear program is a new row for the edited relation, such as a changed ballot. The
*move* is a circuit that says which new rows are allowed. Pricing looks for an allowed row whose
coefficients in the cuts, weighted by the duals, add up to more than those of the rows at hand.

In the problem's circuit, a *symbolic row* with a gate for each entry stands for any new row, and
its coefficient in a cut is a weighted sum of gates over those entries. These gates are copied into
the move's circuit, so that clingo can search under both. Where a gate reads a loop state that is
partly unknown, it gets an optimistic and a pessimistic copy (a dual-rail encoding).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import NO_CLASS, AtLeast, Recursion, Sum, added, scaled
from relpy.logic.circuit.literals import (
    FALSE,
    TRUE,
    Literal,
    gate_of,
    is_negative,
    listed,
    literal_of,
    negated_if,
    negation,
)
from relpy.solvers.asp.valuations import Valuations
from relpy.solvers.branching.inequalities import Context, NewRow


class ColumnCoefficient(NamedTuple):
    """The coefficient of a new row in one cut: a sum in the move's circuit, plus a constant."""

    summands: Sum
    constant: int


class Pricing:
    """Finds new rows that the move allows and whose coefficients meet given conditions."""

    def __init__(
        self,
        source: Circuit,
        entries: Mapping[int, Literal],
        moves: Valuations,
        assumed: Mapping[int, Sequence[Literal]],
    ) -> None:
        """`source` is the problem's circuit, and `entries` maps each entry of its symbolic row to
        the move's literal for it. `assumed` has, for each class that stands for any new row, the
        literals that fix the old row in the move."""
        self._source, self._entries, self._moves = source, entries, moves
        self._assumed = assumed
        self.classes = list(assumed)
        self.entries = list(entries)
        self._work = 0.0
        self._copies = lru_cache(thresholds.REMEMBERED_PROPAGATIONS)(
            partial(_Copies, source, moves.circuit, entries)
        )

    def take_work(self) -> float:
        """Gives the work done since the last call."""
        work, self._work = self._work, 0.0
        return work

    def coefficient(
        self, context: Context, terms: Iterable[tuple[Literal, int]]
    ) -> ColumnCoefficient:
        """Expresses a new row's coefficient in the move's circuit, from (condition, weight) pairs.

        Where the context is unknown, it gives an upper bound.
        """
        copies = self._copies(context)
        pairs = np.array(
            [(copies.of(literal, weight > 0), weight) for literal, weight in terms], np.int64
        )
        return ColumnCoefficient(*self._moves.circuit.count(NO_CLASS, *pairs.reshape(-1, 2).T))

    def at_its_best(self, context: Context, terms: Iterable[tuple[Literal, int]]) -> Literal:
        """Builds the condition that a row meets the terms with positive weights and avoids those
        with negative weights. Terms for which that is plainly impossible are left out."""
        copies = self._copies(context)
        wanted = (copies.of(negated_if(weight < 0, literal), True) for literal, weight in terms)
        return self._moves.circuit.all_of(literal for literal in wanted if literal != FALSE)

    def better(
        self,
        class_: int,
        coefficients: Sequence[ColumnCoefficient],
        multipliers: Sequence[int],
        than: int | None,
    ) -> NewRow | None:
        """Finds a row whose dual-weighted coefficients sum to more than `than`, if there is one.

        If `than` is None, any allowed row will do.
        """
        return self.row(
            class_, [] if than is None else [self.reaching(coefficients, multipliers, than + 1)]
        )

    def undominated(
        self,
        class_: int,
        coefficients: Sequence[ColumnCoefficient],
        multipliers: Sequence[int],
        least: int,
        known: Iterable[Sequence[int]],
    ) -> NewRow | None:
        """Finds a row whose dual-weighted coefficients sum to at least `least`, and which exceeds
        each `known` row in some cut. Gives None if there is none."""
        exceeds = (
            self._moves.circuit.any_of(
                self.reaching([w], [1], v + 1) for w, v in zip(coefficients, weights, strict=True)
            )
            for weights in known
        )
        return self.row(class_, [self.reaching(coefficients, multipliers, least), *exceeds])

    def reaching(
        self, coefficients: Sequence[ColumnCoefficient], multipliers: Sequence[int], least: int
    ) -> Literal:
        """Builds the condition that a row's dual-weighted coefficients sum to at least `least`."""
        pairs = list(zip(coefficients, multipliers, strict=True))
        summands = added(
            summand for coefficient, y in pairs for summand in scaled(coefficient.summands, y)
        )
        return self._moves.circuit.at_least(
            summands, least - sum(coefficient.constant * y for coefficient, y in pairs)
        )

    def row(self, class_: int, conditions: list[Literal]) -> NewRow | None:
        """Finds an allowed row for the class that meets the conditions, or gives None."""
        self._work += (
            thresholds.WORK_PER_SEARCH + len(self._entries) * thresholds.WORK_PER_PRICED_ENTRY
        )
        values = self._moves.one(
            list(self._entries.values()), [*self._assumed[class_], *conditions]
        )
        return None if values is None else NewRow(class_, bytes(values))


class _Copies:
    """Copies gates of the source into the target, under one partial assignment of the context."""

    def __init__(
        self, source: Circuit, target: Circuit, entries: Mapping[int, Literal], context: Context
    ) -> None:
        self._source, self._target, self._entries, self._context = source, target, entries, context
        self._made: dict[tuple[int, bool], Literal] = {}

    def of(self, literal: Literal, is_optimistic: bool) -> Literal:
        """Gives a copy that holds where the literal may hold (optimistic), or where it must."""
        if is_negative(literal):
            return negation(self.of(negation(literal), not is_optimistic))
        if (key := (gate_of(literal), is_optimistic)) not in self._made:
            self._made[key] = self._copy(*key)
        return self._made[key]

    def _copy(self, node: int, is_optimistic: bool) -> Literal:
        gate, target = self._source.gates[node], self._target
        if node in self._entries:
            return self._entries[node]
        if node == 0 or literal_of(node, False) in self._context.known:
            return FALSE
        if literal_of(node) in self._context.known:
            return TRUE
        if node in self._context.gates:
            return TRUE if is_optimistic else FALSE
        if isinstance(gate, tuple):
            return target.all_of([self.of(child, is_optimistic) for child in gate])
        if isinstance(gate, AtLeast):
            _, literals, weights = self._source.flat(gate.summands)
            pairs = zip(literals.tolist(), weights.tolist(), strict=True)
            copied = [self.of(literal, (weight > 0) == is_optimistic) for literal, weight in pairs]
            summands, constant = target.count(NO_CLASS, copied, weights)
            return target.at_least(summands, gate.bound - constant)
        assert isinstance(gate, Recursion)
        recursion, outputs = target.recursion(len(gate.bodies))
        self._made |= {
            (k, is_optimistic): p for k, p in zip(gate.gates, listed(outputs), strict=True)
        }
        target.close(recursion, [self.of(body, is_optimistic) for body in gate.bodies])
        return self._made[node, is_optimistic]
