"""Defines what the checker knows at one point of a definition, and follows single paths.

The checker itself joins the paths through a definition, and forgets a type on which they differ,
since a variable may change its type. That would hide a converse that has slipped in one branch, or
that only the second round of a loop meets. So an annotated definition is also followed along two
whole paths: through every THEN, and through every ELSE.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol

from relpy.syntax.nodes import Assignment, Block, Conditional, Expression, Loop
from relpy.types.carriers import Carrier
from relpy.types.signatures import Sort
from relpy.types.unifier import Unifier

_DEEPEST_REPEATED = 6
"""A loop that is nested more deeply gets no second round, as each level doubles the work."""


@dataclass
class State:
    """The sorts of the variables on one path through a definition. None means certainly unset."""

    sizes: Unifier
    sorts: dict[str, Sort | None]
    carriers: Mapping[str, Carrier] = field(default_factory=dict)
    """What the names in annotations stand for. The keys have no letter case."""
    outer: State | None = None
    """Within a local function, this is the state of the enclosing definition."""

    def fork(self) -> State:
        """Gives a copy for another path."""
        return State(self.sizes, dict(self.sorts), self.carriers, self.outer)


class Steps(Protocol):
    """The part of the checker that `follow` calls back."""

    def sort(self, expression: Expression, state: State) -> Sort:
        """Checks an expression, and gives its sort."""

    def condition(self, condition: Expression, state: State) -> None:
        """Checks an expression that must be a truth value."""

    def silenced(self) -> AbstractContextManager[object]:
        """Gives a context whose errors are dropped."""


def follow(block: Block, state: State, steps: Steps, takes_then: bool) -> None:
    """Checks the statements along one path, and leaves the state as it is at the end of that.

    An error within a branch is dropped, as its condition may well exclude this path.
    """
    for statement in block:
        match statement:
            case Assignment(name, value):
                state.sorts[name] = steps.sort(value, state)
            case Conditional(condition, then, otherwise):
                steps.condition(condition, state)
                other = state.fork()
                with steps.silenced():
                    follow(then if takes_then else otherwise, state, steps, takes_then)
                    follow(otherwise if takes_then else then, other, steps, takes_then)
                for name, sort in other.sorts.items():
                    if sort and state.sorts.get(name) is None:
                        state.sorts[name] = other.sizes.resolved(sort)
            case Loop(condition, body):
                steps.condition(condition, state)
                follow(body, state, steps, takes_then)
                if statement.depth <= _DEEPEST_REPEATED:
                    steps.condition(condition, second := state.fork())
                    follow(body, second, steps, takes_then)
            case _:
                steps.sort(statement.condition, state)
