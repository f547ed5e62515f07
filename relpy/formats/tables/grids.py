"""Gives the cells under the header of a file, column by column.

It refuses a row whose cells may have slipped into other columns.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

from relpy.errors import Place, RelpyError
from relpy.formats.files import File
from relpy.formats.sheets import Row
from relpy.formats.spelling import key
from relpy.formats.tables.headers import (
    DELIMITERS,
    WHOLE_LINES,
    Header,
    extent,
    find_header,
    is_blank,
)
from relpy.formats.tables.shapes import Shape
from relpy.text import counted

_NAMES = {"\t": "a tab", ";": "a semicolon", ",": "a comma", "|": "a bar"}


@dataclass
class Grid:
    """The headings of a table, and for each the cells under it as they are written."""

    headings: list[str]
    columns: list[list[str]]
    lines: Sequence[int]
    """The line of each row in the file, or its position in a DataFrame."""
    file: File | None = None
    header_line: int = 0
    notes: list[str] = field(default_factory=list)
    short: list[Row] = field(default_factory=list)
    """The rows that end before the last heading, without delimiters for the missing cells."""

    def where(self, row: int) -> str:
        """Names a row for a message, as in 'line 7'."""
        return f"{'line' if self.file else 'row'} {self.lines[row]:,}"

    def error(self, message: str, row: int | None = None, hint: str = "") -> RelpyError:
        """Gives an error at a row, or else at the header."""
        if self.file:
            line = self.header_line if row is None else self.lines[row]
            return self.file.error(message, line, hint)
        where = "" if row is None else f", {self.where(row)}"
        return RelpyError(message, Place(f"<DataFrame{where}>"), hint)


def file_grid(file: File, shape: Shape, sheet: str | None) -> Grid:
    """Reads delimited text or a sheet of a workbook. The shape tells which row is the header."""
    notes = list(file.notes)
    if not file.is_workbook and not file.text.isascii():
        # The csv module sees a quotation mark only after plain spaces.
        plain = re.sub("[\ufeff\u200b]", "", file.text).replace("\xa0", " ")
        file = file if plain == file.text else File(file.name, plain.encode(errors="replace"))
    header = find_header(file, shape, sheet)
    if header.above:
        notes.append(f"The header is in line {header.line}. What stands above it is not read.")
    if not shape.across:
        _refuse_spanning_cells(header, shape)
    if header.sheet.stored and (merged := header.sheet.stored.unmerge(header.line + 1)):
        notes.append(f"A merged cell, as in line {merged[0]}, counts for each cell that it covers.")
    grid = Grid(header.cells, [], [], file, header.line, notes)
    _fill(grid, header)
    if header.sheet.delimiter == WHOLE_LINES:
        _check_whole_lines(grid, file)
    elif shape.columns and not shape.across:
        _check_unheaded(grid)
    return grid


def _refuse_spanning_cells(header: Header, shape: Shape) -> None:
    """Refuses a merged cell across two of the columns that are read, such as a subtitle."""
    stored, wanted = header.sheet.stored, {key(column.heading) for column in shape.columns}
    used = [
        k for k, cell in enumerate(header.cells) if cell and (not wanted or key(cell) in wanted)
    ]
    for (top, left), (_, right) in sorted(stored.merged) if stored else ():
        is_across = top >= header.line and sum(left <= k <= right for k in used) > 1
        rows = stored.rows[top : top + 1] if stored and is_across else []
        if any(any(row[left : left + 1]) for row in rows):
            hint = "Remove the row if it is a title or a remark, and else split the cell."
            raise header.sheet.file.error("A merged cell spans several columns.", top + 1, hint)


def _check_unheaded(grid: Grid) -> None:
    """Warns of a value beyond the last heading, where a stray delimiter may have put it."""
    for cells in grid.columns[extent(grid.headings) :]:
        if "".join(cells).strip():
            row = next(row for row, cell in enumerate(cells) if cell.strip())
            grid.notes.append(
                f"Warning: {grid.where(row)} has a value beyond the last heading, which is not "
                "read. Have its cells slipped?"
            )
            return


def _fill(grid: Grid, header: Header) -> None:
    """Collects the columns. A block of rows that all have the header's length is taken at once."""
    width = len(header.cells)
    cells: list[str] = []
    lines: list[int] = []
    longer: list[int] = []
    for numbers, rows in header.sheet.blocks():
        if numbers[0] > header.line and set(map(len, rows)) == {width} and width > 1:
            cells += chain.from_iterable(rows)
            lines += numbers
            continue
        for line, row in zip(numbers, rows, strict=True):
            if line <= header.line or (len(row) < 2 and is_blank(row)):
                continue
            if not lines and _is_rule(row):
                continue
            if len(row) != width and not is_blank(row):
                _check_length(grid, header, line, row)
                longer += [line] * (len(row) > width)
            cells += row[:width] + [""] * (width - len(row))
            lines.append(line)
    grid.columns, grid.lines = [cells[k::width] for k in range(width)], lines
    if longer and 2 * len(longer) < len(lines):
        grid.notes.append(
            f"Warning: line {longer[0]:,} has more delimiters than the header. "
            "If one of them is part of a name, that name needs quotation marks."
        )


def _is_rule(row: list[str]) -> bool:
    """Checks whether a row is the dashes that Markdown and SQL shells put under a header."""
    text = "".join(row)
    return "---" in text and not text.strip("-:+ ")


def _check_length(grid: Grid, header: Header, line: int, row: list[str]) -> None:
    """Refuses a row with too many cells, or with another delimiter. It records one with too few."""
    file, headed = header.sheet.file, extent(header.cells)
    if len(row) > len(header.cells) and not is_blank(row[headed:]):
        name = _NAMES.get(header.sheet.delimiter, "the delimiter")
        raise file.error(
            f"This row has more cells than the header in line {header.line}, "
            f"which has {counted(len(header.headings), 'heading')}.",
            line,
            f"A cell with {name} in it needs quotation marks, and each column needs a heading.",
        )
    if len(row) >= headed:
        return
    for other in DELIMITERS.replace(header.sheet.delimiter, "") if len(row) == 1 else ():
        if row[0].count(other) == headed - 1 and '"' not in file.place(line).text[:1]:
            raise file.error(
                f"This row has {_NAMES[other]} where the header has "
                f"{_NAMES.get(header.sheet.delimiter, 'another delimiter')}.",
                line,
                "Use one delimiter throughout. If the row is one name, put it in quotation marks.",
            )
    grid.short.append((line, row))


def _check_whole_lines(grid: Grid, file: File) -> None:
    """Drops a delimiter that ends every line of one column, and notes one within a line."""
    (cells,) = grid.columns
    if not re.search("[,;\t]", "".join(cells)):
        return
    texts = file.text.split("\n")
    bare = [row for row, line in enumerate(grid.lines) if texts[line - 1].lstrip()[:1] != '"']
    ends = {cell.rstrip()[-1:] for cell in cells}
    if len(bare) == len(cells) > 1 and ends in ({","}, {";"}):
        cells[:] = [cell.rstrip(" \t" + "".join(ends)) for cell in cells]
    for row in bare:
        if found := re.search("[,;\t]", cells[row].strip()):
            grid.notes.append(
                f"The header has one column, so all of {grid.where(row)} is one name, "
                f"though it has {_NAMES[found[0]]}."
            )
            return
