"""Replays each solution: tests it by plain evaluation, without the compiler, before it is used.

A test of `subsets`, and a measure of `most` or `fewest`, is called on the set as any function is.
A term that was lifted by hand is evaluated at that set alone. What would need a second search, such
as the claim that no set is better, is left out.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from relpy import thresholds
from relpy.algebra import lifted
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Value
from relpy.errors import own_bug
from relpy.evaluation.compiler import Check
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.family import Family
from relpy.evaluation.plain import Caller, PlainEvaluator, has_set
from relpy.evaluation.row_edits.changes import Rewriting, rows_at
from relpy.evaluation.slices import Slicer
from relpy.evaluation.spot_checks import SpotCheck
from relpy.solvers.solver import Solver
from relpy.types.carriers import Power


class ReplayingEvaluator(Evaluator):
    """An evaluator that checks what the solvers find, and raises an error if a check fails."""

    def __init__(self, solver: Solver, seed: int | None = None) -> None:
        super().__init__(solver, seed)
        self.callers: WeakKeyDictionary[Term, Caller] = WeakKeyDictionary()
        """This maps an EACH term to the function that it was made from, unless it was loaded."""
        self._verdicts: WeakKeyDictionary[Term, dict[tuple[int, bytes], bool]] = WeakKeyDictionary()
        self._spot_checked: WeakKeyDictionary[Term, bool] = WeakKeyDictionary()

    @cached_property
    def _plain(self) -> PlainEvaluator:
        return PlainEvaluator(self, self.callers)

    def evaluate(self, term: Term) -> Value:
        value = super().evaluate(term)
        if term.op is Op.NONEMPTY and value.is_empty() and next(self.plan(term)).route.is_compiled:
            (family,) = term.arguments
            if isinstance(family.source, Power) and family.target.size == 1:
                self.spot_check(family)
        return value

    def spot_check(self, vector: Term) -> bool:
        """Tries a few sets on a vector that was found empty. It is False if none could be tried."""
        if vector not in self._spot_checked:
            self._spot_checked[vector] = SpotCheck(self, self.callers).of_empty(vector)
        return self._spot_checked[vector]

    def check_of(self, term: Term) -> Check:
        numbers = count()

        def check(index: int, chosen: Bits) -> None:
            if _is_sampled(next(numbers)):
                self._replay(term, index, chosen)

        return check

    def check_rewriting(self, family: Rewritings, found: Rewriting) -> None:
        plain = self._plain
        if any((rows_at(found.original, rows) != old).any() for rows, old, _ in found.changes):
            raise own_bug("it has changed rows that it took for others")
        are_allowed = all(plain.allows(family, old, new) for _, old, new in found.changes)
        if not (are_allowed and plain.passes(family, found)):
            raise own_bug("it has found a relation that fails when it is tested by itself")

    def replay(self, vector: Term, sets: Iterable[Bits]) -> bool:
        """Tests the first sets and a sample. It is False if nothing could be tested."""
        sample = [chosen for number, chosen in enumerate(sets) if _is_sampled(number)]
        tested = [self._replay(vector, 0, chosen) for chosen in sample]
        return bool(tested) and all(tested)

    def passes(self, term: Term, chosen: Bits, index: int = 0) -> bool | None:
        """Tests one set plainly. The result is None where only a search could tell."""
        return has_set(Slicer(self._plain), term, chosen, index, is_strict=False)

    def _replay(self, term: Term, index: int, chosen: Bits) -> bool:
        verdicts, key = self._verdicts.setdefault(term, {}), (index, np.packbits(chosen).tobytes())
        if key not in verdicts:
            holds = self.passes(term, chosen, index)
            if holds is False:
                raise own_bug("it has found a set that fails when it is tested by itself")
            verdicts[key] = holds is not None
        return verdicts[key]

    def measure(self, vector: Term, chosen: Bits) -> int | None:
        """Gives the value of the objective for a set, unless the objective is plainly its size."""
        family, each = self.value(vector), lifted.measure_of(vector)
        optimum = family.optimum if isinstance(family, Family) else None
        if each:
            measured = self._plain.value(self._plain.called(each, chosen)).count()
            if optimum not in (None, measured):
                raise own_bug("the measure of a set is not the optimum that it was found with")
            return measured
        if isinstance(family, Family):
            return None if family.problem.measures_size else optimum
        return None if self.engine == "direct" else self.compiler.measure(vector, chosen)


def _is_sampled(number: int) -> bool:
    return number < thresholds.SAMPLE_SETS or number.bit_count() == 1
