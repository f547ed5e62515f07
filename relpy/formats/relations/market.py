"""Reads Matrix Market files, in coordinate and array format."""

import math
import re
from collections.abc import Iterator

from relpy.algebra.values import Pair
from relpy.formats.files import File
from relpy.formats.relations.contents import Contents, positive
from relpy.formats.relations.graphs import arcs, count, numbered, size
from relpy.text import counted

_BANNER = re.compile(
    r"%+\s*matrixmarket\s+matrix\s+(coordinate|array)\s+(pattern|real|double|integer|complex)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)"
)
_NUMBERS = {"pattern": 0, "complex": 2}


def read_market(file: File) -> Contents:
    """Reads a matrix as the relation G, with a pair for each entry that is not zero."""
    top, first = next(file.lines())
    if not (banner := _BANNER.fullmatch(first.lower())):
        example = "%%MatrixMarket matrix coordinate pattern general"
        raise file.error(f"A Matrix Market file starts with a line such as '{example}'.", top)
    layout, field, symmetry = banner.groups()
    sparse, general = layout == "coordinate", symmetry == "general"
    lines = ((line, text.split()) for line, text in file.lines() if text[0] != "%")
    top, header = next(lines, (top, []))
    if len(header) != 2 + sparse:
        form = "ROWS COLUMNS ENTRIES" if sparse else "ROWS COLUMNS"
        raise file.error(f"A line '{form}' must follow the comments.", top)
    rows = size(header[0], "number of rows", file, top)
    columns = size(header[1], "number of columns", file, top)
    if rows != columns and not general:
        raise file.error(f"A {symmetry} matrix must be square.", top)
    stored, cells = _stored(rows, columns, symmetry)
    declared = count(header[2], "number of entries", file, top) if sparse else stored
    width = 2 * sparse + _NUMBERS.get(field, 1)
    pairs: list[Pair] = []
    listed = zeros = weighted = 0
    for listed, (line, words) in enumerate(lines, 1):
        if listed > declared:
            raise file.error(
                f"The file has more entries than the {declared:,} that it declares.", line
            )
        if len(words) != width:
            message = (
                f"Each entry must have {counted(width, 'number')}, but this one has {len(words)}."
            )
            raise file.error(message, line)
        if sparse:
            row = positive(words[0], "row", file, line, rows) - 1
            column = positive(words[1], "column", file, line, columns) - 1
        else:
            row, column = next(cells)
        values = [_value(word, file, line) for word in words[2 * sparse :]] or [1]
        if any(values):
            pairs += arcs(row, column, directed=general)
            weighted = weighted or (line if values != [1] else 0)
        else:
            zeros += sparse
    if listed < declared:
        entries = counted(declared, "entry", "entries")
        raise file.error(f"The file is cut off: it has {listed:,} of {entries}.", top)
    notes = []
    if weighted:
        notes.append(
            f"Values, as in line {weighted}, are ignored: each entry other than 0 becomes a pair."
        )
    if zeros:
        notes.append(
            f"The relation leaves out {counted(zeros, 'entry', 'entries')} with the value 0."
        )
    return numbered(rows, columns, pairs, notes)


def _stored(rows: int, columns: int, symmetry: str) -> tuple[int, Iterator[Pair]]:
    """Gives the number of cells that an array file lists, and those cells, column by column.

    It lists all cells of a general matrix, and the lower triangle of any other.
    """
    if symmetry == "general":
        return rows * columns, ((x, y) for y in range(columns) for x in range(rows))
    below = symmetry == "skew-symmetric"
    cells = ((x, y) for y in range(columns) for x in range(y + below, rows))
    return math.comb(rows + 1 - below, 2), cells


def _value(word: str, file: File, line: int) -> float:
    try:
        value = float(word.lower().replace("d", "e"))  # Fortran writes 1.0D+00.
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise file.error(f"The value '{word[:30]}' is not a number.", line)
    return value
