"""The workspace, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Literal

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import from_pairs
from relpy.api.relation import Relation
from relpy.engines.settings import Engine
from relpy.errors import RelpyError
from relpy.formats.ballots.election import Options, Unranked
from relpy.formats.files import File
from relpy.render.result import Result, result_of
from relpy.syntax.parser import parse_term
from relpy.types.carriers import Type, plain
from relpy.workspace.answers import COUNT_SECONDS, answer
from relpy.workspace.environment import Environment, guarded
from relpy.workspace.loading import load
from relpy.workspace.programs import find_program, load_program


class Workspace:
    """Named relations and definitions. A fault raises `RelpyError`, and changes nothing."""

    def __init__(
        self, *, engine: Engine = "auto", seed: int | None = None, assertions: bool = True
    ) -> None:
        self._environment = Environment(engine, seed, assertions)

    def define(self, source: str) -> None:
        """Adds the functions and programs of a source text."""
        load_program(self._environment, File("<text>", source.encode(errors="replace")))

    def load(self, path: str | os.PathLike[str], *, unranked: Unranked = "last") -> None:
        file = find_program(path) if str(path).endswith(".prog") else File.read(path)
        load(self._environment, file, None, unranked, Options())

    def relation(self, rows: int, columns: int, pairs: Iterable[tuple[int, int]] = ()) -> Relation:
        type_ = Type(plain(rows), plain(columns))
        return Relation(terms.constant(type_, from_pairs(type_, pairs)), self._environment)

    def __getitem__(self, name: str) -> Relation:
        value = self._environment.relations.get(name)
        if not isinstance(value, Term):
            raise RelpyError(f"There is no relation named {name}.")
        return Relation(value, self._environment)

    def __setitem__(self, name: str, relation: Relation) -> None:
        self._environment.bind(name, relation._term)

    def eval(self, term: str) -> Relation:
        return Relation(self._environment.term(parse_term(term)), self._environment)

    def run(
        self,
        program: str | os.PathLike[str],
        *,
        target: str | None = None,
        entry: str = "main",
        limit: int | Literal["all"] | None = None,
        count_seconds: float = COUNT_SECONDS,
    ) -> Result:
        environment = self._environment
        load_program(environment, find_program(program))
        if target is not None:
            environment.aim(target)
        with guarded():
            term = environment.call(entry)
            most = float("inf") if limit == "all" else limit
            return result_of(
                answer(environment.evaluator, term, environment.target, most, count_seconds)
            )
