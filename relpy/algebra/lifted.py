"""The functions that ask one question of every set: `subsets`, `most` and `fewest`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from relpy.algebra import derived, terms
from relpy.algebra.terms import Op, Term
from relpy.errors import RelpyError
from relpy.types.carriers import BOOLEAN, UNIT, Power


class Lift(Protocol):
    def __call__(
        self, within: Term, admits: Callable[[Term], Term] | None = None
    ) -> tuple[Term, Term]:
        """Calls the named function once, on a placeholder for any subset of the vector `within`.

        Returns that and the result. `admits` says for which values of it the call is meant.
        """


def subsets(lift: Lift, vector: Term) -> Term:
    subset, holds = lift(vector)
    if holds.type.cells != 1:
        raise not_a_test(holds.type.with_size())
    passing = terms.each(subset, terms.retype(holds, BOOLEAN)).converse
    if vector.op is Op.FULL:
        return passing
    return passing & derived.under(terms.membership(vector.source), vector)


def not_a_test(result: str) -> RelpyError:
    hint = "empty(R), eq(R, S), incl(R, S) and the like give a truth value."
    return RelpyError(
        f"subsets needs a test that returns 1 <-> 1, but this returns {result}.", hint=hint
    )


def most(lift: Lift, family: Term) -> Term:
    return family & ~(_greater(lift, family).converse @ family)


def fewest(lift: Lift, family: Term) -> Term:
    return family & ~(_greater(lift, family) @ family)


def _greater(lift: Lift, family: Term) -> Term:
    assert isinstance(family.source, Power)
    members = family.source.members

    def admits(subset: Term) -> Term:
        return terms.syq(subset, terms.membership(members)) @ family

    measures = terms.each(*lift(terms.full(members, UNIT), admits))
    return terms.more(measures, measures)


def measure_of(term: Term, chosen: Term) -> Term | None:
    """For a result of `most` or `fewest`, what its measure gives for a vector."""
    match term:
        case Term(
            Op.MEET, _, (family, Term(Op.COMPLEMENT, _, (Term(Op.COMPOSE, _, (order, again)),)))
        ):
            inner = order.converse if order.op is Op.CONVERSE else order
            if family is again and inner.op is Op.MORE and inner.arguments[0].op is Op.EACH:
                subset, body = inner.arguments[0].arguments
                return terms.substitute(body, {subset: terms.retype(chosen, subset.type)})
    return None
