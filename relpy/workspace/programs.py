"""Finds program files and loads them, with the files that they name in `{@use}`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from relpy.errors import Place, RelpyError, suggestion
from relpy.formats.files import File
from relpy.resources import shipped_programs
from relpy.syntax.nodes import Definition, Module
from relpy.syntax.parser import parse_module
from relpy.workspace.environment import Environment
from relpy.workspace.wording import Wording


def find_program(name: str | os.PathLike[str], folder: Path | None = None) -> File:
    """Reads the file of that path, relative to `folder` if given, or else the shipped program."""
    path = folder / name if folder else name
    shipped = shipped_programs()
    if os.path.exists(path) and not os.path.isdir(path):
        return File.read(path)
    if found := shipped.get(str(name)) or shipped.get(f"{name}.prog"):
        return File.read(found)
    hint = suggestion(Path(name).name, shipped) or "`relpy programs` lists the shipped ones."
    raise RelpyError(f"There is no program '{name}'.", hint=hint)


def shipped_program(name: str) -> File:
    """Gives the shipped program of that name, whatever files the working directory has."""
    return File.read(shipped_programs()[name])


def load_program(environment: Environment, file: File, first_line: int = 1) -> list[str]:
    """Loads a file and those that it uses, and gives the names that the file itself defines.

    If that fails, the environment is unchanged.
    """
    loaded = list(modules(file, first_line=first_line))
    wordings = [wording_in(module) for module in loaded]
    environment.define(environment.admitted(loaded))
    meant: dict[str, Definition] = {}
    for module, wording in zip(loaded, wordings, strict=True):
        meant = meant | {definition.name: definition for definition in module.definitions}
        environment.meant |= {definition.place.file: meant for definition in module.definitions[:1]}
        if wording or any(definition.name == "main" for definition in module.definitions):
            environment.wording = wording
    return [definition.name for definition in loaded[-1].definitions]


def modules(
    file: File,
    seen: set[str] | None = None,
    first_line: int = 1,
    parse: Callable[[str, str, int], Module] = parse_module,
) -> Iterator[Module]:
    """Parses a file and those that it uses, each once.

    A file comes after those that it uses, so that its own definitions win.
    """
    seen = set() if seen is None else seen
    seen.add(os.path.realpath(file.name))
    is_shipped = Path(file.name) in shipped_programs().values()
    module = parse(file.text, Path(file.name).name if is_shipped else file.name, first_line)
    for directive in module.directives:
        if directive.name == "use":
            used = _used(directive.argument.strip('"'), Path(file.name).parent, directive.place)
            if os.path.realpath(used.name) not in seen:
                yield from modules(used, seen, parse=parse)
    yield module


def _used(name: str, folder: Path, place: Place) -> File:
    try:
        return find_program(name, folder)
    except RelpyError as error:
        raise error.at(place) from None


def wording_in(module: Module) -> Wording | None:
    """Parses the last `{@result}` directive of a module, if it has one.

    Unknown directives stay comments, since a RelView file may hold {@author ...}.
    """
    given = [directive for directive in module.directives if directive.name == "result"]
    return Wording.parse(given[-1]) if given else None
