"""What a caller tells the engines, and what they tell the caller while they work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from time import monotonic
from typing import Literal

from relpy.algebra.values import Bits

Engine = Literal["auto", "bdd", "milp", "asp", "direct"]


@dataclass(frozen=True)
class Activity:
    """What the work has turned to."""

    text: str


@dataclass(frozen=True)
class Note:
    """Something that the user should know."""

    text: str


@dataclass(frozen=True)
class Progress:
    """The state of a search: its best set so far with its value, and one that no set exceeds."""

    best: Bits | None
    value: int
    bound: int


Observer = Callable[[object], None]


def ignore(event: object) -> None:
    """The observer that nobody stands behind."""


class GaveUp(Exception):
    """A method has used up what it was allowed."""


class Deadline:
    """It passes by the clock, by the work that is charged to it, or when a race is over."""

    def __init__(self, seconds: float = float("inf"), over: Event | None = None) -> None:
        self._seconds = seconds
        self.over = over
        self.restart()

    def restart(self) -> None:
        self._end, self._allowed = monotonic() + self._seconds, self._seconds

    @property
    def left(self) -> float:
        if self.over and self.over.is_set():
            return 0
        return min(self._end - monotonic(), self._allowed)

    @property
    def is_finite(self) -> bool:
        return self._end != float("inf")

    def check(self, work: float = 0) -> None:
        """`work` is in seconds, and rather too few: it is the same on every machine."""
        self._allowed -= work
        if self.left <= 0:
            raise GaveUp
