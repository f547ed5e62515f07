"""Holds the configuration model's results: a family of rewritings, and reports on its search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from relpy.algebra.terms import Term
from relpy.algebra.values import Pair, Value
from relpy.evaluation.row_edits.changes import Rewriting
from relpy.records import record
from relpy.solvers.backend import Method


@record
class RewritingProgress:
    """The progress of the search for the nearest rewriting of a term."""

    term: Term
    best: Rewriting | None
    bound: int
    """No rewriting that passes the test changes fewer rows. This bound is checked in integers."""
    method: Method | None
    """The back end that has proven the bound."""


class ModelStatistics(NamedTuple):
    """The size of a configuration model: its numbers of sources, of sources that can change, and of
    listed targets."""

    sources: int
    movable: int
    targets: int
    is_priced: bool
    """Whether further targets are generated as they are needed."""


class RowFamily(Value):
    """A family of rewritings of which one member, the `witness`, is known; None if it is empty.

    The other members are computed cell by cell, and only if they are asked for.
    """

    def __init__(self, witness: Rewriting | None, whole: Callable[[], Value]) -> None:
        self.witness, self._work_out = witness, whole

    @cached_property
    def whole(self) -> Value:
        """Computes the whole family, without the configuration model."""
        return self._work_out()

    def __reduce__(self) -> str | tuple[Any, ...]:
        return self.whole.__reduce__()

    def is_empty(self) -> bool:
        return self.witness is None

    def count(self) -> int:
        return self.whole.count() if self.witness else 0

    def pairs(self) -> Iterator[Pair]:
        return self.whole.pairs() if self.witness else iter(())
