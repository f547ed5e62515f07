"""Finds what the names in annotations stand for at one call, given the carriers that arrive.

The name of a loaded carrier stands for that carrier, and any other name for whichever fits. A
carrier without a name fits any of its size.

>>> a, b = Rigid("a"), Rigid("b")
>>> found = fitted([(Product(a, b), plain(12)), (a, plain(3))], {}, {})
>>> str(found["a"]), str(found["b"])
('3', '4')
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

from relpy.types.agreement import common
from relpy.types.carriers import UNIT, Base, Carrier, Power, Product, Sum, bases, components, plain
from relpy.types.rigid import Rigid, rigid_in
from relpy.types.signatures import instance
from relpy.types.sizes import surely_different

Binding = Mapping[str, Carrier]
"""Maps a name, without letter case, to the carrier that it stands for."""
Pair = tuple[Carrier, Carrier]
"""A carrier of an annotation, and the carrier that has to fit it."""


def fitted(
    pairs: Sequence[Pair], outer: Binding, loaded: Mapping[str, Sequence[Base]]
) -> Binding | None:
    """Gives the carrier of each name that the pairs determine, or None if they do not fit.

    `outer` has the names that an enclosing definition has bound already.
    """
    names = dict.fromkeys(name.key for pattern, _ in pairs for name in rigid_in(pattern))
    pinned = [name for name in names if name in loaded and name not in outer]
    arriving = set(bases(given for _, given in pairs))
    choices = (sorted(loaded[name], key=lambda c: c not in arriving) for name in pinned)
    for chosen in product(*choices):
        match = _Match({**outer, **dict(zip(pinned, chosen, strict=True))})
        if match.solve(pairs):
            return match.bound
    return None


def shaped(pattern: Carrier, given: Carrier, bound: Binding) -> Carrier:
    """Gives a carrier that fits the pattern with the names and the structure of that pattern."""
    if isinstance(pattern, Base) or any(name.key not in bound for name in rigid_in(pattern)):
        return given
    whole = _instance(pattern, bound)
    match pattern, whole, given:
        case Power(inner), _, Power(members):
            return Power(shaped(inner, members, bound))
        case (Product(a, b), Product(left), Product(c, d)) if left.size == c.size:
            return Product(shaped(a, c, bound), shaped(b, d, bound))
        case (Sum(a, b), Sum(left), Sum(c, d)) if left.size == c.size:
            return Sum(shaped(a, c, bound), shaped(b, d, bound))
    return whole


def _instance(pattern: Carrier, bound: Binding, otherwise: Carrier = UNIT) -> Carrier:
    return instance(pattern, lambda name: bound.get(name.name.casefold(), otherwise))


def _names(carrier: Carrier) -> list[str]:
    """Lists the names of the base sets within a carrier, except those with a single element."""
    return [base.name.casefold() for base in bases([carrier]) if base.name and base.size > 1]


class _Match:
    """Binds names step by step. A step that fails may leave some names bound."""

    def __init__(self, fixed: Binding) -> None:
        self.bound = dict(fixed)
        self._fixed = frozenset(fixed)
        self._waiting: list[Pair] = []
        """The pairs of which only the sizes can be compared, once more names are bound."""

    def solve(self, pairs: Sequence[Pair]) -> bool:
        """Checks whether all the pairs fit. The bare names go first, as they leave no choice."""
        pending = sorted(pairs, key=lambda pair: not isinstance(pair[0], Rigid))
        while True:
            known, self._waiting = len(self.bound), []
            if not self._all(pending):
                return False
            pending = self._waiting
            if not pending or len(self.bound) == known:
                return all(self._may_fit(*pair) for pair in pending)

    def _all(self, pairs: Sequence[Pair]) -> bool:
        return all(self._fit(*pair) for pair in pairs)

    def _attempt(self, pairs: Sequence[Pair]) -> bool:
        before = dict(self.bound), list(self._waiting)
        if self._all(pairs):
            return True
        self.bound, self._waiting = before
        return False

    def _fit(self, pattern: Carrier, given: Carrier) -> bool:
        match pattern, given:
            case Rigid() as name, _:
                return self._bind(name.key, given)
            case Power(inner), Power(members):
                return self._fit(inner, members)
            case (Product(a, b), Product(c, d)) | (Sum(a, b), Sum(c, d)):
                kind = Product if isinstance(pattern, Product) else Sum
                ours, theirs = components(pattern, kind), components(given, kind)
                if len(ours) == len(theirs) and self._attempt([*zip(ours, theirs, strict=True)]):
                    return True
                if self._attempt([(a, c), (b, d)]):
                    return True
                if len(ours) == len(theirs) and all(map(_names, theirs)):
                    return False
        return self._by_size(pattern, given)

    def _bind(self, name: str, given: Carrier) -> bool:
        known = self.bound.get(name, given)
        both = common(known, given)
        if both is None or _names_differ(known, given):
            return False
        if name not in self._fixed:
            self.bound[name] = both
        return True

    def _by_size(self, pattern: Carrier, given: Carrier) -> bool:
        """Fits a carrier that lacks the pattern's structure."""
        unknown = [name.key for name in rigid_in(pattern) if name.key not in self.bound]
        if not unknown:
            whole = _instance(pattern, self.bound)
            return common(whole, given) is not None and not _names_differ(whole, given)
        if unknown[1:] or _names(given):
            self._waiting.append((pattern, given))
            return True
        low, high = 1, given.size  # The pattern's size grows with that of the unknown carrier.
        while low < high:
            middle = (low + high) // 2
            size = _size(_instance(pattern, self.bound, plain(middle)), given.size)
            low, high = (middle + 1, high) if size < given.size else (low, middle)
        self.bound[unknown[0]] = plain(low)
        return _size(_instance(pattern, self.bound), given.size) == given.size

    def _may_fit(self, pattern: Carrier, given: Carrier) -> bool:
        """Tests a pattern whose names remain open, as a x b does for a plain 12."""
        partial = instance(pattern, lambda name: self.bound.get(name.name.casefold(), name))
        return not (_names(given) or surely_different(partial, plain(given.size)))


def _names_differ(one: Carrier, other: Carrier) -> bool:
    """Checks whether two carriers are built from named base sets, and from different ones."""
    ours, theirs = _names(one), _names(other)
    return bool(ours and theirs) and set(ours).isdisjoint(theirs)


def _size(carrier: Carrier, most: int) -> int:
    """Gives the size of a carrier, or some number above `most` if the size is above that."""
    match carrier:
        case Power(members):
            return 1 << min(_size(members, most), most.bit_length())
        case Product(left, right):
            return _size(left, most) * _size(right, most)
        case Sum(left, right):
            return _size(left, most) + _size(right, most)
    return carrier.size
