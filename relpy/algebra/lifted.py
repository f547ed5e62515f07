"""The functions that ask one question of every set: `subsets`, `most` and `fewest`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from relpy.algebra import derived, terms
from relpy.algebra.terms import Op, Term
from relpy.errors import RelpyError
from relpy.types.carriers import UNIT, Power


class Lift(Protocol):
    def __call__(self, within: Term, admits: Callable[[Term], Term] | None = None) -> Term:
        """Calls the named function once, on a placeholder for any subset of the vector `within`.

        Returns the EACH of that. `admits` says for which values of it the call is meant.
        """


def subsets(lift: Lift, vector: Term) -> Term:
    results = lift(vector)
    if (result := results.arguments[1].type).cells != 1:
        raise not_a_test(result.with_size())
    if vector.op is Op.FULL:
        return results.converse
    return results.converse & derived.under(terms.membership(vector.source), vector)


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

    measures = lift(terms.full(members, UNIT), admits)
    return terms.more(measures, measures)


def measure_of(term: Term) -> Term | None:
    """For a result of `most` or `fewest`, the EACH of its measure."""
    match term:
        case Term(
            Op.MEET, _, (family, Term(Op.COMPLEMENT, _, (Term(Op.COMPOSE, _, (order, again)),)))
        ):
            inner = order.converse if order.op is Op.CONVERSE else order
            if family is again and inner.op is Op.MORE and inner.arguments[0].op is Op.EACH:
                return inner.arguments[0]
    return None
