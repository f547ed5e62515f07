"""The workspace, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from math import inf
from operator import index
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from relpy.algebra import terms
from relpy.algebra.values import Matrix, from_pairs
from relpy.api.ballots import election_of
from relpy.api.relation import Relation
from relpy.engines.settings import Engine
from relpy.errors import RelpyError
from relpy.formats import files
from relpy.formats.ballots import READERS
from relpy.formats.ballots.election import Options, Unranked
from relpy.render.export import workspace_content
from relpy.render.result import Result, result_of
from relpy.syntax.parser import parse_term
from relpy.text import series
from relpy.types.carriers import Base, Type, plain
from relpy.workspace.answers import COUNT_SECONDS, answer
from relpy.workspace.elections import bind_election
from relpy.workspace.environment import Environment, guarded
from relpy.workspace.loading import find_file, finding_notes, load
from relpy.workspace.programs import find_program, load_program
from relpy.workspace.rules import choose

if TYPE_CHECKING:
    from networkx import Graph


class Workspace:
    """Named relations and definitions. A fault raises `RelpyError`, and changes nothing."""

    def __init__(
        self, *, engine: Engine = "auto", seed: int | None = None, assertions: bool = True
    ) -> None:
        _check("engine", engine, get_args(Engine))
        self._environment = Environment(engine, seed, assertions)
        self.notes: list[str] = []
        """The notes and warnings of the latest `load` or `ballots`."""

    def define(self, source: str) -> None:
        """Adds the functions and programs of a source text."""
        load_program(self._environment, files.File("<text>", source.encode(errors="replace")))

    def load(
        self,
        path: str | os.PathLike[str],
        name: str | None = None,
        *,
        unranked: Unranked = "last",
        ballot_format: str | None = None,
        scores: bool = False,
        columns: Sequence[str] = (),
        header_rows: int | None = None,
        first_column: Literal["id", "count", "choice"] | None = None,
        count_column: str | None = None,
        transpose: bool = False,
        sheet: str | None = None,
        encoding: str | None = None,
        contest: str | None = None,
        blank: str | Sequence[str] = (),
    ) -> list[str]:
        """Reads any file that the command line reads; the keywords are its options.

        `name` binds the file's one relation, or its P. Returns the notes about the reading.
        """
        _check_reading(unranked, ballot_format, first_column)
        options = Options(
            ballot_format,
            scores,
            _listed(columns),
            header_rows,
            first_column,
            sheet,
            count_column,
            transpose,
            contest,
            _listed(blank),
        )
        notes = load(self._environment, find_file(path, encoding), name, unranked, options)
        self.notes = finding_notes(path) + notes
        return self.notes

    def ballots(
        self,
        rankings: object,
        *,
        alternatives: Iterable[object] | None = None,
        counts: Iterable[object] | None = None,
        name: str | None = None,
        unranked: Unranked = "last",
        scores: bool = False,
        ballot_format: Literal["ranking", "grid", "marks", "long"] | None = None,
        columns: Sequence[str] = (),
        first_column: Literal["id", "count", "choice"] | None = None,
        count_column: str | None = None,
        transpose: bool = False,
        contest: str | None = None,
        blank: str | Sequence[str] = (),
    ) -> None:
        """Defines P, N and A, from rankings, a pandas DataFrame, or another library's profile.

        A ranking lists names, best first, and a set or list within is a tie. Or it maps names to
        ranks, lowest best. A DataFrame is read as `load` reads a CSV file.
        """
        _check_reading(unranked, ballot_format, first_column)
        options = Options(
            ballot_format=ballot_format,
            scores=scores,
            columns=_listed(columns),
            first_column=first_column,
            count_column=count_column,
            transpose=transpose,
            contest=contest,
            blank=_listed(blank),
        )
        election = election_of(rankings, alternatives, counts, options)
        self.notes = bind_election(self._environment, election, name, unranked)

    def target(self, name: str) -> None:
        """Defines the point p."""
        self._environment.aim(str(name))

    def relation(
        self,
        rows: int | Iterable[str],
        columns: int | Iterable[str],
        pairs: Iterable[tuple[int, int]] = (),
    ) -> Relation:
        """Rows and columns are given by their number or their labels, pairs by indices from 0."""
        type_ = Type(_carrier(rows), _carrier(columns))
        listed = [(index(row), index(column)) for row, column in pairs]
        for row, column in listed:
            if not (0 <= row < type_.source.size and 0 <= column < type_.target.size):
                raise RelpyError(
                    f"The pair ({row}, {column}) is outside {type_}; indices start at 0."
                )
        return Relation(terms.constant(type_, from_pairs(type_, listed)), self._environment)

    def from_numpy(self, matrix: ArrayLike) -> Relation:
        """The entries that are not zero; a flat array is a vector."""
        bits = np.array(matrix, np.bool_)
        if bits.ndim not in (1, 2) or not bits.size:
            raise RelpyError(f"An array of the shape {bits.shape} is no relation.")
        bits = bits.reshape(len(bits), -1)
        return Relation(
            terms.constant(Type(*map(plain, bits.shape)), Matrix(bits)), self._environment
        )

    def from_networkx(self, graph: Graph[Any]) -> Relation:
        """The nodes give the labels. An undirected edge gives both its pairs."""
        position = {node: k for k, node in enumerate(graph)}
        pairs = [(position[a], position[b]) for a in graph for b in graph[a]]
        labels = list(map(str, position))
        return self.relation(labels, labels, pairs)

    def __getitem__(self, name: str) -> Relation:
        return Relation(self._environment.relation(name), self._environment)

    def __setitem__(self, name: str, relation: Relation) -> None:
        if not isinstance(relation, Relation):
            raise TypeError("a workspace holds relations; Workspace.relation makes one")
        self._environment.bind(name, relation._term)

    def __contains__(self, name: str) -> bool:
        return name in self._environment.relations

    def eval(self, term: str) -> Relation:
        return Relation(self._environment.term(parse_term(term)), self._environment)

    def run(
        self,
        program: str | os.PathLike[str] | None = None,
        *,
        target: str | None = None,
        entry: str = "main",
        rule: str | None = None,
        goal: str | None = None,
        limit: int | Literal["all"] | None = None,
        count_seconds: float = COUNT_SECONDS,
    ) -> Result:
        """Sets what is given of the program, the rule, the goal and the target; calls the entry."""
        if not (limit in (None, "all") or (isinstance(limit, int) and limit >= 0)):
            raise ValueError(f"limit must be a number from 0 or 'all', not {limit!r}")
        environment = self._environment
        with environment.transaction(), guarded():
            if program is not None:
                load_program(environment, find_program(program))
            choose(environment, rule, goal)
            if target is not None:
                environment.aim(str(target))
            term, most = environment.call(entry), inf if limit == "all" else limit
            return result_of(
                answer(environment.evaluator, term, environment.target, most, count_seconds)
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes everything, for `load`. An .xdd or .ascii file holds what RelView's format can."""
        with guarded():
            content = workspace_content(self._environment, path)
        files.write(path, content)


def _check(argument: str, value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise ValueError(f"{argument} must be {series(map(repr, allowed), 'or')}, not {value!r}")


def _listed(texts: str | Sequence[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(map(str, texts))


def _check_reading(unranked: str, ballot_format: str | None, first_column: str | None) -> None:
    _check("unranked", unranked, get_args(Unranked))
    _check("ballot_format", ballot_format, (None, *READERS))
    _check("first_column", first_column, (None, "id", "count", "choice"))


def _carrier(given: int | Iterable[str]) -> Base:
    labels = tuple(map(str, given)) if isinstance(given, Iterable) else None
    size = len(labels or ()) if isinstance(given, Iterable) else index(given)
    if size < 1:
        raise RelpyError("A relation needs at least one row and one column.")
    return Base(size, None, labels)
