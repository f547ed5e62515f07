"""The inputs that change the workspace, or write it to a file."""

from __future__ import annotations

import os
import re
import shlex
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from copy import copy
from typing import NoReturn

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Pair, from_pairs
from relpy.errors import RelpyError, suggestion
from relpy.formats.files import File
from relpy.formats.kinds import kind_of
from relpy.frontend.export import file_content, workspace_content
from relpy.frontend.files import named_path
from relpy.frontend.loading import find_file
from relpy.frontend.options import ballot_reading
from relpy.repl import entries
from relpy.repl.inspection import inferred_type
from relpy.repl.request import SOURCE, Request
from relpy.repl.state import Loaded, table_key
from relpy.report.extensions import PROGRAM, RELATIONS, extension_of
from relpy.report.programs import needed_by, program_text
from relpy.report.relations import summary
from relpy.runtime.events import Save
from relpy.text import counted, series
from relpy.types.carriers import Type, plain
from relpy.workspace.labels import attach_labels
from relpy.workspace.programs import load_program


def define(request: Request) -> None:
    """Adds a typed definition, whose final dot may be missing."""
    define_all(request, entries.with_final_dot(request.entry.text), request.entry.line)


def define_all(request: Request, text: str, first_line: int = 1) -> None:
    """Adds the definitions of a text, and prints the type of each."""
    file = File(SOURCE, text.encode(errors="replace"))
    environment = request.environment
    for name in load_program(environment, file, first_line):
        request.print(inferred_type(environment.definitions[name], environment))


def assign(request: Request) -> None:
    """Carries out `NAME = TERM`, and makes the value the last result."""
    name, request.start = entries.split_assignment(request.entry.text)
    assert name is not None
    value, environment = request.evaluate(), request.environment
    environment.bind(
        name, environment.evaluator.bounded(value) if isinstance(value, Term) else value
    )
    environment.bind("$", environment.relations[name])
    _announce(request, name)


def _announce(request: Request, name: str) -> None:
    environment = request.environment
    request.say(summary(name, environment.relations[name], environment.evaluator))


def _words(request: Request) -> list[str]:
    """Splits a command's argument into words. Quotes keep spaces; a backslash is no escape."""
    if os.path.exists(request.argument):
        return [request.argument]
    return _split(request.argument)


def _split(text: str) -> list[str]:
    splitter = shlex.shlex(text, posix=True)
    splitter.whitespace_split, splitter.escape, splitter.commenters = True, "", ""
    try:
        return list(splitter)
    except ValueError:
        raise RelpyError("A quotation mark is never closed.") from None


