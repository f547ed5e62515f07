"""All the sets that satisfy a circuit, and the plainest way to get them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from relpy.algebra.values import Bits
from relpy.logic.circuit.circuit import Problem
from relpy.logic.circuit.evaluation import Simulation

SETS_AT_ONCE = 1 << 12


class Solutions(Protocol):
    @property
    def ascending(self) -> bool:
        """Whether `sets` goes by their index."""

    def count(self) -> int: ...

    def sets(self) -> Iterator[Bits]: ...


@dataclass(frozen=True)
class Listed:
    rows: Bits
    ascending = True

    @staticmethod
    def sorted(sets: Sequence[Bits], members: int) -> Listed:
        return Listed(
            np.array(sorted(sets, key=np.ndarray.tobytes), np.bool_).reshape(len(sets), members)
        )

    def count(self) -> int:
        return len(self.rows)

    def sets(self) -> Iterator[Bits]:
        return iter(self.rows)


def simulations(problem: Problem) -> Iterator[Simulation]:
    """Of every set, by ascending index."""
    members = problem.circuit.members
    for start in range(0, 1 << members, SETS_AT_ONCE):
        indices = np.arange(start, min(start + SETS_AT_ONCE, 1 << members))
        yield Simulation(problem.circuit, indices[:, None] >> np.arange(members)[::-1] & 1 == 1)


def by_exhaustion(problem: Problem) -> tuple[int, Listed] | None:
    """The optimum, and the sets that reach it."""
    parts = []
    for simulation in simulations(problem):
        if (holds := simulation.holds(problem.root)).any():
            values = simulation.total(problem.objective)
            best = int(values[holds].max())
            parts.append((best, simulation.sets[holds & (values == best)]))
    if not parts:
        return None
    best = max(value for value, _ in parts)
    return best, Listed(np.concatenate([sets for value, sets in parts if value == best]))
