"""Treats a folded loop as a transition system, and lists the neighbours of its states.

A loop has Boolean *registers*, a condition, and a next-state function, its *steps*. A *state* is a
cube with a literal for each register that can affect the problem. In an instant runoff, a register
says that a candidate still stands, and the successors of {a, b, c} are {a, b}, {a, c} and {b, c}.

Which successor is taken depends on inequalities over the unknown set. Here a SAT solver treats
those as free Boolean variables, so the lists of neighbours may include states that no set reaches.
The module also gives the literals that must hold for a given transition, which the search takes as
its decisions, and finds the registers that change in one direction only.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from math import inf

from relpy import thresholds
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import Iteration
from relpy.logic.circuit.literals import (
    TRUE,
    Literal,
    is_constant,
    literal_of,
    negated_if,
    negation,
)
from relpy.logic.circuit.problem import Problem
from relpy.logic.circuit.subsumption import unit_resolved
from relpy.solvers.asp.valuations import Valuations
from relpy.solvers.branching.inequalities import Cube, Totals
from relpy.solvers.branching.subcircuits import Subcircuit, UnconstrainedOptimum
from relpy.solvers.linear.atoms import AtomLiteral
from relpy.solvers.milp.certificates import Box


class TransitionSystem:
    """One folded loop, reduced to the registers that can affect the problem.

    `registers`, `starts`, `steps` and `results` are parallel lists. For each bit of the state they
    have its literal before a round, at the start, after a round, and when the loop has ended.
    """

    def __init__(
        self, problem: Problem, loop: Iteration, box: Box, unconstrained: UnconstrainedOptimum
    ) -> None:
        circuit, bits = problem.circuit, _live_bits(problem, loop)
        self._box = box
        self.condition = loop.condition
        self.registers = [literal_of(loop.registers[bit]) for bit in bits]
        self.results = [literal_of(loop.first + bit) for bit in bits]
        self.starts = [loop.starts[bit] for bit in bits]
        self.steps = [loop.steps[bit] for bit in bits]
        self._next = self._by_literal(self.steps)
        self._gains = {literal: self._gain(circuit, literal) for literal in self._next}
        """Maps a register's literal to the condition that it flips to true in a round."""
        self.most_neighbours = thresholds.NEIGHBOURS_PER_BIT * len(bits) + 1
        self._few_states = lru_cache(thresholds.REMEMBERED_PROPAGATIONS)(self._states_with)
        self.activity = Counter[Literal]()
        """Counts how often the round in which a literal flips to true has pruned a node or given a
        cut. The most active literals are examined first."""
        roots = [self.condition, *self.steps, *self._gains.values()]
        self.subcircuit = Subcircuit(
            circuit, roots, [loop.registers[bit] for bit in bits], unconstrained
        )

    def _gain(self, circuit: Circuit, literal: Literal) -> Literal:
        """Builds the condition that the literal flips to true in a round."""
        return unit_resolved(circuit, [negation(literal), self._next[literal]])

    def _by_literal(self, literals: Sequence[Literal]) -> dict[Literal, Literal]:
        pairs = list(zip(self.registers, literals, strict=True))
        return dict(pairs) | {negation(one): negation(other) for one, other in pairs}

    def state(self, values: Iterable[bool]) -> Cube:
        """Gives the state in which the registers have these values."""
        pairs = zip(self.registers, values, strict=True)
        return frozenset(negated_if(not holds, register) for register, holds in pairs)

    @cached_property
    def first_state(self) -> Cube | None:
        """Gives the start state, or None if it depends on the set."""
        is_known = all(map(is_constant, self.starts))
        return self.state(start == TRUE for start in self.starts) if is_known else None

    def said_by(self, literals: Sequence[Literal], state: Cube) -> Cube:
        """Gives the cube which says that `literals`, the starts or the results, equal the state."""
        return frozenset(map(self._by_literal(literals).__getitem__, state))

    def known_of_results(self, known: Cube) -> Cube:
        """Translates the result literals in `known` to a partial state."""
        pairs = self._by_literal(self.results).items()
        return frozenset(register for register, result in pairs if result in known)

    def known_of_registers(self, known: Cube) -> Cube:
        """Gives the partial state that consists of the register literals in `known`."""
        return known.intersection(self._next)

    # The decisions that describe a round

    def step(self, before: Cube, after: Cube) -> Cube:
        """Gives the literals that hold in a round that leads from `before` to `after`."""
        changes = (self._next[p] if p in before else self._gains[p] for p in after)
        return before.union(changes, [self.condition])

    def stop(self, state: Cube) -> Cube:
        """Gives the literals that hold if the loop ends in this state, which may be partial."""
        return state | {negation(self.condition)}

    def flip(self, literal: Literal, first: Cube, last: Cube) -> Cube:
        """Gives the literals that hold in a round in which `literal` flips to true, somewhere
        between the states `first` and `last`.

        Monotone registers that agree in both states have that value in all rounds between them.
        """
        throughout = [p for p in last if negation(p) in self._lasting]
        return (first & self._lasting).union(throughout, [self.condition, self._gains[literal]])

    # Monotonicity

    @cached_property
    def _lasting(self) -> Cube:
        """Gives the register literals that stay true once they are true."""
        cleared = [negation(p) for p in self.registers if not self._can_gain(p)]
        others = (p for p in self.registers if negation(p) not in cleared)
        return frozenset([*cleared, *(p for p in others if not self._can_gain(negation(p)))])

    @property
    def is_monotone(self) -> bool:
        """Tells whether each register changes in at most one direction."""
        return len(self._lasting) == len(self.registers)

    def _can_gain(self, literal: Literal) -> bool:
        propagation = self.subcircuit.propagate(
            frozenset([self.condition, self._gains[literal]]), inf
        )
        rows = (
            (self.subcircuit.row(propagation, AtomLiteral(k)) for k in propagation.needed.tolist())
            if propagation
            else ()
        )
        return propagation is not None and all(self._box.greatest(w) >= bound for w, bound in rows)

    def may_lead(self, first: Cube, last: Cube) -> bool:
        """Checks that going from `first` to `last` would reverse no monotone register."""
        return not any(negation(literal) in last for literal in first & self._lasting)

    # Neighbouring states. The lists may include states that the inequalities rule out.

    @cached_property
    def _valuations(self) -> Valuations:
        return self.subcircuit.valuations()

    def successors(self, decisions: Cube, greatest_distance: float) -> list[Cube] | None:
        """Lists the other states that can follow a state, or gives None if they are too many.

        `decisions` holds the state, and whatever else is decided about its round.
        """
        if (
            propagation := self.subcircuit.propagate(
                decisions | {self.condition}, greatest_distance
            )
        ) is None:
            return []
        steps = (p for p in self._next.values() if p in decisions)
        assumed = [self.condition, *steps, *map(negation, self.subcircuit.excluded(propagation))]
        found = self._valuations.few(self.steps, assumed, self.most_neighbours)
        return (
            None
            if found is None
            else [state for state in map(self.state, found) if not state <= decisions]
        )

    def predecessors(self, state: Cube) -> list[Cube] | None:
        """Lists the other states that can precede this one, or gives None if they are too many."""
        found = self._few_states(frozenset([self.condition, *map(self._next.__getitem__, state)]))
        return found and [other for other in found if other != state]

    def last_states(self, known: Cube) -> list[Cube] | None:
        """Lists the final states that extend `known`, or gives None if they are too many."""
        return self._few_states(self.stop(known))

    def _states_with(self, decisions: Cube) -> list[Cube] | None:
        """Lists the states in which the decisions can hold, or gives None if they are too many."""
        found = self._valuations.few(self.registers, sorted(decisions), self.most_neighbours)
        return None if found is None else list(map(self.state, found))

    def end(self, state: Cube, totals: Totals) -> Cube | None:
        """Runs the loop from `state` at a point. Gives the final state; None if it cycles."""
        seen = set()
        while state not in seen:
            seen.add(state)
            goes_on, *after = self.subcircuit.holding([self.condition, *self.steps], totals, state)
            if not goes_on:
                return state
            state = self.state(after)
        return None


def _live_bits(problem: Problem, loop: Iteration) -> list[int]:
    """Gives the cone of influence: the bits that the problem or the loop's condition reads, those
    that their steps read, and so on."""
    circuit, bit_of = problem.circuit, {node: k for k, node in enumerate(loop.registers)}
    live = {node - loop.first for node in problem.cone if circuit.gates[node] is loop}
    roots, seen = [loop.condition, *(loop.steps[bit] for bit in live)], set[int]()
    while roots:
        cone = set(circuit.cone(roots, seen.__contains__)) - seen
        new = {bit_of[node] for node in cone if node in bit_of} - live
        roots, seen, live = [loop.steps[bit] for bit in new], seen | cone, live | new
    return sorted(live)
