"""Copies of a part of a circuit, in which some gates are replaced."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from relpy.logic.circuit.circuit import (
    FALSE,
    TRUE,
    AtLeast,
    Circuit,
    Recursion,
    Some,
    added,
    scaled,
)


class Substitution:
    """It visits only the gates that a replacement reaches, so many small ones are cheap."""

    def __init__(self, circuit: Circuit, roots: Sequence[int]) -> None:
        self._circuit = circuit
        self._roots = roots
        self._readers = defaultdict[int, list[int]](list)
        """By literal."""
        for node in circuit.cone(roots):
            for child in circuit.children(node):
                self._readers[child].append(node)

    def of(self, values: Mapping[int, int]) -> list[int]:
        """The roots, with these literals in place of these gates."""
        circuit, new = self._circuit, dict[int, int]()
        dead: set[int] = set()
        recursions: list[tuple[Recursion, Recursion]] = []

        def assign(node: int, literal: int) -> None:
            new[2 * node], new[2 * node + 1] = literal, literal ^ 1
            if literal <= TRUE:
                dead.update(self._readers.get(2 * node + literal, ()))

        def close(before: float) -> None:
            while recursions and recursions[-1][0].last < before:
                old, copy = recursions.pop()
                circuit.close(copy, (new.get(body, body) for body in old.bodies))

        for node, literal in values.items():
            assign(node, literal)
        for node in self.reached(values):
            close(node)
            match gate := circuit.gates[node]:
                case tuple():
                    assign(
                        node, FALSE if node in dead else circuit.all_of(map(new.get, gate, gate))
                    )
                case AtLeast():
                    assign(node, self._inequality(gate, new))
                case Some(choices, body):
                    if not values.keys().isdisjoint(choices):  # They are its own here.
                        outer = {n: literal for n, literal in values.items() if n not in choices}
                        (body,) = Substitution(circuit, [body]).of(outer)
                    else:
                        body = new.get(body, body)
                    assign(node, circuit.some(2 * np.array(choices), body))
                case Recursion():
                    if not recursions or recursions[-1][0] is not gate:
                        recursions.append((gate, circuit.recursion(len(gate.bodies))[0]))
                    assign(node, 2 * (recursions[-1][1].first + node - gate.first))
        close(float("inf"))
        return [new.get(root, root) for root in self._roots]

    def reached(self, nodes: Collection[int]) -> list[int]:
        """The other gates that read these, ascending."""
        seen, pending, readers = set(nodes), set(nodes), self._readers.get
        while pending:
            lists = (readers(2 * node + sign, ()) for node in pending for sign in (0, 1))
            pending = set[int]().union(*lists) - seen
            seen |= pending
        return sorted(seen.difference(nodes))

    def _inequality(self, gate: AtLeast, new: Mapping[int, int]) -> int:
        circuit, bound, summands = self._circuit, gate.bound, list[tuple[int, int]]()
        for number, factor in gate.summands:
            classes, literals, weights = circuit.counts[number]
            old = literals.tolist()
            changed, constant = circuit.count(classes, list(map(new.get, old, old)), weights)
            summands += scaled(changed, factor)
            bound -= factor * constant
        return circuit.at_least(added(summands), bound)
