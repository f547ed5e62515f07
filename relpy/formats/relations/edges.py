"""Reads and writes edge lists: a line `from to` is a pair, and a lone name is a vertex."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from relpy.algebra.values import Value
from relpy.errors import LimitError, RelpyError
from relpy.formats.files import File
from relpy.formats.relations.contents import MAX_WRITTEN_PAIRS, Contents, pairs_to_write
from relpy.formats.relations.graphs import arcs, ignored, labelled
from relpy.formats.sheets import Row, Sheet, csv_text, unguarded
from relpy.types.agreement import check_labels, renaming
from relpy.types.carriers import Type

_NAME = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_HEADINGS = (("source", "target"), ("from", "to"))
_END = re.compile(r"(?i)node|vertex|src|dst|dest|from|^to|source|target|head|tail|parent|child")
_SUFFIX = re.compile(r"[\W_]*(\d+|(?<=[\W_])\w|(?<=[a-z])[A-Z])$")
_HEADER_SEARCH_ROWS = 5
_TYPES = ("directed", "undirected")
_ARROWS = ("->", "--")


def read_edges(file: File) -> Contents:
    """Reads an edge list as the relation G.

    Vertices keep the order in which they first appear. They are sorted instead if all are numbers
    and none stands alone on a line.
    """
    warnings: list[str] = []
    rows, undirected, notes = _under_header(list(_rows(file, warnings)), file)
    _refuse_adjacency_list(rows, file)
    vertices: dict[str, None] = {}
    edges = []
    declares = is_noted = False
    for line, names in rows:
        if len(names) > 2 and not re.fullmatch(r"\{.*|[-+.\deE ]+", " ".join(names[2:])):
            hint = "A name with a space or the delimiter in it needs quotation marks."
            raise file.error("A line of an edge list must hold one name or two.", line, hint)
        if len(names) > 2 and not is_noted:
            is_noted = True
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
    notes += _two_sided_notes(edges, len(labels)) if not declares else []
    index = {label: k for k, label in enumerate(labels)}
    pairs = [pair for a, b, directed in edges for pair in arcs(index[a], index[b], directed)]
    return labelled(labels, pairs, notes + warnings)


def _two_sided_notes(edges: list[tuple[str, str, bool]], vertices: int) -> list[str]:
    """Gives a note if the edges may be a relation between two different sets.

    Such a relation looks like a graph in which no edge leads on to another.
    """
    sources, targets = {a for a, _, _ in edges}, {b for _, b, _ in edges}
    is_star = min(len(sources), len(targets)) < 2
    if is_star or not sources.isdisjoint(targets) or not all(edge[2] for edge in edges):
        return []
    return [
        f"No name occurs in both columns. The edges are read as one graph of {vertices:,} by "
        f"{vertices:,}, and not as a relation of {len(sources):,} by {len(targets):,}."
    ]


def _refuse_adjacency_list(rows: list[Row], file: File) -> None:
    """Refuses an adjacency list: each vertex starts one line, and its neighbours follow.

    What comes after the second name is then no weight.
    """
    neighbours = {names[0]: names[1:] for _, names in rows}
    longer = [(line, names) for line, names in rows if len(names) > 2]
    if len(rows) < 3 or not longer or len(neighbours) < len(rows):
        return
    vertices = {name for _, names in rows for name in names[:2]}
    further = [name for _, names in longer for name in names[2:]]
    widths = {len(names) for _, names in rows} - {1}
    is_mutual = all(
        a in neighbours.get(b, ()) for a, adjacent in neighbours.items() for b in adjacent
    )
    are_vertices = 2 * sum(name in vertices for name in further) >= len(further)
    are_sets = all(len(set(adjacent)) == len(adjacent) for adjacent in neighbours.values())
    if is_mutual or (are_vertices and are_sets and (len(widths) > 1 or max(widths) > 3)):
        hint = "Write each edge on a line of its own. Weights need a header: source target weight."
        message = "This seems to be an adjacency list, with all of a vertex's neighbours on a line."
        raise file.error(message, longer[0][0], hint)


def _without_unknown_header(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Drops a first row of two words if all vertices are numbers.

    Gives the rows and any note. If the words are merely unlike the other names, the row stays and
    gets a warning.
    """
    if len(rows) < 3 or len(first := rows[0][1][:2]) < 2 or any(map(str.isdigit, first)):
        return rows, []
    line, others = rows[0][0], {name for _, names in rows[1:] for name in names[:2]}
    if all(map(str.isdigit, others)):
        return rows[1:], [f"Line {line} is read as a header, as the vertices are numbers."]
    first_stems, other_stems = (
        {_SUFFIX.sub("", name) for name in names} for names in (first, others)
    )
    if first_stems.isdisjoint(other_stems) and (
        len(first_stems) == 1 or all(map(_END.search, first))
    ):
        return rows, [f"Warning: line {line} may be a header. It is read as an edge."]
    return rows, []


