"""Loads the tables that a user names as SHAPE=FILE."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from relpy.errors import Place, RelpyError
from relpy.formats.files import File
from relpy.formats.kinds import DESCRIPTIONS, kind_of
from relpy.formats.tables.reading import Table, read_table, refuse_weights
from relpy.formats.tables.shapes import Shape, parse_shape, split_shape
from relpy.frontend.loading import find_file, finding_notes
from relpy.records import record
from relpy.runtime.events import Channel, Remark, Status
from relpy.workspace.environment import Environment, guarded, is_name
from relpy.workspace.tables import add_tables, census

SWEPT = "{}"
"""A sweep reads each swept file in turn as the table whose file is given as this text."""
_TABLE_KINDS = "ballots", "edges", "adjacency"
_OWN_SUFFIXES = ".csv", ".tsv", ".tab"


@record(eq=False)
class TableSource:
    """A table that is yet to be read: its shape, its file or DataFrame, and a workbook's sheet."""

    shape: Shape
    content: Any
    sheet: str | None = None

    def read(self) -> tuple[Table, list[str]]:
        """Gives the table, and the notes on how it was read."""
        file = self.content
        if not isinstance(file, File):
            return read_table(self.shape, file)
        try:
            if file.suffix not in _OWN_SUFFIXES and (kind := kind_of(file)) not in _TABLE_KINDS:
                message = f"This file is {DESCRIPTIONS[kind]}, and no table."
                raise file.error(message, hint="Read it by --input, or by :load in the REPL.")
            return read_table(self.shape, file, self.sheet)
        except RelpyError as error:
            if "--sheet" in error.hint:
                error.hint += f" For this table alone, write {file.name}#NAME."
            raise error.at(Place(file.name)) from None


def checked_shape(text: str) -> Shape:
    """Parses a shape, and refuses one that no file could be read by."""
    shape = parse_shape(text)
    refuse_weights(shape)
    if not is_name(shape.name):
        hint = "A name starts with a letter, and goes on with letters, digits, _ and -."
        raise RelpyError(f"'{shape.name}' cannot name a relation.", hint=hint)
    return shape


def path_and_sheet(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """Splits FILE#SHEET. The sheet is None if there is none, or if a file is called just that."""
    text = os.path.expanduser(path)
    for end in () if os.path.lexists(text) else range(len(text)):
        if text[end] == "#" and os.path.isfile(text[:end]):
            return text[:end], text[end + 1 :]
    return text, None


def find_table(
    shape: str, path: str | os.PathLike[str], sheet: str | None, encoding: str | None
) -> TableSource:
    """Checks the shape, and reads the bytes of the file or of the shipped example of that name."""
    parsed, (name, own_sheet) = checked_shape(shape), path_and_sheet(path)
    return TableSource(parsed, find_file(name, encoding), own_sheet or sheet)


def load_tables(
    environment: Environment,
    given: Sequence[str],
    sheet: str | None,
    encoding: str | None,
    channel: Channel,
) -> list[str]:
    """Loads each SHAPE=FILE, shows the notes about the reading, and gives the relations' names."""
    tables: dict[str, Table] = {}
    paths: dict[str, str] = {}
    with guarded():
        for shape, path in map(split_shape, given):
            channel.tell(Status(f"reading {path}"))
            source = find_table(shape, path, sheet, encoding)
            table, notes = source.read()
            name = source.shape.name
            if name in tables and not tables[name].equals(table):
                notes.append(f"Warning: this table replaces that of {paths[name]} as {name}.")
            elif name in environment.relations and name not in environment.tables:
                notes.append(f"Warning: this table replaces the relation {name}.")
            tables[name], paths[name] = table, path
            for note in finding_notes(path) + notes:
                channel.tell(Remark(f"{path}: {note}"))
        notes = add_tables(environment, tables.items())
    for note in [*(f"{paths[name]}: {census(environment, name)}" for name in tables), *notes]:
        channel.tell(Remark(note))
    return list(tables)
