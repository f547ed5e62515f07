"""Reads cast vote records with a column of 0 and 1 for each alternative and rank.

Dominion heads such a column `Name(rank)`, with the contest in the row above and the headings of the
other columns in the row below. Clear Ballot uses `Choice_n_1:contest:rank:rule:name:party`.
"""

from __future__ import annotations

import re

import numpy as np

from relpy.elections.ballots import names
from relpy.elections.ballots.election import Numbering, Options, Report
from relpy.elections.ballots.official import Marks
from relpy.elections.ballots.tables import vocabulary
from relpy.elections.ballots.tables.layout import Layout
from relpy.elections.ballots.tables.places import Places, best_places
from relpy.elections.ballots.tables.rows import Rows
from relpy.elections.ballots.tables.sample import Sample, cell
from relpy.formats.files import File
from relpy.formats.sheets import Row

_CLEAR_BALLOT = re.compile(r"(?si)Choice[_ ]\d+[_ ]\d+:(.*?):(\d{1,4}):[^:]*:(.*):[^:]*")
_DOMINION = re.compile(r"(?s)(.*\S)\s*\((\d{1,4})\)")
_MARK = re.compile(r'(?:=")?([01])(?:\.0)?"?(?: *\(\d+%\))?|[Xx]')
_HEADER_SEARCH_ROWS = 8
_Mark = tuple[str, str, int]
"""The contest, the name and the rank that a column stands for."""


def find_layout(rows: list[Row], file: File, options: Options) -> Layout | None:
    """Gives the layout of the chosen contest, or None if no early row has headings of marks."""
    for index, (line, cells) in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        marks = _marks(cells, rows[index - 1][1] if index else [])
        # A name may well end in a number, but then it does not recur with another number.
        recur = len({mark[:2] for mark in marks.values()}) < len(set(marks.values())) > 3
        if not (recur or any(_CLEAR_BALLOT.fullmatch(cells[c]) for c in marks)):
            continue
        header, body = cells, rows[index + 1 :]
        if body and not any(
            _MARK.fullmatch(cell(body[0][1], c)) for c in range(min(marks), len(cells))
        ):
            below = body[0][1]
            if not any(cells[: min(marks)][:1]):
                header, body = [text or cell(below, c) for c, text in enumerate(cells)], body[1:]
        if not body:
            raise file.error("The file holds no ballot below its header.", line)
        contests = list(dict.fromkeys(contest for contest, _, _ in marks.values()))
        wanted = options.contest or next(iter(options.columns), None)
        contest = names.choose_contest(contests, wanted if any(contests) else None, file)
        columns = [c for c in marks if marks[c][0] == contest]
        layout = Layout("marks", Sample(file, header, line, body), columns, contest=contest or None)
        layout.marks = [marks[c][1:] for c in columns]
        layout.ids = [c for c in range(min(marks)) if header[c] and vocabulary.is_id(header[c])]
        layout.count = next((c for c in range(len(header)) if vocabulary.is_count(header[c])), None)
        return layout
    return None


def _marks(cells: list[str], above: list[str]) -> dict[int, _Mark]:
    # Where the contest is merged across its columns, only the first holds it.
    marks, over = {}, ""
    for column, text in enumerate(cells):
        over = cell(above, column) or over
        if found := _CLEAR_BALLOT.fullmatch(text):
            marks[column] = found[1].strip(), found[3], int(found[2])
        elif found := _DOMINION.fullmatch(text):
            contest = re.sub(r"(?i)\s*\((number of|vote for).*\)$", "", over)
            marks[column] = contest, found[1], int(found[2])
    return marks


def read(rows: Rows, layout: Layout, options: Options, report: Report) -> Places:
    """Gives the rank of each alternative in each distinct row, from its marks of 0 and 1."""
    file = layout.sample.file
    is_marked = np.zeros(len(rows.texts), np.bool_)
    for k in rows.used():
        if found := _MARK.fullmatch(rows.texts[k]):
            is_marked[k] = found[1] != "0"
        elif not names.is_mark(rows.texts[k]):
            line = rows.line_of((rows.cells == k).any(axis=1).argmax())
            hint = "If it means that there is no mark, name it by --blank."
            raise file.error(f"The mark '{rows.texts[k]}' is neither 0 nor 1.", line, hint)
    # Without zeros, an empty row is a blank ballot rather than a card without this contest.
    if any(rows.texts[k] and not is_marked[k] for k in rows.used()):
        rows.drop_empty(report.notes)
    declared = Numbering[str]()
    alternative = declared.of([names.tidy(name) for name, _ in layout.marks])
    rank = np.array([rank for _, rank in layout.marks], np.int16)
    kind, column = np.nonzero(is_marked[rows.cells])
    alternatives = names.distinct(list(declared), report.notes)
    marks = Marks(kind, (rank - min(rank.min(), 1))[column], alternative[column])
    places, _ = best_places(marks, rows.voters(), alternatives, options, report, file)
    return Places(alternatives, places)
