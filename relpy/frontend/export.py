"""The content of a file, in the format that its extension names. Writers are imported on demand."""

import warnings
from collections.abc import Callable, Mapping

from relpy.algebra.terms import Term
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import RelpyError
from relpy.logic.formula.nodes import Irreducible
from relpy.report.extensions import (
    CLAIM,
    JSON,
    PICTURES,
    PROGRAM,
    RELATIONS,
    WORKSPACE,
    check_extension,
    extension_of,
)
from relpy.report.programs import program_text
from relpy.solvers.budget import Budget
from relpy.syntax.relview import for_relview
from relpy.text import series
from relpy.workspace.answers import COUNT_SECONDS, Answer, check_listable
from relpy.workspace.claims import claims_of
from relpy.workspace.questions import Question, ask


def relations_text(
    relations: Mapping[str, Term],
    extension: str,
    environment: ElectionEnvironment,
    functions: bool = False,
    count_seconds: float | None = None,
    warn: Callable[[str], None] = warnings.warn,
    table: bool | None = None,
) -> str:
    """Gives the text of a file of relations, in the format that `extension` names.

    With `functions`, an .xdd file also holds the workspace's functions. The other formats list
    every pair, so a relation that is too large to list is refused. `table` says whether a .csv file
    has the names of the carriers as its header; by default it does if they are those of tables.
    """
    from relpy.formats.relations import ascii, edges, xdd

    evaluator = environment.evaluator
    if extension == ".xdd":
        definitions = environment.definitions.values() if functions else ()
        texts = [text for text in map(for_relview, definitions) if text]
        diagrams = ((name, evaluator.diagram(term)) for name, term in relations.items())
        return xdd.xdd_text(diagrams, texts)
    for term in relations.values():
        check_listable(evaluator, term, max(count_seconds or 0, COUNT_SECONDS))
    values = [(name, term.type, evaluator.value(term)) for name, term in relations.items()]
    if extension == ".ascii":
        return ascii.ascii_text(values)
    if len(values) != 1:
        is_table = extension == ".tsv" or (extension == ".csv" and environment.tables)
        what = "A table" if is_table else "An edge list"
        raise RelpyError(f"{what} holds one relation, not {len(values)}.")
    _, type_, value = values[0]
    is_table = type_.is_from_tables if table is None else table
    if extension == ".tsv" or (extension == ".csv" and is_table):
        from relpy.formats.relations.contents import pairs_to_write
        from relpy.formats.tables.writing import regrouping_note, table_text

        if note := regrouping_note(type_):
            warn(note)
        return table_text(type_, pairs_to_write(value), "," if extension == ".csv" else "\t")
    if extension == ".csv":
        if type_.source is not type_.target and type_.target.size > 1:
            warn(
                f"A .csv file holds only the pairs of this {type_.with_size()}. relpy reads it "
                "back as a graph on all the names in them; a .relpy or .ascii file keeps the shape."
            )
        return edges.edges_csv(type_, value)
    return edges.edges_text(type_, value)


def claim_content(environment: ElectionEnvironment, term: Term, found: Answer) -> bytes:
    """Writes the claims of an answer in SMT-LIB. The evaluator must have been recording them."""
    from relpy.formats.smtlib import smtlib_text

    try:
        return smtlib_text(claims_of(environment.evaluator, term, found, Budget())).encode()
    except Irreducible as obstacle:
        raise RelpyError(f"No {CLAIM} file is written, as {obstacle}.") from None


def file_content(
    name: str,
    term: Term,
    path: object,
    environment: ElectionEnvironment,
    kind: str | None = None,
    mark: Term | None = None,
    count_seconds: float | None = None,
    warn: Callable[[str], None] = warnings.warn,
    table: bool | None = None,
) -> bytes:
    """Gives the content of a file for one relation: its pairs, its claims or its picture.

    The extension of `path` decides which. `kind` and `mark` apply to a picture.
    """
    extension = extension_of(path)
    if extension in RELATIONS:
        return relations_text(
            {name: term},
            extension,
            environment,
            count_seconds=count_seconds,
            warn=warn,
            table=table,
        ).encode()
    if extension == CLAIM:
        with environment.evaluator.recording_claims():
            found = ask(environment, Question(term, limit=1, count_seconds=0))[1]
            return claim_content(environment, term, found)
    if extension not in PICTURES:
        endings = series((*RELATIONS, *PICTURES, CLAIM), "or")
        raise RelpyError(f"The name of the file must end in {endings}.")
    from relpy.frontend.pictures import picture

    found = ask(environment, Question(term))[1]
    return picture(
        term, found, extension, ElectionReporter(environment), kind=kind, mark=mark, warn=warn
    )


def workspace_content(
    environment: ElectionEnvironment, path: object, count_seconds: float | None = None
) -> bytes:
    """Gives the content of a file for the workspace, with as much as its format can hold."""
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
    from relpy.frontend.archive import archived

    return archived(environment)
