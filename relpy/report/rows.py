"""Flattens an answer to one row of a table, and writes such rows as CSV.

The rows have fixed columns, so that the answers for many targets or files fit into one table. For
answers that edit the rows of a relation, see `changes` instead.
"""

from collections.abc import Callable, Iterable, Mapping

from relpy.formats.sheets import csv_text
from relpy.report.members import RowPhrasing
from relpy.text import digits, printable
from relpy.types.carriers import Type
from relpy.workspace.answers import Answer, Sets

Record = dict[str, str | int | bool | None]
COLUMNS = (
    "target",
    "fewest",
    "count",
    "count_at_least",
    "size",
    "value",
    "proven",
    "proof",
    "elements",
)
_MOST_ELEMENTS = 1_000


def row_of(answer: Answer, row_phrasing: Callable[[Type], RowPhrasing]) -> Record:
    """Gives the cell of each column for one answer. As in the JSON, counts are strings."""
    row: Record = {**dict.fromkeys(COLUMNS), "target": answer.target, "proven": True}
    if answer.confirmation:
        row["confirmed"] = answer.confirmation.method
    if not isinstance(answer, Sets):
        row["count"] = digits(count := answer.value.count())
        if answer.type.target.size == 1 and count <= _MOST_ELEMENTS:
            row["elements"] = "; ".join(
                answer.type.source.label(k) for k, _ in answer.value.pairs()
            )
        return row | {"proof": "solver" if answer.proof() == "solver" else None}
    for name, number in ("count", answer.count), ("count_at_least", answer.count_at_least):
        row[name] = None if number is None else digits(number)
    if answer.rows and answer.rows.rewriting and answer.bound is None:
        text = row_phrasing(answer.rows.type).text
        row["elements"] = "; ".join(
            f"{len(rows)} from {text(old)} to {text(new)}"
            for rows, old, new in answer.rows.rewriting.changes[:_MOST_ELEMENTS]
        )
    if answer.bound is not None:
        return row | {"proven": False}
    return row | {name: getattr(answer, name) for name in ("fewest", "size", "value", "proof")}


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """Writes one line of CSV for each row. None becomes an empty cell."""
    words: Mapping[str, str] = {"None": "", "True": "true", "False": "false"}
    return csv_text(
        [printable(c) if isinstance(c, str) else words.get(str(c), str(c)) for c in row]
        for row in rows
    )
