"""Reads PrefLib's .soc, .soi, .toc and .toi, with the current header or that from before 2022."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from relpy.elections.ballots import names
from relpy.elections.ballots.election import (
    MAX_VOTERS,
    BallotBox,
    Election,
    Options,
    Report,
    too_many,
    whole_number,
)
from relpy.formats.files import File

_SUFFIXES = (".soc", ".soi", ".toc", ".toi")
_Line = tuple[int, str]
_Claims = dict[str, tuple[int, int]]
"""Maps each kind of total that the header states to its line number and its value."""


def recognises(file: File) -> bool:
    """Detects PrefLib by the fields of its current header, or by the shape of its old one."""
    lines = _lines(file)
    _, first = next(lines, (0, ""))
    if first.startswith("#"):
        header = re.match(r"(?:\s*#.*)*", file.text)
        return bool(header and re.search(r"(?i)#\s*(ALTERNATIVE NAME|NUMBER ALT)", header[0]))
    if not re.fullmatch(r"[0-9]{1,4}", first):
        return False
    _, totals = next(islice(lines, int(first), None), (0, ""))
    return file.suffix in _SUFFIXES or bool(re.fullmatch(r"\d+(\s*,\s*\d+){2}", totals))


def read(file: File, options: Options) -> Election:
    """Reads a PrefLib file, and checks the totals of its header against its ballots."""
    lines = list(_lines(file))
    old = not lines[0][1].startswith("#")
    declared, claims, body = (_old_header if old else _header)(file, lines)
    if claims.get("voters", (0, 0))[1] > MAX_VOTERS:
        raise too_many("voters", MAX_VOTERS, file.place(claims["voters"][0]))
    report = Report("PrefLib, with the header of before 2022" if old else "PrefLib")
    box = BallotBox(file, names.distinct(list(declared.values()), report.notes))
    positions = {number: position for position, number in enumerate(declared)}
    known: dict[str, int] = {}
    ballots = []
    for number, line in body:
        weight, separator, order = line.partition("," if old else ":")
        if not (separator or old or weight.isdigit()):
            raise file.error("A ballot must have the form 'count: 3, {1, 4}, 2'.", number)
        ballots.append(box.ballot(_order(order, positions, known, file, number), number))
        box.cast(ballots[-1], whole_number(weight, "count", file, number), number)
    found = {"voters": box.voters, "alternatives": len(declared)}
    for what, (number, claimed) in claims.items():
        if what in found and claimed != found[what]:
            raise file.error(
                f"The header says {claimed:,} {what}, but the file holds {found[what]:,}.", number
            )
        # Two lines may repeat an order; a header may count either the lines or the orders.
        if what == "orders" and claimed not in (len(ballots), len(set(ballots))):
            raise file.error(
                f"The header says {claimed:,} orders, but the file holds {len(ballots):,}.", number
            )
    return box.close(report)


def _lines(file: File) -> Iterator[_Line]:
    """Yields the numbered lines, without the separators with which a spreadsheet pads them."""
    for number, line in file.lines():
        if trimmed := line.rstrip(",; \t"):
            yield number, trimmed


def _header(file: File, lines: list[_Line]) -> tuple[dict[int, str], _Claims, list[_Line]]:
    totals = {"ALTERNATIVES": "alternatives", "VOTERS": "voters", "UNIQUE ORDERS": "orders"}
    declared: dict[int, str] = {}
    claims: _Claims = {}
    for number, line in lines:
        if line.startswith("#"):
            field, _, value = line[1:].partition(":")
            field = " ".join(field.upper().split())
            if field.startswith("ALTERNATIVE NAME "):
                _declare(declared, field.rpartition(" ")[2], value, file, number)
            elif what := totals.get(field.removeprefix("NUMBER ")):
                claims[what] = number, whole_number(value, f"number of {what}", file, number)
            elif field == "DATA TYPE" and value.strip().lower() in ("cat", "wmd"):
                raise file.error("This PrefLib file holds no rankings.", number)
    return declared, claims, [line for line in lines if not line[1].startswith("#")]


def _old_header(file: File, lines: list[_Line]) -> tuple[dict[int, str], _Claims, list[_Line]]:
    count = whole_number(lines[0][1], "number of alternatives", file, lines[0][0])
    if len(lines) < count + 2:
        raise file.error("The file ends within its header.", lines[-1][0])
    declared: dict[int, str] = {}
    for number, line in lines[1 : count + 1]:
        identifier, _, name = line.partition(",")
        _declare(declared, identifier, name, file, number)
    number, line = lines[count + 1]
    if line.count(",") != 2:
        raise file.error(f"A line 'voters, total, orders' must follow the {count} names.", number)
    voters, total, orders = (whole_number(n, "total", file, number) for n in line.split(","))
    if voters != total:
        raise file.error(f"The header says {voters:,} voters, but {total:,} ballots.", number)
    return declared, {"voters": (number, total), "orders": (number, orders)}, lines[count + 2 :]


def _declare(declared: dict[int, str], identifier: str, name: str, file: File, line: int) -> None:
    number = whole_number(identifier, "id", file, line)
    if number in declared:
        raise file.error(f"The id {number} is declared twice.", line)
    quoted = re.fullmatch(r'\s*"([^"]*)"\s*', name)
    declared[number] = quoted[1] if quoted else name


def _order(
    text: str, positions: dict[int, int], known: dict[str, int], file: File, line: int
) -> Iterable[list[int]]:
    """Reads the classes of a ballot. `known` keeps the position for each spelling of an id."""
    with suppress(KeyError):  # Most ballots have no tie, and no id that is new.
        return [[known[token]] for token in text.split(",")]
    order: list[list[int]] = []
    tied = False
    for token in re.findall(r"[{}]|[^{},]+", text):
        if token == "{" and not tied:
            order.append([])
            tied = True
        elif token == "}" and tied:
            tied = False
        elif token in ("{", "}"):
            raise file.error(f"The brace {token} is out of place.", line)
        elif token.strip():
            number = whole_number(token, "id", file, line)
            if number not in positions:
                raise file.error(f"The header declares no alternative with the id {number}.", line)
            if not tied:
                order.append([])
            known[token] = positions[number]
            order[-1].append(positions[number])
    if tied:
        raise file.error("The brace { is never closed.", line)
    return order
