"""Grounding a test of an unknown relation whose rows are merged by their kinds.

Each kind has a known row, or else entries that are gates. What is unknown is how many rows there
are of each kind, so a count over the rows is a linear form, as it is for a set.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.literals import Literal, Literals
from relpy.logic.formula.nodes import Irreducible, Var, fresh
from relpy.logic.ground.base import Context
from relpy.logic.ground.grounder import Grounder
from relpy.logic.ground.scopes import Scope, Table
from relpy.logic.ground.symmetry import Symmetry
from relpy.logic.ground.universe import Kinds, Universe, classes_of
from relpy.types.carriers import Base, Type

_UNKNOWN = -2
"""The number of the first placeholder, and the others count down. No program has these."""


def unknown_relations(type_: Type, number: int) -> list[Term]:
    return [terms.placeholder(type_, _UNKNOWN - k) for k in range(number)]


class RowTest:
    """Raises Irreducible if the test can tell two rows apart that are equal in all the data."""

    def __init__(self, context: Context, test: Term, type_: Type) -> None:
        self._context, self._type = context, type_
        self._formula = context.reader.used(test).formula
        rows, columns = type_
        self._symmetry = Symmetry.of(
            context.reader, self._formula, rows, (), fresh(columns.factors)
        )
        is_plain = isinstance(rows, Base) and rows.size > 1 and not columns.set_width
        if not is_plain or rows.size in {*self._symmetry.apart, *self._symmetry.sums}:
            raise Irreducible("the test can tell equal rows apart")

    def classes(self, others: Sequence[Term] = ()) -> tuple[Integers, Integers]:
        """By its data and these: the class of each row, and the first row of each class."""
        data = [*self._symmetry.data, *others]
        return classes_of(self._symmetry, data, self._type.source.size, self._context.matrix)

    def literal(self, context: Context, circuit: Circuit, kinds: Kinds, rows: Literals) -> Literal:
        """`rows` has the entries of each kind, in one unknown relation after the other."""
        shape = [len(rows), *(factor.size for factor in self._type.target.factors)]
        tables: dict[Var | int, Table] = {
            _UNKNOWN - k: Table(own.reshape(shape), (None,) * len(shape))
            for k, own in enumerate(np.hsplit(rows, rows.shape[1] // self._type.target.size))
        }
        universe = Universe(self._symmetry, context.matrix, kinds)
        grounder = _RowGrounder(context, universe, circuit, self._type.source.size)
        return grounder.literal(self._formula, Scope({}, tables))


class _RowGrounder(Grounder):
    def __init__(self, context: Context, universe: Universe, circuit: Circuit, rows: int) -> None:
        self.context, self.universe, self.circuit = context, universe, circuit
        self.members, self.unknown_members, self._known = None, rows, {}
