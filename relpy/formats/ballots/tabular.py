"""Ballots in a sheet, one to a row: with a column for each rank, or for each alternative."""

from __future__ import annotations

import re
from array import array
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache

from relpy.errors import RelpyError
from relpy.formats.ballots import headings, names
from relpy.formats.ballots.election import (
    MAX_VOTERS,
    BallotBox,
    Election,
    Options,
    Report,
    too_many,
    whole_number,
)
from relpy.formats.ballots.layout import Layout, find_layout, is_preamble
from relpy.formats.ballots.sample import BLANKS, cell
from relpy.formats.files import File
from relpy.formats.sheets import Sheet, unguarded
from relpy.text import counted, series

_WORDS = re.compile(r"\w[\w .,'’()&/-]*")
_NOT_A_COUNT = "If column {} is no count, give --count-column none."


class _Body:
    """The rows of ballots. Each distinct one is kept once, so a long file costs little."""

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self.distinct: dict[tuple[str, ...], int] = {}
        self.first_lines: list[int] = []
        self.voters: list[int] = []
        self.kinds, self.weights = array("q"), array("q")
        self._ids: dict[int, dict[str, None]] = {column: {} for column in layout.ids}
        file, total = sheet.file, 0
        width = max(len(layout.header), layout.columns[-1] + 1, (layout.count or 0) + 1)
        shared: dict[str, str] = {}
        for line, cells in sheet:
            is_comment = is_preamble(cells) and (len(cells) == 1 or not layout.header)
            if line < layout.first_line or cells == layout.header or is_comment:
                continue
            if total and headings.is_summary(cells[0] or cells[-1]) and _is_summary(cells, layout):
                _check_total(cells, layout, total, file, line)
                continue
            weight = 1
            if layout.grid and (copies := re.fullmatch(r"(\d{1,18})[Xx]\s*(.*)", cells[0])):
                weight, cells = int(copies[1]), [copies[2]] * bool(copies[2]) + cells[1:]
            if layout.count is not None:
                try:
                    weight = whole_number(cell(cells, layout.count), "count", file, line)
                except RelpyError as error:
                    error.hint = f"{error.hint} {_NOT_A_COUNT.format(layout.count + 1)}".strip()
                    raise
            if (total := total + weight) > MAX_VOTERS:
                raise too_many("voters", MAX_VOTERS, file.place(line))
            if len(cells) > width and layout.header and not layout.open_ended:
                hint = "A cell that holds the delimiter needs quotation marks."
                raise file.error("This row has more cells than the header.", line, hint)
            cells += [""] * (width - len(cells))
            entries = [cells[column] for column in layout.columns]
            if layout.open_ended or (layout.grid and not layout.header):
                entries += cells[width:]
            kind = self.distinct.get(tuple(entries))
            if kind is None:
                kind = len(self.distinct)
                self.distinct[tuple(shared.setdefault(text, text) for text in entries)] = kind
                self.first_lines.append(line)
                self.voters.append(0)
            self.voters[kind] += weight
            self.kinds.append(kind)
            self.weights.append(weight)
            for column, seen in list(self._ids.items()):
                if cells[column] in seen or not cells[column]:
                    del self._ids[column]
                seen[cells[column]] = None

    def labels(self) -> tuple[int, tuple[str, ...]] | None:
        """The first column that tells the rows apart, and from it a label for each voter."""
        for column, ids in self._ids.items():
            return column, tuple(
                name if weight == 1 else f"{name}/{copy + 1}"
                for name, weight in zip(ids, self.weights, strict=True)
                for copy in range(weight)
            )
        return None


def _is_summary(cells: list[str], layout: Layout) -> bool:
    """Whether the row holds one word, and otherwise only numbers."""
    numbers = sum(headings.grade(text) is not None for text in cells)
    return sum(map(bool, cells)) == numbers + 1 and (numbers > 0 or 0 not in layout.columns)


def _check_total(cells: list[str], layout: Layout, voters: int, file: File, line: int) -> None:
    claim = "" if layout.count is None else cell(cells, layout.count)
    if claim.isdecimal() and whole_number(claim, "total", file, line) != voters:
        raise file.error(f"This row says {claim} voters, but those above hold {voters:,}.", line)
    layout.notes.append(f"Not read as a ballot, but as a summary: line {line}.")


def read(file: File, options: Options) -> Election:
    sheet = Sheet(file, options.sheet, options.transpose)
    layout = find_layout(sheet, options)
    body = _Body(sheet, layout)
    shape = "alternative" if layout.grid else "rank"
    report = Report(f"{'.xlsx' if file.is_zip else 'CSV'}, a column for each {shape}")
    report.notes += layout.notes
    if layout.grid:
        box, ballots = _read_grid(file, layout, body, report, options.scores)
    else:
        box, ballots = _read_rankings(file, body, report)
    for kind, weight in zip(body.kinds, body.weights, strict=True):
        box.cast(ballots[kind], weight, 0)
    id_column, labels = body.labels() or (None, None)
    roles = {layout.count: " (count)", id_column: " (voter id)"} | dict.fromkeys(layout.columns, "")
    for column in range(max(len(layout.header), layout.columns[-1] + 1)):
        heading = cell(layout.header, column) or f"column {column + 1}"
        (report.used if column in roles else report.ignored).append(heading + roles.get(column, ""))
    if unusual := [heading for heading in report.ignored if not headings.is_bookkeeping(heading)]:
        report.notes.append(f"Columns that are ignored: {series(unusual)}.")
    return box.close(report, labels)


