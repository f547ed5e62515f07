"""Defines the nodes of the search tree, and the ways to branch on one.

A node fixes part of each loop's trace: some states from its start, and some states up to its end.
Between them lies a *segment* whose states are still open. Branching fixes one more state, at the
end of the segment that has fewer options, with a bias towards the later end. A node can also branch
on a single literal.

An open segment still bounds the node. Each bit in which its two ends differ must *flip* in one of
its rounds, so the conditions for that flip must hold in some partly known state. Take an instant
runoff, whose state is the set of candidates who still stand:

    {a, b, c, d}  ...open segment...  {a, b} -> {a}

Whether c or d goes first, c must come last in a round in which a, b and c stand. That gives
inequalities which hold for both orders.

A node keeps its decisions by *time frame*: the top level, or one fixed round. Its decisions and its
segments together are its *facts*, from which explanations and nogoods are made.

For branch and bound over the orders of elimination, see Magrino, Rivest, Shen and Wagner,
"Computing the Margin of Victory in IRV Elections", 2011.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from relpy import thresholds
from relpy.logic.circuit.literals import Literal, is_constant, negation
from relpy.records import record
from relpy.solvers.branching.inequalities import Cube
from relpy.solvers.branching.model import Model
from relpy.solvers.branching.subcircuits import Propagation, Subcircuit
from relpy.solvers.branching.transitions import TransitionSystem

TimeFrame = Cube | None
"""The round that a decision is about, named by its first state; None for the top level."""
Facts = frozenset[Hashable]
"""A set of segments and of pairs (time frame, decision), read as their conjunction."""


class Segment(NamedTuple):
    """An open part of a trace: the loop passes through `first`, and later through `last`."""

    loop: TransitionSystem
    first: Cube | None
    """The earlier state, or None until the loop's start state is chosen."""
    last: Cube
    has_open_end: bool
    """Whether the final state is still to be chosen. If so, `last` is only what is known of that
    state, and `first` may itself be final."""

    @property
    def may_end_at_once(self) -> bool:
        """Tells whether `first` agrees with all that is known of a final state not yet chosen."""
        return self.has_open_end and self.first is not None and self.last <= self.first

    @property
    def flipped(self) -> list[Literal]:
        """Lists the literals that are false in the first state and true in the last."""
        return sorted(p for p in self.last if negation(p) in (self.first or ()))


@record
class Node:
    """A subproblem: the propagated decisions of each time frame, and the open segments."""

    propagations: Mapping[TimeFrame, Propagation]
    segments: tuple[Segment, ...]

    @cached_property
    def facts(self) -> Facts:
        """Gives all that the node assumes: its decisions and its segments."""
        return frozenset(self.segments).union(*map(self.facts_at, self.propagations))

    @property
    def top_facts(self) -> Facts:
        """Gives the top level's decisions, and the segments whose open ends they may narrow."""
        return self.facts_at(None).union(
            segment for segment in self.segments if segment.has_open_end
        )

    def facts_at(self, time_frame: TimeFrame) -> Facts:
        """Gives the decisions of one time frame, as facts."""
        return _facts(time_frame, self.propagations[time_frame].decisions)


class Split(NamedTuple):
    """A case distinction: each solution that satisfies the `premises` lies in one of the children.

    `is_by_state` tells whether the children differ in a whole state, rather than in one literal.
    """

    children: Sequence[Node]
    premises: Facts
    is_by_state: bool = True