def _under_header(rows: list[Row], file: File) -> tuple[list[Row], set[int], list[str]]:
    """Reduces the rows to the two columns that a header names, if there is one.

    Gives the rows, the lines of undirected edges, and the notes.
    """
    for position, (_, header) in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        words = [text.casefold() for text in header]
        if ends := next((ends for ends in _HEADINGS if set(ends) <= set(words)), None):
            below, titles = rows[position + 1 :], [n for n, row in rows[:position] if row[1:]]
            is_used = any(text.casefold() in ends for _, row in below for text in row)
            if titles and (is_used or len(below) <= position):
                break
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
            notes = [f"Line {line} is read as a title, not as an edge." for line in titles]
            return named, _undirected(types, file), notes + ignored("columns", unused)
    rows, notes = _without_unknown_header(rows)
    return rows, set(), notes


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _undirected(types: dict[int, str], file: File) -> set[int]:
    """Gives the lines that Gephi's column Type marks as undirected.

    If it marks none, the column may hold types of another sort.
    """
    lines = {line for line, text in types.items() if text.casefold() == "undirected"}
    for line, text in types.items():
        if lines and text and text.casefold() not in _TYPES:
            raise file.error(f"The type '{text[:30]}' is not Directed or Undirected.", line)
    return lines


def _uncommented(file: File, warnings: list[str]) -> list[tuple[int, str]]:
    """Gives the lines without comments. One that starts with a vertex such as `#tea` is kept."""
    lines = list(file.lines())
    comments = {n: re.split(r"[\s,;]+", text) for n, text in lines if text.startswith(("#", "%"))}
    doubtful = {
        n: words for n, words in comments.items() if re.match(r".\w", words[0]) and len(words) < 4
    }
    plain = (text for n, text in lines if doubtful and n not in comments)
    names = {name for text in plain for name in re.split(r"[\s,;]+", text)[:2]}
    for number, (first, *others) in doubtful.items():
        if first in names:
            del comments[number]
        elif names.intersection(others[:1]) and not warnings and _is_spaced(lines):
            warnings.append(f"Warning: line {number} is read as a comment, but may be an edge.")
    return [(number, text) for number, text in lines if number not in comments]


def _is_spaced(lines: list[tuple[int, str]]) -> bool:
    """Tests whether only spaces separate the names."""
    unquoted = (re.sub(r'"[^"]*"|\{.*', "", text) for _, text in lines if text[0] not in "#%")
    return not any(re.search("[,;\t]", text) for text in unquoted)


def _rows(file: File, warnings: list[str]) -> Iterator[Row]:
    lines = _uncommented(file, warnings)
    if not _is_spaced(lines):
        start = lines[0][0]  # Further down, a cell may well start with a #.
        yield from ((n, list(map(unguarded, cells))) for n, cells in Sheet(file) if n >= start)
        return
    for number, text in lines:
        found = [token for token in _NAME.finditer(text) if token[2] not in _ARROWS]
        if any((token[2] or "").startswith('"') for token in found):
            raise file.error("A quotation mark in this line is never closed.", number)
        yield number, [token[2] or token[1].replace('""', '"') for token in found]


def _lines(type_: Type, value: Value) -> list[list[str]]:
    """Gives the lines to write.

    The vertices come first, which keeps their order and the isolated ones.
    """
    source, target = type_
    if source.size == target.size and source.size > MAX_WRITTEN_PAIRS:
        raise LimitError("There are too many vertices to list.")
    vertices = [[label] for label in source.all_labels()] if source is target else []
    return vertices + [[source.label(x), target.label(y)] for x, y in pairs_to_write(value)]


def edges_text(type_: Type, value: Value) -> str:
    """Formats a square relation as an edge list, with spaces between the names."""
    if type_.source.size != type_.target.size:
        raise RelpyError(
            f"An edge list holds a square relation, but this is {type_.with_size()}.",
            hint="A .csv or .ascii file takes any relation.",
        )

    def quoted(name: str) -> str:
        name = " ".join(name.splitlines())
        return name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"'

    check_labels(*type_)  # Unless their names differ, a column is named as its row is.
    lines = _lines(type_ if renaming(*type_) else Type(type_.source, type_.source), value)
    return "source target\n" + "".join(" ".join(map(quoted, names)) + "\n" for names in lines)


def edges_csv(type_: Type, value: Value) -> str:
    """Formats any relation as CSV, with the columns source and target."""
    return csv_text([["source", "target"], *_lines(type_, value)])
