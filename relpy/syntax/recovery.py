"""Reads what it can of a faulty file, so that `check` reports all its syntax errors at once.

The file is cut before each definition, by its tokens and its indentation, and each piece is parsed
by itself. So a definition has at most one error, and that error causes no other.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from itertools import pairwise

from relpy.errors import RelpyError
from relpy.records import record
from relpy.syntax.keywords import KEYWORDS
from relpy.syntax.mistakes import UnfinishedError
from relpy.syntax.nodes import Definition, Module
from relpy.syntax.parser import directives_in, parse_definitions, parse_module
from relpy.syntax.private import private_names
from relpy.syntax.source import LABEL, Source

_NAME = r"[A-Za-z_][\w-]*"
_TOKEN = re.compile(rf"(\{{[^}}]*\}}?)|(?:{_NAME}\.)?{LABEL}|{_NAME}|\S")
_IN_A_HEAD = re.compile(rf'{_NAME}|"|[-,:<>#^+()\d]')
_LONGEST_HEAD = 1_000


@record
class Recovered:
    """The sound definitions of a file, and its syntax errors."""

    module: Module
    errors: tuple[RelpyError, ...] = ()
    unread: frozenset[str] = frozenset()
    """The names that the faulty parts seem to define."""


def recover(text: str, name: str, first_line: int = 1) -> Recovered:
    """Parses a file as `parse_module` does, but goes on after an error."""
    try:
        return Recovered(parse_module(text, name, first_line))
    except RelpyError as error:
        first = error
    source = Source(text, name, first_line)
    spans = list(pairwise([0, *_cuts(source), len(source.text)]))
    directives = directives_in(source, 0, len(source.text))
    definitions, faulty = _pieces(source, spans, {})
    with suppress(RelpyError):
        if renamed := private_names(directives, definitions):
            definitions, _ = _pieces(source, spans, renamed)
    errors, unread = list(faulty.values()) or [first], set[str]()
    if faulty and first.place and first.place.column:
        # For the first fault, the message is the one that a run gives.
        (start, end), fault = next(iter(faulty.items()))
        offset = source.offset(first.place)
        following = next((later for earlier, later in spans if earlier == end), end)
        if start <= offset < (following if isinstance(fault, UnfinishedError) else end):
            errors[0] = first
    for start, end in faulty:
        piece = source.text[start:end]
        # An open comment may have swallowed further definitions.
        unread.update(re.findall(rf"(?m)^({_NAME})\s*\(", piece))
        unread.update([token[0] for token in _tokens(piece)][:1])
    return Recovered(Module(tuple(definitions), directives, ""), tuple(errors), frozenset(unread))


def _pieces(
    source: Source, spans: list[tuple[int, int]], renamed: Mapping[str, str]
) -> tuple[list[Definition], dict[tuple[int, int], RelpyError]]:
    definitions: list[Definition] = []
    faulty: dict[tuple[int, int], RelpyError] = {}
    for start, end in spans:
        piece = copy(source)
        piece.text = " " * start + source.text[start:end]
        try:
            definitions += parse_definitions(piece, renamed)
        except RelpyError as error:
            faulty[start, end] = error
    return definitions, faulty


def _tokens(text: str) -> list[re.Match[str]]:
    return [token for token in _TOKEN.finditer(text) if not token[1]]


def _cuts(source: Source) -> Iterator[int]:
    """Yields the offset of each definition but the first."""
    tokens = _tokens(source.text)
    words = [token[0] for token in tokens]
    places = [source.place(token.start()) for token in tokens]
    margin, is_declaring, has_ended = places[0].column if places else 1, False, False
    for index, word in enumerate(words):
        if index and re.fullmatch(_NAME, word) and word not in KEYWORDS:
            place = places[index]
            is_at_margin = place.line > places[index - 1].line and place.column <= margin
            after_head = _after_head(words, index)
            if after_head == "=" and is_declaring:
                starts = is_at_margin and not _is_local(words, index)
            elif after_head == "BEG" and is_declaring:
                starts = is_at_margin and has_ended
            elif after_head:
                starts = has_ended or is_at_margin
            else:  # The head is faulty, if this is one.
                is_likely = words[index + 1 : index + 2] == ["("]
                is_likely |= "END" in words[max(index - 2, 0) : index]
                starts = has_ended and is_at_margin and not is_declaring and is_likely
            if starts:
                yield tokens[index].start()
                is_declaring = False
                margin = place.column if place.line > places[index - 1].line else margin
        is_declaring = word == "DECL" or (is_declaring and word not in ("BEG", "RETURN", "END"))
        has_ended = word in (".", "END") or (has_ended and word == ";")


def _after_head(words: list[str], index: int) -> str | None:
    """Gives the =, DECL or BEG that follows, if the head of a definition starts at the index."""
    if words[index + 1 : index + 2] != ["("]:
        return None
    depth, is_in_result = 0, False
    for word in words[index + 1 : index + _LONGEST_HEAD]:
        if word in ("=", "DECL", "BEG"):
            return None if depth else word
        if not _IN_A_HEAD.match(word) or word in KEYWORDS:
            return None
        if not depth and not is_in_result and word not in ("(", ":"):
            return None
        is_in_result |= not depth and word == ":"
        depth += (word == "(") - (word == ")")
    return None


def _is_local(words: list[str], index: int) -> bool:
    """Checks whether the declarations that are open at the index go on to their BEG."""
    later = (word for word in words[index:] if word in ("DECL", "BEG", "RETURN", "END"))
    return next(later, None) == "BEG"
