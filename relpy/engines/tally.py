"""Counting the sets of one size that satisfy a system of inequalities, group by group.

A state is what is still needed: members, and weight in each row. Taking t of a group's s
members leads from one state to the next in binomial(s, t) ways.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import comb, prod

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.groups import Groups
from relpy.engines.settings import Deadline, GaveUp

_BATCH = 200_000
_STEPS_PER_SECOND = 4_000_000
_LOOKAHEAD = 12


@dataclass(frozen=True)
class _Layer:
    """The steps through one group: from a state, by taking so many, to a state."""

    group: int
    origin: Integers
    taken: Integers
    successor: Integers

    def only(self, steps: Bits) -> _Layer:
        return _Layer(self.group, self.origin[steps], self.taken[steps], self.successor[steps])


class Tally:
    """rows @ taken >= bounds and sum(taken) = size. Raises GaveUp if that will not fit the time.

    `multipliers` weigh the rows into one more inequality, which rules out hopeless states early.
    """

    def __init__(
        self,
        groups: Groups,
        rows: Integers,
        bounds: Integers,
        size: int,
        multipliers: Integers,
        deadline: Deadline,
    ) -> None:
        self._groups, self._rows, self._multipliers = groups, rows, multipliers
        self._deadline = deadline
        self._layers: list[_Layer] = []
        states = np.append(size, bounds)[None, :]
        order = self._order(size)
        for position, group in enumerate(order.tolist()):
            states = self._advance(states, group, order[position + 1 :])
        self._keep_steps_that_arrive()
        self.count = self._count() if len(states) else 0

    def _order(self, size: int) -> Integers:
        """First the groups about which the joint inequality leaves least choice."""
        joint = self._multipliers @ self._rows
        marginal = np.sort(joint.repeat(self._groups.sizes))[::-1][max(size - 1, 0)]
        tight_first = self._rows[np.argsort(-self._multipliers, kind="stable")]
        return np.lexsort((*tight_first[::-1], -np.abs(joint - marginal)))

    def _advance(self, states: Integers, group: int, later: Integers) -> Integers:
        sizes = self._groups.sizes[later]
        rows = np.vstack([self._rows, self._multipliers @ self._rows])[:, later]
        # most[r, k]: the most that k of the later members can add to row r. Likewise least.
        most, least = _best_sums(rows, sizes), -_best_sums(-rows[:-1], sizes)
        fewest = np.maximum(states[:, 0] - sizes.sum(), 0)
        choices = np.minimum(states[:, 0], self._groups.sizes[group]) - fewest + 1
        if (
            choices.sum() * min(len(later) + 1, _LOOKAHEAD)
            > self._deadline.left * _STEPS_PER_SECOND
        ):
            raise GaveUp
        use = np.append(1, self._rows[:, group])
        pieces = []
        for batch in np.array_split(np.arange(len(states)), choices.sum() // _BATCH + 1):
            self._deadline.check()
            origin = batch.repeat(choices[batch])
            starts = np.cumsum(choices[batch]) - choices[batch]
            taken = np.arange(len(origin)) - starts.repeat(choices[batch]) + fewest[origin]
            reached = states[origin] - taken[:, None] * use
            left, needs = reached[:, 0], reached[:, 1:]
            np.maximum(needs, least.T[left], out=needs)  # Needs that are met anyway are alike.
            hopeful = (needs <= most[:-1].T[left]).all(axis=1)
            hopeful &= needs @ self._multipliers <= most[-1, left]
            pieces.append((origin[hopeful], taken[hopeful], reached[hopeful]))
        origin, taken, reached = map(np.concatenate, zip(*pieces, strict=True))
        first, successor = _distinct(reached)
        self._layers.append(_Layer(group, origin, taken, successor))
        return np.take(reached, first, axis=0)

    def _keep_steps_that_arrive(self) -> None:
        for position in reversed(range(len(self._layers) - 1)):
            layer = self._layers[position]
            self._layers[position] = layer.only(
                np.isin(layer.successor, self._layers[position + 1].origin)
            )

    def _count(self) -> int:
        ways = np.ones(1, object)
        binomial = np.frompyfunc(cache(comb), 2, 1)
        for layer in self._layers:
            self._deadline.check()
            arriving = ways[layer.origin] * binomial(
                int(self._groups.sizes[layer.group]), layer.taken
            )
            ways = np.zeros(layer.successor.max() + 1, object)
            np.add.at(ways, layer.successor, arriving)
        return int(ways.sum())

    def sets(self) -> Iterator[Bits]:
        taken = np.zeros(len(self._groups), np.int64)
        pending = [(0, 0, 0)] if self.count else []
        while pending:
            position, state, last_taken = pending.pop()
            if position:
                taken[self._layers[position - 1].group] = last_taken
            if position == len(self._layers):
                yield from self._groups.sets(taken)
                continue
            layer = self._layers[position]
            for step in range(*np.searchsorted(layer.origin, [state, state + 1])):
                pending.append((position + 1, layer.successor[step], layer.taken[step]))


def _best_sums(rows: Integers, sizes: Integers) -> Integers:
    sums = np.zeros((len(rows), sizes.sum() + 1), np.int64)
    for total, weights in zip(sums, rows, strict=True):
        heaviest_first = np.argsort(-weights)
        np.cumsum(weights[heaviest_first].repeat(sizes[heaviest_first]), out=total[1:])
    return sums


def _distinct(states: Integers) -> tuple[Integers, Integers]:
    """The index of one of each kind of row, and the kind of each row."""
    if not len(states):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    offsets = states - states.min(axis=0)
    radices = (offsets.max(axis=0) + 1).tolist()
    if prod(radices) < 1 << 63:
        keys = offsets @ np.cumprod([1, *radices[:-1]])
    else:
        keys = np.ascontiguousarray(offsets, np.int32).view(f"V{4 * len(radices)}").ravel()
    _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return first, kinds
