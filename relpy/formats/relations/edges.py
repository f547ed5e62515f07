"""Edge lists: a line `from to` for each pair, and a lone name for a vertex as such."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from relpy.algebra.values import Value
from relpy.errors import LimitError, RelpyError
from relpy.formats.files import File
from relpy.formats.relations.contents import MAX_WRITTEN_PAIRS, Contents, pairs_to_write
from relpy.formats.relations.graphs import arcs, ignored, labelled
from relpy.formats.sheets import Row, Sheet, csv_text, unguarded
from relpy.types.carriers import Type

_NAME = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_HEADINGS = (("source", "target"), ("from", "to"))
_HEADER_REACH = 5
_TYPES = ("directed", "undirected")
_ARROWS = ("->", "--")


def read_edges(file: File) -> Contents:
    rows, undirected, notes = _under_header(list(_rows(file)), file)
    vertices: dict[str, None] = {}
    edges = []
    declares = False
    for line, names in rows:
        if len(names) > 2 and not re.fullmatch(r"\{.*|[-+.\deE ]+", " ".join(names[2:])):
            hint = "A name with a space or the delimiter in it needs quotation marks."
            raise file.error("A line of an edge list holds one name or two.", line, hint)
        if len(names) > 2 and not notes:
            notes.append(f"What follows the two names, as in line {line}, is ignored.")
        names = [normalize("NFC", name) for name in names[:2]]
        if not names[0]:
            raise file.error("The first name of this edge is missing.", line)
        vertices.update(dict.fromkeys(names))
        declares = declares or len(names) == 1
        if len(names) == 2:
            edges.append((names[0], names[1], line not in undirected))
    if not vertices:
        raise file.error("The edge list names no vertex.")
    labels = list(vertices)
    if not declares and all(re.fullmatch(r"[0-9]{1,18}", label) for label in labels):
        labels.sort(key=int)
    index = {label: k for k, label in enumerate(labels)}
    pairs = [pair for a, b, directed in edges for pair in arcs(index[a], index[b], directed)]
    return labelled(labels, pairs, notes)


def _under_header(rows: list[Row], file: File) -> tuple[list[Row], set[int], list[str]]:
    """The two columns that a header names, the lines of undirected edges, and a note."""
    for position, (_, header) in enumerate(rows[:_HEADER_REACH]):
        words = [text.casefold() for text in header]
        if ends := next((ends for ends in _HEADINGS if set(ends) <= set(words)), None):
            below = rows[position + 1 :]
            used = [words.index(end) for end in ends]
            picked = [(line, [_cell(row, column) for column in used]) for line, row in below]
            types = {}
            if "type" in words:
                types = {line: _cell(row, words.index("type")) for line, row in below}
                if {text.casefold() for text in types.values()} <= {*_TYPES, ""}:
                    used.append(words.index("type"))
            width = max(len(row) for _, row in rows)
            unused = (_cell(header, k) or f"column {k + 1}" for k in range(width) if k not in used)
            named = [(line, names if names[1] else names[:1]) for line, names in picked]
            return named, _undirected(types, file), ignored("columns", unused)
        if len(header) > 1:
            break
    return rows, set(), []


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _undirected(types: dict[int, str], file: File) -> set[int]:
    """By Gephi's column Type. Where no edge is undirected, it may hold types of another sort."""
    lines = {line for line, text in types.items() if text.casefold() == "undirected"}
    for line, text in types.items():
        if lines and text and text.casefold() not in _TYPES:
            raise file.error(f"The type '{text[:30]}' is not Directed or Undirected.", line)
    return lines


def _rows(file: File) -> Iterator[Row]:
    lines = [(number, text) for number, text in file.lines() if not text.startswith(("#", "%"))]
    unquoted = (re.sub(r'"[^"]*"|\{.*', "", text) for _, text in lines)
    if any(re.search("[,;\t]", text) for text in unquoted):
        start = lines[0][0]  # Further down, a cell may well start with a #.
        yield from ((n, list(map(unguarded, cells))) for n, cells in Sheet(file) if n >= start)
        return
    for number, text in lines:
        found = [token for token in _NAME.finditer(text) if token[2] not in _ARROWS]
        if any((token[2] or "").startswith('"') for token in found):
            raise file.error("A quotation mark in this line is never closed.", number)
        yield number, [token[2] or token[1].replace('""', '"') for token in found]


def _lines(type_: Type, value: Value) -> list[list[str]]:
    """The vertices come first, so that their order and the isolated ones are kept."""
    source, target = type_
    if source.size == target.size and source.size > MAX_WRITTEN_PAIRS:
        raise LimitError("There are too many vertices to list.")
    vertices = [[label] for label in source.all_labels()] if source is target else []
    return vertices + [[source.label(x), target.label(y)] for x, y in pairs_to_write(value)]


def edges_text(type_: Type, value: Value) -> str:
    if type_.source.size != type_.target.size:
        raise RelpyError(
            f"An edge list holds a square relation, but this is {type_.with_size()}.",
            hint="A .csv or .ascii file takes any relation.",
        )

    def quoted(name: str) -> str:
        name = " ".join(name.splitlines())
        return name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"'

    lines = _lines(Type(type_.source, type_.source), value)
    return "source target\n" + "".join(" ".join(map(quoted, names)) + "\n" for names in lines)


def edges_csv(type_: Type, value: Value) -> str:
    return csv_text([["source", "target"], *_lines(type_, value)])
