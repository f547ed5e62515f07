"""The linear program that bounds a node of the search tree.

It starts with only the objective and the bounds of the variables, and grows by *cuts*: inequalities
of the circuit that the node requires. Each cut records the facts of the node that it follows from.
So the cuts with nonzero duals explain a bound, and a child can tell which cuts it may inherit.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literal
from relpy.records import record
from relpy.solvers.branching.model import Model, Point
from relpy.solvers.branching.nodes import Facts
from relpy.solvers.branching.subcircuits import Propagation
from relpy.solvers.budget import Budget
from relpy.solvers.linear.atoms import AtomLiteral
from relpy.solvers.milp.certificates import Row
from relpy.solvers.milp.highs import Reals
from relpy.solvers.milp.relaxation import LinearOptimum, Relaxation
from relpy.solvers.milp.rounding import integer_optimum


class Cut(NamedTuple):
    """A linear row, with the facts that imply it and the atom literal that it comes from."""

    row: Row
    premises: Facts
    propagation: Propagation
    literal: AtomLiteral
    flip: Literal | None
    """For a cut from an open segment, the literal that flips in its round; otherwise None."""


@record
class LinearProgram:
    """An immutable linear program over the classes, which is solved when its optimum is needed."""

    model: Model
    plain: Relaxation
    """The relaxation with one row for each cut, before any blocks are taken into account."""
    cuts: tuple[Cut, ...] = ()

    def adding(self, *cuts: Cut) -> LinearProgram:
        """Gives the program with these further cuts."""
        plain = self.plain
        for cut in cuts:
            plain = plain.requiring(cut.row)
        return LinearProgram(self.model, plain, self.cuts + cuts) if cuts else self

    @property
    def relaxation(self) -> Relaxation:
        """Gives the relaxation that is handed to HiGHS."""
        return self.plain

    def with_generated_columns(self, trial: int) -> LinearProgram:
        """Gives a program whose columns all stand for real members, by column generation.

        This base class has only such columns, and gives itself.
        """
        return self

    def completed(self, trial: int) -> LinearProgram:
        """Gives a program with all the columns that an integer point above `trial` may need.

        This base class lacks none, and gives itself.
        """
        return self

    @cached_property
    def optimum(self) -> LinearOptimum:
        """Gives the optimum of the relaxation, with an exact certificate of its bound."""
        return self.relaxation.solve()

    @property
    def bound(self) -> int:
        """Gives the certified upper bound on the objective."""
        return self.optimum.certificate.bound

    @cached_property
    def point(self) -> Point | None:
        """Gives an optimal point, which may be fractional, or None if the program is infeasible."""
        totals = self.optimum.totals
        return None if totals is None else self.point_of(totals)

    def point_of(self, totals: Reals | Integers) -> Point:
        """Distributes the totals of merged columns over their classes, integrally for integers."""
        if totals.dtype == np.int64:
            return Point(self.model, self.plain.disaggregated_whole(totals.astype(np.int64)))
        return Point(self.model, self.plain.disaggregated(totals))

    def whole_point(self, above: int, budget: Budget) -> Point | None:
        """Gives the best integer point, or None if none has an objective above `above`."""
        totals, certificate = self.optimum
        if totals is None:
            return None
        whole = integer_optimum(self.relaxation, totals, certificate, above, budget)
        return None if whole is None else self.point_of(whole)

    @property
    def binding(self) -> list[Cut]:
        """Lists the cuts that the bound rests on: those with a nonzero multiplier."""
        pairs = zip(self.cuts, self.optimum.certificate.multipliers, strict=True)
        return [cut for cut, multiplier in pairs if multiplier]


def premises_of(cuts: Iterable[Cut]) -> Facts:
    """Gives all the facts that these cuts follow from."""
    return frozenset().union(*(cut.premises for cut in cuts))
