"""Turns the cells of a table into labels and rows of their numbers, as its shape says.

>>> from relpy.formats.tables.shapes import parse_shape
>>> file = File("staff.csv", b"Name;Boss\\nBo;Ann\\nAnn;\\n")
>>> table, notes = read_table(parse_shape("Reports(name: person, boss: person)"), file)
>>> table.labels, table.rows.tolist()
({'person': ('Bo', 'Ann')}, [[0, 1]])
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from relpy.algebra.values import Integers
from relpy.errors import Place, RelpyError
from relpy.formats.adjacency_tables import weight
from relpy.formats.files import File
from relpy.formats.sheets import unguarded
from relpy.formats.spelling import key, tidy
from relpy.formats.tables import doubts
from relpy.formats.tables.grids import Grid, file_grid
from relpy.formats.tables.headers import are_headings, missing_column
from relpy.formats.tables.shapes import Column, Shape, heading_text, shape_text
from relpy.records import record
from relpy.text import carrier_name

_EMPTY = -1
_UNTIDY = re.compile(r"[^!-~ \0]|  | \0|\0[ ']")


@record(eq=False)
class Table:
    """The content of a table, apart from any workspace."""

    carriers: tuple[str, ...]
    """The name of each column's carrier. The last one is the target, unless it is the only one."""
    labels: dict[str, tuple[str, ...]]
    """The values that the table gives each carrier, in order of first appearance."""
    rows: Integers
    """Each row that has no empty cell, as positions in `labels`. Rows may repeat."""

    def equals(self, other: "Table") -> bool:
        """Checks whether the other table has the same carriers, labels and rows."""
        is_alike = self.carriers == other.carriers and self.labels == other.labels
        return is_alike and np.array_equal(self.rows, other.rows)


def read_table(shape: Shape, source: Any, sheet: str | None = None) -> tuple[Table, list[str]]:
    """Reads a table, and gives notes for the user on how it was read.

    Args:
        shape: What the columns are.
        source: A `File` of delimited text or a workbook, or a pandas DataFrame.
        sheet: The sheet of a workbook that has several.
    """
    refuse_weights(shape)
    if isinstance(source, File):
        grid = file_grid(source, shape, sheet)
    else:
        from relpy.formats.tables.frames import frame_grid

        grid = frame_grid(source, shape)
    chosen = _named_columns(grid, shape) if shape.columns else _all_columns(grid, shape.name)
    spelling: dict[str, str] = {}
    names = [name for _, name in chosen] + ([shape.across] if shape.across else [])
    carriers = tuple(spelling.setdefault(name.casefold(), name) for name in names)
    positions = [position for position, _ in chosen]
    doubts.check_rows(grid, positions, shape)
    across = _other_columns(grid, positions) if shape.across else []
    labels, rows = {}, np.empty((len(grid.lines), len(chosen)), np.int64)
    for carrier in spelling.values():
        places = [k for k in range(len(chosen)) if carriers[k] == carrier]
        first = [grid.headings[k] for k in across if carrier == carriers[-1]]
        columns = doubts.with_whole_numbers(grid, [positions[k] for k in places])
        labels[carrier], rows[:, places] = _numbered(grid, columns, first)
        doubts.check_labels(grid, labels[carrier], columns)
    if shape.across:
        rows = _marked(grid, rows, across)
    return Table(carriers, labels, rows[(rows != _EMPTY).all(axis=1)]), grid.notes


def refuse_weights(shape: Shape) -> None:
    """Raises RelpyError if the shape has weights, which relpy cannot compute with."""
    if shape.weights is not None:
        raise RelpyError(
            f"The shape of {shape.name} has weights, and this version of relpy reads none.",
            Place("<shape>"),
            "Leave out the semicolon and what follows it, to read the pairs alone.",
        )


def _named_columns(grid: Grid, shape: Shape) -> list[tuple[int, str]]:
    """Gives the position and the carrier of each column of the shape.

    If several columns have one heading, the shape must name it as often, and takes them in turn.
    """
    keys, chosen = list(map(key, grid.headings)), []
    wanted, taken = Counter(key(column.heading) for column in shape.columns), Counter[str]()
    for column in shape.columns:
        heading = key(column.heading)
        found = [k for k, other in enumerate(keys) if other == heading]
        exact = [k for k in found if grid.headings[k] == column.heading]
        if not found and shape.across and len(shape.columns) == 1:
            first = next((k for k, other in enumerate(keys) if other), 0)
            found = [first - 1] if first else []  # The corner of a cross table may be empty.
        if not found:
            message, hint = missing_column(shape, list(filter(None, grid.headings)))
            raise grid.error(message, hint=hint)
        if len(found) == 1 or len(exact) == 1:
            position = (exact or found)[0]
        elif len(found) == wanted[heading]:
            position = found[taken[heading]]
        else:
            message = f"{len(found)} columns have the heading '{column.heading}'."
            raise grid.error(message, hint="Give them different headings.")
        taken[heading] += 1
        chosen.append((position, column.carrier))
    _refuse_merged_carriers(grid, [c.heading for c in shape.columns if _is_default(c)])
    return chosen


def _is_default(column: Column) -> bool:
    return column.carrier == carrier_name(column.heading)


