"""Members that no count tells apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import NO_CLASS, TRUE, Circuit, Member, Problem, Sum


class Groups:
    """Numbered in the lexicographic order of their weights, so neighbours are much alike."""

    def __init__(self, class_of: Integers, columns: Iterable[tuple[Any, Any]]) -> None:
        """Each column is some classes, and their weights."""
        class_sizes = np.bincount(class_of)
        key, span = np.zeros(len(class_sizes), np.int64), 1
        for classes, weights in columns:
            least, greatest = int(weights.min(initial=0)), int(weights.max(initial=0))
            radix = greatest - least + 1
            if span * radix >= 1 << 62:
                distinct, key = np.unique(key, return_inverse=True)
                span = len(distinct)
            key, span = key * radix - least, span * radix
            key[classes] += weights
        self._class_of = class_of
        self.of_class: Integers = np.unique(key, return_inverse=True)[1]
        self.sizes: Integers = np.bincount(self.of_class, class_sizes).astype(np.int64)

    @staticmethod
    def within(problem: Problem) -> Groups:
        circuit = problem.circuit
        columns, alone = [], [circuit.class_of[[gate.index for gate in problem.gates(Member)]]]
        for classes, literals, weights in map(circuit.counts.__getitem__, problem.counts):
            columns.append((classes[literals == TRUE], weights[literals == TRUE]))
            alone.append(classes[(literals != TRUE) & (classes != NO_CLASS)])
        apart = np.unique(np.concatenate(alone))
        return Groups(circuit.class_of, [*columns, (apart, apart + 1)])

    @staticmethod
    def by_sums(circuit: Circuit, sums: Iterable[Sum]) -> Groups:
        """For sums without gates."""
        return Groups(circuit.class_of, (circuit.flat(summands)[::2] for summands in sums))

    @staticmethod
    def single(members: int) -> Groups:
        indices = np.arange(members)
        return Groups(indices, [(indices, indices)])

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def of(self) -> Integers:
        """The group of each member."""
        return self.of_class[self._class_of]

    def weights(self, circuit: Circuit, summands: Sum) -> Integers:
        """The weight of one member of each group, in a sum without gates."""
        weights, count = np.zeros(len(self), np.int64), circuit.flat(summands)
        weights[self.of_class[count.classes]] = count.weights
        return weights

    def taken(self, chosen: Bits) -> Integers:
        return np.bincount(self.of[chosen], minlength=len(self))

    def taken_of(self, circuit: Circuit, groups: Any) -> Sum:
        """How many members of these groups are in the set."""
        return circuit.count(np.flatnonzero(np.isin(self.of_class, groups)), TRUE, 1)[0]

    def differing(self, circuit: Circuit, taken: Integers) -> int:
        """The literal that says that the set does not have `taken[g]` members of each group g."""
        if len(self) == circuit.members:
            return circuit.any_of((circuit.inputs ^ (taken[self.of] > 0)).tolist())
        full, partial = taken == self.sizes, (taken > 0) & (taken < self.sizes)
        options = []
        for groups in np.flatnonzero(full), np.flatnonzero(taken == 0), *np.flatnonzero(partial):
            summands, total = self.taken_of(circuit, groups), int(taken[groups].sum())
            options += [
                circuit.at_least(summands, total) ^ 1,
                circuit.at_least(summands, total + 1),
            ]
        return circuit.any_of(options)

    @cached_property
    def order(self) -> Integers:
        """The members, group by group."""
        return np.argsort(self.of, kind="stable")

    @cached_property
    def _starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    def last_members(self, taken: Integers) -> Bits:
        """The set of least index that has `taken[g]` members of each group g."""
        chosen = np.zeros(len(self.of), np.bool_)
        first_taken = (self._starts + self.sizes - taken).repeat(self.sizes)
        chosen[self.order] = np.arange(len(self.of)) >= first_taken
        return chosen

    def sets(self, taken: Integers) -> Iterator[Bits]:
        """Every set that has `taken[g]` members of each group g."""
        chosen = self.last_members(taken)
        partial = np.flatnonzero((taken > 0) & (taken < self.sizes)).tolist()

        def choices(group: int) -> Iterator[tuple[int, ...]]:
            return combinations(range(self.sizes[group]), int(self.sizes[group] - taken[group]))

        # An odometer: itertools.product would first list all the choices of each group.
        wheels = [choices(group) for group in partial]
        for wheel in wheels:
            next(wheel)
        while True:
            yield chosen.copy()
            for position, group in enumerate(partial):
                left_out = next(wheels[position], None)
                turned_over = left_out is None
                if left_out is None:
                    wheels[position] = choices(group)
                    left_out = next(wheels[position])
                members = self.order[self._starts[group] :][: self.sizes[group]]
                chosen[members] = True
                chosen[members[list(left_out)]] = False
                if not turned_over:
                    break
            else:
                return
