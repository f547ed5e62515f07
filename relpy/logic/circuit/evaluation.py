"""The values of a circuit's gates: in any Boolean algebra, and for given sets."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from operator import and_
from typing import Any, Generic, TypeVar

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.logic.circuit.circuit import (
    NO_CLASS,
    TRUE,
    AtLeast,
    Circuit,
    Gate,
    Member,
    Recursion,
    Sum,
)

T = TypeVar("T")


class Evaluation(ABC, Generic[T]):
    """The values have `&`, `~` and `==`."""

    def __init__(self, circuit: Circuit, false: T) -> None:
        self.circuit = circuit
        self.values: dict[int, Any] = {0: false}

    @abstractmethod
    def compute(self, node: int, gate: Gate) -> T:
        """For any gate but a recursive one; those that it reads are known."""

    def of(self, literal: int) -> T:
        if literal >> 1 not in self.values:
            self.prepare([literal])
        value = self.values[literal >> 1]
        result: T = ~value if literal & 1 else value
        return result

    def prepare(self, roots: Iterable[int]) -> None:
        cone = self.circuit.cone(roots, self.values.__contains__)
        self._run([node for node in cone if node not in self.values])

    def _run(self, nodes: list[int]) -> None:
        position = 0
        while position < len(nodes):
            gate = self.circuit.gates[nodes[position]]
            if isinstance(gate, Recursion):
                end = bisect_right(nodes, gate.last)
                self._iterate(gate, nodes[position:end])
                position = end
            else:
                self.values[nodes[position]] = self.compute(nodes[position], gate)
                position += 1

    def _iterate(self, recursion: Recursion, nodes: list[int]) -> None:
        circuit, values = self.circuit, self.values
        own = [node for node in nodes if circuit.gates[node] is recursion]
        values.update(dict.fromkeys(own, values[0]))
        self._run(nodes[len(own) :])
        cyclic = set(own)
        for node in nodes[len(own) :]:
            is_nested = isinstance(circuit.gates[node], Recursion)
            if is_nested or any(child >> 1 in cyclic for child in circuit.children(node)):
                cyclic.add(node)
        inner = cyclic.difference(own)
        bodies = {node: recursion.bodies[node - recursion.first] for node in own}
        cones = {n: circuit.cone([body], lambda k: k not in inner) for n, body in bodies.items()}
        readers = defaultdict[int, list[int]](list)
        for node, cone in cones.items():
            for read in filter(bodies.__contains__, cone):
                readers[read].append(node)
        # Each gate sees the latest values of the others, which saves most of the rounds.
        stale = dict.fromkeys(own)
        while stale:
            del stale[node := next(iter(stale))]
            self._run([k for k in cones[node] if k in inner])
            if (value := self.of(bodies[node])) != values[node]:
                values[node] = value
                stale |= dict.fromkeys(readers[node])
        self._run(sorted(inner))


class Simulation(Evaluation[int]):
    """Many sets at once: bit k of a value belongs to set k.

    `assumed` gives the values of choices and of quantifiers, for all the sets alike.
    """

    def __init__(self, circuit: Circuit, sets: Bits, assumed: Mapping[int, bool] = {}) -> None:
        super().__init__(circuit, 0)
        self.sets = np.atleast_2d(sets)
        self.values |= {node: -holds for node, holds in assumed.items()}
        self._mask = (1 << len(self.sets)) - 1
        self._linear = cache(self._linear_part)
        self._counts: dict[int, tuple[list[int], Integers]] = {}
        self._taken: Any = self.sets
        if circuit.is_merged:
            classes = len(circuit.sizes)
            self._taken = np.array(
                [np.bincount(circuit.class_of[chosen], minlength=classes) for chosen in self.sets]
            )

    def holds(self, literal: int) -> Bits:
        return self._unpacked([self.of(literal)]).ravel()

    def total(self, summands: Sum) -> Integers:
        self.prepare(self.circuit.read_by(summands))
        return self._total(summands)

    def compute(self, node: int, gate: Gate) -> int:
        if isinstance(gate, tuple):
            values = self.values
            return int(reduce(and_, [~values[c >> 1] if c & 1 else values[c >> 1] for c in gate]))
        if isinstance(gate, Member):
            return _packed(self.sets[:, gate.index])
        assert isinstance(gate, AtLeast)
        return _packed(self._total(gate.summands) >= gate.bound)

    def _total(self, summands: Sum) -> Integers:
        total = np.zeros(len(self.sets), np.int64)
        for number, factor in summands:
            total += factor * (self._linear(number) + self._gated_part(number))
        return total

    def _linear_part(self, number: int) -> Integers:
        classes, literals, weights = self.circuit.counts[number]
        total: Integers = self._taken[:, classes[literals == TRUE]] @ weights[literals == TRUE]
        return total

    def _gated_part(self, number: int) -> Integers | int:
        read = self.circuit.read_by(((number, 1),))
        if not read:
            return 0
        values = [self.of(literal) for literal in read]
        if self._counts.get(number, ([],))[0] != values:  # Within a recursion they change.
            classes, literals, weights = self.circuit.counts[number]
            gated = literals != TRUE
            holds = self._unpacked(values)[np.searchsorted(read, literals[gated])]
            factors = (
                np.where(classes[gated, None] == NO_CLASS, 1, self._taken.T[classes[gated]])
                if (classes[gated] != NO_CLASS).any()
                else 1
            )
            self._counts[number] = values, weights[gated] @ (holds * factors)
        return self._counts[number][1]

    def _unpacked(self, values: Sequence[int]) -> Bits:
        length = -(-len(self.sets) // 8)
        data = b"".join((value & self._mask).to_bytes(length, "little") for value in values)
        packed = np.frombuffer(data, np.uint8).reshape(len(values), length)
        return np.unpackbits(packed, axis=1, count=len(self.sets), bitorder="little").view(np.bool_)


def _packed(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
