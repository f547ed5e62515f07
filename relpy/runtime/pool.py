"""Runs watched processes side by side, for sweeps, audits and --all-targets."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from threading import Event
from typing import TypeVar

from relpy.runtime.events import Channel
from relpy.runtime.supervisor import Limits, supervise

T = TypeVar("T")


class _Closed(Exception):
    """Ends a task that is still running when its pool is closed."""


class Pool(ThreadPoolExecutor):
    """Runs tasks in threads. A task hands its work to `supervise`, and only waits for it.

    `limits` holds for each process. The end of a `with` block kills the processes that are left.
    """

    def __init__(self, workers: int, limits: Limits) -> None:
        import psutil  # noqa: F401 (a fork must not find another thread halfway through this)

        super().__init__(workers)
        self._limits, self._closed = limits, Event()

    def supervise(
        self,
        job: Callable[[Channel], T],
        listen: Callable[[object], object] = lambda _: None,
        seconds: float | None = None,
    ) -> T:
        """Runs a job in a new process. `seconds` takes the place of the pool's time limit."""
        limits = self._limits if seconds is None else replace(self._limits, seconds=seconds)
        return supervise(job, listen, self._tick, limits)

    def completed(self, tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Starts the tasks, and yields their results in the order in which they end."""
        return (future.result() for future in as_completed([*map(self.submit, tasks)]))

    def _tick(self, _: float) -> None:
        if self._closed.is_set():
            raise _Closed

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self.shutdown(cancel_futures=True)
