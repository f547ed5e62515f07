"""Finds the cells of a table that are probably not meant as elements, such as a row of totals.

Where the cells can be taken as they stand, they are, and the grid gets a warning in its notes.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from relpy.formats.spelling import key, tidy
from relpy.formats.tables.grids import Grid
from relpy.formats.tables.shapes import Shape

_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#NV"}
_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>", "\\N", "-"}
_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt(summe|ergebnis)?)\s*:?")
_FLOAT = re.compile(r"-?\d+\.0")
_EXPONENT = re.compile(r"\n(\d(?:[.,]\d+)?E\+\d\d)\n")
_LAST_ROWS = 8


def check_rows(grid: Grid, positions: list[int], shape: Shape) -> None:
    """Looks for rows that are no data: a second header, totals, or a remark under the table."""
    _check_repeated_header(grid, positions, shape)
    needed = len(grid.headings) if shape.across else max(positions) + 1
    for line, cells in grid.short:
        is_remark = len(cells) == 1 and re.match(r"#|//|\(\d+ rows?\)", cells[0].strip())
        if is_remark:
            raise grid.error(
                "This line seems to be a remark, and no row of the table.",
                grid.lines.index(line),
                "Remove it. If it is a row, give it a delimiter for each empty cell.",
            )
    for line, cells in grid.short:
        if len(cells) < needed or len(cells) == 1:
            grid.notes.append(
                f"Warning: line {line:,} has fewer cells than the header. "
                "It is read as a row whose last cells are empty."
            )
            break
    _check_last_rows(grid, positions)


def _check_repeated_header(grid: Grid, positions: list[int], shape: Shape) -> None:
    """Refuses a row that repeats the header, as where two files were joined."""
    headed = [k for k, heading in enumerate(grid.headings) if heading and grid.columns[k]]
    if not headed or not grid.headings[positions[0]]:
        return
    heading, cells = grid.headings[headed[0]], grid.columns[headed[0]]
    rows = (row for row, cell in enumerate(cells if heading in cells else ()) if cell == heading)
    alike = (
        r for r in rows if all(key(grid.columns[k][r]) == key(grid.headings[k]) for k in headed)
    )
    row = next(alike, -1)
    is_repeated = row >= 0
    if is_repeated and len(headed) > 1 and any(grid.headings[k][1:] for k in headed):
        hint = "Remove it. If it is a row of the table, give the columns other headings."
        raise grid.error("This row repeats the header.", row, hint)
    if is_repeated:
        grid.notes.append(f"Warning: {grid.where(row)} repeats the header. It is read as a row.")
    elif not shape.columns and grid.file:
        for k in (k for k in positions if grid.headings[k] in grid.columns[k]):
            grid.notes.append(
                f"Warning: line {grid.header_line} is read as the header, though "
                f"'{grid.headings[k]}' comes again below it. Does the file lack a header?"
            )
            break


def _check_last_rows(grid: Grid, positions: list[int]) -> None:
    """Warns of a row of totals, and of a remark that a blank line sets off from the table."""
    count = len(grid.lines)
    rows = {
        row: [tidy(cells[row]) for cells in grid.columns if cells]
        for row in range(max(count - _LAST_ROWS, 0), count)
    }
    filled = [row for row, cells in rows.items() if any(cells)]
    used = [row for row in filled if any(tidy(grid.columns[k][row]) for k in positions)]
    for row in used[-2:]:
        if _TOTAL.fullmatch(word := next(filter(None, rows[row]))):
            grid.notes.append(
                f"Warning: {grid.where(row)} starts with '{word}'. It is read as any other row; "
                "remove it if it holds totals."
            )
            return
    gaps = [b for a, b in pairwise(filled) if grid.lines[b] > grid.lines[a] + 1]
    if len(gaps) == 1 and gaps[0] in used:
        last = [rows[row] for row in filled if row >= gaps[0]]
        if all(sum(map(bool, cells)) == 1 for cells in last) and grid.file:
            grid.notes.append(
                f"Warning: {grid.where(gaps[0])} stands apart at the end. It is read as a row; "
                "remove it if it is a remark."
            )


def check_headings(grid: Grid, headings: list[str]) -> None:
    """Warns if a heading of a cross table is that of totals, or of an index that pandas saved."""
    for heading in headings:
        if _TOTAL.fullmatch(heading) or re.fullmatch(r"Unnamed: \d+", heading):
            grid.notes.append(f"Warning: the heading '{heading}' is read as an element too.")


def with_whole_numbers(grid: Grid, positions: list[int]) -> list[list[str]]:
    """Gives the cells of the columns of one carrier, with the ids mended that pandas has spoilt.

    pandas writes 7.0 for 7 throughout a column that has an empty cell. Such a column is mended only
    if another column of the carrier has some of those ids as whole numbers.
    """
    columns = [grid.columns[k] for k in positions]
    for k, cells in enumerate(columns if columns[1:] else ()):
        if all(_FLOAT.fullmatch(cell.strip()) for cell in cells if cell.strip()):
            whole = [cell.strip()[:-2] for cell in cells]
            others = (cell.strip() for other in columns if other is not cells for cell in other)
            if not set(filter(None, whole)).isdisjoint(others):
                columns[k], example = whole, next(filter(None, whole))
                grid.notes.append(
                    f"In the column '{grid.headings[positions[k]]}', all numbers end in .0. "
                    f"They are read as the other column has them, such as {example}."
                )
    return columns


def check_labels(grid: Grid, labels: Sequence[str], columns: list[list[str]]) -> None:
    """Refuses a spreadsheet's error values, and warns of words that stand for a missing value."""

    def row_of(wanted: Iterable[str]) -> tuple[int, str] | None:
        found = set(wanted)
        rows = enumerate(zip(*columns, strict=True)) if found else ()
        cells = ((row, tidy(cell).lstrip("'")) for row, cells in rows for cell in cells)
        return next((place for place in cells if place[1] in found), None)

    if found := row_of(_ERRORS.intersection(labels)):
        hint = "Mend the formula, or empty the cell."
        raise grid.error(f"The cell holds the error {found[1]} of a spreadsheet.", found[0], hint)
    if found := row_of(_MISSING.intersection(labels)):
        grid.notes.append(
            f"Warning: '{found[1]}' in {grid.where(found[0])} is read as an element. "
            "Only an empty cell stands for none."
        )
    if found := row_of(_EXPONENT.findall("\n".join(["", *labels, ""]))[:1]):
        grid.notes.append(
            f"Warning: '{found[1]}' in {grid.where(found[0])} is read as a name. If a spreadsheet "
            "has rounded long ids like this, some of them may have become one."
        )
    for cells in columns if grid.file and '"' in vars(grid.file).get("text", "") else ():
        if "\n" in "".join(cells):
            row = next(row for row, cell in enumerate(cells) if "\n" in cell)
            if re.search(r"[,;\t].*\n|\n.*[,;\t]", cells[row]):
                grid.notes.append(
                    f"Warning: a quoted cell in {grid.where(row)} runs over several lines, and is "
                    "read as one name. Is a quotation mark missing?"
                )