def _read_grid(
    file: File, layout: Layout, body: _Body, report: Report, scores: bool
) -> tuple[BallotBox, list[int]]:
    titles = [cell(layout.header, column) for column in layout.columns]
    if all(headings.bracketed(title)[1] for title in titles):
        titles = [headings.bracketed(title)[1] for title in titles]
    elif len({title.rpartition(" - ")[0] for title in titles}) == 1 < len(titles):
        titles = [title.rpartition(" - ")[2] for title in titles]
    declared = [names.tidy(unguarded(title)) or str(k) for k, title in enumerate(titles, 1)]
    for name, times in Counter(map(names.key, declared)).items():
        if times > 1:
            raise file.error(f"Two columns are named '{name}'.", layout.first_line - 1)
    box, ballots = BallotBox(file, declared), []
    grade = cache(headings.grade)
    for entries, line in zip(body.distinct, body.first_lines, strict=True):
        if len(entries) > len(declared):
            raise file.error("This row has more cells than those before it.", line)
        classes: dict[Fraction, list[int]] = defaultdict(list)
        silent = []
        for alternative, text in enumerate(entries):
            if (value := grade(text)) is not None:
                if value <= 0 and not scores:
                    hint = (
                        "If the numbers are scores, give --scores. For 'unranked', leave it empty."
                    )
                    raise file.error(f"The rank '{text}' is below 1.", line, hint)
                classes[value].append(alternative)
            elif text == "-" or names.key(text) == names.NO_OPINION_MARK:
                silent.append(alternative)
            elif names.key(text) not in BLANKS:
                raise file.error(f"'{text}' under {declared[alternative]} is not a rank.", line)
        order = [classes[value] for value in sorted(classes, reverse=scores)]
        ballots.append(box.ballot(order, line, silent))
    report.notes.append(
        "The numbers are read as scores, highest best."
        if scores
        else "The numbers are read as ranks, 1 best; --scores reads them as scores, highest best."
    )
    return box, ballots


def _read_rankings(file: File, body: _Body, report: Report) -> tuple[BallotBox, list[int]]:
    alone = {names.key(text) for entries in body.distinct for text in entries}
    separator = _list_separator(list(body.distinct))
    classes_in = cache(lambda text: _classes(text, alone, separator))
    orders = []
    uses: Counter[str] = Counter()
    for entries, line, voters in zip(body.distinct, body.first_lines, body.voters, strict=True):
        orders.append(
            [tied for text in _rejoined(entries, file, line) for tied in classes_in(text)]
        )
        for name in {name: None for tied in orders[-1] for name in tied}:
            uses[name] += voters
    spellings = names.commonest_spellings(uses)
    alternatives = sorted(spellings.values())
    number = {name: alternatives.index(spellings[names.key(name)]) for name in uses}
    box, ballots, repeats = BallotBox(file, alternatives), [], 0
    for order, line, voters in zip(orders, body.first_lines, body.voters, strict=True):
        best: dict[int, int] = {}
        for rank, tied in enumerate(order):
            for name in tied:
                best.setdefault(number[name], rank)
        repeats += voters * (len(best) < sum(map(len, order)))
        classes: list[list[int]] = [[] for _ in order]
        for alternative, rank in best.items():
            classes[rank].append(alternative)
        ballots.append(box.ballot(classes, line))
    if repeats:
        report.notes.append(
            f"On {counted(repeats, 'ballot')} a name is repeated; its best rank counts."
        )
    totals: Counter[str] = Counter()
    for name, times in uses.items():
        totals[alternatives[number[name]]] += times
    report.notes += names.warnings(totals)
    return box, ballots


def _rejoined(entries: tuple[str, ...], file: File, line: int) -> list[str]:
    """The cells, with a tie {a, b} made whole again where the delimiter cut it."""
    cells: list[str] = []
    unclosed = False
    for text in entries:
        if unclosed:
            cells[-1] += f",{text}"
        else:
            cells.append(text)
        unclosed = cells[-1].startswith("{") and "}" not in cells[-1]
    if unclosed:
        raise file.error("The brace { is never closed.", line)
    return cells


def _list_separator(ballots: list[tuple[str, ...]]) -> str:
    """That of rankings within one cell, as forms write them: a name then comes at two places."""
    if all(len(entries) == 1 for entries in ballots):
        for separator in ";,":
            lists = (text.split(separator) for (text,) in ballots if separator in text)
            places = {
                (names.key(part), k) for parts in lists for k, part in enumerate(parts) if part
            }
            if len(places) > len(dict(places)):
                return separator
    return ""


def _classes(text: str, alone: set[str], separator: str) -> list[list[str]]:
    """A cell holds a name, a tie such as `a = b` or `{a, b}`, or a ranking `a > b = c`."""
    if separator:
        classes = [[part] for part in text.split(separator)]
    elif text.startswith("{") and text.endswith("}"):
        classes = [re.split("[,;]", text[1:-1])]
    else:
        classes = [re.split("[=|\n]", part) for part in text.split(">")]
        parts = [part.strip() for tied in classes for part in tied]
        # Otherwise the signs are part of one odd name.
        if not all(_WORDS.fullmatch(part) or (part and names.key(part) in alone) for part in parts):
            classes = [[text]]
    passed_over = names.MARKS | {names.NO_OPINION_MARK}
    return [
        [unguarded(n.strip()) for n in tied if names.key(n) not in passed_over] for tied in classes
    ]
