"""Advises to read a file by --table, if it was given as an input and looks like a plain table."""

import re
import shlex
from contextlib import suppress
from pathlib import Path

from relpy.errors import RelpyError
from relpy.formats.adjacency_tables import weight
from relpy.formats.files import File
from relpy.formats.spelling import key
from relpy.formats.tables.headers import Header, are_headings, find_header
from relpy.formats.tables.shapes import Shape, heading_text, shape_text

_MOST_COLUMNS = 8


def table_advice(file: File, name: str | None, sheet: str | None, is_read: bool) -> str:
    """Gives a sentence with the option to copy, or "" if the file does not look like a table.

    With `is_read`, another reader has taken the file. It then gets the advice only if each column
    has its own values, as students and courses do.

    >>> file = File("takes.csv", b"student,course\\nAnn,Logic\\n")
    >>> table_advice(file, None, None, False).split("'")[1]
    'Takes(student, course)=takes.csv'
    """
    with suppress(RelpyError):
        header = find_header(file, Shape(""), sheet)
        name = name or _relation_name(file)
        if shape := _shape(header, name, is_read):
            option = shlex.quote(f"{shape}={file.name}")
            return f"If it is a plain table, read it by --table {option}, or by :table in the REPL."
    return ""


def _relation_name(file: File) -> str:
    word = re.search(r"[A-Za-z]+", Path(file.name).stem)
    return word[0].capitalize() if word and word[0][1:] else "R"


def _shape(header: Header, name: str, is_read: bool) -> str:
    """Gives the shape that the first rows suggest, or "" if they are those of no plain table."""
    headings, rows = header.headings, [cells for _, cells in header.below]
    if not rows or not headings or 2 * header.support <= len(rows) + 1:
        return ""
    columns = [
        {key(row[k]) for row in rows if k < len(row)} - {""} for k in range(len(header.cells))
    ]
    if len(columns) > 2 and all(weight(cell) in (0, 1) for c in columns[1:] for cell in c):
        corner = heading_text(header.cells[0] or "row")
        return "" if is_read else f"{name}({corner}, *column)"
    is_data = any(key(heading) in column for heading in headings for column in columns)
    if is_data or not are_headings(headings) or len(headings) > _MOST_COLUMNS:
        return ""
    if any(re.search(r"\d\W*$|^\d", heading) for heading in headings):
        return ""  # Numbered headings are ranks or questions.
    if is_read and (len(headings) < 2 or sum(map(len, columns)) > len(set().union(*columns))):
        return ""
    one, *others = (c for c, heading in zip(columns, header.cells, strict=True) if heading)
    if len(others) == 1 and not one.isdisjoint(others[0]) and not all(map(str.isdigit, one)):
        return f"{name}({', '.join(f'{heading_text(h)}: element' for h in headings)})"
    return shape_text(name, headings)
