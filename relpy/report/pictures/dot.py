"""Writes a scene in the language of Graphviz."""

from collections.abc import Iterator

import numpy as np

from relpy.algebra.values import Bits
from relpy.report.pictures.colours import MARKED_PAIR
from relpy.report.pictures.layout import side_gap, side_orders
from relpy.report.pictures.scenes import Graph, Grid, Margins, Numbers, Panel, Scene, Sides, Words
from relpy.text import width

_MARK = ", style=filled, fillcolor=gold"


def dot_text(scene: Scene) -> str:
    """Gives the text of a .dot file. Several panels become clusters."""
    lines = ["digraph {", *[f"  label={_quoted(*scene.heading)};"] * bool(scene.heading)]
    for number, panel in enumerate(scene.panels):
        title = [panel.title] * bool(panel.title) + scene.notes
        statements = [f"label={_quoted(*title)}", *_statements(panel, f"p{number}_")]
        if len(scene.panels) > 1 or scene.heading:
            lines += [f"  subgraph cluster_{number} {{", *(f"    {s};" for s in statements), "  }"]
        else:
            lines += [f"  {statement};" for statement in statements]
    return "\n".join([*lines, "}\n"])


def _statements(panel: Panel, prefix: str) -> Iterator[str]:
    match panel:
        case Words(_, lines):
            yield f"{prefix} [shape=plaintext, label={_quoted(*lines)}]"
        case Numbers(_, rows, _, cells):
            lines = [f"{row}: {'  '.join(own)}" for row, own in zip(rows, cells, strict=True)]
            yield f"{prefix} [shape=plaintext, label={_quoted(*lines)}]"
        case Graph(_, labels, _, marked):
            if panel.sides:  # With boxes of one width, no edge passes through a neighbour.
                inches = 0.3 + 0.11 * max(map(width, labels))
                yield f"node [shape=box, height=0.3, width={inches:.1f}]"
            yield from _vertices(prefix, labels, marked)
            if panel.sides:
                yield from _sides(prefix, panel, panel.sides)
            elif panel.is_plain:
                yield from ("edge [dir=none]", "rankdir=BT" if panel.is_upward else "layout=neato")
            yield from _edges(prefix, panel)
        case Margins(_, labels, margins, marked, changed):
            yield from _vertices(prefix, labels, marked)
            for a, b in np.argwhere(margins > 0).tolist():
                change = ", color=red, penwidth=2" * bool(changed[a, b])
                yield f"{prefix}{a} -> {prefix}{b} [label={margins[a, b]}{change}]"
        case Grid(_, rows, [_], bits) if not panel.cell_marks.any():
            chosen = [row for row, bit in zip(rows, bits[:, 0], strict=True) if bit]
            yield f"{prefix} [shape=box, label={_quoted(*chosen)}]"
        case Grid(_, rows, columns, bits, marked, marked_columns):
            yield from _vertices(f"{prefix}r", rows, marked)
            for k, label in enumerate(columns):
                fill = _MARK * bool(marked_columns is not None and marked_columns[k])
                yield f"{prefix}c{k} [shape=box, label={_quoted(label)}{fill}]"
            marks = panel.cell_marks
            for a, b in np.argwhere(bits | marks).tolist():
                yield f"{prefix}r{a} -> {prefix}c{b}{_look(marks[a, b], not bits[a, b])}"


def _sides(prefix: str, graph: Graph, sides: Sides) -> Iterator[str]:
    """Stacks each side below its name. Invisible edges hold the vertices in their order."""
    orders = side_orders(graph, sides)
    yield from ("rankdir=LR", "splines=line", f"ranksep={side_gap(max(map(len, orders))):.1f}")
    yield "nodesep=0.1"
    names = {f"{prefix}left": sides.left_name, f"{prefix}right": sides.right_name}
    for (head, name), order in zip(names.items(), orders, strict=True):
        yield f"{head} [shape=plaintext, label={_quoted(name)}]"
        chain = " -> ".join([head, *(f"{prefix}{vertex}" for vertex in order)])
        yield f"{{ rank=same; {chain} [style=invis] }}"
    yield f"{' -> '.join(names)} [style=invis, weight=1000]"
    yield "edge [dir=none, tailport=e, headport=w]"


def _edges(prefix: str, graph: Graph) -> Iterator[str]:
    """Writes the edges in the order of their pairs. Graphviz gets a double arrow as two edges."""
    statements, is_plain = {}, graph.is_plain
    for line in graph.drawn_lines():
        look = _look(line.is_marked, line.is_absent, is_plain and line.arrowheads == 1)
        statements[line.tail, line.head] = look
        if line.arrowheads == 2:
            statements[line.head, line.tail] = look
    return (f"{prefix}{a} -> {prefix}{b}{look}" for (a, b), look in sorted(statements.items()))


def _look(is_marked: bool, is_absent: bool, needs_arrow: bool = False) -> str:
    stroke = "style=dashed" if is_absent else "penwidth=3"
    return f' [color="{MARKED_PAIR}", {stroke}{", dir=forward" * needs_arrow}]' if is_marked else ""


def _vertices(prefix: str, labels: list[str], marked: Bits) -> Iterator[str]:
    for k, label in enumerate(labels):
        text = _quoted(*label.split("\n"))
        yield f"{prefix}{k} [label={text}{_MARK * bool(marked[k])}]"


def _quoted(*lines: str) -> str:
    """Quotes lines of text. Graphviz reads backslashes and HTML entities even within quotes."""
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
