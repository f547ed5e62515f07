"""Encodes all rows of a table as numbers. For speed, an ordinary row runs no Python code."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, count, zip_longest
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Integers
from relpy.elections.ballots import names
from relpy.elections.ballots.election import MAX_VOTERS, Numbering, too_many, whole_number
from relpy.elections.ballots.tables import vocabulary
from relpy.elections.ballots.tables.layout import Layout
from relpy.elections.ballots.tables.sample import cell
from relpy.errors import RelpyError
from relpy.formats.sheets import Sheet, trimmed
from relpy.text import counted, series

_UNUSUAL_START = r"\s*(?:$|#|```|sep=|(?i:grand|total|sum|average|mean)"
_LINES_LISTED = 5
_BATCH = 1_000


@dataclass
class Rows:
    """Holds the rows of a table, with each distinct text and each distinct ballot stored once."""

    texts: list[str]
    """The distinct texts of the cells, trimmed. The first is the empty text."""
    cells: NDArray[np.int32]
    """Distinct row r has the text `texts[cells[r, c]]` in column c of the ballot."""
    kinds: Integers
    """Row k is the distinct row `kinds[k]`. `lines` and `weights` are parallel to this array."""
    lines: Integers
    weights: Integers
    ids: dict[int, list[str]] = field(default_factory=dict)
    """The cells of each possible id column, joined by NULs, since few columns will be needed."""

    def line_of(self, kind: int | np.integer) -> int:
        """Gives the line on which a distinct row first occurs."""
        return int(self.lines[np.argmax(self.kinds == kind)])

    def used(self) -> list[int]:
        """Gives the indices of the texts that some cell holds."""
        return np.flatnonzero(np.bincount(self.cells.ravel())).tolist()

    def voters(self) -> Integers:
        """Counts the voters of each distinct row."""
        voters = np.zeros(len(self.cells), np.int64)
        np.add.at(voters, self.kinds, self.weights)
        return voters

    def keep(self, wanted: NDArray[np.bool_]) -> None:
        """Keeps the rows where `wanted` is true, and drops the others."""
        if not wanted.all():
            used, self.kinds = np.unique(self.kinds[wanted], return_inverse=True)
            self.cells, self.lines = self.cells[used], self.lines[wanted]
            self.weights = self.weights[wanted]
            for column, pieces in self.ids.items():
                ids = "\0".join(pieces).split("\0")
                self.ids[column] = ["\0".join(compress(ids, wanted.tolist()))]

    def filled(self) -> NDArray[np.bool_]:
        """Marks the cells of the distinct rows that are not empty."""
        filled: NDArray[np.bool_] = np.array(list(map(bool, self.texts)))[self.cells]
        return filled

    def drop_empty(self, notes: list[str]) -> None:
        """Drops the empty rows, as those of voters whose cards had only other contests."""
        if not (is_cast := np.asarray(self.filled().any(axis=1))[self.kinds]).all():
            others = counted(int((~is_cast).sum()), "row")
            notes.append(f"Rows that are empty for this contest are not read as ballots: {others}.")
            self.keep(is_cast)

    def labels(self) -> tuple[int, tuple[str, ...]] | None:
        """Gives the first id column whose cells are all filled and distinct, with those cells."""
        for column, pieces in self.ids.items():
            ids = tuple(map(str.strip, "\0".join(pieces).split("\0")))
            hashes = np.sort(np.fromiter(map(hash, ids), np.int64, len(ids)))
            if all(ids) and (np.diff(hashes).all() or len(set(ids)) == len(ids)):
                return column, ids
        return None


class Collector:
    """Reads the rows of a sheet in blocks, and encodes them as `Rows` by a given layout."""

    def __init__(self, layout: Layout, notes: list[str]) -> None:
        self._layout = layout
        self._file = layout.sample.file
        self._notes = notes
        self._texts = Numbering[str]()
        self._texts.of([""])
        self._kinds = Numbering[str]()
        """The cells of a ballot are joined by a NUL, which no text file holds."""
        self._parts = defaultdict[str, list[Integers]](list)
        self._ids: dict[int, list[str]] = {column: [] for column in layout.ids}
        self._copies: dict[int, int] = {}
        self._totals: dict[int, str] = {}
        self._skipped = defaultdict[str, list[int]](list)
        header, self._first_line = layout.sample.header, layout.sample.body[0][0]
        self._header = None if all(map(str.isdigit, header)) else header
        starts = [re.escape(text) for text in header[:1]]
        starts += [r"\d+ ?[Xx×*:]"] * layout.prefixed
        self._is_unusual = re.compile("|".join([_UNUSUAL_START, *starts]) + ")").match
        beside = (layout.count, layout.contest_column, *layout.ids)
        self._width = max(len(header), *(1 + (c or 0) for c in (*layout.columns, *beside)))

    def collect(self, sheet: Sheet, contest: str | None) -> Rows:
        """Reads all ballots of the contest, and notes the comments and summaries that it skips."""
        for starts, block in sheet.blocks():
            if starts[-1] >= self._first_line:
                self._add(starts, block)
        if not self._kinds:
            raise self._file.error("The file holds no ballot.")
        parts = {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}
        cells = self._cells()
        texts, lines = [text.strip() for text in self._texts], parts["line"]
        weights = self._weights(parts.get("count"), texts, lines)
        rows = Rows(texts, cells, parts["kind"], lines, weights, self._ids)
        if "contest" in parts:
            present = {k: texts[k] for k in np.unique(parts["contest"]).tolist()}
            contests = list(dict.fromkeys(present.values()))
            self._layout.contest = names.choose_contest(contests, contest, self._file)
            wanted = [k for k, text in present.items() if text == self._layout.contest]
            rows.keep(np.isin(parts["contest"], wanted))
        for what, skipped in self._skipped.items():
            self._notes.append(f"relpy reads line {listed(skipped)} as {what}, not as a ballot.")
        return rows

    def _add(self, lines: Sequence[int], block: list[list[str]]) -> None:
        layout, width = self._layout, self._width
        widths = set(map(len, block))
        starts = map(itemgetter(0), block) if min(widths) else ("".join(row[:1]) for row in block)
        unusual = list(compress(count(), map(self._is_unusual, starts)))
        if unusual or lines[0] < self._first_line:
            kept = dict(zip(lines, block, strict=True))
            for k in unusual:
                kept[lines[k]] = self._ballot_cells(lines[k], trimmed(block[k]))
            lines = [line for line, cells in kept.items() if cells and line >= self._first_line]
            block = list(map(kept.__getitem__, lines))
            widths = set(map(len, block))
        if not block:
            return
        if min(widths) < width:
            block = [row + [""] * (width - len(row)) for row in block]
        picked = map(itemgetter(*layout.columns), block)
        ballots: Iterable[str] = map("\0".join, picked) if len(layout.columns) > 1 else picked
        if max(widths) > width and layout.open_ended:
            beyond = map(itemgetter(slice(width, None)), block)
            ballots = (
                "\0".join([ballot, *more]) for ballot, more in zip(ballots, beyond, strict=True)
            )
        elif max(widths) > width and layout.sample.header:
            self._refuse_longer(block, lines)
        self._parts["kind"].append(self._kinds.of(ballots))
        self._parts["line"].append(np.fromiter(lines, np.int64, len(lines)))
        for name, column in ("count", layout.count), ("contest", layout.contest_column):
            if column is not None:
                self._parts[name].append(self._texts.of(map(itemgetter(column), block)))
        for column, pieces in self._ids.items():
            pieces.append("\0".join(map(itemgetter(column), block)))

    def _cells(self) -> NDArray[np.int32]:
        ballots = list(self._kinds)
        self._kinds.clear()
        width = max(ballot.rstrip("\0").count("\0") for ballot in ballots) + 1
        cells = np.zeros((len(ballots), max(width, len(self._layout.columns))), np.int32)
        for start in range(0, len(ballots), _BATCH):
            rows = (ballot.split("\0")[:width] for ballot in ballots[start : start + _BATCH])
            for column, texts in enumerate(zip_longest(*rows, fillvalue="")):
                cells[start : start + _BATCH, column] = self._texts.of(texts)
        return cells

    def _ballot_cells(self, line: int, cells: list[str]) -> list[str]:
        """Gives the ballot in a row that starts unusually, or an empty list if it is no ballot."""
        layout = self._layout
        if not cells or line < self._first_line:
            return []
        if cells == self._header:
            what = "a repeated header"
        elif vocabulary.is_comment(cells) and (len(cells) == 1 or not layout.sample.header):
            what = "a comment"
        elif line > self._first_line and self._is_summary(cells):
            what = "a summary"
            self._totals[line] = "" if layout.count is None else cell(cells, layout.count)
        else:
            if layout.prefixed and (copied := vocabulary.with_copies(cells)):
                self._copies[line], cells = copied
            return cells or [""]
        self._skipped[what].append(line)
        return []

    def _is_summary(self, cells: list[str]) -> bool:
        """Tests whether the row holds a word such as 'Total', and otherwise only numbers."""
        if not vocabulary.is_summary(cells[0] or cells[-1]):
            return False
        words = len(set(filter(vocabulary.is_summary, cells)))
        numbers = sum(vocabulary.grade(text) is not None for text in cells)
        others = sum(bool(text) and not vocabulary.is_summary(text) for text in cells) - numbers
        return words == 1 and not others and (numbers > 0 or 0 not in self._layout.columns)

    def _refuse_longer(self, block: list[list[str]], lines: Sequence[int]) -> None:
        beyond = map("".join, map(itemgetter(slice(self._width, None)), block))
        for line in compress(lines, map(str.strip, beyond)):
            hint = "A cell that holds the delimiter needs quotation marks."
            raise self._file.error("This row has more cells than the header.", line, hint)

    def _weights(self, counts: Integers | None, texts: list[str], lines: Integers) -> Integers:
        file, weights = self._file, np.ones(len(lines), np.int64)
        if counts is not None:
            numbers = np.zeros(len(texts), np.int64)
            for row in np.sort(np.unique(counts, return_index=True)[1]).tolist():
                try:
                    number = whole_number(texts[counts[row]], "count", file, int(lines[row]))
                except RelpyError as error:
                    column = (self._layout.count or 0) + 1
                    advice = (
                        f"If column {column} does not hold numbers of voters, "
                        "give --count-column none."
                    )
                    error.hint = f"{error.hint} {advice}".strip()
                    raise
                numbers[counts[row]] = min(number, MAX_VOTERS + 1)
            weights = numbers[counts]
        elif self._copies:
            rows = np.searchsorted(lines, list(self._copies))
            weights[rows] = np.minimum(list(self._copies.values()), MAX_VOTERS + 1)
        if weights.sum() > MAX_VOTERS:
            line = int(lines[np.argmax(np.cumsum(weights) > MAX_VOTERS)])
            raise too_many("voters", MAX_VOTERS, file.place(line))
        for line, claim in self._totals.items():
            voters = int(weights[lines < line].sum())
            if claim.isdecimal() and whole_number(claim, "total", file, line) != voters:
                message = f"This row says {claim} voters, but the rows above it hold {voters:,}."
                raise file.error(message, line)
        return weights


def listed(lines: list[int]) -> str:
    """Lists the first few line numbers for a note, and says how many more there are."""
    more = [f"{len(lines) - _LINES_LISTED:,} more"] if len(lines) > _LINES_LISTED else []
    return series([*map(str, lines[:_LINES_LISTED]), *more])
