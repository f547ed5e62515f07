"""Reads and writes RelView's .ascii, and reads the .matrix of kure2-rs."""

import re
from collections.abc import Iterable
from pathlib import Path

from relpy.algebra import terms
from relpy.algebra.values import Pair, Value, from_pairs
from relpy.formats.files import File
from relpy.formats.relations.contents import Contents, pairs_to_write, positive
from relpy.text import digits
from relpy.types.carriers import Type, plain

HEADER = re.compile(r"([^(]*?)\s*\(\s*([^\s,()]+)\s*(?:,\s*([^\s,()]+)\s*)?\)")


def read_ascii(file: File) -> Contents:
    """Reads the named relations of an .ascii file, in the dialect with spaces or with commas."""
    contents = Contents()
    found: dict[str, tuple[Type, list[Pair]]] = {}
    pairs: list[Pair] = []
    rows = columns = node = 0
    for line, text in file.lines():
        if header := HEADER.fullmatch(text):
            rows = positive(header[2], "number of rows", file, line)
            columns = positive(header[3] or header[2], "number of columns", file, line)
            pairs, node = [], 0
            if header[1] in found:
                raise file.error(f"The file holds two relations named {header[1]}.", line)
            found[header[1]] = Type(plain(rows), plain(columns)), pairs
            continue
        if not found:
            raise file.error("A relation must start with a line 'name (rows, columns)'.", line)
        if drawn := re.fullmatch(r"\{[^}]*\},?(.*)", text):  # This is an old graph file's node.
            node += 1
            text = f"{node} : {drawn[1].rstrip(',')}"
        first, colon, rest = text.partition(":")
        if not colon or rest.endswith(","):
            raise file.error("This line is cut off, or not of the form 'row : columns'.", line)
        row = positive(first.strip(), "row", file, line, rows) - 1
        listed = rest.replace(",", " ").split()
        pairs += [(row, positive(column, "column", file, line, columns) - 1) for column in listed]
    for name, (type_, pairs) in found.items():
        contents.relations[name] = terms.constant(type_, from_pairs(type_, pairs))
    return contents


def ascii_text(relations: Iterable[tuple[str, Type, Value]]) -> str:
    """Formats named relations as an .ascii file.

    It writes one pair to a line, the only form that both of RelView's dialects read alike.
    """
    return "\n".join(
        f"{name} ({digits(type_.source.size)}, {digits(type_.target.size)})\n"
        + "".join(
            f"{digits(row + 1)} : {digits(column + 1)}\n" for row, column in pairs_to_write(value)
        )
        for name, type_, value in relations
    )


def read_matrix(file: File) -> Contents:
    """Reads a matrix drawn with X in a box, as a relation named after the file."""
    (top, border), *lines = file.lines()
    if not re.fullmatch(r"\+-+\+", border):
        raise file.error("A matrix must start with a border such as +---+.", top)
    if len(lines) < 2 or lines[-1][1] != border:
        raise file.error(
            "The matrix is cut off: it needs rows and a closing border.",
            lines[-1][0] if lines else top,
        )
    type_, pairs = Type(plain(len(lines) - 1), plain(len(border) - 2)), []
    for row, (line, text) in enumerate(lines[:-1]):
        cells = re.fullmatch(r"\|([Xx ]*)\|?", text)
        if not cells:
            raise file.error("A row of a matrix must hold only X and spaces, between two |.", line)
        if len(cells[1]) > type_.target.size:
            raise file.error(
                f"This row is longer than the border, whose width is {type_.target.size}.", line
            )
        pairs += [(row, column) for column, cell in enumerate(cells[1]) if cell != " "]
    return Contents({Path(file.name).stem: terms.constant(type_, from_pairs(type_, pairs))})
