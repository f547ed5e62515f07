"""The directive by which a program says how its sets are to be worded."""

from __future__ import annotations

import re
from dataclasses import dataclass

from relpy.errors import RelpyError
from relpy.syntax.nodes import Directive


@dataclass(frozen=True)
class Wording:
    """`{@result VERB [these | the others] [so that GOAL]}`"""

    verb: str
    of_members: bool
    """Whether the verb is done to the members of a set, rather than to all the others."""
    goal: str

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
