"""The directive by which a program says how its sets are to be worded."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from relpy.errors import RelpyError
from relpy.syntax.nodes import Directive

_GOALS = {"wins": "wins", "alone": "is the only winner", "loses": "loses"}


@dataclass(frozen=True)
class Wording:
    """`{@result VERB [these | the others] [so that GOAL]}`"""

    verb: str
    of_members: bool
    """Whether the verb is done to the members of a set, rather than to all the others."""
    goal: str

    @property
    def elects(self) -> bool:
        """Whether a plain vector is to be shown as winners."""
        return self.verb == "elect"

    @property
    def names_a_rule(self) -> bool:
        return "RULE" in self.goal

    def amount(self, members: int, size: int | None) -> int | None:
        """To how many of so many members the verb is done, for a set of that size."""
        return size if size is None or self.of_members else members - size

    def goal_for(self, target: str | None) -> str:
        return self.goal.replace("TARGET", "the target" if target is None else target)

    def naming(self, rule: str | None, goal: str | None, move: str | None) -> Wording:
        """With these functions for the words RULE, GOAL and MOVE."""
        words = {"RULE": rule, "MOVE": move, "GOAL": goal and _GOALS.get(goal, f"meets {goal}")}
        return replace(
            self, goal=re.sub(r"\b(RULE|GOAL|MOVE)\b", lambda m: words[m[0]] or m[0], self.goal)
        )

    @classmethod
    def parse(cls, directive: Directive) -> Wording:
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
