"""The linear program of a node. Each row keeps the facts that it follows from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from relpy.engines.branching.model import Model, Point
from relpy.engines.branching.nodes import Facts
from relpy.engines.linear.atoms import AtomLiteral
from relpy.engines.milp.certificates import Row
from relpy.engines.milp.relaxation import LinearOptimum, Relaxation
from relpy.logic.circuit.literals import Literal


class Cut(NamedTuple):
    row: Row
    premises: Facts
    literal: AtomLiteral
    turn: Literal | None
    """If it is of a round in a gap: what comes to hold there."""


@dataclass(frozen=True)
class LinearProgram:
    model: Model
    relaxation: Relaxation
    cuts: tuple[Cut, ...] = ()

    def adding(self, *cuts: Cut) -> LinearProgram:
        relaxation = self.relaxation
        for cut in cuts:
            relaxation = relaxation.requiring(cut.row)
        return LinearProgram(self.model, relaxation, self.cuts + cuts) if cuts else self

    @cached_property
    def optimum(self) -> LinearOptimum:
        return self.relaxation.solve()

    @property
    def bound(self) -> int:
        return self.optimum.certificate.bound

    @cached_property
    def point(self) -> Point | None:
        totals = self.optimum.totals
        return None if totals is None else Point(self.model, self.relaxation.disaggregated(totals))

    @property
    def binding(self) -> list[Cut]:
        """Those that the bound rests on."""
        pairs = zip(self.cuts, self.optimum.certificate.multipliers, strict=True)
        return [cut for cut, multiplier in pairs if multiplier]


def premises_of(cuts: Iterable[Cut]) -> Facts:
    return frozenset().union(*(cut.premises for cut in cuts))
