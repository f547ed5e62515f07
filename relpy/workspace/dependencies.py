"""Finds the functions and relations that a run may depend on, from the program's text alone."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from relpy.algebra.functions import base_function
from relpy.errors import RelpyError
from relpy.syntax.nodes import (
    Assertion,
    Assignment,
    Call,
    Definition,
    Expression,
    Literal,
    statements_in,
)
from relpy.syntax.parser import parse_term


@dataclass
class Dependencies:
    """Collects the transitive dependencies of the expressions and definitions that are added."""

    definitions: Mapping[str, Definition]
    functions: set[str] = field(default_factory=set)
    relations: set[str] = field(default_factory=set)
    """The names that are not local, and so may be relations of the workspace."""
    has_assertion: bool = False

    @property
    def is_random(self) -> bool:
        """Tells whether a random base function may be called."""
        return any(
            function.is_random for function in map(base_function, self.functions) if function
        )

    def add_entry(self, entry: Definition) -> None:
        """Adds a definition that is called on the relations that its parameters name."""
        self.relations.update(entry.parameters)
        self.add_function(entry.name)

    def add(self, expression: Expression, local_names: frozenset[str] = frozenset()) -> None:
        """Adds an expression. `local_names` are those that the enclosing definition declares."""
        pending = [expression]
        while pending:
            part = pending.pop()
            if isinstance(part, Literal):
                if part.qualifier and part.qualifier not in local_names:
                    self.relations.add(part.qualifier)
                continue
            if isinstance(part, Call):
                pending += part.arguments
            elif part.name not in local_names:
                self.relations.add(part.name)
            # A bare name may be that of a function, as the first argument of `subsets` is.
            if isinstance(part, Call) or part.name not in local_names:
                self.add_function(part.name)

    def add_function(self, name: str) -> None:
        """Adds the function of that name, with all that it may call."""
        if name in self.functions:
            return
        self.functions.add(name)
        if definition := self.definitions.get(name):
            domains = (domain.name for domain in definition.domains)
            self._definition(definition, definition.variables.union(domains))

    def _definition(self, definition: Definition, outer: frozenset[str]) -> None:
        local_names = outer.union(definition.parameters)
        for statement in statements_in(definition.domains + definition.body):
            self.has_assertion |= isinstance(statement, Assertion)
            self.add(
                statement.value if isinstance(statement, Assignment) else statement.condition,
                local_names,
            )
        for local in definition.functions:
            self._definition(local, local_names)
        self.add(definition.result, local_names)
        if definition.score:
            with suppress(RelpyError):  # A score that cannot be read is not shown.
                self.add(parse_term(definition.score.base), local_names)
