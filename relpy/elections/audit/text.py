"""Writes an audit as text for a terminal."""

from collections.abc import Iterable, Iterator

from relpy.elections.audit.findings import Findings
from relpy.elections.audit.report import Command, Pairwise, Part, Rounds, report
from relpy.elections.reports.rounds import rounds_blocks
from relpy.report.document import Block, Gap, Table, Verbatim
from relpy.report.layout import clipped, in_parts
from relpy.report.text import as_text
from relpy.text import printable, width


def audit_text(found: Findings, room: int) -> str:
    """Writes the sections of an audit under underlined titles, for a width of `room`."""
    sections = []
    for title, parts in report(found):
        heading = Verbatim([title, "-" * min(width(printable(title)), room)])
        blocks = (block for part in parts for block in _blocks(part, room))
        sections.append(as_text([heading, *blocks], room))
    return "\n\n".join(sections)


def _blocks(part: Part, room: int) -> Iterable[Block]:
    match part:
        case Command(text):
            return [Verbatim([f"To repeat: {text}"])]
        case Rounds(rounds, _):
            return rounds_blocks(rounds, room)
        case Pairwise():
            return _pairwise(part, room)
    return [part]


def _pairwise(block: Pairwise, room: int) -> Iterator[Block]:
    names, counts = block
    digits = len(str(len(names)))
    sides = [f"{k:>{digits}} {clipped(name, room // 3)}" for k, name in enumerate(names, 1)]
    cell = max(len(f"{counts.max():,}"), digits) + 2
    for part in in_parts(len(names), (room - max(map(width, sides))) // cell):
        rows = [
            [side, *("." if a == b else f"{counts[a, b]:,}" for b in part)]
            for a, side in enumerate(sides)
        ]
        yield from [Gap()] * bool(part.start)
        yield Table([["", *(str(b + 1) for b in part)], *rows], range(1, len(part) + 1))
