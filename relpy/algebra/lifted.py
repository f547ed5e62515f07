"""The functions that ask one question of every set: `subsets`, `most` and `fewest`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from relpy.algebra import derived, terms
from relpy.algebra.terms import Op, Term
from relpy.errors import RelpyError
from relpy.types.carriers import UNIT, Power


class Lift(Protocol):
    def __call__(
        self,
        within: Term,
        admits: Callable[[Term], Term] | None = None,
        arguments: Callable[[Term], list[Term]] | None = None,
    ) -> Term:
        """Calls a named function once, on a placeholder for any subset of the vector `within`.

        Returns the EACH of that. `admits` says for which values of it the call is meant, and
        `arguments` what the function gets, if that is not the subset itself.
        """


def subsets(lifts: Sequence[Lift], vector: Term) -> Term:
    return _passing(tested("subsets", lifts[0](vector)), vector)


def _passing(results: Term, vector: Term) -> Term:
    if vector.op is Op.FULL:
        return results.converse
    return results.converse & derived.under(terms.membership(vector.source), vector)


def tested(title: str, each: Term, role: str = "a test") -> Term:
    if (result := each.arguments[1].type).cells != 1:
        raise not_a_test(title, role, result.with_size())
    return each


def not_a_test(title: str, role: str, result: str) -> RelpyError:
    hint = "empty(R), eq(R, S), incl(R, S) and the like give a truth value."
    message = f"{title} needs {role} that returns 1 <-> 1, but this returns {result}."
    return RelpyError(message, hint=hint)


def most(lifts: Sequence[Lift], family: Term) -> Term:
    measures = _measures(lifts[0], family)
    return family & ~(terms.more(measures, measures).converse @ family)


def fewest(lifts: Sequence[Lift], family: Term) -> Term:
    return least_by(_measures(lifts[0], family), family)


def least_by(measures: Term, family: Term) -> Term:
    return family & ~(terms.more(measures, measures) @ family)


def _measures(lift: Lift, family: Term) -> Term:
    assert isinstance(family.source, Power)
    members = family.source.members

    def admits(subset: Term) -> Term:
        return terms.syq(subset, terms.membership(members)) @ family

    return lift(terms.full(members, UNIT), admits)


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


class ExtremeSubsets(NamedTuple):
    each: Term
    within: Term
    is_largest: bool


def extreme_subsets_of(term: Term) -> ExtremeSubsets | None:
    """For a result of `largest` or `smallest` of `subsets`."""
    if not (term.op is Op.MEET and isinstance(term.source, Power) and term.target.size == 1):
        return None
    family, members = term.arguments[0], term.source.members
    match family:
        case Term(Op.CONVERSE, _, (each,)):
            within = terms.full(members, UNIT)
        case Term(
            Op.MEET,
            _,
            (
                Term(Op.CONVERSE, _, (each,)),
                Term(Op.COMPLEMENT, _, (Term(Op.COMPOSE, _, (_, outside)),)),
            ),
        ):
            within = ~outside
        case _:
            return None
    if each.op is not Op.EACH or within.type.has_sets or within.source.size != members.size:
        return None
    if family is not _passing(each, within):
        return None
    at_most = terms.size_order(term.source)
    for is_largest, order in (True, at_most.converse), (False, at_most):
        if term is family & ~(~order @ family):
            return ExtremeSubsets(each, within, is_largest)
    return None
