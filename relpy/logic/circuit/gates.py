"""The kinds of gate, and the sums that inequalities compare."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literal

NO_CLASS = -1


class Count(NamedTuple):
    """The sum of weight * (members of the class that are in the set) * (1 if the literal holds)."""

    classes: NDArray[np.int32]
    """They ascend. NO_CLASS stands for a factor of 1."""
    literals: NDArray[np.int32]
    weights: Integers


Sum = tuple[tuple[int, int], ...]
"""Numbers of a circuit's counts, ascending, each with its factor."""
Conjunction = tuple[Literal, ...]


@dataclass(frozen=True, slots=True)
class Input:
    """That this member is in the unknown set."""

    member: int


@dataclass(frozen=True, slots=True, eq=False)
class Choice:
    """That a member is in a set that a quantifier binds."""


@dataclass(frozen=True, slots=True)
class AtLeast:
    summands: Sum
    bound: int


@dataclass(frozen=True, slots=True)
class Quantifier:
    """Some values of these choices, given by their gates, make the body true."""

    choices: tuple[int, ...]
    body: Literal


@dataclass(eq=False)
class Recursion:
    """Gates from `first` on, one for each body, that are the least solution of gate = body.

    The bodies are monotone in them, and every gate that lies on a cycle is at most `last`.
    """

    first: int
    bodies: list[Literal] = field(default_factory=list)
    last: int = 0

    @property
    def gates(self) -> range:
        return range(self.first, self.first + len(self.bodies))

    def body_of(self, gate: int) -> Literal:
        return self.bodies[gate - self.first]


@dataclass(frozen=True, slots=True, eq=False)
class Register:
    """One bit of a loop's state, before any round."""


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    """One entry of a row that is left open. Only the members of counts read it."""


@dataclass(eq=False)
class Iteration:
    """A loop that stays folded, as a transition system. Its gates are the bits of its last state.

    The registers begin as `starts`, and become `steps` for as long as the condition holds. Only
    the starts may read another loop, and nothing in it reads a choice.
    """

    registers: list[int]
    starts: list[Literal]
    steps: list[Literal]
    condition: Literal
    rounds: int
    """About how many there can be."""
    unrolled: Callable[[], list[Literal]]
    """Builds the same bits without this gate."""
    first: int = 0

    @property
    def gates(self) -> range:
        return range(self.first, self.first + len(self.registers))


Gate = (
    Conjunction | Input | Choice | AtLeast | Quantifier | Recursion | Register | Entry | Iteration
)


def scaled(summands: Sum, factor: int) -> Sum:
    return tuple((number, own * factor) for number, own in summands)


def added(summands: Iterable[tuple[int, int]]) -> Sum:
    factors: dict[int, int] = {}
    for number, factor in summands:
        factors[number] = factors.get(number, 0) + factor
    return tuple(sorted(item for item in factors.items() if item[1]))


def collected(classes: Integers, literals: Integers, weights: Integers) -> Count:
    """In order, with like entries added up, and without those of weight 0."""
    keys = (classes.astype(np.int64) + 1) << 32 | literals
    if not (np.diff(keys) > 0).all():
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, weights = keys[order][starts], np.add.reduceat(weights[order], starts)
    keys, weights = keys[weights != 0], weights[weights != 0]
    return Count(((keys >> 32) - 1).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), weights)
