"""How a rule comes to its winners: the counts that it compares, and the ties that it breaks.

Any rule is simply run and watched. Each call of `fullest` or `emptiest` on the alternatives is a
round, and each `point` of several elements breaks a tie by their order.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from relpy.algebra import terms
from relpy.algebra.functions import Operand
from relpy.algebra.quotients import Quotient
from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.interpreter.machine import Machine
from relpy.syntax.nodes import Call
from relpy.syntax.parser import parse_term
from relpy.workspace.environment import Environment, check_vector_of, is_name

_OTHER_ORDERS = 16
"""So many other ways to break the ties are tried."""
_NEGLIGIBLE = 200
"""A tie at a count so many times below the leader's is passed over: write-ins have dozens."""

Picker = Callable[[int, list[int]], int]
"""From the number of a tie and its elements to the one that is taken."""


@dataclass(frozen=True)
class Round:
    counts: dict[str, int]
    """Of each alternative that stands."""
    extremes: list[str]
    """Those with most, or with fewest."""
    criterion: str
    """Such as 'the fewest by firsts', with the function that gives the counts."""


@dataclass(frozen=True)
class Tie:
    """One that decides who wins."""

    round: int | None
    """From 0. None for several ties together, or one that is in no round."""
    winners: list[str]
    """If it is broken otherwise."""


@dataclass(frozen=True)
class Tabulation:
    winners: list[str]
    rounds: list[Round]
    tie: Tie | None


def tabulated(environment: Environment) -> Tabulation:
    """Of the ballots P, by the chosen rule."""
    run = _Run(environment, "rule")
    others = islice(_otherwise(run, partial(_Run, environment, "rule")), _OTHER_ORDERS)
    deciding = (tie for tie in others if tie.winners and tie.winners != run.winners)
    tie = None
    with suppress(RelpyError):  # The rule may rely on the order for more than ties.
        tie = next(deciding, None)
    return Tabulation(run.winners, run.rounds, tie)


def winners(environment: Environment, rule: str = "rule") -> list[str]:
    return _Run(environment, rule).winners


def _otherwise(first: _Run, rerun: Callable[[Picker], _Run]) -> Iterator[Tie]:
    """Limited discrepancy search through the ties of rounds, the latest first.

    Other points mostly just walk through a vector, so they are only all reversed at once."""

    def taking(picks: dict[int, int]) -> Picker:
        return lambda number, elements: picks.get(number, elements[0])

    waiting = deque([(first, dict[int, int]())])
    while waiting:
        run, picks = waiting.popleft()
        for number in reversed(range(max(picks, default=-1) + 1, len(run.ties))):
            round_, elements = run.ties[number]
            for element in elements[1:] if round_ is not None else ():
                other = rerun(taking(own := picks | {number: element}))
                waiting.append((other, own))
                yield Tie(None if picks else round_, other.winners)
        if run is first and any(round_ is None for round_, _ in run.ties):
            yield Tie(None, rerun(lambda _, elements: elements[-1]).winners)


def _criterion(call: Call) -> str:
    counter, extreme = call.arguments[0], "the most" if call.name == "fullest" else "the fewest"
    if isinstance(counter, Call) and is_name(counter.name):
        return f"{extreme} by {counter.name}"
    return extreme


class _Run:
    def __init__(self, environment: Environment, rule: str, pick: Picker | None = None) -> None:
        self._evaluator, self._pick = environment.evaluator, pick
        self._everyone = environment.relation("A")
        self.rounds: list[Round] = []
        self.ties: list[tuple[int | None, list[int]]] = []
        """Each with its round, if it is between the extremes of one."""
        machine = Machine(
            self._evaluator,
            environment.relations,
            environment.definitions,
            assertions=environment.assertions,
            after_call=self._after_call,
        )
        elected = machine.evaluate(parse_term(f"{rule}(P, A)", "<rule>"), machine.stack[0])
        self.winners = self._names(check_vector_of(self._everyone, elected))

    def _elements(self, vector: Term) -> list[int]:
        return np.flatnonzero(self._evaluator.bits(vector)).tolist()

    def _names(self, vector: Term) -> list[str]:
        return list(map(self._everyone.source.label, self._elements(vector)))

    def _after_call(self, call: Call, arguments: list[Operand], value: Operand) -> Operand:
        if call.name not in ("fullest", "emptiest", "point") or not isinstance(value, Term):
            return value
        plain = [a for a in arguments if isinstance(a, Term) and not (a.open or a.set_width)]
        if len(plain) < len(arguments) or value.target.size > 1:
            return value
        if call.name == "point":
            return self._point(plain[0], value)
        is_round = len(plain) == 2 and value.source is self._everyone.source
        if is_round and plain[0].target.size == plain[1].source.size == value.source.size:
            own = self._round(plain[0], plain[1], value, _criterion(call))
            if own.counts and own not in self.rounds[-1:]:
                self.rounds.append(own)
        return value

    def _round(self, marks: Term, standing: Term, extremes: Term, criterion: str) -> Round:
        matrix = Quotient.of(self._evaluator.matrix(marks))
        counts = matrix.column_counts[matrix.columns.class_of][self._elements(standing)]
        named = dict(zip(self._names(standing), counts.tolist(), strict=True))
        return Round(named, self._names(extremes), criterion)

    def _point(self, vector: Term, first: Term) -> Term:
        factors = vector.source.factors
        if not all(factor is self._everyone.source for factor in factors):
            return first
        if len(elements := self._elements(vector)) < 2:
            return first
        latest = self.rounds[-1] if self.rounds and len(factors) == 1 else None
        if latest is None or latest.extremes != self._names(vector):
            self.ties.append((None, elements))
        elif (latest.counts[latest.extremes[0]] + 1) * _NEGLIGIBLE >= max(latest.counts.values()):
            self.ties.append((len(self.rounds) - 1, elements))
        else:
            return first
        if self._pick is None:
            return first
        return terms.row(vector.type, self._pick(len(self.ties) - 1, elements))
