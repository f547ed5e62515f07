"""Members that no linear form tells apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.logic.circuits import Circuit, Form, inequalities


def forms_of(circuit: Circuit) -> list[Form]:
    """Each once, whatever its sign."""
    return list(dict.fromkeys(atom.form.unsigned for atom in inequalities(circuit)))


def is_clausal(circuit: Circuit) -> bool:
    """Whether the circuit speaks of single members, as those of graph problems do."""
    lengths = [len(form.members) for form in forms_of(circuit)]
    return sum(length <= 1 for length in lengths) * 2 > len(lengths)


class Groups:
    """Numbered in the lexicographic order of their weights, so neighbours are much alike."""

    def __init__(self, members: int, forms: Iterable[Form]) -> None:
        key, span = np.zeros(members, np.int64), 1
        for form in forms:
            if not len(form.weights):
                continue
            least, greatest = min(int(form.weights.min()), 0), max(int(form.weights.max()), 0)
            radix = greatest - least + 1
            if span * radix >= 1 << 62:
                distinct, key = np.unique(key, return_inverse=True)
                span = len(distinct)
            key, span = key * radix - least, span * radix
            key[form.members] += form.weights
        _, of, sizes = np.unique(key, return_inverse=True, return_counts=True)
        self.of: Integers = of
        """The group of each member."""
        self.sizes: Integers = sizes

    def __len__(self) -> int:
        return len(self.sizes)

    def weights(self, form: Form) -> Integers:
        """The form's weight for one member of each group."""
        weights = np.zeros(len(self), np.int64)
        weights[self.of[form.members]] = form.weights
        return weights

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
