"""A relation as the content of a file, in the format that the file's ending names."""

from collections.abc import Mapping
from pathlib import Path

from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.formats.relations.ascii import ascii_text
from relpy.formats.relations.edges import edges_csv, edges_text
from relpy.formats.relations.xdd import xdd_text
from relpy.text import series
from relpy.workspace.environment import Environment

ENDINGS = (".ascii", ".xdd", ".edges", ".edgelist", ".csv")


def exported(
    relations: Mapping[str, Term], ending: str, environment: Environment, functions: bool = False
) -> str:
    evaluator = environment.evaluator
    if ending == ".xdd":
        definitions = environment.definitions.values() if functions else ()
        texts = [definition.text for definition in definitions if definition.is_function]
        return xdd_text(
            ((name, evaluator.diagram(term)) for name, term in relations.items()), texts
        )
    values = [(name, term.type, evaluator.value(term)) for name, term in relations.items()]
    if ending == ".ascii":
        return ascii_text(values)
    if ending not in ENDINGS:
        raise RelpyError(f"A relation is written as {series(ENDINGS, 'or')}, not as '{ending}'.")
    if len(values) != 1:
        raise RelpyError(f"An edge list holds one relation, not {len(values)}.")
    _, type_, value = values[0]
    return edges_csv(type_, value) if ending == ".csv" else edges_text(type_, value)


def ending_of(path: object) -> str:
    return Path(str(path)).suffix.lower()
