"""Parses the `{@result}` directive, by which a program says how to describe its sets."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from relpy.errors import RelpyError
from relpy.records import record
from relpy.syntax.nodes import Directive


@record
class Wording:
    """Holds a directive `{@result VERB [these | the others] [so that GOAL]}`.

    With `{@result delete the others so that TARGET wins}`, a set holds the voters who stay, and the
    report lists those who are deleted.
    """

    verb: str
    of_members: bool
    """Whether the verb acts on the members of a set, rather than on all the others."""
    goal: str

    def amount(self, members: int, size: int | None) -> int | None:
        """Gives how many of all `members` the verb acts on, for a set of that size."""
        return size if size is None or self.of_members else members - size

    def goal_for(self, target: str | None) -> str:
        """Gives the goal with the target's name in place of TARGET."""
        return self.goal.replace("TARGET", "the target" if target is None else target)

    def filled(self, words: Mapping[str, str]) -> Wording:
        """Replaces each placeholder in the goal, such as RULE, for which there are words."""
        goal = re.sub(r"\b[A-Z]+\b", lambda found: words.get(found[0], found[0]), self.goal)
        return replace(self, goal=goal)

    @classmethod
    def parse(cls, directive: Directive) -> Wording:
        """Reads a directive. By default, `add` acts on "these", and other verbs on "the others"."""
        found = re.fullmatch(
            r"(\w+)( these| the others)?(?: so that (.+?))?\.?", directive.argument
        )
        if not found:
            raise RelpyError(
                "This directive needs a verb, then 'these' or 'the others', then 'so that' a goal.",
                directive.place,
                "For example: {@result delete the others so that TARGET wins}",
            )
        verb = found[1].lower()
        return cls(verb, found[2] == " these" if found[2] else verb == "add", found[3] or "")
