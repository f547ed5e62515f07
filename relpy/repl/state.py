"""What the REPL keeps between inputs, and how that returns from the working process."""

from __future__ import annotations

import io
import os
import pickle
from argparse import Namespace
from dataclasses import dataclass, field
from typing import Any

from relpy.algebra.terms import Term
from relpy.algebra.values import Matrix
from relpy.elections.environment import ElectionEnvironment
from relpy.evaluation.diagrams import Diagram
from relpy.frontend.files import load_input, named_path
from relpy.records import record
from relpy.runtime.events import Channel
from relpy.solvers.bdd.manager import kernel

_MAX_NODES = 100_000


@record
class Loaded:
    """A file, perhaps as NAME=FILE, or a table as SHAPE=FILE; and how it was read."""

    given: str
    options: Namespace
    is_table: bool = False


def table_key(name: str) -> str:
    """Gives the key of a table among the loaded files. No path can be the same."""
    return f"\0{name}"


@dataclass
class State:
    """The workspace, the options and the loaded files, which the REPL keeps between inputs."""

    environment: ElectionEnvironment
    options: Namespace
    interactive: bool
    loaded: dict[str, Loaded] = field(default_factory=dict)
    in_notebook: bool = False

    def load(self, file: Loaded, channel: Channel) -> None:
        """Loads a file into the workspace, and remembers it for :reload."""
        if file.is_table:
            from relpy.frontend.tables import load_tables

            options = file.options
            (table,) = load_tables(
                self.environment, [file.given], options.sheet, options.encoding, channel
            )
            self.loaded[table_key(table)] = file  # It replaces the table of that name.
            return
        name, path = named_path(file.given)
        load_input(self.environment, name, os.path.expanduser(path), file.options, channel)
        self.loaded.pop(file.given, None)
        self.loaded[file.given] = file

    def bulky_parts(self) -> list[object]:
        """Lists the immutable parts of the state, which a working process need not send back."""
        environment = self.environment
        tables = environment.relations, environment.definitions, environment.electorates
        held = environment.values, environment.tables
        return [part for table in (*tables, *held) for part in table.values()]

    def packed(self, known: list[object]) -> bytes:
        """Pickles the state for a process that has the `known` parts already."""
        self._keep_values()
        if self.environment.seed is not None:
            self.environment.seed += 1  # The next input starts a new generator.
        numbers = {id(part): number for number, part in enumerate(known)}

        class Packer(pickle.Pickler):
            def persistent_id(self, part: object) -> int | None:
                return numbers.get(id(part))

        stream = io.BytesIO()
        Packer(stream).dump(self)
        return stream.getvalue()

    def take_over(self, content: bytes, known: list[object]) -> None:
        """Adopts the state that `packed` has made.

        The environment stays the same object, since others share it.
        """

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, number: int) -> Any:
                return known[number]

        state: State = Unpacker(io.BytesIO(content)).load()
        self.loaded = state.loaded
        vars(self.environment).update(vars(state.environment))
        self.environment.restart()

    def _keep_values(self) -> None:
        """Caches the known values of the named terms, so that later inputs need not redo them.

        The names keep their terms, which are needed for explaining and compiling.
        """
        environment = self.environment
        named = [t for t in environment.relations.values() if isinstance(t, Term) and t.arguments]
        if environment.evaluator.solver.proof != "exact":
            # A cached value cannot record that it is unverified, so no new one is kept.
            named = [term for term in named if term in environment.values]
        environment.values = {
            term: value
            for term in named
            if isinstance(value := environment.evaluator.known(term), Matrix)
            or (isinstance(value, Diagram) and kernel().size(value.node) <= _MAX_NODES)
        }
