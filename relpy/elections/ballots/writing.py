"""Writes an election as a ballot file, and checks that the file reads back the same."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from relpy.elections.ballots import read_ballots
from relpy.elections.ballots.election import NO_OPINION, UNRANKED, Election, Options
from relpy.errors import Place, RelpyError
from relpy.formats.files import File
from relpy.formats.sheets import csv_text
from relpy.text import series

_TITLE = "The ballots after a change"


def _cast(election: Election) -> Iterator[tuple[int, int]]:
    """Yields each ballot that somebody casts, with its number of voters."""
    return ((ballot, n) for ballot, n in enumerate(election.copies.tolist()) if n)


def _numbered(election: Election, ballot: int) -> list[list[str]]:
    return [[str(a + 1) for a in tied] for tied in election.order(ballot)]


def _preflib(election: Election) -> str:
    fields = {
        "TITLE": _TITLE,
        "DATA TYPE": "toi",
        "NUMBER ALTERNATIVES": len(election.alternatives),
        "NUMBER VOTERS": election.voters,
        "NUMBER UNIQUE ORDERS": np.count_nonzero(election.copies),
        **{f"ALTERNATIVE NAME {k}": name for k, name in enumerate(election.alternatives, 1)},
    }
    lines = [f"# {field}: {value}" for field, value in fields.items()]
    for ballot, copies in _cast(election):
        ties = (f"{{{','.join(t)}}}" if t[1:] else t[0] for t in _numbered(election, ballot))
        lines.append(f"{copies}: {','.join(ties)}")
    return "\n".join(lines) + "\n"


def _blt(election: Election) -> str:
    lines = [f"{len(election.alternatives)} {election.report.seats or 1}"]
    for ballot, copies in _cast(election):
        lines.append(" ".join([str(copies), *map("=".join, _numbered(election, ballot)), "0"]))
    names = (name.replace('"', '""') for name in (*election.alternatives, _TITLE))
    return "\n".join([*lines, "0", *(f'"{name}"' for name in names)]) + "\n"


def _grid(election: Election) -> str:
    words = {UNRANKED: "", NO_OPINION: "No opinion"}
    rows = [
        [str(copies), *(words.get(rank, str(rank + 1)) for rank in election.ranks[ballot].tolist())]
        for ballot, copies in _cast(election)
    ]
    return csv_text([["count", *election.alternatives], *rows])


WRITERS = {".toi": _preflib, ".csv": _grid, ".blt": _blt}


def ballots_file(election: Election, path: str, extension: str) -> bytes:
    """Gives the bytes of a ballot file in the format of `extension`.

    If they would not read back as the same ballots, it raises an error that names the formats that
    would.
    """
    if not election.voters:
        raise RelpyError("No ballot is left to write.", Place(path))
    if (content := _round_tripped(election, extension)) is not None:
        return content
    others = [other for other in WRITERS if _round_tripped(election, other) is not None]
    hint = f"Let the name end in {series(others, 'or')}." if others else ""
    raise RelpyError(
        f"In a {extension} file, these ballots would not read back the same.", Place(path), hint
    )


def _round_tripped(election: Election, extension: str) -> bytes | None:
    """Gives the file's bytes, or None if they read back as other alternatives or ballots."""

    def profile(source: Election) -> object:
        ballots = Counter[bytes]()
        for ballot, copies in _cast(source):
            ballots[source.ranks[ballot].tobytes()] += copies
        return source.alternatives, ballots

    content = WRITERS[extension](election).encode(errors="replace")
    with suppress(RelpyError):
        if profile(read_ballots(File(f"after{extension}", content), Options())) == profile(
            election
        ):
            return content
    return None
