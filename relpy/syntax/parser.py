"""Parses text with the Lark grammar, and converts Lark's parse tree into the syntax tree."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from lark import Token, UnexpectedInput, v_args
from lark.exceptions import VisitError

from relpy.errors import LimitError, Place, RelpyError
from relpy.syntax.annotations import TypeBuilder
from relpy.syntax.grammar import parser_for
from relpy.syntax.mistakes import diagnose
from relpy.syntax.nodes import (
    Annotation,
    Assertion,
    Assignment,
    Block,
    Call,
    Conditional,
    Definition,
    Directive,
    Expression,
    Literal,
    Loop,
    Module,
    Name,
    Statement,
)
from relpy.syntax.private import TAKING_FUNCTIONS, private_names
from relpy.syntax.source import LABEL, Source, masked, unquoted
from relpy.text import carrier_name

MAX_NESTING = 2_000
_COMMENT = re.compile(LABEL + r"|\{(?:@([a-z]+)(?=[\s}]))?([^}]*)\}")

_Declaration = str | Assignment | Definition
_Head = tuple[tuple[str, ...], tuple[Annotation | None, ...]]
"""The names of a definition's parameters, and its annotations."""


@lru_cache(maxsize=64)  # Every question reads the same few libraries, and the nodes are frozen.
def parse_module(text: str, name: str, first_line: int = 1) -> Module:
    """Parses a file of definitions. Raises RelpyError for a syntax error.

    Errors call the file `name`, and number its lines from `first_line`. Private definitions are
    renamed, as `relpy.syntax.private` describes.
    """
    source = Source(text, name, first_line)
    definitions = parse_definitions(source)
    directives = directives_in(source, 0, len(source.text))
    prose = [comment[2].strip() for comment in comments_in(source.text) if not comment[1]]
    summary = " ".join(re.split(r"\n\s*\n", prose[0])[0].split()) if prose else ""
    if renamed := private_names(directives, definitions):
        definitions = parse_definitions(source, renamed)
    return Module(definitions, directives, summary)


def parse_definitions(
    source: Source, renamed: Mapping[str, str] | None = None
) -> tuple[Definition, ...]:
    """Parses the definitions of a source. `renamed` gives new names to some functions."""
    definitions: tuple[Definition, ...] = _parse(source, "definitions", renamed)
    return definitions


def comments_in(text: str, start: int = 0, end: int | None = None) -> Iterator[re.Match[str]]:
    """Finds the comments. The first group is a directive's name, and the second has the rest."""
    found = _COMMENT.finditer(text, start, len(text) if end is None else end)
    return (comment for comment in found if comment[2] is not None)


def directives_in(source: Source, start: int, end: int) -> tuple[Directive, ...]:
    """Lists the directives between two offsets."""
    return tuple(
        Directive(
            comment[1],
            " ".join(comment[2].split()),
            source.place(comment.start(), len(comment[0].partition("\n")[0])),
        )
        for comment in comments_in(source.text, start, end)
        if comment[1]
    )


def parse_term(text: str, name: str = "<term>", start: int = 0, first_line: int = 1) -> Expression:
    """Parses the term that begins at the offset `start`. Errors still show the whole line."""
    source = Source(text, name, first_line)
    source.text = re.sub(r"[^\n]", " ", source.text[:start]) + source.text[start:]
    term: Expression = _parse(source, "lone_term")
    return term


def _parse(source: Source, start: str, renamed: Mapping[str, str] | None = None) -> Any:
    try:
        return _Builder(source, renamed or {}).transform(parser_for(start).parse(source.text))
    except UnexpectedInput as unexpected:
        raise diagnose(unexpected, source, parser_for(start)) from None
    except VisitError as wrapped:
        raise wrapped.orig_exc from None


