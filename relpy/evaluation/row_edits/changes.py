"""Represents a rewriting of a relation by the rows that differ from the original."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.values import Bits, Integers, Matrix
from relpy.records import record


class Change(NamedTuple):
    """Says that the rows with these indices, which all equal `old`, become `new`."""

    rows: Integers
    old: Bits
    new: Bits


@record
class Rewriting:
    """A relation, given as an original and the changes to its rows."""

    original: Matrix
    changes: tuple[Change, ...]
    """No two changes have the same old and new row. The one with most rows comes first."""

    @staticmethod
    def of(original: Matrix, changes: Sequence[Change]) -> Rewriting:
        """Builds a rewriting. It merges equal changes, and drops those that change nothing."""
        alike: dict[tuple[bytes, bytes], list[Change]] = {}
        for change in changes:
            if (change.old != change.new).any():
                alike.setdefault((change.old.tobytes(), change.new.tobytes()), []).append(change)
        joined = (
            group[0]._replace(rows=np.sort(np.concatenate([c.rows for c in group])))
            for group in alike.values()
        )
        return Rewriting(original, tuple(sorted(joined, key=lambda c: (-len(c.rows), c.rows[0]))))

    @staticmethod
    def between(original: Matrix, after: Matrix) -> Rewriting:
        """Gives the rewriting that turns `original` into `after`."""
        kinds = Quotient.of(original).rows & Quotient.of(after).rows
        old, new = (rows_at(matrix, kinds.representatives) for matrix in (original, after))
        members = np.split(np.argsort(kinds.class_of, kind="stable"), np.cumsum(kinds.sizes))
        changed = np.flatnonzero((old != new).any(axis=1))
        return Rewriting.of(original, [Change(members[k], old[k], new[k]) for k in changed])

    @property
    def distance(self) -> int:
        """Gives the number of rows that change."""
        return sum(len(change.rows) for change in self.changes)

    def relation(self) -> Quotient:
        """Gives the relation after the changes."""
        before = Quotient.of(self.original)
        columns, keys = Partition.discrete(before.columns.size), before.rows.class_of.copy()
        core = np.vstack(
            [before.refined(before.rows, columns), *(change.new for change in self.changes)]
        )
        for number, change in enumerate(self.changes, before.rows.count):
            keys[change.rows] = number
        rows = Partition.by_keys(keys, len(core))
        return Quotient(core[keys[rows.representatives]], rows, columns)


def rows_at(matrix: Matrix, indices: Integers) -> Bits:
    """Gives the rows of the matrix at these indices, as a dense Boolean array."""
    quotient = Quotient.of(matrix)
    return quotient.refined(quotient.rows, Partition.discrete(quotient.columns.size))[
        quotient.rows.class_of[indices]
    ]
