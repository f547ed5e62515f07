"""Replay: before a set is given out, it is tested by plain evaluation, without the compiler.

A test of `subsets`, and a measure of `most` or `fewest`, is called on the set as any function is.
A term that was lifted by hand is evaluated at that set alone. What would need a second search, such
as the claim that no set is better, is left out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np

from relpy import thresholds
from relpy.algebra import lifted, terms
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.engines.compiler import Check
from relpy.engines.evaluator import Evaluator
from relpy.engines.family import Family
from relpy.engines.rewriting.changes import Rewriting, rows_at
from relpy.engines.slices import NeedsSearch, Sample, Side, Slicer
from relpy.engines.solver import Solver
from relpy.errors import LimitError, RelpyError, own_bug

Caller = Callable[[Evaluator, Term], Term]
"""Runs a user's function on a vector, with that evaluator."""


class ReplayingEvaluator(Evaluator):
    def __init__(self, solver: Solver, seed: int | None = None) -> None:
        super().__init__(solver, seed)
        self.callers: WeakKeyDictionary[Term, Caller] = WeakKeyDictionary()
        """For an EACH, the function that it was made from. A saved term has only its body."""
        self._verdicts: WeakKeyDictionary[Term, dict[tuple[int, bytes], bool]] = WeakKeyDictionary()

    @cached_property
    def _plain(self) -> _PlainEvaluator:
        return _PlainEvaluator(self)

    def check_of(self, term: Term) -> Check:
        numbers = count()

        def check(index: int, chosen: Bits) -> None:
            if _is_sampled(next(numbers)):
                self._replay(term, index, chosen)

        return check

    def check_rewriting(self, family: Rewritings, found: Rewriting) -> None:
        plain = self._plain
        after = terms.constant(family.original.type, found.relation())
        claims = [plain.called_on(family.tests, after, family.test)]
        for rows, old, new in found.changes:
            if (rows_at(found.original, rows) != old).any():
                raise own_bug("it has changed rows that it took for others")
            claims.append(plain.called(family.moves, np.append(old, new)))
        if any(plain.value(claim).is_empty() for claim in claims):
            raise own_bug("it has found a relation that fails when it is tested by itself")

    def replay(self, vector: Term, sets: Iterable[Bits]) -> bool:
        """The first ones and a sample. False if no part of the term could be tested."""
        sample = [chosen for number, chosen in enumerate(sets) if _is_sampled(number)]
        tested = [self._replay(vector, 0, chosen) for chosen in sample]
        return all(tested)

    def _replay(self, term: Term, index: int, chosen: Bits) -> bool:
        verdicts, key = self._verdicts.setdefault(term, {}), (index, np.packbits(chosen).tobytes())
        if key not in verdicts:
            side = (Sample.of(Matrix(chosen[:, None])),)
            rows, columns = (side, ()) if term.source.set_width else ((), side)
            if (holds := _entry(Slicer(self._plain), term, rows, columns, index)) is False:
                raise own_bug("it has found a set that fails when it is tested by itself")
            verdicts[key] = holds is not None
        return verdicts[key]

    def measure(self, vector: Term, chosen: Bits) -> int | None:
        """The count that the sets of a vector are best by, unless that is plainly their size."""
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
    return number < thresholds.REPLAYED_SETS or number.bit_count() == 1


def _entry(slicer: Slicer, term: Term, rows: Side, columns: Side, index: int) -> bool | None:
    """None if it cannot be told. A conjunction passes if those of its parts do that can be told."""

    def visit(part: Term, wanted: bool) -> bool | None:
        if part.op is Op.COMPLEMENT:
            return visit(part.arguments[0], not wanted)
        if part.op not in (Op.MEET, Op.JOIN):
            try:
                return bool(slicer.at(part, rows, columns).array.flat[index]) == wanted
            except NeedsSearch:
                return None
        needs_all = (part.op is Op.MEET) == wanted
        if (one := visit(part.arguments[0], wanted)) is (not needs_all):
            return one
        if (other := visit(part.arguments[1], wanted)) is (not needs_all):
            return other
        if needs_all:
            return one or other
        return None if None in (one, other) else False

    return visit(term, True)


class _PlainEvaluator(Evaluator):
    """It takes matrices as far as they fit the memory. Only an inner search is still compiled."""

    def __init__(self, outer: ReplayingEvaluator) -> None:
        super().__init__(Solver("auto"))
        self._outer = outer

    @property
    def room(self) -> int:
        return max(thresholds.TABLE_CELLS, self._outer.room)

    def evaluate(self, term: Term) -> Value:
        if not term.type.has_sets and any(part.type.has_sets for part in term.arguments):
            with suppress(NeedsSearch):
                return Slicer(self).work_out(term, (), ())
            if (known := self._outer.known(term)) is not None:
                return known
        return super().evaluate(term)

    def called(self, each: Term, chosen: Bits) -> Term:
        subset, body = each.arguments
        vector = terms.constant(subset.type, Matrix(chosen[:, None]))
        return self.called_on(each, vector, lambda own: terms.substitute(body, {subset: own}))

    def called_on(self, each: Term, argument: Term, otherwise: Callable[[Term], Term]) -> Term:
        if caller := self._outer.callers.get(each):
            try:
                return terms.retype(caller(self, argument), each.arguments[1].type)
            except LimitError:
                raise
            except RelpyError:  # A variable that only one branch sets is taken as set in both.
                pass
        return otherwise(argument)
