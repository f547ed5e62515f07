"""Builds the scene of a relation, or of a set that is marked on a loaded relation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from relpy.algebra.terms import Term, subterms
from relpy.algebra.values import Bits
from relpy.report.layout import paragraph
from relpy.report.members import Phrasing
from relpy.report.pictures.marks import (
    Marks,
    are_distinct,
    cells_named,
    marks_of,
    set_marks,
)
from relpy.report.pictures.scenes import (
    MAX_SIDE,
    NOTE_ROOM,
    Graph,
    Grid,
    NoGraph,
    Scene,
    Sides,
    check_size,
    hasse_diagram,
    short_labels,
)
from relpy.text import counted
from relpy.types.agreement import vertices_of
from relpy.types.carriers import Base, Carrier, Product, Type
from relpy.workspace.answers import Sets
from relpy.workspace.environment import Environment

_NAMED_PAIRS = 5


def is_vector(type_: Type) -> bool:
    """Tells whether a relation stands for a set of rows. A named column is an element instead."""
    is_named = isinstance(type_.target, Base) and type_.target.name is not None
    return type_.target.size == 1 < type_.source.size and not is_named


def relation_scene(term: Term, kind: str, mark: Term | None, environment: Environment) -> Scene:
    """Draws a relation as a matrix, a graph or a Hasse diagram.

    A vector has no graph of its own, so it is marked on that of a loaded relation. So is any
    relation for the kind "on-graph".
    """
    if kind != "matrix" and is_vector(term.type):
        _check_members(term.source)
        chosen = environment.evaluator.bits(term)[:, 0]
        return _set_scene(term, term.source, chosen, kind, mark, environment)
    check_size(max(side.size for side in term.type))
    bits = environment.evaluator.bits(term)
    if kind == "on-graph":
        return _set_scene(term, Product(*term.type), bits.ravel(), kind, mark, environment)
    return _scene("", term.type, bits, marks_of(mark, term.type, environment), kind)


def first_set_scene(
    term: Term, answer: Sets, kind: str, mark: Term | None, environment: Environment
) -> Scene:
    """Draws the first listed set.

    A set of pairs over one carrier is a graph of its own, unless the kind is "on-graph". Any other
    set is marked on a loaded relation. Raises NoGraph if there is none for it.
    """
    members, chosen = answer.members, answer.listed[0]
    is_square = isinstance(members, Product) and not are_distinct(members.left, members.right)
    if isinstance(members, Product) and is_square and kind != "on-graph":
        return _pairs_scene(members, chosen, kind, mark, environment)
    if kind.startswith("hasse") and not any(
        relation.type == Type(members, members)
        for relation in environment.named_relations().values()
    ):
        raise NoGraph(f"There is no order {Type(members, members)} on which to mark this set.")
    meant = Phrasing(members, wording=answer.wording).acted_on(chosen)
    return _set_scene(term, members, meant, kind, mark, environment)


def unmarked(scene: Scene, mark: Term | None) -> Scene:
    """Adds a warning to a scene that has no place for the mark, if there is one."""
    if mark is None:
        return scene
    warning = "Warning: the mark has no effect, as this picture shows the sets of the result."
    return replace(scene, warnings=[*scene.warnings, warning])


def _check_members(members: Carrier) -> None:
    """Refuses a set that is too large for any picture. Pairs are limited by their two sides."""
    if isinstance(members, Product):
        check_size(max(members.left.size, members.right.size))
    elif members.size > MAX_SIDE**2:
        check_size(members.size)


def _pairs_scene(
    members: Product, chosen: Bits, kind: str, mark: Term | None, environment: Environment
) -> Scene:
    _check_members(members)
    type_, bits = Type(members.left, members.right), chosen.reshape(members.left.size, -1)
    return _scene("", type_, bits, marks_of(mark, type_, environment), kind)


def _set_scene(
    term: Term,
    members: Carrier,
    chosen: Bits,
    kind: str,
    mark: Term | None,
    environment: Environment,
) -> Scene:
    """Marks a set on a loaded relation. Pairs that no such relation has are drawn alone."""
    name = _host(term, members, chosen, kind, environment)
    if name is None and isinstance(members, Product) and kind != "on-graph":
        return _pairs_scene(members, chosen, kind, mark, environment)
    if name is None:
        wanted = (
            Type(members.left, members.right)
            if isinstance(members, Product)
            else Type(members, members)
        )
        raise NoGraph(
            f"There is no relation {wanted} on whose graph to mark this set.",
            hint="Draw it as a matrix.",
        )
    host = environment.relation(name)
    check_size(max(side.size for side in host.type))
    bits, marked = environment.evaluator.bits(host), set_marks(host.type, members, chosen)
    count = int(np.count_nonzero(chosen))
    amount = f"{count:,} of {len(chosen):,}" if members in host.type else counted(count, "pair")
    title, kind = f"{name}, with {amount} marked", "graph" if kind == "on-graph" else kind
    return unmarked(_scene(title, host.type, bits, marked, kind), mark)


def _host(
    term: Term, members: Carrier, chosen: Bits, kind: str, environment: Environment
) -> str | None:
    """Names the loaded relation on which a set is marked, if there is one.

    The best is a square relation over the members, then one that has the whole set as pairs, then
    one with the members on one side. For "on-graph", it may lack some of the pairs. Among equals,
    those that the term reads come first.
    """
    read = set(subterms(term))
    loaded = sorted(environment.named_relations().items(), key=lambda item: item[1] not in read)
    for name, relation in loaded:
        if relation.type == Type(members, members):
            return name
    drawable = [
        (name, relation)
        for name, relation in loaded
        if relation is not term
        and not is_vector(relation.type)
        and not relation.type.has_sets
        and max(side.size for side in relation.type) <= MAX_SIDE
        and (not kind.startswith("hasse") or not are_distinct(*relation.type))
    ]
    lacking = {
        name: np.count_nonzero(
            set_marks(relation.type, members, chosen).pairs & ~environment.evaluator.bits(relation)
        )
        for name, relation in drawable
        if members == Product(*relation.type) or cells_named(relation.type, members)
    }
    best = min(lacking, key=lambda name: int(lacking[name]), default=None)
    if best is not None and (kind == "on-graph" or not lacking[best]):
        return best
    return next((name for name, relation in drawable if members in relation.type), None)


def _scene(title: str, type_: Type, bits: Bits, marked: Marks, kind: str) -> Scene:
    panel: Grid | Graph
    notes, warnings = [marked.note] * bool(marked.note), list[str]()
    if kind == "matrix":
        rows, columns = (short_labels(side.all_labels()) for side in type_)
        panel = Grid(title, rows, columns, bits, marked.rows, marked.columns, marked.pairs)
    elif kind == "graph":
        panel = (_two_sided if are_distinct(*type_) else _graph)(title, type_, bits, marked)
    else:
        panel, warnings = _hasse(title, type_, bits, marked, kind == "hasse-up")
    if kind in ("matrix", "graph") and (marked.pairs & ~bits).any():
        shape = "An empty orange frame" if kind == "matrix" else "A dashed edge"
        notes.append(f"{shape} is a marked pair that the relation lacks.")
    lines = [line for note in notes + warnings for line in paragraph(note, NOTE_ROOM)]
    return Scene([panel], notes=lines, warnings=[f"Warning: {text}" for text in warnings])


def _graph(title: str, type_: Type, bits: Bits, marked: Marks) -> Graph:
    names, vertex_of = vertices_of(type_)
    return _on_vertices(title, names, vertex_of, bits, marked)


def _two_sided(title: str, type_: Type, bits: Bits, marked: Marks) -> Graph:
    rows, columns = (side.all_labels() for side in type_)
    vertex_of = list(range(len(rows), len(rows) + len(columns)))
    names = _side_name(type_.source, "rows"), _side_name(type_.target, "columns")
    sides = Sides(len(rows), *short_labels(names))
    return replace(_on_vertices(title, rows + columns, vertex_of, bits, marked), sides=sides)


def _side_name(side: Carrier, default: str) -> str:
    return default if isinstance(side, Base) and side.name is None else str(side)


def _on_vertices(
    title: str, names: list[str], vertex_of: list[int], bits: Bits, marked: Marks
) -> Graph:
    """Makes the graph in which the rows are the first vertices, and column k is `vertex_of[k]`."""
    edges, marked_edges = np.zeros((2, len(names), len(names)), np.bool_)
    edges[: len(bits), vertex_of], marked_edges[: len(bits), vertex_of] = bits, marked.pairs
    vertices = np.pad(marked.rows, (0, len(names) - len(bits)))
    vertices[vertex_of] |= marked.columns
    return Graph(title, short_labels(names), edges, vertices, marked_edges=marked_edges)


def _hasse(
    title: str, type_: Type, bits: Bits, marked: Marks, is_upward: bool
) -> tuple[Graph, list[str]]:
    """Gives the Hasse diagram, and a warning if it leaves out any marked pair."""
    if are_distinct(*type_):
        raise NoGraph(
            f"A Hasse diagram needs an order on one carrier, and this is {type_.with_size()}.",
            hint="Draw it as a graph or as a matrix.",
        )
    order = _graph(title, type_, bits, marked)
    diagram = hasse_diagram(title, order.labels, order.edges, order.marked)
    shown = order.edge_marks & diagram.edges
    diagram = replace(diagram, is_upward=is_upward, marked_edges=shown)
    missing = np.argwhere(order.edge_marks & ~shown).tolist()
    if not missing:
        return diagram, []
    named = [f"({order.labels[a]}, {order.labels[b]})" for a, b in missing[:_NAMED_PAIRS]]
    listed = ", ".join(named) + (", ..." if len(missing) > len(named) else ".")
    amount = counted(len(missing), "marked pair")
    return diagram, [f"The Hasse diagram has no edge for {amount}: {listed}"]
