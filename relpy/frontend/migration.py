"""Brings the terms of a workspace of version 2 up to date.

That version saved each question as its definition by core operations. The operands are found again
at their fixed places in that definition, and are accepted only if they define the very same term.
"""

from contextlib import suppress

from relpy.algebra import terms
from relpy.algebra.lowering import lowered
from relpy.algebra.terms import Op, Term
from relpy.types.carriers import UNIT, Power

_PLACES: dict[Op, list[tuple[int, ...]]] = {
    Op.REWRITINGS: [(1, 0, 1, 0, 0, 0, 0, 1, 0), (0, 0), (1, 0, 1, 0, 0, 1, 0, 1, 0)],
    Op.NEAREST: [(0,), (1, 0, 0, 0, 1, 0, 1, 0)],
    Op.FEWEST: [(0,), (1, 0, 0, 0)],
    Op.MOST: [(0,), (1, 0, 0, 0, 0)],
    Op.SUBSETS: [(0, 0), (1, 0, 1)],  # The second place holds the complement of the vector.
}
"""Each path lists the argument positions that lead from a question's definition to an operand."""


def with_questions(saved: list[Term]) -> list[Term]:
    """Replaces each definition of a question by that question. Arguments precede their terms."""
    new: dict[Term, Term] = {}
    for term in saved:
        asked = _question(term)
        arguments = tuple(new.get(argument, argument) for argument in asked.arguments)
        new[term] = Term(asked.op, asked.type, arguments, asked.parameter)
    return [new[term] for term in saved]


def _question(term: Term) -> Term:
    """Gives the question that the term defines, or else the term itself."""
    if not isinstance(sets := term.source, Power) or term.target is not UNIT:
        return term
    if term.op is Op.CONVERSE and term.converse.op is Op.EACH:
        return terms.question(Op.SUBSETS, sets, term.converse, terms.full(sets.members, UNIT))
    for op, places in _PLACES.items() if term.op is Op.MEET else ():
        with suppress(IndexError, ValueError, AssertionError):  # The term has another shape.
            *operands, last = (_operand(term, path) for path in places)
            question = terms.question(op, sets, *operands, ~last if op is Op.SUBSETS else last)
            if lowered(question) is term:
                return question
    return term


def _operand(term: Term, path: tuple[int, ...]) -> Term:
    for position in path:
        term = term.arguments[position]
    return term
