"""The finite sets that relations run between. An element is its index, counted from 0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from relpy.errors import LimitError
from relpy.interning import Interned
from relpy.text import digits, numeral

MAX_MEMBERS = 1 << 25
"""The largest set that has a powerset; one element of that powerset takes 4 MB to name."""


class Carrier(Interned):
    """Never empty. Carriers of one `shape` index their elements alike, factor by factor."""

    @cached_property
    def size(self) -> int:
        raise NotImplementedError

    def label(self, index: int) -> str:
        raise NotImplementedError

    def all_labels(self) -> list[str]:
        return [self.label(index) for index in range(self.size)]

    @cached_property
    def factors(self) -> tuple[Carrier, ...]:
        """The components of a nested product, most significant first, less the singletons."""
        return (self,) if self.size > 1 else ()

    @cached_property
    def shape(self) -> tuple[object, ...]:
        return tuple(f.members.shape if isinstance(f, Power) else f.size for f in self.factors)

    @cached_property
    def set_width(self) -> int:
        """The most members that a set within an element can have; 0 without a powerset."""
        return max((f.members.size for f in self.factors if isinstance(f, Power)), default=0)


@dataclass(frozen=True, eq=False)
class Base(Carrier):
    """A set without structure. Without labels, its elements are numbered from 1."""

    count: int
    name: str | None
    labels: tuple[str, ...] | None

    @cached_property
    def size(self) -> int:
        return self.count

    def label(self, index: int) -> str:
        return self.labels[index] if self.labels else digits(index + 1)

    def __str__(self) -> str:
        return self.name or numeral(self.count).replace(",", "")


@dataclass(frozen=True, eq=False)
class Product(Carrier):
    """Pair (i, j) has index i * |right| + j."""

    left: Carrier
    right: Carrier

    @cached_property
    def size(self) -> int:
        return self.left.size * self.right.size

    @cached_property
    def factors(self) -> tuple[Carrier, ...]:
        return self.left.factors + self.right.factors

    def label(self, index: int) -> str:
        left, right = divmod(index, self.right.size)
        return f"({self.left.label(left)}, {self.right.label(right)})"

    def __str__(self) -> str:
        return f"{_operand(self.left)} x {_operand(self.right)}"


@dataclass(frozen=True, eq=False)
class Sum(Carrier):
    """The disjoint union; the left part comes first."""

    left: Carrier
    right: Carrier

    @cached_property
    def size(self) -> int:
        return self.left.size + self.right.size

    def label(self, index: int) -> str:
        if self._sides_share_a_label:
            return digits(index + 1)
        if index < self.left.size:
            return self.left.label(index)
        return self.right.label(index - self.left.size)

    @cached_property
    def _sides_share_a_label(self) -> bool:
        left, right = (
            {side.label(index) for index in range(min(side.size, 10_000))}
            for side in (self.left, self.right)
        )
        return not left.isdisjoint(right)

    def __str__(self) -> str:
        return f"{_operand(self.left)} + {_operand(self.right)}"


@dataclass(frozen=True, eq=False)
class Power(Carrier):
    """The powerset. The first member is the most significant bit of a set's index."""

    members: Carrier

    @cached_property
    def size(self) -> int:
        if self.members.size > MAX_MEMBERS:
            raise LimitError(
                f"The powerset of {numeral(self.members.size)} elements is too large: "
                f"the limit is {MAX_MEMBERS:,} elements."
            )
        return 1 << self.members.size

    @cached_property
    def factors(self) -> tuple[Carrier, ...]:
        return (self,)  # Its size may be too large to be written down.

    def bits(self, index: int) -> str:
        """The set with this index as one '0' or '1' for each member."""
        return format(index, f"0{self.members.size}b")

    def label(self, index: int) -> str:
        inside = (member for member, bit in enumerate(self.bits(index)) if bit == "1")
        return "{" + ", ".join(map(self.members.label, inside)) + "}"

    def __str__(self) -> str:
        return (
            f"2^({self.members})"
            if isinstance(self.members, Power)
            else (f"2^{_operand(self.members)}")
        )


@dataclass(frozen=True, eq=False)
class Variable(Carrier):
    """Stands for any carrier, in a type rule or an inferred type."""

    name: str

    def __str__(self) -> str:
        return self.name


def plain(size: int) -> Base:
    """A base set that is known by its size only, as all of RelView's are."""
    return Base(size, None, None)


UNIT = plain(1)


class Type(NamedTuple):
    """The type `source <-> target` of a relation."""

    source: Carrier
    target: Carrier

    @property
    def cells(self) -> int:
        return self.source.size * self.target.size

    @property
    def has_sets(self) -> bool:
        return bool(self.source.set_width or self.target.set_width)

    @property
    def converse(self) -> Type:
        return Type(self.target, self.source)

    def __str__(self) -> str:
        return f"{self.source} <-> {self.target}"

    def with_size(self) -> str:
        """The type, and its numbers of rows and columns unless it shows them anyway."""
        sizes = Type(plain(self.source.size), plain(self.target.size))
        if str(sizes) == str(self) or self.cells.bit_length() > 64:
            return str(self)
        return f"{self} ({sizes.source} by {sizes.target})"


Domain = Product | Sum
"""What PROD and SUM make. It is its own type."""

BOOLEAN = Type(UNIT, UNIT)


def _operand(carrier: Carrier) -> str:
    return f"({carrier})" if isinstance(carrier, Product | Sum) else str(carrier)
