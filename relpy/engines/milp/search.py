"""What the two ways of asking HiGHS have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.groups import Groups, forms_of
from relpy.engines.milp.highs import unreliable
from relpy.engines.settings import Observer, ignore
from relpy.logic.circuits import Problem, satisfies


class Search(ABC):
    """It works with how many members of each group are taken."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.groups = Groups(problem.members, [problem.objective, *forms_of(problem.circuit)])

    @abstractmethod
    def best(
        self, lower: Integers, upper: Integers, above: int, observe: Observer
    ) -> Integers | None:
        """An optimal choice within the bounds, if one has an objective above `above`."""

    def checked(self, taken: Integers) -> Bits:
        """The set for a choice. HiGHS computes in floats, so each is verified in integers."""
        chosen = self.groups.last_members(taken)
        if not satisfies(chosen, self.problem.circuit):
            raise unreliable("gave a solution that fails the exact check")
        return chosen

    def optimum(self, observe: Observer) -> Bits | None:
        nothing = np.zeros(len(self.groups), np.int64)
        taken = self.best(nothing, self.groups.sizes, self.problem.objective.span[0] - 1, observe)
        return None if taken is None else self.checked(taken)

    def in_order(self, witness: Bits) -> Iterator[Bits]:
        """The sets that are as good as the optimal `witness`, by ascending index.

        Each member in turn is left out if some solution allows that, and is taken otherwise.
        """
        above = self.problem.objective.at(witness) - 1
        group_of = self.groups.of.tolist()
        taken = np.bincount(self.groups.of[witness], minlength=len(self.groups))
        lower, upper = np.zeros_like(taken), self.groups.sizes.copy()
        chosen: list[bool] = []
        while True:
            needed = set()  # The groups that cannot spare one more member.
            for group in group_of[len(chosen) :]:
                upper[group] -= 1
                if taken[group] > upper[group] and group not in needed:
                    found = self.best(lower, upper, above, ignore)
                    taken = taken if found is None else found
                chosen.append(bool(taken[group] > upper[group]))
                if chosen[-1]:
                    needed.add(group)
                    upper[group] += 1
                    lower[group] += 1
            self.checked(taken)
            yield np.array(chosen)
            while True:  # Back to the last member that was left out and could be taken.
                if not chosen:
                    return
                group = group_of[len(chosen) - 1]
                if chosen.pop():
                    lower[group] -= 1
                    continue
                upper[group] += 1
                lower[group] += 1
                free = taken[group] >= lower[group]
                if (found := taken if free else self.best(lower, upper, above, ignore)) is not None:
                    taken = found
                    chosen.append(True)
                    break
                lower[group] -= 1
