"""Gives the cells of a pandas DataFrame as text, as a file of it would have them."""

from datetime import datetime, time
from typing import Any

import numpy as np

from relpy.errors import Place, RelpyError
from relpy.formats.spelling import key, tidy
from relpy.formats.tables.grids import Grid
from relpy.formats.tables.shapes import Shape


def frame_grid(frame: Any, shape: Shape) -> Grid:
    """Reads a DataFrame. Each named level of its index counts as a column, before the others.

    An index without a name is left out, unless it names the rows of a cross table.
    """
    if frame.columns.nlevels > 1:
        hint = "Give each column one heading, as by frame.columns = [...]."
        raise RelpyError("The columns have several levels of headings.", Place("<DataFrame>"), hint)
    headings = [tidy(_text(heading)) for heading in frame.columns]
    series = [frame.iloc[:, k] for k in range(len(headings))]
    index, known, notes = frame.index, set(map(key, headings)), []
    levels = [
        (tidy(_text(name)), index.get_level_values(k))
        for k, name in enumerate(index.names)
        if name is not None and not _is_kept_as_column(frame, name, k)
    ]
    if index.names == [None]:
        is_positional = index.dtype.kind in "iu"
        is_corner = shape.across and key(shape.columns[0].heading) not in known
        # Beside a column of names, the numbers of the rows are not what the user means.
        if is_corner and not (is_positional and any(map(_holds_names, series))):
            levels = [("", index)]
        elif not shape.columns and not is_positional:
            notes.append("The index has no name, so it is not read. rename_axis gives it one.")
    elif None in index.names and not shape.columns:
        notes.append("A level of the index has no name, so it is not read.")
    headings[:0], series[:0] = [name for name, _ in levels], [values for _, values in levels]
    wanted = {key(column.heading) for column in shape.columns if not shape.across}
    grid = Grid(headings, [], range(len(frame)), notes=notes)
    for heading, values in zip(headings, series, strict=True):
        is_read = not wanted or key(heading) in wanted
        grid.columns.append(_cells(values, heading, grid, shape) if is_read else [])
    return grid


def _is_kept_as_column(frame: Any, name: object, level: int) -> bool:
    """Checks whether a level repeats a column, as after `set_index(name, drop=False)`."""
    if list(frame.columns).count(name) != 1:
        return False
    return _cells_of(frame[name]) == _cells_of(frame.index.get_level_values(level))


def _holds_names(values: Any) -> bool:
    from relpy.formats.adjacency_tables import weight

    return any(weight(tidy(cell)) is None for cell in set(_cells_of(values)))


def _cells(values: Any, heading: str, grid: Grid, shape: Shape) -> list[str]:
    """Gives the texts of a column. It refuses cells that cannot be the labels that were meant."""
    if values.dtype.kind == "f" and not shape.across:
        numbers = values.to_numpy(dtype=float, na_value=0)
        bits = np.finfo(getattr(values.dtype, "numpy_dtype", values.dtype)).nmant + 1
        for row in np.flatnonzero(np.isfinite(numbers) & (abs(numbers) >= 2.0**bits))[:1]:
            raise grid.error(
                f"The number in the column '{heading}' is too large for a float to hold exactly.",
                int(row),
                'Read ids as text or with dtype="Int64", which allows for missing values.',
            )
    if values.dtype == object:
        for row, value in enumerate(values.tolist()):
            if isinstance(value, list | set | frozenset | dict | np.ndarray):
                message = f"The cell in the column '{heading}' holds several values."
                raise grid.error(message, row, "DataFrame.explode gives each its own row.")
    return _cells_of(values)


def _cells_of(values: Any) -> list[str]:
    given = values.tolist()
    if values.dtype.kind == "f" and getattr(values.dtype, "itemsize", 8) < 8:
        given = list(values.to_numpy())  # As a double, 0.1 would get further digits.
    cells = [value if type(value) is str else _text(value) for value in given]
    for row in np.flatnonzero(np.asarray(values.isna())).tolist():
        cells[row] = ""
    return cells


def _text(value: object) -> str:
    """Writes a value as a workbook's is written: 7.0 as 7, and midnight as the date alone."""
    if type(value) is int:
        return str(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value == value and not value.tzinfo:  # NaT differs from NaT.
        return str(value.date() if value.time() == time() else value)
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
