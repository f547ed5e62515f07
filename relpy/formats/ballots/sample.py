"""What the first rows of a sheet tell about a column."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from relpy.formats.ballots import headings
from relpy.formats.ballots.names import MARKS, NO_OPINION_MARK, key
from relpy.formats.sheets import Row

BLANKS = MARKS | {NO_OPINION_MARK, "n/a", "na", "unranked", "not ranked"}
"""Cells of a grid that hold no number."""


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def entries(body: list[Row], column: int) -> list[str]:
    return [cell(cells, column) for _, cells in body]


def grades(cells: list[str], columns: Sequence[int]) -> list[Fraction]:
    """The numbers that a row has in these columns."""
    return [grade for c in columns if (grade := headings.grade(cell(cells, c))) is not None]


def is_strict_order(ranks: list[Fraction]) -> bool:
    return sorted(ranks) == list(range(1, len(ranks) + 1))


def is_numeric(body: list[Row], column: int, blank: bool = True) -> bool:
    """Whether at least half the entries are numbers; `blank` is the answer if there are none."""
    texts = Counter(cell(cells, column) for _, cells in body)
    entries = {text: times for text, times in texts.items() if key(text) not in BLANKS}
    blank = blank or any(key(text) == NO_OPINION_MARK for text in texts)
    numbers = sum(times for text, times in entries.items() if headings.grade(text) is not None)
    return 2 * numbers >= sum(entries.values()) if entries else blank


def is_tally(column: int, columns: list[int], body: list[Row]) -> bool:
    """Whether this column is full of numbers, while the others hold names."""
    return all(cell(cells, column).isdigit() for _, cells in body) and not (
        columns and all(is_numeric(body, other) for other in columns)
    )


def is_consecutive(values: list[str]) -> bool:
    numbers = [int(text) for text in values if re.fullmatch(r"[0-9]{1,18}", text)]
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(values)))
