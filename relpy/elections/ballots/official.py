"""Handles overvotes and skipped ranks, which end a ballot in some jurisdictions but not all."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Bits, Integers
from relpy.elections.ballots.election import (
    NO_OPINION,
    UNRANKED,
    Election,
    Options,
    distinct_ballots,
)
from relpy.text import counted

OVERVOTE = -1
"""Stands in place of an alternative where the file says only that a rank had several marks."""


class Marks(NamedTuple):
    """Holds the marks on some ballots as parallel arrays, in any order. Ranks start at 0."""

    ballot: NDArray[np.integer]
    rank: NDArray[np.integer]
    alternative: NDArray[np.integer]

    def where(self, wanted: Bits | Integers) -> Marks:
        """Selects marks by a mask or by their indices."""
        return Marks(*(part[wanted] for part in self))


def counted_marks(
    marks: Marks, voters: Integers, options: Options, notes: list[str], complete: int = 0
) -> Marks:
    """Gives the marks that name an alternative and come before their ballot ends.

    The options say where a ballot ends, and `notes` gets the numbers of ballots with overvotes and
    skipped ranks. `voters` counts the voters of each ballot. A ballot with `complete` marks lists
    every alternative, so a tie at its end is the unranked rest and is not noted as an overvote.
    """
    keys = marks.ballot.astype(np.int64) * UNRANKED + marks.rank
    if (np.diff(keys) < 0).any():
        marks = marks.where(np.argsort(keys, kind="stable"))
    ballot, rank, alternative = marks
    starts = np.diff(ballot, prepend=-1) > 0
    skipped = np.where(starts, rank, np.diff(rank, prepend=0) - 1)
    is_tie = (skipped < 0) & (np.diff(alternative, prepend=0) != 0)
    is_over = is_tie | (alternative == OVERVOTE)
    most = None if options.scores else options.max_skipped_ranks
    is_too_far = skipped > (UNRANKED if most is None else min(most, UNRANKED))

    def having(wanted: Bits) -> Bits:
        return np.bincount(ballot[wanted], minlength=len(voters)) > 0

    if not options.scores:
        last = np.zeros(len(voters), rank.dtype)
        last[ballot] = rank
        is_rest = (np.bincount(ballot)[ballot] == complete) & (rank == last[ballot])
        overvoted = having(is_over & ~(is_tie & is_rest))
        # After a tie, as in 1, 1, 3, a gap is no surprise.
        skipping = having(skipped > 0) & ~having(is_tie) | having(is_too_far)
        notes += _overvote_note(int(voters @ overvoted), options)
        notes += _skipping_note(int(voters @ skipping), int(voters @ having(is_too_far)), options)
    ends, is_end = (
        np.full(len(voters), UNRANKED),
        is_too_far | is_over & (options.overvote == "end"),
    )
    np.minimum.at(ends, ballot[is_end], rank[is_end])
    return marks.where((rank < ends[ballot]) & (alternative != OVERVOTE))


def counted_ranks(
    ranks: NDArray[np.int16], voters: Integers, options: Options, notes: list[str]
) -> NDArray[np.int16]:
    """Applies `counted_marks` to a matrix with each ballot's rank of each alternative."""
    ballot, alternative = np.nonzero((ranks != UNRANKED) & (ranks != NO_OPINION))
    marks = Marks(ballot, ranks[ballot, alternative], alternative)
    kept = counted_marks(marks, voters, options, notes, ranks.shape[1])
    counted = np.where(ranks == NO_OPINION, ranks, UNRANKED).astype(np.int16)
    counted[kept.ballot, kept.alternative] = kept.rank
    return counted


def as_counted(election: Election, options: Options) -> Election:
    """Ends the ballots where the options say, and closes the gaps in their ranks.

    The election must still have those gaps, as one from a `BallotBox` does.
    """
    ranks = counted_ranks(election.ranks, election.copies, options, election.report.notes)
    ranks, ballots = distinct_ballots(ranks)
    return replace(election, ranks=ranks, cast=ballots[election.cast])


def _overvote_note(voters: int, options: Options) -> list[str]:
    if options.overvote == "end":
        reading = "ends before that rank (--overvote end); with --overvote skip, it goes on"
    else:
        reading = "goes on (--overvote skip); with --overvote end, it ends before that rank"
    found = f"On {counted(voters, 'ballot')} a rank holds an overvote or a tie."
    return [f"{found} Such a ballot {reading}."] * bool(voters)


def _skipping_note(voters: int, ended: int, options: Options) -> list[str]:
    if (most := options.max_skipped_ranks) is None:
        reading = "Such a ballot goes on; with --max-skipped-ranks N, it ends"
        reading += " at more than N skipped ranks in a row"
    else:
        reading = (
            f"At a gap of more than {counted(most, 'rank')}, "
            f"{ended:,} of them {'ends' if ended == 1 else 'end'}"
        )
        reading += f" (--max-skipped-ranks {most}); without that option they go on"
    return [f"On {counted(voters, 'ballot')} a rank is skipped. {reading}."] * bool(voters)
