"""Builds the terms of `subsets`, `most` and `fewest`.

Each of them lifts a function: it calls the function once, on a placeholder for an arbitrary set,
and binds that placeholder in an EACH term. A family is a vector over a powerset.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from relpy.algebra import lowering, terms
from relpy.algebra.terms import Op, Term
from relpy.errors import RelpyError
from relpy.types.carriers import UNIT, Power


class Lift(Protocol):
    """A function of the user's program, ready to be applied to all subsets at once."""

    def __call__(
        self,
        within: Term,
        admits: Callable[[Term], Term] | None = None,
        arguments: Callable[[Term], list[Term]] | None = None,
    ) -> Term:
        """Calls the function once, on a placeholder for any subset of the vector `within`.

        Gives the EACH term that binds the placeholder in the result. `admits` builds the condition
        on the subset under which the call matters. `arguments` builds the function's arguments from
        the subset; by default the subset is the only argument.
        """


def subsets(lifts: Sequence[Lift], vector: Term) -> Term:
    """Gives the family {S | S is a subset of the vector, and test(S) is true}."""
    tests = tested("subsets", lifts[0](vector))
    return terms.question(Op.SUBSETS, tests.target, tests, vector)


def tested(title: str, each: Term, role: str = "a test") -> Term:
    """Returns the EACH term unchanged. Raises RelpyError unless its body is a truth value."""
    if (result := each.arguments[1].type).cells != 1:
        raise not_a_test(title, role, result.with_size())
    return each


def not_a_test(title: str, role: str, result: str) -> RelpyError:
    """Gives the error for a function argument that does not return a truth value."""
    hint = "empty(R), eq(R, S), incl(R, S) and the like give a truth value."
    message = f"{title} needs {role} that returns 1 <-> 1, but this returns {result}."
    return RelpyError(message, hint=hint)


def most(lifts: Sequence[Lift], family: Term) -> Term:
    """Gives {S in family | |measure(S)| >= |measure(T)| for every T in family}."""
    return terms.question(Op.MOST, family.source, family, _measures(lifts[0], family))


def fewest(lifts: Sequence[Lift], family: Term) -> Term:
    """Gives {S in family | |measure(S)| <= |measure(T)| for every T in family}."""
    return terms.question(Op.FEWEST, family.source, family, _measures(lifts[0], family))


def _measures(lift: Lift, family: Term) -> Term:
    assert isinstance(family.source, Power)
    members = family.source.members

    def admits(subset: Term) -> Term:
        return terms.syq(subset, terms.membership(members)) @ family

    return lift(terms.full(members, UNIT), admits)


def measure_of(term: Term) -> Term | None:
    """Gives the EACH term that a question optimises, or None for any other term."""
    if term.op is Op.NEAREST:
        return lowering.distances(term)
    return term.arguments[1] if term.op in (Op.MOST, Op.FEWEST) else None
