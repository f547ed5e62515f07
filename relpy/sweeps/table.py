"""The output of a sweep, which is also its only record of what is done."""

from __future__ import annotations

import csv
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from relpy.errors import Place, RelpyError
from relpy.formats import files
from relpy.formats.sheets import unguarded
from relpy.report import rows
from relpy.report.extensions import extension_of
from relpy.report.rows import Record, csv_lines
from relpy.text import printable

COLUMNS = "file", *rows.COLUMNS, "error", "targets", "question", "content"
CRASHED = 0
"""The row of a crash has this in the column `targets`, in place of their number."""
_NUMBERS = "fewest", "size", "value", "targets"


class _Line(NamedTuple):
    start: int
    content: str
    targets: int
    has_error: bool


class SweepFile:
    """The output file of a sweep. Opening an existing one resumes it, if the question is the same.

    Each row is one line, which is appended whole. Memory holds only an index of the rows.
    """

    def __init__(self, path: Path, question: str) -> None:
        if extension_of(path) not in (".csv", ".jsonl"):
            raise RelpyError("A sweep writes .csv or .jsonl.", Place(str(path)))
        self._path, self._is_csv, self._lock = path, extension_of(path) == ".csv", Lock()
        self._header = csv_lines([COLUMNS]).encode() * self._is_csv
        self._lines = defaultdict[str, dict[str, _Line]](dict)
        if not (path.exists() and path.stat().st_size):
            files.write(path, self._header)
        end = self._read(question)
        self._stream = path.open("r+b")
        self._stream.truncate(end)  # A kill may have torn the last line.

    def _read(self, question: str) -> int:
        foreign = RelpyError("The file holds something other than a sweep.", Place(str(self._path)))
        with self._path.open("rb") as stream:
            if stream.read(start := len(self._header)) != self._header:
                raise foreign
            for line in stream:
                if not line.endswith(b"\n") and (
                    self._is_csv or line[:8] == b'{"file":'[: len(line)]
                ):
                    break
                try:
                    row = self._parsed(line)
                    asked = row["question"]
                    self._note(row, start)
                except (ValueError, KeyError, TypeError, csv.Error):
                    raise foreign from None
                if asked != question:
                    raise RelpyError(
                        "The file holds rows of another program, or of other options.",
                        foreign.place,
                        "Or another version of relpy wrote it. Remove it, or change --output.",
                    )
                start += len(line)
        return start

    def _parsed(self, line: bytes) -> dict[str, Any]:
        if not self._is_csv:
            return dict(json.loads(line))
        csv.field_size_limit(max(csv.field_size_limit(), len(line)))
        cells = (unguarded(cell) or None for cell in next(csv.reader([line.decode()])))
        row: dict[str, Any] = dict(zip(COLUMNS, cells, strict=True))
        row |= {name: int(row[name]) for name in _NUMBERS if row[name]}
        return row | {"proven": row["proven"] and row["proven"] == "true"}

    def _note(self, row: dict[str, Any], start: int) -> None:
        lines, error = self._lines[printable(row["file"])], bool(row.get("error"))
        if any(line.content != row["content"] for line in lines.values()):
            lines.clear()  # The file has changed.
        lines.pop("", None)  # An earlier row without a target, as for a failed read, is stale.
        lines[printable(row["target"] or "")] = _Line(start, row["content"], row["targets"], error)

    def done(self, file: str, content: str) -> frozenset[str] | None:
        """Gives the targets of a file that have their rows, or None if all have.

        The row of a crash does not count, so that its target is tried again.
        """
        with self._lock:
            lines = {
                target: line
                for target, line in self._lines[printable(file)].items()
                if line.content == content and line.targets != CRASHED
            }
        is_whole = any(line.targets <= len(lines) for line in lines.values())
        return None if is_whole else frozenset(lines)

    def add(self, row: Record) -> None:
        """Appends a row and flushes it, so that it survives a kill."""
        cells = {name: row.get(name) for name in COLUMNS}
        text = csv_lines([cells.values()]) if self._is_csv else json.dumps(cells) + "\n"
        with self._lock:
            self._note(row, self._stream.seek(0, 2))
            self._stream.write(text.encode())
            self._stream.flush()

    def tally(self) -> tuple[int, int]:
        """Gives the number of rows, and the number of those with an error."""
        lines = [line for by_target in self._lines.values() for line in by_target.values()]
        return len(lines), sum(line.has_error for line in lines)

    def settle(self, order: Sequence[str]) -> None:
        """Sorts the rows, so that the table is the same however it came about."""
        rank = {printable(name): k for k, name in enumerate(order)}
        names = sorted(self._lines, key=lambda name: rank.get(name, -1))

        def lines() -> Iterator[bytes]:
            yield self._header
            with self._stream:
                for name in names:
                    for _, line in sorted(self._lines[name].items()):
                        self._stream.seek(line.start)
                        yield self._stream.readline()

        files.write(self._path, lines())

    def rows(self) -> list[Record]:
        """Reads all rows back from the file."""
        with self._path.open("rb") as stream:
            stream.seek(len(self._header))
            return list(map(self._parsed, stream))

    def close(self) -> None:
        """Closes the file. `rows` and `tally` still work afterwards."""
        self._stream.close()
