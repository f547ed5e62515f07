"""Detects the kind of a file: by its extension where that is decisive, else by its content."""

import re
from typing import Literal

from relpy.formats.adjacency_tables import is_adjacency
from relpy.formats.files import File

Kind = Literal[
    "program", "workspace", "ballots",
    "ascii", "matrix", "label", "xdd",
    "edges", "adjacency", "dimacs", "market", "gml", "graphml",
    "dot", "pajek", "gexf", "gdf", "dl", "leda",
]  # fmt: skip

DESCRIPTIONS: dict[Kind, str] = {
    "program": "a RelView program",
    "workspace": "a relpy workspace",
    "ballots": "a file of ballots",
    "ascii": "a RelView file of relations",
    "matrix": "a drawn matrix",
    "label": "a RelView file of labels",
    "xdd": "a RelView workspace",
    "edges": "a graph's edge list",
    "adjacency": "a graph's adjacency table",
    "dimacs": "a DIMACS graph",
    "market": "a Matrix Market matrix",
    "gml": "a GML graph",
    "graphml": "a GraphML graph",
    "dot": "a Graphviz DOT graph",
    "pajek": "a Pajek graph",
    "gexf": "a GEXF graph",
    "gdf": "a GDF graph",
    "dl": "a UCINET DL graph",
    "leda": "a LEDA graph",
}

_START = 1 << 18
"""Detection reads this many bytes, enough for the header and some rows of a wide table."""
_EXTENSIONS: dict[str, Kind] = {
    ".prog": "program",
    ".ascii": "ascii",
    ".matrix": "matrix",
    ".label": "label",
    ".xdd": "xdd",
    ".edges": "edges",
    ".edgelist": "edges",
    ".adjacency": "adjacency",
    ".relpy": "workspace",
}
_LIKELY_EXTENSIONS: dict[str, Kind] = {
    ".col": "dimacs",
    ".clq": "dimacs",
    ".dimacs": "dimacs",
    ".mtx": "market",
    ".gml": "gml",
    ".graphml": "graphml",
}
"""These apply if the content is not recognised, so that a damaged file gets its reader's error."""
_GRAPH_FORMATS = "market", "dimacs", "gml", "graphml", "gexf", "dot", "pajek"
_ROOT = r"(?s:<\?.*?\?>\s*|<!--.*?-->\s*)*+<(?:!DOCTYPE\s+)?(?:\w+:)?{}[\s>/\[]"
_COMMENTS = r"(?:\{[^}]*\}\s*)*"
_ANNOTATION = r':[\w\s^+()"-]*<[-#]>'
_CELL = r'(?<![^\n,;\t]) *"?({})"? *([,;\t\n]|$)'
_ONCE = rf"(?!.*\n(?s:.*){_CELL.format('source|from|target|to')})(?=(.*\n){{2}}.)"
"""Below a title of several cells, words count as headings only if they do not recur."""
_STARTS: dict[Kind, str] = {
    "workspace": r'\{\s*"format":\s*"relpy',
    "xdd": _ROOT.format("relview"),
    "graphml": _ROOT.format("graphml"),
    "gexf": _ROOT.format("gexf"),
    "market": r"(?i:%+ *MatrixMarket\s)",
    "dimacs": r"(?:[c%#].*\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\b",
    "gml": r'(?:#.*\n\s*|\w+[ \t]+(?:"[^"]*"|[\d.]+)\s*)*+(?i:graph)\s*\[',
    "dot": r"(?:(?:#|//).*\n\s*|/\*(?s:.*?)\*/\s*)*+"
    r'(?i:(strict\s+)?(di)?graph)\b\s*("[^"]*"|\w+)?\s*\{',
    "pajek": r"(?i:(?:%.*\n\s*|\*network.*\n\s*)*+\*vertices\s+\d)",
    "gdf": r"nodedef>",
    "dl": r"(?i:dl[\s,]+n[rc]?\s*=)",
    "leda": r"(?:#.*\n\s*)*+LEDA\.GRAPH",
    "matrix": r"\+-+\+",
    "program": rf"{_COMMENTS}[A-Za-z_][\w-]*\s*\([\w\s,-]*"
    rf"(\)\s*{_COMMENTS}(=|DECL\b|BEG\b|{_ANNOTATION})|{_ANNOTATION})",
    "ballots": r'<[?!]|<[\w:.-]+(\s+[\w:]+=|>\s*<)|\{\s*"[^"]*"\s*:|\[\s*[\[{"]',  # XML, JSON
    "ascii": r"[^(\n,;]*\(\s*\d+\s*,\s*\d+\s*\)\s*(\n|$)",
    "label": r'[\w"-]+\s*=\s*\{\s*\d',
    "edges": rf"(?i:((#.*\n|[^,;\t\n]*[,;\t]*\n){{0,4}}|(.*\n){{1,2}}{_ONCE})"
    rf"(?=.*{_CELL.format('source|from')})(?=.*{_CELL.format('target|to')})"
    r"|(#.*\n)*source +target\n)",
}


def kind_of(file: File) -> Kind:
    """Gives the kind of a file. Anything unrecognised is left to the readers of ballots."""
    if file.is_workbook:
        return "ballots"
    if (named := _EXTENSIONS.get(file.suffix)) and named != "edges":
        return named
    whole = len(file.content) <= _START
    start = file if whole else _start(file)
    text = start.text[:20_000].lstrip()
    detected = next((kind for kind, form in _STARTS.items() if re.match(form, text)), None)
    if named:  # Collections of graphs give that extension to any format.
        return detected if detected and detected in _GRAPH_FORMATS else named
    # A table may have vertices named 'from' and 'to'.
    if detected in (None, "edges") and is_adjacency(start, whole):
        return "adjacency"
    return detected or _LIKELY_EXTENSIONS.get(file.suffix, "ballots")


def _start(file: File) -> File:
    """Gives the first lines as a file, so that a large file need not be decoded whole."""
    try:
        text = file.content[:_START].decode(file.encoding, "replace")
    except (LookupError, ValueError):
        return file  # Decoding its text will raise the error.
    return File(file.name, re.sub(r"(?s)\A(.*[\r\n]).*", r"\1", text).encode(errors="replace"))
