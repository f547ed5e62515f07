"""What a caller tells the engines, and what they tell the caller while they work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Literal

from relpy.algebra.values import Bits

Engine = Literal["auto", "bdd", "milp", "direct"]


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
    """The state of a search: its best set so far, and a value that no set exceeds."""

    best: Bits | None
    bound: int


Observer = Callable[[object], None]


def ignore(event: object) -> None:
    """The observer that nobody stands behind."""


class GaveUp(Exception):
    """A method has used up what it was allowed."""


class Deadline:
    def __init__(self, seconds: float = float("inf")) -> None:
        self._end = monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - monotonic()

    @property
    def is_finite(self) -> bool:
        return self._end != float("inf")

    def check(self) -> None:
        if self.left <= 0:
            raise GaveUp
