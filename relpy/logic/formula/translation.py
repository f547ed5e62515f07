"""The standard translation of a term into the formula that holds at exactly its pairs.

    (R * S)(x, y)    =>  exists v: R(x, v) and S(v, y)
    syq(R, S)(x, y)  =>  for all u: R(u, x) iff S(u, y)

The result is simplified, and treats each subterm without sets as a table of data.

For the operations in terms of logic, see Tarski, "On the Calculus of Relations", 1941.
"""

from __future__ import annotations

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.lowering import lowered
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Matrix
from relpy.logic.formula.nodes import (
    FALSE,
    TRUE,
    AtMost,
    Binder,
    Comprehension,
    Formula,
    Holds,
    Irreducible,
    Member,
    Point,
    Shift,
    Var,
    conjunction,
    conjuncts,
    disjunction,
    equivalence,
    exists,
    forall,
    fresh,
    fresh_member,
    negation,
    walk,
)
from relpy.logic.formula.rules import instantiate, simplify
from relpy.logic.formula.set_rules import defines
from relpy.records import record
from relpy.types.carriers import UNIT, Power, Type

OPAQUE = frozenset({Op.CONSTANT, Op.PLACEHOLDER, Op.CLOSURE, Op.EACH, Op.FIXPOINT, Op.LOOP})
"""The operations that have no translation, and so remain atoms in a formula."""


def is_given(term: Term) -> bool:
    """Checks whether a formula takes the relation as data, rather than by its definition."""
    return not term.open and (not term.type.has_sets or not term.arguments)


@record
class Translation:
    """The translation of a term: `formula` holds just where the term relates `row` to `column`."""

    row: Point
    column: Point
    formula: Formula

    @property
    def unknown(self) -> Var | None:
        """The first variable that is a set, if there is one."""
        return next((variable for variable in self.row + self.column if variable.is_set), None)

    @property
    def point(self) -> Point:
        """The variables other than the unknown set."""
        return tuple(v for v in self.row + self.column if v is not self.unknown)


