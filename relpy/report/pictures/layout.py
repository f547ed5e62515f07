"""Places the vertices and edges of a graph. Lengths are in inches, and y grows downward.

Graphviz does the work, except for a graph with two sides.
"""

from collections.abc import Callable
from dataclasses import field
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpy.errors import LimitError
from relpy.records import record
from relpy.report.pictures.crossings import untangled
from relpy.report.pictures.scenes import Graph, Line, Sides

Points = NDArray[np.float64]

Measure = Callable[[str], float]
"""Gives the width of a line of text."""

_HEIGHT, _LEADING, _PADDING, _PITCH, _CAPTION = 0.28, 0.17, 0.16, 0.36, 0.3
_MAX_EDGES, _MAX_ROUTED = 5_000, 300
_POINTS_PER_INCH = 72


@record
class Edge:
    """Holds a line and its course."""

    line: Line
    curve: Points
    """These are cubic Bezier segments, from the rim of the tail to that of the head."""


@record
class Layout:
    """Says where the parts of a graph stand."""

    centres: Points
    boxes: Points
    """Each vertex has a width and a height."""
    edges: list[Edge]
    """The marked ones come last, so that they are drawn on top."""
    size: tuple[float, float]
    captions: list[tuple[float, float, str]] = field(default_factory=list)
    """Each side has its name, which is centred on a point."""


def is_routed(graph: Graph) -> bool:
    """Tells whether the edges avoid the vertices. For a large web, that would take many minutes."""
    shown = graph.edges | graph.edge_marks
    return bool(graph.is_order or graph.sides or np.triu(shown | shown.T).sum() <= _MAX_ROUTED)


def laid_out(graph: Graph, measure: Measure) -> Layout:
    """Lays out a graph whose vertices are boxes around their labels."""
    lines = graph.drawn_lines()
    if len(lines) > _MAX_EDGES:
        raise LimitError(f"A graph shows up to {_MAX_EDGES:,} edges.", hint="Draw it as a matrix.")
    texts = [label.split("\n") for label in graph.labels]
    widths = [max(max(map(measure, text)) + _PADDING, _HEIGHT) for text in texts]
    boxes = np.column_stack([widths, [_HEIGHT + _LEADING * (len(text) - 1) for text in texts]])
    if graph.sides:
        return _side_by_side(graph, graph.sides, lines, boxes, measure)
    return _by_graphviz(graph, lines, boxes)


def side_orders(graph: Graph, sides: Sides) -> tuple[list[int], list[int]]:
    """Lists the vertices of each side from the top down, in an order with few crossings."""
    rows, columns = untangled((graph.edges | graph.edge_marks)[: sides.count, sides.count :])
    return rows.tolist(), (columns + sides.count).tolist()


def side_gap(rows: int) -> float:
    """Gives the space between two sides. It grows with their height, or the edges get too steep."""
    return min(max(rows * _PITCH * 0.3, 1.5), 8)


def _side_by_side(
    graph: Graph, sides: Sides, lines: list[Line], boxes: Points, measure: Measure
) -> Layout:
    """Spreads each side over the same height, and joins them by straight edges."""
    orders, names = side_orders(graph, sides), (sides.left_name, sides.right_name)
    rows = max(map(len, orders))
    centres, captions, left = np.zeros_like(boxes), [], 0.0
    for order, name in zip(orders, names, strict=True):
        boxes[order, 0] = width = boxes[order, 0].max()
        room = max(width, measure(name) * 1.2)
        centres[order, 0] = left + room / 2
        centres[order, 1] = _CAPTION + (np.arange(len(order)) + 0.5) * _PITCH * rows / len(order)
        captions.append((left + room / 2, _CAPTION / 2, name))
        left += room + side_gap(rows)

    def straight(line: Line) -> Edge:
        start = centres[line.tail] + (boxes[line.tail, 0] / 2, 0)
        return Edge(line, np.linspace(start, centres[line.head] - (boxes[line.head, 0] / 2, 0), 4))

    size = left - side_gap(rows), _CAPTION + _PITCH * rows
    return Layout(centres, boxes, _marked_last(list(map(straight, lines))), size, captions)


def _marked_last(edges: list[Edge]) -> list[Edge]:
    return sorted(edges, key=lambda edge: edge.line.is_marked)


def _by_graphviz(graph: Graph, lines: list[Line], boxes: Points) -> Layout:
    pairs = [(line.tail, line.head) for line in lines]
    made = import_module("pygraphviz").AGraph(directed=True, nodesep=0.2, ranksep=0.45)
    made.node_attr.update(shape="box", fixedsize=True, label="")
    made.edge_attr.update(dir="none")
    for vertex, (width, height) in enumerate(boxes.tolist()):
        made.add_node(vertex, width=width, height=height)
    made.add_edges_from(pairs)
    if (tallest := boxes[:, 1].max()) > _HEIGHT:  # Large boxes would leave the edges too flat.
        made.graph_attr.update(ranksep=min(0.3 + tallest * 0.7, 2))
    if graph.is_order:
        made.add_subgraph(np.flatnonzero(~graph.edges.any(axis=0)).tolist(), rank="source")
    if graph.is_upward:
        made.graph_attr.update(rankdir="BT")
    if graph.is_undirected and is_routed(graph):
        made.graph_attr.update(overlap="scale", splines=True, sep="+4")
        made.edge_attr.update(len=1.3)
    elif len(pairs) > _MAX_ROUTED // 2:
        made.graph_attr.update(nslimit=1, nslimit1=1, mclimit=0.2, overlap="scale")
    made.layout("dot" if is_routed(graph) and not graph.is_undirected else "neato")
    left, bottom, right, top = _points(made.graph_attr["bb"]).ravel()

    def placed(item: Any) -> Points:
        return (_points(item.attr["pos"]) - (left, top)) * (1, -1)

    return Layout(
        np.vstack([placed(made.get_node(vertex)) for vertex in range(len(boxes))]),
        boxes,
        _marked_last([Edge(line, placed(made.get_edge(line.tail, line.head))) for line in lines]),
        (right - left, top - bottom),
    )


def _points(text: str) -> Points:
    numbers = np.array(text.replace("\\\n", "").replace(",", " ").split(), np.float64)
    return numbers.reshape(-1, 2) / _POINTS_PER_INCH
