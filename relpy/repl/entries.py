"""What kind of input a text is, and whether it is finished."""

import re
from collections.abc import Container
from typing import Literal

from relpy.algebra.functions import base_function
from relpy.errors import RelpyError
from relpy.syntax.mistakes import UnfinishedError
from relpy.syntax.parser import parse_module, parse_term
from relpy.syntax.source import masked, without_comments

Kind = Literal["nothing", "command", "definition", "assignment", "term"]

_NAME = r"[A-Za-z_][\w-]*"
_HEAD = rf"\s*({_NAME})\s*\(([\w\s,-]*)\)\s*"
_ANNOTATED_HEAD = rf"\s*{_NAME}\s*\([\w\s,-]*(\)\s*)?:"
_RESULT_ANNOTATION = r"\s*:[ \t]+\S"
"""A line that starts like this is no command, as the name of a command touches its colon."""
_ASSIGNMENT = re.compile(rf"(?:\s|\{{[^}}]*\}})*({_NAME})\s*=")


def kind_of(text: str) -> Kind:
    """Tells the kind of an input from how it starts, without parsing it."""
    code = without_comments(text).strip()
    if code.startswith(":"):
        return "command"
    if re.match(rf"{_HEAD}(=|DECL\b|BEG\b)|{_ANNOTATED_HEAD}", code):
        return "definition"
    if not code and "{@" in text:
        return "definition"
    if not code.strip(".;"):
        return "nothing"
    return "assignment" if _ASSIGNMENT.match(code) else "term"


def as_command(text: str, names: Container[str]) -> str:
    """Turns `exit`, `quit()` or `help(dom)` into a command, unless the user has such a name."""
    found = re.fullmatch(r"\s*(exit|quit|help)(?:\s*\((.*)\)|\s+([^=\s]\S*))?\s*", text)
    if found is None or found[1] in names:
        return text
    return f":help {found[2] or found[3] or ''}" if found[1] == "help" else ":quit"


def split_at_commands(text: str, names: Container[str]) -> list[str]:
    """Splits a text into inputs. Each command is one, whatever stands in the lines around it."""
    inputs: list[str] = []
    for line in text.split("\n"):
        last = inputs[-1] if inputs else ":"
        # In a definition, `exit` may be a variable.
        word = line if kind_of(last) == "definition" else as_command(line, names)
        if kind_of(last) == "command" or interrupts(word, last):
            inputs.append(line)
        else:
            inputs[-1] += "\n" + line
    return inputs


def interrupts(line: str, text: str) -> bool:
    """Checks whether a line is a command, rather than a part of the text before it."""
    if re.match(_RESULT_ANNOTATION, line) and (bare_head(text) or kind_of(text) == "definition"):
        return False
    return kind_of(line) == "command" and not is_in_comment(text)


def is_in_comment(text: str) -> bool:
    """Checks whether a text ends within an open comment."""
    return "{" in masked(without_comments(text))


def bare_head(text: str) -> tuple[str, list[str]] | None:
    """Gives the name and the arguments of a text such as `f(R, S)`, and else None.

    Such a text may be a call, or the first line of a program. A base function does not count.
    """
    found = re.fullmatch(_HEAD, without_comments(text))
    if not found or base_function(found[1]):
        return None
    return found[1], re.findall(_NAME, found[2])


def continues_a_head(line: str) -> bool:
    """Checks whether a line starts with DECL, BEG, = or a type, as after a definition's head."""
    return bool(re.match(rf"\s*(DECL\b|BEG\b|=)|{_RESULT_ANNOTATION}", line))


def split_assignment(text: str) -> tuple[str | None, int]:
    """Gives the name that is assigned to, or None, and the index at which the term starts."""
    found = _ASSIGNMENT.match(text)
    return (found[1], found.end()) if found else (None, 0)


def with_final_dot(text: str) -> str:
    """Adds the final dot if a definition lacks only that. At the prompt, it is optional."""
    try:
        parse_module(text, "")
    except UnfinishedError:
        if not _fails(text + "."):
            return text + "."
    except RelpyError:
        pass
    return text


def _fails(definitions: str) -> bool:
    try:
        parse_module(definitions, "")
    except RelpyError:
        return True
    return False


def is_unfinished(text: str) -> bool:
    """Checks whether an input ends too early, so that more lines could complete it."""
    try:
        match kind_of(text):
            case "definition":
                parse_module(with_final_dot(text), "")
            case "term" | "assignment":
                parse_term(text, start=split_assignment(text)[1])
    except RelpyError as error:
        return isinstance(error, UnfinishedError)
    return False
