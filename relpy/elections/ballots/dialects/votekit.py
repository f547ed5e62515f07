"""Reads VoteKit's profiles: pairs `(name:code)`, a row of `=`, and a table of cells `{'code'}`."""

import re
from itertools import takewhile

from relpy.elections.ballots import names
from relpy.elections.ballots.election import BallotBox, Election, Options, Report, whole_number
from relpy.formats.files import File
from relpy.formats.sheets import Sheet

_CODE = re.compile(r"'((?:[^'\\]|\\.)*)'|\"([^\"]*)\"")
_NOBODY = ("", "set()", "frozenset()", "{}", "{'~'}", "frozenset({'~'})")


def recognises(file: File) -> bool:
    """Detects a VoteKit profile by the title in its first line."""
    return bool(re.match(r'[\s"]*VoteKit \w*Profile', file.text[:1_000]))


def read(file: File, options: Options) -> Election:
    """Reads a VoteKit profile of rankings, whose weights must be whole numbers."""
    rows = iter(Sheet(file, options.sheet))
    head = [cells for _, cells in takewhile(lambda row: set(row[1]) != {"="}, rows)]
    listed = next((head[k + 1] for k, cells in enumerate(head[:-1]) if cells == ["Candidates"]), [])
    line, header = next(rows, (0, []))
    ranks = [c for c, heading in enumerate(header) if heading.startswith("Ranking_")]
    if not ranks or "Weight" not in header:
        raise file.error("This VoteKit profile holds no rankings.", line)
    pairs = [re.fullmatch(r"(?s)\((.*):(.*)\)", text) for text in listed]
    if not all(pairs):
        raise file.error("A VoteKit profile must list its candidates as (name:code).")
    report = Report("VoteKit profile")
    split = _with_type if head and "v2" in head[0] else _name_and_code
    declared = [split(text[1:-1]) for text in listed]
    box = BallotBox(file, names.distinct([name for name, _ in declared], report.notes))
    position = {code: k for k, (_, code) in enumerate(declared)}
    for line, cells in rows:
        cells += [""] * len(header)
        order = []
        for text in (cells[c] for c in ranks if cells[c] not in _NOBODY):
            codes = [single or double for single, double in _CODE.findall(text)] or [text]
            order.append([k for (k,) in box.find(codes, position, line)])
        weight = whole_number(cells[header.index("Weight")], "weight", file, line)
        box.cast(box.ballot(order, line), weight, line)
    return box.close(report)


def _with_type(triple: str) -> tuple[str, str]:
    """Takes the name and the code from `name:type:code`, the form of version 2."""
    rest, _, code = triple.rpartition(":")
    return rest.rpartition(":")[0], code


def _name_and_code(pair: str) -> tuple[str, str]:
    """Splits `name:code`, in which either part may hold a colon.

    A code that is not a number is a prefix of its name, which shows where to split.
    """
    splits = [(pair[: colon.start()], pair[colon.end() :]) for colon in re.finditer(":", pair)]
    return next(((name, code) for name, code in splits if name.startswith(code)), splits[-1])
