"""Traces how a rule comes to its winners: the counts that it compares, and the ties it breaks.

Any rule is simply run and watched. Each call of `fullest` or `emptiest` on the alternatives is a
round, and each `point` of several elements breaks a tie by their order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from relpy.algebra import terms
from relpy.algebra.functions import Function, Operand
from relpy.algebra.quotients import Quotient
from relpy.algebra.terms import Term
from relpy.algebra.values import Integers, Value
from relpy.elections.environment import ElectionEnvironment, check_vector_of
from relpy.errors import RelpyError
from relpy.interpreter.frames import Frame
from relpy.interpreter.machine import Machine
from relpy.records import record
from relpy.syntax.nodes import Call, Definition
from relpy.syntax.parser import parse_term
from relpy.workspace.environment import is_name

_RECOUNTS = 16
"""So many other ways to break the large ties are tried, whatever that costs."""
_FURTHER_WORK = 0.4
"""Beyond those, ways are tried until all the recounts have taken this work."""
_WORK_PER_ROUND, _WORK_PER_CELL = 1.5e-3, 3e-9
_SMALL = 200
"""A tie at a count so many times below the leader's is tried last: write-ins have dozens."""

Picker = Callable[[int, list[int]], int]
"""Takes the number of a tie and its elements, and gives the element that is picked."""


@record
class Round:
    """One comparison of counts that a rule has made."""

    counts: dict[str, int]
    """The count of each alternative that still stands."""
    extremes: list[str]
    """The alternatives with the greatest count, or with the least."""
    criterion: str
    """Says what the rule looks for, such as 'the fewest by firsts', where `firsts` counts."""


@record
class Tie:
    """A tie that decides who wins."""

    round: int | None
    """The round, counted from 0. It is None for several ties together, or one in no round."""
    winners: list[str]
    """The winners if the tie is broken otherwise."""


class Untried(NamedTuple):
    """Says that no deciding tie was found, but that some ways to break the ties were not tried."""

    rounds: list[int]
    """The rounds that have a tie, counted from 0."""
    recounts: int


@record
class Tabulation:
    """The count of an election: its winners, its rounds, and whether a tie decides it."""

    winners: list[str]
    rounds: list[Round]
    tie: Tie | None = None
    untried: Untried | None = None


def tabulated(environment: ElectionEnvironment) -> Tabulation:
    """Counts the ballots P by the chosen rule, and again with its ties broken in other ways."""
    first, recounts = _Run(environment, "rule"), 0
    result, others = Tabulation(first.winners, first.rounds), _OtherOrders(first, environment)
    with suppress(RelpyError):  # The rule may rely on the order for more than ties.
        for tie in others:
            if tie.winners and tie.winners != first.winners:
                return replace(result, tie=tie)
            recounts += 1
    tied = sorted({tie.round for tie in first.ties if tie.round is not None})
    is_open = tied and not others.is_exhausted
    return replace(result, untried=Untried(tied, recounts)) if is_open else result


def winners(environment: ElectionEnvironment, rule: str = "rule") -> list[str]:
    """Gives the names of the winners of the ballots P under a rule."""
    return _Run(environment, rule).winners


class _TieMet(NamedTuple):
    round: int | None
    """This is None unless the tie is between the extremes of a round."""
    elements: list[int]
    is_small: bool = False


class _OtherOrders:
    """Limited discrepancy search through the ties of rounds: large ties first, then late ones.

    Other points mostly just walk through a vector, so they are only all reversed at once.
    """

    def __init__(self, first: _Run, environment: ElectionEnvironment) -> None:
        self._first, self._environment = first, environment
        self._waiting: list[tuple[bool, int, int, dict[int, int], int | None]] = []
        self._numbers = count()
        self.is_exhausted = False

    def __iter__(self) -> Iterator[Tie]:
        environment, first = self._environment, self._first
        cells = environment.evaluator.matrix(environment.relation("P")).held_cells
        work = max(len(first.rounds), 1) * (_WORK_PER_ROUND + cells * _WORK_PER_CELL)
        self._branch(first, {}, has_small=False)
        for done in count():
            if not self._waiting:
                self.is_exhausted = True
                break
            has_small, _, _, picks, round_ = heappop(self._waiting)
            if (has_small or done >= _RECOUNTS) and (done + 1) * work > _FURTHER_WORK:
                break
            run = _Run(environment, "rule", _taking(picks))
            yield Tie(round_, run.winners)
            self._branch(run, picks, has_small)
        if any(tie.round is None for tie in first.ties):
            yield Tie(None, _Run(environment, "rule", lambda _, elements: elements[-1]).winners)

    def _branch(self, run: _Run, picks: dict[int, int], has_small: bool) -> None:
        """Notes each way to differ from this run in one tie after those that are picked."""
        for number in reversed(range(max(picks, default=-1) + 1, len(run.ties))):
            round_, elements, is_small = run.ties[number]
            for element in elements[1:] if round_ is not None else ():
                order = has_small or is_small, len(picks), next(self._numbers)
                way = picks | {number: element}, None if picks else round_
                heappush(self._waiting, (*order, *way))


