"""Solves equations between the sizes of carriers by unification.

See J. A. Robinson, "A Machine-Oriented Logic Based on the Resolution Principle", 1965.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import count

from relpy.types.carriers import UNIT, Carrier, Power, Product, Sum, Type, Variable, parts
from relpy.types.rigid import differ_by_name, is_flexible
from relpy.types.signatures import Sort, instance, substitute
from relpy.types.sizes import surely_different, surely_equal

_MAX_PARTS = 200
_serials = count()


class Clash(Exception):
    """No sizes satisfy the equations."""


def unknown() -> Variable:
    """Gives a fresh type variable."""
    return Variable(f"?{next(_serials)}")


def unknown_type() -> Type:
    """Gives a type whose source and target are fresh variables."""
    return Type(unknown(), unknown())


@dataclass
class Unifier:
    """A substitution for type variables (`values`), with the equations that it leaves undecided.

    Carriers are compatible if their sizes are equal, so X x Y = Z x W says nothing about X and Z. A
    `hopeful` unifier equates X with Z and Y with W all the same. That gives the type which the
    author meant, but it is unsound, and must never be the reason for an error.
    """

    hopeful: bool
    values: dict[Carrier, Carrier] = field(default_factory=dict)
    undecided: list[tuple[Carrier, Carrier]] = field(default_factory=list)

    def fork(self) -> Unifier:
        """Gives an independent copy."""
        return Unifier(self.hopeful, dict(self.values), list(self.undecided))

    def resolve(self, carrier: Carrier) -> Carrier:
        """Applies the substitution to a carrier."""
        return instance(carrier, self._value)

    def resolved(self, sort: Sort) -> Sort:
        """Applies the substitution to a sort."""
        return substitute(sort, self._value)

    def _value(self, variable: Variable) -> Carrier:
        return self.resolve(self.values[variable]) if variable in self.values else variable

    def same(self, one: Carrier, other: Carrier) -> bool:
        """Checks whether the substitution proves the two carriers to be of equal size."""
        return surely_equal(self.resolve(one), self.resolve(other))

    def having(self, equations: list[tuple[Carrier, Carrier]]) -> Unifier:
        """Gives a copy with these equations added. Raises Clash if it finds a contradiction."""
        result = self.fork()
        known = -1
        while known != len(result.values):
            known = len(result.values)
            equations, result.undecided = equations + result.undecided, []
            for one, other in equations:
                result._equate(one, other)
            equations = []
        return result

    def _equate(self, one: Carrier, other: Carrier) -> None:
        one, other = self.resolve(one), self.resolve(other)
        if one is other:
            return
        for variable, value in (one, other), (other, one):  # This order keeps the older variable.
            if is_flexible(variable) and variable not in (inner := list(parts(value))):
                if len(inner) <= _MAX_PARTS:  # It is always sound to drop an equation.
                    self.values[variable] = value
                return
        if surely_different(one, other) or differ_by_name(one, other):
            raise Clash
        implied = self._implied(one, other) or self._implied(other, one)
        for left, right in implied:
            self._equate(left, right)
        if not implied and not surely_equal(one, other):
            self.undecided.append((one, other))

    def _implied(self, one: Carrier, other: Carrier) -> list[tuple[Carrier, Carrier]]:
        """Decomposes an equation into equations between components, or gives [] if it cannot."""
        match one, other:
            case Power(members), Power(others):
                return [(members, others)]
            case Product(a, b), _ if other is UNIT:
                return [(a, UNIT), (b, UNIT)]
            case Product(a, b), _ if other in (a, b):
                return [(b if other is a else a, UNIT)]
            case (Product(a, b), Product(c, d)) | (Sum(a, b), Sum(c, d)):
                if a is c or b is d or (a is b and c is d):
                    return [(a, c), (b, d)]
                if self.hopeful and not surely_equal(one, other):
                    return [(a, c), (b, d)]
        return []
