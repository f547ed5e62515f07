"""Reads Debian's tally sheets: prose, `Option 1--->: name`, and `V: 12-3 who` for each voter."""

import re

from relpy.elections.ballots import names
from relpy.elections.ballots.election import BallotBox, Election, Options, Report
from relpy.formats.files import File

_OPTION = re.compile(r"[|/\s]*Option\s+\w+\s*-*>:?(.*)")
_RANKS = "[-0-9A-Za-z]+"


def recognises(file: File) -> bool:
    """Detects a tally sheet by its `V:` lines, which need an `Option` line if they are few."""
    start = file.text[:20_000]
    votes = re.findall(rf"(?m)^\s*V: +{_RANKS}\b", start)
    return bool(votes and _OPTION.search(start)) or bool(
        re.search(r"(?m)(^V: [-\d]+\s.*\n?){3}", start)
    )


def read(file: File, options: Options) -> Election:
    """Reads a tally sheet. A vote has a character for each option: its rank, or - if unranked."""
    declared, votes = [], []
    for line, text in file.lines():
        if text.startswith("V:"):
            votes.append((line, "".join(text[2:].split()[:1])))
        elif not votes and (option := _OPTION.match(text)):
            declared.append(option[1])
    report = Report("Debian tally sheet")
    count = len(declared) or max((len(ranks) for _, ranks in votes), default=0)
    box = BallotBox(file, names.distinct(declared or [""] * count, report.notes))
    for line, ranks in votes:
        if len(ranks) != count or not re.fullmatch(_RANKS, ranks):
            raise file.error(
                f"A vote must have a digit, a letter or - for each of {count} options.", line
            )
        marks = ranks.upper()
        classes = sorted(set(marks) - {"-"})
        order = ([k for k, mark in enumerate(marks) if mark == rank] for rank in classes)
        box.cast(box.ballot(order, line), 1, line)
    return box.close(report)
