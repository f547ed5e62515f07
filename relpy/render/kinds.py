"""Which voters are meant, by what their ballots say, in the coarsest terms that are true."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.render.layout import wrapped
from relpy.workspace.environment import Electorate

if TYPE_CHECKING:
    from relpy.engines.linear.implicant import Conditions

_MOST_LINES = 10
_MOST_SPLITS = 24


@dataclass(eq=False)
class _Part:
    """Some kinds of voter, and the two halves that one question splits them into."""

    kinds: Integers
    answers: tuple[tuple[int, bool], ...] = ()
    """For each question since the last line above it: the pair, and whether it is preferred."""
    halves: list[_Part] = field(default_factory=list)


class Kinds:
    """A decision tree, grown until it does not matter which voters of a leaf are taken."""

    def __init__(
        self, electorate: Electorate, chosen: Bits, meant: Bits, conditions: Conditions | None
    ) -> None:
        """`meant` is `chosen` or its complement. Only conditions vouch for other sets."""
        election = electorate.election
        self._names, self._is_vouched = election.alternatives, conditions is not None
        if conditions:
            group_of, self._rows = conditions
        else:
            group_of = np.isin(election.cast, election.cast[meant]).astype(np.int64)
            touched = np.array([0, 1 if np.array_equal(meant, chosen) else -1])
            self._rows = [(touched, int(touched[group_of] @ chosen))]  # type: ignore[list-item]
        _, first, kind_of = np.unique(
            group_of * len(election.ranks) + election.cast, return_index=True, return_inverse=True
        )
        self._group = group_of[first]
        self._prefers = election.pairs_preferred(electorate.unranked)[election.cast[first]]
        self._sizes = np.bincount(kind_of)
        self._chosen, self._meant = (
            np.bincount(kind_of[some], minlength=len(first)) for some in (chosen, meant)
        )
        self._root = _Part(np.arange(len(first)))
        self._is_settled = self._grow()

    def _least(self, weights: Integers, kinds: Integers, sides: Bits) -> Integers:
        """For each side, the least weight of as many of its voters as are chosen."""
        values, value_of = np.unique(weights[self._group[kinds]], return_inverse=True)
        room = np.array([self._sizes[kinds] * (value_of == k) for k in range(len(values))])
        # Floats multiply fast, and hold these whole numbers exactly.
        totals = (np.vstack([room, self._chosen[kinds]]).astype(np.float64) @ sides).astype(
            np.int64
        )
        taken = np.minimum(np.cumsum(totals[:-1], axis=0), totals[-1])
        least: Integers = values @ np.diff(taken, axis=0, prepend=0)
        return least

    def _grow(self) -> bool:
        def worst(part: _Part) -> Integers:
            whole = np.ones((len(part.kinds), 1), np.bool_)
            return np.array([self._least(w, part.kinds, whole)[0] for w, _ in self._rows])

        leaves = {self._root: worst(self._root)}
        bounds = np.array([bound for _, bound in self._rows])
        for _ in range(_MOST_SPLITS):
            if (shortfalls := bounds - sum(leaves.values())).max() <= 0:
                return True
            if sum(self._meant[leaf.kinds].any() for leaf in leaves) >= _MOST_LINES:
                break
            weights = self._rows[row := int(shortfalls.argmax())][0]
            actual = weights[self._group] * self._chosen
            leaf = max(leaves, key=lambda part: actual[part.kinds].sum() - leaves[part][row])
            prefers = self._prefers[leaf.kinds]
            splits = prefers.any(axis=0) & ~prefers.all(axis=0)
            if not splits.any():
                break
            yes, no = (self._least(weights, leaf.kinds, side) for side in (prefers, ~prefers))
            share = self._meant[leaf.kinds] @ prefers  # Of equal ones, the more positive wording.
            pair = int(np.lexsort((share, yes + no, splits))[-1])
            leaf.halves = [
                _Part(leaf.kinds[prefers[:, pair] == answer], ((pair, answer),))
                for answer in (True, False)
            ]
            del leaves[leaf]
            leaves |= {half: worst(half) for half in leaf.halves}
        return False

    def lines(self, room: int) -> Iterator[str]:
        yield from self._lines(self._root, room, "  ")
        if not (self._is_settled and self._is_vouched):
            yield "Not every such choice need do: --ballots-after FILE writes one that does."

    def _lines(self, part: _Part, room: int, indent: str) -> Iterator[str]:
        answers = part.answers
        while len(halves := [h for h in part.halves if self._meant[h.kinds].any()]) == 1:
            part, answers = halves[0], answers + halves[0].answers
        if answers or not halves:
            some, every = (int(own[part.kinds].sum()) for own in (self._meant, self._sizes))
            amount = f"{some:,} of the" if some < every else "all"
            text = f"{amount} {every:,} ballots" if every > 1 else "the one ballot"
            text += " among these" * (len(indent) > 2) + self._that(answers, "s" * (every == 1))
            yield from wrapped(
                (text + ":" * bool(halves)).split(" "), room, indent, indent + "    "
            )
            indent += "  "
        for half in halves:
            yield from self._lines(half, room, indent)

    def _that(self, answers: tuple[tuple[int, bool], ...], s: str) -> str:
        clauses = []
        for wanted, verb in (True, f"rank{s}"), (False, f"do{'es' * len(s)} not rank"):
            pairs = (divmod(pair, len(self._names)) for pair, answer in answers if answer == wanted)
            if orders := [f"{self._names[a]} above {self._names[b]}" for a, b in pairs]:
                clauses.append(f"{verb} {(' and ' if wanted else ' or ').join(orders)}")
        return f" that {', and '.join(clauses)}" * bool(clauses)
