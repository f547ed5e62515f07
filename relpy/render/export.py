"""The content of a file, in the format that its extension names. Writers are imported on demand."""

import warnings
from collections.abc import Callable, Mapping

from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.render.extensions import (
    JSON,
    PICTURES,
    PROGRAM,
    RELATIONS,
    WORKSPACE,
    check_extension,
    extension_of,
)
from relpy.render.programs import program_text
from relpy.text import series
from relpy.types.agreement import check_labels
from relpy.workspace.answers import COUNT_SECONDS, answer, check_listable
from relpy.workspace.environment import Environment


def relations_text(
    relations: Mapping[str, Term],
    extension: str,
    environment: Environment,
    functions: bool = False,
    count_seconds: float | None = None,
) -> str:
    from relpy.formats.relations import ascii, edges, xdd

    evaluator = environment.evaluator
    if extension == ".xdd":
        definitions = environment.definitions.values() if functions else ()
        texts = [definition.text for definition in definitions if definition.is_function]
        diagrams = ((name, evaluator.diagram(term)) for name, term in relations.items())
        return xdd.xdd_text(diagrams, texts)
    for term in relations.values():
        check_listable(evaluator, term, max(count_seconds or 0, COUNT_SECONDS))
    values = [(name, term.type, evaluator.value(term)) for name, term in relations.items()]
    if extension == ".ascii":
        return ascii.ascii_text(values)
    if len(values) != 1:
        raise RelpyError(f"An edge list holds one relation, not {len(values)}.")
    _, type_, value = values[0]
    if extension == ".csv":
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
    count_seconds: float | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> bytes:
    """One relation, or its picture."""
    extension = extension_of(path)
    if extension in RELATIONS:
        return relations_text(
            {name: term}, extension, environment, count_seconds=count_seconds
        ).encode()
    if extension not in PICTURES:
        raise RelpyError(f"The name of the file must end in {series(RELATIONS + PICTURES, 'or')}.")
    from relpy.render.pictures.files import picture

    found = answer(environment.evaluator, term, environment.target)
    wording = environment.wording_of(term)
    return picture(
        term, found, extension, environment, kind=kind, mark=mark, wording=wording, warn=warn
    )


def workspace_content(
    environment: Environment, path: object, count_seconds: float | None = None
) -> bytes:
    check_extension(path, "a workspace", (WORKSPACE, PROGRAM, *RELATIONS, *JSON))
    extension = extension_of(path)
    if extension == PROGRAM:
        if not environment.definitions:
            raise RelpyError(f"A {PROGRAM} file holds definitions, and there are none.")
        return program_text(environment.definitions.values(), environment.wording).encode()
    if extension in RELATIONS:
        relations = environment.named_relations()
        return relations_text(
            relations, extension, environment, functions=True, count_seconds=count_seconds
        ).encode()
    from relpy.workspace.archive import archived

    return archived(environment)
