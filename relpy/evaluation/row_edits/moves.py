"""Lists the new rows that a move allows for each kind of old row, with a SAT solver.

A *move* is the user's predicate on an old row and a new one, such as "the new ballot ranks the same
candidate first".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.rewritings import RowSearch
from relpy.algebra.terms import Op
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import Choice, Quantifier
from relpy.logic.circuit.literals import Literal, gate_of, listed
from relpy.logic.circuit.problem import Problem
from relpy.logic.formula.nodes import Irreducible, Var, fresh
from relpy.logic.ground.base import Context
from relpy.logic.ground.grounder import Grounder
from relpy.logic.ground.scopes import Scope, Table
from relpy.solvers.asp.valuations import Valuations
from relpy.types.carriers import UNIT, Type


class Options(NamedTuple):
    """The new rows, or targets, that some old rows can become."""

    sources: Integers
    targets: Bits | None
    """The new rows, or None if they are too many to list."""
    assumed: Sequence[Literal] = ()
    """The literals that fix the old row for the solver, if the targets depend on it."""


class Moves:
    """A move, grounded to a circuit over the entries of an old row and a new one."""

    def __init__(self, context: Context, family: RowSearch) -> None:
        columns = family.columns
        old, new = (terms.placeholder(Type(columns, UNIT), number) for number in (-2, -3))
        formula = context.translator.used(move := family.move(old, new)).formula
        placeholders = (part for part in terms.open_parts([move]) if part.op is Op.PLACEHOLDER)
        others = sorted(
            (p for p in placeholders if p.parameter in move.open and p not in (old, new)),
            key=lambda p: p.parameter,
        )
        factors = [f for term in (old, *others) for side in term.type for f in side.factors]
        grounder = Grounder(context, formula, None, fixed=fresh(factors))
        circuit, tables = grounder.circuit, dict[Var | int, Table]()
        for placeholder in old, new, *others:
            shape = [factor.size for side in placeholder.type for factor in side.factors]
            tables[placeholder.parameter] = Table(
                circuit.choices(placeholder.type.cells).reshape(shape), (None,) * len(shape)
            )
        self._old, self.new = (
            tables[old.parameter].literals.ravel(),
            listed(tables[new.parameter].literals),
        )
        root = grounder.literal(formula, Scope({}, tables))
        if (problem := Problem(circuit, root)).gates(Quantifier):
            raise Irreducible("a move searches through sets")
        self._guard, self._is_linked = self._taken_apart(problem)
        rest = set(circuit.conjuncts(root)).difference(circuit.conjuncts(self._guard))
        self.valuations = Valuations(circuit, circuit.all_of(rest))

    def _taken_apart(self, problem: Problem) -> tuple[Literal, bool]:
        """Gives the move's conditions on the old row alone, and whether the others read it too."""
        old = set(map(gate_of, listed(self._old)))
        new = {
            node for node in problem.cone if isinstance(problem.circuit.gates[node], Choice)
        } - old
        circuit, guard, is_linked = problem.circuit, [], False
        for part in () if old.isdisjoint(problem.cone) else circuit.conjuncts(problem.root):
            if new.isdisjoint(cone := circuit.cone([part])):
                guard.append(part)
            else:
                is_linked |= not old.isdisjoint(cone)
        return circuit.all_of(guard), is_linked

    def options(self, rows: Bits) -> Iterator[Options]:
        """Gives the targets for these distinct old rows, and skips the rows that cannot change."""
        leaves = dict(zip(map(gate_of, listed(self._old)), rows.T, strict=True))
        simulation = Simulation.of_leaves(self.valuations.circuit, leaves, len(rows))
        movable = np.flatnonzero(simulation.holds(self._guard))
        room = thresholds.HELD_CELLS // rows.shape[1]
        for sources in movable[:, None] if self._is_linked else [movable] * bool(len(movable)):
            assumed = listed(self._old ^ ~rows[sources[0]]) if self._is_linked else []
            most = min(thresholds.LISTED_ROWS, thresholds.LISTED_MOVE_CELLS // rows.shape[1], room)
            if (found := self.valuations.few(self.new, assumed, most)) is None:
                yield Options(sources, None, assumed)
                continue
            targets = np.array(sorted(found), np.bool_).reshape(-1, rows.shape[1])
            if self._is_linked:
                targets = targets[(targets != rows[sources[0]]).any(axis=1)]
            if len(targets):
                room -= len(targets)
                yield Options(sources, targets)
