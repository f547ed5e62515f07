"""Reads the input of RAIRE, the audit tool for instant runoffs, and its older form."""

import re
from collections.abc import Iterable
from itertools import islice, takewhile

from relpy.elections.ballots import names
from relpy.elections.ballots.election import BallotBox, Election, Options, Report, whole_number
from relpy.formats.files import File
from relpy.formats.sheets import Sheet
from relpy.text import counted

_RULE = re.compile(r"-[-+]{2,}")
_OLD_BALLOT = re.compile(r"\((.*)\)\s*:(.*)")
_Ballot = tuple[int, list[str], int]
"""A line number, the ids in order of preference, and the number of voters."""


def recognises(file: File) -> bool:
    """Detects RAIRE by its extension, by a count and a `Contest` row, or by its older form."""
    declares = re.match(r'\s*"?\d+[\s",;]*\n[\s"]*Contest[" ]*[,;\t]', file.text[:1_000])
    return file.suffix == ".raire" or bool(declares) or _is_old(file)


def _is_old(file: File) -> bool:
    lines = [text for _, text in islice(file.lines(), 6)]
    return any(map(_RULE.fullmatch, lines)) and any(map(_OLD_BALLOT.fullmatch, lines))


def read(file: File, options: Options) -> Election:
    """Reads one contest of a RAIRE file. The alternatives are named by their ids."""
    if not file.is_workbook and _is_old(file):
        return _read_old(file)
    rows = iter(Sheet(file, options.sheet))
    line, cells = next(rows, (0, [""]))
    count, contests = whole_number(cells[0], "number of contests", file, line), {}
    for line, cells in islice(rows, min(count, 1 << 30)):
        if cells[0] != "Contest" or len(cells) < 3:
            raise file.error(
                f"The file announces {counted(count, 'contest')}, "
                "but this line does not declare a contest.",
                line,
            )
        size = whole_number(cells[2], "number of candidates", file, line)
        contests[cells[1]] = cells[3 : 3 + size]
        if len(contests[cells[1]]) < size or "winner" in contests[cells[1]]:
            raise file.error(f"This contest lists fewer than its {size} candidates.", line)
    contest, ballots = names.choose_contest(list(contests), options.contest, file), []
    for line, cells in rows:
        if cells[0] not in contests or len(cells) < 2:
            raise file.error("A ballot must start with a declared contest and an id.", line)
        if cells[0] == contest:
            ballots.append((line, cells[2:], 1))
    return _election(file, Report("RAIRE", contest=contest), contests[contest], ballots)


def _read_old(file: File) -> Election:
    (_, header), *lines = file.lines()
    rule = next(k for k, (_, text) in enumerate(lines) if _RULE.fullmatch(text))
    ballots = []
    for line, text in lines[rule + 1 :]:
        if not (found := _OLD_BALLOT.fullmatch(text)):
            raise file.error("A ballot must have the form '(3, 1, 2) : count'.", line)
        ballots.append((line, _ids(found[1]), whole_number(found[2], "count", file, line)))
    declared = takewhile(lambda name: name.lower() not in ("winner", "order"), _ids(header))
    return _election(file, Report("RAIRE, in its older form"), list(declared), ballots)


def _ids(text: str) -> list[str]:
    return [name for part in text.split(",") if (name := part.strip(" \t'\""))]


def _election(
    file: File, report: Report, declared: list[str], ballots: Iterable[_Ballot]
) -> Election:
    box = BallotBox(file, names.distinct(declared, report.notes))
    position, repeats = {name: k for k, name in enumerate(declared)}, 0
    for line, ids, weight in ballots:
        ranked = dict.fromkeys(filter(None, ids))
        repeats += weight * (len(ranked) < sum(map(bool, ids)))
        box.cast(box.ballot(box.find(ranked, position, line), line), weight, line)
    report.notes += names.repetition_note(repeats)
    return box.close(report)
