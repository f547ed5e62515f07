"""The content of a file, in the format that its ending names. Writers are imported on demand."""

from collections.abc import Mapping
from pathlib import Path

from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.text import series
from relpy.types.agreement import check_labels
from relpy.workspace.answers import answer
from relpy.workspace.environment import Environment

RELATIONS = (".ascii", ".xdd", ".edges", ".edgelist", ".csv")
PICTURES = (".svg", ".png", ".pdf", ".dot")
WORKSPACE = ".relpy"


def ending_of(path: object) -> str:
    return Path(str(path)).suffix.lower()


def relations_text(
    relations: Mapping[str, Term], ending: str, environment: Environment, functions: bool = False
) -> str:
    from relpy.formats.relations import ascii, edges, xdd

    evaluator = environment.evaluator
    if ending == ".xdd":
        definitions = environment.definitions.values() if functions else ()
        texts = [definition.text for definition in definitions if definition.is_function]
        diagrams = ((name, evaluator.diagram(term)) for name, term in relations.items())
        return xdd.xdd_text(diagrams, texts)
    values = [(name, term.type, evaluator.value(term)) for name, term in relations.items()]
    if ending == ".ascii":
        return ascii.ascii_text(values)
    if len(values) != 1:
        raise RelpyError(f"An edge list holds one relation, not {len(values)}.")
    _, type_, value = values[0]
    if ending == ".csv":
        return edges.edges_csv(type_, value)
    check_labels(*type_)  # Both ends of an edge are named as the rows are.
    return edges.edges_text(type_, value)


def file_content(
    name: str,
    term: Term,
    path: object,
    environment: Environment,
    kind: str | None = None,
    mark: Term | None = None,
) -> bytes:
    """One relation, or its picture."""
    ending = ending_of(path)
    if ending in RELATIONS:
        return relations_text({name: term}, ending, environment).encode()
    if ending not in PICTURES:
        raise RelpyError(f"The name of the file must end in {series(RELATIONS + PICTURES, 'or')}.")
    from relpy.render.pictures.files import picture

    found = answer(environment.evaluator, term, environment.target)
    return picture(
        term, found, ending, environment, kind=kind, mark=mark, wording=environment.wording_of(term)
    )


def workspace_content(environment: Environment, path: object) -> bytes:
    ending = ending_of(path)
    if ending in RELATIONS:
        relations = environment.named_relations()
        return relations_text(relations, ending, environment, functions=True).encode()
    if ending in (".prog", *PICTURES):
        raise RelpyError(
            f"A workspace is not saved as {ending}.", hint=f"Let the name end in {WORKSPACE}."
        )
    from relpy.workspace.archive import archived

    return archived(environment)
