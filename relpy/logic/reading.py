"""The point-wise reading of a term: the formula that holds at exactly its pairs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from relpy.algebra import terms
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import SMALL, Matrix
from relpy.logic.formulas import (
    FALSE,
    TRUE,
    AtMost,
    Comprehension,
    Formula,
    Holds,
    Irreducible,
    Member,
    Point,
    Shift,
    conjunction,
    disjunction,
    equivalence,
    exists,
    forall,
    fresh,
    fresh_member,
    negation,
)
from relpy.logic.rules import instantiate, simplify
from relpy.types.carriers import UNIT, Power, Type

_MAX_WEIGHT = 4_000
_MAX_INLINED = 200


@dataclass(frozen=True)
class Reading:
    row: Point
    column: Point
    formula: Formula


def is_data(term: Term) -> bool:
    """Whether a subterm is better evaluated by itself than read as part of a formula."""
    if term.op is Op.COMPOSE and not term.set_width and any(map(terms.is_listed, term.arguments)):
        return not all(map(terms.is_listed, term.arguments))
    if term.type.has_sets or term.type.cells > SMALL:
        return False
    return term.set_width > 0 or term.tree_size > _MAX_INLINED


class Reader:
    """Reads each term once, and simplifies on the way up."""

    def __init__(self, is_data: Callable[[Term], bool] = is_data) -> None:
        self._is_data = is_data
        self._readings: WeakKeyDictionary[Term, Reading | str] = WeakKeyDictionary()

    def read(self, term: Term) -> Reading:
        """Raises Irreducible if the formula grows too long to be of use."""
        known = self._readings.get(term)
        if known is None:
            row, column = fresh(term.source.factors), fresh(term.target.factors)
            if term.op in (Op.CONSTANT, Op.CLOSURE):
                # Not remembered: a reading that holds its own term would keep it alive.
                return Reading(row, column, Holds(term, row, column))
            formula = simplify(self._meaning(term, row, column))
            fits = formula.weight <= _MAX_WEIGHT
            known = Reading(row, column, formula) if fits else "its formula is too long"
            self._readings[term] = known
        if isinstance(known, str):
            raise Irreducible(known)
        return known

    def _at(self, term: Term, row: Point, column: Point) -> Formula:
        if self._is_data(term):
            return Holds(term, row, column)
        reading = self.read(term)
        return instantiate(reading.formula, reading.row + reading.column, row + column)

    def _meaning(self, term: Term, x: Point, y: Point) -> Formula:
        if not term.arguments:
            return _leaf(term, x, y)
        at, r, s = self._at, term.arguments[0], term.arguments[-1]
        match term.op:
            case Op.COMPLEMENT:
                return negation(at(r, x, y))
            case Op.CONVERSE:
                return at(r, y, x)
            case Op.MEET:
                return conjunction(at(r, x, y), at(s, x, y))
            case Op.JOIN:
                return disjunction(at(r, x, y), at(s, x, y))
            case Op.FORK:
                split = len(r.target.factors)
                return conjunction(at(r, x, y[:split]), at(s, x, y[split:]))
            case Op.STACK:
                return disjunction(self._moved(r, x, y, 0), self._moved(s, x, y, r.source.size))
            case Op.NEXT:
                return self._moved(r, x, y, 1)
        u, v = fresh(r.source.factors), fresh(r.target.factors)
        match term.op:
            case Op.COMPOSE:
                return exists(v, conjunction(at(r, x, v), at(s, v, y)))
            case Op.DOMAIN:
                return exists(v, at(r, x, v))
            case Op.NONEMPTY:
                return exists(u + v, at(r, u, v))
            case Op.SYQ:
                return forall(u, equivalence(at(r, u, x), at(s, u, y)))
        assert term.op is Op.RETYPE
        return exists(u + v, conjunction(_same_index(u, x), _same_index(v, y), at(r, u, v)))

    def _moved(self, term: Term, x: Point, y: Point, offset: int) -> Formula:
        """`term` at the row `offset` above x."""
        u = fresh(term.source.factors)
        return exists(u, conjunction(Shift(u, x, offset), self._at(term, u, y)))


def _leaf(term: Term, x: Point, y: Point) -> Formula:
    match term.op:
        case Op.EMPTY:
            return FALSE
        case Op.FULL:
            return TRUE
        case Op.IDENTITY:
            return Shift(x, y, 0)
        case Op.ELEMENT:
            return _has_index(x, term.parameter)
        case Op.EMBEDDING:
            return Shift(x, y, term.parameter)
        case Op.FIRST:
            return Shift(x[: len(y)], y, 0)
        case Op.SECOND:
            return Shift(x[len(x) - len(y) :], y, 0)
        case Op.MEMBERSHIP:
            return Member(x, y[0])
        case Op.SIZE_ORDER:
            return AtMost(x[0], y[0])
    assert term.op is Op.FEWER
    return negation(AtMost(Comprehension(fresh(term.parameter.factors), TRUE), x[0]))


def _has_index(point: Point, index: int) -> Formula:
    parts: list[Formula] = []
    for variable in reversed(point):
        index, digit = divmod(index, variable.carrier.size)
        if isinstance(variable.carrier, Power):
            bits = np.frombuffer(variable.carrier.bits(digit).encode(), np.uint8) == ord("1")
            members = terms.constant(Type(variable.carrier.members, UNIT), Matrix(bits[:, None]))
            i = fresh_member(variable)
            parts.append(forall(i, equivalence(Member(i, variable), Holds(members, i, ()))))
        else:
            parts.append(Shift((), (variable,), digit))
    return conjunction(*reversed(parts))


def _same_index(left: Point, right: Point) -> Formula:
    """Splits wherever both sides have a prefix of one size, so that sets stay out of arithmetic."""
    parts, i, j = [], 0, 0
    while i < len(left):
        start, sizes = (i, j), [1, 1]
        while (i, j) == start or sizes[0] != sizes[1]:
            if sizes[0] <= sizes[1]:
                sizes[0], i = sizes[0] * left[i].carrier.size, i + 1
            else:
                sizes[1], j = sizes[1] * right[j].carrier.size, j + 1
        parts.append(Shift(left[start[0] : i], right[start[1] : j], 0))
    return conjunction(*parts)
