"""Draws a scene with matplotlib. Lengths are in inches, and y grows downward."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from relpy.report.pictures import layout
from relpy.report.pictures.colours import CHANGE, FAINT, INK, MARK, MARKED_PAIR, RULE, WIN
from relpy.report.pictures.scenes import Graph, Grid, Margins, Numbers, Scene, Words
from relpy.text import series

# Its import fails if MPLBACKEND names a backend that is not installed. No picture here needs one.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        with suppress(ValueError):
            import_module("matplotlib").rcParams["backend"] = _backend
    finally:
        os.environ["MPLBACKEND"] = _backend

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch, Rectangle
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "svg.fonttype": "none",
    "svg.hashsalt": "relpy",
}
_FONT = "DejaVu Sans"  # It comes with matplotlib.
_CELL, _GAP, _LINE, _SPACE = 0.24, 0.08, 0.2, 0.45
_MAX_PIXELS = 6_000

Size = tuple[float, float]


def drawn(scene: Scene, format_: str, warn: Callable[[str], None]) -> bytes:
    """Gives the content of a file in the format "svg", "png" or "pdf"."""
    stream, (families, missing) = io.BytesIO(), _fonts("".join(scene.texts()))
    if missing and format_ != "svg":  # Whoever shows an SVG file finds the fonts for it.
        warn(
            f"No font here has {series(missing[:8])}, so the picture shows boxes instead. "
            "Install one that has, or write an .svg file."
        )
    style = _STYLE | {"font.family": [*families, "sans-serif"]}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support .* natively")
        made = figure(scene)
        dpi = min(150, _MAX_PIXELS / max(made.get_size_inches()))
        undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format_)
        made.savefig(stream, format=format_, dpi=dpi, metadata=undated, facecolor="white")
    return stream.getvalue()


def _fonts(text: str) -> tuple[list[str], list[str]]:
    """Gives the font families that the text needs, and the characters that none has."""
    families, missing = [], set(text) - {"\n"}
    for font in _installed_fonts():
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        if is_plain and not font.name.startswith("Last Resort"):  # That has a box for anything.
            with suppress(OSError, RuntimeError):
                face = font_manager.get_font(font.fname)
                if found := {c for c in missing if face.scalable and face.get_char_index(ord(c))}:
                    families.append(font.name)
                    missing -= found
        if not missing:
            break
    return families, sorted(missing)


def _installed_fonts() -> Iterator[font_manager.FontEntry]:
    """Yields the fonts. Those that are newer than matplotlib's list come last."""
    listed = font_manager.fontManager.ttflist
    known = sorted(listed, key=lambda font: (font.name != _FONT, font.name))
    yield from known
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in known}):
        with suppress(OSError, RuntimeError):
            font_manager.fontManager.addfont(path)
    yield from listed[len(known) :]


def figure(scene: Scene) -> Figure:
    """Draws the heading, then the panels side by side, then the notes and the key."""
    made = Figure()
    pen = _Pen(made.add_axes((0, 0, 1, 1)))
    width, top = _words(pen, Words("", scene.heading))
    top, bottom = top + _LINE * bool(scene.heading), 0.0
    for panel in scene.panels:
        pen.top = top
        pen.text(0, _LINE / 2, panel.title, weight="bold")
        pen.top += 0.35 * bool(panel.title)
        breadth, depth = _DRAW[type(panel)](pen, panel)
        bottom = max(bottom, pen.top + depth)
        pen.left += max(breadth, _width(panel.title) * 1.2) + _SPACE
    width = max(width, pen.left - _SPACE, _width(scene.key, *scene.notes))
    pen.left, pen.top = 0, bottom + 2 * _GAP * bool(scene.notes)
    bottom = pen.top + _words(pen, Words("", scene.notes))[1] + 0.35 * bool(scene.key)
    pen.top = 0
    pen.text(0, bottom - _GAP, scene.key, color="#555555")
    made.set_size_inches(width + 0.4, bottom + 0.4)
    pen.axes.set(xlim=(-0.2, width + 0.2), ylim=(bottom + 0.2, -0.2))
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

    def add(self, patch: Patch) -> None:
        self.axes.add_artist(patch)


def _width(*texts: str) -> float:
    font = font_manager.FontProperties(size=10)
    widths = (
        text_to_path.get_text_width_height_descent(text, font, False)[0] for text in texts if text
    )
    return max(widths, default=0) / 72 * 1.05


def _words(pen: _Pen, panel: Words) -> Size:
    for number, line in enumerate(panel.lines):
        pen.text(0, _LINE * (number + 0.5), line)
    return _width(*panel.lines), _LINE * len(panel.lines)


def _table(
    pen: _Pen,
    rows: Sequence[str],
    columns: Sequence[str],
    marked: Any,
    cell: float,
    marked_columns: Any = None,
) -> tuple[float, float, Size]:
    """Draws the labels and the rules. Gives the corner of the first cell, and the size."""
    upright = _width(*columns) > cell - 0.03
    left = _width(*rows) + _GAP
    top = (_width(*columns) if upright else _LINE * any(columns)) + _GAP
    right, bottom = left + cell * len(columns), top + _CELL * len(rows)
    box = {"facecolor": MARK, "edgecolor": "none", "pad": 1}
    for k, label in enumerate(rows):
        style = {"bbox": box, "gid": f"marked-row-{k}"} if marked[k] else {}
        pen.text(left - _GAP, top + _CELL * (k + 0.5), label, ha="right", **style)
    for k, label in enumerate(columns):
        x = left + cell * (k + 0.5)
        is_marked = marked_columns is not None and marked_columns[k]
        style = {"bbox": box, "gid": f"marked-column-{k}"} if is_marked else {}
        pen.text(x, top - _GAP, label, ha="center", va="bottom", rotation=90 * upright, **style)
    (x, y), (x_end, y_end) = pen.at(left, top), pen.at(right, bottom)
    rule = {"color": RULE, "linewidth": 0.6}
    pen.axes.vlines(np.linspace(x, x_end, len(columns) + 1), y, y_end, **rule)
    pen.axes.hlines(np.linspace(y, y_end, len(rows) + 1), x, x_end, **rule)
    return left, top, (right, bottom)


