"""Merges a search for a rewriting, nested in the test of another, into one (Skolemisation).

"There is a B that has a rewriting C which passes a test" becomes a search for B and C together.
Each row is then a row of B beside a row of C, and only the first half counts as a change.
"""

from __future__ import annotations

from collections.abc import Iterator

from relpy.algebra import derived, terms
from relpy.algebra.lowering import is_allowed
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term
from relpy.records import record
from relpy.types.carriers import Carrier, Sum

_OUTER = -4
"""The number of the placeholder for B. Lower ones stand for what the inner move reads of B."""


def inner_searches(test: Term, relation: Term) -> Iterator[tuple[Term, Rewritings]]:
    """Yields each subterm of the test that says "`relation` has a rewriting", with that family.

    Only subterms that occur positively, and under Boolean connectives alone, are yielded.
    """
    signs: dict[Term, set[bool]] = {}
    pending = [(test, True)]
    for part, sign in pending:
        if sign not in signs.setdefault(part, set()):
            signs[part].add(sign)
            if part.op in (Op.MEET, Op.JOIN, Op.RETYPE, Op.COMPLEMENT):
                pending += [(inner, sign != (part.op is Op.COMPLEMENT)) for inner in part.arguments]
    others = terms.open_parts([a for part in signs for a in part.arguments if a not in signs])
    for part, polarities in signs.items():
        family = Rewritings.of(part.arguments[0]) if part.op is Op.NONEMPTY else None
        if family and family.original is relation and polarities == {True} and part not in others:
            yield part, family


@record
class PairedRewritings:
    """An outer and an inner family of rewritings, searched together.

    It has the methods of `Rewritings`, but for two relations and for rows that are twice as long.
    `claim` is the subterm of the outer test which says that the inner family is not empty.
    """

    outer: Rewritings
    claim: Term
    inner: Rewritings

    @staticmethod
    def of(outer: Rewritings) -> PairedRewritings | None:
        """Pairs the family with the first inner search in its test. Gives None if there is none."""
        first = terms.placeholder(outer.original.type, _OUTER)
        found = next(inner_searches(outer.test(first), first), None)
        return found and PairedRewritings(outer, *found)

    @property
    def columns(self) -> Carrier:
        return Sum(self.outer.columns, self.outer.columns)

    def _halves(self, row: Term) -> list[Term]:
        part = self.outer.columns
        return [terms.embedding(part, row.source, start) @ row for start in (0, part.size)]

    def test(self, first: Term, second: Term) -> Term:
        """Gives the outer test of `first`, with `second` as the witness of the inner search."""
        passes = self.inner.test(second)
        if self.inner.moves.open:  # `move` only over-approximates an inner move that reads B.
            passes &= is_allowed(second, self.inner.original, self.inner.moves)
        test = terms.substitute(self.outer.test(self.inner.original), {self.claim: passes})
        return terms.substitute(test, {self.inner.original: first})

    def move(self, old: Term, new: Term) -> Term:
        """Gives the truth value of "the double row `old` may become `new`".

        Where the inner move depends on B as a whole, those subterms become fresh placeholders.
        """
        (before, _), (first, second) = self._halves(old), self._halves(new)
        inner = self.inner.move(first, second)
        mixed = (part for part in terms.open_parts([inner]) if part.open != {_OUTER})
        read = {a: None for part in [*mixed] for a in part.arguments if a.open == {_OUTER}}
        read = {inner: None} if inner.open == {_OUTER} else read
        free = {part: terms.placeholder(part.type, _OUTER - k) for k, part in enumerate(read, 1)}
        moved = derived.equal(before, first) | self.outer.move(before, first)
        return moved & (
            derived.equal(first, second) | (terms.substitute(inner, free) if free else inner)
        )
