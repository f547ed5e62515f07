"""What kind of input a text is, and whether it is finished."""

import re
from typing import Literal

from relpy.algebra.functions import base_function
from relpy.errors import RelpyError
from relpy.syntax.mistakes import UnfinishedError
from relpy.syntax.parser import parse_module, parse_term
from relpy.syntax.source import without_comments

Kind = Literal["nothing", "command", "definition", "assignment", "term"]

_NAME = r"[A-Za-z_][\w-]*"
_HEAD = rf"\s*({_NAME})\s*\(([\w\s,-]*)\)\s*"
_ASSIGNMENT = re.compile(rf"(?:\s|\{{[^}}]*\}})*({_NAME})\s*=")


def kind_of(text: str) -> Kind:
    code = without_comments(text).strip()
    if code.startswith(":"):
        return "command"
    if re.match(rf"{_HEAD}(=|DECL\b|BEG\b)", code) or (not code and "{@" in text):
        return "definition"
    if not code.strip(".;"):
        return "nothing"
    return "assignment" if _ASSIGNMENT.match(code) else "term"


def bare_head(text: str) -> tuple[str, list[str]] | None:
    """The names in `f(R, S)`, which may be a call or the first line of a program."""
    found = re.fullmatch(_HEAD, without_comments(text))
    if not found or base_function(found[1]):
        return None
    return found[1], re.findall(_NAME, found[2])


def continues_a_head(line: str) -> bool:
    return bool(re.match(r"\s*(DECL\b|BEG\b|=)", line))


def split_assignment(text: str) -> tuple[str | None, int]:
    """The name, if there is one, and where the term starts."""
    found = _ASSIGNMENT.match(text)
    return (found[1], found.end()) if found else (None, 0)


def with_final_dot(text: str) -> str:
    """At the prompt, a function may do without it."""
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
    try:
        match kind_of(text):
            case "definition":
                parse_module(with_final_dot(text), "")
            case "term" | "assignment":
                parse_term(text, start=split_assignment(text)[1])
    except RelpyError as error:
        return isinstance(error, UnfinishedError)
    return False
