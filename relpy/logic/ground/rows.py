"""Grounds a test of an unknown relation whose rows are merged by their kinds.

Each kind has either a known row, or a symbolic one whose entries are gates. The unknowns are the
numbers of rows of each kind, so a count over the rows is a linear form, as it is for a set.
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
"""The number of the first unknown relation; the others count down. No program uses these."""


def unknown_relations(type_: Type, number: int) -> list[Term]:
    """Makes `number` placeholders that stand for unknown relations of this type."""
    return [terms.placeholder(type_, _UNKNOWN - k) for k in range(number)]


class RowTest:
    """A test of unknown relations that can be grounded on kinds of rows.

    The constructor raises Irreducible if the test can tell apart two rows that are equal in all the
    data.
    """

    def __init__(self, context: Context, test: Term, type_: Type) -> None:
        self._context, self._type = context, type_
        self._formula = context.translator.used(test).formula
        rows, columns = type_
        self._symmetry = Symmetry.of(
            context.translator, self._formula, rows, (), fresh(columns.factors)
        )
        is_plain = isinstance(rows, Base) and rows.size > 1 and not columns.set_width
        self._sort = self._symmetry.sorts.of(rows)
        if not is_plain or self._sort in {*self._symmetry.apart, *self._symmetry.sums}:
            raise Irreducible("the test can tell equal rows apart")

    def classes(self, others: Sequence[Term] = ()) -> tuple[Integers, Integers]:
        """Gives the class of each row, and the first row of each class.

        Rows share a class if they are equal in the test's data and in the relations `others`.
        """
        data = [*self._symmetry.data, *others]
        return classes_of(self._symmetry, data, self._sort, self._context.matrix)

    def literal(self, context: Context, circuit: Circuit, kinds: Kinds, rows: Literals) -> Literal:
        """Grounds the test into the circuit.

        `rows` has a row for each kind, with its entries in one unknown relation after the other.
        """
        shape = [len(rows), *(factor.size for factor in self._type.target.factors)]
        tables: dict[Var | int, Table] = {
            _UNKNOWN - k: Table(entries.reshape(shape), (None,) * len(shape))
            for k, entries in enumerate(np.hsplit(rows, rows.shape[1] // self._type.target.size))
        }
        universe = Universe(self._symmetry, context.matrix, kinds)
        grounder = _RowGrounder(context, universe, circuit, self._type.source.size)
        return grounder.literal(self._formula, Scope({}, tables))


class _RowGrounder(Grounder):
    def __init__(self, context: Context, universe: Universe, circuit: Circuit, rows: int) -> None:
        self.context, self.universe, self.circuit = context, universe, circuit
        self.members, self.unknown_members, self._known = None, rows, {}
