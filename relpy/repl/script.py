"""Input from a pipe or a file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import BinaryIO

from relpy.formats.files import File
from relpy.repl import entries
from relpy.repl.loop import Repl
from relpy.repl.request import Entry
from relpy.repl.stepper import Paused
from relpy.text import printable


class Script:
    """The `Reader` for a pipe or a file.

    A definition goes on until it is whole. A term goes on only in lines that are indented.
    """

    def __init__(self, stream: BinaryIO, repl: Repl) -> None:
        self._lines = _lines(stream)
        self._repl = repl
        self._ahead: list[str] = []
        self._taken = 0

    def _peek(self) -> str | None:
        if not self._ahead and (line := next(self._lines, None)) is not None:
            self._ahead.append(line)
        return self._ahead[0] if self._ahead else None

    def _take(self) -> str:
        self._taken += 1
        return self._ahead.pop()

    def entry(self) -> Entry | None:
        if self._peek() is None:
            return None
        text, first_line = self._take(), self._taken
        while self._goes_on(text):
            text += "\n" + self._take()
        return Entry(text, first_line)

    def _goes_on(self, text: str) -> bool:
        """Checks whether the next line belongs to this input.

        It reads ahead only where it must, since the writer may be waiting for an answer.
        """
        head, is_definition = entries.bare_head(text), entries.kind_of(text) == "definition"
        if head:
            line = self._peek()
            return line is not None and (entries.continues_a_head(line) or _is_comment(line))
        if entries.is_unfinished(text):
            line, in_comment = self._peek(), entries.is_in_comment(text)
            if line is None or entries.interrupts(line, text):
                return False
            return is_definition or in_comment or line[:1].isspace()
        if is_definition and entries.with_final_dot(text) != text:
            return bool(re.match(r"\s*([|&*+/\\.]|END\b)", self._peek() or ""))
        return False

    def step(self, paused: Paused) -> str:
        """A line that is not meant for the stepper ends the stepping, and is then read as usual."""
        line = self._peek()
        if line is None or not paused.understands(line):
            return "continue"
        self._repl.terminal.print(f"(step) {printable(line.strip())}")
        return self._take()


def _is_comment(line: str) -> bool:
    return line[:1].isspace() and entries.kind_of(line) == "nothing"


def _lines(stream: BinaryIO) -> Iterator[str]:
    for chunk in stream:
        if b"\0" in chunk:  # UTF-16, whose line ends a reader of bytes cannot find.
            chunk += stream.read()
        yield from File("<input>", chunk).text.removesuffix("\n").split("\n")
