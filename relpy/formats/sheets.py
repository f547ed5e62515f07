"""Rows of cells, from delimited text or from a workbook."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

from relpy.errors import RelpyError
from relpy.formats.files import File
from relpy.text import series

Row = tuple[int, list[str]]
"""A line number, and the cells: trimmed, and without the empty ones at the end."""

_DELIMITERS = "\t;,"
_SAMPLE = 200


class Sheet:
    """Its rows can be run through many times. Empty ones are left out."""

    def __init__(self, file: File, name: str | None = None, transposed: bool = False) -> None:
        self.file = file
        self._stored = _workbook_rows(file, name) if file.is_zip else None
        self.delimiter = "" if self._stored is not None else self._guess_delimiter()
        if transposed:  # The number of a column then stands for the line.
            columns = zip_longest(*(cells for _, cells in self), fillvalue="")
            self._stored = [
                (k, row) for k, c in enumerate(columns, 1) if (row := _trimmed(list(c)))
            ]

    def __iter__(self) -> Iterator[Row]:
        return iter(self._stored) if self._stored is not None else self._rows(self.delimiter)

    def _rows(self, delimiter: str) -> Iterator[Row]:
        text = self.file.text
        lines = (found[0] for found in re.finditer(r".*\n|.+", text))
        if '" ' in text:  # Spaces between a closing quote and the delimiter.
            padding = re.compile(f'" +(?={delimiter}|$)')
            lines = (padding.sub('"', line) for line in lines)
        if delimiter == " ":
            lines = ("\n" if line.startswith("#") else line for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in reader:
                if (trimmed := _trimmed(cells)) and not trimmed[0].startswith("```"):
                    yield line, trimmed
                line = reader.line_num + 1
        except csv.Error:
            raise self.file.error(
                "A quotation mark in this row is never closed, or closed in the middle of a cell.",
                line,
            ) from None

    def _guess_delimiter(self) -> str:
        if declared := re.match(r'"?sep=(.)"?\n', self.file.text):
            return declared[1]

        def merit(delimiter: str) -> tuple[float, float]:
            widths = []
            try:
                for _, cells in islice(self._rows(delimiter), _SAMPLE):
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


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _workbook_rows(file: File, name: str | None) -> list[Row]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter.
            book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs declare fewer rows than they write.
                if sheet.title == name or sheet.sheet_state == "visible":
                    values = sheet.iter_rows(values_only=True)
                    rows = (_trimmed([_cell_text(cell) for cell in row]) for row in values)
                    sheets[sheet.title] = [row for row in enumerate(rows, 1) if row[1]]
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile or the XML parser raises.
        raise file.error(f"This is no .xlsx workbook, or a damaged one ({error}).") from None
    if name is not None:
        if name not in sheets:
            raise file.error(f"There is no sheet '{name}'.", hint=f"It has {series(sheets)}.")
        return sheets[name]
    filled = [title for title, rows in sheets.items() if rows]
    tables = [title for title in filled if any(len(cells) > 1 for _, cells in sheets[title])]
    if len(candidates := tables or filled) > 1:
        raise file.error(
            f"The workbook has several sheets: {series(candidates)}.",
            hint="Choose by --sheet NAME.",
        )
    return sheets[candidates[0]] if candidates else []


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def csv_text(rows: Iterator[list[str]] | list[list[str]]) -> str:
    """A cell that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    stream = io.StringIO()
    guarded = ([re.sub(r"^(?='*[-=+@\t\r])", "'", cell) for cell in row] for row in rows)
    csv.writer(stream, lineterminator="\n").writerows(guarded)
    return stream.getvalue()


def unguarded(cell: str) -> str:
    """Undoes what `csv_text` does to a cell."""
    return re.sub(r"^'(?='*[-=+@\t\r])", "", cell)
