"""Loading a file of any kind. Each reader is imported only when its kind of file comes."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from relpy.elections.ballots import read_ballots
from relpy.elections.ballots.election import Election, Options, Unranked
from relpy.elections.binding import bind_election, census
from relpy.elections.environment import ElectionEnvironment
from relpy.errors import Place, RelpyError
from relpy.formats.files import File
from relpy.formats.kinds import Kind, kind_of
from relpy.resources import shipped_examples
from relpy.syntax.parser import parse_module, parse_term
from relpy.text import series
from relpy.workspace.environment import guarded, is_name
from relpy.workspace.labels import attach_labels
from relpy.workspace.programs import find_program, load_program

if TYPE_CHECKING:
    from relpy.formats.relations.contents import Contents


def find_file(path: str | os.PathLike[str], encoding: str | None = None) -> File:
    """Reads a file or, if it does not exist, the shipped program or example of that name."""
    if example := _example(path):
        return File(example.name, example.read_bytes(), encoding)
    if os.fspath(path).endswith(".prog") and not os.path.exists(path):
        return find_program(path)
    return File.read(path, encoding)


def finding_notes(path: str | os.PathLike[str]) -> list[str]:
    """Gives a note if the path leads to a shipped example.

    A user who is in the wrong folder must not take an example for their own data.
    """
    note = "Using relpy's example, as no file here has that name."
    return [note] if _example(path) else []


def _example(path: str | os.PathLike[str]) -> Path | None:
    return None if os.path.lexists(path) else shipped_examples().get(os.fspath(path))


def load(
    environment: ElectionEnvironment,
    file: File,
    name: str | None,
    unranked: Unranked,
    options: Options,
    *,
    with_census: bool = False,
) -> list[str]:
    """Loads a file of any kind, and returns the notes for the user. A fault changes nothing.

    `name` is for the file's one relation, or its ballots. `with_census` adds a first note with
    the statistics of the ballots.
    """
    kind = None
    try:
        with environment.transaction(), guarded():
            kind = _kind(file, options)
            if kind == "ballots":
                election = read_ballots(file, options)
                notes = bind_election(environment, election, name, unranked, file.name)
                if _may_be_a_table(election, file):
                    notes += _advice(file, name, options, is_read=True)
                return [census(election), *notes] if with_census else notes
            if kind == "program":
                load_program(environment, file)
                return []
            if kind == "workspace":
                from relpy.frontend.archive import restore

                return restore(environment, file)
            if not file.text.strip():
                raise file.error("The file is empty.")
            notes = _bind(environment, _contents(file, kind), name)
            if kind == "edges" and any(note.startswith("No name occurs in") for note in notes):
                notes += _advice(file, name, options, is_read=True)
            return notes
    except RelpyError as error:
        if kind in ("ballots", "edges", "adjacency"):
            error.hint = " ".join([error.hint, *_advice(file, name, options, False)]).strip()
        raise error.at(Place(file.name)) from None


def _may_be_a_table(election: Election, file: File) -> bool:
    """Checks that no ballot ranks all alternatives, and that the file does not speak of voting."""
    if election.truncated < election.voters or file.is_workbook:
        return False
    return not re.search("(?i)vot|ballot|rank|choice|pref|candidat|first|1st", file.text[:1000])


def _advice(file: File, name: str | None, options: Options, is_read: bool) -> list[str]:
    """Gives the advice to use --table, unless the user has said how the ballots are laid out."""
    is_delimited = file.is_workbook or file.suffix in (".csv", ".tsv", ".tab", ".txt", "")
    if not is_delimited or options.ballot_format or options.columns or options.scores:
        return []
    from relpy.formats.tables.advice import table_advice

    return list(filter(None, [table_advice(file, name, options.sheet, is_read)]))


def _kind(file: File, options: Options) -> Kind:
    if options.ballot_format and file.suffix == ".csv":
        return "ballots"
    kind = kind_of(file)
    # People who score each other fill a table like that of a graph.
    is_scored = kind == "adjacency" and file.suffix != ".adjacency" and options.scores
    return "ballots" if is_scored else kind


def _contents(file: File, kind: Kind) -> Contents:
    from relpy.formats.relations.readers import read_relations

    return read_relations(file, kind)


def _bind(environment: ElectionEnvironment, contents: Contents, name: str | None) -> list[str]:
    notes, relations = contents.notes, contents.relations
    if name is not None:
        if len(relations) != 1 and name not in relations:
            holds = series(relations) if relations else "none"
            raise RelpyError(
                f"{name}=FILE needs a file with one relation, but this file has {holds}."
            )
        environment.bind(name, relations.get(name) or next(iter(relations.values())))
        return notes
    for given, relation in relations.items():
        usable = given if is_name(given) else _usable(given)
        if usable != given:
            notes.append(f"The relation '{given}' is named {usable} here.")
        environment.bind(usable, relation)
    for text, place in contents.functions:
        try:
            environment.define(list(parse_module(text, place.file, place.line).definitions))
        except RelpyError as error:
            notes.append(f"The function in line {place.line} is left out: {error.message}")
    for domain, text, place in reversed(contents.domains):
        try:
            if domain not in relations:
                environment.bind(domain, environment.evaluate(parse_term(text)))
        except RelpyError as error:
            notes.append(f"The domain {domain} in line {place.line} is left out: {error.message}")
    for label_set, labels in contents.label_sets.items():
        environment.label_sets[label_set] = labels
        if label_set in environment.relations:
            attach_labels(environment, label_set, label_set)
    return notes


def _usable(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", name)
    return name if is_name(name) else f"R{name}"
