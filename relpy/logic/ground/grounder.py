"""Grounding: from a formula and the data to literals of a circuit, at many points at once.

What the data decide stays an array of Booleans, so a formula without an unknown set is simply
evaluated. The modules `quantifiers`, `counting`, `predicates` and `searches` do the long cases.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from math import prod
from typing import Any, Protocol, TypeVar

import numpy as np

from relpy.algebra.terms import Term, is_listed
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import Circuit, Literals, Problem, narrowed, negated
from relpy.logic.formula.nodes import (
    And,
    AtMost,
    Binder,
    Exists,
    Formula,
    Holds,
    Iff,
    Irreducible,
    Member,
    Node,
    Not,
    Point,
    SetTerm,
    Shift,
    Var,
    conjunction,
    pattern,
)
from relpy.logic.formula.translation import Reader
from relpy.logic.ground import cardinalities as counting
from relpy.logic.ground import definitions as predicates
from relpy.logic.ground import joins as quantifiers
from relpy.logic.ground import set_quantifiers as searches
from relpy.logic.ground.scopes import (
    Scope,
    Table,
    axes,
    depth_of,
    elements,
    flattened,
    index_of,
    shape_of,
    tables,
)
from relpy.logic.ground.universe import Entangled, Universe, is_given
from relpy.types.carriers import Carrier, Power

T = TypeVar("T")

_SMALL_TABLE = 256
_MAX_POINTS = 5_000


class Oracle(Protocol):
    """Answers what a formula asks about other sets than the unknown one."""

    def optimum(self, problem: Problem) -> int | None: ...

    def possible(self, problem: Problem, literals: Sequence[int]) -> list[bool]:
        """For each literal, whether it holds for one of the problem's sets."""


@dataclass(frozen=True)
class Context:
    reader: Reader
    matrix: Callable[[Term], Bits]
    pairs: Callable[[Term], Integers]
    oracle: Oracle

    def ground(
        self,
        formula: Formula,
        unknown: Var | None,
        work: Callable[[Grounder, Scope], T],
        point: Point = (),
        fixed: Point = (),
    ) -> T:
        """`work` gets a grounder for the formula, and will run through `point`.

        The `fixed` variables go by their own indices, so their carriers are not merged.
        """
        members = (
            unknown.carrier.members if unknown and isinstance(unknown.carrier, Power) else None
        )
        nodes, kept_apart = [*self._nodes(formula), *point, *fixed], set[int]()
        while True:
            universe = Universe(nodes, self._table, members, kept_apart)
            try:
                universe.keep_apart(variable.carrier for variable in fixed)
                grounder = Grounder(self, universe, members)
                return work(grounder, {unknown: grounder.unknown} if unknown else {})
            except Entangled as entangled:
                kept_apart.add(entangled.args[0])

    def _table(self, term: Term) -> Bits | None:
        return None if is_listed(term) else self.matrix(term)

    def _nodes(self, formula: Formula) -> Iterator[Node]:
        """With those of the definitions that it uses."""
        seen: set[Node | Term] = set()
        pending: list[Node | Term] = [formula]
        while pending:
            if (item := pending.pop()) in seen:
                continue
            seen.add(item)
            if isinstance(item, Term):
                pending += [self.reader.used(part).formula for part in predicates.parts(item)]
                continue
            yield item
            pending += [*item.parts, *(item.variables if isinstance(item, Binder) else ())]
            if isinstance(item, Holds) and not is_given(item.term):
                if item.term.op in predicates.OPAQUE:
                    pending.append(item.term)
                else:
                    pending.append(self.reader.read(item.term).formula)


