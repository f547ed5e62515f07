"""Runs several back ends on one problem, since no rule always predicts the fastest.

They take turns with work limits that grow from round to round, so that the outcome is the same
under any load. Or they race in threads, if the libraries release the GIL and the caller allows it.

See Gomes and Selman, "Algorithm Portfolios", 2001.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from queue import Empty, SimpleQueue
from threading import Event, Thread

from relpy import thresholds
from relpy.records import record
from relpy.solvers.backend import Method, Outcome, Progress
from relpy.solvers.budget import Budget, OutOfBudget

Work = Callable[[Method, Budget, Progress], Outcome]
_THREADED = (Method.CLINGO, Method.HIGHS)


@record
class Attempt:
    """Describes how one back end takes part in a stage."""

    method: Method
    most: float = inf
    """The back end is given up after this much work."""
    turns: float = 1
    """Scales the length of its turns relative to those of the other back ends."""
    delay: float = 0
    """The back end waits this many seconds before it joins a race."""


@record
class Stage:
    """Groups the attempts that run together, either in turns or as a race."""

    attempts: tuple[Attempt, ...]
    is_race: bool = False


def run(stages: Sequence[Stage], work: Work, budget: Budget, report: Progress) -> Outcome:
    """Runs the stages in order and gives the first final outcome.

    If the budget runs out or all attempts give up, it gives the best state that is known by then.
    """
    shared = SharedState(report)

    def attributed(method: Method, method_budget: Budget, show: Progress) -> Outcome:
        outcome = work(method, method_budget, lambda state: show(replace(state, method=method)))
        return replace(outcome, method=method)

    for stage in stages:
        is_race = stage.is_race and len(stage.attempts) > 1
        if outcome := (_race if is_race else _in_turns)(
            stage.attempts, attributed, budget, shared.show
        ):
            return outcome
    return shared.state


class SharedState:
    """Keeps the best solution and the tightest bound that any back end has reported."""

    def __init__(self, report: Progress) -> None:
        self._report = report
        self.state = Outcome.so_far(None, None)

    def show(self, news: Outcome) -> None:
        """Merges the state of one back end into the shared state, and reports the result."""
        known = self.state
        is_better = news.best and not (known.best and known.best.value >= news.best.value)
        tightest = min(known, news, key=_looseness)
        self.state = tightest.with_best(news.best if is_better else known.best)
        self._report(self.state)


def _looseness(state: Outcome) -> tuple[float, bool]:
    return inf if state.bound is None else state.bound, state.proof != "exact"


def _in_turns(
    attempts: Sequence[Attempt], work: Work, budget: Budget, report: Progress
) -> Outcome | None:
    left = {attempt: budget.part(attempt.most) for attempt in attempts}
    turn = thresholds.TURN_WORK
    while left:
        for attempt, attempt_budget in list(left.items()):
            allowed = turn * attempt.turns if len(left) > 1 else inf
            if allowed >= min(attempt_budget.left, budget.left):
                del left[attempt]
            try:
                budget.check()
                return work(
                    attempt.method, attempt_budget.part(min(allowed, budget.work_left)), report
                )
            except OutOfBudget:
                continue
        turn *= thresholds.TURN_GROWTH
    return None


def _race(
    attempts: Sequence[Attempt], work: Work, budget: Budget, report: Progress
) -> Outcome | None:
    """Runs the attempts at once, and gives the first final outcome or None.

    clingo and HiGHS get threads, and any other back end runs in this thread meanwhile. An error is
    raised only if no attempt succeeds.
    """
    over, news = Event(), SimpleQueue[Outcome | Exception]()

    def compete(attempt: Attempt, show: Progress) -> None:
        try:
            if over.wait(min(attempt.delay, max(budget.seconds_left, 0))):
                raise OutOfBudget
            (attempt_budget := budget.beside(attempt.most, over)).check()
            news.put(work(attempt.method, attempt_budget, show))
            over.set()
        except Exception as error:
            news.put(error)

    errors: list[Exception] = []
    try:
        for attempt in sorted(attempts, key=lambda attempt: attempt.method not in _THREADED):
            if attempt.method in _THREADED:
                Thread(target=compete, args=(attempt, news.put)).start()
            else:
                compete(attempt, report)
        while len(errors) < len(attempts):
            try:
                item = news.get(timeout=thresholds.POLL_SECONDS)
            except Empty:
                if budget.left <= 0:
                    return None
                continue
            if isinstance(item, Exception):
                errors.append(item)
            elif item.is_final:
                return item
            else:
                report(item)
    finally:
        over.set()
    if faults := [error for error in errors if not isinstance(error, OutOfBudget)]:
        raise faults[0]
    return None
