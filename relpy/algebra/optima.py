"""Reads the relational idiom for the best sets of a family: `f & -(order * f)`.

`largest` and the paper's `maximum` are written in the language, by this idiom. So is any such
function of a user's, and all of them are treated alike.
"""

from __future__ import annotations

from typing import NamedTuple

from relpy.algebra import derived, terms
from relpy.algebra.terms import Op, Term
from relpy.types.carriers import Power


class ExtremeSubsets(NamedTuple):
    """The parts of `largest(subsets(test, within))`, or of the same with `smallest`."""

    each: Term
    within: Term
    is_largest: bool


def extreme_subsets_of(term: Term) -> ExtremeSubsets | None:
    """Gives the parts of a term that asks for the largest or smallest of `subsets`, or None."""
    if term.op is not Op.MEET or (family := term.arguments[0]).op is not Op.SUBSETS:
        return None
    (each, within), at_most = family.arguments, terms.size_order(term.source)
    for is_largest, order in (True, at_most.converse), (False, at_most):
        if term is family & ~(~order @ family) and not within.type.has_sets:
            return ExtremeSubsets(each, within, is_largest)
    return None


def without_optimality(term: Term) -> Term:
    """Gives the family of which the term keeps the best sets, or else the term itself.

    The two are empty together, since every strict order on finitely many sets has a best one.
    """
    match term:
        case Term(Op.MOST | Op.FEWEST | Op.NEAREST, _, (family, _)):
            return without_optimality(family)
        case Term(
            Op.MEET, _, (family, Term(Op.COMPLEMENT, _, (Term(Op.COMPOSE, _, (order, again)),)))
        ) if family is again and _is_acyclic(order):
            return without_optimality(family)
    return term


def _is_acyclic(order: Term, is_complemented: bool = False) -> bool:
    """Gives True only if the term is evidently a strict order by size, by count or by inclusion."""
    if order.op in (Op.CONVERSE, Op.RETYPE, Op.COMPLEMENT):
        return _is_acyclic(order.arguments[0], is_complemented != (order.op is Op.COMPLEMENT))
    if is_complemented:
        return order.op is Op.SIZE_ORDER
    if order.op is Op.MORE:
        return order.arguments[0] is order.arguments[1]
    return order.op is Op.MEET and (
        any(map(_is_acyclic, order.arguments))
        or (isinstance(order.source, Power) and order is derived.proper_subset(order.source))
    )
