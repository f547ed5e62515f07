"""Recognising, on the formula, a question for a largest or a smallest set."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from relpy.logic.formulas import (
    AtMost,
    Exists,
    Formula,
    Not,
    Point,
    SetTerm,
    Var,
    conjunction,
    conjuncts,
    exists,
    mentions,
    pattern,
)


@dataclass(frozen=True)
class Rival:
    """'Some `sets` meet `condition`, and |`size`| is larger (or smaller) than |`mark`|.'

    Only `mark` depends on the unknown sets around, so one optimum answers for all their values.
    Without `size` and `mark`, the question is whether there are such sets at all.
    """

    sets: Point
    condition: Formula
    size: SetTerm | None = None
    mark: SetTerm | None = None
    larger: bool = True
    strict: bool = False


def rival(formula: Exists, unknowns: Collection[Var]) -> Rival | None:
    sets = tuple(variable for variable in formula.variables if variable.is_set)
    elements = tuple(variable for variable in formula.variables if not variable.is_set)
    links = [part for part in conjuncts(formula.body) if mentions(part, unknowns)]
    if not sets or len(links) > 1:
        return None
    rest = [part for part in conjuncts(formula.body) if part not in links]
    condition = exists(elements, conjunction(*rest))
    match links:
        case []:
            return Rival(sets, condition)
        case [AtMost(smaller, larger)]:
            strict = False
        case [Not(AtMost(larger, smaller))]:
            strict = True
        case _:
            return None
    for size, mark in (larger, smaller), (smaller, larger):
        if not mentions(size, [*unknowns, *elements]) and not mentions(mark, formula.variables):
            return Rival(sets, condition, size, mark, size is larger, strict)
    return None


def extremum(formula: Formula, unknown: Var) -> tuple[Formula, Rival] | None:
    """f and its rival, if `formula` is 'f(X), and no Y with f(Y) is larger' (or smaller)."""
    for part in conjuncts(formula):
        if not (isinstance(part, Not) and isinstance(part.operand, Exists)):
            continue
        found = rival(part.operand, [unknown])
        if found and found.strict and found.mark is unknown and found.sets == (found.size,):
            condition = conjunction(*(other for other in conjuncts(formula) if other is not part))
            if pattern(condition, {unknown: 0}) == pattern(found.condition, {found.sets[0]: 0}):
                return condition, found
    return None
