"""The tables of a sweep: those that stand beside each swept file, and the file itself as one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from relpy.formats.files import File
from relpy.formats.tables.reading import Table
from relpy.frontend.loading import finding_notes
from relpy.frontend.tables import SWEPT, TableSource, checked_shape, find_table
from relpy.records import record
from relpy.workspace.environment import Environment, guarded
from relpy.workspace.tables import add_tables


@record
class SweptTables:
    """The tables in the order in which they are given. Those with their own file are read once."""

    entries: tuple[tuple[TableSource, Table | None], ...] = ()
    """Each source with its table, or with None where the swept file is its content."""
    notes: tuple[str, ...] = ()
    """What the user should know about the reading of the tables that have their own file."""

    @staticmethod
    def of(
        tables: Sequence[tuple[str, str | os.PathLike[str]]],
        sheet: str | None,
        encoding: str | None,
    ) -> SweptTables:
        """Reads the tables of these shapes and paths. The path "{}" stands for the swept file."""
        entries: list[tuple[TableSource, Table | None]] = []
        notes = []
        for shape, path in tables:
            place, _, own_sheet = os.fspath(path).partition("#")
            if place == SWEPT:
                entries.append((TableSource(checked_shape(shape), None, own_sheet or sheet), None))
                continue
            source = find_table(shape, path, sheet, encoding)
            table, remarks = source.read()
            entries.append((source, table))
            notes += [f"{path}: {note}" for note in finding_notes(path) + remarks]
        return SweptTables(tuple(entries), tuple(notes))

    @property
    def takes_the_file(self) -> bool:
        """Checks whether the swept file is read as a table, and so not as an input."""
        return any(table is None for _, table in self.entries)

    @property
    def meaning(self) -> object:
        """Gives all that the answers depend on, for the fingerprint of the sweep."""
        return [(s.shape, s.sheet, table and s.content.content) for s, table in self.entries]

    def add_to(self, environment: Environment, file: File) -> None:
        """Adds the tables to the workspace of one swept file."""
        if self.entries:
            with guarded():
                tables = [
                    (source.shape.name, table or replace(source, content=file).read()[0])
                    for source, table in self.entries
                ]
                add_tables(environment, tables)
