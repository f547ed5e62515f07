"""Recognising, on the formula, a question for a best set, or for one that cannot be extended."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Rival:
    """'Some set `other` meets `condition`, and |`size`| is larger (or smaller) than |`mark`|.'

    Only `mark` depends on the unknown sets around, so one optimum answers for all their values.
    """

    other: Var
    condition: Formula
    size: SetTerm
    mark: SetTerm
    larger: bool
    strict: bool


def rival(formula: Exists, unknowns: Collection[Var]) -> Rival | None:
    links = [part for part in conjuncts(formula.body) if part.open or mentions(part, unknowns)]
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
        is_apart = not (size.open or mentions(size, unknowns) or mentions(mark, formula.variables))
        if is_apart and len(bound) == 1 and bound[0].is_set:
            condition = exists(tuple(v for v in formula.variables if v not in bound), rest)
            return Rival(bound[0], condition, size, mark, size is larger, strict)
    return None


def extremum(formula: Formula, unknown: Var) -> tuple[Formula, Rival] | None:
    """f and its rival, if `formula` is 'f(X), and no Y with f(Y) has a greater count' (or less)."""
    for part in conjuncts(formula):
        if not (isinstance(part, Not) and isinstance(part.operand, Exists)):
            continue
        if (found := rival(part.operand, [unknown])) and found.strict:
            condition = conjunction(*(other for other in conjuncts(formula) if other is not part))
            pairs = (condition, found.condition), (found.mark, found.size)
            if all(
                pattern(own, {unknown: "it"}) == pattern(other, {found.other: "it"})
                for own, other in pairs
            ):
                return condition, found
    return None


@dataclass(frozen=True)
class Extension:
    """'Some proper superset (or subset) `other` of `own` meets `condition`.'"""

    own: Var
    other: Var
    condition: Formula
    larger: bool


def extension(formula: Exists) -> Extension | None:
    """Found from what the conjuncts that compare two sets allow for one element."""
    for other, own in product(formula.variables, formula.free):
        if not (other.is_set and own.carrier.shape == other.carrier.shape):
            continue
        parts = conjuncts(
            exists(tuple(v for v in formula.variables if v is not other), formula.body)
        )
        cases = {part: _cases(part, own, other) for part in parts}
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
                    own, other, conjunction(*(p for p in parts if not cases[p])), larger
                )
    return None


def _cases(part: Formula, own: Var, other: Var) -> set[tuple[bool, bool]]:
    """If it says that some element, or none, is in or out of the sets in some ways: those ways."""
    inner = part.operand if isinstance(part, Not) else part
    if not (isinstance(inner, Exists) and set(inner.free) == {own, other}):
        return set()
    for point in permutations(inner.variables[:3]):
        keys = [Member(point, variable).pattern for variable in (own, other)]
        ways = {
            way: assume(inner.body, dict(zip(keys, way, strict=True)))
            for way in product((False, True), repeat=2)
        }
        if set(ways.values()) <= {TRUE, FALSE}:
            return {(way[0], way[1]) for way, value in ways.items() if value is TRUE}
    return set()
