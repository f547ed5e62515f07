"""Builds gates for whole arrays of literals at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from relpy.algebra.values import Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.literals import (
    FALSE,
    TRUE,
    Literal,
    Literals,
    as_literals,
    is_decided,
    listed,
    negated,
)


def looked_up(table: Literals, indices: Sequence[Integers]) -> Literals:
    """Gives `table[indices]`.

    It flattens the indices, since NumPy is several times faster with one than with a tuple.
    """
    if len(indices) < 2 or not table.flags.c_contiguous:
        return table[tuple(indices)]
    steps = zip(indices, table.strides, strict=True)
    offsets = sorted((index * (stride // table.itemsize) for index, stride in steps), key=np.size)
    return np.asarray(table.take(sum(offsets[1:], offsets[0])))


def meet(circuit: Circuit, *arrays: Literals) -> Literals:
    """Gives the conjunction of the arrays, cell by cell. They broadcast against each other."""
    mask: Literals = np.ones((), np.bool_)
    gated = []
    for array in arrays:
        if is_decided(array):
            mask = mask & array
        else:
            gated.append(array)
    if len(gated) < 2:
        return gated[0] * mask if gated else mask
    # In a cell with no FALSE and at most one gate, the greatest literal is the conjunction.
    result, gates = np.ones((), np.int32), np.zeros((), np.int16)
    for array in gated:
        result, gates, mask = (
            np.maximum(result, array),
            gates + (array > TRUE),
            mask & (array != FALSE),
        )
    result = np.array(result * mask, np.int32, order="C")
    cells = np.flatnonzero(mask & (gates > 1))
    literals = np.concatenate(
        [np.broadcast_to(array, result.shape).ravel()[cells] for array in gated]
    )
    owners = np.tile(np.arange(len(cells)), len(gated))
    result.ravel()[cells] = all_by(circuit, owners, literals, len(cells))
    return result


def join(circuit: Circuit, *arrays: Literals) -> Literals:
    """Gives the disjunction of the arrays, cell by cell."""
    return negated(meet(circuit, *map(negated, arrays)))


def choose(circuit: Circuit, condition: Literals, then: Literals, otherwise: Literals) -> Literals:
    """Gives `then` where the condition holds and `otherwise` elsewhere, cell by cell."""
    cases = meet(circuit, condition, then), meet(circuit, negated(condition), otherwise)
    return as_literals(np.where(then == otherwise, then, join(circuit, *cases)))


def all_by(circuit: Circuit, owners: Integers, literals: Literals, number: int) -> Literals:
    """Gives `number` conjunctions, where `literals[k]` belongs to conjunction `owners[k]`."""
    possible = np.ones(number, np.bool_)
    possible[owners[literals == FALSE]] = False
    (needed,) = np.nonzero((literals > TRUE) & possible[owners])
    if not len(needed):
        return possible
    # A key has the owner in its upper half, and the literal in its lower.
    keys = np.sort(owners[needed].astype(np.int64) << 32 | literals[needed])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    is_opposed = np.diff(keys >> 1) == 0
    possible[keys[1:][is_opposed] >> 32] = False
    keys = keys[possible[keys >> 32]]
    starts = np.flatnonzero(np.diff(keys >> 32, prepend=-1))
    conjunctions = possible.astype(np.int32)
    conjunctions[keys[starts] >> 32] = _of_runs(circuit, keys & 0xFFFFFFFF, starts)
    return conjunctions


def any_by(circuit: Circuit, owners: Integers, literals: Literals, number: int) -> Literals:
    """Gives `number` disjunctions, where `literals[k]` belongs to disjunction `owners[k]`."""
    return negated(all_by(circuit, owners, negated(literals), number))


def mapped(literals: Literals, change: Callable[[list[Literal]], list[Literal]]) -> Literals:
    """Replaces the literals of an array.

    `change` is called once, with the distinct literals, and returns a replacement for each.
    """
    distinct, where = np.unique(literals, return_inverse=True)
    changed = np.array(change(listed(distinct)), np.int32)
    return as_literals(changed[where].reshape(literals.shape))


def _of_runs(circuit: Circuit, flat: Integers, starts: Integers) -> Integers:
    """Gives the conjunction of each run of `flat`. The runs begin at `starts`."""
    lengths = np.diff(starts, append=len(flat))
    found, is_new = flat[starts], lengths > 1
    children = tuple(flat[is_new.repeat(lengths)].tolist())
    ends = np.cumsum(lengths[is_new]).tolist()
    found[is_new] = circuit.conjunctions(children[a:b] for a, b in pairwise([0, *ends]))
    return found
