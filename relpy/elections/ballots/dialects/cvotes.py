"""Reads the Condorcet Election Format: `#/Candidates: A ; B`, then `tag || A > B ^2 * 5`."""

import re
from itertools import islice

from relpy.elections.ballots import names
from relpy.elections.ballots.election import BallotBox, Election, Options, Report, whole_number
from relpy.formats.files import File
from relpy.text import series

_SETTING = re.compile(r"#/\s*([^:]*?)\s*:([^#]*)")
_FACTOR = re.compile(r"([*^])([^*^]*)")
_BLANK = "/EMPTY_RANKING/"


def recognises(file: File) -> bool:
    """Detects the format by its extension, by a setting, or by rankings that end in `* count`."""
    lines = [text for _, text in islice(file.lines(), 50)]
    settings = re.compile(
        r"(?i)#/\s*(candidates|number of seats|implicit ranking|weight allowed)\s*:"
    )
    counted = sum(bool(re.fullmatch(r"[^,;\t]*\*\s*\d+", text)) for text in lines)
    ranked = any(">" in text for text in lines) and 2 * counted > len(lines)
    return file.suffix == ".cvotes" or any(map(settings.match, lines)) or ranked


def read(file: File, options: Options) -> Election:
    """Reads a .cvotes file, following its settings on weights and on unranked candidates."""
    settings, ballots = {}, []
    for line, text in file.lines():
        if found := _SETTING.match(text):
            settings[names.key(found[1])] = line, found[2].strip()
        elif ballot := text.partition("#")[0].rpartition("||")[2].strip():
            ranking = _FACTOR.sub("", ballot).replace(_BLANK, "")
            order = [list(filter(None, map(names.tidy, t.split("=")))) for t in ranking.split(">")]
            ballots.append((line, order, dict(_FACTOR.findall(ballot))))

    def flag(name: str, default: str) -> bool:
        line, value = settings.get(name, (0, default))
        if value.lower() not in ("true", "false"):
            raise file.error(f"This setting must be true or false, not '{value}'.", line)
        return value.lower() == "true"

    weighted, implicit = flag("weight allowed", "false"), flag("implicit ranking", "true")
    listed = list(filter(None, map(names.tidy, settings.get("candidates", (0, ""))[1].split(";"))))
    named = {name for _, order, _ in ballots for tied in order for name in tied}
    report = Report("Condorcet Election Format", declared=bool(listed))
    if (seats := settings.get("number of seats", (0, ""))[1]).isdecimal() and len(seats) < 10:
        report.seats = int(seats)
    # In this format, names differ by their case.
    alternatives = names.distinct(listed or sorted(named), report.notes, names.tidy)
    position = {name: k for k, name in enumerate(listed or sorted(named))}
    number = {name: position.get(name) for name in named}
    if undeclared := sorted(f"'{name}'" for name in named if number[name] is None):
        report.notes.append(
            "Warning: names that are not declared as candidates are skipped: "
            f"{series(undeclared[:20])}."
        )
    if not weighted and any("^" in factors for _, _, factors in ballots):
        report.notes.append("The weights do not count, as the file does not allow them.")
    if not implicit:
        report.notes.append(
            "The file says that unranked candidates are not compared (Implicit Ranking)."
        )
    box = BallotBox(file, alternatives)
    for line, order, factors in ballots:
        classes = [[k for name in tied if (k := number[name]) is not None] for tied in order]
        no_opinion = () if implicit else set(range(len(alternatives))).difference(*classes)
        copies = whole_number(factors.get("*", "1"), "count", file, line)
        weight = whole_number(factors.get("^", "1"), "weight", file, line) if weighted else 1
        box.cast(box.ballot(classes, line, no_opinion), copies * weight, line)
    return box.close(report)
