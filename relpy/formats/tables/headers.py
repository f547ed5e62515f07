"""Finds the header of a table among the first rows of a file, and with it the delimiter.

If the shape names columns, the header is the first row that has their headings, and the delimiter
is the one under which there is such a row. Otherwise the header is the first row that is no title.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, dropwhile, islice

from relpy.errors import RelpyError, suggestion
from relpy.formats.files import File
from relpy.formats.sheets import Row, Sheet, unguarded
from relpy.formats.spelling import abridged, key, tidy
from relpy.formats.tables.shapes import Shape, heading_text, shape_text
from relpy.records import record

DELIMITERS = "\t;,|"
WHOLE_LINES = "\0"
"""The delimiter of a file with one column. No line has it, so a cell may hold any of the others."""
_SAMPLE = 200


@record
class Header:
    """The header of a table, with the sheet that splits the file's lines rightly."""

    sheet: Sheet
    line: int
    cells: list[str]
    """The tidied headings, with any empty cells that pad them."""
    above: list[Row]
    below: list[Row]
    """The first rows under the header that are not blank."""

    @property
    def headings(self) -> list[str]:
        """Gives the cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def is_set_off(self) -> bool:
        """Checks whether a blank line follows, though the rows further down have none between."""
        lines = [line for line, _ in self.below]
        return len(lines) > 1 and lines[0] - self.line > lines[1] - lines[0]

    @property
    def support(self) -> int:
        """Counts the rows, from the header on, that the delimiter splits as it does the header."""
        width = extent(self.cells)
        return 1 + sum(extent(cells) <= width <= len(cells) for _, cells in self.below)


def find_header(file: File, shape: Shape, sheet_name: str | None) -> Header:
    """Finds the header, or raises an error that says what the file has in its place."""
    readings = [list(_candidates(sheet)) for sheet in _sheets(file, sheet_name)]
    if not any(readings):
        for _ in Sheet(file, sheet_name):  # It reports a broken quotation mark in the first row.
            pass
        raise file.error("The file is empty.")
    if not shape.columns:
        return _first_below_titles(readings, shape.name)
    fitting = [[header for header in headers if _fits(header, shape)] for headers in readings]
    if not any(fitting) and shape.across and len(shape.columns) == 1:
        fitting = [
            [header for header in headers if _has_empty_corner(header)] for headers in readings
        ]
        fitting = [
            [header for header in headers[:1] if not _may_be_data(header)] for headers in fitting
        ]
    if not any(fitting):
        raise _missing(readings, shape)
    found = list(chain.from_iterable(fitting))
    first = min(found, key=lambda header: (header.line, -header.support, -len(header.cells)))
    if len(first.headings) == 1:  # A title may be the very word that heads a column further down.
        for header in found:
            is_wider = len(header.headings) > 1 and 2 * header.support > len(header.below) + 2
            is_near = len(header.above) <= len(first.above) + 2
            if is_wider and is_near and all(_filled(row) == 1 for _, row in header.above[-3:]):
                return header
    return first


def _sheets(file: File, name: str | None) -> list[Sheet]:
    """Gives a sheet for each delimiter that the file may have."""
    if file.is_workbook:
        return [Sheet(file, name)]
    start = file.text[:1_000_000]
    if declared := re.match(r'(?i)\s*"?sep=([^"\n])"?[,;\t ]*\n', start):
        return [Sheet(file, delimiter=declared[1])]
    delimiters = [delimiter for delimiter in DELIMITERS if delimiter in start]
    return [Sheet(file, delimiter=delimiter) for delimiter in [WHOLE_LINES, *delimiters]]


def _candidates(sheet: Sheet) -> Iterator[Header]:
    """Yields each of the first rows as a header. A row of one cell heads whole lines only."""
    rows: list[Row] = []
    every = chain.from_iterable(zip(*block, strict=True) for block in sheet.blocks())
    with suppress(RelpyError):  # The quotation marks may fit another delimiter.
        for line, cells in islice((row for row in every if not is_blank(row[1])), _SAMPLE):
            if line > 1 or not re.match("(?i)sep=", cells[0]):
                rows.append((line, cells))
    for k, (line, cells) in enumerate(rows[: _SAMPLE // 4]):
        tidied = [unguarded(tidy(cell)) for cell in cells]
        yield Header(sheet, line, tidied, rows[:k], rows[k + 1 :])


def is_blank(cells: Sequence[str]) -> bool:
    """Checks whether a row has nothing in it but spaces, or a code fence of Markdown."""
    return bool(re.fullmatch(r"[\s\ufeff\u200b]*(```\w*\s*)?", "".join(cells)))


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def extent(cells: Sequence[str]) -> int:
    """Gives the number of cells up to the last that is not empty."""
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1].strip()), 0)


def _is_split_rightly(header: Header) -> bool:
    """Checks that the header shows its delimiter, unless it is read as a whole line."""
    return (
        len(header.cells) > 1 or header.sheet.delimiter in ("", WHOLE_LINES) or _is_declared(header)
    )


def _is_declared(header: Header) -> bool:
    return bool(re.match(r'(?i)\s*"?sep=', header.sheet.file.text[:100]))


def _fits(header: Header, shape: Shape) -> bool:
    present = set(map(key, header.headings))
    has_all = all(key(column.heading) in present for column in shape.columns)
    is_wide_enough = not shape.across or len(header.headings) > len(shape.columns)
    return has_all and is_wide_enough and _is_split_rightly(header)


def _has_empty_corner(header: Header) -> bool:
    """Checks whether the rows have their names in the column before the first heading."""
    corner = header.cells.index(header.headings[0]) - 1 if header.headings else -1
    return corner >= 0 and any(_filled(cells[corner : corner + 1]) for _, cells in header.below)


def _may_be_data(header: Header) -> bool:
    """Checks whether a row above is so wide that it may be the true header."""
    return any(_filled(cells) > max(len(header.headings), 1) for _, cells in header.above)


def are_headings(cells: Sequence[str]) -> bool:
    """Checks whether each cell has a letter, as a heading must that is to name a carrier."""
    return all(re.search(r"[^\W\d]", cell) for cell in cells)


def _is_title(header: Header) -> bool:
    """Checks whether a row is a title, a comment or a remark such as `Exported:,2024-05-01`."""
    first, *others = header.headings or [""]
    if not others or _is_comment(header) or first.endswith(":"):
        return True
    wider = 2 * sum(extent(cells) > extent(header.cells) for _, cells in header.below)
    if wider > len(header.below) or not are_headings(header.headings):
        gaps = [line for line, _ in header.below[:5]]
        return bool(gaps) and gaps[-1] - header.line > len(gaps) and _is_compact(header)
    return False


def _is_compact(header: Header) -> bool:
    """Checks whether some of the rows below follow each other without a blank line."""
    lines = {line for line, _ in header.below}
    return any(line + 1 in lines for line in lines)


def _widest(readings: list[list[Header]]) -> Header | None:
    """Gives the first row of several cells that is no title, under the delimiter that fits best."""
    firsts = (next((h for h in headers if not _is_title(h)), None) for headers in readings)
    return max(filter(None, firsts), key=lambda header: header.support, default=None)


def _first_below_titles(readings: list[list[Header]], name: str) -> Header:
    """Finds the header where the shape names no column. It refuses to guess."""
    readings = [list(dropwhile(_is_comment, headers)) or headers for headers in readings]
    wide = _widest(readings)
    tops = [headers[0] for headers in readings if headers and _is_split_rightly(headers[0])]
    top = max(tops, key=lambda header: (-header.line, len(header.cells)), default=wide)
    if top is None:
        return next(headers[0] for headers in readings if headers)
    if wide and (wide.line <= top.line or len(top.cells) > 1 or top.sheet.stored):
        top = wide
    elif wide and are_headings(wide.headings) and 2 * wide.support > len(top.below):
        is_adjacent = wide.line - top.line == len(wide.above) - len(top.above)
        if is_adjacent and (_is_prose(wide) or not wide.below or not _is_titled(wide)):
            raise _unclear(top, wide, name)
        top = wide
    later = (h for hs in readings for h in hs if h.sheet is top.sheet and h.line > top.line)
    if (under := next(later, None)) and _may_be_title(top, under):
        raise _unclear(top, under, name)
    return top


def _is_comment(header: Header) -> bool:
    return "".join(header.headings[:1]).startswith(("# ", "// "))


def _is_prose(header: Header) -> bool:
    """Checks whether a space follows a delimiter in the row, as one follows a comma in a title."""
    sheet = header.sheet
    return not sheet.stored and sheet.delimiter + " " in sheet.file.place(header.line).text


def _may_be_title(header: Header, under: Header) -> bool:
    """Checks whether a row stands out as a title does, above one that could be the header."""
    if all(re.fullmatch(r"[a-z_]+", heading) for heading in header.headings):
        return False
    if not (header.is_set_off or (_is_prose(header) and not _is_prose(under))):
        return False
    values = {tidy(cell) for _, cells in under.below for cell in cells}
    is_full = len(under.headings) >= len(header.headings)
    return is_full and are_headings(under.headings) and values.isdisjoint(under.headings)


def _is_titled(header: Header) -> bool:
    """Checks whether nearly all rows are split as the header is, so that it heads a table."""
    return len(header.above) <= 5 and 4 * header.support > 3 * len(header.below)


def _unclear(one: Header, other: Header, name: str) -> RelpyError:
    shapes = (shape_text(name, header.headings) for header in (one, other))
    return one.sheet.file.error(
        f"It is not clear whether the header is in line {one.line} or in line {other.line}.",
        one.line,
        f"Name the columns in the shape: {' or '.join(shapes)}.",
    )


def _missing(readings: list[list[Header]], shape: Shape) -> RelpyError:
    """Gives the error for a shape whose headings no row has, at the row that comes nearest."""
    wanted = {key(column.heading) for column in shape.columns}
    every = list(chain.from_iterable(readings))
    nearest = max(every, key=lambda header: len(wanted.intersection(map(key, header.headings))))
    if wanted.isdisjoint(map(key, nearest.headings)):
        nearest = _widest(readings) or nearest
    message, hint = missing_column(shape, nearest.headings)
    return nearest.sheet.file.error(message, nearest.line, hint)


def missing_column(shape: Shape, headings: list[str]) -> tuple[str, str]:
    """Gives the message and the hint for headings that lack a column of the shape."""
    present = set(map(key, headings))
    column = next((c for c in shape.columns if key(c.heading) not in present), None)
    if column is None:
        return f"The table has no further headings to be the elements of {shape.across}.", ""
    hint = f"The headings are: {abridged(headings)}. " + (
        suggestion(column.heading, headings)
        or "To give a column's carrier another name, write it as in "
        f"{heading_text(headings[0] if headings else 'heading')}: {column.carrier}."
    )
    if len(headings) == 1 < len(shape.columns):
        hint = f"Its only heading is '{headings[0]}'. "
        hint += "Columns must be separated by commas, semicolons or tabs."
    return f"The table has no column '{column.heading}'.", hint