class _LoadOptions(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise RelpyError(f"{self.prog} cannot take this: {message}.")


def load(request: Request) -> None:
    """Carries out :load, which reads files with the command line's options for ballots."""
    parser = _LoadOptions(":load", add_help=False, allow_abbrev=False)
    parser.add_argument("files", nargs="+", metavar="FILE")
    ballot_reading(parser)
    options: Namespace = parser.parse_args(_words(request), copy(request.state.options))
    read(request, [Loaded(given, options) for given in options.files])


def table(request: Request) -> None:
    """Carries out :table, which reads SHAPE=FILE with the options --sheet and --encoding."""
    from relpy.formats.tables.shapes import split_shape

    argument = re.sub(r"^'([^']*=[^']*)'", r"\1", request.argument)  # As copied from a shell.
    shape, rest = split_shape(argument)
    path, *others = re.split(r"\s+(?=--[a-z])", rest, maxsplit=1)
    parser = _LoadOptions(":table", add_help=False, allow_abbrev=False)
    parser.add_argument("--sheet")
    parser.add_argument("--encoding")
    options = parser.parse_args(_split("".join(others)), copy(request.state.options))
    path = re.sub(r"""^(["'])(.*)\1$""", r"\2", path)
    read(request, [Loaded(f"{shape}={path}", options, is_table=True)])


def reload(request: Request) -> None:
    """Carries out :reload, which reads the loaded files again, except for saved workspaces."""
    files = request.state.loaded.values()
    paths = (os.path.expanduser(named_path(file.given)[1]) for file in files)
    again = [
        file
        for file, path in zip(files, paths, strict=True)
        if file.is_table or kind_of(find_file(path)) != "workspace"
    ]
    again.sort(key=lambda file: file.is_table)  # A table may use the carriers of ballots.
    if not again:
        raise RelpyError("No file has been loaded yet.")
    environment = request.environment
    target, point = environment.target, environment.relations.get("p")
    read(request, again)
    if target is None or not isinstance(point, Term):
        return
    if point.source.is_from_tables:  # The point has followed, unless ballots have cleared it.
        if environment.target is None:
            with suppress(RelpyError):
                environment.set_target(f"{point.source}.{target}")
    elif target in environment.targets():
        environment.set_target(target)
    elif any(target in carrier.all_labels() for carrier in environment.labelled_carriers()):
        with suppress(RelpyError):
            environment.set_target(target)


def read(request: Request, files: list[Loaded]) -> None:
    """Loads each file, and prints what it has added to the workspace."""
    environment = request.environment
    for file in files:
        known = {id(part): part for part in request.state.bulky_parts()}
        request.state.load(file, request.channel)
        new = [name for name, value in environment.relations.items() if id(value) not in known]
        defined = sum(
            id(definition) not in known for definition in environment.definitions.values()
        )
        what = [name for name in new if name != "$"]
        if defined:
            what.append(counted(defined, "definition"))
        sentence = f"Loaded {file.given}: {series(what)}." if what else f"Loaded {file.given}."
        request.say(sentence)


def save(request: Request) -> None:
    """Carries out :save, which writes the workspace, or one relation or definition."""
    words, environment = _words(request), request.environment
    if len(words) > 2:
        raise request.misuse()
    path, seconds = os.path.expanduser(words[0]), request.state.options.count_seconds
    if len(words) == 2 and extension_of(path) == PROGRAM:
        if words[1] not in environment.definitions:
            hint = suggestion(words[1], environment.definitions)
            raise RelpyError(f"There is no definition named {words[1]}.", hint=hint)
        wording = environment.wording if words[1] == "main" else None
        content = program_text(needed_by(words[1], environment.definitions), wording).encode()
    elif len(words) == 2:
        name = words[1].replace("$", "Result")
        relation = environment.relation(words[1])
        content = file_content(
            name, relation, path, environment, count_seconds=seconds, warn=request.warn
        )
    else:
        content = workspace_content(environment, path, seconds)
    request.channel.tell(Save(path, content))
    if len(words) == 1 and extension_of(path) in RELATIONS:
        request.warn("This format cannot hold everything; a .relpy file does.")
    request.say(f"Saved {words[0]}.")


def delete(request: Request) -> None:
    """Carries out :del, which removes relations or definitions."""
    names = list(dict.fromkeys(request.argument.replace(",", " ").split()))
    for name in names:
        request.environment.remove(name)
    if tables := request.environment.tables.keys() & names:
        from relpy.workspace.tables import drop_tables

        for note in drop_tables(request.environment, tables):
            request.warn(note)
        for name in tables:
            request.state.loaded.pop(table_key(name), None)
    request.say(f"Deleted {series(names)}.")


def _bind(request: Request, name: str, type_: Type, pairs: list[Pair]) -> None:
    request.environment.bind(name, terms.constant(type_, from_pairs(type_, pairs)))
    _announce(request, name)


def new(request: Request) -> None:
    """Carries out :new, which makes an empty relation."""
    found = re.fullmatch(r"(\S+)\s+([1-9]\d{0,999})(?:[\sx,]+([1-9]\d{0,999}))?", request.argument)
    if not found:
        raise request.misuse()
    _bind(request, found[1], Type(plain(int(found[2])), plain(int(found[3] or found[2]))), [])


def type_in(request: Request) -> None:
    """Carries out :set, which makes a relation from typed rows."""
    name, cells = [*re.split(r"[\s=]+", request.argument, maxsplit=1), ""][:2]
    separated = re.split("[,;/]", cells)
    rows = ["".join(row.split()) for row in separated] if len(separated) > 1 else cells.split()
    if not rows or not all(re.fullmatch(r"[01Xx.]+", row) for row in rows):
        raise request.misuse()
    bind_rows(request, name, rows)


def bind_rows(request: Request, name: str, rows: list[str], like: Type | None = None) -> None:
    """Binds a name to the relation with these rows of 0 and 1, or of dots and X.

    The relation keeps the labels of `like`, if it has that size.
    """
    if not re.fullmatch(r"[01Xx.]+", "".join(rows)):
        raise RelpyError("A row is made of X and dots, or of 1 and 0.")
    if len(set(map(len, rows))) > 1:
        raise RelpyError("The rows differ in length.")
    pairs = [(x, y) for x, row in enumerate(rows) for y, cell in enumerate(row) if cell in "1Xx"]
    type_ = Type(plain(len(rows)), plain(len(rows[0])))
    is_alike = like and [side.size for side in like] == [side.size for side in type_]
    _bind(request, name, like if like and is_alike else type_, pairs)


def label(request: Request) -> None:
    """Carries out :label, which gives labels to a relation's rows and columns."""
    name, *sides = _words(request)
    if len(sides) not in (1, 2):
        raise request.misuse()
    environment = request.environment
    for side, carrier in zip(sides, environment.relation(name).type, strict=False):
        if "," in side:
            if len(listed := side.split(",")) != carrier.size:
                raise RelpyError(f"{counted(carrier.size, 'label')} are needed, not {len(listed)}.")
            environment.label_sets[side] = dict(enumerate(listed))
    attach_labels(environment, name, *sides)
    request.show(environment.relation(name), name)


def target(request: Request) -> None:
    """Carries out :target, which sets the target, or shows it and the choices."""
    environment = request.environment
    if request.argument:
        environment.set_target(request.argument.strip('"'))
    chosen = (
        "There is no target."
        if environment.target is None
        else f"The target p is {environment.target}."
    )
    others = "" if request.argument else " " + environment.listing_of_targets()
    request.say(chosen + others)
