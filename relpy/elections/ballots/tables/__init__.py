"""Reads ballots from a table, in these steps:

1. `header` separates the titles and headings from the ballots.
2. `roles` finds the shape of the table, and the role of each column.
3. `evidence` checks that the first rows fit that layout.
4. `rows` encodes all rows as numbers, and `totals` drops a row that sums up the others.
5. `rankings`, `grids`, `marks` or `long` finds the rank that each row gives each alternative.
"""

from itertools import islice

import numpy as np

from relpy.elections.ballots import names
from relpy.elections.ballots.election import Election, Options, Report, distinct_ballots
from relpy.elections.ballots.tables import evidence, grids, long, marks, rankings, roles, vocabulary
from relpy.elections.ballots.tables.header import split_header
from relpy.elections.ballots.tables.layout import SHAPES, Layout
from relpy.elections.ballots.tables.rows import Collector, listed
from relpy.elections.ballots.tables.totals import drop_totals
from relpy.formats.files import File
from relpy.formats.sheets import Row, Sheet
from relpy.text import series

__all__ = ["SHAPES", "read"]

_SAMPLE_ROWS = 2_000
_SAMPLE_CELLS = 60_000
_SKIPPED = "skipped"


def read(file: File, options: Options) -> Election:
    """Reads the election in a CSV file or a sheet of a workbook, in any of the `SHAPES`."""
    sheet, notes = Sheet(file, options.sheet, options.transpose), list[str]()
    layout = _layout(sheet, options, notes)
    rows = Collector(layout, notes).collect(sheet, options.contest)
    blanks = set(map(names.key, options.blank))
    rows.texts = [_SKIPPED if blanks and names.key(t) in blanks else t for t in rows.texts]
    if layout.template:
        rows.texts = [vocabulary.bare(text, layout.template) for text in rows.texts]
    drop_totals(rows, layout, notes)
    report = Report(f"{sheet.format}, {SHAPES[layout.shape]}", notes=notes, contest=layout.contest)
    match layout.shape:
        case "ranking":
            places = rankings.read(rows, layout, options, report)
        case "grid":
            places = grids.read(rows, layout, options, report)
        case "marks":
            places = marks.read(rows, layout, options, report)
        case "long":
            places, voters = long.read(rows, layout, options, report)
            rows.ids = {layout.columns[2]: ["\0".join(voters)]}
    if not rows.weights.any():
        raise file.error("The file holds no ballot.")
    id_column, ids = rows.labels() or (None, ())
    if (rows.weights != 1).any():
        ids = tuple(
            name if weight == 1 else f"{name}/{copy + 1}"
            for name, weight in zip(ids, rows.weights.tolist(), strict=False)
            for copy in range(weight)
        )
    _account_for_columns(layout, id_column, report)
    ranks, ballots = distinct_ballots(places.places)
    cast = np.repeat(ballots[rows.kinds], rows.weights)
    return Election(tuple(places.alternatives), ranks, cast, ids or None, report)


def _layout(sheet: Sheet, options: Options, notes: list[str]) -> Layout:
    file, rows = sheet.file, _first_rows(sheet, options)
    layout = None
    if options.ballot_format in (None, "marks"):
        layout = marks.find_layout(rows, file, options)
    if not layout:
        if options.ballot_format == "marks":
            raise file.error("No row has headings such as 'Name(1)', for a name and a rank.")
        evidence.refuse_schedule(rows, file)
    sample = layout.sample if layout else split_header(rows, file, options, notes)
    if sheet.stored and (lines := sheet.stored.unmerge(sample.body[0][0])):
        notes.append(
            f"The value of merged cells is read in each cell that they cover: line {listed(lines)}."
        )
        sample.body = [row for row in _first_rows(sheet, options) if row[0] >= sample.body[0][0]]
    if not layout:
        layout = roles.find_layout(sample, options, notes)
        evidence.check_layout(layout, options)
    return layout


def _first_rows(sheet: Sheet, options: Options) -> list[Row]:
    blanks, rows, size = set(map(names.key, options.blank)), [], 0
    for line, cells in islice(sheet, _SAMPLE_ROWS):
        if not vocabulary.is_comment(cells):
            rows.append(
                (line, [_SKIPPED if blanks and names.key(t) in blanks else t for t in cells])
            )
        if (size := size + len(cells)) > _SAMPLE_CELLS and len(rows) > 50:
            break
    if not rows:
        raise sheet.file.error("The file holds no ballot.")
    return rows


def _account_for_columns(layout: Layout, id_column: int | None, report: Report) -> None:
    """Lists each column in the report, as used or as ignored."""
    roles = dict.fromkeys(layout.columns, "")
    beside = {layout.count: "count", layout.contest_column: "contest", id_column: "voter id"}
    roles |= {column: f" ({role})" for column, role in beside.items() if column is not None}
    for column in range(max(layout.sample.width, max(layout.columns) + 1)):
        heading = layout.sample.heading(column)
        (report.used if column in roles else report.ignored).append(heading + roles.get(column, ""))
    unusual = [heading for heading in report.ignored if not vocabulary.is_bookkeeping(heading)]
    if unusual and layout.shape != "marks":
        more = [f"{len(unusual) - 20:,} more"] * (len(unusual) > 20)
        report.notes.append(f"Columns that are ignored: {series(unusual[:20] + more)}.")