class Grounder:
    def __init__(self, context: Context, universe: Universe, members: Carrier | None) -> None:
        self.context = context
        self.universe = universe
        self.members = members
        kinds = universe.merged.get(universe.unknown_size)
        self.circuit = Circuit(
            kinds.class_of if kinds else np.arange(members.size if members else 0)
        )
        self.unknown = Table(kinds.slopes > 0 if kinds else self.circuit.inputs)
        self._known: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = work()
        result: T = self._known[key]
        return result

    def value(self, formula: Formula, scope: Scope) -> Literals:
        match formula:
            case Not(operand):
                return negated(self.value(operand, scope))
            case And():
                return self._conjunction(formula, scope)
            case Iff(left, right):
                one, other = self.value(left, scope), self.value(right, scope)
                if one.dtype == np.bool_ or other.dtype == np.bool_:
                    return negated(one ^ other)
                return self.circuit.choose(one, other, negated(other))
            case Shift(left, right):
                offset = self.universe.offset(formula)
                return np.equal(self.index(left, scope) + offset, self.index(right, scope))
            case Member(element, Var() as collection):
                return self._member(self.index(element, scope), collection, scope)
            case Holds(term):
                if is_given(term):
                    return self._entry(formula, scope)
                return predicates.holds(self, formula, scope)
            case AtMost():
                return self._shared(counting.comparison, formula, scope)
        if not isinstance(formula, Exists):
            raise Irreducible("it is not simplified")
        if searches.is_search(self, formula):
            return self._shared(searches.exists, formula, scope)
        if quantifiers.is_solved(formula):
            return quantifiers.exists(self, formula, scope)
        return self._shared(quantifiers.exists, formula, scope)

    @staticmethod
    def is_data(formula: Formula) -> bool:
        """Whether its value is surely Boolean, and needs no solver."""
        return not (formula.open or formula.quantifies_sets or any(v.is_set for v in formula.free))

    def _conjunction(self, formula: And, scope: Scope) -> Literals:
        """Gates over the same variables become one, which is made once for each value of those."""
        values = []
        for part in self.once((formula, "parts"), lambda: self._parts(formula)):
            if isinstance(part, And):
                free = elements(part, scope)
                repeats = 4 * prod(self.universe.shape(free)) < prod(shape_of(free, scope))
                values.append(
                    self._shared(_meet, part, scope) if repeats else _meet(self, part, scope)
                )
            else:
                values.append(self.value(part, scope))
            if not values[-1].any():
                return np.False_
        return self.circuit.meet(*values)

    def _parts(self, formula: And) -> list[Formula]:
        groups: dict[frozenset[Var], list[Formula]] = {}
        for part in filterfalse(self.is_data, formula.conjuncts):
            groups.setdefault(frozenset(part.free), []).append(part)
        data = filter(self.is_data, formula.conjuncts)
        return [*data, *(conjunction(*group) for group in groups.values())]

    def _member(self, element: Any, collection: Var, scope: Scope) -> Literals:
        if isinstance(value := scope[collection], Table):
            return value.literals[element]
        return np.equal(value >> collection.carrier.set_width - 1 - element & 1, 1)

    def _entry(self, formula: Holds, scope: Scope) -> Literals:
        term = formula.term
        if is_listed(term):
            pairs, width = self.context.pairs(term), term.target.size
            codes = self.once((term, "codes"), lambda: np.sort(np.append(pairs @ [width, 1], -1)))
            wanted = self.index(formula.row, scope) * width + self.index(formula.column, scope)
            return codes[np.searchsorted(codes, wanted, "right") - 1] == wanted
        indices = tuple(index_of(variable, scope) for variable in formula.parts)
        factors = term.source.factors + term.target.factors
        return self.once(
            term, lambda: self.universe.restricted(self.context.matrix(term), factors)
        )[indices]

    def index(self, point: Point, scope: Scope) -> Any:
        if prod(self.universe.shape(v for v in point if not v.is_set)) >> 62:
            raise Irreducible("its indices are too large")
        result = 0
        for position, variable in enumerate(point):
            value = index_of(variable, scope)
            result = result * self.universe.extent(variable.carrier) + value if position else value
        return result

    def values_at(self, point: Point, indices: Any) -> dict[Var, Any]:
        """The inverse of `index`."""
        values = {}
        for variable in reversed(point[1:]):
            indices, values[variable] = np.divmod(indices, self.universe.extent(variable.carrier))
        return {**values, point[0]: indices} if point else {}

    def table(self, point: Point, formula: Formula, scope: Scope) -> Literals:
        """With an axis for each variable of `point`."""
        return self._tabulated(point, lambda inner: self.value(formula, {**scope, **inner}))

    def _tabulated(self, point: Point, work: Callable[[dict[Var, Any]], Literals]) -> Literals:
        batches = axes(point, self.universe.shape(point))
        parts = [np.broadcast_to(work(inner), shape) for inner, shape in batches]
        return narrowed(np.concatenate(parts) if len(parts) > 1 else parts[0])

    def _shared(
        self, work: Callable[[Grounder, Any, Scope], Literals], node: Node, scope: Scope
    ) -> Literals:
        """Where its table is no larger than what is asked for, a subformula is grounded once."""
        free, known = elements(node, scope), tables(node, scope)
        asked = prod(shape_of(free, scope))
        if prod(self.universe.shape(free)) > max(2 * asked, _SMALL_TABLE):
            return work(self, node, scope)
        names = {v: ("free", k, v.carrier.shape, v in known) for k, v in enumerate(node.free)}
        kind = self.once((node, *free), lambda: self.once(pattern(node, names), object))
        table = self.once(
            (kind, *known.values()),
            lambda: self._tabulated(free, lambda inner: work(self, node, {**known, **inner})),
        )
        return table[tuple(scope[variable] for variable in free)]

    def set_value(self, collection: SetTerm, scope: Scope) -> Table | None:
        """None if it is a variable that has indices. Any other variable has a single one."""
        if isinstance(collection, Var):
            return value if isinstance(value := scope[collection], Table) else None
        literals = self.table(collection.variables, collection.body, scope)
        return Table(literals.ravel(), depth=depth_of(collection, scope))

    def pointwise(
        self,
        variables: Sequence[Var],
        formula: Formula,
        scope: Scope,
        work: Callable[[Scope], Literals],
    ) -> Literals:
        """`work` gets a single index for each of `variables`, and arrays for the others."""
        if not any(np.ndim(scope[variable]) for variable in variables):
            return work(scope)
        shape, flat = flattened(elements(formula, scope), scope)
        keys = self.index(tuple(variables), flat)
        order = np.argsort(keys, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
        if len(groups) > _MAX_POINTS:
            raise Irreducible("each of too many entries asks about a set of its own")
        result = np.zeros(len(keys), np.int32)
        for cells in groups:
            inner = {v: row[cells[0] if v in variables else cells] for v, row in flat.items()}
            result[cells] = work({**scope, **inner})
        return narrowed(result.reshape(shape))

    def over(self, point: Point, formula: Formula, scope: Scope) -> Literals:
        """As `table`, but with an entry for each element rather than each kind.

        Where the unknown set is over those elements, it says that the entry holds for some element
        of the class. That is as good for asking whether any set makes it true.
        """
        universe = self.universe
        universe.check_alone(point, ())
        literals = self.table(point, formula, scope)
        for axis, variable in enumerate(point):
            if universe.unknown_size in universe.merged_in(variable.carrier):
                # An element can be either inside or outside, as its class allows.
                if universe.segments(variable.carrier.size) != (universe.unknown_size,):
                    raise Entangled(universe.unknown_size)
                present = self.circuit.meet(
                    np.moveaxis(literals, axis, -1), counting.presence(self)
                )
                either = self.circuit.join(present[..., 0::2], present[..., 1::2])
                literals = np.moveaxis(either[..., self.circuit.class_of], -1, axis)
            elif universe.merged_in(variable.carrier):
                literals = literals.take(universe.kinds_of(variable.carrier), axis)
        return literals


def _meet(grounder: Grounder, formula: And, scope: Scope) -> Literals:
    values = []
    for part in formula.conjuncts:
        values.append(grounder.value(part, scope))
        if not values[-1].any():
            return np.False_
    return grounder.circuit.meet(*values)
