"""The linear program of a node when rows of a relation are edited, with column generation.

A variable counts the rows that stay as they are, or that become one particular new row. The
variables come in *blocks* with fixed totals. Note that a row of the relation, such as a ballot, is
a column of the linear program, whose own rows are called cuts here.

Where the possible new rows are too many to list, one class stands for them all. It is made exact in
up to three stages:

- At first it is a *wildcard*: in each cut it has the best coefficient that any row could have
  there. This relaxation already prunes most nodes.
- `with_generated_columns` replaces it by real rows. It adds the best row under the current duals,
  until none improves the linear program.
- `completed` adds the rows that an integer optimum may still need.

Source: Dantzig and Wolfe, "Decomposition Principle for Linear Programs", 1960.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literal
from relpy.records import record
from relpy.solvers.branching.inequalities import NewRow
from relpy.solvers.branching.model import Point
from relpy.solvers.branching.pricing import ColumnCoefficient, Pricing
from relpy.solvers.branching.programs import Cut, LinearProgram
from relpy.solvers.milp.blocks import Aggregation, Blocks
from relpy.solvers.milp.certificates import NO_POINT, Certificate
from relpy.solvers.milp.highs import TOLERANCE, Reals
from relpy.solvers.milp.relaxation import LinearOptimum, Relaxation


@record
class BlockProgram(LinearProgram):
    """A linear program with fixed block totals. Without wildcards, it is the restricted master
    problem over the listed classes and `new_rows`."""

    new_rows: tuple[NewRow, ...] = ()
    has_wildcards: bool = True
    priced: LinearOptimum | None = None
    """The optimum after pricing. Its certificate also holds for the rows not generated."""
    is_complete: bool = False
    """Whether the rows not generated are known to be needless for points above the trial bound."""

    def adding(self, *cuts: Cut) -> BlockProgram:
        plain = LinearProgram(self.model, self.plain, self.cuts).adding(*cuts)
        return BlockProgram(self.model, plain.plain, plain.cuts, self.new_rows) if cuts else self

    @cached_property
    def _aggregation(self) -> Aggregation:
        plain, groups, pricing = self.plain, self.plain.groups, self.model.pricing
        assert isinstance(groups, Blocks)
        if self.has_wildcards or pricing is None:
            return Aggregation(groups, plain)
        classes = np.array([row.class_ for row in self.new_rows], np.int64)
        upper = np.append(groups.upper, groups.upper[classes])
        upper[pricing.classes] = 0
        groups = Blocks(
            0 * upper, upper, np.append(groups.block_of, groups.block_of[classes]), groups.totals
        )
        columns = np.array([[0, *self._weights(row)] for row in self.new_rows], np.int64)
        matrix = np.hstack([plain.matrix, columns.reshape(len(classes), len(plain.matrix)).T])
        column_of = np.append(plain.column_of, np.arange(plain.matrix.shape[1], matrix.shape[1]))
        return Aggregation(
            groups, Relaxation(groups, column_of, matrix, plain.bounds, plain.linear)
        )

    def _weights(self, row: NewRow) -> list[int]:
        """Gives the coefficient of a new row in each cut."""
        return [
            cut.propagation.subcircuit.weight(cut.propagation, cut.literal, row)
            for cut in self.cuts
        ]

    @property
    def relaxation(self) -> Relaxation:
        return self._aggregation.relaxation

    @cached_property
    def optimum(self) -> LinearOptimum:
        return self.priced or self.relaxation.solve()

    @property
    def binding(self) -> list[Cut]:
        return list(self.cuts) if self.is_complete else super().binding

    def point_of(self, totals: Reals | Integers) -> Point:
        is_whole = totals.dtype == np.int64
        taken = (
            self._aggregation.concentrated(totals.astype(np.int64))
            if is_whole
            else self._aggregation.spread(totals)
        )
        classes = len(self.plain.column_of)
        amounts = zip(self.new_rows, taken[classes:].tolist(), strict=False)
        return Point(self.model, taken[:classes], {row: n for row, n in amounts if n > TOLERANCE})

    # Column generation

    def with_generated_columns(self, trial: int) -> BlockProgram:
        if not (self.has_wildcards and (pricing := self.model.pricing) and self.cuts):
            return self
        program = replace(self, has_wildcards=False)
        while True:
            totals, restricted = program.optimum
            multipliers, scale = _small(restricted)
            better = [
                row
                for class_ in pricing.classes
                for row in program._better(pricing, class_, multipliers)
            ]
            larger = replace(program, new_rows=(*program.new_rows, *better)) if better else program
            certificate = larger.relaxation.certified(multipliers, scale)
            if certificate.bound <= max(trial, restricted.bound):
                return replace(program, priced=LinearOptimum(totals, certificate))
            if not better:  # The small multipliers are too coarse.
                return replace(program, priced=LinearOptimum(totals, certificate)).completed(trial)
            program = larger

    def _coefficients(self, pricing: Pricing, class_: int) -> list[ColumnCoefficient]:
        terms = (cut.propagation.subcircuit.terms(cut.literal, class_) for cut in self.cuts)
        return [
            pricing.coefficient(cut.propagation.context, cut_terms)
            for cut, cut_terms in zip(self.cuts, terms, strict=True)
        ]

    def _better(self, pricing: Pricing, class_: int, multipliers: list[int]) -> list[NewRow]:
        """Prices one class. Gives its best row, or none if a generated row is as good."""
        coefficients, found = self._coefficients(pricing, class_), list[NewRow]()
        values = [
            _dot(multipliers, self._weights(row)) for row in self.new_rows if row.class_ == class_
        ]
        best = max(values, default=None)
        while row := pricing.better(class_, coefficients, multipliers, best):
            found, best = [row], _dot(multipliers, self._weights(row))
        if not values and best is not None:
            found = (
                self._tie_broken(pricing, class_, pricing.reaching(coefficients, multipliers, best))
                or found
            )
        return found

    def _tie_broken(self, pricing: Pricing, class_: int, condition: Literal) -> list[NewRow]:
        """Picks, among equally good rows, one that helps the binding cuts in a loop's first round
        too. Such a row mostly does no harm in the rounds between, which then need no cuts."""
        firsts = {loop.subcircuit: loop.first_state for loop in self.model.loops}
        preferences = [
            pricing.at_its_best(subcircuit.context(first), subcircuit.terms(literal, class_))
            for _, _, propagation, literal, _ in self.binding or self.cuts
            if (first := firsts.get(subcircuit := propagation.subcircuit))
        ]
        row = pricing.row(class_, [condition, *preferences]) if preferences else None
        return [row] if row else []

    def completed(self, trial: int) -> BlockProgram:
        """Adds rows until each row that survives reduced-cost fixing is dominated by a known one.

        The Pareto front is enough, since a row that is as good in every cut can replace another.
        """
        if self.has_wildcards or self.is_complete or (pricing := self.model.pricing) is None:
            return self
        multipliers, scale, bound = self.optimum.certificate
        spare, rows = scale * (bound - trial), list(self.new_rows)
        for class_ in pricing.classes:
            coefficients = self._coefficients(pricing, class_)
            known = [self._weights(row) for row in rows if row.class_ == class_]
            factors = multipliers if scale else [0] * len(multipliers)
            least = max((_dot(factors, weights) for weights in known), default=NO_POINT) - spare
            while row := pricing.undominated(class_, coefficients, factors, least, known):
                rows.append(row)
                known.append(self._weights(row))
        return replace(self, new_rows=tuple(rows), priced=None, is_complete=True)


def _small(certificate: Certificate) -> tuple[list[int], int]:
    """Approximates the multipliers and the scale by integers small enough for clingo to add up.

    That mostly loses nothing, since duals tend to be simple fractions.
    """
    numbers = [certificate.scale, *certificate.multipliers]
    most = thresholds.PRICING_PRECISION
    shares = [Fraction(y, max(*numbers, 1)).limit_denominator(most) for y in numbers]
    unit = min(lcm(*(share.denominator for share in shares)), most)
    scale, *multipliers = (round(share * unit) for share in shares)
    return multipliers, max(scale, 1) if certificate.scale else 0


def _dot(multipliers: list[int], weights: list[int]) -> int:
    return sum(y * weight for y, weight in zip(multipliers, weights, strict=True))
