"""relpy's exceptions. They carry data, and `str` gives the plain text that a user reads."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from relpy.text import printable, width

_EXCERPT_WIDTH = 100
_CALLS_SHOWN = 8


@dataclass(frozen=True, slots=True)
class Place:
    """A spot in a file. Lines and columns count from 1; 0 means that it is not known."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    text: str = ""

    def __str__(self) -> str:
        numbers = (str(number) for number in (self.line, self.column) if number)
        return ":".join([printable(self.file), *numbers])

    def excerpt(self) -> list[str]:
        """Gives the source line, cut to a window around the spot, and a caret under it."""
        if not self.text.strip():
            return []
        text = self.text.replace("\t", " ")
        spot = max(self.column - 1, 0)
        start = max(0, spot - _EXCERPT_WIDTH // 2) if len(text) > _EXCERPT_WIDTH else 0
        lines = ["    " + printable(text[start : start + _EXCERPT_WIDTH]).rstrip()]
        if self.column:
            indent = " " * width(printable(text[start:spot]))
            lines.append("    " + indent + "^" * min(self.length, _EXCERPT_WIDTH // 2))
        return lines


class RelpyError(Exception):
    """Reports a fault in a program or a file. It is the base class of relpy's errors.

    Each argument is kept as an attribute. `str` gives them all as text, with the source line.

    Args:
        message: What is wrong.
        place: The file, line and column of the fault, if they are known.
        hint: Advice on how to mend it.

    >>> from relpy import Workspace
    >>> try:
    ...     Workspace().relation(2, 2, [(0, 5)])
    ... except RelpyError as error:
    ...     print(error.message.endswith("indices start at 0."))
    True
    """

    def __init__(self, message: str, place: Place | None = None, hint: str = "") -> None:
        super().__init__(message, place, hint)
        self.message = message
        self.place = place
        self.hint = hint
        self.calls: list[tuple[str, Place | None]] = []
        """The calls that led here, innermost first: the callee and where it was called."""

    def at(self, place: Place | None) -> RelpyError:
        """Sets the error's place, unless it has one already.

        Args:
            place: Where the fault is.

        Returns:
            This error, ready to be raised.
        """
        self.place = self.place or place
        return self

    def __str__(self) -> str:
        message = printable(self.message)
        lines = [f"{self.place}: {message}", *self.place.excerpt()] if self.place else [message]
        if self.hint:
            lines.append(printable(self.hint))
        return "\n".join(lines + self._chain())

    def _chain(self) -> list[str]:
        lines = []
        for (name, place), repeats in groupby(self.calls):
            times = sum(1 for _ in repeats)
            line = f"  in {name}" + (f", called at {place}" if place else "")
            lines.append(line + (f" ({times:,} times)" if times > 1 else ""))
        if len(lines) > _CALLS_SHOWN:
            lines[_CALLS_SHOWN - 2 : -2] = [f"  ... {len(lines) - _CALLS_SHOWN:,} more calls"]
        return lines


class LimitError(RelpyError):
    """Reports that the work is too large, too deep or too long. The input may well be right.

    It takes the arguments of `RelpyError`.

    >>> from relpy import Workspace
    >>> try:
    ...     Workspace().relation(10**9, 1).labels
    ... except LimitError:
    ...     print("too many labels")
    too many labels
    """


class OwnBugError(RelpyError):
    """relpy has caught itself in a mistake, so no part of its answer may be given."""


def own_bug(what: str) -> RelpyError:
    """Makes the error for a bug in relpy itself, with a request to report it."""
    hint = (
        "Please report it. Meanwhile, another --engine may give the answer; "
        "--engine direct does not use the compiler."
    )
    return OwnBugError(f"relpy has met a bug of its own: {what}.", hint=hint)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Gives a sentence that offers the known name nearest to `word`, or "" if none is near."""
    from difflib import get_close_matches

    names = {name.casefold(): name for name in sorted(known) if name != word}
    nearest = get_close_matches(word.casefold(), names, n=1, cutoff=0.66)
    return f"Did you mean {names[nearest[0]]}?" if nearest else ""
