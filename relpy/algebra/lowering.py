"""Defines each question by the core operations.

A question is a call of `subsets`, `most`, `fewest`, `rewritings` or `nearest`. It stays one node of
its term, so the planner sees what was asked. A route that has no method for it takes `lowered`.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

from relpy.algebra import derived, terms
from relpy.algebra.terms import QUESTIONS, Op, Term
from relpy.types.carriers import BOOLEAN, UNIT, Product, Sum, Type

_lowered: WeakKeyDictionary[Term, Term] = WeakKeyDictionary()
"""Keeps each definition alive with its question, since values and formulas are cached by term."""


def lowered(term: Term) -> Term:
    """Replaces a question at the root of the term by its definition. Other terms pass unchanged."""
    if term.op not in QUESTIONS:
        return term
    if (known := _lowered.get(term)) is None:
        known = _lowered[term] = _definition(term)
    return known


def _definition(question: Term) -> Term:
    match question.op, question.arguments:
        case Op.SUBSETS, (tests, within) if within.op is Op.FULL:
            return tests.converse
        case Op.SUBSETS, (tests, within):
            return tests.converse & derived.under(terms.membership(within.source), within)
        case Op.MOST, (family, measures):
            return family & ~(terms.more(measures, measures).converse @ family)
        case Op.FEWEST, (family, measures):
            return family & ~(terms.more(measures, measures) @ family)
        case Op.NEAREST, (family, _):
            return _definition(
                terms.question(Op.FEWEST, question.source, family, distances(question))
            )
    original, tests, moves = question.arguments
    (subset,) = tests.bound
    allowed = terms.each(subset, is_allowed(derived.as_relation(subset), original, moves))
    return tests.converse & allowed.converse


def distances(nearest: Term) -> Term:
    """Gives the EACH term that `nearest` minimises: the rows in which a relation differs."""
    original = nearest.arguments[1]
    number = max(original.open, default=-1) + 1
    subset = terms.placeholder(Type(Product(*original.type), UNIT), number)
    return terms.each(subset, _changed(derived.as_relation(subset), original))


def is_allowed(relation: Term, original: Term, moves: Term) -> Term:
    """Gives the truth value of "every row that differs from the original's is an allowed move"."""
    twice = Sum(original.target, original.target)
    sides = original.converse, relation.converse
    rows = Term(Op.STACK, Type(twice, original.source), sides, None)
    moved = terms.syq(rows, terms.membership(twice)) @ moves.converse
    return terms.retype(~terms.nonempty(_changed(relation, original) & ~moved), BOOLEAN)


def _changed(relation: Term, original: Term) -> Term:
    """Gives the vector of the rows in which the two relations differ."""
    return terms.domain((relation & ~original) | (original & ~relation))
