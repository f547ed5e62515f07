"""Linear programs whose variables come in blocks with fixed totals (generalised upper bounds).

A linear function is maximised over such a box greedily, block by block, so certificates need no
multipliers for the totals. Here three variables of at most 2 each must add up to 3:

>>> zeros, twos = np.zeros(3, int), np.full(3, 2)
>>> Blocks(zeros, twos, zeros, np.array([3])).greatest(np.array([1, 5, -1]))
11
"""

from __future__ import annotations

from functools import cached_property
from math import inf

import numpy as np

from relpy.algebra.quotients import Partition
from relpy.algebra.values import Integers
from relpy.records import record
from relpy.solvers.milp.certificates import NO_POINT, Box, rounded
from relpy.solvers.milp.highs import Reals
from relpy.solvers.milp.relaxation import LinearOptimum, Relaxation


@record
class Blocks(Box):
    """A box whose variables are divided into blocks, each of which must add up to its total."""

    block_of: Integers
    totals: Integers

    def greatest(self, weights: Integers) -> int:
        """Gives the maximum of weights @ point, or a huge negative number if no point exists."""
        room, left = self.upper - self.lower, self.totals - _sums(self.block_of, self.lower)
        extra = filled(self.block_of, left, room, np.lexsort((-weights, self.block_of)))
        if not np.array_equal(_sums(self.block_of, extra), left):
            return -(NO_POINT**2)
        point = self.lower + extra
        return Box(point, point).greatest(weights)

    def near_greatest(self, weights: Integers, spare: int) -> Box:
        """Gives the box unchanged, since fixing single variables would ignore the totals."""
        return self

    def equations(self) -> list[tuple[list[int], int]]:
        order = np.argsort(self.block_of, kind="stable")
        blocks = np.split(order, np.cumsum(np.bincount(self.block_of))[:-1])
        return [
            (block.tolist(), int(total)) for block, total in zip(blocks, self.totals, strict=True)
        ]


@record
class BlockRelaxation(Relaxation):
    """A relaxation with an equation for each block. Each group is a column of its own, and the
    columns are sorted by block."""

    groups: Blocks

    @cached_property
    def columns(self) -> Blocks:
        return self.groups

    def solve(self, within: Box | None = None) -> LinearOptimum:
        box, blocks, rows = within or self.groups, self.groups, len(self.bounds)
        row, column = self.matrix[1:].nonzero()
        entries = (
            np.append(row, rows + blocks.block_of),
            np.append(column, np.arange(len(blocks.block_of))),
            np.append(self.matrix[1:][row, column], np.ones(len(blocks.block_of))),
        )
        least, most = np.append(self.bounds, blocks.totals), np.append([inf] * rows, blocks.totals)
        totals, duals = self.linear.solve_sparse(
            self.matrix[0], entries, least, box.lower, box.upper, most
        )
        return LinearOptimum(
            totals, self.certified(*rounded(duals[:rows], totals is not None), box)
        )


class Aggregation:
    """Shrinks a linear program with blocks by merging variables, and maps its solutions back.

    A *cell* consists of the groups of one block that have the same coefficients, and becomes one
    column. Blocks whose cells have the same coefficients are merged too, provided that each cell
    can take its block's whole total.
    """

    def __init__(self, groups: Blocks, plain: Relaxation) -> None:
        """`plain` is the relaxation over the same groups that ignores their blocks."""
        self._groups, width = groups, plain.matrix.shape[1]
        cells = Partition.by_keys(
            groups.block_of * width + plain.column_of, len(groups.totals) * width
        )
        self._cell_of, self._room = cells.class_of, _sums(cells.class_of, groups.upper)
        self._block_of, kinds = (
            groups.block_of[cells.representatives],
            plain.column_of[cells.representatives],
        )
        totals = groups.totals[self._block_of]
        starts = np.flatnonzero(np.diff(self._block_of, prepend=-1))
        is_capped = np.logical_or.reduceat(self._room < totals, starts)[self._block_of]
        alike = _equal_runs(kinds + width * is_capped * (self._block_of + 1), starts)
        self._merged_of = np.unique(alike, return_inverse=True)[1]
        twins = np.arange(len(kinds)) + (starts[alike] - starts)[self._block_of]
        kept, self._column_of = np.unique(twins, return_inverse=True)
        upper = _sums(self._column_of, np.minimum(self._room, totals))
        columns = Blocks(
            0 * upper,
            upper,
            self._merged_of[self._block_of[kept]],
            _sums(self._merged_of, groups.totals),
        )
        self.relaxation = BlockRelaxation(
            columns, np.arange(len(kept)), plain.matrix[:, kinds[kept]], plain.bounds, plain.linear
        )

    def spread(self, amounts: Reals | Integers) -> Reals:
        """Distributes the columns' amounts over their groups, in proportion to capacity."""
        merged = self.relaxation.groups.totals[self._merged_of]
        of_cells = amounts[self._column_of] * (self._groups.totals / merged)[self._block_of]
        point: Reals = (of_cells / np.maximum(self._room, 1))[self._cell_of] * self._groups.upper
        return point

    def concentrated(self, amounts: Integers) -> Integers:
        """Distributes the columns' amounts over their groups in integers.

        It uses the north-west corner rule, so that few groups change, and those are large.
        """
        groups, columns = self._groups, self.relaxation.groups
        order = np.lexsort((-groups.totals, self._merged_of))
        block_start = _before(self._merged_of, groups.totals, order)[self._block_of]
        start = _before(columns.block_of, amounts, np.arange(len(amounts)))[self._column_of]
        end = np.minimum(
            block_start + groups.totals[self._block_of], start + amounts[self._column_of]
        )
        of_cells = (end - np.maximum(block_start, start)).clip(0)
        return filled(
            self._cell_of, of_cells, groups.upper, np.lexsort((groups.upper, self._cell_of))
        )


def filled(owners: Integers, amounts: Integers, room: Integers, order: Integers) -> Integers:
    """Distributes each owner's amount greedily over its places, up to the `room` of each.

    `owners` has the owner of each place. Places are filled in `order`, which must sort them by
    owner.
    """
    shares: Integers = np.clip(amounts[owners] - _before(owners, room, order), 0, room)
    return shares


def _before(owners: Integers, amounts: Integers, order: Integers) -> Integers:
    """Gives for each place the sum of the amounts at the earlier places of the same owner."""
    before, whole = np.empty_like(amounts), _sums(owners, amounts)
    before[order] = np.cumsum(amounts[order]) - amounts[order]
    before -= (np.cumsum(whole) - whole)[owners]
    return before


def _sums(owners: Integers, amounts: Integers) -> Integers:
    return np.bincount(owners, amounts).astype(np.int64)


def _equal_runs(flat: Integers, starts: Integers) -> Integers:
    """Gives, for each run of `flat`, the number of an equal run that represents it.

    The runs begin at `starts`. They are matched by their hashes and then compared. If two hashes
    collide, each run represents only itself.
    """
    mixed, lengths = flat * 0x2545F4914F6CDD1D, np.diff(starts, append=len(flat))
    mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
    digests = np.add.reduceat(mixed ^ mixed >> 32, starts) + lengths
    distinct, digest_of = np.unique(digests, return_inverse=True)
    representative = np.empty(len(distinct), np.int64)
    representative[digest_of] = np.arange(len(digest_of))
    representative = representative[digest_of]
    if (lengths[representative] == lengths).all():
        twins = np.arange(len(flat)) + (starts[representative] - starts).repeat(lengths)
        if (flat[twins] == flat).all():
            return representative
    return np.arange(len(starts))
