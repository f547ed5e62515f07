"""Defines what a picture shows, apart from how it is drawn, and builds the scenes of sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import field

import numpy as np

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
from relpy.text import numeral
from relpy.workspace.answers import Sets

MAX_SIDE, _MAX_CHANGES = 400, 60
MAX_LABEL, PANEL_ROOM, NOTE_ROOM, WIDE_ROOM = 48, 44, 64, 120


class NoGraph(RelpyError):
    """Says that there is no graph or order of the kind that a picture needs."""


@record
class Grid:
    """Shows a Boolean matrix."""

    title: str
    rows: list[str]
    columns: list[str]
    bits: Bits
    marked: Bits
    """These rows are marked."""
    marked_columns: Bits | None = None
    marked_cells: Bits | None = None
    """These cells are marked, whether or not the relation has them."""

    @property
    def cell_marks(self) -> Bits:
        """Gives the marked cells as a matrix, even if there are none."""
        return np.zeros_like(self.bits) if self.marked_cells is None else self.marked_cells


@record
class Margins:
    """Shows by how much each row beats each column, with the strongest first."""

    title: str
    labels: list[str]
    margins: Integers
    marked: Bits
    changed: Bits
    """These cells had another sign before."""


@record
class Sides:
    """Splits a graph in two: its first `count` vertices stand on the left, the others right."""

    count: int
    left_name: str
    right_name: str


@record
class Line:
    """Stands for an edge as it is drawn. One line may serve both directions."""

    tail: int
    head: int
    arrowheads: int
    """A single arrowhead is at the head."""
    is_marked: bool
    is_absent: bool
    """Whether the pair is only marked, and is no edge of the graph."""


@record
class Graph:
    """Shows a graph, a Hasse diagram, or a relation between two carriers."""

    title: str
    labels: list[str]
    """A label may have several lines."""
    edges: Bits
    marked: Bits
    """These vertices are marked."""
    is_order: bool = False
    """Whether every edge leads to a lower level."""
    is_upward: bool = False
    """Whether the levels run from the bottom up, so that the edges need no arrows."""
    marked_edges: Bits | None = None
    """These pairs are marked, whether or not they are edges."""
    sides: Sides | None = None

    @property
    def is_undirected(self) -> bool:
        """Tells whether the edges are symmetric, and are more than loops."""
        return bool(np.array_equal(self.edges, self.edges.T) and np.triu(self.edges, 1).any())

    @property
    def is_plain(self) -> bool:
        """Tells whether the direction of the edges goes without saying."""
        return self.is_undirected or self.is_upward or self.sides is not None

    @property
    def edge_marks(self) -> Bits:
        """Gives the marked pairs as a matrix, even if there are none."""
        return np.zeros_like(self.edges) if self.marked_edges is None else self.marked_edges

    def drawn_lines(self) -> list[Line]:
        """Lists the lines to draw. Opposite edges share a line if they look alike.

        In an undirected graph they always do, and an arrowhead shows a mark in one direction.
        """
        edges, marks, is_plain = self.edges, self.edge_marks, self.is_plain
        shown, is_undirected = edges | marks, self.is_undirected
        if is_undirected:
            shown &= marks | ~marks.T
        mutual = shown & shown.T & (edges == edges.T) & (marks == marks.T)
        np.fill_diagonal(mutual, False)
        lines = []
        for a, b in np.argwhere(shown & ~np.tril(mutual)).tolist():
            is_one_way = is_undirected and marks[a, b] != marks[b, a]
            arrowheads = int(is_one_way) if is_plain else 1 + int(mutual[a, b])
            lines.append(Line(a, b, arrowheads, bool(marks[a, b]), not edges[a, b]))
        return lines


@record
class Words:
    """Shows lines of text."""

    title: str
    lines: list[str]


@record
class Numbers:
    """Shows a table of numbers, in which some rows are marked."""

    title: str
    rows: list[str]
    columns: list[str]
    cells: list[list[str]]
    marked: Bits


Panel = Grid | Margins | Graph | Words | Numbers


@record
class Scene:
    """Holds all that a picture shows."""

    panels: list[Panel]
    """They stand from left to right."""
    heading: list[str] = field(default_factory=list)
    key: str = ""
    """This line explains the colours."""
    notes: list[str] = field(default_factory=list)
    """These lines stand below the panels."""
    warnings: list[str] = field(default_factory=list)
    """The user is told these when the picture is made."""

    def texts(self) -> Iterator[str]:
        """Yields every text that may hold a user's names."""
        yield from (*self.heading, *self.notes)
        for panel in self.panels:
            yield panel.title
            for name in "lines", "labels", "rows", "columns":
                yield from getattr(panel, name, ())
            if isinstance(panel, Graph) and panel.sides:
                yield from (panel.sides.left_name, panel.sides.right_name)


def hasse_diagram(title: str, labels: list[str], order: Bits, marked: Bits) -> Graph:
    """Keeps the covering pairs of an order. Raises NoGraph if the relation has a cycle."""
    strict = order & ~np.eye(len(labels), dtype=np.bool_)
    reach = closure(strict)
    if len(cyclic := np.flatnonzero(reach.diagonal())):
        message = f"A Hasse diagram needs an order, but {labels[cyclic[0]]} lies on a cycle."
        raise NoGraph(message)
    return Graph(title, labels, strict & ~compose(strict, reach), marked, is_order=True)


def sets_scene(answer: Sets, phrasing: Phrasing) -> Scene:
    """Draws a matrix with a column for each listed set."""
    wording = phrasing.wording
    heading = paragraph(verdict(answer, phrasing), WIDE_ROOM) if wording else []
    if not answer.listed:
        text = "There is no such set." if answer.count == 0 else "No set is listed."
        return Scene([Words("", [text])], heading)
    check_size(answer.members.size)
    sets = np.array([phrasing.acted_on(chosen) for chosen in answer.listed[:MAX_SIDE]]).T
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
    """Refuses a side that has too many elements for a picture."""
    if size > MAX_SIDE:
        raise LimitError(f"A picture shows up to {MAX_SIDE} rows and columns, not {numeral(size)}.")


def short_labels(names: Iterable[str]) -> list[str]:
    """Makes names printable, and cuts those that are too long for a picture."""
    return [clipped(name, MAX_LABEL) for name in names]
