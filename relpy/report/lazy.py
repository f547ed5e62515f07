"""Defines the report that a `Result` carries, which is built only if somebody reads it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial

from relpy.report.document import Block
from relpy.report.html import as_html, for_notebook
from relpy.report.layout import PYTHON_ROOM
from relpy.report.text import as_text


class LazyReport:
    """Builds its blocks when they are first read, or are sent to another process."""

    def __init__(self, build: Callable[[], Iterable[Block]] = list) -> None:
        self._build = build

    @cached_property
    def _blocks(self) -> list[Block]:
        return list(self._build())

    @property
    def text(self) -> str:
        """Writes the report as plain text."""
        return as_text(self._blocks, PYTHON_ROOM)

    @property
    def html(self) -> str:
        """Writes the report for a notebook."""
        return for_notebook(as_html(self._blocks))

    def __reduce__(self) -> tuple[type[LazyReport], tuple[Callable[[], Iterable[Block]]]]:
        return LazyReport, (partial(list, self._blocks),)
