"""Lays a relation out as a table with a column for each factor of its type, and writes that.

>>> from relpy.types.carriers import Shared
>>> town = Shared(3, "town", ("Kiel", "Bonn", "Ulm"))
>>> print(table_text(Type(town, town), [(0, 1)], ","), end="")
town,town
Kiel,Bonn
Ulm,
"""

import re
from collections.abc import Iterable
from functools import cache

from relpy.algebra.values import Pair
from relpy.formats.relations.contents import MAX_WRITTEN_PAIRS
from relpy.formats.sheets import guarded
from relpy.types.carriers import Base, Carrier, Power, Type, bases, components


def table_of(
    type_: Type, pairs: Iterable[Pair], with_unpaired: bool = True
) -> tuple[list[str], list[list[str | None]]]:
    """Gives the headings, and under each its column of labels. None stands for an empty cell.

    With `with_unpaired`, each element that is in no pair gets a row of its own at the end. A table
    of one column cannot have such rows, since each of its rows is an element of the vector.
    """
    listed = list(pairs)
    headings: list[str] = []
    columns: list[tuple[Carrier, list[int]]] = []
    for side, (carrier, word) in enumerate(zip(type_, ("source", "target"), strict=True)):
        factors, below = _factors(carrier), carrier.size
        if not factors and not side and not _factors(type_.target):
            factors = [carrier]
        for number, factor in enumerate(factors, 1):
            below //= factor.size
            columns.append((factor, [pair[side] // below % factor.size for pair in listed]))
            headings.append(_heading(factor, word, f"_{number}" * (len(factors) > 1)))
    cells: list[list[str | None]] = [
        list(map(cache(factor.label), indices)) for factor, indices in columns
    ]
    carriers = [factor for factor, _ in columns]
    for carrier in dict.fromkeys(carriers) if with_unpaired and carriers[1:] else ():
        if carrier.set_width or carrier.size > MAX_WRITTEN_PAIRS:
            continue
        paired = set[int]().union(*(indices for factor, indices in columns if factor is carrier))
        alone = [carrier.label(k) for k in range(carrier.size) if k not in paired]
        for k, column in enumerate(cells):
            column += alone if k == carriers.index(carrier) else [None] * len(alone)
    return headings, cells


def _factors(carrier: Carrier) -> list[Carrier]:
    """Lists the factors that get a column, which are all but the singletons without a label."""
    return [f for f in components(carrier) if f.size > 1 or any(b.labels for b in bases([f]))]


def _heading(factor: Carrier, side: str, number: str) -> str:
    if isinstance(factor, Base) and factor.name:
        return factor.name
    return f"{side}_set{number}" if isinstance(factor, Power) else side + number


def table_text(type_: Type, pairs: Iterable[Pair], delimiter: str) -> str:
    """Writes a relation as delimited text, with the names of its carriers as the header."""

    @cache
    def written(label: str | None) -> str:
        # Any delimiter is quoted, so that no reader can take the file for one that it separates.
        cell = guarded(label or "")
        return '"' + cell.replace('"', '""') + '"' if re.search('[,;|"\t\r\n]', cell) else cell

    headings, columns = table_of(type_, pairs)
    rows = zip(*(map(written, column) for column in columns), strict=True)
    return "\n".join(map(delimiter.join, [map(written, headings), *rows])) + "\n"


def regrouping_note(type_: Type) -> str | None:
    """Gives a note if the table of a relation is read back with another source and target."""
    sources, targets = map(_factors, type_)
    if (sources and len(targets) == 1) or (len(sources) <= 1 and not targets):
        return None
    *first, last = map(str, sources + targets)
    read = f"{' x '.join(first)} <-> {last}" if first else f"{last} <-> 1"
    return f"The table has a column for each factor of {type_}, so it is read back as {read}."
