"""Writes the blocks of a document as plain text, wrapped to the width of a terminal."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest

from relpy.report.document import Block, Entry, Gap, Paragraph, Points, Table, Verbatim
from relpy.report.layout import paragraph, table, wrapped
from relpy.text import printable, width


def as_text(blocks: Iterable[Block], room: int) -> str:
    """Writes the blocks in lines of at most `room` characters, as far as their words allow."""
    return "\n".join(line for block in blocks for line in lines_of(block, room))


def lines_of(block: Block, room: int) -> Iterator[str]:
    """Gives the lines of one block."""
    match block:
        case Paragraph(text, indent):
            yield from paragraph(text, room, indent)
        case Entry(words, opening, indent):
            yield from wrapped(words, room, opening, indent)
        case Points(items):
            for item in items:
                yield from wrapped(item.split(" "), room, "- ", "  ")
        case Table(rows, numeric, indent, folds):
            lines = _folded(block, room - len(indent)) if folds else table(rows, numeric)
            yield from (indent + line for line in lines)
        case Verbatim(lines):
            yield from map(printable, lines)
        case Gap():
            yield ""


def _folded(block: Table, room: int) -> list[str]:
    """Fits a table by narrowing its widest columns, whose cells then take several lines."""
    columns = zip(*block.rows, strict=True)
    widths = [max(width(printable(cell)) for cell in column) for column in columns]
    room -= 2 * (len(widths) - 1)
    most = next((n for n in range(room, 1, -1) if sum(min(n, w) for w in widths) <= room), 1)
    cells = ([wrapped(cell.split(" "), most, "", "  ") for cell in row] for row in block.rows)
    return table([line for row in cells for line in zip_longest(*row, fillvalue="")], block.numeric)