class Splitter:
    """Makes the root and the children of nodes, and drops those that propagation refutes.

    It considers only sets that differ from the unconstrained optimum in at most `greatest_distance`
    members. That number may only fall, since cached propagations rely on it.
    """

    def __init__(self, model: Model, greatest_distance: float) -> None:
        self._model, self._top = model, model.top
        self.greatest_distance = greatest_distance
        self._cache: dict[tuple[Subcircuit, Cube], Propagation | None] = {}
        self.propagation_count = 0

    def root(self) -> Node | None:
        """Gives the node that only requires the circuit to hold, or None if that is refuted."""
        segments = [
            Segment(loop, loop.first_state, Cube(), has_open_end=True) for loop in self._model.loops
        ]
        return self._deciding(
            Node({}, tuple(segments)), None, self._top, frozenset([self._model.root])
        )

    def _propagate(self, subcircuit: Subcircuit, decisions: Cube) -> Propagation | None:
        if (subcircuit, decisions) not in self._cache:
            if len(self._cache) >= thresholds.REMEMBERED_PROPAGATIONS:
                self._cache.clear()
            self._cache[subcircuit, decisions] = subcircuit.propagate(
                decisions, self.greatest_distance
            )
            self.propagation_count += 1
        return self._cache[subcircuit, decisions]

    def _deciding(
        self, node: Node | None, time_frame: TimeFrame, subcircuit: Subcircuit, decisions: Cube
    ) -> Node | None:
        """Adds decisions to a time frame and propagates them. Gives None on a conflict."""
        if node is None:
            return None
        earlier = (
            node.propagations[time_frame].decisions
            if time_frame in node.propagations
            else frozenset()
        )
        if (propagation := self._propagate(subcircuit, earlier | decisions)) is None:
            return None
        segments = list(node.segments)
        for k, segment in enumerate(segments if time_frame is None else ()):
            if segment.has_open_end:
                loop = segment.loop
                if not (
                    end := self._propagate(
                        loop.subcircuit, loop.stop(loop.known_of_results(propagation.known))
                    )
                ):
                    return None
                segments[k] = segment._replace(last=loop.known_of_registers(end.known))
        return Node({**node.propagations, time_frame: propagation}, tuple(segments))

    def flip_rounds(self, segment: Segment, is_thorough: bool) -> dict[Literal, Propagation] | None:
        """Propagates, for each literal that flips in the segment, the round in which it does. Gives
        None if one of them cannot flip.

        Mostly the same few literals matter in all segments. So those that have pruned most come
        first (`TransitionSystem.activity`), and only they are examined unless `is_thorough` is set.
        """
        loop, first, last, _ = segment
        if first is None:
            return {}
        if not loop.may_lead(first, last):
            return None
        flipped, propagations = set(segment.flipped), {}
        active = [p for p, _ in loop.activity.most_common() if p in flipped]
        others = sorted(flipped.difference(active))
        for literal in active + others if is_thorough else active[: thresholds.ACTIVE_BITS]:
            if (propagation := self.flip_round(segment, literal)) is None:
                loop.activity[literal] += 1
                return None
            propagations[literal] = propagation
        return propagations

    def flip_round(self, segment: Segment, literal: Literal) -> Propagation | None:
        """Propagates the segment's round in which the literal flips. Gives None on a conflict."""
        assert segment.first is not None
        return self._propagate(
            segment.loop.subcircuit, segment.loop.flip(literal, segment.first, segment.last)
        )

    # Splitting

    def by_literal(self, node: Node, time_frame: TimeFrame, literal: Literal) -> Split:
        """Branches on whether the literal holds in this time frame."""
        premises = node.top_facts if time_frame is None else node.facts_at(time_frame)
        return self._either(
            node, time_frame, node.propagations[time_frame].subcircuit, Cube(), literal, premises
        )

    def _either(
        self,
        node: Node,
        time_frame: TimeFrame,
        subcircuit: Subcircuit,
        common: Cube,
        literal: Literal,
        premises: Facts,
    ) -> Split:
        sides = (common | {side} for side in (literal, negation(literal)))
        children = (self._deciding(node, time_frame, subcircuit, side) for side in sides)
        return Split(list(filter(None, children)), premises, is_by_state=False)

    def by_state(self, node: Node, segment: Segment) -> Split:
        """Branches on one more state, at the start or at the end of the segment.

        If there are too many such states, it branches on one bit of the next round instead.
        """
        loop, first, last, has_open_end = segment
        if first is None:
            return self._by_start(node, segment)
        decided = node.propagations[first].decisions if first in node.propagations else first
        premises = _facts(first, decided - first).union(
            [segment], node.top_facts if has_open_end else ()
        )
        if not loop.is_monotone:  # Ruling out repeated states relies on the whole trace.
            premises = node.facts
        behind = loop.last_states(last) if has_open_end else loop.predecessors(last)
        if (
            has_open_end
            and behind is not None
            and self._backward(node, segment, behind, limit=0) == []
        ):
            return Split([], premises)
        successors = loop.successors(decided, self.greatest_distance)
        limit = loop.most_neighbours
        if successors is not None:
            options = (
                sum(loop.may_lead(state, last) for state in successors) + segment.may_end_at_once
            )
            limit = thresholds.BACKWARD_BIAS * options - 1
        if (
            behind is not None
            and (children := self._backward(node, segment, behind, limit)) is not None
        ):
            return Split(children, premises)
        if successors is not None:
            return Split(list(self._forward(node, segment, successors)), premises)
        literal = _first_open([loop.condition, *loop.steps], decided)
        return self._either(node, first, loop.subcircuit, first, literal, premises)

    def _by_start(self, node: Node, segment: Segment) -> Split:
        loop, propagation = segment.loop, node.propagations[None]
        assumed = [
            *propagation.decisions & {*loop.starts, *map(negation, loop.starts)},
            *map(negation, self._top.excluded(propagation)),
        ]
        states = self._model.valuations.few(loop.starts, assumed, loop.most_neighbours)
        if states is None:
            return self.by_literal(node, None, _first_open(loop.starts, propagation.decisions))
        children = (
            self._deciding(
                _narrowed(node, segment, segment._replace(first=state)),
                None,
                self._top,
                loop.said_by(loop.starts, state),
            )
            for state in map(loop.state, states)
        )
        return Split(list(filter(None, children)), node.top_facts)

    def _forward(self, node: Node, segment: Segment, successors: list[Cube]) -> Iterator[Node]:
        loop, first, last, has_open_end = segment
        assert first is not None
        if segment.may_end_at_once and (child := self._ending(node, segment, first)):
            yield child
        for state in successors:
            is_repeated = state in node.propagations and (has_open_end or state != last)
            if loop.may_lead(state, last) and not is_repeated:
                child = _narrowed(node, segment, segment._replace(first=state))
                yield from filter(
                    None, [self._deciding(child, first, loop.subcircuit, loop.step(first, state))]
                )

    def _backward(
        self, node: Node, segment: Segment, states: list[Cube], limit: int
    ) -> list[Node] | None:
        """Gives a child for each of `states`, or None if they exceed `limit`.

        They are the predecessors of the segment's last state; or, at an open end, final states.
        """
        loop, first, last, has_open_end = segment
        children: list[Node] = []
        for state in states:
            narrower = Segment(loop, first, state, has_open_end=False)
            is_repeated = state in node.propagations and state != first
            if is_repeated or self.flip_rounds(narrower, is_thorough=not children) is None:
                continue
            if has_open_end:
                child = self._ending(node, segment, state)
            else:
                child = self._deciding(
                    _narrowed(node, segment, narrower),
                    state,
                    loop.subcircuit,
                    loop.step(state, last),
                )
            children += filter(None, [child])
            if len(children) > limit:
                return None
        return children

    def _ending(self, node: Node, segment: Segment, state: Cube) -> Node | None:
        loop = segment.loop
        child = _narrowed(node, segment, segment._replace(last=state, has_open_end=False))
        stopped = self._deciding(child, state, loop.subcircuit, loop.stop(state))
        return self._deciding(stopped, None, self._top, loop.said_by(loop.results, state))


@lru_cache(1024)
def _facts(time_frame: TimeFrame, decisions: Cube) -> Facts:
    return frozenset((time_frame, decision) for decision in decisions)


def _narrowed(node: Node, segment: Segment, narrower: Segment) -> Node:
    is_closed = narrower.first == narrower.last and not narrower.has_open_end
    others = tuple(other for other in node.segments if other is not segment)
    return replace(node, segments=others if is_closed else (narrower, *others))


def _first_open(literals: Iterable[Literal], decisions: Cube) -> Literal:
    return next(
        p for p in literals if not is_constant(p) and decisions.isdisjoint([p, negation(p)])
    )
