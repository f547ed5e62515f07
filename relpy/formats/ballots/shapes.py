"""Tables that look like ballots in rows, but are something else."""

import re

from relpy.formats.ballots import headings
from relpy.formats.ballots.names import key
from relpy.formats.ballots.sample import cell, entries, grades, is_numeric, is_strict_order
from relpy.formats.files import File
from relpy.formats.sheets import Row

_TRANSPOSE = "If each column is a ballot, give --transpose."
_ALTERNATIVE = re.compile(r"(candidate|alternative|option|item|nominee|entry|competitor)s?( name)?")
_GRADE = re.compile(r"rank(ing)?|position|place|preference|score|rating")
_COUNTED = re.compile(r"\d+[\s:*x]+\S.*>.*|.*>.*\*\s*\d+")


def refuse_schedule(rows: list[Row], file: File) -> None:
    """The textbooks' table, with a row for each rank."""
    ranks = [headings.rank_of(cells[0]) for _, cells in rows[:4]]
    named = [cells for _, cells in rows[1:] if len(cells) > 1 and not grades(cells, [1])]
    if ([1, 2] in (ranks[:2], ranks[1:3], ranks[2:])) and len(named) == len(rows) - 1:
        firsts = set(entries(rows, 0))
        if not any(text in firsts for _, cells in rows for text in cells[1:]):
            raise file.error("This table has a row for each rank.", rows[0][0], _TRANSPOSE)


def refuse_other_shapes(
    header: list[str], columns: list[int], grid: bool, body: list[Row], file: File
) -> None:
    line = body[0][0]
    named_rows = not (
        0 in columns or is_numeric(body, 0) or headings.is_bookkeeping(cell(header, 0))
    )
    if grid and named_rows:
        down = ([g for _, cells in body for g in grades(cells, [c])] for c in columns)
        across = all(is_strict_order(grades(cells, columns)) for _, cells in body)
        by_numbers = (
            len(body) > 2 and len(columns) > 1 and not across and all(map(is_strict_order, down))
        )
        if by_numbers or _ALTERNATIVE.fullmatch(key(cell(header, 0))):
            hint = f"{_TRANSPOSE} Otherwise name the alternatives by --columns."
            raise file.error("This table seems to have a row for each alternative.", line, hint)
    has_grades = any(
        _GRADE.fullmatch(key(text)) and is_numeric(body, c, blank=False)
        for c, text in enumerate(header)
    )
    if len(columns) == 1 and has_grades:
        raise file.error(
            "This table seems to have a row for each voter and alternative.",
            line,
            "relpy needs a row for each ballot. A pivot table in a spreadsheet makes that.",
        )
    if len(columns) == 1 and all(map(_COUNTED.fullmatch, entries(body, columns[0]))):
        hint = "Write the count in a column of its own, or as in ABIF: 5: Ann > Bo"
        raise file.error("These rankings seem to have a count within them.", line, hint)


def warn_of_totals(summed: list[int], empty: list[int], body: list[Row]) -> list[str]:
    """About a last row that holds the sums of some columns, and nothing in the `empty` ones."""
    *above, (line, last) = body
    if len(above) < 2 or any(cell(last, c) for c in empty) or any(map(headings.is_summary, last)):
        return []
    sums = [sum(grade for _, cells in above for grade in grades(cells, [c])) for c in summed]
    if not summed or grades(last, summed) != sums:
        return []
    return [f"Warning: line {line} holds the sums of the rows above. It is read as a ballot."]
