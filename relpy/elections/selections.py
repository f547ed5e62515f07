"""Describes a large set of voters by a short table of ballots.

A line of the table may read "any 40 of the 95 ballots with a first that rank b above c".

The engine gives inequalities under which a set is as good as the one that it has found. The ballots
are split by a decision tree, and after each split a small integer program asks for the fewest
leaves whose *worst* choice still satisfies them (robust optimisation).

For robust optimisation, see Ben-Tal and Nemirovski, "Robust Solutions of Uncertain Linear
Programs", 1999.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.elections.environment import ElectionEnvironment, Electorate
from relpy.records import record
from relpy.workspace.answers import Sets

if TYPE_CHECKING:
    from relpy.solvers.linear.implicant import Conditions

FEW_VOTERS = 100
"""Beyond so many voters, a list of their numbers says nothing to a reader."""
_MOST_LINES = 12
"""A group of ballots takes about one line, and one more for every two predicates."""
_MOST_SPLITS, _NODES = 16, 200


class Predicate(NamedTuple):
    """Says that a ballot ranks `upper` above `lower`, or above all others if that is None.

    If `holds` is False, it says the opposite.
    """

    upper: int
    lower: int | None
    holds: bool = True


class BallotGroup(NamedTuple):
    """Says to take `amount` of the ballots that satisfy the predicates, which number `ballots`."""

    amount: int
    ballots: int
    predicates: tuple[Predicate, ...]


class Selection(NamedTuple):
    """Says how many ballots to take from each of some disjoint groups."""

    groups: list[BallotGroup]
    is_free: bool
    """Whether any choice of so many will do. If not, it only sums up the first listed set."""


@record(kw_only=True)
class SetsOfVoters(Sets):
    """An answer about many voters, whose first listed set follows `selection`."""

    selection: Selection


def with_selection(answer: Sets, environment: ElectionEnvironment) -> Sets:
    """Adds a selection of ballots to an answer that acts on many voters.

    The first listed set then follows that selection. Other answers are given back unchanged.
    """
    matching = (e for e in environment.electorates.values() if e.voters is answer.members)
    electorate, wording = next(matching, None), answer.wording
    if isinstance(answer, SetsOfVoters) or answer.stop or answer.members.size <= FEW_VOTERS:
        return answer
    if not (electorate and wording and answer.listed):
        return answer

    def flipped(voters: Bits) -> Bits:
        """Converts a set to the voters who are acted on, or back."""
        return voters if wording.of_members else ~voters

    def kinds_for(meant: Bits) -> _Kinds:
        conditions = answer.conditions(flipped(meant)) if answer.conditions else None
        return _Kinds(electorate, meant, conditions, wording.of_members)

    if not (meant := flipped(answer.listed[0])).any():
        return SetsOfVoters(**vars(answer), selection=Selection([], is_free=True))
    kinds = kinds_for(meant)
    leaves = kinds.simplest()
    # Inequalities hold only near their witness, so a plainer one may give a shorter table.
    if (leaves is None or len(leaves) > 1) and (alike := kinds.of_one_first_choice()) is not None:
        other = kinds_for(alike)
        if (fewer := other.simplest()) and (leaves is None or len(fewer) < len(leaves)):
            kinds, leaves = other, fewer
    if leaves is None:
        return SetsOfVoters(**vars(answer), selection=Selection(kinds.summary(), is_free=False))
    first = flipped(kinds.voters_of(leaves))
    if answer.replay:
        answer.replay([first])
    others = [chosen for chosen in answer.listed if not np.array_equal(chosen, first)]
    selection = Selection(kinds.groups(leaves), is_free=True)
    reordered = replace(answer, listed=[first, *others][: len(answer.listed)])
    return SetsOfVoters(**vars(reordered), selection=selection)


class _Leaf(NamedTuple):
    kinds: Integers
    predicates: tuple[Predicate, ...]
    amount: int = 0


class _Kinds:
    """Groups the voters into kinds, and searches for a decision tree over those.

    The voters of a kind have the same ballot, and the same weight in each inequality.
    """

    def __init__(
        self, electorate: Electorate, meant: Bits, conditions: Conditions | None, are_members: bool
    ) -> None:
        election, self._size = electorate.election, len(electorate.election.alternatives)
        group_of, rows = conditions or (np.zeros(election.voters, np.int64), [])
        _, first, self._kind_of = np.unique(
            group_of * len(election.ranks) + election.cast, return_index=True, return_inverse=True
        )
        self._sizes = np.bincount(self._kind_of)
        self._meant = np.bincount(self._kind_of[meant], minlength=len(first))
        # The inequalities are restated for the voters who are acted on: values @ amounts >= bounds.
        weights = np.array([row.weights[group_of[first]] for row in rows]).reshape(-1, len(first))
        self._values = weights if are_members else -weights
        self._bounds = (
            np.array([row.bound for row in rows]) - (not are_members) * weights @ self._sizes
        )
        self._distinct = np.unique(self._values)
        self._value_numbers = np.searchsorted(self._distinct, self._values)
        self._tallies: dict[tuple[Predicate, ...], Integers] = {}
        ballots = replace(election, ranks=election.ranks[election.cast[first]])
        self._has_conditions = conditions is not None
        self._prefers = (
            ballots.pairs_preferred(electorate.unranked) if rows else np.zeros(0, np.bool_)
        )
        self._top = ballots.first_choices()
        self._whole = _Leaf(np.arange(len(first)), ())

    def simplest(self) -> list[_Leaf] | None:
        """Finds a short list of leaves from which any voters will do, or else gives None."""
        if not self._has_conditions:
            return None
        tree, splits = self._search([self._whole], _MOST_SPLITS, _MOST_LINES)
        # A table by first choices is worth no more splits, and only if it has no more lines.
        other, _ = self._search(self._by_first_choice(), splits, len(tree) if tree else _MOST_LINES)
        found = filter(None, (tree, other))
        return min(found, key=lambda tree: (len(tree), self._predicate_count(tree)), default=None)

    def of_one_first_choice(self) -> Bits | None:
        """Picks equally many voters, all with the commonest first choice of those acted on."""
        most = max(self._as_given(self._by_first_choice()), key=lambda leaf: leaf.amount)
        voters = self.voters_of([most._replace(amount=int(self._meant.sum()))])
        return voters if most.amount < voters.sum() == self._meant.sum() else None

    def _predicate_count(self, leaves: list[_Leaf]) -> int:
        return sum(len(self._group(leaf).predicates) for leaf in leaves)

    def _by_first_choice(self) -> list[_Leaf]:
        return [
            _Leaf(np.flatnonzero(self._top == top), (Predicate(top, None, top >= 0),))
            for top in np.unique(self._top).tolist()
        ]

    def _group(self, leaf: _Leaf) -> BallotGroup:
        """Converts a leaf to a group, without the predicates that follow from the others."""
        predicates = list(leaf.predicates)
        for predicate in leaf.predicates[:-1]:
            rest = [other for other in predicates if other != predicate]
            if np.logical_and.reduce(list(map(self._having, rest))).sum() == len(leaf.kinds):
                predicates = rest
        return BallotGroup(leaf.amount, int(self._sizes[leaf.kinds].sum()), tuple(predicates))

    def _having(self, predicate: Predicate) -> Bits:
        upper, lower, holds = predicate
        having: Bits = (
            self._top == upper
            if lower is None
            else self._prefers[:, upper * self._size + lower] == holds
        )
        return having

    def groups(self, leaves: list[_Leaf]) -> list[BallotGroup]:
        """Gives the groups of the leaves from which voters are taken, the largest amount first."""
        groups = (self._group(leaf) for leaf in leaves if leaf.amount)
        return sorted(groups, key=lambda group: -group.amount)

    def summary(self) -> list[BallotGroup]:
        """Groups the voters who are acted on by their first choices."""
        return self.groups(self._as_given(self._by_first_choice()))

    def _as_given(self, leaves: list[_Leaf]) -> list[_Leaf]:
        return [leaf._replace(amount=int(self._meant[leaf.kinds].sum())) for leaf in leaves]

    def voters_of(self, leaves: list[_Leaf]) -> Bits:
        """Takes from each leaf its amount of voters, in their order."""
        meant = np.zeros(len(self._kind_of), np.bool_)
        for leaf in leaves:
            meant[np.flatnonzero(np.isin(self._kind_of, leaf.kinds))[: leaf.amount]] = True
        return meant

    def _search(
        self, leaves: list[_Leaf], most_splits: int, most_leaves: int
    ) -> tuple[list[_Leaf] | None, int]:
        """Splits leaves until any choice will do.

        It gives the leaves to take from, with their amounts, and the number of trees that it tried.
        """
        for tried in range(1, most_splits + 1):
            if taken := self._single(leaves) or (most_leaves > 1 and self._fewest(leaves)):
                is_short = len(taken) + self._predicate_count(taken) // 2 <= _MOST_LINES
                return (taken, tried) if is_short else (None, most_splits)
            if (finer := self._split(leaves)) is None:
                break
            leaves = finer
        return None, most_splits

    def _single(self, leaves: list[_Leaf]) -> list[_Leaf] | None:
        """Finds one leaf from which all the voters may be taken. That needs no integer program."""
        wanted = int(self._meant.sum())
        large = (leaf for leaf in leaves if self._sizes[leaf.kinds].sum() >= wanted)
        whole = (leaf._replace(amount=wanted) for leaf in large)
        sound = ([leaf] for leaf in whole if (self._worst_sums(leaf) >= self._bounds).all())
        return min(sound, key=self._predicate_count, default=None)

    def _worst(self, values: Integers, kinds: Integers, sides: Bits, amounts: Integers) -> Integers:
        """Gives for each side the least sum of the values of so many of its voters."""
        distinct, value_of = np.unique(values[kinds], return_inverse=True)
        room = np.array([self._sizes[kinds] * (value_of == k) for k in range(len(distinct))])
        # Floats multiply fast, and hold these whole numbers exactly.
        totals = (room.astype(np.float64) @ sides).astype(np.int64)
        worst: Integers = distinct @ np.diff(
            np.minimum(np.cumsum(totals, axis=0), amounts), axis=0, prepend=0
        )
        return worst

    def _worst_sums(self, leaf: _Leaf) -> Integers:
        """Gives for each inequality the least sum that so many of the leaf's voters can have."""
        voters = self._voters_by_value(leaf)
        taken = np.diff(np.minimum(voters.cumsum(axis=1), leaf.amount), prepend=0)
        sums: Integers = taken @ self._distinct
        return sums

    def _voters_by_value(self, leaf: _Leaf) -> Integers:
        """Counts, for each inequality, the leaf's voters that have each of the distinct values."""
        if leaf.predicates not in self._tallies:
            rows, width = len(self._values), len(self._distinct)
            cells = self._value_numbers[:, leaf.kinds] + width * np.arange(rows)[:, None]
            voters = np.bincount(
                cells.ravel(), np.tile(self._sizes[leaf.kinds], rows), rows * width
            )
            self._tallies[leaf.predicates] = voters.astype(np.int64).reshape(rows, width)
        return self._tallies[leaf.predicates]

    def _fewest(self, leaves: list[_Leaf]) -> list[_Leaf] | None:
        """Finds the fewest leaves whose worst choice of voters satisfies the inequalities.

        From a leaf, either some are taken, at its least values, or all but some, at its greatest.
        """
        from relpy.solvers.milp.highs import Program

        tallies = np.array(list(map(self._voters_by_value, leaves)))
        sizes, count, sums = tallies[:, 0].sum(axis=1), len(leaves), tallies @ self._distinct
        least = self._distinct[(tallies > 0).argmax(axis=2)]
        most = -self._distinct[::-1][(tallies[..., ::-1] > 0).argmax(axis=2)]
        none, each, room = np.zeros(count), np.eye(count), np.diag(sizes)
        # Each leaf has four variables: how many are taken, how many are left, whether some are
        # taken, and whether all but some are.
        gains = np.vstack([*least, *most, np.zeros((count, len(self._bounds))), *sums]).T
        amount, wanted = np.concatenate([none + 1, none - 1, none, sizes]), self._meant.sum()
        program = Program(
            np.repeat([0, 0, -1, -1], count),
            np.zeros(4 * count),
            np.concatenate([sizes, sizes, none + 1, none + 1]),
        )
        for weights, bound in [
            *zip(gains, self._bounds, strict=True),
            *((amount, wanted), (-amount, -wanted)),
            *((row, 0) for row in np.hstack([-each, 0 * each, room, 0 * each])),
            *((row, 0) for row in np.hstack([0 * each, -each, 0 * each, room])),
            *((row, -1) for row in np.hstack([0 * each, 0 * each, -each, -each])),
        ]:
            program.add_dense_row(weights, bound)
        if (point := program.attempt(_NODES)) is None:
            return None
        some, left, _, is_whole = np.rint(point).astype(np.int64).reshape(4, -1)
        amounts = np.clip(some + is_whole * sizes - left, 0, sizes).tolist()
        taken = [leaf._replace(amount=n) for leaf, n in zip(leaves, amounts, strict=True) if n]
        is_sound = (
            sum(amounts) == wanted and (sum(map(self._worst_sums, taken)) >= self._bounds).all()
        )
        return taken if is_sound else None

    def _split(self, leaves: list[_Leaf]) -> list[_Leaf] | None:
        """Splits the leaf whose worst choice falls furthest below the given set.

        That is measured in the inequality which the worst choices violate most.
        """
        leaves = self._as_given(leaves)
        worst = np.array(list(map(self._worst_sums, leaves)))
        values = self._values[row := int((self._bounds - worst.sum(axis=0)).argmax())]
        actual = np.array([values[leaf.kinds] @ self._meant[leaf.kinds] for leaf in leaves])
        kinds, predicates, _ = leaves.pop(int((actual - worst[:, row]).argmax()))
        prefers = self._prefers[kinds]
        splits = prefers.any(axis=0) & ~prefers.all(axis=0)
        if not splits.any():
            return None
        amounts = [self._meant[kinds] @ side for side in (prefers, ~prefers)]
        yes, no = map(self._worst, [values] * 2, [kinds] * 2, (prefers, ~prefers), amounts)
        pair = int(np.lexsort((amounts[0], yes + no, splits))[-1])  # Of equal ones, the positive.
        return leaves + [
            _Leaf(
                kinds[prefers[:, pair] == holds],
                (*predicates, Predicate(*divmod(pair, self._size), holds)),
            )
            for holds in (True, False)
        ]
