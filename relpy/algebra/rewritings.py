"""Unknown relations whose rows change one by one: `rewritings`, `relations` and `nearest`.

Each is a term over the sets of pairs, which every route can evaluate cell by cell. An engine that
knows a better way recognises that term again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from relpy.algebra import derived, lifted, terms
from relpy.algebra.lifted import Lift
from relpy.algebra.terms import Op, Term
from relpy.types.carriers import BOOLEAN, UNIT, Carrier, Product, Sum, Type


class RowSearch(Protocol):
    """What the move of a family is, for rows with these columns."""

    @property
    def columns(self) -> Carrier: ...

    def move(self, old: Term, new: Term) -> Term: ...


@dataclass(frozen=True)
class Rewritings:
    """The relations that pass a test, and whose rows are those of `original` or are moved."""

    original: Term
    tests: Term
    """An EACH over the sets of pairs."""
    moves: Term
    """An EACH over an old row above a new one."""

    @property
    def term(self) -> Term:
        (subset,) = self.tests.bound
        allowed = terms.each(
            subset, is_allowed(derived.as_relation(subset), self.original, self.moves)
        )
        return self.tests.converse & allowed.converse

    @property
    def columns(self) -> Carrier:
        return self.original.target

    @staticmethod
    def of(term: Term) -> Rewritings | None:
        try:
            tests, allowed = (part.converse for part in term.arguments)
            changed, unmoved = _argument(allowed, 1, 0, 0).arguments
            found = Rewritings(
                _argument(changed, 0, 1, 0), tests, _argument(unmoved, 0, 1).converse
            )
        except (ValueError, IndexError):
            return None
        is_alike = tests.op is found.moves.op is Op.EACH and tests.bound[0].source == Product(
            *found.original.type
        )
        return found if is_alike and found.term is term else None

    def test(self, relation: Term) -> Term:
        """For a relation that is known to be allowed."""
        subset, body = self.tests.arguments
        allowed = is_allowed(derived.as_relation(subset), self.original, self.moves)
        return terms.substitute(
            body, {derived.as_relation(subset): relation, allowed: terms.truth(True)}
        )

    def move(self, old: Term, new: Term) -> Term:
        """For an old row that is known to be one of the original's."""
        both, body = self.moves.arguments
        values = dict(zip(_halves(both, self.original), (old, new), strict=True))
        return terms.substitute(body, values | {_is_row(both, self.original): terms.truth(True)})


def rewritings(lifts: Sequence[Lift], original: Term) -> Term:
    lift_move, lift_test = lifts
    moves = lift_move(
        terms.full(_twice(original.target), UNIT),
        lambda both: _is_row(both, original),
        lambda both: _halves(both, original),
    )
    return _passing("rewritings", lift_test, original, lifted.tested("rewritings", moves, "a move"))


def relations(lifts: Sequence[Lift], bound: Term) -> Term:
    # The number is that of no placeholder around it, and none stands within.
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
    subset = terms.placeholder(
        Type(Product(*original.type), UNIT), max(original.open, default=-1) + 1
    )
    return lifted.least_by(
        terms.each(subset, _changed(derived.as_relation(subset), original)), family
    )


def nearest_of(term: Term) -> tuple[Term, Term] | None:
    """For a result of `nearest`, its two arguments."""
    if (measures := lifted.measure_of(term)) is None:
        return None
    try:
        family, original = term.arguments[0], _argument(measures, 1, 0, 1, 0)
    except IndexError:
        return None
    is_alike = measures.bound[0].source == Product(*original.type)
    return (family, original) if is_alike and nearest(family, original) is term else None


def _argument(term: Term, *path: int) -> Term:
    for position in path:
        term = term.arguments[position]
    return term


def _twice(columns: Carrier) -> Carrier:
    return Sum(columns, columns)


def _halves(both: Term, original: Term) -> list[Term]:
    columns = original.target
    return [terms.embedding(columns, both.source, start) @ both for start in (0, columns.size)]


def _is_row(both: Term, original: Term) -> Term:
    return terms.nonempty(terms.syq(original.converse, _halves(both, original)[0]))


def _changed(relation: Term, original: Term) -> Term:
    return terms.domain((relation & ~original) | (original & ~relation))


def is_allowed(relation: Term, original: Term, moves: Term) -> Term:
    twice = _twice(original.target)
    sides = original.converse, relation.converse
    rows = Term(Op.STACK, Type(twice, original.source), sides, None)
    moved = terms.syq(rows, terms.membership(twice)) @ moves.converse
    return terms.retype(~terms.nonempty(_changed(relation, original) & ~moved), BOOLEAN)
