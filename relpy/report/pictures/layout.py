"""Where the vertices and edges of a graph go, by Graphviz. In inches, and y grows downward."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpy.errors import LimitError
from relpy.records import record
from relpy.report.pictures.scenes import Graph

Points = NDArray[np.float64]

HEIGHT = 0.28
_MAX_EDGES, _MAX_ROUTED = 5_000, 300
_POINTS_PER_INCH = 72


@record
class Edge:
    tail: int
    head: int
    is_mutual: bool
    curve: Points
    """Cubic Bezier segments, from the rim of the tail to that of the head."""


@record
class Layout:
    centres: Points
    edges: list[Edge]
    size: tuple[float, float]


def is_routed(graph: Graph) -> bool:
    """Whether the edges go around the vertices. For a large web, that would take many minutes."""
    return graph.is_order or int(np.triu(graph.edges | graph.edges.T).sum()) <= _MAX_ROUTED


def laid_out(graph: Graph, widths: list[float]) -> Layout:
    """The vertices are boxes of these widths."""
    mutual = graph.edges & graph.edges.T & ~np.eye(len(widths), dtype=np.bool_)
    pairs = np.argwhere(graph.edges & ~np.tril(mutual)).tolist()
    if len(pairs) > _MAX_EDGES:
        raise LimitError(f"A graph shows up to {_MAX_EDGES:,} edges.", hint="Draw it as a matrix.")
    made = import_module("pygraphviz").AGraph(directed=True, nodesep=0.2, ranksep=0.45)
    made.node_attr.update(shape="box", fixedsize=True, label="", height=HEIGHT)
    made.edge_attr.update(dir="none")
    for vertex, width in enumerate(widths):
        made.add_node(vertex, width=width)
    made.add_edges_from(pairs)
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
        np.vstack([placed(made.get_node(vertex)) for vertex in range(len(widths))]),
        [Edge(a, b, bool(mutual[a, b]), placed(made.get_edge(a, b))) for a, b in pairs],
        (right - left, top - bottom),
    )


def _points(text: str) -> Points:
    numbers = np.array(text.replace("\\\n", "").replace(",", " ").split(), np.float64)
    return numbers.reshape(-1, 2) / _POINTS_PER_INCH
