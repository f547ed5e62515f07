"""Counts the sets of one size that satisfy a system of inequalities, by dynamic programming.

It goes group by group. A state is what is still needed: members, and weight in each row. Taking t
of a group's s members leads from one state to the next in binomial(s, t) ways. With groups of 3 and
2 members, 9 sets of size 2 take at least as many from the first group as from the second:

>>> groups = Groups(np.array([0, 0, 0, 1, 1]), [(np.array([1]), np.array([1]))])
>>> SystemCount(groups, np.array([[1, -1]]), np.array([0]), 2, np.array([1]), Budget()).count
9
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from math import prod

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.groups import Groups
from relpy.records import record
from relpy.solvers.budget import Budget
from relpy.solvers.counting.binomials import binomial, bits_of_binomial


@record
class _Layer:
    """Holds the transitions for one group.

    Step i takes `taken[i]` members, and leads from state `origin[i]` to `successor[i]`.
    """

    group: int
    origin: Integers
    taken: Integers
    successor: Integers

    def only(self, steps: Bits | slice) -> _Layer:
        """Gives the layer with only the selected steps."""
        return _Layer(self.group, self.origin[steps], self.taken[steps], self.successor[steps])


class SystemCount:
    """Counts the sets for which `rows @ taken >= bounds` and `sum(taken) == size`.

    `taken` says how many members a set has from each group. `multipliers` combine the rows into a
    surrogate inequality, which rules out dead ends early. The constructor does the counting, and
    raises OutOfBudget as early as it can.
    """

    def __init__(
        self,
        groups: Groups,
        rows: Integers,
        bounds: Integers,
        size: int,
        multipliers: Integers,
        budget: Budget,
    ) -> None:
        self._groups, self._rows, self._multipliers = groups, rows, multipliers
        self._budget = budget
        self._layers: list[_Layer] = []
        states = np.append(size, bounds)[None, :]
        self._later = _Members(np.vstack([rows, multipliers @ rows, -rows]), groups.sizes)
        self._bits = 0.0  # This estimates the length of the partial counts.
        order, self._lower, self._upper = self._plan(size, bounds)
        for group in order.tolist():
            states = self._advance(states, group) if len(states) else states
        self._keep_steps_that_arrive()
        self.count = self._count() if len(states) else 0

    def _plan(self, size: int, bounds: Integers) -> tuple[Integers, Integers, Integers]:
        """Gives an order of the groups, and how few and how many of each the surrogate allows.

        The groups that leave the least choice come first.
        """
        surrogate, sizes = self._multipliers @ self._rows, self._groups.sizes
        best = np.sort(surrogate.repeat(sizes))[::-1]
        gain = surrogate - best[max(size - 1, 0)]
        spare = max(best[:size].sum() - self._multipliers @ bounds, 0)
        leeway = np.minimum(spare // np.abs(gain).clip(1), sizes)
        tight_first = self._rows[np.argsort(-self._multipliers, kind="stable")]
        order = np.lexsort((*tight_first[::-1], -np.abs(gain)))
        return order, np.where(gain > 0, sizes - leeway, 0), np.where(gain < 0, leeway, sizes)

    def _advance(self, states: Integers, group: int) -> Integers:
        # States seldom get fewer, so those at hand show early what will not fit.
        widths = np.minimum(self._upper - self._lower, states[:, 0].max())[self._later.sizes > 0]
        ahead = len(states) * float(widths.sum() - widths.max())
        self._budget.check(ahead * thresholds.WORK_PER_TRANSITION)
        self._later.sizes[group] = 0
        fewest = np.maximum(states[:, 0] - self._later.sizes.sum(), self._lower[group])
        choices = (np.minimum(states[:, 0], self._upper[group]) - fewest + 1).clip(0)
        if not choices.any():
            return states[:0]
        # `lowest + k` later members add between least[k, r] and most[k, r] to row r.
        highest = (states[:, 0] - fewest)[choices > 0]
        lowest = (highest - choices[choices > 0] + 1).min()
        sums = self._later.best_sums(np.arange(lowest, highest.max() + 1))
        count = len(self._rows)
        most, surrogate, least = sums[:, :count], sums[:, count], -sums[:, count + 1 :]
        use = np.append(1, self._rows[:, group])
        pieces = []
        batches = np.array_split(
            np.arange(len(states)), choices.sum() // thresholds.TRANSITIONS_AT_ONCE + 1
        )
        for batch in batches:
            origin = batch.repeat(choices[batch])
            self._budget.charge(len(origin) * thresholds.WORK_PER_TRANSITION)
            starts = np.cumsum(choices[batch]) - choices[batch]
            taken = np.arange(len(origin)) - starts.repeat(choices[batch]) + fewest[origin]
            reached = states[origin] - taken[:, None] * use
            left, needs = reached[:, 0] - lowest, reached[:, 1:]
            np.maximum(needs, least[left], out=needs)  # Needs that are met anyway are alike.
            hopeful = (needs <= most[left]).all(axis=1) & (
                needs @ self._multipliers <= surrogate[left]
            )
            pieces.append((origin[hopeful], taken[hopeful], reached[hopeful]))
            products = hopeful.sum() * len(batches) * self._bits * self._length(group, taken)
            self._budget.check(products * thresholds.WORK_PER_BIT_PRODUCT)
        origin, taken, reached = map(np.concatenate, zip(*pieces, strict=True))
        first, successor = _distinct(reached)
        self._layers.append(_Layer(group, origin, taken, successor))
        self._bits = self._bits + self._length(group, taken) if len(taken) > 1 else 0
        return np.take(reached, first, axis=0)

    def _length(self, group: int, taken: Integers) -> float:
        """Estimates the length in bits of a typical binomial coefficient of these steps."""
        return bits_of_binomial(int(self._groups.sizes[group]), taken.sum() / max(len(taken), 1))

    def _keep_steps_that_arrive(self) -> None:
        for position in reversed(range(len(self._layers) - 1)):
            layer = self._layers[position]
            self._layers[position] = layer.only(
                np.isin(layer.successor, self._layers[position + 1].origin)
            )

    def _count(self) -> int:
        """Sums the weights of all paths through the layers.

        A layer of one step multiplies every count alike, so its factor is applied at the end.
        """
        binomials = np.frompyfunc(cache(binomial), 2, 1)
        sizes = self._groups.sizes.tolist()
        ways, common = np.ones(1, object), 1
        for layer in self._layers:
            before, ways = ways, np.zeros(layer.successor.max() + 1, object)
            bits = self._length(layer.group, layer.taken)
            coefficients = len(np.unique(layer.taken))
            self._budget.charge(coefficients * bits**2 * thresholds.WORK_PER_BIT_PRODUCT)
            if len(layer.taken) == 1:
                factor = binomial(sizes[layer.group], int(layer.taken[0]))
                common, ways[-1] = common * before[layer.origin[0]] * factor, 1
                continue
            for start in range(0, len(layer.taken), thresholds.PRODUCTS_AT_ONCE):
                self._budget.check()
                steps = layer.only(slice(start, start + thresholds.PRODUCTS_AT_ONCE))
                arriving = before[steps.origin] * binomials(sizes[layer.group], steps.taken)
                np.add.at(ways, steps.successor, arriving)
        return int(common * ways.sum())

    def sets(self) -> Iterator[Bits]:
        """Yields the counted sets, by following each path through the layers."""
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


class _Members:
    """Holds the members of the remaining groups, sorted by their weight in each row."""

    def __init__(self, rows: Integers, sizes: Integers) -> None:
        self.sizes = sizes.copy()
        self._heaviest_first = np.argsort(-rows, axis=1)
        self._weights = np.take_along_axis(rows, self._heaviest_first, axis=1)

    def best_sums(self, counts: Integers) -> Integers:
        """Gives for each count and each row the greatest total weight of that many members."""
        sizes = self.sizes[self._heaviest_first]
        members, sums = sizes.cumsum(axis=1), (sizes * self._weights).cumsum(axis=1)
        last = np.array([np.searchsorted(row, counts) for row in members])
        row = np.arange(len(last))[:, None]
        surplus = (members[row, last] - counts) * self._weights[row, last]
        return np.ascontiguousarray((sums[row, last] - surplus).T)


def _distinct(states: Integers) -> tuple[Integers, Integers]:
    """Gives the index of one copy of each distinct row, and each row's position among those."""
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
