"""The state of one grounding, and the steps that all its cases share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import field
from math import prod
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from relpy import thresholds
from relpy.algebra.terms import Term
from relpy.algebra.values import Integers, Matrix
from relpy.logic.circuit import arrays
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.literals import Literal, Literals, as_literals, only
from relpy.logic.circuit.problem import Problem
from relpy.logic.formula.nodes import Formula, Irreducible, N, Point, SetTerm, Var, pattern
from relpy.logic.formula.translation import Translator
from relpy.logic.ground.listener import GroundingListener
from relpy.logic.ground.scopes import Indices, Scope, Table, axes
from relpy.logic.ground.symmetry import Symmetry
from relpy.logic.ground.universe import Universe
from relpy.records import record
from relpy.types.carriers import Power

T = TypeVar("T")


class Oracle(Protocol):
    """Answers what a formula asks about other sets than the unknown one, by calling a solver."""

    def optimum(self, problem: Problem) -> int | None:
        """Gives the greatest value of the objective, or None if no set satisfies the problem."""

    def possible(self, problem: Problem, literals: Sequence[Literal]) -> list[bool]:
        """Checks for each literal whether it holds for at least one of the problem's sets."""


@record
class Context:
    """The services that a grounding uses.

    `translator` translates terms, `matrix` and `pairs` evaluate the data, `oracle` solves inner
    problems, and `listener` is told of the progress.
    """

    translator: Translator
    matrix: Callable[[Term], Matrix]
    pairs: Callable[[Term], Integers]
    oracle: Oracle
    listener: GroundingListener = field(default_factory=GroundingListener)


class Grounding(ABC):
    """The state of grounding one formula and its subformulas into one circuit.

    The circuit's inputs are the members of `unknown`. `point` and `fixed` are the formula's other
    free variables, as `Symmetry.of` takes them.
    """

    def __init__(
        self,
        context: Context,
        formula: Formula,
        unknown: Var | None,
        point: Point = (),
        fixed: Point = (),
    ) -> None:
        self.context = context
        sets = unknown and unknown.carrier
        self.members = sets.members if isinstance(sets, Power) else None
        self.unknown_members = self.members.size if self.members else 0
        symmetry = Symmetry.of(context.translator, formula, self.members, point, fixed)
        self.universe = Universe(symmetry, context.matrix)
        kinds = self.universe.of_unknown
        # Without an unknown set, one unused member spares the solvers a special case.
        self.circuit = Circuit(kinds.class_of if kinds else np.arange(self.unknown_members or 1))
        self.unknown = Table(kinds.slopes > 0 if kinds else self.circuit.inputs)
        self.scope = Scope({}, {unknown: self.unknown} if unknown else {})
        self._known: dict[Hashable, Any] = {}

    @abstractmethod
    def value(self, formula: Formula, scope: Scope) -> Literals:
        """Grounds a formula at all points of the scope.

        The result broadcasts against the indices of the scope.
        """

    def literal(self, formula: Formula, scope: Scope) -> Literal:
        """Grounds a formula in a scope that has a single point."""
        return only(self.value(formula, scope))

    @abstractmethod
    def another(
        self, formula: Formula, unknown: Var, point: Point = (), fixed: Point = ()
    ) -> Grounding:
        """Starts a grounding with the same context and a new circuit."""

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Gives the result of `work`, which is called only the first time that the key is seen."""
        if key not in self._known:
            self._known[key] = work()
        result: T = self._known[key]
        return result

    def meet(self, *literals: Literals) -> Literals:
        """Gives the conjunction of the arrays, cell by cell."""
        return arrays.meet(self.circuit, *literals)

    @staticmethod
    def is_data(formula: Formula) -> bool:
        """Checks whether the data alone decide the formula, with no gate and no solver."""
        return not (formula.open or formula.quantifies_sets or any(v.is_set for v in formula.free))

    def index(self, point: Point, scope: Scope) -> Integers:
        """Gives the index of the point among all tuples of kinds, in row-major order."""
        if prod(self.universe.shape(v for v in point if not v.is_set)) >> 62:
            raise Irreducible("its indices are too large")
        result = scope.index(point[0]) if point else np.zeros((), np.int64)
        for variable in point[1:]:
            digit = scope.index(variable)
            result = result * self.universe.extent(variable.carrier) + digit
        return result

    def values_at(self, point: Point, indices: Integers) -> dict[Var, Integers]:
        """Splits indices into a value for each variable. It is the inverse of `index`."""
        values = {}
        for variable in reversed(point[1:]):
            indices, values[variable] = np.divmod(indices, self.universe.extent(variable.carrier))
        return {**values, point[0]: indices} if point else {}

    def table(self, point: Point, formula: Formula, scope: Scope) -> Literals:
        """Grounds a formula as a table with an axis for each variable of `point`."""
        return self._tabulated(point, lambda indices: self.value(formula, scope.at(indices)))

    def _tabulated(self, point: Point, work: Callable[[Indices], Literals]) -> Literals:
        batches = axes(point, self.universe.shape(point))
        parts = [np.broadcast_to(work(indices), shape) for indices, shape in batches]
        return as_literals(np.concatenate(parts) if len(parts) > 1 else parts[0])

    def shared(self, work: Callable[[Self, N, Scope], Literals], node: N, scope: Scope) -> Literals:
        """Grounds a node by `work`, and shares the result among its occurrences.

        If the node's whole table is small, or not much larger than what is asked for, it is built
        once and then looked up.
        """
        free, tables = scope.elements(node), scope.tables_of(node)
        asked = prod(scope.shape(free))
        if prod(self.universe.shape(free)) > max(2 * asked, thresholds.SHARED_TABLE_CELLS):
            return work(self, node, scope)
        sort_of = self.universe.sort_of
        names = {v: ("free", k, sort_of(v.carrier), v in tables) for k, v in enumerate(node.free)}
        up_to_names = self.once((node, *free), lambda: self.once(pattern(node, names), object))
        table = self.once(
            (up_to_names, *tables.values()),
            lambda: self._tabulated(free, lambda indices: work(self, node, Scope(indices, tables))),
        )
        return arrays.looked_up(table, [scope.indices[variable] for variable in free])

    def set_value(self, collection: SetTerm, scope: Scope) -> Table | None:
        """Gives the literals of a set's members, or None for a variable that has indices.

        Each free variable of a comprehension must have a table or a single index.
        """
        if isinstance(collection, Var):
            return scope.tables.get(collection)
        literals = self.table(collection.variables, collection.body, scope)
        return Table(literals.ravel(), depth=scope.depth(collection))

    def pointwise(
        self,
        variables: Sequence[Var],
        formula: Formula,
        scope: Scope,
        work: Callable[[Scope], Literals],
    ) -> Literals:
        """Grounds a formula by calling `work` once for each value of `variables`.

        The scope of each call has a single index for each of those, and arrays for the other
        variables.
        """
        if not any(np.ndim(scope.indices[variable]) for variable in variables):
            return work(scope)
        shape, flat = scope.flattened(scope.elements(formula))
        keys = self.index(tuple(variables), Scope(flat))
        order = np.argsort(keys, kind="stable")
        alike = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
        if len(alike) > thresholds.FAMILIES:
            raise Irreducible("each of too many entries asks about a set of its own")
        result = np.zeros(len(keys), np.int32)
        for cells in alike:
            indices = {v: row[cells[0] if v in variables else cells] for v, row in flat.items()}
            result[cells] = work(scope.at(indices))
        return as_literals(result.reshape(shape))
