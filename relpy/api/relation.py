"""A relation, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Iterator

from relpy.algebra.terms import Term
from relpy.algebra.values import Value
from relpy.formats import files
from relpy.render.export import ending_of, exported
from relpy.workspace.environment import Environment, guarded


class Relation:
    """An immutable relation. It comes from a `Workspace`, and is evaluated when first needed."""

    def __init__(self, term: Term, environment: Environment) -> None:
        self._term = term
        self._environment = environment

    def _value(self) -> Value:
        with guarded():
            return self._environment.evaluator.value(self._term)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._term.source.size, self._term.target.size

    def count(self) -> int:
        """The exact number of pairs."""
        with guarded():
            return self._value().count()

    def save(self, path: str | os.PathLike[str], name: str = "R") -> None:
        with guarded():
            text = exported({name: self._term}, ending_of(path), self._environment)
        files.write(path, text.encode())

    def pairs(self) -> Iterator[tuple[int, int]]:
        """The pairs of indices from 0, lazily, row by row."""
        return self._value().pairs()
