"""Which rows of a sheet are ballots, and what its columns mean. In doubt, it asks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from relpy.errors import RelpyError, suggestion
from relpy.formats.ballots import headings
from relpy.formats.ballots.election import Options
from relpy.formats.ballots.names import MARKS, NO_OPINION_MARK, key
from relpy.formats.sheets import Row, Sheet
from relpy.text import series

_SAMPLE = 2_000
_HEADER_REACH = 30
BLANKS = MARKS | {NO_OPINION_MARK, "n/a", "na", "unranked", "not ranked"}
"""Cells of a grid that hold no number."""


@dataclass
class Layout:
    grid: bool
    """A column for each alternative; otherwise one for each rank."""
    first_line: int
    header: list[str]
    columns: list[int]
    open_ended: bool = False
    """Whether the ranking goes on past the last of `columns`."""
    count: int | None = None
    ids: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def is_preamble(cells: list[str]) -> bool:
    """A comment, or the line by which Excel is told the delimiter."""
    return cells[0].startswith("# ") or cells[0] == "#" * len(cells) or cells == ["sep="]


def find_layout(sheet: Sheet, options: Options) -> Layout:
    return _Survey(sheet, options).layout()


class _Survey:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self._error = sheet.file.error
        self._options = options
        self._rows = list(islice((row for row in sheet if not is_preamble(row[1])), _SAMPLE))
        self._notes: list[str] = []

    def layout(self) -> Layout:
        if not self._rows:
            raise self._error("The file holds no ballot.")
        above, start = self._header_span()
        body = self._rows[start:]
        if not body:
            raise self._error("The file holds no ballot below its header.", self._rows[-1][0])
        if titles := self._rows[:above]:
            lines = series(str(line) for line, _ in titles)
            self._notes.append(f"Not read as ballots, but as a title: line {lines}.")
        header = _merged(self._rows[above:start])
        if header and len(body) > 1 and all(re.fullmatch("[-=_]*", text) for text in body[0][1]):
            self._notes.append(f"Not read as a ballot, but as a rule: line {body.pop(0)[0]}.")
        layout = self._under(header, body) if header else self._bare(body)
        layout.notes = self._notes
        return layout

    def _header_span(self) -> tuple[int, int]:
        """How many rows stand above the header, and how many above the ballots."""
        rows, wanted = self._rows, self._options.header_rows
        if wanted is not None:
            start = sum(line <= wanted for line, _ in rows)
            headed = start > 0 and (len(rows[start - 1][1]) > 1 or self._announces(start - 1))
            return start - headed, start
        reach = min(len(rows), _HEADER_REACH)
        narrow = all(len(cells) == 1 for _, cells in rows)
        for index in range(reach):
            unique = self._is_unique(index)
            announces = unique and (len(rows[index][1]) > 1 or narrow) and self._announces(index)
            if announces or self._heads_numbers(index):
                start = index + 1
                while start < reach and self._heads_numbers(start):
                    start += 1  # Surveys have a row for the question, and one for the answers.
                return index, start
            if not unique and len(rows[index][1]) > 1:
                break  # This is a ballot, so no header follows.
        start = 0
        while start < reach - 1 and self._is_title(start):
            start += 1
        return start, start + self._is_strange_header(start)

    def _announces(self, index: int) -> bool:
        """Whether the row has headings that relpy knows."""
        cells, later = self._rows[index][1], self._rows[index + 1 :]
        ranks = {headings.rank_of(text) for text in cells} - {None}
        if len(ranks) > 1 or any(text in cells for text in self._options.columns):
            return True
        fills_table = len(cells) >= max((len(row) for _, row in later[:3]), default=0)
        known = any(text and headings.is_about_the_voter(text) for text in cells)
        worded = any(headings.grade(text) is None for text in cells[1:]) or not known
        numbered = cells[1:] == [str(rank) for rank in range(1, len(cells))]
        ranking = any(key(text) in ("ranking", "order", "preferences") for text in cells)
        return fills_table and (bool(ranks) or ranking or (known and (worded or numbered)))

    def _heads_numbers(self, index: int) -> bool:
        """Whether the row has words over columns that otherwise hold numbers."""
        cells, later = self._rows[index][1], self._rows[index + 1 :]
        if not later or len(cells) < Counter(len(row) for _, row in later).most_common(1)[0][0]:
            return False
        worded = [
            column
            for column, text in enumerate(cells)
            if headings.grade(text) is None and key(text) not in BLANKS
            if not re.fullmatch(r"\d+[Xx]\b.*", text) and _is_numeric(later, column)
        ]
        filled = any(_is_numeric(later, column, blank=False) for column in worded)
        numbers = sum(headings.grade(text) is not None for text in cells)
        return filled and len(worded) >= max(min(2, len(cells)), numbers)

    def _is_unique(self, index: int) -> bool:
        """Whether no word of the row comes again in a different row."""
        cells = self._rows[index][1]
        others = {text for _, row in self._rows if row != cells for text in row}
        return not _words(cells) & _words(others)

    def _is_title(self, index: int) -> bool:
        (line, cells), later = self._rows[index], self._rows[index + 1 :]
        words = len(cells[0].split())
        if len(cells) > 1 or words < 2 or not self._is_unique(index):
            return False
        tables = [row for _, row in later if len(row) > 1]
        if not tables or any(row == cells for _, row in later):
            return False
        if words > max(len(text.split()) for row in tables for text in row) or ":" in cells[0]:
            return True
        raise self._header_doubt(line, "a title")

    def _is_strange_header(self, index: int) -> bool:
        (line, cells), later = self._rows[index], [row for _, row in self._rows[index + 1 :]]
        words = [text for text in cells if len(text) > 1 and not text.isdigit()]
        if len(later) < 2 or len(words) < 2 or cells in later or not self._is_unique(index):
            return False
        if len(cells) < max(map(len, later)):
            return False
        if len(later) < 10 and len({frozenset(row[1:]) | {row[0]} for row in later}) > 1:
            raise self._header_doubt(line, "a header")
        self._notes.append(f"Line {line} is read as a header, as none of its words comes again.")
        return True

    def _header_doubt(self, line: int, other: str) -> RelpyError:
        return self._error(
            f"This row may be {other} or a ballot: nothing in it comes again.",
            line,
            f"Give --header-rows {line} if it is {other}, or --header-rows {line - 1} if a ballot.",
        )

    def _under(self, header_row: Row, body: list[Row]) -> Layout:
        line, header = header_row
        everything = range(len(header))
        ranks = {c: rank for c in everything if (rank := headings.rank_of(header[c])) is not None}
        about = [c for c in everything if c not in ranks and headings.is_about_the_voter(header[c])]
        others = [c for c in everything if c not in about]
        chosen = [c for wanted in self._options.columns for c in self._named(wanted, header, line)]
        grid = self._options.ballot_format == "grid"
        if self._options.ballot_format not in ("grid", "ranking") and not ranks:
            grid = self._is_grid(chosen or others, header_row, body)
        if grid:
            columns = chosen or self._graded(others, header_row, body)
        elif ranks and not chosen:
            columns = sorted(ranks, key=ranks.__getitem__)
            if len(set(ranks.values())) < len(ranks):
                raise self._columns_doubt("Several columns claim one rank.", line)
        else:
            columns = chosen or [c for c in others if not _is_tally(c, others, body)]
        rest = [c for c in everything if c not in columns]
        counts = [c for c in rest if headings.is_count(header[c]) or key(header[c]) in ("n", "num")]
        if len(counts) > 1:
            raise self._error(f"{series(header[c] for c in counts)} may each be the count.", line)
        if not columns:
            raise self._columns_doubt("No column seems to hold ranks or choices.", line)
        ids = [c for c in rest if headings.is_id(header[c])]
        open_ended = not (grid or chosen) and columns[-1] == len(header) - 1
        layout = Layout(grid, body[0][0], header, columns, open_ended, ids=ids)
        layout.count = counts[0] if counts else None
        if not (ranks or grid or chosen) and rest and rest[0] == 0 and 0 not in about:
            self._first_column(layout, body)
        return layout

    def _named(self, wanted: str, header: list[str], line: int) -> list[int]:
        """The columns with this heading, this number, or this text within their heading."""
        columns = [c for c, text in enumerate(header) if key(text) == key(wanted)]
        if not columns and (span := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", wanted)):
            columns = list(range(int(span[1]) - 1, int(span[2] or span[1])))
        columns = columns or [c for c, text in enumerate(header) if key(wanted) in key(text)]
        if not columns or columns[0] < 0 or columns[-1] >= len(header):
            raise self._error(f"There is no column '{wanted}'.", line, suggestion(wanted, header))
        return columns

    def _is_grid(self, columns: list[int], header_row: Row, body: list[Row]) -> bool:
        line, header = header_row
        numeric = [c for c in columns if _is_numeric(body, c, blank=False)]
        if numeric and [header[c] for c in columns] == [str(k + 1) for k in range(len(columns))]:
            raise self._numbers_doubt(line)
        return len(numeric) > 1 or (bool(numeric) and all(_is_numeric(body, c) for c in columns))

    def _graded(self, columns: list[int], header_row: Row, body: list[Row]) -> list[int]:
        line, header = header_row
        if texts := [f"'{header[c]}'" for c in columns if not _is_numeric(body, c)]:
            self._notes.append(f"Not read as an alternative, as it holds text: {series(texts)}.")
        columns = [c for c in columns if _is_numeric(body, c)]
        asked = {c: headings.bracketed(header[c]) for c in columns}
        questions = Counter(question for question, name in asked.values() if name)
        if len(questions) == 1 and questions.total() > 1:
            return [c for c in columns if asked[c][1]]
        if len(questions) > 1 and max(questions.values()) > 1:
            raise self._columns_doubt(f"The form asks {series(questions)}.", line)
        grades = {c: {headings.grade(cell(cells, c)) for _, cells in body} for c in columns}
        numbers = {c: [grade for grade in grades[c] if grade is not None] for c in columns}
        for c in columns if len(columns) > 2 else ():
            usual = max(len(columns), *(max(numbers[o], default=0) for o in columns if o != c))
            serial = len(body) > usual + 2 and _is_consecutive([cell(row, c) for _, row in body])
            apart = min(numbers[c], default=0) > (2 * usual if len(numbers[c]) > 1 else 1000)
            if serial or (apart and not self._options.scores):
                message = f"The numbers under '{header[c]}' are unlike the ranks beside them."
                raise self._columns_doubt(message, line)
        return columns

    def _bare(self, body: list[Row]) -> Layout:
        texts = {text for _, cells in body for text in cells if text}
        marked = {text for text in texts if re.fullmatch(r"-|(?i:\d+x\b.*|no opinion)", text)}
        numeric = all(headings.grade(text) is not None for text in texts - marked)
        shape = self._options.ballot_format
        if shape not in ("grid", "ranking") and numeric and not marked:
            raise self._numbers_doubt(body[0][0])
        grid = shape == "grid" or (numeric and shape != "ranking")
        width = max(len(cells) - bool(re.fullmatch(r"\d+[Xx]", cells[0])) for _, cells in body)
        layout = Layout(grid, body[0][0], [], list(range(width)), open_ended=not grid)
        if self._options.columns:
            blank = [""] * width
            layout.columns = [c for n in self._options.columns for c in self._named(n, blank, 0)]
            layout.open_ended = False
        if self._options.first_column or not (numeric or self._options.columns):
            self._first_column(layout, body)
        if not grid and not numeric and width > 2 and _is_tally(width - 1, layout.columns, body):
            layout.count, layout.open_ended = layout.columns.pop(), False
            self._notes.append("The last column is read as the number of voters.")
        return layout

    def _first_column(self, layout: Layout, body: list[Row]) -> None:
        role: str | None = self._options.first_column
        if role is None and (role := self._guess_first_column(body)) != "choice":
            meaning = "the voter's id" if role == "id" else "the number of voters"
            self._notes.append(
                f"The first column is read as {meaning}; --first-column changes that."
            )
        if role != "choice":
            layout.columns = [c for c in layout.columns if c] or [1]
            if role == "id":
                layout.ids = [0]
            else:
                layout.count = 0

    def _guess_first_column(self, body: list[Row]) -> str:
        values = [cells[0] for _, cells in body]
        rests = [frozenset(map(key, cells[1:])) for _, cells in body]
        named = frozenset().union(*rests)
        if not named or named & set(map(key, values)) - {""}:
            return "choice"
        distinct = len(set(values)) == len(values)
        if _is_numeric(body, 0, blank=False):
            if not distinct or values == ["1"]:
                return "count"
            if len(values) > 1 and (_is_consecutive(values) or len(values) > 200):
                return "id"
            raise self._error(
                "The numbers in the first column may be voter ids or counts of voters.",
                body[0][0],
                "Give --first-column id or --first-column count.",
            )
        coded = all(re.search(r"\d", text) for text in values) and not any(map(_has_digit, named))
        alike = len(set(rests)) == 1 and len(named) > 1
        many = len(values) > 2 * len(named) + 2
        return "id" if distinct and len(values) > 1 and (coded or alike or many) else "choice"

    def _numbers_doubt(self, line: int) -> RelpyError:
        return self._error(
            "These numbers may be alternatives in order, or the rank of each alternative.",
            line,
            "Give --ballot-format ranking for the first reading, or --ballot-format grid.",
        )

    def _columns_doubt(self, message: str, line: int) -> RelpyError:
        hint = "Choose the columns of the ballot by --columns, with their headings or numbers."
        return self._error(message, line, hint)


def _words(texts: Iterable[str]) -> set[str]:
    parts = {key(part) for text in texts for part in re.split("[=>|{}]", text)}
    return {part for part in parts - BLANKS if not part.isdigit()}


def _merged(rows: list[Row]) -> Row | None:
    """One header from several rows: the lowest text counts, unless it is a program's tag."""
    width = max((len(cells) for _, cells in rows), default=0)
    columns = ([cell(cells, column) for _, cells in rows] for column in range(width))
    lowest = [[text for text in texts if text and text[:2] != '{"'][-1:] for texts in columns]
    return (rows[0][0], ["".join(text) for text in lowest]) if rows else None


def _has_digit(text: str) -> bool:
    return any(character.isdigit() for character in text)


def _is_numeric(body: list[Row], column: int, blank: bool = True) -> bool:
    """Whether at least half the entries are numbers; `blank` is the answer if there are none."""
    texts = Counter(cell(cells, column) for _, cells in body)
    entries = {text: times for text, times in texts.items() if key(text) not in BLANKS}
    blank = blank or any(key(text) == NO_OPINION_MARK for text in texts)
    numbers = sum(times for text, times in entries.items() if headings.grade(text) is not None)
    return 2 * numbers >= sum(entries.values()) if entries else blank


def _is_tally(column: int, columns: list[int], body: list[Row]) -> bool:
    """Whether this column is full of numbers, while the others hold names."""
    return all(cell(cells, column).isdigit() for _, cells in body) and not all(
        _is_numeric(body, other) for other in columns
    )


def _is_consecutive(values: list[str]) -> bool:
    numbers = [int(text) for text in values if re.fullmatch(r"[0-9]{1,18}", text)]
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(values)))
