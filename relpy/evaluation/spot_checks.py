"""Tests a few cheap candidates by plain evaluation, before a family is called empty.

An empty answer has no set to replay. The candidates are the full and the empty set, the unchanged
rows, some orders and some random sets. If one of them passes, a solver has lost it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from random import Random

import numpy as np

from relpy import thresholds
from relpy.algebra.optima import without_optimality
from relpy.algebra.quotients import Quotient
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.errors import LimitError, own_bug
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.plain import Caller, PlainEvaluator, has_set
from relpy.evaluation.row_edits.changes import Change, Rewriting, rows_at
from relpy.evaluation.slices import NeedsSearch, Slicer
from relpy.types.carriers import Carrier, Power, Product


class _TooCostly(Exception):
    """Says that a candidate takes too much work. A test may even run for ever on it."""


class SpotCheck(PlainEvaluator):
    """Checks one family. It counts its work, and begins no search through a large powerset."""

    def __init__(self, outer: Evaluator, callers: Mapping[Term, Caller]) -> None:
        super().__init__(outer, callers)
        self._work = 0.0

    def of_empty(self, vector: Term) -> bool:
        """Tells whether any candidate could be tested, and raises an error if one passes."""
        family, is_tested = without_optimality(vector), False
        rewritings = Rewritings.of(family)
        with suppress(_TooCostly, NeedsSearch, LimitError):
            for passes in self._of_rows(rewritings) if rewritings else self._of_sets(family):
                if passes:
                    raise own_bug("it has found no solution, but one that it tried plainly passes")
                is_tested |= passes is not None
                if self._work > thresholds.SPOT_CHECK_WORK:
                    break
        return is_tested

    def value(self, term: Term) -> Value:
        self._work += thresholds.WORK_PER_OPERATION / 2  # Each value is asked for about twice.
        if self._work > thresholds.SIDE_WORK:
            raise _TooCostly
        return super().value(term)

    def _unsliced(self, term: Term) -> Value:
        is_search = any(part.type.has_sets for part in (term, *term.arguments))
        if is_search and term.set_width > thresholds.ENUMERATED_ALWAYS:
            raise NeedsSearch
        value = super()._unsliced(term)
        if isinstance(value, Matrix):
            self._work += value.held_cells * thresholds.WORK_PER_CELL
        return value

    def _of_sets(self, family: Term) -> Iterator[bool | None]:
        assert isinstance(family.source, Power)
        members, within = family.source.members, np.ones(1, np.bool_)
        if family.op is Op.SUBSETS and not family.arguments[1].type.has_sets:
            within = self.bits(family.arguments[1])[:, 0]
        for chosen in _patterns(members):
            yield has_set(slicer := Slicer(self), family, chosen & within, 0, is_strict=True)
            self._work += slicer.held_cells * thresholds.WORK_PER_CELL

    def _of_rows(self, family: Rewritings) -> Iterator[bool]:
        original = self.matrix(family.original)
        yield self.passes(family, Rewriting(original, ()))
        for changes in _changes(original, Product(*family.original.type)):
            if allowed := [c for c in changes if self.allows(family, c.old, c.new)]:
                yield self.passes(family, Rewriting.of(original, allowed))


def _patterns(members: Carrier) -> Iterator[Bits]:
    """Gives the full and the empty set, the plainest orders, and random sets of three densities."""
    yield from (np.ones(members.size, np.bool_), np.zeros(members.size, np.bool_))
    if isinstance(members, Product) and (side := members.left.size) == members.right.size:
        below = np.tri(side, k=-1, dtype=np.bool_)
        yield from (order.ravel() for order in (below.T, below, ~below, ~below & ~below.T))
    draw = Random(0)  # An answer must not depend on chance.
    for share in 128, 32, 224:
        yield np.frombuffer(draw.randbytes(members.size), np.uint8) < share


def _changes(original: Matrix, cells: Carrier) -> Iterator[list[Change]]:
    """Gives lists of changes, of which the move may allow only some."""
    for pattern in _patterns(cells) if cells.size <= thresholds.COUNTED_REWRITTEN_CELLS else ():
        after = original.array & pattern.reshape(original.array.shape)
        yield list(Rewriting.between(original, Matrix(after)).changes)
    kinds = Quotient.of(original).rows
    common = np.argsort(-np.bincount(kinds.class_of), kind="stable")[: thresholds.SPOT_CHECK_ROWS]
    old = rows_at(original, kinds.representatives[common])
    rows = [np.flatnonzero(kinds.class_of == kind) for kind in common]
    for new in np.zeros_like(old[0]), *old, np.ones_like(old[0]):
        yield [Change(*source, new) for source in zip(rows, old, strict=True)]