def _all_columns(grid: Grid, name: str) -> list[tuple[int, str]]:
    """Gives the position and the carrier of each column, for a shape that names none."""
    headings = list(filter(None, grid.headings))
    if not headings:
        raise grid.error("The table has no columns.")
    for position, (heading, cells) in enumerate(zip(grid.headings, grid.columns, strict=True)):
        if not heading and (row := _first_filled(cells)) is not None:
            raise grid.error(
                f"Column {position + 1} has no heading, but {grid.where(row)} has a value in it.",
                hint=f"To leave it out, give the shape {shape_text(name, headings[:8])}. "
                f"A cross table has a shape such as {name}(row, *column).",
            )
    if not are_headings(headings):
        first = heading_text(headings[0])
        raise grid.error(
            f"The heading '{next(h for h in headings if not are_headings([h]))}' "
            "cannot name a carrier.",
            hint="The table needs a header with a word for each column. If it has one, name its "
            f"columns in the shape, as in {name}({first}: item, ...).",
        )
    _refuse_merged_carriers(grid, headings)
    return [(k, carrier_name(heading)) for k, heading in enumerate(grid.headings) if heading]


def _refuse_merged_carriers(grid: Grid, headings: list[str]) -> None:
    """Refuses headings such as 'C++' and 'C#', which differ but would name one carrier."""
    seen: dict[str, str] = {}
    for heading in headings:
        if key(other := seen.setdefault(key(carrier_name(heading)), heading)) != key(heading):
            raise grid.error(
                f"The headings '{other}' and '{heading}' would both name the carrier "
                f"{carrier_name(heading)}.",
                hint=f"Name the carriers in the shape, as in {heading_text(heading)}: item.",
            )


def _first_filled(cells: Sequence[str]) -> int | None:
    if not tidy("".join(cells)):
        return None
    return next(row for row, cell in enumerate(cells) if tidy(cell))


def _other_columns(grid: Grid, chosen: list[int]) -> list[int]:
    """Gives the positions of the columns of a cross table that hold its marks."""
    others: dict[str, int] = {}
    for position, heading in enumerate(grid.headings):
        if position in chosen:
            continue
        if heading in others:
            message = f"Two columns have the heading '{heading}'."
            raise grid.error(message, hint="Give them different headings.")
        if heading:
            others[heading] = position
        elif (row := _first_filled(grid.columns[position])) is not None:
            message = f"Column {position + 1} has no heading, but this row has a value in it."
            raise grid.error(message, row, "Give the column a heading, or remove it.")
    doubts.check_headings(grid, list(others))
    return list(others.values())


def _numbered(
    grid: Grid, columns: list[list[str]], first: list[str]
) -> tuple[tuple[str, ...], Integers]:
    """Gives the labels in the columns, row by row after `first`, and the number of each cell."""
    cells = (
        columns[0] if len(columns) == 1 else list(chain.from_iterable(zip(*columns, strict=True)))
    )
    # One pass gives each cell the position of its first occurrence; NumPy then closes the gaps.
    firsts: dict[str, int] = {}
    found = np.fromiter(map(firsts.setdefault, cells, range(len(cells))), np.int64, len(cells))
    written = list(firsts)
    if first or "" in firsts or _UNTIDY.search("\0".join(["", *written, ""])):
        number = {"": _EMPTY} | {label: k for k, label in enumerate(first)}
        tidied = (_label(cell, is_guarded=grid.file is not None) for cell in written)
        numbers = [number.setdefault(label, len(number) - 1) for label in tidied]
        labels = tuple(number)[1:]
    else:
        numbers, labels = list(range(len(written))), tuple(written)
    lookup = np.empty(len(cells), np.int64)
    lookup[list(firsts.values())] = numbers
    return labels, lookup[found].reshape(len(grid.lines), len(columns))


def _label(cell: str, is_guarded: bool) -> str:
    label = " ".join(cell.split()) if cell.isascii() else tidy(cell)
    return unguarded(label) if is_guarded and label.startswith("'") else label


def _marked(grid: Grid, rows: Integers, across: list[int]) -> Integers:
    """Gives a row for each marked cell of a cross table, with the number of its heading last."""
    marks = np.empty((len(rows), len(across)), np.bool_)
    faults = []
    for k, position in enumerate(across):
        cells = grid.columns[position]
        meaning = {cell: weight(_label(cell, is_guarded=True)) for cell in dict.fromkeys(cells)}
        unknown = next((cell for cell, value in meaning.items() if value is None), None)
        if unknown is not None:
            faults.append((cells.index(unknown), position))
        marks[:, k] = [bool(meaning[cell]) for cell in cells]
    if faults:
        row, position = min(faults)
        raise grid.error(
            f"'{tidy(grid.columns[position][row])[:40]}' in the column "
            f"'{grid.headings[position]}' is no mark.",
            row,
            "In a cross table, x, TRUE or a number other than 0 is a pair. "
            "An empty cell, 0, FALSE, NA or - is none.",
        )
    for row in np.flatnonzero(marks.any(axis=1) & (rows == _EMPTY).any(axis=1))[:1].tolist():
        grid.notes.append(f"Warning: {grid.where(row)} has marks but no name, so it gives no pair.")
    marked, columns = np.nonzero(marks)
    return np.column_stack([rows[marked], columns])
