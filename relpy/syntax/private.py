"""Implements the directive `{@private NAME, ...}`, which hides definitions from all other files.

Each such definition gets a name that no other file has, both in the tree and in its text. So the
rest of relpy needs no second namespace, and a saved workspace keeps its meaning.
"""

import re
from collections.abc import Iterable, Sequence
from zlib import crc32

from relpy.errors import RelpyError, suggestion
from relpy.syntax.nodes import Definition, Directive
from relpy.syntax.source import LABEL, without_comments

TAKING_FUNCTIONS = frozenset({"subsets", "most", "fewest", "rewritings", "relations"})
"""The higher-order functions. Each of their arguments but the last is the name of a function."""


def private_names(
    directives: Iterable[Directive], definitions: Sequence[Definition]
) -> dict[str, str]:
    """Gives the new name of each definition that is declared private.

    A directive that names none of the file's definitions is a comment, as it is to RelView.
    """
    defined, private = {definition.name for definition in definitions}, set[str]()
    for directive in (directive for directive in directives if directive.name == "private"):
        names = re.findall(r"[^\s,]+", directive.argument)
        if defined.isdisjoint(names):
            continue
        for name in (name for name in names if name not in defined):
            message = f"This file does not define {name}, so it cannot declare that name private."
            raise RelpyError(message, directive.place, suggestion(name, defined))
        private.update(names)
    if not private:
        return {}
    text = without_comments("".join(definition.text for definition in definitions))
    code = re.sub(rf"({LABEL})|\s+", lambda found: found[1] or "", text)
    return {name: f"{name}-{crc32(code.encode()):08x}" for name in private}
