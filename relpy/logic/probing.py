"""Two short cuts for counting a set that depends on the unknown one, element by element."""

from __future__ import annotations

import numpy as np

from relpy.logic.circuits import Weights
from relpy.logic.formulas import Comprehension, Formula, Holds, Point, Var, walk
from relpy.logic.tables import Array, Entangled, Scope, Tables, Unknown, batches, extent


class _Probe(Tables):
    """Takes all members to be inside the unknown sets, or outside; notes which is asked for."""

    def __init__(self, tables: Tables, inside: bool) -> None:
        super().__init__(tables.matrix)
        self._inside = np.bool_(inside)
        self.asked: Array = -1

    def member(self, element: Array, collection: Var, scope: Scope) -> Array:
        unknown = scope[collection]
        if not isinstance(unknown, Unknown):
            return super().member(element, collection, scope)
        if np.ndim(element) > 1:
            raise Entangled
        asked = np.where(element < 0, -1, element + unknown.start) if unknown.start else element
        if np.ndim(self.asked) or self.asked >= 0:
            if np.any((asked != self.asked) & (asked >= 0) & (self.asked >= 0)):
                raise Entangled
            asked = np.maximum(asked, self.asked)
        self.asked = asked
        return self._inside


def linear_count(
    tables: Tables, point: Point, body: Formula, scope: Scope
) -> tuple[int, Weights] | None:
    """|{point | body}| as a constant and a weight for each member, if each point asks for one."""
    if body.quantifies_sets:
        return None
    constant, weights = 0, np.zeros(0, np.int64)
    for inner, length in batches(point, body.free, scope, 0):
        probe = _Probe(tables, inside=True)
        try:
            inside = np.broadcast_to(probe.truth(body, inner, 1), (length,))
        except Entangled:
            return None
        outside = np.broadcast_to(_Probe(tables, inside=False).truth(body, inner, 1), (length,))
        asked = np.broadcast_to(probe.asked, (length,))
        members = max(len(weights), int(asked.max()) + 1)
        gained = np.bincount(asked[inside & ~outside], minlength=members)
        lost = np.bincount(asked[outside & ~inside], minlength=members)
        gained[: len(weights)] += weights
        constant, weights = constant + int(np.count_nonzero(outside)), gained - lost
    return constant, weights.astype(np.int8 if np.abs(weights).max(initial=0) < 128 else np.int32)


def alike(tables: Tables, collection: Comprehension) -> list[tuple[int, int]]:
    """One element from each class that the body cannot tell apart, and the size of its class."""
    total = extent(collection.variables)
    uses = {node for node in walk(collection.body) if set(node.parts) & set(collection.variables)}
    profiles = []
    for use in uses:
        if not (
            isinstance(use, Holds)
            and collection.variables in (use.row, use.column)
            and not set(use.row) & set(use.column)
        ):
            return [(element, 1) for element in range(total)]
        matrix = tables.matrix(use.term)
        profiles.append(matrix if use.row == collection.variables else matrix.T)
    if not profiles:
        return [(0, total)]
    rows = np.packbits(np.hstack(profiles), axis=1)
    _, elements, sizes = np.unique(rows, axis=0, return_index=True, return_counts=True)
    return list(zip(elements.tolist(), sizes.tolist(), strict=True))
