"""Writes ballots as rankings, such as "a > b = c", in place of rows of pairs."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from relpy.algebra.values import Bits
from relpy.elections.ballots.election import weak_order_of
from relpy.records import record
from relpy.report.members import RowPhrasing
from relpy.types.carriers import Product


@record
class BallotPhrasing(RowPhrasing):
    """Writes a row of pairs of alternatives as a ballot."""

    noun: ClassVar[str] = "ballot"
    whole: ClassVar[str | None] = "election"

    def value(self, row: Bits) -> Any:
        """Gives a ranking as the list of its levels, and any other ballot by its pairs."""
        pairs = self.type.target
        assert isinstance(pairs, Product)
        name, prefers = pairs.left.label, row.reshape(pairs.left.size, -1)
        if (levels := weak_order_of(prefers)) is None:
            return {"pairs": [[name(a), name(b)] for a, b in np.argwhere(prefers).tolist()]}
        return [list(map(name, level)) for level in levels]

    def text(self, row: Bits) -> str:
        if isinstance(levels := self.value(row), dict):
            return ", ".join(map(" > ".join, levels["pairs"]))
        ranked = levels[:-1] if len(levels[-1]) > 1 else levels  # Those tied last go unsaid.
        return " > ".join(map(" = ".join, ranked)) or "(blank)"
