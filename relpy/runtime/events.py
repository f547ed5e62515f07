"""What the working process tells the one at the terminal."""

from __future__ import annotations

from typing import Any, Protocol

from relpy.errors import RelpyError
from relpy.records import record


@record
class Print:
    """A result, for standard output."""

    text: str


@record
class Display:
    """A result for a notebook, by media type."""

    content: dict[str, str]


@record
class Remark:
    """A note or a warning, for standard error."""

    text: str


@record
class Fault:
    """An error after which the work goes on."""

    error: RelpyError
    is_warning: bool = False


@record
class Status:
    """A new text for the progress line."""

    text: str


@record
class Save:
    """A file to write. The watching process writes it, as that is never killed halfway."""

    path: str
    content: bytes
    is_answer: bool = False
    """Whether it is the only copy of an answer, which is printed if the file cannot be written."""


@record
class Fallback:
    """What to print, and to save, if the work is stopped before the next `Print` of a result."""

    text: str
    file: Save | None = None


class Lap:
    """An event from which the time limit counts anew."""


class Prompt:
    """An event that waits for an answer. The wait does not count as working time."""


class Channel(Protocol):
    """The working process's connection to the watching process."""

    def tell(self, event: object) -> None:
        """Sends an event, and does not wait for a reply."""

    def ask(self, prompt: Prompt) -> Any:
        """Sends a prompt, waits, and gives the reply."""
