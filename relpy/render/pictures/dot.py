"""Pictures in the language of Graphviz."""

from collections.abc import Iterator

import numpy as np

from relpy.render.pictures.scenes import Graph, Grid, Panel, Words

_EDGES = {"kept": "", "new": " [color=red, penwidth=2]", "gone": " [color=red, style=dashed]"}
_MARK = ", style=filled, fillcolor=gold"


def dot_text(scene: list[Panel]) -> str:
    lines = ["digraph {"]
    for number, panel in enumerate(scene):
        statements = [f"label={_quoted(panel.title)}", *_statements(panel, f"p{number}_")]
        if len(scene) > 1:
            lines += [f"  subgraph cluster_{number} {{", *(f"    {s};" for s in statements), "  }"]
        else:
            lines += [f"  {statement};" for statement in statements]
    return "\n".join([*lines, "}\n"])


def _statements(panel: Panel, prefix: str) -> Iterator[str]:
    match panel:
        case Words(_, lines):
            yield f"{prefix} [shape=plaintext, label={_quoted(*lines)}]"
        case Graph(_, labels, _, marked):
            for k, label in enumerate(labels):
                yield f"{prefix}{k} [label={_quoted(label)}{_MARK * bool(marked[k])}]"
            for a, b, kind in panel.kinds():
                yield f"{prefix}{a} -> {prefix}{b}{_EDGES[kind]}"
        case Grid(_, rows, [_], bits):
            chosen = [row for row, bit in zip(rows, bits[:, 0], strict=True) if bit]
            yield f"{prefix} [shape=box, label={_quoted(*chosen)}]"
        case Grid(_, rows, columns, bits, marked):
            for k, label in enumerate(rows):
                yield f"{prefix}r{k} [label={_quoted(label)}{_MARK * bool(marked[k])}]"
            for k, label in enumerate(columns):
                yield f"{prefix}c{k} [shape=box, label={_quoted(label)}]"
            for a, b in np.argwhere(bits).tolist():
                yield f"{prefix}r{a} -> {prefix}c{b}"


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even within quotes."""
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
