"""Binds the names that --set gives, each to the value of a term."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.syntax.nodes import Expression
from relpy.syntax.parser import parse_term
from relpy.workspace.environment import Environment, guarded, is_name


def parse_assignment(text: str) -> tuple[str, Expression]:
    """Parses NAME=TERM.

    >>> parse_assignment("S = R^")[0]
    'S'
    """
    name, equals, term = text.partition("=")
    if not (equals and term.strip() and is_name(name.strip())):
        raise RelpyError(
            f"A name is set as NAME=TERM, but this is '{text.strip()}'.",
            hint="""Write it as in --set 'start="Kiel"' or --set 'S=R^'.""",
        )
    return name.strip(), parse_term(text, "<set>", len(name) + 1)


def assign_all(environment: Environment, assignments: Iterable[str]) -> None:
    """Binds each NAME=TERM in turn, so that a term may use the names before it."""
    for text in assignments:
        with guarded():
            try:
                name, expression = parse_assignment(text)
                value = environment.evaluate(expression)
            except RelpyError as error:
                error.hint = _quoting_hint(environment, text) or error.hint
                raise
            if isinstance(value, Term):
                value = environment.evaluator.bounded(value)
            environment.bind(name, value)


@contextmanager
def assigned(environment: Environment, assignments: Sequence[str]) -> Iterator[None]:
    """Binds each NAME=TERM for one target of several, and then restores the relations."""
    before = dict(environment.relations)
    try:
        assign_all(environment, assignments)
        yield
    finally:
        if assignments:
            environment.relations = before


def _quoting_hint(environment: Environment, text: str) -> str:
    """Gives a hint if the term is a label, whose double quotes the shell has probably taken."""
    name, _, term = text.partition("=")
    if not any(term.strip() in (c.labels or ()) for c in environment.labelled_carriers()):
        return ""
    return f"""An element is written in double quotes, as in --set '{name}="{term.strip()}"'."""
