"""Orders the two sides of a bipartite graph so that few of its edges cross.

Finding the fewest crossings is NP-hard. So two starting orders are improved by the barycentre
heuristic and by sifting, and the better result is taken.

>>> edges = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 1]], np.bool_)
>>> crossings(edges), crossings(edges[np.ix_(*untangled(edges))])
(2, 0)
"""

import numpy as np

from relpy.algebra.values import Bits, Integers

Orders = tuple[Integers, Integers]

_SWEEPS, _SIFTINGS = 12, 6


def crossings(edges: Bits) -> int:
    """Counts the pairs of edges that cross if the rows and the columns stand in their order."""
    above = edges.cumsum(axis=0) - edges
    above_and_right = above.sum(axis=1, keepdims=True) - above.cumsum(axis=1)
    return int(above_and_right[edges].sum())


def untangled(edges: Bits) -> Orders:
    """Gives an order of the rows and one of the columns. The given order wins a tie."""
    given = np.arange(edges.shape[0]), np.arange(edges.shape[1])
    improved = (_improved(edges, start) for start in (given, _depth_first(edges)))
    return _best(edges, [given, *improved])


def _best(edges: Bits, candidates: list[Orders]) -> Orders:
    return min(candidates, key=lambda orders: crossings(edges[np.ix_(*orders)]))


def _depth_first(edges: Bits) -> Orders:
    """Orders by a search from vertices of low degree, which keeps each component together."""
    count = len(edges)
    neighbours = [(np.flatnonzero(row) + count).tolist() for row in edges]
    neighbours += [np.flatnonzero(column).tolist() for column in edges.T]
    degree = [len(adjacent) or len(neighbours) for adjacent in neighbours]
    stack = sorted(range(len(neighbours)), key=degree.__getitem__)[::-1]
    seen: dict[int, None] = {}
    while stack:
        if (vertex := stack.pop()) not in seen:
            seen[vertex] = None
            stack += sorted(neighbours[vertex], key=degree.__getitem__)[::-1]
    order = np.array(list(seen))
    return order[order < count], order[order >= count] - count


def _improved(edges: Bits, start: Orders) -> Orders:
    tried = [start]
    for _ in range(_SWEEPS):
        rows, columns = tried[-1]
        columns = columns[_by_barycentre(edges[np.ix_(rows, columns)].T)]
        tried.append((rows[_by_barycentre(edges[np.ix_(rows, columns)])], columns))
    rows, columns = _best(edges, tried)
    for _ in range(_SIFTINGS):
        columns = columns[_sifted(edges[np.ix_(rows, columns)].T)]
        rows = rows[_sifted(edges[np.ix_(rows, columns)])]
    return rows, columns


def _by_barycentre(edges: Bits) -> Integers:
    """Orders the rows by the mean position of their neighbours. Isolated rows come last."""
    degrees, sums = edges.sum(axis=1), edges @ np.arange(edges.shape[1])
    return np.argsort(np.where(degrees, sums / np.maximum(degrees, 1), np.inf), kind="stable")


def _sifted(edges: Bits) -> Integers:
    """Moves each row in turn to the position where its edges cross the fewest others."""
    ones = edges.astype(np.float64)
    if_above = ones @ (ones.cumsum(axis=1) - ones).T
    change = if_above.T - if_above  # Row u gains change[u, v] crossings by moving below row v.
    order = list(range(len(edges)))
    for row in range(len(edges)):
        position = order.index(row)
        del order[position]
        costs = np.concatenate([[0], change[row, order].cumsum()])
        order.insert(position if costs[position] == costs.min() else int(costs.argmin()), row)
    return np.array(order)
