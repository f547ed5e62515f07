"""Grounding: from a formula and the data to a circuit over the members of the unknown sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.logic.circuits import (
    ALWAYS,
    NEVER,
    ZERO,
    Circuit,
    Form,
    Problem,
    Weights,
    all_of,
    any_of,
    at_least,
    literal,
)
from relpy.logic.extrema import Rival, rival
from relpy.logic.formulas import (
    And,
    AtMost,
    Comprehension,
    Exists,
    Formula,
    Iff,
    Irreducible,
    Member,
    Node,
    Not,
    Point,
    SetTerm,
    Var,
    conjunction,
    conjuncts,
    exists,
    pattern,
)
from relpy.logic.probing import alike, linear_count
from relpy.logic.tables import Scope, Tables, Unknown, has_unknown, index, values_at
from relpy.types.carriers import Power

T = TypeVar("T")

_MAX_STEPS = 2_000_000
_MAX_CLAUSE = 64
_MAX_REMEMBERED = 2_000


@dataclass(frozen=True)
class _Count:
    """The size of a set: a constant, a weight for each member, and a weight for some circuits."""

    constant: int
    weights: Weights
    gates: tuple[tuple[int, Circuit], ...] = ()


def layout(unknowns: Point) -> tuple[dict[Var, Any], int]:
    """The scope in which the members of `unknowns` follow each other, and their number."""
    scope, members = {}, 0
    for variable in unknowns:
        assert isinstance(variable.carrier, Power)
        scope[variable] = Unknown(members)
        members += variable.carrier.members.size
    return scope, members


class Grounder:
    """`optimum` answers the questions that a formula asks about other sets than the unknown."""

    def __init__(
        self, matrix: Callable[[Term], Bits], optimum: Callable[[Problem], int | None]
    ) -> None:
        self.tables = Tables(matrix)
        self._optimum = optimum
        self._known: dict[Hashable, Any] = {}
        self._kinds: dict[Hashable, int] = {}
        self._kind_of: dict[Node, int] = {}
        self._steps = 0

    def ground(self, formula: Formula, scope: Scope) -> Circuit:
        """Grounds a whole formula. What earlier ones have in common with it is not done again."""
        self._steps = 0
        if len(self._kind_of) > _MAX_REMEMBERED:
            self._known, self._kinds, self._kind_of = {}, {}, {}
        return self._ground(formula, scope)

    def _ground(self, formula: Formula, scope: Scope) -> Circuit:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            raise Irreducible("its circuit is too large")
        if self._is_data(formula, scope):
            return ALWAYS if self.tables.truth(formula, scope, 0) else NEVER
        match formula:
            case Not(operand):
                return self._ground(operand, scope).negation
            case And(parts):
                data_first = sorted(parts, key=lambda part: not self._is_data(part, scope))
                return all_of(self._ground(part, scope) for part in data_first)
            case Iff(left, right):
                one, other = self._ground(left, scope), self._ground(right, scope)
                return any_of([all_of([one, other]), all_of([one.negation, other.negation])])
            case AtMost():
                return self._once(self._comparison, formula, scope)
            case Exists():
                return self._once(self._quantifier, formula, scope)
            case Member(element, Var() as collection) if isinstance(scope[collection], Unknown):
                return literal(scope[collection].start + int(index(element, scope)))
        raise Irreducible("a relation over a powerset is given entry by entry")

    @staticmethod
    def _is_data(formula: Formula, scope: Scope) -> bool:
        return not formula.quantifies_sets and not has_unknown(formula, scope)

    def _once(self, work: Callable[[Any, Scope], T], node: Node, scope: Scope) -> T:
        """Subformulas that differ only in their variables share their results."""
        if node not in self._kind_of:
            names = {v: ("free", k, v.carrier.shape) for k, v in enumerate(node.free)}
            self._kind_of[node] = self._kinds.setdefault(pattern(node, names), len(self._kinds))
        key = (self._kind_of[node], *(scope[variable] for variable in node.free))
        if key not in self._known:
            self._known[key] = work(node, scope)
        result: T = self._known[key]
        return result

    def _comparison(self, formula: AtMost, scope: Scope) -> Circuit:
        smaller, larger = self._count(formula.left, scope), self._count(formula.right, scope)
        weights = np.zeros(max(len(smaller.weights), len(larger.weights)), np.int32)
        weights[: len(larger.weights)] += larger.weights
        weights[: len(smaller.weights)] -= smaller.weights
        gates = [*larger.gates, *((-weight, gate) for weight, gate in smaller.gates)]
        return at_least(Form.dense(weights), smaller.constant - larger.constant, gates)

    def _count(self, collection: SetTerm, scope: Scope) -> _Count:
        if isinstance(collection, Comprehension):
            return self._once(self._comprehension, collection, scope)
        assert isinstance(collection.carrier, Power)
        if not isinstance(value := scope[collection], Unknown):
            return _Count(int(value).bit_count(), np.zeros(0, np.int8))
        weights = np.ones(value.start + collection.carrier.members.size, np.int8)
        weights[: value.start] = 0
        return _Count(0, weights)

    def _comprehension(self, collection: Comprehension, scope: Scope) -> _Count:
        if linear := linear_count(self.tables, collection.variables, collection.body, scope):
            return _Count(*linear)
        gates: Counter[Circuit] = Counter()
        for element, times in alike(self.tables, collection):
            values = values_at(collection.variables, element)
            inner = {**scope, **{variable: int(value) for variable, value in values.items()}}
            gates[self._ground(collection.body, inner)] += times
        return _Count(0, np.zeros(0, np.int8), tuple((n, gate) for gate, n in gates.items()))

    def _quantifier(self, formula: Exists, scope: Scope) -> Circuit:
        outer = [v for v in formula.free if isinstance(scope[v], Unknown)]
        if found := rival(formula, outer):
            circuit = self._rivalry(found, scope)
            if circuit is not None:
                return circuit
        if not formula.quantifies_sets:
            widest = max(formula.variables, key=lambda variable: variable.carrier.size)
            linear = linear_count(self.tables, (widest,), _besides(widest, formula), scope)
            if linear:
                return _some(*linear)
        return self._cases(formula, scope)

    def _cases(self, formula: Exists, scope: Scope) -> Circuit:
        """Runs through the variable to which the data leaves the fewest values."""
        scope = {v: value for v, value in scope.items() if v not in formula.variables}
        parts = conjuncts(formula.body)
        guard = conjunction(*(part for part in parts if self._is_data(part, scope)))
        elements = [variable for variable in formula.variables if not variable.is_set]
        widest = max((v.carrier.set_width for v in formula.free), default=0)
        for variable in formula.variables:
            # Sets like the unknown ones are the direct route's work; smaller ones are run through.
            if variable.carrier.set_width >= max(widest, 1) and not elements:
                raise Irreducible(f"a quantifier over {variable.carrier} remains")
            if variable.is_set:
                guard = conjunction(*(p for p in conjuncts(guard) if variable not in p.free))
        options = {}
        for variable in elements or formula.variables[:1]:
            others = tuple(other for other in formula.variables if other is not variable)
            options[variable] = self.tables.over((variable,), exists(others, guard), scope)
        chosen = min(options, key=lambda variable: np.count_nonzero(options[variable]))
        rest = _besides(chosen, formula)
        values = np.flatnonzero(options[chosen]).tolist()
        return any_of(self._ground(rest, {**scope, chosen: value}) for value in values)

    def _rivalry(self, found: Rival, scope: Scope) -> Circuit | None:
        """Replaces 'some set with a property is this large' by the largest size there is."""
        unknowns, members = layout(found.sets)
        inner = {**scope, **unknowns}
        if found.size is None or found.mark is None:
            problem = Problem(self._ground(found.condition, inner), members, ZERO)
            return NEVER if self._optimum(problem) is None else ALWAYS
        size, mark = self._count(found.size, inner), self._count(found.mark, scope)
        if size.gates:
            return None
        objective, form = Form.dense(size.weights), Form.dense(mark.weights)
        sign = 1 if found.larger else -1
        if found.larger:
            form = form.negated
        else:
            objective = objective.negated
        best = self._optimum(Problem(self._ground(found.condition, inner), members, objective))
        if best is None:
            return NEVER
        # best + sign * (size.constant - mark) >= strict
        bound = found.strict - best - sign * (size.constant - mark.constant)
        return at_least(form, bound, [(-sign * weight, gate) for weight, gate in mark.gates])


def _besides(variable: Var, formula: Exists) -> Formula:
    return exists(
        tuple(other for other in formula.variables if other is not variable), formula.body
    )


def _some(constant: int, weights: Weights) -> Circuit:
    """The count is not 0. A short clause is spelled out, which tells the solvers more."""
    form = Form.dense(weights)
    if len(form.members) > _MAX_CLAUSE or constant + form.span[0] > 0:
        return at_least(form, 1 - constant)
    return any_of(map(literal, form.members.tolist(), (form.weights > 0).tolist()))
