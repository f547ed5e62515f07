"""Holds the vocabulary in which a report names the members of sets and the rows of relations.

`Phrasing` and `RowPhrasing` say "element" and "row" by default. An application supplies its own, to
say "voter" and "ballot", for example. Two functions turn a set into the labels that are printed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from relpy.algebra.values import Bits
from relpy.records import record
from relpy.report.document import Block
from relpy.types.carriers import Base, Carrier, Product, Type
from relpy.workspace.wording import Wording

_ONE_BY_ONE = 16
LONG = 40
"""A listing ends after a set with more members than this, unless the user has asked for a list."""


@record
class Phrasing:
    """Holds the words with which a report describes the sets over one carrier."""

    members: Carrier
    wording: Wording | None = None
    noun: str = "element"
    is_crowd: bool = False
    """Whether the members are so many, and so alike, that a list of them tells a reader little."""
    summary: Sequence[Block] | None = None
    """A description of the first listed set by the kinds of its members, if there is one."""

    def acted_on(self, chosen: Bits) -> Bits:
        """Gives the members that the verb of the `{@result}` directive applies to.

        With `delete the others`, a set holds those who stay, and this gives those who are deleted.
        """
        return ~chosen if self.wording and not self.wording.of_members else chosen

    def amount(self, size: int) -> int:
        """Gives the number of members that are acted on, for a set of this size."""
        return self.members.size - size if self.wording and not self.wording.of_members else size

    def goal(self, target: str | None) -> str:
        """Gives the words after "so that", if there are any."""
        return self.wording.goal_for(target) if self.wording else ""


@record
class RowPhrasing:
    """Says how a report writes the rows of a relation. By default a row is a set of columns."""

    type: Type
    noun: ClassVar[str] = "row"
    whole: ClassVar[str | None] = None
    """Names what the rows form together, such as "election", if they are anonymous."""

    def value(self, row: Bits) -> Any:
        """Gives the row as it stands in the JSON."""
        return list(map(self.type.target.label, np.flatnonzero(row).tolist()))

    def text(self, row: Bits) -> str:
        """Gives the row as a reader sees it."""
        return "{" + ", ".join(self.value(row)) + "}"


def items(members: Carrier, chosen: Bits) -> list[str]:
    """Lists the labels of the chosen members. In a long list of numbers, runs become ranges."""
    indices = np.flatnonzero(chosen)
    if len(indices) <= _ONE_BY_ONE or not isinstance(members, Base):
        return [members.label(index) for index in indices.tolist()]
    if members.labels is None:
        numbers = indices + 1
    else:
        labels = [members.labels[index] for index in indices.tolist()]
        if not all(text.isascii() and text.isdigit() and text[0] != "0" for text in labels):
            return labels
        numbers = np.array(list(map(int, labels)))
    listed: list[str] = []
    for run in np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1):
        listed += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else map(str, run)
    return listed


def linear_order(members: Carrier, chosen: Bits) -> list[str]:
    """Lists the labels from the top down, if the chosen pairs form a linear order.

    The order may be strict or not. For any other set, the list is empty.
    """
    if not (
        isinstance(members, Product) and members.left is members.right and members.left.size > 1
    ):
        return []
    above = chosen.reshape(members.left.size, -1)
    order = np.argsort(-above.sum(axis=1), kind="stable")
    is_order = np.array_equal(
        above[np.ix_(order, order)], np.triu(np.ones_like(above), 1 - above[0, 0])
    )
    return list(map(members.left.label, order.tolist())) if is_order else []
