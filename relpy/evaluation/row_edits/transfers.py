"""Turns a point of the configuration model into a short list of which rows become which."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.solvers.branching.inequalities import NewRow
from relpy.solvers.branching.model import Model, Point
from relpy.solvers.milp.blocks import Blocks

Target = int | NewRow


class Transfer(NamedTuple):
    """Says that `amount` rows of one source become the row `target`."""

    source: int
    """The class that counts the source's unchanged rows."""
    target: Target
    amount: int


def transfers_of(model: Model, point: Point) -> list[Transfer]:
    """Matches the rows that a point removes with the rows that it adds, block by block.

    The sources that lose most go first, and each takes the targets that still need most rows.
    """
    assert isinstance(model.box, Blocks)
    block_of, surplus = model.box.block_of, point.taken.astype(np.int64) - model.unconstrained.point
    arrivals = defaultdict[int, Counter[Target]](Counter)
    for class_ in np.flatnonzero(surplus > 0).tolist():
        arrivals[block_of[class_]][class_] = int(surplus[class_])
    for row, number in point.new_rows.items():
        arrivals[block_of[row.class_]][row] = int(number)
    transfers = []
    for source in sorted(np.flatnonzero(surplus < 0).tolist(), key=lambda class_: surplus[class_]):
        going, waiting = -int(surplus[source]), arrivals[block_of[source]]
        while going:
            ((target, coming),) = waiting.most_common(1)
            transfers.append(Transfer(source, target, amount := min(going, coming)))
            going, waiting[target] = going - amount, coming - amount
    return transfers


def consolidated(model: Model, transfers: list[Transfer]) -> list[Transfer]:
    """Shortens the list by local search. It drops a transfer and enlarges another by the same
    amount, whenever that gives an equally good solution."""
    tries = int(thresholds.GLANCE_WORK / model.work_per_pass)
    value = _point(model, transfers).value
    for given_up in sorted(transfers, key=lambda transfer: transfer.amount):
        for fewer in islice(_without(model, transfers, given_up[:2]), max(tries // 4, 0)):
            tries -= 1
            if (point := _point(model, fewer)).value == value and point.run.is_solution:
                transfers = fewer
                break
    return transfers


def _without(
    model: Model, transfers: list[Transfer], ends: tuple[int, Target]
) -> Iterator[list[Transfer]]:
    """Gives each list in which one other transfer takes over the amount of the one with `ends`."""
    others = [transfer for transfer in transfers if transfer[:2] != ends]
    amount = sum(transfer.amount for transfer in transfers) - sum(
        transfer.amount for transfer in others
    )
    gone = Counter[int]()
    for transfer in others:
        gone[transfer.source] += transfer.amount
    for k, transfer in enumerate(others):
        if gone[transfer.source] + amount <= model.unconstrained.point[transfer.source]:
            yield [
                *others[:k],
                transfer._replace(amount=transfer.amount + amount),
                *others[k + 1 :],
            ]


def _point(model: Model, transfers: list[Transfer]) -> Point:
    taken, new_rows = model.unconstrained.point.copy(), Counter[NewRow]()
    for source, target, amount in transfers:
        taken[source] -= amount
        if isinstance(target, NewRow):
            new_rows[target] += amount
        else:
            taken[target] += amount
    return Point(model, taken, new_rows)
