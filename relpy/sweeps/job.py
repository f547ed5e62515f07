"""What a sweep asks of each file. It holds all that a worker needs, so no disk is shared."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from hashlib import sha256

from relpy import __version__
from relpy.elections.ballots.election import Options, Unranked
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.rules import choose
from relpy.errors import Place
from relpy.formats.files import File
from relpy.frontend.loading import load
from relpy.records import record
from relpy.runtime.supervisor import Limits
from relpy.solvers.settings import Engine
from relpy.sweeps.inputs import SweptTables
from relpy.workspace.assignments import parse_assignment
from relpy.workspace.environment import guarded
from relpy.workspace.programs import load_program


@record
class Settings:
    """The settings of a sweep. Each is an option of the command line."""

    entry: str
    target: str | None
    all_targets: bool
    rule: str | None
    goal: str | None
    move: str | None
    engine: Engine
    count_seconds: float
    seed: int | None
    assertions: bool
    unranked: Unranked
    encoding: str | None
    reading: Options
    limits: Limits
    """The limits apply to each row separately."""


@record
class Job:
    """The question that a sweep asks of each file. Its fingerprint identifies it in the table."""

    settings: Settings
    prepared: ElectionEnvironment
    """The workspace with the programs loaded, but no data."""
    inputs: tuple[tuple[str | None, File], ...]
    """The further inputs, with their names, that are loaded beside each swept file."""
    fingerprint: str
    tables: SweptTables = SweptTables()
    assignments: tuple[str, ...] = ()
    """Each NAME=TERM that is bound once a file and its target are there."""

    @staticmethod
    def of(
        programs: list[File],
        inputs: list[tuple[str | None, File]],
        settings: Settings,
        tables: Sequence[tuple[str, str | os.PathLike[str]]] = (),
        assignments: Sequence[str] = (),
    ) -> Job:
        """Loads the programs, checks that the entry exists, and computes the fingerprint.

        `tables` has the shape and the path of each table.
        """
        prepared = ElectionEnvironment(settings.engine, settings.seed, settings.assertions)
        for program in programs:
            load_program(prepared, program)
        choose(prepared, settings.rule, settings.goal, settings.move)
        prepared.entry(settings.entry)
        contents = [(name, file.content) for name, file in inputs]
        with guarded():
            definitions = _without_places(list(prepared.definitions.values()))
            meaning = repr((__version__, definitions, prepared.wording, contents, settings))
            swept = SweptTables.of(tables, settings.reading.sheet, settings.encoding)
            for text in assignments:
                parse_assignment(text)
        if tables or assignments:
            meaning += repr((swept.meaning, tuple(assignments)))
        fingerprint = digest(meaning.encode())
        return Job(settings, prepared, tuple(inputs), fingerprint, swept, tuple(assignments))

    def environment(self, file: File) -> ElectionEnvironment:
        """Gives a new workspace with the programs, this file and the further inputs."""
        environment, settings = self.prepared.snapshot(), self.settings
        swept = [] if self.tables.takes_the_file else [(None, file)]
        for name, each in *swept, *self.inputs:
            load(environment, each, name, settings.unranked, settings.reading)
        self.tables.add_to(environment, file)
        return environment


def _without_places(node: object) -> object:
    """Strips places and comments from a syntax tree, so that they do not affect its hash."""
    if isinstance(node, Place):
        return None
    if isinstance(node, frozenset):
        return sorted(node)
    if isinstance(node, tuple | list):
        return [_without_places(part) for part in node]
    if is_dataclass(node):
        names = (field.name for field in fields(node) if field.name not in ("place", "comment"))
        return type(node).__name__, [_without_places(getattr(node, name)) for name in names]
    return node


def digest(content: bytes) -> str:
    """Gives a short hash. It starts with a letter, or a spreadsheet might take it for a number."""
    return "x" + sha256(content).hexdigest()[:12]
