"""Finds what a file says in vain: a definition that a later one replaces, or an idle directive.

Such a file runs, as it does in RelView, so these are warnings.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from relpy.errors import RelpyError, suggestion
from relpy.resources import shipped_programs
from relpy.syntax.nodes import Definition, Directive, Module
from relpy.syntax.parser import comments_in, parse_term
from relpy.syntax.source import Source
from relpy.text import series

DIRECTIVES = ("use", "result", "private", "rules", "score", "effect", "show")
_WITHIN_A_DEFINITION = ("score", "effect", "show")
_SHOWN = ("margins", "covering")


def oversights(module: Module, source: Source, is_whole: bool) -> list[RelpyError]:
    """Lists the warnings for a file. Unless `is_whole`, some definitions could not be read."""
    found = [*_repeated(module.definitions), *_unknown_directives(source)]
    for definition in module.definitions:
        found += _repeated(definition.functions)
        for function in definition, *definition.functions:
            found += _repeated_parameters(function)
    owners = {each.place: d for d in module.definitions for each in d.directives}
    for directive in module.directives:
        owner = owners.get(directive.place)
        is_judged = is_whole or owner or directive.name not in ("private", *_WITHIN_A_DEFINITION)
        if is_judged and (reason := _why_idle(directive, owner, module, is_whole)):
            message = f"This {{@{directive.name}}} has no effect, as {reason}."
            found.append(RelpyError(message, directive.place))
    return sorted(found, key=lambda warning: warning.place.line if warning.place else 0)


def _repeated(definitions: Sequence[Definition]) -> Iterator[RelpyError]:
    earlier: dict[str, Definition] = {}
    for definition in definitions:
        if known := earlier.get(definition.name):
            place = definition.place
            name = place.text[place.column - 1 :][: place.length]  # A private name has a suffix.
            yield RelpyError(
                f"{name} is defined twice: here, and already in line {known.place.line}.",
                place,
                "The later definition replaces the earlier one, for all calls.",
            )
        earlier[definition.name] = definition


def _repeated_parameters(function: Definition) -> Iterator[RelpyError]:
    for name in dict.fromkeys(function.parameters):
        if function.parameters.count(name) > 1:
            message = f"{function.name} has the parameter {name} twice, and sees only the later."
            yield RelpyError(message, function.place)


def _unknown_directives(source: Source) -> Iterator[RelpyError]:
    for comment in comments_in(source.text):
        found = re.match(r"\{(\s*)@([\w-]+)", comment[0])
        if not found or comment[1] in DIRECTIVES or (found[1] and found[2] not in DIRECTIVES):
            continue
        name, place = found[2], source.place(comment.start(), len(found[0].partition("\n")[0]))
        if name in DIRECTIVES:
            message = "This is read as a comment, and not as a directive."
            hint = f"Write {{@{name} ...}}, with no space before the @ and one after the name."
        else:
            message = f"The directive @{name} is unknown, and so is read as a comment."
            known = [f"@{each}" for each in DIRECTIVES]
            hint = suggestion(f"@{name}", known) or f"The directives are {series(known)}."
        yield RelpyError(message, place, hint)


def _why_idle(
    directive: Directive, owner: Definition | None, module: Module, is_whole: bool
) -> str | None:
    name, argument = directive.name, directive.argument
    if name == "result":
        last = [each for each in module.directives if each.name == name][-1]
        return None if last is directive else f"the one in line {last.place.line} replaces it"
    if name == "rules" and directive.place.file not in shipped_programs():
        return "it only lists the rules of a shipped library; --rule takes any function"
    if name == "private" and is_whole:
        defined = {re.sub(r"-[0-9a-f]{8}$", "", each.name) for each in module.definitions}
        is_idle = defined.isdisjoint(re.findall(r"[^\s,]+", argument))
        return "it names no definition of this file" if is_idle else None
    if name not in _WITHIN_A_DEFINITION:
        return None
    if owner is None:
        return "it must stand within a definition, after its name and before its end"
    if (last_within := owner.declared(name)) and last_within.place != directive.place:
        return f"the one in line {last_within.place.line} replaces it"
    if name == "show":
        if wrong := [word for word in argument.split(", ") if word not in _SHOWN]:
            return f"it can show only {series(_SHOWN)}, with ', ' between, and not '{wrong[0]}'"
        return None
    if name == "effect" and owner.name != "main":
        return "it must stand within main"
    if name == "score" and not owner.score:
        return "it lacks the form {@score NAME beyond TERM}"
    try:
        parse_term(owner.score.base if name == "score" and owner.score else argument)
    except RelpyError as error:
        return f"its term cannot be read. {error.message.removesuffix('.')}"
    return None
