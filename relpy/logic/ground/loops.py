"""Grounds the loops that are not fixpoints.

A loop with a small state is folded: its body is grounded once, on registers. Any other is unrolled.
A folded loop is also unrolled later, if a solver needs that.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import count
from math import prod

import numpy as np

from relpy import thresholds
from relpy.algebra.loops import Loop
from relpy.algebra.terms import Op, Term, open_parts
from relpy.logic.circuit import arrays
from relpy.logic.circuit.gates import Choice, Iteration, Recursion
from relpy.logic.circuit.literals import FALSE, TRUE, Literal, Literals, gate_of, listed, only
from relpy.logic.circuit.problem import Problem
from relpy.logic.formula.nodes import Irreducible
from relpy.logic.ground.base import Grounding
from relpy.logic.ground.fixpoints import check_size
from relpy.logic.ground.listener import Unrolling

Tables = Mapping[Term, Literals]
"""The values of some of a loop's variables."""


class GroundLoop:
    """Grounds one loop, folded if possible and otherwise unrolled.

    `table` grounds a part of the loop, given the values of the loop's variables.
    """

    def __init__(
        self, grounder: Grounding, term: Term, table: Callable[[Term, Tables], Literals]
    ) -> None:
        self._grounder, self._circuit, self._table = grounder, grounder.circuit, table
        self._term, self._loop = term, Loop.of(term)
        self._reason = Unrolling.NESTED
        self._inner = open_parts(term.arguments)

    def end_of(self, variable: Term) -> Literals:
        """Gives the final value of one of the loop's variables."""
        return (self._unrolled if self._obstacle([variable]) else self._folded)[variable]

    def folded(self) -> list[Literals] | None:
        """Gives the final value of each variable, or None if any of them needs unrolling."""
        return None if self._obstacle(list(self._loop.steps)) else list(self._folded.values())

    def _obstacle(self, variables: Sequence[Term]) -> Unrolling | None:
        """Gives the reason why the loop cannot be folded for these variables, or None if it can."""
        if self._circuit.has_members and self._circuit.members <= thresholds.BDD_MEMBERS:
            self._reason = Unrolling.FEW_MEMBERS
        elif self._grounder.universe.of_unknown is None:
            self._reason = Unrolling.UNLIKE_MEMBERS
        elif not set(variables) <= set(self._small_variables):
            self._reason = Unrolling.LARGE_STATE
        elif self._folded:
            return None
        return self._reason

    def note_round(self, rounds: int) -> None:
        """Reports that the round with this number is being unrolled."""
        self._grounder.context.listener.unrolled(self._term, rounds, self._reason)

    def _starts(self, variables: Sequence[Term]) -> Tables:
        return {v: self._table(self._loop.starts[v], {}) for v in variables}

    def _after(self, state: Tables) -> Tables:
        return {v: self._table(self._loop.steps[v], state) for v in state}

    def _most_rounds(self, state: Tables) -> int | None:
        """Gives a bound on the number of rounds, if one is known.

        A symbolic row stands for many rows, so the number of its cells gives no bound.
        """
        counted = self._loop.needed_by([self._loop.condition])
        if self._circuit.has_entries and not set(counted) <= set(self._small_variables):
            return None
        return self._loop.most_rounds(lambda variable: state[variable].size)

    # Folding

    @cached_property
    def _small_variables(self) -> list[Term]:
        """The variables that make up the folded state. The others are temporaries, or too large."""
        loop, universe = self._loop, self._grounder.universe

        def is_small(variable: Term) -> bool:
            factors = variable.source.factors + variable.target.factors
            is_plain = not (variable.type.has_sets or any(map(universe.is_merged, factors)))
            return is_plain and prod(f.size for f in factors) <= thresholds.FOLDED_CELLS

        return [v for v in loop.steps if all(map(is_small, loop.needed_by([v, loop.condition])))]

    @cached_property
    def _folded(self) -> Tables:
        """The final state of the folded loop.

        It is empty if the loop contains, or is within, another loop or a search.
        """
        circuit, variables = self._circuit, self._small_variables
        is_in_fixpoint = any(not recursion.bodies for recursion in circuit.recursions)
        if is_in_fixpoint or any(p.op is Op.LOOP or p.type.has_sets for p in self._inner):
            return {}
        starts = self._starts(variables)
        state = _split(circuit.registers(len(_joined(starts))), starts)
        condition = only(self._table(self._loop.condition, state))
        first, steps = _joined(starts), _joined(self._after(state))
        if self._reads(Iteration, [*steps, condition]) or self._reads(
            Choice, [*first, *steps, condition]
        ):
            return {}
        loop = Iteration(
            list(map(gate_of, _joined(state))),
            first,
            steps,
            condition,
            self._most_rounds(state) or len(first),
            lambda: _joined({variable: self._unrolled[variable] for variable in variables}),
        )
        self._grounder.context.listener.folded(self._term, len(first))
        return _split(circuit.iteration(loop), starts)

    def _reads(self, kind: type, literals: list[Literal]) -> bool:
        circuit = self._circuit
        return any(isinstance(circuit.gates[node], kind) for node in circuit.cone(literals))

    # Unrolling

    @cached_property
    def _unrolled(self) -> Tables:
        """The final state of the unrolled loop.

        The loop is unrolled up to a bound on its rounds or, without one, until no set keeps it
        running. Where that is safe, the state keeps changing after the condition fails, and only
        the result is frozen. The later rounds then do not depend on the conditions of the earlier
        ones. It is not safe with an inner loop, which might not end on a state that no run reaches.
        """
        circuit = self._circuit
        result = state = self._starts(list(self._loop.steps))
        alive: Literals = np.array(True)
        bound = self._most_rounds(state)
        runs_on = not any(part.op is Op.LOOP for part in self._inner)
        for rounds in count() if bound is None else range(bound):
            running = self._table(self._loop.condition, state)
            alive = arrays.meet(circuit, alive, running) if runs_on else running
            is_time = rounds >= thresholds.UNROLLED_ROUNDS and rounds.bit_count() == 1
            if only(alive) == FALSE:
                break
            if bound is None and is_time and not self._can_hold(only(alive), rounds):
                break
            self.note_round(rounds + 1)
            after = self._after(state)
            result = {v: arrays.choose(circuit, alive, after[v], result[v]) for v in state}
            before, state = state, after if runs_on else result
            if all(np.array_equal(state[v], before[v]) for v in state):
                break
            check_size(circuit)
        return result

    def _can_hold(self, literal: Literal, rounds: int) -> bool:
        """Checks whether the literal can hold for some set and choices of outer quantifiers."""
        problem = Problem(self._circuit, literal)
        if any(not recursion.bodies for recursion in problem.gates(Recursion)):
            if rounds > thresholds.ROUNDS_BEFORE_ASKING:  # No solver can be asked yet.
                raise Irreducible("a loop with no bound on its rounds stands within a fixpoint")
            return True
        return literal == TRUE or self._grounder.context.oracle.optimum(problem) is not None


def _joined(tables: Tables) -> list[Literal]:
    return [literal for table in tables.values() for literal in listed(table)]


def _split(literals: Literals, like: Tables) -> Tables:
    """Splits literals into tables of the same shapes as `like`. It is the inverse of `_joined`."""
    parts = np.split(literals, np.cumsum([table.size for table in like.values()])[:-1])
    return {v: part.reshape(like[v].shape) for v, part in zip(like, parts, strict=True)}
