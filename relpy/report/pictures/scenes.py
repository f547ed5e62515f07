"""What a picture shows, apart from how."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import field, replace

import numpy as np

from relpy.algebra.terms import Term, subterms
from relpy.algebra.values import Bits, Integers
from relpy.errors import LimitError, RelpyError
from relpy.evaluation.matrices import closure, compose
from relpy.records import record
from relpy.report.changes import changes_verdict
from relpy.report.document import Block, Entry
from relpy.report.layout import clipped, paragraph
from relpy.report.members import Phrasing, RowPhrasing
from relpy.report.sets import verdict
from relpy.report.text import lines_of
from relpy.text import counted, numeral
from relpy.types.agreement import check_labels, vertices_of
from relpy.types.carriers import Carrier, Product, Type
from relpy.workspace.answers import Sets
from relpy.workspace.environment import Environment

_MAX_SIDE, _MAX_CHANGES = 400, 60
MAX_LABEL, PANEL_ROOM, WIDE_ROOM = 48, 44, 120


@record
class Grid:
    """A Boolean matrix."""

    title: str
    rows: list[str]
    columns: list[str]
    bits: Bits
    marked: Bits


@record
class Margins:
    """By how much each row beats each column, strongest first."""

    title: str
    labels: list[str]
    margins: Integers
    marked: Bits
    changed: Bits
    """The cells whose sign was another."""


@record
class Graph:
    title: str
    labels: list[str]
    edges: Bits
    marked: Bits
    is_order: bool = False
    """Whether every edge leads to a lower level."""
    is_upward: bool = False
    """Whether the levels run from the bottom up, so that the edges need no arrows."""

    @property
    def is_undirected(self) -> bool:
        return bool(np.array_equal(self.edges, self.edges.T) and np.triu(self.edges, 1).any())


@record
class Words:
    title: str
    lines: list[str]


@record
class Numbers:
    title: str
    rows: list[str]
    columns: list[str]
    cells: list[list[str]]
    marked: Bits


Panel = Grid | Margins | Graph | Words | Numbers


@record
class Scene:
    panels: list[Panel]
    """From left to right."""
    heading: list[str] = field(default_factory=list)
    key: str = ""


def relation_scene(term: Term, kind: str, mark: Term | None, environment: Environment) -> Scene:
    check_size(max(side.size for side in term.type))
    evaluator, rows = environment.evaluator, term.source.all_labels()
    bits, marked = evaluator.bits(term), np.zeros(len(rows), np.bool_)
    if kind != "matrix" and term.target.size == 1 < len(rows):
        return _marked_scene(term, term.source, bits[:, 0], kind, environment)
    if mark is not None:
        if mark.source.size != len(rows):
            message = f"The mark needs {counted(len(rows), 'row')}, but is {mark.type.with_size()}."
            raise RelpyError(message)
        check_labels(term.source, mark.source)
        marked = evaluator.bits(mark).sum(axis=1) > 0
    return Scene([_panel("", term.type, bits, marked, kind)])


def _panel(title: str, type_: Type, bits: Bits, marked: Bits, kind: str) -> Panel:
    check_size(max(side.size for side in type_))
    rows, columns = (short_labels(side.all_labels()) for side in type_)
    if kind == "matrix":
        return Grid(title, rows, columns, bits, marked)
    if len(rows) != len(columns):
        raise RelpyError(f"Only a square relation has a graph, and this is {type_.with_size()}.")
    names, vertex_of = vertices_of(type_)
    marked = np.pad(marked, (0, len(names) - len(rows)))
    edges = np.zeros((len(names), len(names)), np.bool_)
    edges[: len(rows), vertex_of] = bits
    if kind == "graph":
        return Graph(title, short_labels(names), edges, marked)
    return replace(
        hasse_diagram(title, short_labels(names), edges, marked), is_upward=kind == "hasse-up"
    )


def first_set_scene(term: Term, answer: Sets, kind: str, environment: Environment) -> Scene:
    """A set of pairs is a graph of its own, and any other set is marked on one."""
    members, chosen = answer.members, answer.listed[0]
    if isinstance(members, Product) and members.left.size == members.right.size:
        type_, bits = Type(members.left, members.right), chosen.reshape(members.left.size, -1)
        return Scene([_panel("", type_, bits, np.zeros(len(bits), np.bool_), kind)])
    meant = Phrasing(members, wording=answer.wording).acted_on(chosen)
    return _marked_scene(term, members, meant, kind, environment)


def _marked_scene(
    term: Term, vertices: Carrier, marked: Bits, kind: str, environment: Environment
) -> Scene:
    """On the first square relation over the vertices; those that the term reads come first."""
    graphs = {
        name: relation
        for name, relation in environment.named_relations().items()
        if relation.type == Type(vertices, vertices)
    }
    if not graphs:
        raise RelpyError(
            f"There is no relation {Type(vertices, vertices)} on whose graph to mark this set.",
            hint="Draw it as a matrix.",
        )
    read = set(subterms(term))
    name = min(graphs, key=lambda name: graphs[name] not in read)
    title = f"{name}, with {np.count_nonzero(marked):,} of {len(marked):,} marked"
    bits = environment.evaluator.bits(graphs[name])
    return Scene([_panel(title, graphs[name].type, bits, marked, kind)])


def hasse_diagram(title: str, labels: list[str], order: Bits, marked: Bits) -> Graph:
    strict = order & ~np.eye(len(labels), dtype=np.bool_)
    reach = closure(strict)
    if len(cyclic := np.flatnonzero(reach.diagonal())):
        message = f"A Hasse diagram needs an order, but {labels[cyclic[0]]} lies on a cycle."
        raise RelpyError(message)
    return Graph(title, labels, strict & ~compose(strict, reach), marked, is_order=True)


def sets_scene(answer: Sets, phrasing: Phrasing) -> Scene:
    """Draws a matrix with a column for each listed set."""
    wording = phrasing.wording
    heading = paragraph(verdict(answer, phrasing), WIDE_ROOM) if wording else []
    if not answer.listed:
        text = "There is no such set." if answer.count == 0 else "No set is listed."
        return Scene([Words("", [text])], heading)
    check_size(answer.members.size)
    sets = np.array([phrasing.acted_on(chosen) for chosen in answer.listed[:_MAX_SIDE]]).T
    title = f"To {wording.verb}: a column for each way" if wording else "A column for each set"
    rows = short_labels(answer.members.all_labels())
    numbers = [str(k + 1) for k in range(len(sets.T))]
    return Scene([Grid(title, rows, numbers, sets, np.zeros(len(sets), np.bool_))], heading)


def changes_scene(answer: Sets, phrasing: RowPhrasing) -> Scene:
    """Lists the changed rows below the verdict."""
    rewriting, entries = answer.rows and answer.rows.rewriting, list[Entry]()
    for rows, old, new in rewriting.changes[:_MAX_CHANGES] if rewriting else ():
        entries.append(Entry(f"{len(rows):,} from {phrasing.text(old)}".split(" "), "", " " * 8))
        entries.append(Entry(f"to {phrasing.text(new)}".split(" "), " " * 4, " " * 8))
    heading = lines_in_picture(changes_verdict(answer, phrasing))
    return Scene([Words("", lines_in_picture(entries) or [""])], heading)


def lines_in_picture(blocks: Iterable[Block], room: int = WIDE_ROOM) -> list[str]:
    """Breaks paragraphs and entries into the lines of a heading or a panel."""
    return [line for block in blocks for line in lines_of(block, room)]


def check_size(size: int) -> None:
    if size > _MAX_SIDE:
        raise LimitError(
            f"A picture shows up to {_MAX_SIDE} rows and columns, not {numeral(size)}."
        )


def short_labels(names: Iterable[str]) -> list[str]:
    return [clipped(name, MAX_LABEL) for name in names]