class Translator:
    """Translates terms to formulas, each only once, and simplifies them from the leaves up.

    `is_named` decides which subterms stay atoms of a formula, instead of being expanded.
    `is_listed` decides which data are read as lists of pairs, instead of as matrices.
    """

    def __init__(
        self,
        is_named: Callable[[Term], bool] | None = None,
        is_listed: Callable[[Term], bool] = terms.is_listed,
    ) -> None:
        self.is_listed = is_listed
        self._is_named = is_named or self._is_better_named
        self._readings: WeakKeyDictionary[Term, Translation | str] = WeakKeyDictionary()

    def read(self, term: Term) -> Translation:
        """Translates a term. Raises Irreducible if the formula grows too long to be of use."""
        known = self._readings.get(term)
        if known is None:
            row, column = fresh(term.source.factors), fresh(term.target.factors)
            if term.op in OPAQUE:
                # This is not cached, since a reading that holds its term would keep it alive.
                return Translation(row, column, self._entry(term, row, column))
            if _sets_in(term) > 1 and _copied_parts(term) > thresholds.COPIED_TERMS:
                raise Irreducible("its formula is too long")
            formula = simplify(self._meaning(lowered(term), row, column))
            fits = formula.weight <= thresholds.FORMULA_NODES
            known = Translation(row, column, formula) if fits else "its formula is too long"
            self._readings[term] = known
        if isinstance(known, str):
            raise Irreducible(known)
        return known

    def translations(self) -> list[tuple[Term, Translation]]:
        """Gives the translations made so far, each after those of its subterms."""
        return [
            (term, known)
            for term, known in self._readings.items()
            if isinstance(known, Translation)
        ]

    def used(self, term: Term) -> Translation:
        """Translates a term as a larger formula would use it, so a named term is an atom."""
        row, column = fresh(term.source.factors), fresh(term.target.factors)
        return (
            Translation(row, column, Holds(term, row, column))
            if self._names(term)
            else self.read(term)
        )

    def keeps_sets(self, step: Term) -> bool:
        """Checks whether a square relation only relates elements whose sets are the same."""
        translation = self.read(step)
        known = {part.pattern for part in conjuncts(translation.formula)}
        return all(
            any(
                simplify(Shift((one,), (other,), 0)).pattern in known
                for one, other in (pair, pair[::-1])
            )
            for pair in zip(translation.row, translation.column, strict=True)
            if pair[0].is_set
        )

    def _entry(self, term: Term, row: Point, column: Point) -> Formula:
        if term.op is Op.CLOSURE and term.type.has_sets and self.keeps_sets(term.arguments[0]):
            pairs = list(zip(row, column, strict=True))
            same = (Shift((one,), (other,), 0) for one, other in pairs if one.is_set)
            column = tuple(one if one.is_set else other for one, other in pairs)
            return simplify(conjunction(*same, Holds(term, row, column)))
        return Holds(term, row, column)

    def _names(self, term: Term) -> bool:
        return term.op not in OPAQUE and self._is_named(term)

    def _is_better_named(self, term: Term) -> bool:
        """Decides whether a term should stay an atom.

        Data is better evaluated by itself, and a long definition is better grounded once.
        """
        if not (term.open or term.type.has_sets):
            if term.op is not Op.CONVERSE and self.is_listed(term):
                return True
            listed = list(map(self.is_listed, term.arguments))
            if term.op is Op.COMPOSE and not term.set_width and any(listed):
                return not all(listed) and term.type.cells <= thresholds.TABLE_CELLS
            if term.type.cells > thresholds.MATRIX_CELLS:
                return False
            if term.set_width or term.tree_size > thresholds.READ_SUBTERMS:
                return True
            # Without a quantifier it only rearranges the data, and may hold equalities.
            formula = self.read(term).formula
            return formula.weight > thresholds.COPIED_NODES or any(
                isinstance(n, Binder) for n in walk(formula)
            )
        if _sets_in(term) > 1:
            return False
        translation = self.read(term)
        sets = [variable for variable in translation.row + translation.column if variable.is_set]
        if translation.formula.weight <= thresholds.COPIED_NODES:
            return False
        helps_rewriting = translation.formula.quantifies_sets or any(
            defines(translation.formula, v) for v in sets
        )
        return not helps_rewriting or translation.formula.weight > thresholds.OPENED_NODES

    def _at(self, term: Term, row: Point, column: Point) -> Formula:
        is_named = self._names(term)
        if is_named and not (term.open or term.type.has_sets):
            return Holds(term, row, column)
        translation = self.read(term)
        formula = translation.formula
        if is_named:  # Its equalities are still copied, since they remove quantifiers.
            formula = conjunction(*(p for p in conjuncts(formula) if isinstance(p, Shift)))
        formula = instantiate(formula, translation.row + translation.column, row + column)
        return conjunction(formula, Holds(term, row, column)) if is_named else formula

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
            case Op.MORE:
                w = fresh(s.source.factors)
                return negation(
                    AtMost(Comprehension(u, at(r, u, x)), Comprehension(w, at(s, w, y)))
                )
        assert term.op is Op.RETYPE
        return exists(u + v, conjunction(_same_index(u, x), _same_index(v, y), at(r, u, v)))

    def _moved(self, term: Term, x: Point, y: Point, offset: int) -> Formula:
        """Translates the entry of `term` in column y and in the row whose index is x - `offset`."""
        u = fresh(term.source.factors)
        return exists(u, conjunction(Shift(u, x, offset), self._at(term, u, y)))


def _sets_in(term: Term) -> int:
    return sum(bool(factor.set_width) for factor in term.source.factors + term.target.factors)


def _copied_parts(term: Term) -> int:
    """Counts the term and the subterms that it reaches through relations between sets.

    None of them can be named, so each is expanded.
    """
    seen, pending = {term}, [term]
    while pending:
        inner = {part for part in pending.pop().arguments if _sets_in(part) > 1} - seen
        seen |= inner
        pending += inner
    return len(seen)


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
    """Builds the formula that says that two points have the same index.

    It is split wherever both sides have a prefix of one size, so that sets stay out of arithmetic.
    """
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
