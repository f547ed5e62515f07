"""Reads BLT, and the CSV of the scot-elex collection, which has the same parts."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import dropwhile, groupby

from relpy.elections.ballots import names
from relpy.elections.ballots.election import (
    MAX_ALTERNATIVES,
    BallotBox,
    Election,
    Options,
    Report,
    too_many,
    whole_number,
)
from relpy.formats.files import File
from relpy.formats.sheets import Sheet
from relpy.text import counted, series

_QUOTED = r'"((?:[^"]|"")*)"'
_NAMED = re.compile(r"(?i)#\s*ALTERNATIVE NAME\s*\d+\s*:\s*")
_Ballot = tuple[int, str, list[str]]
"""A line number, a weight, and the ids. `1=3` is a tie, and `0` or `-` is a skipped rank."""
_TOKEN = re.compile(r"#.*|/\*.*?(?:\*/|$)|(\([^)]*\)|\[[^\]]*\]|\S+(?:\s*=\s*\S+)*)")
_Token = tuple[int, str, str]
"""A line number, a word, and the start of the text that follows the word on its line."""


def recognises(file: File) -> bool:
    """Detects BLT by its extension, or by a header of two numbers and a ballot that ends in 0."""
    first = next((text for _, text in file.lines() if not text.startswith("#")), "")
    starts = re.match(r"\d+[ \t]+\d+(?:\.\d+)?[\s,;]*($|#|[-\d][-\d\s=]*\b0\b)", first)
    return file.suffix == ".blt" or bool(
        starts and re.search(r"(?m)\s0[ \t,;]*$|\s0\s+0\s", file.text)
    )


def read(file: File, options: Options) -> Election:
    """Reads a BLT file, and leaves out the candidates whom it withdraws."""
    lines = [(number, text) for number, line in file.lines() if (text := line.rstrip(",; \t"))]
    report = Report("BLT")
    tokens = _tokens(lines)
    count = _number_of_candidates([next(tokens, (0, "", ""))[:2] for _ in range(2)], file, report)
    body, settings = list[_Token](), defaultdict[str, list[tuple[int, str]]](list)
    identified: set[int] = set()
    for line, token, rest in tokens:
        if token.startswith("["):
            setting, *values = token[1:-1].split() or [""]
            settings[setting] += [(line, value) for value in values]
        elif token.startswith("("):
            identified.add(line)
        elif token.startswith("-") and not body and re.fullmatch(r"(\s*-\d+)*\s*(#.*)?", rest):
            settings["withdrawn"].append((line, token[1:]))
        else:
            body.append((line, token, rest))
    nicknames = {nick: str(number) for number, (_, nick) in enumerate(settings["nick"], 1)}
    ballots, (end, _, rest) = _by_line(body, count, report) or _in_a_stream(body, count, file)
    ballots = [
        (line, weight, ["=".join(nicknames.get(n, n) for n in tied.split("=")) for tied in ids])
        for line, weight, ids in ballots
    ]
    if identified and _lack_weights(ballots, identified, nicknames, count):
        report.notes.append("Each ballot has an id in place of its weight, and is one voter.")
        ballots = [
            (line, "1", [nicknames.get(first, first), *ids])
            if line in identified
            else (line, first, ids)
            for line, first, ids in ballots
        ]
    tail = [rest.strip(), *(text for number, text in lines if number > end)]
    declared = _names(list(filter(None, tail)), count, file, end)
    withdrawn = {_position(nicknames.get(n, n), count, file, k) for k, n in settings["withdrawn"]}
    return _election(file, report, declared, ballots, withdrawn)


def _tokens(lines: list[tuple[int, str]]) -> Iterator[_Token]:
    in_comment = False
    for number, text in lines:
        for token in _TOKEN.finditer("/*" * in_comment + text):
            in_comment = token[0].startswith("/*") and not token[0].endswith("*/")
            if token[1]:
                yield number, token[1], token.string[token.end() : token.end() + 20_000]


def _by_line(body: list[_Token], count: int, report: Report) -> tuple[list[_Ballot], _Token] | None:
    """Parses one ballot from each line, with a 0 inside the line as a skipped rank.

    Gives the ballots and the 0 after them, or None if no line has such a rank or the lines are not
    single ballots.
    """
    ballots, skipping = list[_Ballot](), 0
    for line, tokens in groupby(body, lambda token: token[0]):
        first, *others = tokens
        ids = [text for _, text, _ in others]
        if first[1] == "0":
            # Lines of any length that mostly hold a 0 are several ballots each.
            wrapped = 2 * skipping > len(ballots) and len({len(b[2]) for b in ballots}) > 1
            if wrapped or not skipping:
                return None
            report.notes.append(f"On {counted(skipping, 'line')} a 0 is read as a skipped rank.")
            return ballots, first
        if ids[-1:] != ["0"] or len(ids) > count + 1:
            return None
        skipping += "0" in ids[:-1]
        ballots.append((line, first[1], ids[:-1]))
    return None


def _in_a_stream(body: list[_Token], count: int, file: File) -> tuple[list[_Ballot], _Token]:
    """Parses ballots that each run up to the next 0. Gives them, and the lone 0 after them."""
    last_tokens = {line: text for line, text, _ in body}
    # A ballot may span lines. But if most lines are one ballot, a line end reveals a missing 0.
    closed = sum(text == "0" for text in last_tokens.values()) - 1
    by_line = 2 * closed >= len(last_tokens) - count - 2 > 1
    ballots, tokens = list[_Ballot](), iter(body)
    for start, weight, rest in tokens:
        if weight == "0":
            return ballots, (start, weight, rest)
        ids = []
        for line, text, _ in tokens:
            if text == "0" or (by_line and line != start):
                ids.append(text if line == start or not by_line else "")
                break
            ids.append(text)
        if ids[-1:] != ["0"]:
            raise file.error("This ballot does not end with 0.", start)
        ballots.append((start, weight, ids[:-1]))
    last = max(last_tokens, default=0)
    raise file.error(
        "The ballots must be followed by a lone 0, and then by the candidates' names.", last
    )


def _lack_weights(
    ballots: list[_Ballot], identified: set[int], nicknames: dict[str, str], count: int
) -> bool:
    """Tests whether the ballots that have an id start with a choice instead of a weight.

    After an id, OpenSTV writes the weight, but Droop writes the first choice.
    """
    known = {*map(str, range(1, count + 1)), *nicknames}
    starts = [(first, ids) for line, first, ids in ballots if line in identified]
    are_choices = all(first.split("=")[0] in known and first not in ids for first, ids in starts)
    return are_choices and any(first != "1" for first, _ in starts)


def _names(lines: list[str], count: int, file: File, line: int) -> list[str]:
    lines = [text for text in lines if _NAMED.match(text) or not text.startswith("#")]
    lines = [re.sub(rf"^((?:{_QUOTED}[\s,]*)+)(#|/\*).*", r"\1", text).strip() for text in lines]
    quoted = re.findall(_QUOTED, " ".join(lines))
    first, second = (len(re.findall(_QUOTED, text)) for text in [*lines, "", ""][:2])
    # Two quoted strings on a line are a name and its party, unless they are all the names.
    shared = (first > 2 or first == count == 2 > second) and count <= len(quoted) <= count + 3
    shared = shared and not re.sub(_QUOTED, "", lines[0]).strip()
    one_a_line = not shared and (
        len(lines) == count + 1
        or (
            len(quoted) != count + 1
            and (len(lines) == count or not count <= len(quoted) < 2 * count)
        )
    )
    found = [_NAMED.sub("", text) for text in lines] if one_a_line else [f'"{q}"' for q in quoted]
    if len(found) < count:
        raise file.error(f"The header says {count} candidates, but fewer names follow.", line)
    people = [_without_party(text) for text in found[:count]]
    bare = [re.sub(r"\s+\((?:[^()]|\([^()]*\))*\)$", "", name) for name in people]
    with_party = sum(name != short for name, short in zip(people, bare, strict=True))
    return bare if 2 * with_party > count and len(set(bare)) == count else people


def _without_party(text: str) -> str:
    """Takes the name from `Name "Party"` or `"Name" "Party"`, which may itself be in quotes."""
    if whole := re.fullmatch(_QUOTED, text):
        text = whole[1].replace('""', '"').strip()
    if both := re.fullmatch(rf'{_QUOTED}(?:[\s,]*".*")?', text):
        return both[1].replace('""', '"')
    return re.sub(r'(?<=\S)[\s,]+"[^"]*"$', "", text)


def recognises_scottish(file: File) -> bool:
    """Detects a scot-elex file, in which rows of numbers are followed by `Candidate 1`."""
    if not re.search(r'(?m)^[\d",;. \t]{3,}$', file.text[:2_000]):
        return False
    named = re.search(r'\n[ "]*Candidate +1[ "]*[,;\t]', file.text)
    before = file.text[: named.start()].rstrip('",; \t\n').rpartition("\n")[2] if named else ""
    return bool(re.fullmatch(r'[\d",;=. \t-]+', before))


def read_scottish(file: File, options: Options) -> Election:
    """Reads a scot-elex file: the numbers of candidates and seats, the ballots, then the names."""
    body = dropwhile(lambda row: not row[1][0].isdigit(), Sheet(file, options.sheet))
    line, header = next(body, (0, []))
    report = Report("scot-elex CSV")
    count = _number_of_candidates([(line, text) for text in [*header, "", ""][:2]], file, report)
    declared: dict[int, str] = {}
    ballots = []
    for line, cells in body:
        if found := re.fullmatch(r"(?i)Candidate\s+(\d+)", cells[0]):
            declared[_position(found[1], count, file, line)] = "".join(cells[1:2])
        elif not declared:
            ballots.append((line, cells[0], [text for text in cells[1:] if text]))
        if len(declared) == count:
            break  # The title that follows is often quoted wrongly.
    if len(declared) != count:
        message = f"The header says {count} candidates, but the file names {len(declared)}."
        raise file.error(message, line)
    ordered = [declared[position] for position in range(count)]
    return _election(file, report, ordered, ballots, set())


def _number_of_candidates(header: list[tuple[int, str]], file: File, report: Report) -> int:
    """Reads the first line, and notes its number of seats in the report."""
    (line, candidates), (_, seats) = header
    count = whole_number(candidates, "number of candidates", file, line)
    report.seats = whole_number(seats, "number of seats", file, line) or None
    if count > MAX_ALTERNATIVES:
        raise too_many("alternatives", MAX_ALTERNATIVES, file.place(line))
    return count


def _position(text: str, count: int, file: File, line: int) -> int:
    number = whole_number(text, "id", file, line)
    if not 1 <= number <= count:
        raise file.error(f"There is no candidate {number}: the ids run from 1 to {count}.", line)
    return number - 1


def _election(
    file: File, report: Report, declared: list[str], ballots: list[_Ballot], withdrawn: set[int]
) -> Election:
    declared = names.distinct(declared, report.notes)
    standing = {old: new for new, old in enumerate(sorted(set(range(len(declared))) - withdrawn))}
    if withdrawn:
        gone = series(declared[position] for position in sorted(withdrawn))
        report.notes.append(f"The file withdraws {counted(len(withdrawn), 'candidate')}: {gone}.")
    box = BallotBox(file, [declared[position] for position in standing])
    skips = ("0", "-") if report.format == "BLT" else ()

    def marked(tied: str, line: int) -> list[int]:
        positions = (_position(n, len(declared), file, line) for n in tied.split("="))
        return [standing[position] for position in positions if position in standing]

    for line, weight, ids in ballots:
        ballot = box.ballot((None if tied in skips else marked(tied, line) for tied in ids), line)
        box.cast(ballot, whole_number(weight, "count", file, line), line)
    return box.close(report)
