"""Reads DIMACS graphs: `p edge n m`, then `e u v` for an edge or `a u v` for an arc."""

from relpy.algebra.values import Pair
from relpy.formats.files import File
from relpy.formats.relations.contents import Contents, positive
from relpy.formats.relations.graphs import arcs, count, ignored, numbered, size
from relpy.text import counted, numeral

_DESCRIPTORS = frozenset("ndvxf")
"""These letters start lines with vertex weights, geometry, parameters or fixed colours."""


def read_dimacs(file: File) -> Contents:
    """Reads a DIMACS graph as the relation G, and checks the header's number of edges."""
    lines = ((line, text.split()) for line, text in file.lines() if text[0] not in "c%#")
    top, header = next(lines, (0, []))
    if len(header) < 4 or header[0] != "p":
        raise file.error("A DIMACS graph starts with a line 'p edge VERTICES EDGES'.", top)
    if header[1].endswith("cnf"):
        raise file.error("This is a DIMACS formula, not a graph.", top)
    vertices = size(header[2], "number of vertices", file, top)
    declared = count(header[3], "number of edges", file, top)
    pairs: set[Pair] = set()
    skipped: dict[str, None] = {}
    listed = weighted = 0
    for line, (letter, *words) in lines:
        if letter in _DESCRIPTORS:
            skipped[letter] = None
            continue
        if letter not in ("e", "a") or len(words) < 2:
            raise file.error("This line is cut off, or not of the form 'e U V' or 'a U V'.", line)
        source, target = (positive(word, "vertex", file, line, vertices) - 1 for word in words[:2])
        pairs.update(arcs(source, target, directed=letter == "a"))
        listed += 1
        weighted = weighted or (line if words[2:] else 0)
    notes = ignored("kinds of lines", skipped)
    if weighted:
        notes.append(f"What follows the two vertices, as in line {weighted}, is ignored.")
    if declared != listed:
        found = f"The header declares {counted(declared, 'edge')}, but the file lists {listed:,}"
        # Some published files count each edge in both directions, and list it in one.
        if declared > listed and declared != len(pairs):
            hint = (
                f"It may be cut off. If it is complete, change {numeral(declared)} in the header."
            )
            raise file.error(f"{found}.", top, hint)
        notes.append(f"{found}, which make {counted(len(pairs), 'pair')}.")
    return numbered(vertices, vertices, pairs, notes)
