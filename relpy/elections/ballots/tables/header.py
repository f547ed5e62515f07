"""Finds which rows of a sheet are titles, which are the header, and which are ballots."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from relpy.elections.ballots.election import Options
from relpy.elections.ballots.names import key
from relpy.elections.ballots.tables import vocabulary
from relpy.elections.ballots.tables.sample import Sample, cell, is_numeric
from relpy.errors import RelpyError
from relpy.formats.files import File
from relpy.formats.sheets import Row
from relpy.text import series

_HEADER_SEARCH_ROWS = 30
_NUMERIC_TEST_ROWS = 300


def split_header(rows: list[Row], file: File, options: Options, notes: list[str]) -> Sample:
    """Splits the first rows into the header and the ballots, and notes any titles that it skips."""
    above, start = _Search(rows, file, options, notes).span()
    header, body = _merged(rows[above:start]), rows[start:]
    if not body:
        raise file.error("The file holds no ballot below its header.", rows[-1][0])
    if above:
        lines = series(str(line) for line, _ in rows[:above])
        notes.append(f"relpy reads line {lines} as a title, not as ballots.")
    if header and len(body) > 1 and all(re.fullmatch("[-=_]*", text) for text in body[0][1]):
        notes.append(f"Line {body.pop(0)[0]} is read as a horizontal line, not as a ballot.")
    if not all(map(str.isdigit, header)):  # Files that were joined repeat it.
        body = body[:1] + [row for row in body[1:] if row[1] != header]
    return Sample(file, header, rows[above if header else start][0], body)


class _Search:
    """Looks for the header among the first rows of a table."""

    def __init__(self, rows: list[Row], file: File, options: Options, notes: list[str]) -> None:
        self._rows = rows
        self._error = file.error
        self._options = options
        self._notes = notes
        distinct = {tuple(cells) for _, cells in rows}
        self._uses = Counter(word for cells in distinct for word in _words(cells))

    def span(self) -> tuple[int, int]:
        """Gives the number of rows above the header, and the number above the ballots."""
        rows, wanted = self._rows, self._options.header_rows
        if wanted is not None:
            start = sum(line <= wanted for line, _ in rows)
            headed = start > 0 and (
                len(rows[start - 1][1]) > 1 or self._has_known_headings(start - 1)
            )
            return start - headed, start
        reach = min(len(rows), _HEADER_SEARCH_ROWS)
        narrow = all(len(cells) == 1 for _, cells in rows)
        for index in range(reach):
            unique = self._is_unique(index)
            is_known = (
                unique and (len(rows[index][1]) > 1 or narrow) and self._has_known_headings(index)
            )
            if is_known or self._has_rank_headings(index) or self._heads_numbers(index):
                start = index + 1
                ranked = sum(vocabulary.rank_of(text) is not None for text in rows[index][1]) > 1
                while start < reach and not ranked and self._heads_numbers(start):
                    start += 1  # Surveys have a row for the question, and one for the answers.
                return index, start
            if not unique and len(rows[index][1]) > 1:
                break  # This is a ballot, so no header follows.
        start = 0
        while start < reach - 1 and self._is_title(start):
            start += 1
        return start, start + self._is_unknown_header(start)

    def _has_known_headings(self, index: int) -> bool:
        """Tests whether the row has headings that relpy knows."""
        cells, later = self._rows[index][1], self._rows[index + 1 :]
        ranks = {vocabulary.rank_of(text) for text in cells} - {None}
        if len(ranks) > 1 or all(map(vocabulary.is_standing, cells)):
            return True
        if any(text in cells for text in self._options.columns):
            return True
        fills_table = len(cells) >= max((len(row) for _, row in later[:3]), default=0)
        known = any(text and vocabulary.is_about_the_voter(text) for text in cells)
        worded = any(vocabulary.grade(text) is None for text in cells[1:]) or not known
        numbered = cells[1:] == [str(rank) for rank in range(1, len(cells))]
        ranking = any(key(text) in ("ranking", "order", "preferences") for text in cells)
        return fills_table and (bool(ranks) or ranking or (known and (worded or numbered)))

    def _has_rank_headings(self, index: int) -> bool:
        """Tests whether the row has headings for several ranks that recur in no other row.

        Its other headings may recur as cells.
        """
        ranks = [text for text in self._rows[index][1] if vocabulary.rank_of(text) is not None]
        are_new = all(self._uses[word] == 1 for word in _words(ranks))
        return are_new and len(set(map(vocabulary.rank_of, ranks))) > 1

    def _heads_numbers(self, index: int) -> bool:
        """Tests whether the row has words above columns that otherwise hold numbers."""
        cells, later = self._rows[index][1], self._rows[index + 1 : index + _NUMERIC_TEST_ROWS]
        if not later or len(cells) < Counter(len(row) for _, row in later).most_common(1)[0][0]:
            return False
        worded = [
            column
            for column, text in enumerate(cells)
            if vocabulary.grade(text) is None and not vocabulary.is_blank(text)
            if not vocabulary.with_copies([text]) and is_numeric(later, column)
        ]
        filled = any(is_numeric(later, column, blank=False) for column in worded)
        numbers = sum(vocabulary.grade(text) is not None for text in cells)
        return filled and len(worded) >= max(min(2, len(cells)), numbers)

    def _is_unique(self, index: int) -> bool:
        """Tests whether no word of the row recurs in a different row."""
        return all(self._uses[word] == 1 for word in _words(self._rows[index][1]))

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
        raise self._ambiguous_row(line, "a title")

    def _is_unknown_header(self, index: int) -> bool:
        (line, cells), later = self._rows[index], [row for _, row in self._rows[index + 1 :]]
        words = [text for text in cells if len(text) > 1 and not text.isdigit()]
        if len(later) < 2 or len(words) < 2 or cells in later or not self._is_unique(index):
            return False
        if len(cells) != max(map(len, later)):
            return False
        if len(later) < 10 and len({frozenset(row[1:]) | {row[0]} for row in later}) > 1:
            raise self._ambiguous_row(line, "a header")
        self._notes.append(f"Line {line} is read as a header, as none of its words occurs again.")
        return True

    def _ambiguous_row(self, line: int, other: str) -> RelpyError:
        return self._error(
            f"This row may be {other} or a ballot, as nothing in it occurs again.",
            line,
            f"Give --header-rows {line} if it is {other}, or --header-rows {line - 1} if a ballot.",
        )


def _words(texts: Iterable[str]) -> set[str]:
    return set[str]().union(*map(_words_in, texts))


@lru_cache(maxsize=1 << 12)
def _words_in(text: str) -> list[str]:
    parts = map(key, re.split("[=>|{}]", text))
    return [part for part in parts if not (part.isdigit() or vocabulary.is_blank(part))]


def _merged(rows: list[Row]) -> list[str]:
    """Merges several header rows. In each column it takes the lowest text that is no JSON tag."""
    width = max((len(cells) for _, cells in rows), default=0)
    columns = ([cell(cells, column) for _, cells in rows] for column in range(width))
    lowest = [[text for text in texts if text and text[:2] != '{"'][-1:] for texts in columns]
    return ["".join(text) for text in lowest]
