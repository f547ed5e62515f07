"""Depth-first branch and bound under one trial bound, with backjumping and nogood learning.

A tree proves that no solution has an objective above its *trial bound*, the cutoff. It treats each
node as follows:

- It solves the node's linear program, and adds the node's inequalities lazily, as cuts, while the
  optimum violates one. If the bound falls to the cutoff, the node is pruned.
- If the optimum fails a disjunction that the node leaves undecided, it branches on an atom.
- Otherwise it runs the circuit, loops included, at that point. If the run fails, it branches on a
  gate that the inequalities read, or on one more state of a loop.
- If the run succeeds, it solves the integer program and checks that point likewise. A solution
  raises the cutoff, and the rounds in the node's open segments never need to be chosen.

Each closed node gives an explanation: the facts behind the cuts with nonzero duals. If a child's
explanation already holds in its parent, its siblings are skipped. Explanations are also kept as
nogoods, which close any later node with the same segments and those facts. So the many orders in
which a loop can reach one state are seldom all tried.

Source: Land and Doig, "An Automatic Method of Solving Discrete Programming Problems", 1960.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from enum import Enum, auto
from operator import itemgetter
from typing import NamedTuple, TypeVar

from relpy import thresholds
from relpy.logic.circuit.literals import Literal, literal_of, negation
from relpy.solvers.branching.model import Point
from relpy.solvers.branching.nodes import Facts, Node, Segment, Split, Splitter
from relpy.solvers.branching.programs import Cut, LinearProgram, premises_of
from relpy.solvers.branching.subcircuits import Propagation
from relpy.solvers.budget import Budget
from relpy.solvers.milp.relaxation import Relaxation
from relpy.solvers.milp.rounding import is_whole

T = TypeVar("T")
Steps = Generator[float, None, T]
"""A computation that can be paused. It yields the work that it has done, and returns a T."""


class Aim(Enum):
    """The purpose of a tree: to find solutions, or to prove a bound."""

    DIVE = auto()  # It looks for any better set, and proves nothing by ending.
    PROOF = auto()
    CAUTIOUS_PROOF = auto()  # It may raise its trial bound, and so prove less.


class Bounded(NamedTuple):
    """A node with the linear program that bounds it."""

    node: Node
    program: LinearProgram


class _Source(NamedTuple):
    propagation: Propagation
    premises: Facts
    flip: Literal | None = None


class Tree:
    """One resumable search, whose steps end when no solution is above `trial`.

    `improve` is called with each solution above `trial`, and must raise the trial bound to its
    value.
    """

    def __init__(
        self,
        free: LinearProgram,
        trial: int,
        improve: Callable[[Point], None],
        aim: Aim,
        may_defer: bool = False,
    ) -> None:
        """`free` is the linear program without cuts. With `may_defer`, a node with a fractional
        optimum is deferred to the end, and the cutoff is raised to just below its bound."""
        self._free, self._model, self._improve = free, free.model, improve
        self.trial = trial
        self._budget = Budget()
        self.unchecked: list[Relaxation] = []
        """The integer programs for which only HiGHS, without an exact certificate, has said that no
        point is above the trial bound."""
        self._splitter = Splitter(self._model, self._model.greatest_distance(trial))
        self._nogoods = defaultdict[tuple[Segment, ...], list[Facts]](list)
        self._charged_propagations = 0
        self._deferred: list[Bounded] | None = [] if may_defer else None
        self._aim, self.has_rows, self.has_deferred = aim, False, False
        self._steps = self._search()

    def step(self, budget: Budget) -> float | None:
        """Advances the search, and gives the work done, or None if the search has ended.

        The tree cannot be resumed after it has raised `OutOfBudget`.
        """
        self._budget = budget
        budget.note((work := next(self._steps, None)) or 0)
        return work

    def raise_trial(self, trial: int) -> None:
        """Raises the cutoff to at least `trial`, which also strengthens propagation."""
        self.trial = max(self.trial, trial)
        self._splitter.greatest_distance = self._model.greatest_distance(self.trial)

    def _search(self) -> Steps[None]:
        if root := self._splitter.root():
            yield from self._refuted(root, self._free)
        deferred, self._deferred = self._deferred or [], None
        self._nogoods.clear()
        for node, program in sorted(deferred, key=lambda bounded: -bounded.program.bound):
            yield from self._refuted(node, program)

    # Bounding

    def _bounded(
        self, node: Node, program: LinearProgram, is_thorough: bool
    ) -> Steps[Bounded | Facts]:
        """Adds cuts until none is violated or the bound falls to the cutoff.

        If a nogood or propagation closes the node first, it gives the explanation instead.
        """
        for nogood in self._nogoods.get(node.segments, ()):
            if nogood <= node.facts:
                return nogood
        for segment in node.segments:
            if self._splitter.flip_rounds(segment, is_thorough) is None:
                return frozenset([segment])
        while True:
            yield self._work()
            point = program.point if program.bound > self.trial else None
            if not (point and (cut := self._cut(node, point, is_thorough))):
                return Bounded(node, program)
            program = program.adding(cut)

    def _work(self) -> float:
        """Gives the work done since the last step."""
        passes, self._charged_propagations = (
            self._splitter.propagation_count - self._charged_propagations,
            self._splitter.propagation_count,
        )
        pricing = self._model.pricing
        return (1 + passes) * self._model.work_per_pass + (pricing.take_work() if pricing else 0)

    def _cut(self, node: Node, point: Point, is_thorough: bool) -> Cut | None:
        """Gives the node's inequality that the point violates most, or None if it violates none."""
        sources = [
            _Source(propagation, node.facts_at(time_frame))
            for time_frame, propagation in node.propagations.items()
        ]
        for segment in node.segments:
            flip_rounds = self._splitter.flip_rounds(segment, is_thorough) or {}
            sources += [
                _Source(propagation, frozenset([segment]), flip)
                for flip, propagation in flip_rounds.items()
            ]
        violated = [
            (amount, literal, source)
            for source in sources
            for amount, literal in point.violated(source.propagation)
        ]
        if not violated:
            return None
        _, literal, (propagation, premises, flip) = max(violated, key=itemgetter(0))
        self.has_rows = True
        for segment in node.segments:
            if flip and segment in premises:
                segment.loop.activity[flip] += 1
        return Cut(
            propagation.subcircuit.row(propagation, literal), premises, propagation, literal, flip
        )

    # Branching

    def _refuted(self, node: Node, program: LinearProgram) -> Steps[Facts]:
        """Searches below the node. Gives facts of it under which no solution beats the cutoff."""
        while program.bound > self.trial:
            if not isinstance(bounded := (yield from self._bounded(node, program, True)), Bounded):
                return bounded
            if (program := bounded.program).bound <= self.trial:
                break
            if (generated := program.with_generated_columns(self.trial)) is not program:
                program = generated
                continue
            if program.point and (split := self._split(node, program.point, is_exact=False)):
                return (yield from self._descend(bounded, split))
            totals = program.optimum.totals
            if self._deferred is not None and totals is not None and not is_whole(totals):
                # Integer programs are costly, so assume for now an integer point nearly as good.
                self._deferred.append(bounded)
                self.has_deferred = True
                self.raise_trial(program.bound - thresholds.ROUNDING_LOSS)
                return node.facts
            if point := program.whole_point(self.trial, self._budget):
                if cut := self._cut(node, point, is_thorough=True):
                    program = program.adding(cut)
                    continue
                if split := self._split(node, point, is_exact=True):
                    return (yield from self._descend(bounded, split))
                self._improve(point)
            if self._aim is Aim.DIVE:
                return premises_of(program.cuts)
            if program.bound > self.trial:
                if (fuller := program.completed(self.trial)) is program:
                    return self._closed_unchecked(program)
                program = fuller
        return premises_of(program.binding)

    def _closed_unchecked(self, program: LinearProgram) -> Facts:
        self.unchecked.append(program.relaxation)
        return premises_of(program.cuts)

    def _split(self, node: Node, point: Point, is_exact: bool) -> Split | None:
        """Chooses how to branch. Gives None if the point passes as a solution, or if it is
        fractional and nothing is left to branch on."""
        for time_frame, propagation in node.propagations.items():
            if (
                literal := propagation.subcircuit.undecided(
                    propagation, point.totals[propagation.subcircuit]
                )
            ) is not None:
                return self._splitter.by_literal(node, time_frame, literal)
        if point.run.is_solution:
            return None
        split = self._refinement(node, point)
        assert split is not None or not is_exact, "a node without anything open is exact"
        return split

    def _refinement(self, node: Node, point: Point) -> Split | None:
        """Branches where the node is only a relaxation: on an unknown context gate, or else on a
        segment, preferably one whose end disagrees with the point's run."""
        for time_frame, propagation in node.propagations.items():
            for literal in map(literal_of, propagation.subcircuit.inner_context):
                if propagation.known.isdisjoint([literal, negation(literal)]):
                    return self._splitter.by_literal(node, time_frame, literal)

        def is_right(segment: Segment) -> bool:
            return segment.last <= segment.loop.known_of_results(point.run.results)

        segment = min(node.segments, key=is_right, default=None)
        return segment and self._splitter.by_state(node, segment)

    def _descend(self, parent: Bounded, split: Split) -> Steps[Facts]:
        """Searches the children and combines their explanations, or backjumps on one of them."""
        node, reason = parent.node, split.premises
        shared = self._inherited(parent, split)
        children: list[Bounded | Facts] = []
        for child in split.children:
            program = shared.adding(*self._renewed(parent, child))
            if split.is_by_state and len(split.children) > 1:
                children.append((yield from self._bounded(child, program, is_thorough=False)))
            else:
                children.append(Bounded(child, program))
        if split.is_by_state:
            children.sort(
                key=lambda outcome: -outcome.program.bound if isinstance(outcome, Bounded) else 0
            )
        if self._aim is Aim.CAUTIOUS_PROOF and children and isinstance(children[0], Bounded):
            self._stay_near(children[0].program.bound)
        for outcome in children:
            blamed = (
                (yield from self._refuted(*outcome)) if isinstance(outcome, Bounded) else outcome
            )
            if blamed <= node.facts:
                reason = blamed
                break
            reason |= blamed & node.facts
        if split.is_by_state:
            self._nogoods[node.segments].append(reason)
        return reason

    def _stay_near(self, bound: int) -> None:
        """Raises the cutoff to a little below the first bound that cuts have lowered.

        That bound is mostly near the optimum. With a cutoff far below it, a depth-first search
        would spend its time on poor solutions.
        """
        if loss := self._model.greatest - bound:
            self._aim = Aim.PROOF
            self.raise_trial(bound - int(loss * thresholds.FIRST_TRIAL_SLACK) - 1)

    def _inherited(self, parent: Bounded, split: Split) -> LinearProgram:
        """Gives the linear program that the children start from, with cuts valid for them all.

        A narrower segment has stronger cuts of its own, and cuts that do not bind only cost time.
        """
        cuts = parent.program.cuts
        are_few = not split.is_by_state and len(cuts) < thresholds.INHERITED_ROWS
        facts = frozenset.intersection(
            parent.node.facts, *(child.facts for child in split.children)
        )
        kept = [
            cut for cut in (cuts if are_few else parent.program.binding) if cut.premises <= facts
        ]
        if len(kept) == len(cuts):
            return parent.program
        return self._free.adding(*kept)

    def _renewed(self, parent: Bounded, child: Node) -> Iterator[Cut]:
        """Derives the parent's binding cuts again for the child's narrower segments."""
        for cut in parent.program.binding:
            if cut.flip and not cut.premises <= child.facts:
                for segment in (
                    segment for segment in child.segments if cut.flip in segment.flipped
                ):
                    propagation = self._splitter.flip_round(segment, cut.flip)
                    if propagation and cut.literal in propagation.needed:
                        row = propagation.subcircuit.row(propagation, cut.literal)
                        yield cut._replace(
                            row=row, propagation=propagation, premises=frozenset([segment])
                        )
