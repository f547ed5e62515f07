"""Assigns BDD variables to the elements of a carrier.

The variables form three slots. A relation has its rows in ROW and its columns in COLUMN, and
composition uses MIDDLE. Each factor of a carrier is coded by its index in binary, so a set takes
one bit for each member.

Index bits lie on top, a block for each slot: that keeps closures of graphs small. Member bits
lie below, interleaved across slots and across the sets of one slot (X1 Y1 Z1 X2 Y2 Z2 ...):
that keeps `cardrel` quadratic and `syq` linear. Very large base sets are laid out like sets.
Codes that name no element are false in every relation.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Any

from relpy.errors import LimitError
from relpy.records import record
from relpy.solvers.bdd.kernel import Node
from relpy.solvers.bdd.manager import kernel
from relpy.text import numeral
from relpy.types.carriers import Carrier, Power

ROW, MIDDLE, COLUMN = range(3)
MAX_BITS = 5_000
"""One factor may take at most this many bits, which also limits the members of a powerset."""

_SLOTS = 3
_BLOCK = 48
_LANES = 3
_WIDEST_INDEX = 24


@record
class Encoding:
    """Codes the elements of one carrier in one slot, by joining the bits of its factors."""

    sizes: tuple[int, ...]
    factors: tuple[tuple[int, ...], ...]
    """Lists the levels of each factor, most significant first."""

    @cached_property
    def levels(self) -> tuple[int, ...]:
        """Gives the levels of all the factors, most significant first."""
        return tuple(level for factor in self.factors for level in factor)

    @cached_property
    def is_binary(self) -> bool:
        """Tells whether the code of each element equals its index."""
        return all(size.bit_count() == 1 for size in self.sizes[1:])

    @cached_property
    def valid(self) -> Node:
        """Gives the BDD that is true for the codes that name an element."""
        return kernel().all_of(map(_below, self.factors, self.sizes))

    def code(self, index: Any) -> Any:
        """Converts an index, or an array of indices, to its code."""
        if self.is_binary:
            return index
        code, shift = 0, 0
        for size, levels in zip(self.sizes[::-1], self.factors[::-1], strict=True):
            code, index, shift = code | index % size << shift, index // size, shift + len(levels)
        return code

    def index(self, code: Any) -> Any:
        """Converts a code, or an array of codes, to its index."""
        if self.is_binary:
            return code
        index, scale = 0, 1
        for size, levels in zip(self.sizes[::-1], self.factors[::-1], strict=True):
            digit = code & (1 << len(levels)) - 1
            index, code, scale = index + digit * scale, code >> len(levels), scale * size
        return index

    def only(self, index: int) -> Node:
        """Gives the BDD that is true for just the element with this index."""
        bdd, code = kernel(), self.code(index)
        return bdd.all_of(
            bdd.variable(level) if code >> position & 1 else ~bdd.variable(level)
            for position, level in enumerate(reversed(self.levels))
        )

    def number(self, offset: int = 0) -> list[Node]:
        """Gives the bits of index + offset as functions of the code, least significant first."""
        bdd = kernel()
        total = [bdd.true if bit == "1" else bdd.false for bit in reversed(f"{offset:b}")]
        scale = 1
        for size, levels in zip(self.sizes[::-1], self.factors[::-1], strict=True):
            digit = [bdd.variable(level) for level in reversed(levels)]
            for shift in range(scale.bit_length()):
                if scale >> shift & 1:
                    total = _add(total, [bdd.false] * shift + digit)
            scale *= size
        return total


@lru_cache(maxsize=1024)
def encoding(carrier: Carrier, slot: int) -> Encoding:
    """Lays out a carrier in a slot, and raises LimitError if a factor has too many bits."""
    factors = []
    block_used, lanes_used = 0, [0] * _LANES
    for factor in carrier.factors:
        bits = (factor.size - 1).bit_length()
        if bits > MAX_BITS:
            raise too_large(factor.members.size if isinstance(factor, Power) else bits)
        if isinstance(factor, Power) or bits > min(_WIDEST_INDEX, _BLOCK - block_used):
            lane = lanes_used.index(min(lanes_used))
            positions = range(lanes_used[lane], lanes_used[lane] + bits)
            lanes_used[lane] += bits
            levels = [_SLOTS * _BLOCK + (p * _SLOTS + slot) * _LANES + lane for p in positions]
        else:
            levels = [slot * _BLOCK + block_used + position for position in range(bits)]
            block_used += bits
        factors.append(tuple(levels))
    return Encoding(tuple(factor.size for factor in carrier.factors), tuple(factors))


def too_large(members: int) -> LimitError:
    """Makes the error for a powerset that has too many members for a BDD."""
    return LimitError(
        f"A powerset of {numeral(members)} elements is too large to lay out as a BDD: "
        f"the limit is {MAX_BITS:,}.",
        hint="A term that asks for largest or smallest sets needs no BDD under --engine auto; "
        "`relpy explain` shows what keeps a term from that route.",
    )


def same_bits(left: Sequence[Node], right: Sequence[Node]) -> Node:
    """Gives the BDD for the equality of two binary numbers, each least significant bit first."""
    bdd = kernel()
    return bdd.all_of(bdd.iff(*bits) for bits in zip_longest(left, right, fillvalue=bdd.false))


def _add(left: list[Node], right: list[Node]) -> list[Node]:
    bdd = kernel()
    total, carry = [], bdd.false
    for one, other in zip_longest(left, right, fillvalue=bdd.false):
        total.append(bdd.iff(bdd.iff(one, other), carry))
        carry = bdd.ite(one, other | carry, other & carry)
    return total if carry == bdd.false else [*total, carry]


def _below(levels: Sequence[int], size: int) -> Node:
    bdd = kernel()
    if size.bit_count() == 1:
        return bdd.true
    below = bdd.false
    for position, level in enumerate(reversed(levels)):
        zero = ~bdd.variable(level)
        below = zero | below if size >> position & 1 else zero & below
    return below
