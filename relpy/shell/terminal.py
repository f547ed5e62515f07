"""The watching side: results to standard output, all else to standard error."""

from __future__ import annotations

import io
import os
import shutil
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from relpy.errors import LimitError, RelpyError
from relpy.formats import files
from relpy.shell.events import Channel, Fallback, Fault, Print, Question, Remark, Save, Status
from relpy.shell.supervisor import Limits, supervise
from relpy.text import printable

T = TypeVar("T")

_QUIET_SECONDS = 1.0
_PIPE_WIDTH = 100


def room() -> int:
    return max(shutil.get_terminal_size((_PIPE_WIDTH, 24)).columns, 30)


class Terminal:
    def __init__(self) -> None:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        self.answer: Callable[[Question], Any] = lambda question: None
        self.errors = 0
        self._status = self._fallback = self._progress = ""

    def run(self, job: Callable[[Channel], T], limits: Limits) -> T:
        self._status, self._fallback = "working", ""
        try:
            return supervise(job, self._listen, self._tick, limits)
        except (LimitError, KeyboardInterrupt):
            if self._fallback:
                self.print(self._fallback)
            raise
        finally:
            self._show_progress("")

    def print(self, text: str) -> None:
        self._show_progress("")
        print(text, flush=True)

    def remark(self, text: str) -> None:
        self._show_progress("")
        print(printable(text), file=sys.stderr, flush=True)

    def error(self, error: RelpyError, is_warning: bool = False) -> None:
        self._show_progress("")
        self.errors += not is_warning
        first, newline, rest = f"{'Note: ' * is_warning}{error}".partition("\n")
        if not sys.stderr.isatty() or os.environ.get("NO_COLOR"):
            print(first + newline + rest, file=sys.stderr, flush=True)
            return
        from rich.console import Console
        from rich.text import Text

        text = Text.assemble((first, "yellow" if is_warning else "bold red"), newline + rest)
        Console(stderr=True, soft_wrap=True).print(text)

    def _listen(self, event: object) -> Any:
        match event:
            case Print(text):
                self._fallback = ""
                self.print(text)
            case Remark(text):
                self.remark(text)
            case Fault(error, is_warning):
                self.error(error, is_warning)
            case Status(text):
                self._status = text
            case Fallback(text):
                self._fallback = text
            case Save(path, content):
                self._fallback = ""
                files.write(path, content)
            case Question():
                self._show_progress("")
                return self.answer(event)
        return None

    def _tick(self, seconds: float) -> None:
        if seconds > _QUIET_SECONDS and sys.stderr.isatty():
            text = f"{int(seconds)} s: {self._status}".encode("ascii", "replace").decode()
            self._show_progress(printable(text)[: room() - 1])

    def _show_progress(self, text: str) -> None:
        """By carriage returns alone, which every terminal understands."""
        if text != self._progress:
            sys.stderr.write(f"\r{' ' * len(self._progress)}\r{text}")
            sys.stderr.flush()
            self._progress = text
