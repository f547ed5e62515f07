"""What the columns of a sheet of ballots mean. In doubt, it asks."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, islice

from relpy.errors import RelpyError, suggestion
from relpy.formats.ballots import headings, shapes
from relpy.formats.ballots.election import Options
from relpy.formats.ballots.header import split_header
from relpy.formats.ballots.names import key
from relpy.formats.ballots.sample import (
    BLANKS,
    cell,
    entries,
    grades,
    is_consecutive,
    is_numeric,
    is_strict_order,
    is_tally,
)
from relpy.formats.files import File
from relpy.formats.sheets import Row, Sheet
from relpy.text import series

_SAMPLE = 2_000
_MAX_SUSPECTS = 5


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


def is_preamble(cells: list[str]) -> bool:
    """A comment, or the line by which Excel is told the delimiter."""
    return cells[0].startswith("# ") or cells[0] == "#" * len(cells) or cells == ["sep="]


def find_layout(sheet: Sheet, options: Options) -> Layout:
    file, notes = sheet.file, list[str]()
    rows = list(islice((row for row in sheet if not is_preamble(row[1])), _SAMPLE))
    if not rows:
        raise file.error("The file holds no ballot.")
    shapes.refuse_schedule(rows, file)
    header, body = split_header(rows, file, options, notes)
    survey = _Survey(file, options, header, body, notes)
    layout = survey.headed() if header else survey.bare()
    if not options.columns:
        shapes.refuse_other_shapes(layout.header, layout.columns, layout.grid, body, file)
    if len(rows) < _SAMPLE:
        summed = layout.columns * layout.grid + [layout.count or 0] * (layout.count is not None)
        notes += shapes.warn_of_totals(summed, [] if layout.grid else layout.columns, body)
    layout.notes = notes
    return layout


class _Survey:
    def __init__(
        self, file: File, options: Options, header: Row | None, body: list[Row], notes: list[str]
    ) -> None:
        self._error = file.error
        self._options = options
        self._line, self._header = header or (body[0][0], [])
        self._body = body
        self._notes = notes

    def headed(self) -> Layout:
        header, body, options = self._header, self._body, self._options
        everything = range(len(header))
        ranks = {c: rank for c in everything if (rank := headings.rank_of(header[c])) is not None}
        about = [c for c in everything if c not in ranks and headings.is_about_the_voter(header[c])]
        settled = [*self._count_option(), *[0] * (options.first_column in ("id", "count"))]
        others = [c for c in everything if c not in about + settled]
        chosen = [c for wanted in options.columns for c in self._named(wanted, header)]
        grid = options.ballot_format == "grid"
        if options.ballot_format not in ("grid", "ranking") and 2 * len(ranks) < len(others):
            grid = self._is_grid(chosen or others, ranks)
        if chosen:
            columns = chosen
        elif grid:
            columns = self._graded(others, [c for c in about if c not in settled])
        elif ranks:
            columns = self._ranked(ranks, others)
        else:
            columns = [c for c in others if not is_tally(c, others, body)]
        if not columns:
            raise self._columns_doubt("No column seems to hold ranks or choices.")
        rest = [c for c in everything if c not in columns]
        open_ended = not (grid or chosen) and columns[-1] == len(header) - 1
        layout = Layout(grid, body[0][0], header, columns, open_ended)
        layout.ids = [c for c in rest if headings.is_id(header[c])]
        if options.first_column in ("id", "count"):
            self._first_column(layout)
        if layout.count is None:
            layout.count = self._count(layout, rest, [c for c in rest if c in others])
        return layout

    def _count_option(self) -> list[int]:
        wanted = self._options.count_column
        width = max(len(cells) for _, cells in self._body)
        return (
            []
            if wanted in (None, "none")
            else self._named(wanted or "", self._header or [""] * width)[:1]
        )

    def _count(self, layout: Layout, rest: list[int], unknown: list[int]) -> int | None:
        header, body = self._header, self._body
        if self._options.count_column:
            return next(iter(self._count_option()), None)
        counts = [c for c in rest if headings.is_count(header[c]) or key(header[c]) in ("n", "num")]
        # Rows that all differ, and have no id, are what a file with counts looks like.
        ballots = {tuple(cell(cells, c) for c in layout.columns) for _, cells in body}
        if not (counts or layout.ids or layout.grid) and len(ballots) == len(body):
            tallies = [c for c in unknown if is_tally(c, [], body)]
            doubtful = [c for c in tallies if not is_consecutive(entries(body, c)) or len(body) < 3]
        else:
            doubtful = counts if len(counts) > 1 else []
        if doubtful:
            named = series((f"'{header[c]}'" for c in doubtful), "or")
            hint = "Name the column of counts by --count-column, or give --count-column none."
            raise self._error(f"{named} may be the number of voters.", self._line, hint)
        return counts[0] if counts else None

    def _named(self, wanted: str, header: list[str]) -> list[int]:
        """The columns with this heading, this number, or this text within their heading."""
        columns = [c for c, text in enumerate(header) if key(text) == key(wanted)]
        if not columns and (span := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", wanted)):
            columns = list(range(int(span[1]) - 1, int(span[2] or span[1])))
        columns = columns or [c for c, text in enumerate(header) if key(wanted) in key(text)]
        if not columns or columns[0] < 0 or columns[-1] >= len(header):
            raise self._error(
                f"There is no column '{wanted}'.", self._line, suggestion(wanted, header)
            )
        return columns

    def _is_grid(self, columns: list[int], ranks: dict[int, int]) -> bool:
        numeric = [c for c in columns if is_numeric(self._body, c, blank=False)]
        if numeric and [self._header[c] for c in columns] == [
            str(k + 1) for k in range(len(columns))
        ]:
            raise self._numbers_doubt()
        if not all(is_numeric(self._body, c) for c in ranks):
            return False
        return len(numeric) > 1 or (
            bool(numeric) and all(is_numeric(self._body, c) for c in columns)
        )

    def _ranked(self, ranks: dict[int, int], others: list[int]) -> list[int]:
        header, body = self._header, self._body
        columns, numbers = sorted(ranks, key=ranks.__getitem__), sorted(ranks.values())
        if len(set(numbers)) < len(numbers):
            raise self._columns_doubt("Several columns claim one rank.")
        names = {key(text) for c in columns for text in entries(body, c)} - BLANKS
        if names and all(name.isdigit() for name in names):
            self._notes.append("The numbers are read as alternatives; see --ballot-format grid.")
            return columns
        for c in set(others) - set(columns):
            # A column of names that their rows lack is one more rank.
            filled = [cells for _, cells in body if key(cell(cells, c)) not in BLANKS]
            known = [cells for cells in filled if key(cells[c]) in names and not cells[c].isdigit()]
            adds = [cells for cells in known if cells.count(cells[c]) == 1]
            beside = abs(c - columns[-1]) == 1 and len(columns) < 3
            missing = numbers[0] > 1 or numbers[-1] - numbers[0] >= len(numbers)
            if filled and (missing or 2 * len(adds) > len(filled) or (beside and adds)):
                raise self._columns_doubt(f"'{header[c]}' seems to be a rank too, but not which.")
        return columns

    def _graded(self, columns: list[int], about: list[int]) -> list[int]:
        header, body = self._header, self._body
        columns = [c for c in columns if is_numeric(body, c)]
        asked = {c: headings.bracketed(header[c]) for c in columns}
        questions = Counter(question for question, name in asked.values() if name)
        if len(questions) == 1 and questions.total() > 1:
            return [c for c in columns if asked[c][1]]
        if len(questions) > 1 and max(questions.values()) > 1:
            raise self._columns_doubt(f"The form asks {series(questions)}.")
        numbers = {c: {grade for _, cells in body for grade in grades(cells, [c])} for c in columns}
        for c in columns if len(columns) > 2 else ():
            usual = max(len(columns), *(max(numbers[o], default=0) for o in columns if o != c))
            serial = len(body) > usual + 2 and is_consecutive(entries(body, c))
            apart = min(numbers[c], default=0) > (2 * usual if len(numbers[c]) > 1 else 1000)
            if serial or (apart and not self._options.scores):
                message = f"The numbers under '{header[c]}' are unlike the ranks beside them."
                raise self._columns_doubt(message)
        return self._completed(columns, about)

    def _completed(self, columns: list[int], about: list[int]) -> list[int]:
        """With the columns, such as 'No' or 'Ward', that close every gap in the ranks."""
        body = self._body
        about = [c for c in about if not headings.is_bookkeeping(self._header[c])]
        suspects = [c for c in about if is_numeric(body, c, blank=False)][-_MAX_SUSPECTS:]
        for size in range(len(suspects) + 1):
            for added in combinations(suspects[::-1], size):
                if all(is_strict_order(grades(cells, [*columns, *added])) for _, cells in body):
                    return sorted([*columns, *added])
        return columns

    def bare(self) -> Layout:
        body = self._body
        texts = {text for _, cells in body for text in cells if text}
        marked = {text for text in texts if re.fullmatch(r"-|(?i:\d+x\b.*|no opinion)", text)}
        numeric = all(headings.grade(text) is not None for text in texts - marked)
        shape = self._options.ballot_format
        if shape not in ("grid", "ranking") and numeric and not marked:
            raise self._numbers_doubt()
        grid = shape == "grid" or (numeric and shape != "ranking")
        width = max(len(cells) - bool(re.fullmatch(r"\d+[Xx]", cells[0])) for _, cells in body)
        layout = Layout(grid, body[0][0], [], list(range(width)), open_ended=not grid)
        if self._options.columns:
            blank = [""] * width
            layout.columns = [c for n in self._options.columns for c in self._named(n, blank)]
            layout.open_ended = False
        if counts := self._count_option():
            layout.count, layout.open_ended = counts[0], False
            layout.columns = [c for c in layout.columns if c != layout.count]
        elif self._options.first_column or not (numeric or self._options.columns):
            self._first_column(layout)
        guessing = not (grid or numeric or self._options.count_column) and layout.count is None
        if guessing and width > 2 and is_tally(width - 1, layout.columns, body):
            layout.count, layout.open_ended = layout.columns.pop(), False
            self._notes.append("The last column is read as the number of voters.")
        return layout

    def _first_column(self, layout: Layout) -> None:
        role: str | None = self._options.first_column
        if role is None and (role := self._guess_first_column()) != "choice":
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

    def _guess_first_column(self) -> str:
        body = self._body
        values = [cells[0] for _, cells in body]
        rests = [frozenset(map(key, cells[1:])) for _, cells in body]
        named = frozenset().union(*rests)
        if not named or named & set(map(key, values)) - {""}:
            return "choice"
        distinct = len(set(values)) == len(values)
        if is_numeric(body, 0, blank=False):
            if not distinct or values == ["1"]:
                return "count"
            if len(values) > 1 and (is_consecutive(values) or len(values) > 200):
                return "id"
            raise self._error(
                "The numbers in the first column may be voter ids or counts of voters.",
                body[0][0],
                "Give --first-column id or --first-column count.",
            )
        stems = {re.sub(r"\d+", "0", key(text)) for text in values}
        coded = all("0" in stem for stem in stems) and not stems & {
            re.sub(r"\d+", "0", n) for n in named
        }
        alike = len(set(rests)) == 1 and len(named) > 1
        many = len(values) > 2 * len(named) + 2
        several = len(values) > 1 or bool(stems & {"v0", "voter0", "voter 0"})
        return "id" if distinct and several and (coded or alike or many) else "choice"

    def _numbers_doubt(self) -> RelpyError:
        return self._error(
            "These numbers may be alternatives in order, or the rank of each alternative.",
            self._line,
            "Give --ballot-format ranking for the first reading, or --ballot-format grid.",
        )

    def _columns_doubt(self, message: str) -> RelpyError:
        hint = "Choose the columns of the ballot by --columns, with their headings or numbers."
        return self._error(message, self._line, hint)
