"""Defines the nodes of the syntax tree. They are immutable."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

from relpy.errors import Place
from relpy.nesting import SHALLOW, Nested
from relpy.records import record
from relpy.syntax.source import LABEL, masked, without_comments


class _Compound(Nested):
    """A node with children. `depth` counts the levels of calls, or of statements, within it."""

    depth: int

    @property
    def is_deep(self) -> bool:
        """Checks whether the node is nested more than `SHALLOW` levels deep."""
        return self.depth > SHALLOW


@record(eq=False)
class Name:
    """A reference to a parameter, a variable or a relation of the workspace."""

    name: str
    place: Place


@record(eq=False)
class Call(_Compound):
    """A function call. An operator is a call too, and its symbol is the function's name."""

    name: str
    arguments: tuple[Expression, ...]
    place: Place
    depth: int


@record(eq=False)
class Literal:
    """A point that is named by its label, as in `"Kiel"` or `town."Kiel"`."""

    label: str
    qualifier: str | None
    """The name before the dot, which says in which carrier the label is to be found."""
    place: Place


Expression = Name | Call | Literal


@record(eq=False)
class CarrierName:
    """A carrier that an annotation calls by a name, such as `student`."""

    name: str
    place: Place


@record(eq=False)
class CarrierSize:
    """A carrier of which an annotation gives only the size, such as `1`."""

    size: int
    place: Place


@record(eq=False)
class CarrierOperation:
    """A product, a sum or a powerset in an annotation. Its sign is `x`, `+` or `^`."""

    sign: str
    operands: tuple[CarrierExpression, ...]
    place: Place
    depth: int


CarrierExpression = CarrierName | CarrierSize | CarrierOperation


@record(eq=False)
class RelationType:
    """The annotation `source <-> target`, or with weights `source <#> target`."""

    source: CarrierExpression
    target: CarrierExpression
    place: Place
    is_weighted: bool = False


@record(eq=False)
class DomainType:
    """The annotation `a x b` or `a + b`, for a domain that PROD or SUM has made."""

    carrier: CarrierOperation
    place: Place


Annotation = RelationType | DomainType


@record(eq=False)
class Assignment:
    """The statement `name = value`, or the declaration of a domain after DECL."""

    name: str
    value: Expression
    place: Place


@record(eq=False)
class Conditional(_Compound):
    """The statement `IF condition THEN then ELSE otherwise FI`."""

    condition: Expression
    then: Block
    otherwise: Block
    place: Place
    depth: int


@record(eq=False)
class Loop(_Compound):
    """The statement `WHILE condition DO body OD`."""

    condition: Expression
    body: Block
    place: Place
    depth: int


@record(eq=False)
class Assertion:
    """The statement `ASSERT(label, condition)`."""

    label: str
    condition: Expression
    place: Place


Statement = Assignment | Conditional | Loop | Assertion
Block = tuple[Statement, ...]


def statements_in(block: Block) -> Iterator[Statement]:
    """Yields the statements of a block, at any depth and in no particular order."""
    pending = list(block)
    while pending:
        yield (statement := pending.pop())
        if isinstance(statement, Conditional):
            pending += statement.then + statement.otherwise
        elif isinstance(statement, Loop):
            pending += statement.body


@record
class Score:
    """The directive `{@score NAME beyond TERM}`, which stands within a definition.

    It says that each column of the result encodes a number called `name`: the number of entries in
    that column, minus the number in the same column of the term. `base` is the term's text.
    """

    name: str
    base: str


@record(eq=False)
class Definition:
    """The definition of a program, or of a function, which has no declarations or statements."""

    name: str
    parameters: tuple[str, ...]
    result: Expression
    place: Place
    text: str = ""
    comment: str = ""
    """The comment that stands directly above the definition."""
    variables: frozenset[str] = frozenset()
    domains: tuple[Assignment, ...] = ()
    functions: tuple[Definition, ...] = ()
    body: Block = ()
    directives: tuple[Directive, ...] = ()
    """The directives that stand within the definition, and so are saved with its text."""
    annotations: tuple[Annotation | None, ...] = ()
    """The annotation of each parameter, and then of the result. It is empty if none has one."""

    @property
    def is_annotated(self) -> bool:
        """Checks whether a parameter or the result has an annotation."""
        return bool(self.annotations)

    def is_copy_of(self, other: Definition) -> bool:
        """Checks whether two texts are the same, but for spacing and the annotations of the head.

        A saved workspace may hold a shipped definition from before that was annotated.
        """
        return self.text == other.text or self._bare_text == other._bare_text

    @cached_property
    def _bare_text(self) -> tuple[str, ...]:
        after_head = re.search(r"[={]|\b(DECL|BEG)\b", masked(self.text))
        rest = self.text[after_head.start() :] if after_head else self.text
        return self.name, *self.parameters, "", *re.findall(rf"{LABEL}|[^\s\"]+", rest)

    def declared(self, name: str) -> Directive | None:
        """Gives the last directive of that name within the definition, if there is one."""
        return next((each for each in reversed(self.directives) if each.name == name), None)

    @property
    def score(self) -> Score | None:
        """Gives what the definition's `{@score}` says, if it has one in that form."""
        directive = self.declared("score")
        found = directive and re.fullmatch(r"(.+?) beyond (.+)", directive.argument)
        return Score(found[1], found[2]) if found else None

    @property
    def is_function(self) -> bool:
        """Checks whether the definition is written as `f(R) = term.`, without BEG and END."""
        return not re.search(r"\bBEG\b", masked(without_comments(self.text)))


@record(eq=False)
class Directive:
    """A comment of the form `{@name argument}`, which RelView skips."""

    name: str
    argument: str
    place: Place


@record(eq=False)
class Module:
    """A file of definitions. Its summary is the first paragraph of its first comment."""

    definitions: tuple[Definition, ...]
    directives: tuple[Directive, ...]
    summary: str
