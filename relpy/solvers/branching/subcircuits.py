"""Unit propagation on one part of a circuit: the top level, or the body of a loop.

Such a *subcircuit* is a Boolean formula over *atoms*, which are linear inequalities, and *inputs*.
The inputs of a loop's body are its registers, and those of the top level are the loops' results.
The search asserts some literals, its *decisions*. Propagation finds a conflict, or else the atoms
that must hold, which can then become rows of the linear program.

Propagation also uses the objective. A set that is good enough differs from the unconstrained
optimum in at most d members, so an atom that needs more changes than that is false. For example,

    not r or x_a <= x_b

implies `not r` if x_a exceeds x_b at the unconstrained optimum by more than d changes can make up.

A subcircuit can also be evaluated at a point, to find violated atoms and literals to branch on.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import Entry, Iteration, Register
from relpy.logic.circuit.literals import Literal, gate_of, is_negative, literal_of, negation
from relpy.records import record
from relpy.solvers.asp.valuations import Valuations
from relpy.solvers.branching.inequalities import (
    Context,
    Cube,
    Extremes,
    Inequalities,
    NewRow,
    Totals,
)
from relpy.solvers.linear.atoms import AtomLiteral
from relpy.solvers.linear.skeleton import Skeleton
from relpy.solvers.linear.violation import IMPOSSIBLE, Violation, blamed, numbered
from relpy.solvers.milp.certificates import Row
from relpy.solvers.milp.highs import TOLERANCE, Reals


@record(eq=False)
class Propagation:
    """The result of unit propagation from some decisions on a subcircuit, without a conflict."""

    subcircuit: Subcircuit
    decisions: Cube
    known: Cube
    """The literals of inputs, atoms and context gates that are sure to hold."""
    extremes: Extremes
    needed: Integers
    """The atom literals among the known ones, numbered as `AtomLiteral`s."""
    is_excluded: Bits
    """Tells for each literal of a leaf whether it is sure to be false."""

    @cached_property
    def context(self) -> Context:
        """Gives the gates that counts read, with the values that are known for them."""
        return self.subcircuit.context(self.known)


class UnconstrainedOptimum(NamedTuple):
    """The best point if the circuit is ignored, and the ways in which a member can change."""

    point: Integers
    changes: Sequence[Integers]
    """The directions of one change, in the form that `Inequalities.steepest` takes."""
    entries: Sequence[int]
    """The gates for the entries of the symbolic row, if columns are generated (see `pricing`)."""


class Subcircuit:
    """The top level of a circuit, or the body of a loop, as a formula over atoms and inputs.

    Its *leaves* are the atoms followed by the inputs. In arrays, leaf k has position 2k, and its
    negation 2k + 1. Its *context* is the gates on which the coefficients of its atoms depend, and
    `inner_context` has those of them that are not inputs.
    """

    def __init__(
        self,
        circuit: Circuit,
        roots: Sequence[Literal],
        inputs: Sequence[int],
        unconstrained: UnconstrainedOptimum,
    ) -> None:
        self.circuit = circuit
        skeleton = Skeleton.below(circuit, roots, (), _never_assigned(circuit, roots))
        self.atoms = list(filter(circuit.is_atom, skeleton.gates))
        self.leaves = [*self.atoms, *inputs]
        context = sorted(set[int]().union(*skeleton.contexts.values()))
        self._context_gates = frozenset(context)
        self.inner_context = sorted(set(context).difference(inputs))
        self._inequalities = Inequalities(circuit, self.atoms, context, unconstrained.entries)
        self._gates = Violation(circuit, [*roots, *map(literal_of, context)], self.leaves)
        self._place = {
            literal_of(node, not k): 2 * j + k for j, node in enumerate(self.leaves) for k in (0, 1)
        }
        self._context = frozenset(
            literal_of(node, holds) for node in context for holds in (True, False)
        )
        self._basic = self._context.union(self._place)
        self._unconstrained = self._inequalities.totals(unconstrained.point)
        self._steepest = self._inequalities.steepest(unconstrained.changes)
        self._changes = lru_cache(thresholds.HELD_CELLS // (16 * len(self.leaves) + 1000))(
            self._changes_for
        )
        self._options = cache(self._options_of)

    def totals(self, point: Reals | Integers, new_rows: Mapping[NewRow, float]) -> Totals:
        """Sums up a point in the form in which the other methods take it."""
        return self._inequalities.totals(point, new_rows)

    # Propagation

    def propagate(self, decisions: Cube, greatest_distance: float) -> Propagation | None:
        """Propagates the decisions to a fixpoint, or gives None on a conflict.

        It assumes that at most `greatest_distance` members differ from the unconstrained optimum.
        """
        known = self._basic & decisions
        positions, most = self._gates.positions(decisions), min(greatest_distance, IMPOSSIBLE - 1)
        while True:
            changes = np.zeros(2 * len(self.leaves), np.int64)
            changes[: 2 * len(self.atoms)] = self._changes(self._context & known)
            is_excluded = changes > most
            is_excluded[[self._place[p] ^ 1 for p in known if p in self._place]] = True
            fails = self._gates.costs(is_excluded.astype(np.int64)) > 0
            if fails[positions].any():
                return None
            implied = self._implied(decisions, fails)
            if not implied.isdisjoint(map(negation, implied)):
                return None
            if implied <= known:
                break
            known |= implied
        needed = sorted(
            k for p in known if (k := self._place.get(p, len(changes))) < 2 * len(self.atoms)
        )
        extremes = self._inequalities.extremes(known)
        return Propagation(
            self, decisions, known, extremes, np.array(needed, np.int64), is_excluded
        )

    def _changes_for(self, context: Cube) -> Integers:
        """Gives for each atom literal a lower bound on the members that must change for it to hold,
        starting from the unconstrained optimum."""
        violations = self._inequalities.violations(
            self._inequalities.extremes(context), self._unconstrained
        )
        changes = np.ceil(violations / np.maximum(self._steepest, 1)).astype(np.int64)
        return np.where((violations > 0) & (self._steepest == 0), IMPOSSIBLE, changes)

    def _implied(self, decisions: Cube, fails: Bits) -> Cube:
        """Gives the implied literals of leaves and context gates. A conjunction implies all its
        parts, and a disjunction implies its option if only one is left."""
        seen, pending, gates = set(decisions), list(decisions), self.circuit.gates
        failing = fails.tobytes()
        for literal in pending:
            if literal in self._place or not isinstance(gate := gates[gate_of(literal)], tuple):
                continue
            parts: Sequence[Literal] = gate
            if is_negative(literal):  # A third option that is left would change nothing.
                left = list(islice((p for at, p in self._options(literal) if not failing[at]), 2))
                parts = left if len(left) == 1 else ()
            pending += [part for part in parts if part not in seen]
            seen.update(parts)
        return self._basic & seen

    def _options_of(self, disjunction: Literal) -> list[tuple[int, Literal]]:
        """Lists the options of a disjunction, as (position, literal)."""
        options = list(map(negation, self.circuit.children(gate_of(disjunction))))
        return list(zip(self._gates.positions(options).tolist(), options, strict=True))

    def valuations(self) -> Valuations:
        """Builds a SAT solver for the Boolean skeleton, in which each leaf is a free variable."""
        return Valuations(self.circuit, is_free=set(self.leaves).__contains__)

    def excluded(self, propagation: Propagation) -> list[Literal]:
        """Lists the literals of leaves that propagation has shown to be false."""
        return [self._leaf(k) for k in np.flatnonzero(propagation.is_excluded).tolist()]

    def _leaf(self, position: int) -> Literal:
        return literal_of(self.leaves[position // 2], position % 2 == 0)

    # Rows, and evaluation at a point

    def row(self, propagation: Propagation, literal: AtomLiteral) -> Row:
        """Gives the linear row of an atom literal, relaxed where its context is unknown."""
        return self._inequalities.row(propagation.extremes, literal)

    def weight(self, propagation: Propagation, literal: AtomLiteral, row: NewRow) -> int:
        """Gives the coefficient of a generated column in the linear row of an atom literal."""
        return self._inequalities.weight(propagation.extremes, literal, row)

    def terms(self, literal: AtomLiteral, class_: int) -> Iterator[tuple[Literal, int]]:
        """Gives what a member of the class adds to the literal's sum, as (condition, weight)."""
        return self._inequalities.terms(literal, class_)

    def context(self, known: Cube) -> Context:
        """Gives the context gates, with those of their literals that are in `known`."""
        return Context(self._context_gates, self._context & known)

    def violated(self, propagation: Propagation, totals: Totals) -> list[tuple[float, AtomLiteral]]:
        """Lists the needed atom literals that the point violates, as (amount, literal)."""
        if not len(propagation.needed):
            return []
        amounts = self._inequalities.violations(propagation.extremes, totals)[propagation.needed]
        missed = amounts > thresholds.CUT_TOLERANCE
        return list(zip(amounts[missed].tolist(), propagation.needed[missed].tolist(), strict=True))

    def undecided(self, propagation: Propagation, totals: Totals) -> Literal | None:
        """Picks an atom literal to branch on, or gives None if the point needs no further one.

        Of all ways to satisfy the decisions, it takes the one whose worst violation at the point is
        least, and gives the literal with that violation. Needed literals count as satisfied.
        """
        amounts = np.zeros(2 * len(self.leaves))
        amounts[: 2 * len(self.atoms)] = self._inequalities.violations(propagation.extremes, totals)
        amounts[propagation.needed] = 0
        costs = np.where(
            propagation.is_excluded, IMPOSSIBLE, numbered(amounts * (amounts > TOLERANCE))
        )
        found = blamed(self._gates.costs(costs)[self._gates.positions(propagation.decisions)])
        return None if found is None else self._leaf(found)

    def holding(self, literals: Sequence[Literal], totals: Totals, inputs: Cube) -> list[bool]:
        """Tells which of the literals are sure to hold at the point, given these inputs.

        At a fractional point, the sum of each atom is rounded.
        """
        known = inputs
        context = [
            literal_of(node, holds) for node in self.inner_context for holds in (True, False)
        ]
        while True:
            fails = np.zeros(2 * len(self.leaves), np.int64)
            violations = self._inequalities.violations(self._inequalities.extremes(known), totals)
            fails[0 : len(violations) : 2] = violations[0::2] > 0.5
            fails[1 : len(violations) : 2] = violations[1::2] >= 0.5 - TOLERANCE
            fails[[self._place[p] ^ 1 for p in inputs]] = 1
            costs = self._gates.costs(fails)
            if (found := set(compress(context, self._are_sure(context, costs)))) <= known:
                return self._are_sure(literals, costs)
            known |= found

    def _are_sure(self, literals: Iterable[Literal], costs: Integers) -> list[bool]:
        sure: list[bool] = (costs[self._gates.positions(literals) ^ 1] > 0).tolist()
        return sure


def _never_assigned(circuit: Circuit, roots: Sequence[Literal]) -> set[int]:
    """Gives the gates that must stay out of the context: those that the inputs alone decide, and
    those that read the symbolic row, since their value differs from member to member."""

    def is_input(node: int) -> bool:
        return isinstance(circuit.gates[node], Register | Iteration)

    inner = [node for node in circuit.cone(roots, is_input) if not is_input(node)]
    atoms = set(filter(circuit.is_atom, inner))
    children = {
        node: set(map(gate_of, circuit.children(node))) for node in inner if node not in atoms
    }

    def reading(leaves: set[int]) -> set[int]:
        found, before = set(leaves), 0
        while len(found) > before:  # Only a recursion needs a second pass.
            before = len(found)
            for node, operands in children.items():
                if not operands.isdisjoint(found):
                    found.add(node)
        return found

    entries = {node for node in inner if isinstance(circuit.gates[node], Entry)}
    return children.keys() - reading(atoms) | reading(entries)
