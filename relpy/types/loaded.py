"""Finds the carriers of a workspace's relations by their names, and their elements by label."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, lru_cache
from weakref import WeakKeyDictionary

from relpy.types.carriers import Base, bases, sides
from relpy.types.signatures import Sort

REPEATED = -1
"""Stands for the index of a label that several elements of one carrier have."""

_indices: WeakKeyDictionary[Base, dict[str, int]] = WeakKeyDictionary()


def indices(carrier: Base) -> Mapping[str, int]:
    """Maps each label of the carrier to the index of its element, or to `REPEATED`."""
    if (known := _indices.get(carrier)) is None:
        known = {}
        for index, label in enumerate(carrier.labels or ()):
            known[label] = REPEATED if label in known else index
        _indices[carrier] = known
    return known


class LoadedCarriers:
    """The base sets in the types of a workspace's relations and domains."""

    def __init__(self, sorts: tuple[tuple[str, Sort], ...]) -> None:
        self.sorts = dict(sorts)
        self.all = tuple(dict.fromkeys(bases(side for _, sort in sorts for side in sides(sort))))

    @staticmethod
    def of(sorts: Mapping[str, Sort]) -> LoadedCarriers:
        """Gives the same object for the same types. The last result, `$`, loads no carrier."""
        return _shared(tuple(item for item in sorts.items() if item[0] != "$"))

    @cached_property
    def by_name(self) -> Mapping[str, tuple[Base, ...]]:
        """Maps a name without letter case to its carriers.

        There are several only if a relation has outlived the file that it was made from.
        """
        named: dict[str, tuple[Base, ...]] = {}
        for carrier in self.all:
            if carrier.name:
                key = carrier.name.casefold()
                named[key] = (*named.get(key, ()), carrier)
        return named

    def having(self, label: str) -> list[Base]:
        """Lists the carriers that have the label, without those that are parts of another."""
        return outermost([carrier for carrier in self.all if label in indices(carrier)])


_shared = lru_cache(maxsize=8)(LoadedCarriers)


def outermost(carriers: list[Base]) -> list[Base]:
    """Drops each unnamed carrier that is a copy or a part of another, as `inj` makes them."""
    return [
        carrier
        for carrier in carriers
        if carrier.name or not any(_is_part(carrier, other) for other in carriers)
    ]


@lru_cache(maxsize=64)
def _is_part(part: Base, whole: Base) -> bool:
    """Checks whether another carrier has all the labels of `part`, in the same order."""
    remaining = iter(whole.labels or ())
    return part is not whole and all(label in remaining for label in part.labels or ())
