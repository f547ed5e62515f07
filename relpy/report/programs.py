"""Writes definitions back as the text of a program file, and finds those that one depends on."""

import re
from collections.abc import Iterable, Mapping

from relpy.syntax.nodes import Definition
from relpy.syntax.source import masked, without_comments
from relpy.workspace.wording import Wording


def program_text(definitions: Iterable[Definition], wording: Wording | None = None) -> str:
    """Writes definitions with their comments, after the `{@result}` directive if there is one."""
    parts = [f"{{ {d.comment} }}\n" * bool(d.comment) + d.text for d in definitions]
    if wording is not None:
        whom = "these" if wording.of_members else "the others"
        goal = f" so that {wording.goal}" * bool(wording.goal)
        parts.insert(0, f"{{@result {wording.verb} {whom}{goal}}}")
    return "\n\n".join(parts) + "\n"


def needed_by(name: str, definitions: Mapping[str, Definition]) -> list[Definition]:
    """Lists the named definition and all that it mentions, directly or not, in order."""
    names = [name]
    for known in names:
        words = re.findall(r"[\w][\w-]*", masked(without_comments(definitions[known].text)))
        names += definitions.keys() & set(words) - set(names)
    return [definition for definition in definitions.values() if definition.name in names]
