"""The kinds of gate, and the sums that inequalities compare."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literal
from relpy.records import record

NO_CLASS = -1


class Count(NamedTuple):
    """A weighted count, given as three arrays with one position for each entry.

    It is the sum of weight * (members of the class that are in the set) * (1 if the literal holds).
    """

    classes: NDArray[np.int32]
    """The class of each entry, in ascending order. NO_CLASS stands for a factor of 1."""
    literals: NDArray[np.int32]
    weights: Integers


Sum = tuple[tuple[int, int], ...]
"""A linear combination of a circuit's counts, as pairs (number, factor) by ascending number."""
Conjunction = tuple[Literal, ...]


@record(slots=True)
class Input:
    """A gate that holds if this member is in the unknown set."""

    member: int


@record(slots=True, eq=False)
class Choice:
    """A variable that says whether a member is in a set that a quantifier binds."""


@record(slots=True)
class AtLeast:
    """A gate that holds if the sum is at least the bound."""

    summands: Sum
    bound: int


@record(slots=True)
class Quantifier:
    """A gate that holds if some values of the choices, given by gate number, make the body true."""

    choices: tuple[int, ...]
    body: Literal


@dataclass(eq=False)
class Recursion:
    """A block of gates whose values are the least solution of the equations gate = body.

    There is one gate for each body, numbered from `first` on. The bodies are monotone in these
    gates, and no gate on one of their cycles has a number above `last`.
    """

    first: int
    bodies: list[Literal] = field(default_factory=list)
    last: int = 0

    @property
    def gates(self) -> range:
        """The numbers of the recursive gates."""
        return range(self.first, self.first + len(self.bodies))

    def body_of(self, gate: int) -> Literal:
        """Gives the body of the gate with this number."""
        return self.bodies[gate - self.first]


@record(slots=True, eq=False)
class Register:
    """One bit of a loop's state at the start of a round."""


@record(slots=True, eq=False)
class Entry:
    """One entry of a symbolic row, which stands for many rows.

    Only the conditions on the members of counts read it.
    """


@dataclass(eq=False)
class Iteration:
    """A folded loop, as a transition system whose gates are the bits of its final state.

    The registers begin as `starts`, and become `steps` for as long as the condition holds. Only the
    starts may read another loop, and nothing in the loop reads a choice.
    """

    registers: list[int]
    starts: list[Literal]
    steps: list[Literal]
    condition: Literal
    rounds: int
    """An estimate of how many rounds the loop can run."""
    unrolled: Callable[[], list[Literal]]
    """Builds the bits of the final state round by round, without this gate."""
    first: int = 0

    @property
    def gates(self) -> range:
        """The numbers of the gates that hold the final state."""
        return range(self.first, self.first + len(self.registers))


Gate = (
    Conjunction | Input | Choice | AtLeast | Quantifier | Recursion | Register | Entry | Iteration
)


def scaled(summands: Sum, factor: int) -> Sum:
    """Multiplies a sum by a factor."""
    return tuple((number, coefficient * factor) for number, coefficient in summands)


def added(summands: Iterable[tuple[int, int]]) -> Sum:
    """Adds up pairs of a count's number and a factor, and drops the counts that cancel."""
    factors: dict[int, int] = {}
    for number, factor in summands:
        factors[number] = factors.get(number, 0) + factor
    return tuple(sorted(item for item in factors.items() if item[1]))


def collected(classes: Integers, literals: Integers, weights: Integers) -> Count:
    """Makes a count by sorting the entries, adding up like ones and dropping those of weight 0."""
    keys = (classes.astype(np.int64) + 1) << 32 | literals
    if not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys, kind="stable")  # It merges runs that are sorted already.
        keys = keys[order]
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        keys, weights = keys[starts], np.add.reduceat(weights[order], starts)
    kept = np.flatnonzero(weights)
    keys, weights = keys[kept], weights[kept]
    return Count(((keys >> 32) - 1).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), weights)
