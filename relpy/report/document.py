"""Defines the document model: a report is a list of blocks, which `text` and `html` write out.

>>> from relpy.report.text import as_text
>>> blocks = [Paragraph("Two ways:"), Entry(["a,", "b"]), Entry(["c"])]
>>> print(as_text(blocks, room=40))
Two ways:
  a, b
  c
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field

from relpy.records import record


@record
class Paragraph:
    """Running text."""

    text: str
    indent: str = ""
    """In a terminal, each of its lines starts with this."""


@record
class Entry:
    """One entry of a listing, such as a set. A line is broken only between its `words`."""

    words: Sequence[str]
    opening: str = "  "
    indent: str = "    "
    """In a terminal, each line after the first starts with this."""


@record
class Points:
    """A list with bullets."""

    items: Sequence[str]


@record
class Table:
    """Cells of text, with the headings in the first row."""

    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    """The columns that are aligned to the right."""
    indent: str = ""
    folds: bool = False
    """Whether a terminal may spread a cell over several lines to make the table fit."""


@record
class Verbatim:
    """Lines that were laid out in columns of characters, such as a matrix."""

    lines: Sequence[str]


@record
class Gap:
    """An empty line between two parts."""


Block = Paragraph | Entry | Points | Table | Verbatim | Gap


@record
class Document:
    """The report of one answer."""

    answer: list[Block]
    details: list[Block] = field(default_factory=list)
    """These show what follows from the answer. A picture that shows it may take their place."""
    closing: list[Block] = field(default_factory=list)
    """These say whether a second method has confirmed the answer."""

    @property
    def blocks(self) -> list[Block]:
        """Lists all blocks in reading order."""
        return [*self.answer, *self.details, *self.closing]
