"""Infers the sorts of a formula: which of its carriers stand for the same elements.

A carrier without a name meets any other of its size, so a variable over one carrier may index a
relation over another. Those two are then one sort. Carriers that never meet stay different sorts,
whatever their sizes: nine voters are not the nine pairs of three alternatives.

>>> from relpy.types.carriers import Base, plain
>>> voters, seats, sorts = Base(9, "Voters", None), Base(9, "Seats", None), Sorts()
>>> sorts.identify([plain(9)], [voters])
>>> sorts.of(plain(9)) is sorts.of(voters), sorts.of(seats) is sorts.of(voters)
(True, False)
"""

from __future__ import annotations

from collections.abc import Iterable

from relpy.types.carriers import UNIT, Carrier, Power, Sum, components

Sort = Carrier
"""The carrier that represents all those of its sort."""


class Sorts:
    """A union-find structure over carriers."""

    def __init__(self) -> None:
        self._parent: dict[Carrier, Carrier] = {}
        self._powersets: dict[object, Power] = {}

    def of(self, carrier: Carrier) -> Sort:
        """Gives the sort of a carrier."""
        while carrier in self._parent:
            carrier = self._parent[carrier]
        return carrier if carrier.set_width or carrier.size > 1 else UNIT

    def identify(self, ones: Iterable[Carrier], others: Iterable[Carrier]) -> None:
        """Makes one sort of each two carriers in the same position, which have the same shape."""
        for one, other in zip(ones, others, strict=True):
            if isinstance(one, Power) or isinstance(other, Power):
                self.add_powersets([one, other])
            elif one is not other:
                parts = components(one, Sum), components(other, Sum)
                if len(parts[0]) > 1 and [s.size for s in parts[0]] == [s.size for s in parts[1]]:
                    self.identify(*parts)
                self._unite(one, other)

    def add_powersets(self, carriers: Iterable[Carrier]) -> None:
        """Makes all powersets of one shape one sort, since one's set may be given for another's."""
        for sets in (carrier for carrier in carriers if isinstance(carrier, Power)):
            known = self._powersets.setdefault(sets.shape, sets)
            if self.of(known) is not self.of(sets):
                self._unite(sets, known)
                self.identify(sets.members.factors, known.members.factors)

    def _unite(self, one: Carrier, other: Carrier) -> None:
        if (root := self.of(one)) is not self.of(other):
            self._parent[root] = self.of(other)
