"""The standard library. It is read only once a program calls for it."""

from collections.abc import Iterable, Mapping
from functools import cache
from itertools import chain

from relpy.algebra.functions import ADDED_FUNCTIONS, BASE_FUNCTIONS, Function
from relpy.resources import PROGRAMS
from relpy.syntax.nodes import Definition
from relpy.syntax.parser import parse_module

FILE = "standard.prog"


@cache
def standard_library() -> Mapping[str, Definition | Function]:
    module = parse_module((PROGRAMS / FILE).read_text(encoding="utf-8"), FILE)
    return {**ADDED_FUNCTIONS, **{definition.name: definition for definition in module.definitions}}


def function_names(*defined: Iterable[str]) -> list[str]:
    """Of all that can be called where these are defined."""
    return [*BASE_FUNCTIONS, *standard_library(), *chain(*defined)]
