"""Groups of members that no count of a problem tells apart.

Symmetry is used at three levels, each coarser than the one before:

- a *class* has the elements with equal rows in the data, and is found before grounding;
- a *group* has the classes that all the counts of one problem weigh alike;
- a *column* has the groups that the few rows of one linear program weigh alike.

>>> circuit = Circuit(np.arange(4))
>>> Groups.by_sums(circuit, [circuit.taken_of([0, 3])]).of.tolist()
[1, 0, 0, 1]
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import NO_CLASS, Input, Sum
from relpy.logic.circuit.literals import TRUE, Literal, listed
from relpy.logic.circuit.problem import Problem

_ClassWeights = tuple[NDArray[np.integer], NDArray[np.integer]]
"""Some classes and their weights. All other classes have weight 0."""

_latest: WeakKeyDictionary[Circuit, tuple[object, Groups]] = WeakKeyDictionary()
"""Solving, counting and listing one problem all ask for the same groups."""


class Groups:
    """A partition of the members, in which classes with equal weights share a group.

    The groups are numbered in the lexicographic order of their weights, so neighbours are similar.
    """

    def __init__(self, class_of: Integers, class_weights: Iterable[_ClassWeights]) -> None:
        class_sizes = np.bincount(class_of)
        key, span = np.zeros(len(class_sizes), np.int64), 1
        for classes, weights in class_weights:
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
        """Groups the classes that all the counts of the problem weigh alike.

        A class is a group by itself if one of its inputs is read, or if a count makes its weight
        depend on a gate.
        """
        members = [gate.member for gate in problem.gates(Input)]
        key, latest = (problem.counts, members), _latest.get(problem.circuit)
        if latest is None or latest[0] != key:
            latest = _latest[problem.circuit] = key, Groups._within(problem, members)
        return latest[1]

    @staticmethod
    def _within(problem: Problem, members: list[int]) -> Groups:
        circuit, class_weights = problem.circuit, list[_ClassWeights]()
        alone: list[NDArray[np.integer]] = [circuit.class_of[members]]
        for classes, literals, weights in map(circuit.counts.__getitem__, problem.counts):
            if (is_gated := literals != TRUE).any():
                alone.append(classes[is_gated & (classes != NO_CLASS)])
                classes, weights = classes[~is_gated], weights[~is_gated]
            class_weights.append((classes, weights))
        apart = np.unique(np.concatenate(alone))
        return Groups(circuit.class_of, [*class_weights, (apart, apart + 1)])

    @staticmethod
    def by_sums(circuit: Circuit, sums: Iterable[Sum]) -> Groups:
        """Groups the classes that these sums weigh alike. The sums must read no gates."""
        counts = map(circuit.flat, sums)
        return Groups(circuit.class_of, ((count.classes, count.weights) for count in counts))

    @staticmethod
    def of_classes(circuit: Circuit) -> Groups:
        """Makes each class a group."""
        classes = np.arange(len(circuit.sizes))
        return Groups(circuit.class_of, [(classes, classes)])

    @staticmethod
    def single(members: int) -> Groups:
        """Makes each member a group."""
        indices = np.arange(members)
        return Groups(indices, [(indices, indices)])

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def of(self) -> Integers:
        """The group of each member."""
        return self.of_class[self._class_of]

    def weights(self, circuit: Circuit, summands: Sum) -> Integers:
        """Gives the weight of one member of each group, in a sum that reads no gates."""
        weights, count = np.zeros(len(self), np.int64), circuit.flat(summands)
        weights[self.of_class[count.classes]] = count.weights
        return weights

    def taken(self, chosen: Bits) -> Integers:
        """Gives the point of a set: how many members it has of each group."""
        return np.bincount(self.of[chosen], minlength=len(self))

    def by_class(self, points: Integers) -> Integers:
        """Converts points to numbers of members by class, as a `Simulation` takes them.

        One class gets all the members of its group, since no count can tell the difference.
        """
        taken = np.zeros((len(points), len(self.of_class)), np.int64)
        taken[:, np.unique(self.of_class, return_index=True)[1]] = points
        return taken

    def taken_of(self, circuit: Circuit, groups: ArrayLike) -> Sum:
        """Gives the sum that counts the members of these groups that are in the set."""
        return circuit.taken_of(np.flatnonzero(np.isin(self.of_class, groups)))

    def differing(self, circuit: Circuit, taken: Integers) -> Literal:
        """Gives the blocking clause of a point, which holds for the sets with any other point."""
        if len(self) == circuit.members:
            return circuit.any_of(listed(circuit.inputs ^ (taken[self.of] > 0)))
        full, partial = taken == self.sizes, (taken > 0) & (taken < self.sizes)
        options = []
        for groups in np.flatnonzero(full), np.flatnonzero(taken == 0), *np.flatnonzero(partial):
            summands, total = self.taken_of(circuit, groups), int(taken[groups].sum())
            options += [circuit.at_most(summands, total - 1), circuit.at_least(summands, total + 1)]
        return circuit.any_of(options)

    @cached_property
    def order(self) -> Integers:
        """The members, sorted by group."""
        return np.argsort(self.of, kind="stable")

    @cached_property
    def _starts(self) -> Integers:
        return np.cumsum(self.sizes) - self.sizes

    def last_members(self, taken: Integers) -> Bits:
        """Gives the set of least index that has `taken[g]` members of each group g."""
        chosen = np.zeros(len(self.of), np.bool_)
        first_taken = (self._starts + self.sizes - taken).repeat(self.sizes)
        chosen[self.order] = np.arange(len(self.of)) >= first_taken
        return chosen

    def sets(self, taken: Integers) -> Iterator[Bits]:
        """Gives every set that has `taken[g]` members of each group g, by ascending index."""
        chosen, ends = self.last_members(taken), (self._starts + self.sizes).repeat(self.sizes)
        while True:
            yield chosen
            # Add the last absent member that can replace a later member of its group.
            totals = np.cumsum(chosen[self.order])
            can_enter = ~chosen[self.order] & (totals[ends - 1] > totals)
            if not can_enter.any():
                return
            entering = self.order[can_enter].max()
            start = np.append(chosen[:entering], True)
            rest = taken - np.bincount(self.of[: entering + 1][start], minlength=len(self))
            chosen = np.append(start, self.last_members(rest)[entering + 1 :])
