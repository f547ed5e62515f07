"""Pictures by matplotlib. Lengths are in inches, and y grows downward."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from math import ceil, sqrt
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Patch, Rectangle
from matplotlib.textpath import text_to_path

from relpy.errors import LimitError
from relpy.render.pictures.scenes import Graph, Grid, Panel, Words

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "svg.fonttype": "none",
    "svg.hashsalt": "relpy",
}
_INK, _GREY, _CHANGE, _MARK = "#23395b", "#8a94a3", "#d1342f", "#ffd24d"
_EDGES: dict[str, dict[str, Any]] = {
    "kept": {"linewidth": 0.9, "zorder": 1},
    "new": {"color": _CHANGE, "linewidth": 1.6, "zorder": 2},
    "gone": {"color": "#f0b3b1", "linewidth": 0.8, "linestyle": (0, (2, 3)), "zorder": 0},
}
_CELL, _GAP, _NODE, _LINE, _LAYER = 0.24, 0.08, 0.09, 0.2, 0.55
_MAX_EDGES = 5_000
_MAX_PIXELS = 6_000

Size = tuple[float, float]


def drawn(scene: list[Panel], format_: str) -> bytes:
    stream = io.BytesIO()
    # A font that lacks a glyph draws a box, which says as much as the warning would.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        made = figure(scene)
        dpi = min(150, _MAX_PIXELS / max(made.get_size_inches()))
        undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format_)
        made.savefig(stream, format=format_, dpi=dpi, metadata=undated, facecolor="white")
    return stream.getvalue()


def figure(scene: list[Panel]) -> Figure:
    made = Figure()
    pen = _Pen(made.add_axes((0, 0, 1, 1)))
    height, top = 0.0, 0.35 * any(panel.title for panel in scene)
    for panel in scene:
        pen.text(0, 0.1, panel.title, weight="bold")
        pen.top = top
        width, depth = _DRAW[type(panel)](pen, panel)
        height = max(height, top + depth)
        pen.left, pen.top = pen.left + max(width, _width(panel.title) * 1.2) + 0.45, 0
    width = pen.left - 0.45
    if any(isinstance(panel, Graph) and panel.before is not None for panel in scene):
        key = "Yellow: the target.   Red: new edges.   Dotted: edges that are gone."
        pen.left, width, height = 0, max(width, _width(key)), height + 0.35
        pen.text(0, height - 0.08, key, color="#555555")
    made.set_size_inches(width + 0.4, height + 0.4)
    pen.axes.set(xlim=(-0.2, width + 0.2), ylim=(height + 0.2, -0.2))
    pen.axes.axis("off")
    return made


class _Pen:
    """Draws from the corner of the current panel."""

    def __init__(self, axes: Any) -> None:
        self.axes = axes
        self.left = self.top = 0.0

    def at(self, x: float, y: float) -> tuple[float, float]:
        return self.left + x, self.top + y

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        if text:
            self.axes.text(*self.at(x, y), text, parse_math=False, **{"va": "center", **style})

    def add(self, patch: Patch) -> Patch:
        self.axes.add_artist(patch)
        return patch


def _width(*texts: str) -> float:
    font = FontProperties(size=10)
    widths = (
        text_to_path.get_text_width_height_descent(text, font, False)[0] for text in texts if text
    )
    return max(widths, default=0) / 72 * 1.05


def _words(pen: _Pen, panel: Words) -> Size:
    for number, line in enumerate(panel.lines):
        pen.text(0, _LINE * (number + 0.5), line)
    return _width(*panel.lines), _LINE * len(panel.lines)


def _grid(pen: _Pen, panel: Grid) -> Size:
    upright = _width(*panel.columns) > _CELL - 0.03
    left = _width(*panel.rows) + _GAP
    top = (_width(*panel.columns) if upright else _LINE * any(panel.columns)) + _GAP
    right, bottom = left + _CELL * len(panel.columns), top + _CELL * len(panel.rows)
    for k, label in enumerate(panel.rows):
        box = {"facecolor": _MARK, "edgecolor": "none", "pad": 1} if panel.marked[k] else None
        pen.text(left - _GAP, top + _CELL * (k + 0.5), label, ha="right", bbox=box)
    for k, label in enumerate(panel.columns):
        x = left + _CELL * (k + 0.5)
        pen.text(x, top - _GAP, label, ha="center", va="bottom", rotation=90 * upright)
    for row, bits in enumerate(panel.bits):
        runs = np.flatnonzero(np.diff(np.pad(bits, 1))).reshape(-1, 2)
        for start, end in runs.tolist():
            corner = pen.at(left + _CELL * start, top + _CELL * row)
            gid = f"row-{row}-columns-{start}-{end - 1}"
            pen.add(
                Rectangle(corner, _CELL * (end - start), _CELL, color=_INK, linewidth=0, gid=gid)
            )
    (x, y), (x_end, y_end) = pen.at(left, top), pen.at(right, bottom)
    rule = {"color": "#b8bec8", "linewidth": 0.6}
    pen.axes.vlines(np.linspace(x, x_end, len(panel.columns) + 1), y, y_end, **rule)
    pen.axes.hlines(np.linspace(y, y_end, len(panel.rows) + 1), x, x_end, **rule)
    return right, bottom


def _graph(pen: _Pen, panel: Graph) -> Size:
    edges = panel.kinds()
    if len(edges) > _MAX_EDGES:
        raise LimitError(f"A graph shows up to {_MAX_EDGES:,} edges.", hint="Draw it as a matrix.")
    centres, nodes, size = (_layers if panel.layered else _circle)(pen, panel)
    pairs = {(a, b) for a, b, _ in edges}
    for a, b, kind in edges:
        style = {"color": _INK if panel.before is None else _GREY, **_EDGES[kind]}
        style["gid"] = f"{kind}-{a}-{b}-in-{_tag(panel)}"
        (x, y), far = centres[a], abs(centres[a][1] - centres[b][1]) > 1.5 * _LAYER
        if a == b:
            pen.add(Circle((x, y - 1.3 * _NODE), _NODE * 0.9, fill=False, **style))
            continue
        bend = 0.1 if (b, a) in pairs else 0.25 if panel.layered and far else 0
        shape: dict[str, Any] = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={bend}",
            "mutation_scale": 11,
        }
        pen.add(
            FancyArrowPatch((x, y), centres[b], patchA=nodes[a], patchB=nodes[b], **shape, **style)
        )
    return size


def _tag(panel: Graph) -> str:
    """Tells the ids of two panels apart, in an SVG file."""
    return panel.title.partition(" ")[0].lower() or "graph"


def _node_style(panel: Graph, node: int) -> dict[str, Any]:
    marked = bool(panel.marked[node])
    gid = f"{'marked' if marked else 'node'}-{node}-in-{_tag(panel)}"
    return {"facecolor": _MARK if marked else "white", "edgecolor": _INK, "zorder": 3, "gid": gid}


def _circle(pen: _Pen, panel: Graph) -> tuple[list[Size], list[Patch], Size]:
    """Down the right half and up the left, at even heights, so that level labels cannot meet."""
    half = ceil(len(panel.labels) / 2)
    radius = max(1.2, half * (0.3 if half <= 10 else 0.17))
    left = _width(*panel.labels[half:]) + 2 * _NODE + _GAP
    centres, nodes = [], []
    for k, label in enumerate(panel.labels):
        side, level = (1, k) if k < half else (-1, 2 * half - 1 - k)
        rise = (2 * level + 1) / half - 1
        x, y = left + radius * (1 + side * sqrt(1 - rise**2)), radius * (1 + rise)
        centres.append(pen.at(x, y))
        nodes.append(pen.add(Circle(centres[-1], _NODE, **_node_style(panel, k))))
        pen.text(x + side * (_NODE + _GAP), y, label, ha="left" if side > 0 else "right")
    width = left + 2 * radius + 2 * _NODE + _GAP + _width(*panel.labels[:half])
    return centres, nodes, (width, 2 * radius)


def _layers(pen: _Pen, panel: Graph) -> tuple[list[Size], list[Patch], Size]:
    """Each node lies below all that point to it, and near their middle."""
    widths = np.array([_width(label) + 2 * _GAP for label in panel.labels])
    x, y = np.zeros(len(widths)), np.zeros(len(widths))
    waiting, depth = np.ones(len(widths), np.bool_), 0
    while waiting.any():
        ready = np.flatnonzero(waiting & ~panel.edges[waiting].any(axis=0))
        middles = x @ panel.edges[:, ready] / np.maximum(panel.edges[:, ready].sum(axis=0), 1)
        ready = ready[np.argsort(middles, kind="stable")]
        slots = widths[ready] + 0.2
        x[ready], y[ready] = np.cumsum(slots) - slots / 2 - slots.sum() / 2, 0.15 + depth * _LAYER
        waiting[ready], depth = False, depth + 1
    x -= (x - widths / 2).min()
    nodes = []
    for k, label in enumerate(panel.labels):
        corner = pen.at(x[k] - widths[k] / 2, y[k] - 0.11)
        style = {"boxstyle": "round,pad=0.02", **_node_style(panel, k)}
        nodes.append(pen.add(FancyBboxPatch(corner, widths[k], 0.22, **style)))
        pen.text(x[k], y[k], label, ha="center", zorder=4)
    return list(map(pen.at, x, y)), nodes, ((x + widths / 2).max(), y.max() + 0.15)


_DRAW: dict[type, Callable[[_Pen, Any], Size]] = {Grid: _grid, Graph: _graph, Words: _words}
