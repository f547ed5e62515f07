"""Defines rigid variables, the carriers that the annotations of one definition name.

The definition must work whichever carriers those are. So a rigid variable is never substituted, and
equals nothing but itself. Products are compared factor by factor: a x b is not b x a.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from math import prod

from relpy.records import record
from relpy.syntax.source import spelt
from relpy.types.carriers import (
    UNIT,
    Base,
    Carrier,
    Power,
    Product,
    Sum,
    Variable,
    components,
    parts,
    plain,
)
from relpy.types.sizes import surely_equal


@record(eq=False)
class Rigid(Variable):
    """A carrier that an annotation names."""

    @property
    def key(self) -> str:
        """Gives the name without letter case, by which carriers are compared."""
        return self.name.casefold()

    def __str__(self) -> str:
        return spelt(self.name)


def is_flexible(carrier: Carrier) -> bool:
    """Checks whether the carrier is a variable that unification may substitute."""
    return isinstance(carrier, Variable) and not isinstance(carrier, Rigid)


def rigid_in(carrier: Carrier) -> list[Rigid]:
    """Lists the rigid variables within a carrier, each once, from left to right."""
    return list(dict.fromkeys(part for part in parts(carrier) if isinstance(part, Rigid)))


def differ_by_name(one: Carrier, other: Carrier) -> bool:
    """Checks whether rigid variables keep two carriers apart, whatever the other variables are.

    >>> a, b = Rigid("a"), Rigid("b")
    >>> differ_by_name(Product(a, b), Product(b, a)), differ_by_name(Product(a, UNIT), a)
    (True, False)
    """
    if one is other or not (rigid_in(one) or rigid_in(other)):
        return False
    one, other = _normal(one), _normal(other)
    is_known = [not any(map(is_flexible, parts(side))) for side in (one, other)]
    if all(is_known) and not surely_equal(one, other):
        return True
    for side, opposite, known in zip((one, other), (other, one), is_known, strict=True):
        if known and not set(rigid_in(opposite)) <= set(rigid_in(side)):
            return True
        if isinstance(side, Rigid) and isinstance(opposite, Power | Sum):
            return True
    if isinstance(one, Power) and isinstance(other, Power):
        return differ_by_name(one.members, other.members)
    if not (isinstance(one, Product | Sum) and type(one) is type(other)):
        return False
    ours, theirs = components(one, type(one)), components(other, type(one))
    if all(is_known):
        return len(ours) == len(theirs) and any(map(differ_by_name, ours, theirs))
    return _start_apart(ours, theirs) or _start_apart(ours[::-1], theirs[::-1])


def _start_apart(ours: list[Carrier], theirs: list[Carrier]) -> bool:
    """Checks whether two lists first differ in a place where both have a rigid variable."""
    first = next(((a, b) for a, b in zip(ours, theirs, strict=False) if a is not b), (UNIT,))
    return all(isinstance(carrier, Rigid) for carrier in first)


def _normal(carrier: Carrier) -> Carrier:
    """Gives a carrier whose elements have the same order, in a form that is easier to compare.

    Adjacent sizes are merged, factors of size 1 are dropped, and 2^(a + b) becomes 2^a x 2^b.
    """
    match carrier:
        case Power(members):
            powers = [_power(part) for part in components(_normal(members), Sum)]
            return _merged(powers, Product, prod)
        case Product(left, right):
            factors = components(Product(_normal(left), _normal(right)), Product)
            return _merged([f for f in factors if f is not UNIT] or [UNIT], Product, prod)
        case Sum(left, right):
            return _merged(components(Sum(_normal(left), _normal(right)), Sum), Sum, sum)
    return carrier


def _power(members: Carrier) -> Carrier:
    is_small = isinstance(members, Base) and members.size <= 64
    return plain(1 << members.size) if is_small else Power(members)


def _merged(
    listed: list[Carrier], kind: type[Product | Sum], total: Callable[[list[int]], int]
) -> Carrier:
    merged: list[Carrier] = []
    for part in listed:
        if merged and isinstance(merged[-1], Base) and isinstance(part, Base):
            merged[-1] = plain(total([merged[-1].size, part.size]))
        else:
            merged.append(part)
    return reduce(kind, merged)


def structural_equations(pattern: Carrier, given: Carrier) -> list[tuple[Carrier, Carrier]]:
    """Matches a callee's product or sum with one of the same kind, as a call does at run time."""
    if not (isinstance(pattern, Product | Sum) and isinstance(given, type(pattern))):
        return []
    ours, theirs = components(pattern, type(pattern)), components(given, type(pattern))
    if len(ours) == len(theirs):
        return list(zip(ours, theirs, strict=True))
    return [(pattern.left, given.left), (pattern.right, given.right)] * (len(ours) < len(theirs))
