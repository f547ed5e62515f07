"""Holds the header and the first rows of a table, and tests what their columns contain."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from relpy.elections.ballots.names import NO_OPINION_MARK, key
from relpy.elections.ballots.tables import vocabulary
from relpy.errors import RelpyError
from relpy.formats.files import File
from relpy.formats.sheets import Row

COLUMNS_HINT = "Choose the columns of the ballot by --columns, with their headings or numbers."
LONG_HINT = (
    "If the table has a row for each voter and alternative, "
    "give --ballot-format long --columns ID,RANK,CHOICE."
)


@dataclass
class Sample:
    """Holds the header and the first rows of a table, from which its layout is inferred."""

    file: File
    header: list[str]
    """The headings, or an empty list if the table has no header."""
    line: int
    """The line number of the header, or else of the first row."""
    body: list[Row]

    @cached_property
    def width(self) -> int:
        """Gives the number of columns: that of the header, or else of the longest row."""
        return len(self.header) or max(len(cells) for _, cells in self.body)

    def heading(self, column: int) -> str:
        """Gives the heading of a column, or a name such as 'column 3' if it has none."""
        return cell(self.header, column) or f"column {column + 1}"

    def entries(self, column: int) -> list[str]:
        """Gives the cells of a column, one for each row."""
        return [cell(cells, column) for _, cells in self.body]

    def filled(self, column: int) -> list[str]:
        """Gives the cells of a column that are neither empty nor a marker for an unused rank."""
        return [text for text in self.entries(column) if not vocabulary.is_blank(text)]

    def grades(self, columns: Sequence[int]) -> list[list[Fraction]]:
        """Gives, for each row, the ranks or scores that it has in these columns."""
        return [grades(cells, columns) for _, cells in self.body]

    def is_numeric(self, column: int, blank: bool = True) -> bool:
        """Tests whether at least half the filled cells are numbers; `blank` is the default."""
        return is_numeric(self.body, column, blank)

    def is_tally(self, column: int, columns: Sequence[int] = ()) -> bool:
        """Tests whether this column holds only whole numbers, and so may count voters.

        If `columns` are given, one of them must also hold names.
        """
        whole = all(re.fullmatch(r"\d+(\.0)?", text) for text in self.entries(column))
        return whole and not (columns and all(map(self.is_numeric, columns)))

    def is_consecutive(self, column: int) -> bool:
        """Tests whether the column counts up by 1 from row to row, as serial numbers do."""
        numbers = [int(text) for text in self.entries(column) if re.fullmatch("[0-9]{1,18}", text)]
        return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(self.body)))

    def error(self, message: str, hint: str = COLUMNS_HINT) -> RelpyError:
        """Gives an error at the header's line, for a table whose layout is unclear."""
        return self.file.error(message, self.line, hint)


def cell(cells: list[str], column: int) -> str:
    """Gives the cell in a column, or "" if the row is too short."""
    return cells[column] if column < len(cells) else ""


def grades(cells: list[str], columns: Sequence[int]) -> list[Fraction]:
    """Gives the ranks or scores that a row has in these columns, skipping all other cells."""
    return [grade for c in columns if (grade := vocabulary.grade(cell(cells, c))) is not None]


def is_strict_order(ranks: list[Fraction]) -> bool:
    """Tests whether the ranks are 1 to n in some order, without ties or gaps."""
    return len(set(ranks)) == len(ranks) and set(ranks) <= set(range(1, len(ranks) + 1))


def is_numeric(body: list[Row], column: int, blank: bool = True) -> bool:
    """Tests whether at least half the filled cells of a column are numbers.

    If none is filled, it gives `blank`, or True if a cell says 'No opinion'.
    """
    texts = Counter(cell(cells, column) for _, cells in body)
    entries = {text: times for text, times in texts.items() if not vocabulary.is_blank(text)}
    if not entries:
        return blank or any(key(text) == NO_OPINION_MARK for text in texts)
    numbers = sum(times for text, times in entries.items() if vocabulary.grade(text) is not None)
    return 2 * numbers >= sum(entries.values())
