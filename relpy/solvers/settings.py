"""Defines the choice of engine, and the events that the engines report while they work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from relpy.records import record

Engine = Literal["auto", "bdd", "milp", "asp", "direct"]


@record
class Activity:
    """Reports the step that an engine has just begun."""

    text: str


@record
class Note:
    """Reports something that the user should know."""

    text: str


Observer = Callable[[object], None]


def ignore(event: object) -> None:
    """Discards the event. This is the default observer."""
