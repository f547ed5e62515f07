"""Writes an audit as text for a terminal."""

from collections.abc import Iterator

from relpy.elections.audit.findings import Findings
from relpy.elections.audit.report import Command, Pairwise, Part, Rounds, report
from relpy.elections.reports.rounds import rounds_blocks
from relpy.report.layout import clipped, in_parts, table
from relpy.report.text import lines_of
from relpy.text import printable, width


def audit_text(found: Findings, room: int) -> str:
    """Writes the sections of an audit under underlined titles, for a width of `room`."""
    parts = []
    for title, blocks in report(found):
        heading = printable(title)
        lines = [heading, "-" * min(width(heading), room)]
        parts.append("\n".join(lines + [line for block in blocks for line in _lines(block, room)]))
    return "\n\n".join(parts)


def _lines(block: Part, room: int) -> Iterator[str]:
    match block:
        case Command(text):
            yield f"To repeat: {printable(text)}"
        case Rounds(rounds, _):
            for part in rounds_blocks(rounds, room):
                yield from lines_of(part, room)
        case Pairwise():
            yield from _pairwise(block, room)
        case _:
            yield from lines_of(block, room)


def _pairwise(block: Pairwise, room: int) -> Iterator[str]:
    names, counts = block
    digits = len(str(len(names)))
    sides = [f"{k:>{digits}} {clipped(name, room // 3)}" for k, name in enumerate(names, 1)]
    cell = max(len(f"{counts.max():,}"), digits) + 2
    for part in in_parts(len(names), (room - max(map(width, sides))) // cell):
        rows = [
            [side, *("." if a == b else f"{counts[a, b]:,}" for b in part)]
            for a, side in enumerate(sides)
        ]
        yield from [""] * bool(part.start)
        yield from table([["", *(str(b + 1) for b in part)], *rows], range(1, len(part) + 1))
