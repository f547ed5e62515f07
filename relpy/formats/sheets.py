"""Reads rows of cells from delimited text or from a workbook, and writes them as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, islice, zip_longest

from relpy.errors import RelpyError
from relpy.formats.files import File
from relpy.formats.workbooks import Worksheet, read_worksheet

Row = tuple[int, list[str]]
"""A line number and the cells of its row, trimmed and without trailing empty ones."""
Block = tuple[Sequence[int], list[list[str]]]
"""The line numbers at which some rows start, and those rows, untrimmed."""

_DELIMITERS = "\t;,"
_SAMPLE = 200
_BLOCK_ROWS = 500
_PIECE_LENGTH = 1 << 16


class Sheet:
    """Gives the rows of delimited text, whose delimiter it guesses, or of a workbook's sheet.

    It can be iterated many times. Iteration skips empty rows. A given `delimiter` is not guessed.
    """

    def __init__(
        self, file: File, name: str | None = None, transposed: bool = False, delimiter: str = ""
    ) -> None:
        self.file = file
        self.stored = read_worksheet(file, name) if file.is_workbook else None
        self.format = self.stored.format if self.stored else "CSV"
        self.delimiter = "" if self.stored else delimiter or self._guess_delimiter()
        if transposed:  # The number of a column then stands for the line.
            if self.stored:
                self.stored.unmerge(2)
            columns = zip_longest(*(cells for _, cells in self), fillvalue="")
            self.stored = Worksheet(self.format, list(map(list, columns)), [])

    def __iter__(self) -> Iterator[Row]:
        return _rows(self.blocks())

    def blocks(self) -> Iterator[Block]:
        """Yields the raw rows in blocks, for callers to whom a loop over rows is too slow."""
        if not self.stored:
            yield from self._parsed(self.delimiter)
            return
        for start in range(0, len(self.stored.rows), _BLOCK_ROWS):
            rows = self.stored.rows[start : start + _BLOCK_ROWS]
            yield range(start + 1, start + 1 + len(rows)), rows

    def _parsed(self, delimiter: str) -> Iterator[Block]:
        lines = chain.from_iterable(map(io.StringIO, _pieces(self.file.text, delimiter)))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        while True:
            first, rows, broken = reader.line_num + 1, list[list[str]](), False
            try:
                rows.extend(islice(reader, _BLOCK_ROWS))
            except csv.Error:
                broken = True  # The rows before it are good, and may be all that is wanted.
            starts: Sequence[int] = range(first, reader.line_num + 2)
            if broken or len(starts) != len(rows) + 1:
                heights = (1 + "".join(cells).count("\n") for cells in rows)
                starts = list(accumulate(heights, initial=first))
            if rows:
                yield starts[:-1], rows
            if broken:
                fault = "is never closed, or closed in the middle of a cell"
                raise self.file.error(f"A quotation mark in this row {fault}.", starts[-1])
            if not rows:
                return

    def _guess_delimiter(self) -> str:
        if declared := re.match(r'"?sep=([^"\n])"?\n', self.file.text):
            return declared[1]
        # Spreadsheets pad short rows with the delimiter, so it may end every line.
        ends = {line[-1] for line in self.file.text[:20_000].split("\n")[:-1] if line}
        if len(ends) == 1 and ends <= set(_DELIMITERS):
            return ends.pop()

        def merit(delimiter: str) -> tuple[float, float]:
            widths = []
            try:
                for _, cells in islice(_rows(self._parsed(delimiter)), _SAMPLE):
                    widths.append(len(cells))
            except RelpyError:
                widths.append(1)
            split = [width for width in widths if width > 1]
            return len(split), max(Counter(split).values(), default=0)

        best = max(_DELIMITERS, key=merit)
        if merit(best)[0]:
            return best
        numbers = re.fullmatch(r"(?:#.*\n|[-\dXx\s])*", self.file.text[:2000])
        return " " if numbers else max(",;\t", key=self.file.text[:2000].count)


def _pieces(text: str, delimiter: str) -> Iterator[str]:
    """Yields the text in chunks of whole lines, without what the csv module would misread."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_LENGTH) + 1 or len(text)
        piece, start = text[start:end], end
        if '"' in piece:  # Remove spaces between a closing quote and the delimiter.
            piece = re.sub(f'(?m)" +(?={re.escape(delimiter)}|$)', '"', piece)
        yield re.sub(r"(?m)^#.*", "", piece) if delimiter == " " else piece


def _rows(blocks: Iterator[Block]) -> Iterator[Row]:
    for lines, rows in blocks:
        for line, row in zip(lines, rows, strict=True):
            if cells := trimmed(row):
                yield line, cells


def trimmed(cells: list[str]) -> list[str]:
    """Trims each cell and drops trailing empty ones. A Markdown code fence gives no cells."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [] if cells and cells[0].startswith("```") else cells


def csv_text(rows: Iterable[Sequence[str | int]]) -> str:
    """Formats rows as CSV.

    A text that a spreadsheet would run as a formula gets a leading apostrophe, which keeps it text.
    """
    stream = io.StringIO()
    cells = ([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(stream, lineterminator="\n").writerows(cells)
    return stream.getvalue()


def guarded(cell: str) -> str:
    """Puts an apostrophe before a cell that a spreadsheet would run as a formula."""
    return re.sub(r"^(?='*[-=+@\t\r])", "'", cell)


def unguarded(cell: str) -> str:
    """Removes the apostrophe that `csv_text` puts before a cell that looks like a formula."""
    return re.sub(r"^'(?='*[-=+@\t\r])", "", cell)
