"""Reports how a ballot file was read, with its first places and margins, as text, CSV or JSON."""

import json
from collections.abc import Iterator

from relpy.elections.ballots.election import Election, Unranked
from relpy.formats.sheets import csv_text
from relpy.report.document import Block, Entry, Gap, Paragraph, Table, Verbatim
from relpy.report.layout import clipped, grid, with_commas
from relpy.text import printable

_INDENT = 16


def election_json(election: Election, unranked: Unranked) -> str:
    """Writes the summary of an election as one line of JSON."""
    report = election.report
    return json.dumps(
        {
            "voters": election.voters,
            "alternatives": election.alternatives,
            "margins": election.margins(unranked).tolist(),
            "first_places": election.first_places(),
            "pairwise": election.pairwise(unranked).tolist(),
            **report.seats_field,
            "format": report.format,
            "columns_used": report.used,
            "columns_ignored": report.ignored,
            "tied": election.tied,
            "truncated": election.truncated,
            "blank": election.blank,
            "unranked": unranked,
            "notes": report.notes,
        }
    )


def election_csv(election: Election, unranked: Unranked) -> str:
    """Writes a row for each alternative, with its first places and its margin over each other."""
    names, margins = list(map(printable, election.alternatives)), election.margins(unranked)
    rows = zip(names, election.first_places(), *margins.T.tolist(), strict=True)
    return csv_text([["alternative", "first places", *names], *rows]).removesuffix("\n")


def election_blocks(election: Election, unranked: Unranked, room: int) -> Iterator[Block]:
    """Gives the summary of an election for a reader."""
    report, names = election.report, election.alternatives
    meaning = "tied last" if unranked == "last" else "compared with none"
    truncated = f"{election.truncated:,}" + f"; the unranked are {meaning}" * bool(
        election.truncated
    )
    for title, items in {
        "Format": [report.format],
        "Columns used": with_commas(report.used),
        "Columns ignored": with_commas(report.ignored),
        "Voters": [f"{election.voters:,}"],
        "Alternatives": [f"{len(names):,}:", *(f"{name};" for name in names[:-1]), names[-1]],
        "With ties": [f"{election.tied:,}"],
        "Truncated": [truncated],
        "Blank": [f"{election.blank:,}"],
    }.items():
        if items:
            yield Entry(items, f"{title:<{_INDENT}} ", " " * (_INDENT + 1))
    yield Gap()
    totals = sorted(zip(names, election.first_places(), strict=True), key=lambda entry: -entry[1])
    rows = [[clipped(name, room - 16), f"{total:,}"] for name, total in totals]
    yield Table([["", "First places"], *rows], (1,))
    yield Gap()
    yield Paragraph("Margins: those who prefer the row, less those who prefer the column.")
    margins = election.margins(unranked).tolist()
    cells = [
        ["." if a == b else str(m) for b, m in enumerate(row)] for a, row in enumerate(margins)
    ]
    if lines := grid(names, names, cells, room):
        yield Verbatim(lines)
    else:
        for name, row in zip(names, cells, strict=True):
            yield Entry(row, f"{printable(name)}: ", "  ")
