"""Evaluates terms at given sets, without formulas or circuits, to check a solver's answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.lowering import lowered
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.errors import LimitError, RelpyError
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.row_edits.changes import Rewriting
from relpy.evaluation.slices import NeedsSearch, Sample, Slicer
from relpy.solvers.solver import Solver

Caller = Callable[[Evaluator, Term], Term]
"""Runs a user's function on a vector, with the given evaluator."""


class PlainEvaluator(Evaluator):
    """Evaluates on matrices as far as they fit the memory.

    Only an inner search is still compiled.
    """

    def __init__(self, outer: Evaluator, callers: Mapping[Term, Caller]) -> None:
        """Takes in `callers` the function that each EACH was made from, where that is known."""
        super().__init__(Solver("auto"))
        self._outer, self._callers = outer, callers
        self.has_sparse_input = outer.has_sparse_input

    @property
    def room(self) -> int:
        return max(thresholds.TABLE_CELLS, self._outer.room)

    def evaluate(self, term: Term) -> Value:
        if not term.type.has_sets and any(part.type.has_sets for part in term.arguments):
            with suppress(NeedsSearch):
                return Slicer(self).work_out(term, (), ())
            if (known := self._outer.known(term)) is not None:
                return known
        return self._unsliced(term)

    def _unsliced(self, term: Term) -> Value:
        return super().evaluate(term)

    def called(self, each: Term, chosen: Bits) -> Term:
        """Gives the result of the function of an EACH for one set."""
        subset, body = each.arguments
        vector = terms.constant(subset.type, Matrix(chosen[:, None]))
        return self._called_on(each, vector, lambda given: terms.substitute(body, {subset: given}))

    def _called_on(self, each: Term, argument: Term, otherwise: Callable[[Term], Term]) -> Term:
        if caller := self._callers.get(each):
            try:
                return terms.retype(caller(self, argument), each.arguments[1].type)
            except LimitError:
                raise
            except RelpyError:  # A variable that only one branch sets is taken as set in both.
                pass
        return otherwise(argument)

    def allows(self, family: Rewritings, old: Bits, new: Bits) -> bool:
        """Whether the move of the family allows one row to become the other."""
        return not self.value(self.called(family.moves, np.append(old, new))).is_empty()

    def passes(self, family: Rewritings, rewriting: Rewriting) -> bool:
        """Whether the relation passes the test of the family. Its moves must be allowed."""
        after = terms.constant(family.original.type, rewriting.relation())
        return not self.value(self._called_on(family.tests, after, family.test)).is_empty()


def has_set(slicer: Slicer, term: Term, chosen: Bits, index: int, is_strict: bool) -> bool | None:
    """Tells whether a term with one powerset has a set, at the given index of its other factors.

    The result is None where only a search could tell. Unless it `is_strict`, a conjunction passes
    if those of its parts do that can be told.
    """
    side = (Sample.of(Matrix(chosen[:, None])),)
    rows, columns = (side, ()) if term.source.set_width else ((), side)

    def visit(part: Term, wanted: bool) -> bool | None:
        part = lowered(part)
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
        if needs_all and not is_strict:
            return one or other
        return None if None in (one, other) else needs_all

    return visit(term, True)
