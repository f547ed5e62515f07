"""Works out the carriers that tables share, and the relation of each table over them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Integers, from_arrays, from_pairs
from relpy.errors import RelpyError, suggestion
from relpy.formats.spelling import abridged, key
from relpy.records import record
from relpy.types.carriers import UNIT, Base, Carrier, Product, Shared, Type, bases

if TYPE_CHECKING:
    from relpy.formats.tables.reading import Table

_INDEX_BITS = 62


@record(eq=False)
class HeldTable:
    """A table that a workspace has read, and its relation over the carriers as they now are."""

    table: Table
    term: Term


def carriers_of(held: Iterable[HeldTable]) -> dict[str, Base]:
    """Gives the carriers of the tables' relations, by their names without letter case."""
    found = bases(side for each in held for side in each.term.type)
    return {base.name.casefold(): base for base in found if base.name}


def united(tables: Mapping[str, Table], fixed: Mapping[str, Base]) -> dict[str, Base]:
    """Gives a carrier for each name, with the values of all tables in order of first appearance.

    The carriers in `fixed` cannot grow, and are taken as they are. Both mappings of carriers have
    the names without letter case as their keys.
    """
    given: dict[str, list[tuple[str, str, tuple[str, ...]]]] = {}
    for name, table in tables.items():
        for carrier, labels in table.labels.items():
            given.setdefault(carrier.casefold(), []).append((name, carrier, labels))
    carriers = {}
    for folded, ((name, carrier, labels), *others) in given.items():
        if others:
            labels = tuple(dict.fromkeys(chain(labels, *(more for _, _, more in others))))
        if not (labels or folded in fixed):
            raise RelpyError(
                f"The table {name} has no value for {carrier}, and no other table gives it one.",
                hint="A carrier needs at least one element.",
            )
        carriers[folded] = fixed.get(folded) or Shared(len(labels), carrier, labels)
    return carriers


def type_of(table: Table, carriers: Mapping[str, Base]) -> Type:
    """Gives the type of a table: its last column is the target, unless it is the only one."""
    first, *others = (carriers[name.casefold()] for name in table.carriers)
    source: Carrier = first
    for factor in others[:-1]:
        source = Product(source, factor)
    return Type(source, others[-1] if others else UNIT)


def relation_of(name: str, table: Table, carriers: Mapping[str, Base]) -> Term:
    """Gives the relation of a table over these carriers, which must have its labels."""
    type_, sizes = type_of(table, carriers), [carriers[c.casefold()].size for c in table.carriers]
    places = {
        carrier: _positions(name, labels, carriers[carrier.casefold()])
        for carrier, labels in table.labels.items()
    }
    columns = [places[carrier][table.rows[:, k]] for k, carrier in enumerate(table.carriers)]
    targets = columns.pop() if columns[1:] else np.zeros(len(table.rows), np.int64)
    is_huge = prod(sizes).bit_length() > _INDEX_BITS
    sources = columns[0].astype(object) if is_huge else columns[0]
    for column, size in zip(columns[1:], sizes[1:], strict=False):
        sources = sources * size + (column.astype(object) if is_huge else column)
    if is_huge:
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        return terms.constant(type_, from_pairs(type_, pairs))
    return terms.constant(type_, from_arrays(type_, sources, targets))


def _positions(name: str, labels: tuple[str, ...], carrier: Base) -> Integers:
    """Gives the index of each label. A carrier that cannot grow may spell it in another case."""
    if carrier.labels and carrier.labels[: len(labels)] == labels:
        return np.arange(len(labels))
    known = carrier.all_labels()
    index = dict(zip(known, range(len(known)), strict=True))
    for label in () if isinstance(carrier, Shared) else labels:
        alike = [] if label in index else [k for k, x in enumerate(known) if key(x) == key(label)]
        if len(alike) == 1:
            index[label] = alike[0]
        elif label not in index:
            raise RelpyError(
                f"The table {name} has '{label}', which is not among the {carrier}.",
                hint=(suggestion(label, known) or f"They are: {abridged(known)}.")
                + " If another set is meant, give the column's carrier another name.",
            )
    return np.fromiter(map(index.__getitem__, labels), np.int64, len(labels))
