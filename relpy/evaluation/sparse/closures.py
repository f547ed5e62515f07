"""Follows the paths of a large graph, to give `trans(G)` or `trans(G) * R`.

A few columns get a breadth-first search each. Otherwise the strongly connected components are
contracted, and each collects what its successors reach, from the sinks up. The paths through a
giant component are one block of the background. Conversely, a block of the graph's background is
searched through one new vertex, so its pairs are never listed.

See P. Purdom, "A Transitive Closure Algorithm", 1970.
"""

from __future__ import annotations

from functools import partial, reduce
from typing import Any

import numpy as np

from relpy import thresholds
from relpy.algebra.sparse import Sparse
from relpy.algebra.values import Bits, Integers, PairArray, distinct
from relpy.evaluation.sparse.operations import check_size, entrywise, listed, mapping, outer, ranges
from relpy.evaluation.sparse.products import compose
from relpy.logic.formula.nodes import Irreducible


def reaching(graph: Sparse, ends: Sparse) -> Sparse:
    """Gives `refl(trans(graph)) * ends`, for relations with any background."""
    if _is_thin(graph, ends):
        return closure_times(listed(graph), listed(ends))
    size = graph.shape[0]
    edges = _through_hubs(_without_holes(graph))
    inclusion = mapping((size, edges.shape[0]), lambda rows: rows)
    if _is_thin(ends):
        return compose(inclusion, closure_times(edges, listed(compose(inclusion.converse, ends))))
    return compose(compose(inclusion, closure_times(edges, inclusion.exceptions.converse)), ends)


def _is_thin(*relations: Sparse) -> bool:
    return all(r.is_listed or r.count() <= thresholds.MATRIX_CELLS for r in relations)


def _without_holes(graph: Sparse) -> Sparse:
    """Gives a graph with the same paths between different vertices, whose blocks lack no pair.

    A pair that a block lacks is mostly bridged by two steps, so the graph is squared. Where that
    adds nothing, its pairs are listed.
    """
    while True:
        pairs = graph.exceptions
        if not ((graph.signs < 0) & (pairs.rows != pairs.columns)).any():
            return graph
        longer = entrywise(np.logical_or, graph, compose(graph, graph))
        if longer.count() == graph.count():
            return Sparse.of_pairs(listed(graph))
        graph = longer


def _through_hubs(graph: Sparse) -> PairArray:
    """Lists the edges, with a new vertex after each class of rows and before each of columns."""
    blocks, size = graph.background, graph.shape[0]
    check_size(size)
    exits, entries = size, size + blocks.rows.count
    vertices, (sources, targets) = np.arange(size), blocks.core.nonzero()
    tails = graph.exceptions.rows, vertices, exits + sources, entries + blocks.columns.class_of
    heads = graph.exceptions.columns, exits + blocks.rows.class_of, entries + targets, vertices
    total = entries + blocks.columns.count
    return PairArray.of((total, total), np.concatenate(tails), np.concatenate(heads))


def closure_times(graph: PairArray, ends: PairArray) -> Sparse:
    """Gives `refl(trans(graph)) * ends`."""
    check_size(max(ends.shape))
    if len(columns := distinct(ends.columns)) <= thresholds.NARROW_MATRIX:
        found = [
            _reached(graph.converse, ends.rows[ends.columns == k]).nonzero()[0] for k in columns
        ]
        rows = np.concatenate([columns[:0], *found])
        return Sparse.of_pairs(PairArray.of(ends.shape, rows, columns.repeat([*map(len, found)])))
    component_of, blocks = _components(graph), []
    sizes = np.bincount(component_of)
    is_giant = sizes**2 >= thresholds.QUOTIENT_CELLS
    for giant in np.flatnonzero(is_giant).tolist():
        members = np.flatnonzero(component_of == giant)
        beyond = np.zeros(ends.shape[1], np.bool_)
        beyond[ends.columns[_reached(graph, members)[ends.rows]]] = True
        blocks.append(outer(_reached(graph.converse, members), beyond))
    is_kept = ~is_giant[component_of]
    edges = PairArray(graph.shape, graph.codes[is_kept[graph.rows] & is_kept[graph.columns]])
    direct = PairArray(ends.shape, ends.codes[is_kept[ends.rows]])
    check_size(_likely_pairs(edges, direct))
    others = Sparse.of_pairs(_from_the_sinks(edges, direct, component_of))
    return reduce(partial(entrywise, np.logical_or), [*blocks, others])


def _likely_pairs(graph: PairArray, ends: PairArray) -> float:
    """Estimates `refl(trans(graph)) * ends` from below, by searching a few of its columns."""
    if graph.shape[0] * len(columns := distinct(ends.columns)) <= thresholds.SPARSE_PAIRS:
        return 0
    sample = np.random.default_rng(0).choice(columns, thresholds.SAMPLED_COLUMNS)
    counts = [_reached(graph.converse, ends.rows[ends.columns == k]).sum() for k in sample]
    return float(np.median(counts)) * len(columns) / 2