@v_args(inline=True)
class _Builder(TypeBuilder):
    """Builds the syntax tree, with one method for each rule of the grammar."""

    def __init__(self, source: Source, renamed: Mapping[str, str]) -> None:
        """`renamed` maps function names to new ones, which replace every mention of them."""
        super().__init__(visit_tokens=False)
        self._source, self._renamed = source, renamed
        self._mentions: dict[int, str] = {}
        """Maps each offset at which this definition mentions a renamed function to its old name."""

    def _function_name(self, name: str, place: Place) -> str:
        if name in self._renamed:
            self._mentions[self._source.offset(place)] = name
        return self._renamed.get(name, name)

    def _text(self, start: int, end: int) -> str:
        """Gives the text of the definition that has just ended, with the new names in it."""
        text = self._source.text[start:end]
        for offset, name in sorted(self._mentions.items(), reverse=True):
            before, after = text[: offset - start], text[offset - start + len(name) :]
            text = before + self._renamed[name] + after
        self._mentions.clear()
        return re.sub(
            _COMMENT,
            lambda c: self._with_new_calls(c[0]) if c[1] in ("score", "effect") else c[0],
            text,
        )

    def _with_new_calls(self, text: str) -> str:
        calls = rf"{LABEL}|\w[\w-]*(?=\s*\()"
        return re.sub(calls, lambda name: self._renamed.get(name[0], name[0]), text)

    def _depth(self, token: Token, parts: Iterable[Expression | Statement]) -> int:
        depth: int = 1 + max((getattr(part, "depth", 0) for part in parts), default=0)
        if depth > MAX_NESTING:
            raise LimitError(
                f"This is nested more than {MAX_NESTING:,} levels deep.",
                self._place(token),
                "Give its parts names of their own.",
            )
        return depth

    def _apply(self, name: str, token: Token, *arguments: Expression) -> Call:
        return Call(name, arguments, self._place(token), self._depth(token, arguments))

    def definitions(self, *definitions: Definition) -> tuple[Definition, ...]:
        return definitions

    def lone_term(self, term: Expression) -> Expression:
        return term

    def function(self, name: Token, head: _Head, result: Expression, *end: Token) -> Definition:
        return self.program(name, head, (), (), result, *end)

    def local_function(self, name: Token, head: _Head, result: Expression) -> Definition:
        place, (parameters, annotations) = self._place(name), head
        new_name = self._function_name(str(name), place)
        return Definition(new_name, parameters, result, place, annotations=annotations)

    def program(
        self,
        name: Token,
        head: _Head,
        declared: tuple[_Declaration, ...],
        body: Block,
        result: Expression,
        *end: Token,
    ) -> Definition:
        new_name = self._function_name(str(name), self._place(name))
        parameters, annotations = head
        span = name.start_pos or 0, end[-1].end_pos or 0
        return Definition(
            new_name,
            parameters,
            result,
            self._place(name),
            self._text(*span),
            self._source.comment_above(name.start_pos or 0),
            variables=frozenset(item for item in declared if isinstance(item, str)),
            domains=tuple(item for item in declared if isinstance(item, Assignment)),
            functions=tuple(item for item in declared if isinstance(item, Definition)),
            body=body,
            directives=tuple(
                replace(directive, argument=self._with_new_calls(directive.argument))
                for directive in directives_in(self._source, *span)
            ),
            annotations=annotations,
        )

    def head(self, *parts: Any) -> _Head:
        *parameters, result = parts
        annotations = (*(annotation for _, annotation in parameters), result)
        return tuple(name for name, _ in parameters), annotations if any(annotations) else ()

    def parameter(self, name: Token, type_: Annotation | None) -> tuple[str, Annotation | None]:
        return str(name), type_

    def declarations(self, *declared: _Declaration) -> tuple[_Declaration, ...]:
        return declared

    def variable(self, name: Token) -> str:
        return str(name)

    def domain(self, name: Token, value: Expression) -> Assignment:
        if not (isinstance(value, Call) and value.name in ("PROD", "SUM")):
            raise RelpyError(
                "DECL gives a value only to a domain, as in D = PROD(R, S) or D = SUM(R, S).",
                self._place(name),
                f"Declare {name} here, and assign it after BEG.",
            )
        return self.assignment(name, value)

    def block(self, *statements: Statement) -> Block:
        return statements

    def assignment(self, name: Token, value: Expression) -> Assignment:
        return Assignment(str(name), value, self._place(name))

    def conditional(
        self, keyword: Token, condition: Expression, then: Block, otherwise: Block | None
    ) -> Conditional:
        otherwise = otherwise or ()
        depth = self._depth(keyword, then + otherwise)
        return Conditional(condition, then, otherwise, self._place(keyword), depth)

    def loop(self, keyword: Token, condition: Expression, body: Block) -> Loop:
        return Loop(condition, body, self._place(keyword), self._depth(keyword, body))

    def assertion(self, keyword: Token, label: Token, condition: Expression) -> Assertion:
        return Assertion(str(label), condition, self._place(keyword))

    def name(self, name: Token) -> Name:
        return Name(str(name), self._place(name))

    def literal(self, word: Token) -> Literal:
        dot = masked(word).find(".")
        qualifier = carrier_name(unquoted(word[:dot])) if dot > 0 else None
        return Literal(unquoted(word[dot + 1 :]), qualifier, self._place(word))

    def call(self, name: Token, *arguments: Expression) -> Call:
        if self._renamed and name in TAKING_FUNCTIONS:
            functions = (
                replace(a, name=self._function_name(a.name, a.place)) if isinstance(a, Name) else a
                for a in arguments[:-1]
            )
            arguments = (*functions, *arguments[-1:])
        return self._apply(self._function_name(str(name), self._place(name)), name, *arguments)

    def infix(self, left: Expression, operator: Token, right: Expression) -> Call:
        return self._apply(str(operator), operator, left, right)

    def prefix(self, operator: Token, operand: Expression) -> Call:
        return self._apply(str(operator), operator, operand)

    def postfix(self, operand: Expression, operator: Token) -> Call:
        return self._apply(str(operator), operator, operand)

    def target_pairing(self, bracket: Token, left: Expression, right: Expression) -> Call:
        return self._apply("[,|]", bracket, left, right)

    def source_pairing(self, bracket: Token, left: Expression, right: Expression) -> Call:
        return self._apply("[|,]", bracket, left, right)