def _taking(picks: Mapping[int, int]) -> Picker:
    return lambda number, elements: picks.get(number, elements[0])


class _Score(NamedTuple):
    """Holds what `{@score NAME beyond TERM}` says of the result of one call."""

    name: str
    base: Term
    """A column's score is its number of entries, less that of the same column of `base`."""


class _Run:
    def __init__(
        self, environment: ElectionEnvironment, rule: str, pick: Picker | None = None
    ) -> None:
        self._evaluator, self._pick = environment.evaluator, pick
        self._everyone = environment.relation("A")
        self.rounds: list[Round] = []
        self.ties: list[_TieMet] = []
        self._scores: WeakKeyDictionary[Value, _Score] = WeakKeyDictionary()
        self._machine = Machine(
            self._evaluator,
            environment.relations,
            environment.definitions,
            assertions=environment.assertions,
            after_call=self._after_call,
        )
        call = parse_term(f"{rule}(P, A)", "<rule>")
        elected = self._machine.evaluate(call, self._machine.stack[0])
        self.winners = self._names(check_vector_of(self._everyone, elected))

    def _elements(self, vector: Term) -> list[int]:
        return np.flatnonzero(self._evaluator.bits(vector)).tolist()

    def _names(self, vector: Term) -> list[str]:
        return list(map(self._everyone.source.label, self._elements(vector)))

    def _after_call(
        self, call: Call, callee: Definition | Function, arguments: list[Operand], value: Operand
    ) -> Operand:
        scored = callee if isinstance(callee, Definition) and callee.score else None
        if not (scored or call.name in ("fullest", "emptiest", "point")):
            return value
        plain = [a for a in arguments if isinstance(a, Term) and not (a.open or a.set_width)]
        if len(plain) < len(arguments) or not isinstance(value, Term):
            return value
        if scored:
            with suppress(RelpyError):  # The counts are then shown as they are.
                self._note_score(scored, plain, value)
        elif value.target.size == 1 and call.name == "point":
            return self._point(plain[0], value)
        elif value.target.size == 1 and len(plain) == 2 and value.source is self._everyone.source:
            self._note_round(call, plain[0], plain[1], value)
        return value

    def _note_score(self, callee: Definition, arguments: list[Term], marks: Term) -> None:
        assert callee.score is not None
        # The functions are those that the caller sees, which an audit keeps apart from its own.
        values = dict[str, Operand | None](zip(callee.parameters, arguments, strict=True))
        frame = Frame(None, values, self._machine.stack[-1])
        base = self._machine.evaluate(parse_term(callee.score.base, callee.place.file), frame)
        if isinstance(base, Term) and base.target.size == marks.target.size:
            self._scores[self._evaluator.matrix(marks)] = _Score(callee.score.name, base)

    def _note_round(self, call: Call, marks: Term, standing: Term, extremes: Term) -> None:
        if not marks.target.size == standing.source.size == extremes.source.size:
            return
        counts, counter, is_most = self._counts(marks), call.arguments[0], call.name == "fullest"
        criterion = "the most" if is_most else "the fewest"
        if score := self._scores.get(self._evaluator.matrix(marks)):
            counts = counts - self._counts(score.base)
            criterion = f"the {'greatest' if is_most else 'least'} {score.name}"
        elif isinstance(counter, Call) and is_name(counter.name):
            criterion += f" by {counter.name}"
        shown = counts[self._elements(standing)].tolist()
        named = dict(zip(self._names(standing), shown, strict=True))
        new = Round(named, self._names(extremes), criterion)
        if named and new not in self.rounds[-1:]:
            self.rounds.append(new)

    def _counts(self, marks: Term) -> Integers:
        matrix = Quotient.of(self._evaluator.matrix(marks))
        return matrix.column_counts[matrix.columns.class_of]

    def _point(self, vector: Term, first: Term) -> Term:
        factors = vector.source.factors
        if not all(factor is self._everyone.source for factor in factors):
            return first
        if len(elements := self._elements(vector)) < 2:
            return first
        latest = self.rounds[-1] if self.rounds and len(factors) == 1 else None
        if latest is None or latest.extremes != self._names(vector):
            self.ties.append(_TieMet(None, elements))
        else:
            tied, leading = abs(latest.counts[latest.extremes[0]]), max(latest.counts.values())
            self.ties.append(_TieMet(len(self.rounds) - 1, elements, (tied + 1) * _SMALL < leading))
        if self._pick is None:
            return first
        return terms.row(vector.type, self._pick(len(self.ties) - 1, elements))