def has_paths(graph: PairArray, starts: Integers, ends: Integers) -> Bits:
    """Gives the entries of `trans(graph)` in these cells, without building it.

    Each strong component collects the ends that it reaches as the bits of one number, from the
    sinks up. The ends go in batches, so the numbers fit the memory.
    """
    check_size(graph.shape[0])
    component_of = _components(graph)
    count, found = int(component_of.max()) + 1, np.zeros(len(starts), np.bool_)
    dag = PairArray.of((count, count), component_of[graph.rows], component_of[graph.columns])
    if (dag.rows < dag.columns).any():  # SciPy numbers them so, but does not promise it.
        raise Irreducible("the components of a graph are not numbered from the sinks up")
    edges, origins = dag.listed.tolist(), component_of[starts]
    targets, numbers = np.unique(component_of[ends], return_inverse=True)
    width = 8 * thresholds.HELD_CELLS // count + 1
    for first in range(0, len(targets), width):
        bit_of = {target: k for k, target in enumerate(targets[first : first + width].tolist())}
        reached = [0] * count
        for tail, head in edges:
            reached[tail] |= reached[head] | 1 << bit_of[head] if head in bit_of else reached[head]
        cells = np.flatnonzero((first <= numbers) & (numbers < first + width))
        asked = zip(origins[cells].tolist(), (numbers[cells] - first).tolist(), strict=True)
        found[cells] = [reached[origin] >> bit & 1 for origin, bit in asked]
    return found


def on_cycles(graph: PairArray) -> Sparse:
    """Gives `trans(graph) & I`, which has the vertices that lie on a cycle."""
    check_size(graph.shape[0])
    component_of = _components(graph)
    vertices = graph.rows[component_of[graph.rows] == component_of[graph.columns]]
    return Sparse.of_pairs(PairArray.of(graph.shape, vertices, vertices))


def _starts(pairs: PairArray) -> Integers:
    """Gives the position of each row's first pair, and at last the number of pairs."""
    return np.append(0, np.cumsum(np.bincount(pairs.rows, minlength=pairs.shape[0])))


def _adjacency(starts: Integers, successors: Integers) -> Any:
    from scipy.sparse import csr_array

    arrays = np.ones(len(successors)), successors.astype(np.int32), starts.astype(np.int32)
    return csr_array(arrays, (len(starts) - 1,) * 2)


def _components(graph: PairArray) -> Integers:
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(_adjacency(_starts(graph), graph.columns), connection="strong")
    return np.asarray(labels, np.int64)


def _reached(graph: PairArray, sources: Integers) -> Bits:
    """Marks the sources and all that they reach, by one search from a new vertex before them."""
    from scipy.sparse.csgraph import breadth_first_order

    successors, size = np.append(graph.columns, sources), graph.shape[0]
    extended = _adjacency(np.append(_starts(graph), len(successors)), successors)
    reached = np.zeros(size + 1, np.bool_)
    reached[breadth_first_order(extended, size, return_predecessors=False)] = True
    return reached[:size]


class _Rows:
    """The rows of a relation, which are appended in any order."""

    def __init__(self, height: int) -> None:
        self._starts, self.lengths = np.zeros((2, height), np.int64)
        self._columns, self._used = np.zeros(height, np.int64), 0

    def add(self, pairs: PairArray) -> None:
        """Appends the rows that have these pairs. None of them may have been added before."""
        check_size(end := self._used + pairs.count())
        if end > len(self._columns):
            self._columns = np.resize(self._columns, 2 * end)
        firsts = np.flatnonzero(np.diff(pairs.rows, prepend=-1))
        self._starts[pairs.rows[firsts]] = self._used + firsts
        self.lengths[pairs.rows[firsts]] = np.diff(firsts, append=pairs.count())
        self._columns[self._used : end], self._used = pairs.columns, end

    def of(self, rows: Integers) -> Integers:
        """Concatenates the columns of these rows."""
        return self._columns[ranges(self._starts[rows], self.lengths[rows])]

    def given_to(self, owners: Integers, rows: Integers, width: int) -> Integers:
        """Gives the codes of the pairs that each owner gets by taking over the matching row."""
        columns = self.of(rows)
        return (owners * width).repeat(self.lengths[rows]) + columns


def _rows_of(pairs: PairArray) -> _Rows:
    (rows := _Rows(pairs.shape[0])).add(pairs)
    return rows


def _from_the_sinks(graph: PairArray, ends: PairArray, component_of: Integers) -> PairArray:
    """Gives `refl(trans(graph)) * ends`. The vertices of one component share their row."""
    count, width = int(component_of.max()) + 1, ends.shape[1]
    tails, heads = component_of[graph.rows], component_of[graph.columns]
    dag = PairArray.of((count, count), tails[tails != heads], heads[tails != heads])
    successors, predecessors = _rows_of(dag), _rows_of(dag.converse)
    direct = _rows_of(PairArray.of((count, width), component_of[ends.rows], ends.columns))
    reached, waiting = _Rows(count), successors.lengths.copy()
    level = np.flatnonzero(waiting == 0)
    while len(level):
        owners = level.repeat(successors.lengths[level])
        codes = direct.given_to(level, level, width)
        codes = np.append(codes, reached.given_to(owners, successors.of(level), width))
        reached.add(PairArray((count, width), distinct(codes)))
        np.subtract.at(waiting, above := predecessors.of(level), 1)
        level = distinct(above[waiting[above] == 0])
    return PairArray(
        ends.shape, reached.given_to(np.arange(len(component_of)), component_of, width)
    )
