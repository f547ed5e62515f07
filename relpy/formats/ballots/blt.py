"""BLT, and the CSV of the scot-elex collection, which has the same parts."""

import re
from collections.abc import Iterator
from itertools import dropwhile

from relpy.formats.ballots import names
from relpy.formats.ballots.election import (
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
"""A line, a weight, and the ids; `1=3` is a tie."""


def recognises(file: File) -> bool:
    first = next((text for _, text in file.lines() if not text.startswith("#")), "")
    starts = re.match(r"\d+[ \t]+\d+[\s,;]*($|#|[-\d][-\d\s=]*\b0\b)", first)
    return file.suffix == ".blt" or bool(
        starts and re.search(r"(?m)\s0[ \t,;]*$|\s0\s+0\s", file.text)
    )


def read(file: File, options: Options) -> Election:
    lines = [(number, text) for number, line in file.lines() if (text := line.rstrip(",; \t"))]
    tokens = _tokens(lines)
    header = [next(tokens, (0, "", ""))[:2] for _ in range(2)]
    count = _number_of_candidates(header, file)
    ballots: list[_Ballot] = []
    withdrawn: set[int] = set()
    # Line ends are free, but where most lines are one ballot they show a lost 0.
    by_line = 2 * sum(text.endswith(" 0") for _, text in lines) >= len(lines) - count - 3 > 1
    for line, weight, rest in tokens:
        if weight == "0":
            tail = [rest.strip(), *(text for number, text in lines if number > line)]
            declared = _names(list(filter(None, tail)), count, file, line)
            return _election(file, Report("BLT"), declared, ballots, withdrawn)
        if weight.startswith("-") and not ballots and re.fullmatch(r"(\s*-\d+)*\s*(#.*)?", rest):
            withdrawn.add(_position(weight[1:], count, file, line))
        else:
            ballots.append((line, weight, list(_ids(tokens, file, line, by_line))))
    raise file.error("The ballots need a lone 0 after them, then the names.", lines[-1][0])


def _tokens(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    """Each with its line, and the start of what follows it there."""
    for number, text in lines:
        for token in re.finditer(r"#.*|/\*.*?\*/|\([^)]*\)|\[[^\]]*\]|(\S+(?:\s*=\s*\S+)*)", text):
            if token[1]:
                yield number, token[1], text[token.end() : token.end() + 20_000]


def _ids(
    tokens: Iterator[tuple[int, str, str]], file: File, start: int, by_line: bool
) -> Iterator[str]:
    for line, token, _ in tokens:
        if by_line and line != start:
            break
        if token == "0":
            return
        if token != "-":  # A skipped rank.
            yield token
    raise file.error("This ballot does not end with 0.", start)


def _names(lines: list[str], count: int, file: File, line: int) -> list[str]:
    lines = [text for text in lines if _NAMED.match(text) or not text.startswith("#")]
    quoted = re.findall(_QUOTED, " ".join(lines))
    one_a_line = len(lines) == count + 1 or (
        len(quoted) != count + 1 and (len(lines) == count or not count <= len(quoted) < 2 * count)
    )
    found = [_NAMED.sub("", text) for text in lines] if one_a_line else [f'"{q}"' for q in quoted]
    if len(found) < count:
        raise file.error(f"The header says {count} candidates, but fewer names follow.", line)
    people = [_without_party(text) for text in found[:count]]
    bare = [re.sub(r"\s+\((?:[^()]|\([^()]*\))*\)$", "", name) for name in people]
    with_party = sum(name != short for name, short in zip(people, bare, strict=True))
    return bare if 2 * with_party > count and len(set(bare)) == count else people


def _without_party(text: str) -> str:
    """From `Name "Party"` or `"Name" "Party"`, either of which may be quoted once more."""
    if whole := re.fullmatch(_QUOTED, text):
        text = whole[1].replace('""', '"').strip()
    if both := re.fullmatch(rf'{_QUOTED}(?:[\s,]*".*")?', text):
        return both[1].replace('""', '"')
    return re.sub(r'(?<=\S)[\s,]+"[^"]*"$', "", text)


def recognises_scottish(file: File) -> bool:
    """Its names follow its ballots, which are all numbers."""
    named = re.search(r'\n[ "]*Candidate +1[ "]*[,;\t]', file.text)
    before = file.text[: named.start()].rstrip('",; \t\n').rpartition("\n")[2] if named else ""
    return bool(re.fullmatch(r'[\d",;=. \t-]+', before))


def read_scottish(file: File, options: Options) -> Election:
    body = dropwhile(lambda row: not row[1][0].isdigit(), Sheet(file, options.sheet))
    (line, header), *rows = list(body) or [(0, [])]
    count = _number_of_candidates([(line, text) for text in [*header, "", ""][:2]], file)
    declared: dict[int, str] = {}
    ballots = []
    for line, cells in rows:
        if found := re.fullmatch(r"(?i)Candidate\s+(\d+)", cells[0]):
            declared[_position(found[1], count, file, line)] = "".join(cells[1:2])
        elif not declared:
            ballots.append((line, cells[0], [text for text in cells[1:] if text]))
    if len(declared) != count:
        message = f"The header says {count} candidates, but the file names {len(declared)}."
        raise file.error(message, rows[-1][0] if rows else line)
    ordered = [declared[position] for position in range(count)]
    return _election(file, Report("scot-elex CSV"), ordered, ballots, set())


def _number_of_candidates(header: list[tuple[int, str]], file: File) -> int:
    (line, candidates), (_, seats) = header
    count = whole_number(candidates, "number of candidates", file, line)
    whole_number(seats, "number of seats", file, line)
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
    for line, weight, ids in ballots:
        order = ([_position(n, len(declared), file, line) for n in tied.split("=")] for tied in ids)
        ballot = box.ballot(([standing[p] for p in tied if p in standing] for tied in order), line)
        box.cast(ballot, whole_number(weight, "count", file, line), line)
    return box.close(report)
