"""Several methods at once on one question. No rule always guesses which will be first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Generic, TypeVar

from relpy.engines.settings import Deadline, GaveUp, Observer, Progress

T = TypeVar("T")

_POLL = 0.05


@dataclass(frozen=True)
class Runner(Generic[T]):
    work: Callable[[Deadline, Observer], T]
    delay: float
    seconds: float
    has_thread: bool
    """Only for a library that lets go of Python's lock, and shares no state."""


@dataclass(frozen=True)
class _Outcome(Generic[T]):
    result: list[T]
    error: BaseException | None = None


def race(runners: Sequence[Runner[T]], deadline: Deadline, observe: Observer) -> T:
    """The first result. Raises GaveUp if there is none by the deadline."""
    if len(runners) == 1:
        return runners[0].work(Deadline(min(deadline.left, runners[0].seconds)), observe)
    over, events, board = Event(), SimpleQueue[object](), _Board(observe)

    def run(runner: Runner[T], report: Observer) -> None:
        try:
            if over.wait(runner.delay):
                raise GaveUp
            events.put(
                _Outcome([runner.work(Deadline(min(deadline.left, runner.seconds), over), report)])
            )
            over.set()
        except Exception as error:
            events.put(_Outcome([], None if isinstance(error, GaveUp) else error))

    errors: list[BaseException | None] = []
    try:
        for runner in sorted(runners, key=lambda runner: not runner.has_thread):
            if runner.has_thread:
                Thread(target=run, args=(runner, events.put)).start()
            else:
                run(runner, board.show)
        while len(errors) < len(runners):
            try:
                event = events.get(timeout=_POLL)
            except Empty:
                deadline.check()
                continue
            if not isinstance(event, _Outcome):
                board.show(event)
            elif event.result:
                result: T = event.result[0]
                return result
            else:
                errors.append(event.error)
    finally:
        over.set()
    raise next(filter(None, errors), GaveUp())


class _Board:
    """The best set and the best bound, whoever has found them."""

    def __init__(self, observe: Observer) -> None:
        self._observe = observe
        self._state: Progress | None = None

    def show(self, event: object) -> None:
        if isinstance(event, Progress):
            known = self._state or event
            is_better = event.best is not None and (known.best is None or event.value > known.value)
            best = event if is_better else known
            event = self._state = Progress(best.best, best.value, min(known.bound, event.bound))
        self._observe(event)
