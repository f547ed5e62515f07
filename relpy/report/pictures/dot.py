"""Pictures in the language of Graphviz."""

from collections.abc import Iterator

import numpy as np

from relpy.algebra.values import Bits
from relpy.report.pictures.scenes import Graph, Grid, Margins, Numbers, Panel, Scene, Words

_MARK = ", style=filled, fillcolor=gold"


def dot_text(scene: Scene) -> str:
    lines = ["digraph {", *[f"  label={_quoted(*scene.heading)};"] * bool(scene.heading)]
    for number, panel in enumerate(scene.panels):
        statements = [f"label={_quoted(panel.title)}", *_statements(panel, f"p{number}_")]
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
        case Graph(_, labels, edges, marked):
            yield from _vertices(prefix, labels, marked)
            if panel.is_undirected or panel.is_upward:
                yield from ("edge [dir=none]", "rankdir=BT" if panel.is_upward else "layout=neato")
            once = np.triu(edges) if panel.is_undirected else edges
            yield from (f"{prefix}{a} -> {prefix}{b}" for a, b in np.argwhere(once).tolist())
        case Margins(_, labels, margins, marked, changed):
            yield from _vertices(prefix, labels, marked)
            for a, b in np.argwhere(margins > 0).tolist():
                change = ", color=red, penwidth=2" * bool(changed[a, b])
                yield f"{prefix}{a} -> {prefix}{b} [label={margins[a, b]}{change}]"
        case Grid(_, rows, [_], bits):
            chosen = [row for row, bit in zip(rows, bits[:, 0], strict=True) if bit]
            yield f"{prefix} [shape=box, label={_quoted(*chosen)}]"
        case Grid(_, rows, columns, bits, marked):
            yield from _vertices(f"{prefix}r", rows, marked)
            for k, label in enumerate(columns):
                yield f"{prefix}c{k} [shape=box, label={_quoted(label)}]"
            for a, b in np.argwhere(bits).tolist():
                yield f"{prefix}r{a} -> {prefix}c{b}"


def _vertices(prefix: str, labels: list[str], marked: Bits) -> Iterator[str]:
    for k, label in enumerate(labels):
        yield f"{prefix}{k} [label={_quoted(label)}{_MARK * bool(marked[k])}]"


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even within quotes."""
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
