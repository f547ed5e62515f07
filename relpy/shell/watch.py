"""Following the engines, for the progress line and for what a stopped run can still report."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.engines.compiler import Search
from relpy.engines.family import Families, Family
from relpy.engines.settings import Activity, Note
from relpy.shell.events import Channel, Remark, Status
from relpy.types.carriers import Carrier
from relpy.workspace import answers
from relpy.workspace.answers import Answer, Limit, Sets
from relpy.workspace.environment import Environment

_PAUSE = 0.2


class Watch:
    def __init__(
        self, environment: Environment, channel: Channel, provisional: Callable[[Sets], None]
    ) -> None:
        self._environment = environment
        self._channel = channel
        self._provisional = provisional
        self._result: Term | None = None
        self._best: Bits | None = None
        self._quiet_until = 0.0
        self._reported = False
        self._notes: set[str] = set()
        environment.evaluator.observe = self._observe
        self._status("evaluating")

    def evaluate(self, term: Term) -> None:
        self._result, self._best, self._quiet_until = term, None, 0.0
        self._reported = False
        self._status("evaluating")
        evaluator = self._environment.evaluator
        value, members = evaluator.value(term), answers.members_of(term.type)
        if members and isinstance(value, Family):
            self._report_outcome(term, value, members)
        searched = isinstance(value, Family | Families) or evaluator.solver.was_used
        if evaluator.engine in ("bdd", "milp", "asp") and not (searched or self._notes):
            reason = "the term does not search through a powerset"
            self._observe(Note(f"--engine {evaluator.engine} has nothing to solve, as {reason}."))

    def answer(self, term: Term, limit: Limit, count_seconds: float) -> Answer:
        environment, wording = self._environment, self._environment.wording_of(term)
        return answers.answer(
            environment.evaluator, term, environment.target, limit, count_seconds, wording
        )

    def _status(self, text: str) -> None:
        target = self._environment.target
        self._channel.tell(Status(text if target is None else f"{target}: {text}"))

    def _observe(self, event: object) -> None:
        match event:
            case Activity(text):
                self._status(text)
            case Note(text) if text not in self._notes:
                self._notes.add(text)
                self._channel.tell(Remark(text))
            case Search(best=best) if best is not self._best or monotonic() > self._quiet_until:
                start = monotonic()
                self._report(event)
                # Wording a large set takes long; that must stay a small share of the work.
                self._best, self._quiet_until = (
                    best,
                    start + max(_PAUSE, 20 * (monotonic() - start)),
                )

    def _report(self, search: Search) -> None:
        listed = [] if search.best is None else [search.best]
        size = int(np.count_nonzero(listed[0])) if listed else None
        self._status(f"searching, {self._progress(search, size)}")
        if search.term is self._result and (members := answers.members_of(search.term.type)):
            target = self._environment.target
            self._provisional(Sets(members, listed, None, size, target, search.bound, search.value))
            self._reported = True

    def _progress(self, search: Search, size: int | None) -> str:
        """In the numbers that the answer will have."""
        wording, members = self._environment.wording_of(search.term), search.term.source.set_width
        best, bound, noun = search.value, search.bound, "count"
        if search.value is None:
            best, noun = size or 0, "size" if wording is None else f"so far: {wording.verb}"
            if wording and not wording.of_members:
                best, bound = members - best, members - bound
        return f"{'no set yet' if size is None else f'best {noun} {best:,}'}, bound {bound:,}"

    def _report_outcome(self, term: Term, family: Family, members: Carrier) -> None:
        """The search is over, so a limit must not report the bound that it had on the way."""
        environment, is_exact = self._environment, self._environment.evaluator.solver.is_exact
        none = Sets(
            members, [], 0, None, environment.target, proof="exact" if is_exact else "solver"
        )
        none = replace(none, wording=environment.wording_of(term))
        if (best := family.optimum) is not None:
            size = int(np.count_nonzero(best))
            self._provisional(replace(none, listed=[best], count=None, size=size, count_at_least=1))
        elif self._reported and family.is_empty():
            self._provisional(none)
