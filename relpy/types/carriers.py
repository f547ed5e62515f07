"""Defines carriers, the finite sets that relations run between, and the types of relations.

An element of a carrier is represented by its index, counted from 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from relpy.errors import LimitError
from relpy.interning import Interned
from relpy.records import record
from relpy.text import digits, numeral

MAX_MEMBERS = 1 << 25
"""The size of the largest set that has a powerset. An index into that powerset takes 4 MB."""


class Carrier(Interned):
    """A finite, non-empty set. Carriers are interned, so equal ones are identical."""

    @cached_property
    def size(self) -> int:
        """Gives the number of elements."""
        raise NotImplementedError

    def label(self, index: int) -> str:
        """Gives the name under which the element with this index is shown."""
        raise NotImplementedError

    def all_labels(self) -> list[str]:
        """Lists the labels of all elements, in the order of their indices."""
        return [self.label(index) for index in range(self.size)]

    @cached_property
    def factors(self) -> tuple[Carrier, ...]:
        """Gives the components of a nested product, most significant first, without singletons."""
        return (self,) if self.size > 1 else ()

    @cached_property
    def shape(self) -> tuple[object, ...]:
        """Gives the size of each factor, or for a powerset the shape of its members.

        Carriers of one shape index their elements alike, factor by factor.
        """
        return tuple(f.members.shape if isinstance(f, Power) else f.size for f in self.factors)

    @cached_property
    def set_width(self) -> int:
        """Gives the most members of any powerset among the factors, or 0 if there is none."""
        return max((f.members.size for f in self.factors if isinstance(f, Power)), default=0)

    @cached_property
    def is_from_tables(self) -> bool:
        """Checks whether a carrier of a table is among those that this one is built from."""
        return any(isinstance(base, Shared) for base in bases([self]))


@record(eq=False)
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

    def all_labels(self) -> list[str]:
        return list(self.labels or map(str, range(1, self.count + 1)))

    def __str__(self) -> str:
        return self.name or numeral(self.count).replace(",", "")


class Shared(Base):
    """A carrier that tables share by its name. It has labels, and never meets another name."""

    name: str
    labels: tuple[str, ...]


@record(eq=False)
class Product(Carrier):
    """The Cartesian product. The pair (i, j) has the index i * |right| + j."""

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


@record(eq=False)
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


@record(eq=False)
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
        """Gives the set with this index as a string, with a '0' or '1' for each member."""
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


@record(eq=False)
class Variable(Carrier):
    """A type variable. It stands for any carrier, in a type rule or an inferred type."""

    name: str

    def __str__(self) -> str:
        return self.name


def plain(size: int) -> Base:
    """Gives a base set that has only a size, and no name or labels, as all of RelView's sets do."""
    return Base(size, None, None)


UNIT = plain(1)


class Type(NamedTuple):
    """The type `source <-> target` of a relation."""

    source: Carrier
    target: Carrier

    @property
    def cells(self) -> int:
        """Gives the number of cells in the matrix of a relation of this type."""
        return self.source.size * self.target.size

    @property
    def has_sets(self) -> bool:
        """Checks whether the source or the target has a powerset among its factors."""
        return bool(self.source.set_width or self.target.set_width)

    @property
    def is_from_tables(self) -> bool:
        """Checks whether the source or the target is built from a carrier of a table."""
        return self.source.is_from_tables or self.target.is_from_tables

    @property
    def converse(self) -> Type:
        """Gives the type `target <-> source`."""
        return Type(self.target, self.source)

    def __str__(self) -> str:
        return f"{self.source} <-> {self.target}"

    def with_size(self) -> str:
        """Formats the type, and adds its numbers of rows and columns unless evident or huge."""
        sizes = Type(plain(self.source.size), plain(self.target.size))
        if str(sizes) == str(self) or self.cells.bit_length() > 64:
            return str(self)
        return f"{self} ({sizes.source} by {sizes.target})"


Domain = Product | Sum
"""The result of PROD or SUM. A domain serves both as a value and as the type of that value."""

BOOLEAN = Type(UNIT, UNIT)


def parts(carrier: Carrier) -> Iterator[Carrier]:
    """Yields the carrier and, recursively, all carriers that it is built from."""
    yield carrier
    match carrier:
        case Power(members):
            yield from parts(members)
        case Product(left, right) | Sum(left, right):
            yield from parts(left)
            yield from parts(right)


def bases(carriers: Iterable[Carrier]) -> list[Base]:
    """Lists the base sets that the carriers are built from, from left to right."""
    return [part for carrier in carriers for part in parts(carrier) if isinstance(part, Base)]


def sides(sort: Type | Domain) -> tuple[Carrier, Carrier]:
    """Gives the source and the target of a type, or the two components of a domain."""
    return sort if isinstance(sort, Type) else (sort.left, sort.right)


def components(carrier: Carrier, kind: type[Domain] = Product) -> list[Carrier]:
    """Lists the parts of a nested product, or of a nested sum. Singletons are among them."""
    if isinstance(carrier, kind):
        return components(carrier.left, kind) + components(carrier.right, kind)
    return [carrier]


def _operand(carrier: Carrier) -> str:
    return f"({carrier})" if isinstance(carrier, Product | Sum) else str(carrier)
