"""Recognises the formulas that ask for a best set, or for one that cannot be extended.

    f(X) and not exists Y: f(Y) and |Y| > |X|               X is largest with f
    f(X) and not exists Y: f(Y) and X is a proper part of Y   X is maximal with f

This is the only place that does so. It works on the formula, so it accepts any program that
rewriting brings to one of these forms.
"""

from __future__ import annotations

from collections.abc import Hashable
from itertools import permutations, product

from relpy.logic.formula.nodes import (
    FALSE,
    TRUE,
    AtMost,
    Exists,
    Formula,
    Member,
    Not,
    SetTerm,
    Var,
    conjunction,
    conjuncts,
    exists,
    mentions,
    pattern,
)
from relpy.logic.formula.propositional import assume
from relpy.records import record


@record
class Comparison:
    """The statement that some set `other` meets `condition`, and that |`size`| exceeds |`mark`|.

    If `larger` is false, |`size`| is below |`mark`| instead. Unless `strict`, the two may be equal.
    Only `mark` depends on the free set variables, so one optimum answers for all their values.
    """

    other: Var
    condition: Formula
    size: SetTerm
    mark: SetTerm
    larger: bool
    strict: bool


@record
class Extension:
    """The statement that some proper superset `other` of `base` meets `condition`.

    If `larger` is false, `other` is a proper subset instead.
    """

    base: Var
    other: Var
    condition: Formula
    larger: bool


@record
class Goal:
    """The statement that the unknown set meets `condition`, and that no set is `better`."""

    condition: Formula
    better: Comparison | Extension
    is_among_rivals: bool
    """Whether `condition` is known to imply the condition on the better set."""


def goal_of(formula: Formula, unknown: Var) -> Goal | None:
    """Finds the goal that the formula states for the unknown set, if there is one.

    Of several goals it gives the outermost, whose better set has the most to satisfy.
    """
    goals = []
    for part in conjuncts(formula):
        if not (isinstance(part, Not) and isinstance(part.operand, Exists)):
            continue
        if better := _better(part.operand, unknown):
            condition = conjunction(*(other for other in conjuncts(formula) if other is not part))
            known, required = (
                _conjunct_patterns(condition, unknown),
                _conjunct_patterns(better.condition, better.other),
            )
            goals.append(Goal(condition, better, required <= known))
    return max(goals, key=lambda g: (g.is_among_rivals, g.better.condition.weight), default=None)


def _conjunct_patterns(condition: Formula, variable: Var) -> set[Hashable]:
    return {pattern(part, {variable: "it"}) for part in conjuncts(condition)}


def _better(formula: Exists, unknown: Var) -> Comparison | Extension | None:
    if found := comparison(formula):
        mark, size = pattern(found.mark, {unknown: "it"}), pattern(found.size, {found.other: "it"})
        is_alike = mark == size and found.other.carrier.shape == unknown.carrier.shape
        return found if found.strict and is_alike else None
    near = extension(formula)
    return (
        near if near and near.base is unknown and not mentions(near.condition, [unknown]) else None
    )


def comparison(formula: Exists) -> Comparison | None:
    """Recognises a quantifier that is tied to the free sets only by one comparison of sizes."""
    around = [variable for variable in formula.free if variable.is_set]
    links = [part for part in conjuncts(formula.body) if part.open or mentions(part, around)]
    match links:
        case [AtMost(smaller, larger)]:
            strict = False
        case [Not(AtMost(larger, smaller))]:
            strict = True
        case _:
            return None
    rest = conjunction(*(part for part in conjuncts(formula.body) if part not in links))
    for size, mark in (larger, smaller), (smaller, larger):
        bound = [variable for variable in formula.variables if mentions(size, [variable])]
        is_apart = not (size.open or mentions(size, around) or mentions(mark, formula.variables))
        if is_apart and len(bound) == 1 and bound[0].is_set:
            condition = exists(tuple(v for v in formula.variables if v not in bound), rest)
            return Comparison(bound[0], condition, size, mark, size is larger, strict)
    return None


def extension(formula: Exists) -> Extension | None:
    """Recognises a quantifier that asks for a proper superset or subset of a free set.

    It looks at which memberships of one element the conjuncts that compare the two sets allow, and
    which they require.
    """
    for other, base in product(formula.variables, formula.free):
        if not (other.is_set and base.carrier.shape == other.carrier.shape):
            continue
        parts = conjuncts(
            exists(tuple(v for v in formula.variables if v is not other), formula.body)
        )
        cases = {part: _cases(part, base, other) for part in parts}
        allowed = set(product((False, True), repeat=2)).difference(
            *(found for part, found in cases.items() if found and isinstance(part, Not))
        )
        needed = [
            found & allowed for part, found in cases.items() if found and not isinstance(part, Not)
        ]
        for larger in False, True:
            change = (not larger, larger)
            if allowed == {(False, False), (True, True), change} and needed == [{change}]:
                return Extension(
                    base, other, conjunction(*(p for p in parts if not cases[p])), larger
                )
    return None


def _cases(part: Formula, base: Var, other: Var) -> set[tuple[bool, bool]]:
    """Gives the pairs (in `base`, in `other`) that `part` claims for some element, or for none.

    The result is empty if `part` is not a statement of that form.
    """
    inner = part.operand if isinstance(part, Not) else part
    if not (isinstance(inner, Exists) and set(inner.free) == {base, other}):
        return set()
    for point in permutations(inner.variables[:3]):
        keys = [Member(point, variable).pattern for variable in (base, other)]
        ways = {
            way: assume(inner.body, dict(zip(keys, way, strict=True)))
            for way in product((False, True), repeat=2)
        }
        if set(ways.values()) <= {TRUE, FALSE}:
            return {(way[0], way[1]) for way, value in ways.items() if value is TRUE}
    return set()