def _grid(pen: _Pen, panel: Grid) -> Size:
    left, top, size = _table(
        pen, panel.rows, panel.columns, panel.marked, _CELL, panel.marked_columns
    )
    for row, bits in enumerate(panel.bits):
        runs = np.flatnonzero(np.diff(np.pad(bits, 1))).reshape(-1, 2)
        for start, end in runs.tolist():
            corner = pen.at(left + _CELL * start, top + _CELL * row)
            gid = f"row-{row}-columns-{start}-{end - 1}"
            pen.add(
                Rectangle(corner, _CELL * (end - start), _CELL, color=INK, linewidth=0, gid=gid)
            )
    for row, column in np.argwhere(panel.cell_marks).tolist():
        is_pair = panel.bits[row, column]
        inset = 0 if is_pair else 0.03
        corner = pen.at(left + _CELL * column + inset, top + _CELL * row + inset)
        look: Any = {"color": MARKED_PAIR, "fill": is_pair, "linewidth": 0 if is_pair else 1.4}
        gid = f"{'marked' if is_pair else 'absent'}-cell-{row}-{column}"
        pen.add(Rectangle(corner, _CELL - 2 * inset, _CELL - 2 * inset, gid=gid, **look))
    return size


def _margins(pen: _Pen, panel: Margins) -> Size:
    """Draws the margins. Numbers head the columns if the names are long, to keep the table low."""
    cell = _width(f"{-np.abs(panel.margins).max():,}") + 1.5 * _GAP
    rows = columns = panel.labels
    if _width(*columns) > cell - 0.03:
        columns = [str(k + 1) for k in range(len(rows))]
        rows = [f"{label}  {number}" for label, number in zip(rows, columns, strict=True)]
    cell = max(cell, _width(*columns) + _GAP)
    left, top, size = _table(pen, rows, columns, panel.marked, cell)
    for (a, b), margin in np.ndenumerate(panel.margins):
        x, y, is_changed = left + cell * b, top + _CELL * a, panel.changed[a, b]
        if margin > 0:
            pen.add(Rectangle(pen.at(x, y), cell, _CELL, color=WIN, lw=0, gid=f"win-{a}-{b}"))
        if is_changed:
            frame: Any = {"fill": False, "color": CHANGE, "linewidth": 1.4, "zorder": 3}
            pen.add(Rectangle(pen.at(x, y), cell, _CELL, gid=f"changed-{a}-{b}", **frame))
        colour = CHANGE if is_changed else "black" if margin > 0 else FAINT
        pen.text(x + cell / 2, y + _CELL / 2, f"{margin:,}" * (a != b), ha="center", color=colour)
    return size


def _numbers(pen: _Pen, panel: Numbers) -> Size:
    cell = _width(*panel.columns, *(text for row in panel.cells for text in row)) + 2 * _GAP
    left, top, size = _table(pen, panel.rows, panel.columns, panel.marked, cell)
    for a, row in enumerate(panel.cells):
        for b, text in enumerate(row):
            pen.text(left + cell * (b + 1) - _GAP, top + _CELL * (a + 0.5), text, ha="right")
    return size


def _graph(pen: _Pen, panel: Graph) -> Size:
    placed = layout.laid_out(panel, _width)
    for x, y, name in placed.captions:
        pen.text(x, y, name, ha="center", weight="bold")
    for k, ((x, y), (width, height)) in enumerate(zip(placed.centres, placed.boxes, strict=True)):
        corner = pen.at(x - width / 2, y - height / 2)
        fill, kind = (MARK, "marked") if panel.marked[k] else ("white", "node")
        box: Any = {"facecolor": fill, "edgecolor": INK, "zorder": 3, "gid": f"{kind}-{k}"}
        rounded = "round,pad=0,rounding_size=0.04"
        pen.add(FancyBboxPatch(corner, width, height, boxstyle=rounded, **box))
        pen.text(x, y, panel.labels[k], ha="center", zorder=4)
    for edge in placed.edges:
        line, codes = edge.line, [Path.MOVETO] + [Path.CURVE4] * (len(edge.curve) - 1)
        kind = "absent-edge" if line.is_absent else "marked-edge" if line.is_marked else "edge"
        look: Any = {"color": INK, "linewidth": 0.9, "gid": f"{kind}-{line.tail}-{line.head}"}
        if line.is_absent:
            look |= {"color": MARKED_PAIR, "linewidth": 1.2, "linestyle": (0, (4, 2.5))}
        elif line.is_marked:
            look |= {"color": MARKED_PAIR, "linewidth": 2.4}
        arrow, curve = ("-", "-|>", "<|-|>")[line.arrowheads], edge.curve + pen.at(0, 0)
        pen.add(
            FancyArrowPatch(path=Path(curve, codes), arrowstyle=arrow, mutation_scale=11, **look)
        )
    return placed.size


_DRAW: dict[type, Callable[[_Pen, Any], Size]] = {
    Grid: _grid,
    Margins: _margins,
    Graph: _graph,
    Words: _words,
    Numbers: _numbers,
}
