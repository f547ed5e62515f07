"""Builds the terms of `rewritings`, `relations` and `nearest`.

A rewriting of a relation comes from it by changing some of its rows. A move is a test that says
which row may replace which. Each of the three functions gives a family of sets of pairs, which
every route can evaluate cell by cell. For large relations the planner has a better method.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from relpy.algebra import derived, lifted, terms
from relpy.algebra.lifted import Lift
from relpy.algebra.lowering import is_allowed
from relpy.algebra.terms import Op, Term
from relpy.records import record
from relpy.types.carriers import UNIT, Carrier, Product, Sum, Type


class RowSearch(Protocol):
    """Describes which changes of a row are allowed in a family of rewritings."""

    @property
    def columns(self) -> Carrier:
        """Gives the carrier over which a row is a vector."""

    def move(self, old: Term, new: Term) -> Term:
        """Gives the truth value of "the row `old` may become the row `new`"."""


@record
class Rewritings:
    """The relations that pass a test, and differ from `original` only by allowed moves of rows."""

    original: Term
    tests: Term
    """The EACH term of the test, over the sets of pairs."""
    moves: Term
    """The EACH term of the move, over the vectors that stack an old row on a new one."""

    @property
    def term(self) -> Term:
        """Gives the family of these relations, as a vector over the sets of pairs."""
        operands = self.original, self.tests, self.moves
        return terms.question(Op.REWRITINGS, self.tests.target, *operands)

    @property
    def columns(self) -> Carrier:
        return self.original.target

    @staticmethod
    def of(term: Term) -> Rewritings | None:
        """Gives the operands of a result of `rewritings` or `relations`, or else None."""
        return Rewritings(*term.arguments) if term.op is Op.REWRITINGS else None

    def test(self, relation: Term) -> Term:
        """Gives the truth value of the test, for a relation whose rows are known to be allowed."""
        subset, body = self.tests.arguments
        allowed = is_allowed(derived.as_relation(subset), self.original, self.moves)
        return terms.substitute(
            body, {derived.as_relation(subset): relation, allowed: terms.truth(True)}
        )

    def move(self, old: Term, new: Term) -> Term:
        """Gives the truth value of the move. `old` must be one of the original's rows."""
        both, body = self.moves.arguments
        values = dict(zip(_halves(both, self.original), (old, new), strict=True))
        return terms.substitute(body, values | {_is_row(both, self.original): terms.truth(True)})


def rewritings(lifts: Sequence[Lift], original: Term) -> Term:
    """Gives {B | test(B), and each row of B equals the original's or move(old row, new row)}."""
    lift_move, lift_test = lifts
    moves = lift_move(
        terms.full(_twice(original.target), UNIT),
        lambda both: _is_row(both, original),
        lambda both: _halves(both, original),
    )
    return _passing("rewritings", lift_test, original, lifted.tested("rewritings", moves, "a move"))


def relations(lifts: Sequence[Lift], bound: Term) -> Term:
    """Gives {B | B is included in `bound`, and test(B) is true}."""
    # No enclosing placeholder has the number -1, and the body contains no other placeholder.
    both = terms.placeholder(Type(_twice(bound.target), UNIT), -1)
    old, new = _halves(both, bound)
    return _passing("relations", lifts[0], bound, terms.each(both, derived.included(new, old)))


def _passing(title: str, lift: Lift, original: Term, moves: Term) -> Term:
    tests = lift(
        terms.full(Product(*original.type), UNIT),
        lambda subset: is_allowed(derived.as_relation(subset), original, moves),
        # A replay hands over the relation itself, since its vector may be far too long.
        lambda given: [given if given.type == original.type else derived.as_relation(given)],
    )
    return Rewritings(original, lifted.tested(title, tests), moves).term


def nearest(family: Term, original: Term) -> Term:
    """Gives the relations of the family that differ from `original` in the fewest rows."""
    return terms.question(Op.NEAREST, family.source, family, original)


def _twice(columns: Carrier) -> Carrier:
    return Sum(columns, columns)


def _halves(both: Term, original: Term) -> list[Term]:
    columns = original.target
    return [terms.embedding(columns, both.source, start) @ both for start in (0, columns.size)]


def _is_row(both: Term, original: Term) -> Term:
    """Gives the truth value of "the first half of `both` is a row of `original`"."""
    return terms.nonempty(terms.syq(original.converse, _halves(both, original)[0]))
