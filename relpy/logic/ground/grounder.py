"""Grounds each kind of formula, with the data, to literals at many points at once.

Whatever the data decide stays an array of Booleans, so a formula without an unknown set is simply
evaluated. If G has the pairs (0, 1) and (1, 2):

    exists j: G(i, j) and j in X     =>     [input 1, input 2, false]

The long cases are in `joins`, `cardinalities`, `definitions` and `set_quantifiers`.

For grounding relational logic to circuits, see Torlak and Jackson, "Kodkod: A Relational Model
Finder", 2007.
"""

from __future__ import annotations

from itertools import filterfalse
from math import prod

import numpy as np

from relpy.logic.circuit import arrays
from relpy.logic.circuit.literals import Literals, is_decided, negated
from relpy.logic.formula.nodes import (
    And,
    AtMost,
    Exists,
    Formula,
    Holds,
    Iff,
    Irreducible,
    Member,
    Not,
    Point,
    Shift,
    Var,
    conjunction,
)
from relpy.logic.formula.translation import is_given
from relpy.logic.ground import cardinalities, definitions, joins, set_quantifiers
from relpy.logic.ground.base import Grounding
from relpy.logic.ground.scopes import Scope


class Grounder(Grounding):
    """Grounds a formula by a case distinction on its outermost node."""

    def another(
        self, formula: Formula, unknown: Var, point: Point = (), fixed: Point = ()
    ) -> Grounder:
        return Grounder(self.context, formula, unknown, point, fixed)

    def value(self, formula: Formula, scope: Scope) -> Literals:
        self.context.listener.stepping(self.circuit)
        if not isinstance(formula, Exists | AtMost | Holds):
            return self._value(formula, scope)
        part = formula.term if isinstance(formula, Holds) else formula
        with self.context.listener.making(part, self.circuit):
            return self._value(formula, scope)

    def _value(self, formula: Formula, scope: Scope) -> Literals:
        match formula:
            case Not(operand):
                return negated(self.value(operand, scope))
            case And():
                return self._conjunction(formula, scope)
            case Iff(left, right):
                one, other = self.value(left, scope), self.value(right, scope)
                if is_decided(one) or is_decided(other):
                    return negated(one ^ other)
                return arrays.choose(self.circuit, one, other, negated(other))
            case Shift(left, right):
                offset = self.universe.offset(formula)
                return np.equal(self.index(left, scope) + offset, self.index(right, scope))
            case Member(element, Var() as collection):
                return self._member(element, collection, scope)
            case Holds(term) if is_given(term):
                return self._entry(formula, scope)
            case Holds():
                return definitions.holds(self, formula, scope)
            case AtMost():
                return self.shared(cardinalities.at_most, formula, scope)
            case Exists() if set_quantifiers.is_search(self, formula):
                return self.shared(set_quantifiers.exists, formula, scope)
            case Exists() if joins.is_solved(formula):
                return joins.exists(self, formula, scope)
            case Exists():
                return self.shared(joins.exists, formula, scope)
        raise Irreducible("it is not simplified")

    def _conjunction(self, formula: And, scope: Scope) -> Literals:
        """Grounds a conjunction.

        The conjuncts over the same variables become one gate, which is made once for each value of
        those variables.
        """
        values = []
        for part in self.once((formula, "parts"), lambda: self._parts(formula)):
            if not isinstance(part, And):
                values.append(self.value(part, scope))
            elif self._is_asked_often(scope.elements(part), scope):
                values.append(self.shared(Grounder._all, part, scope))
            else:
                values.append(self._all(part, scope))
            if not values[-1].any():
                return np.zeros((), np.bool_)
        return self.meet(*values)

    def _parts(self, formula: And) -> list[Formula]:
        """Groups the conjuncts by their variables.

        Those that the data decide come first, since they may make the rest needless.
        """
        by_variables: dict[frozenset[Var], list[Formula]] = {}
        for part in filterfalse(self.is_data, formula.conjuncts):
            by_variables.setdefault(frozenset(part.free), []).append(part)
        data = filter(self.is_data, formula.conjuncts)
        return [*data, *(conjunction(*parts) for parts in by_variables.values())]

    def _is_asked_often(self, free: Point, scope: Scope) -> bool:
        return 4 * prod(self.universe.shape(free)) < prod(scope.shape(free))

    def _all(self, formula: And, scope: Scope) -> Literals:
        values = []
        for part in formula.conjuncts:
            values.append(self.value(part, scope))
            if not values[-1].any():
                return np.zeros((), np.bool_)
        return self.meet(*values)

    def _member(self, element: Point, collection: Var, scope: Scope) -> Literals:
        index = self.index(element, scope)
        if table := scope.tables.get(collection):
            return table.literals[index]
        position = collection.carrier.set_width - 1 - index
        return (scope.indices[collection] >> position & 1).astype(np.bool_)

    def _entry(self, formula: Holds, scope: Scope) -> Literals:
        term = formula.term
        if self.context.translator.is_listed(term):
            pairs, width = self.context.pairs(term), term.target.size
            codes = self.once((term, "codes"), lambda: np.sort(np.append(pairs @ [width, 1], -1)))
            wanted = self.index(formula.row, scope) * width + self.index(formula.column, scope)
            return np.asarray(codes[np.searchsorted(codes, wanted, "right") - 1] == wanted)
        indices = tuple(map(scope.index, formula.parts))
        table = self.once(
            term, lambda: self.universe.restricted(self.context.matrix(term), term.type)
        )
        return arrays.looked_up(table, indices)
