"""Defines an election as plain data, and the tools with which the readers build one."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.quotients import Partition, Quotient
from relpy.algebra.values import MAX_CELLS, Bits, Integers
from relpy.errors import LimitError, Place
from relpy.formats.files import File
from relpy.records import record

MAX_VOTERS = 10_000_000
MAX_ALTERNATIVES = 5_000

UNRANKED = 30_000
NO_OPINION = -1

Unranked = Literal["last", "ignore"]
Overvote = Literal["skip", "end"]
Order = tuple[tuple[int, ...], ...]
"""An order lists the classes of tied alternatives, best first."""
_Key = TypeVar("_Key")


@record
class Options:
    """Holds the user's settings for reading a ballot file. Each is a command-line option."""

    ballot_format: str | None = None
    scores: bool = False
    columns: Sequence[str] = ()
    header_rows: int | None = None
    first_column: Literal["id", "count", "choice"] | None = None
    sheet: str | None = None
    count_column: str | None = None
    transpose: bool = False
    contest: str | None = None
    blank: Sequence[str] = ()
    overvote: Overvote = "skip"
    max_skipped_ranks: int | None = None


@dataclass
class Report:
    """Records how a file was read: its format, the columns used and ignored, and any notes."""

    format: str
    used: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    contest: str | None = None
    """The contest that was read, if the file names its contests."""
    declared: bool = True
    """Whether the file lists its alternatives. If not, they are the names found on its ballots."""
    seats: int | None = None
    """The number of seats to fill, if the file states it."""

    @property
    def seats_field(self) -> dict[str, int]:
        """Gives the `seats` field of the JSON output, or no field if the number is unknown."""
        return {} if self.seats is None else {"seats": self.seats}


@record(eq=False)
class Election:
    """Holds a preference profile: the distinct ballots, and which of them each voter cast."""

    alternatives: tuple[str, ...]
    ranks: NDArray[np.int16]
    """The rank of each alternative (column) on each distinct ballot (row).

    Ranks start at 0 and tied alternatives share one. An entry may also be UNRANKED or NO_OPINION.
    """
    cast: Integers
    """The ballot of voter v is the row `cast[v]` of `ranks`."""
    labels: tuple[str, ...] | None
    """The voters' ids, if the file gives them."""
    report: Report

    @property
    def voters(self) -> int:
        """Gives the number of voters."""
        return len(self.cast)

    @cached_property
    def copies(self) -> Integers:
        """Counts the voters who cast each distinct ballot."""
        return np.bincount(self.cast, minlength=len(self.ranks))

    def _prefers(self, better: int, unranked: Unranked) -> Bits:
        """Marks, on each distinct ballot, the alternatives to which it prefers `better`."""
        rank = self.ranks[:, better, None]
        prefers: Bits = (rank < self.ranks) & (rank != NO_OPINION)
        return prefers if unranked == "last" else prefers & (self.ranks != UNRANKED)

    def pairs_preferred(self, unranked: Unranked) -> Bits:
        """Gives a matrix of distinct ballots by pairs (a, b), true where a is preferred to b.

        Each column is contiguous in memory.
        """
        size = len(self.alternatives)
        columns = np.empty((size, size, len(self.ranks)), np.bool_)
        for better in range(size):
            columns[better] = self._prefers(better, unranked).T
        return columns.reshape(size * size, -1).T

    def preferences(self, unranked: Unranked) -> Quotient:
        """Gives the relation from each voter to the pairs (a, b) where they prefer a to b.

        Voters with the same ballot share one stored row.
        """
        size = len(self.alternatives)
        if self.voters * size * size > MAX_CELLS:
            raise LimitError(
                f"{self.voters:,} voters and {size:,} alternatives are too many: voters times "
                f"pairs of alternatives must stay below {MAX_CELLS:,}."
            )
        alike = Partition.by_keys(self.cast, len(self.ranks))
        # In column-major order, each comparison runs along the ballots, which is the long axis.
        ranks = np.asfortranarray(self.ranks[self.cast[alike.representatives]])
        core = replace(self, ranks=ranks).pairs_preferred(unranked)
        return Quotient(core, alike, Partition.discrete(size * size))

    def pairwise(self, unranked: Unranked) -> Integers:
        """Gives the matrix whose entry (a, b) counts the voters who prefer a to b."""
        alternatives = range(len(self.alternatives))
        return np.array([self.copies @ self._prefers(a, unranked) for a in alternatives])

    def margins(self, unranked: Unranked) -> Integers:
        """Gives the margins: at (a, b), the voters who prefer a to b less those who prefer b."""
        wins = self.pairwise(unranked)
        margins: Integers = wins - wins.T
        return margins

    def first_choices(self) -> Integers:
        """Gives the sole first choice of each distinct ballot, or -1 where there is none."""
        is_first = self.ranks == 0
        return np.where(is_first.sum(axis=1) == 1, is_first.argmax(axis=1), -1)

    def first_places(self) -> list[int]:
        """Counts, for each alternative, the voters whose sole first choice it is."""
        totals = np.bincount(
            self.first_choices()[self.cast] + 1, minlength=len(self.alternatives) + 1
        )
        return list(map(int, totals[1:]))

    @property
    def truncated(self) -> int:
        """Counts the voters who leave an alternative unranked."""
        return int(self.copies[(self.ranks == UNRANKED).any(axis=1)].sum())

    def voters_without_weak_order(self, unranked: Unranked) -> int:
        """Counts the voters whose preferences are not a weak order.

        Such a voter prefers one alternative to another, and leaves a third out of all comparisons.
        """
        apart = (self.ranks == NO_OPINION) | ((self.ranks == UNRANKED) & (unranked == "ignore"))
        compared = np.ma.masked_array(self.ranks, apart)
        differ = (compared.max(axis=1) > compared.min(axis=1)).filled(False)
        return int(self.copies[apart.any(axis=1) & differ].sum())

    @property
    def blank(self) -> int:
        """Counts the voters who rank no alternative."""
        return int(self.copies[~self._ranked.any(axis=1)].sum())

    @property
    def tied(self) -> int:
        """Counts the voters who give two alternatives the same rank."""
        classes = np.where(self._ranked, self.ranks + 1, 0).max(axis=1)
        return int(self.copies[classes < self._ranked.sum(axis=1)].sum())

    @property
    def _ranked(self) -> Bits:
        ranked: Bits = (self.ranks != UNRANKED) & (self.ranks != NO_OPINION)
        return ranked

    def order(self, ballot: int) -> Order:
        """Gives the alternatives that a distinct ballot ranks, in classes of ties, best first."""
        ranks = self.ranks[ballot]
        classes = sorted(set(ranks.tolist()) - {UNRANKED, NO_OPINION})
        return tuple(tuple(np.flatnonzero(ranks == rank).tolist()) for rank in classes)

    def reordered(self, alternatives: Sequence[str], positions: Sequence[int]) -> Election:
        """Gives the same ballots over a new list of alternatives.

        The present alternatives stand at `positions` in that list, and the others are unranked.
        """
        ranks = np.full((len(self.ranks), len(alternatives)), UNRANKED, np.int16)
        ranks[:, positions] = self.ranks
        return Election(tuple(alternatives), ranks, self.cast, self.labels, self.report)

    @property
    def mentions(self) -> dict[str, int]:
        """Counts, for each alternative, the voters who rank it."""
        return dict(zip(self.alternatives, (self.copies @ self._ranked).tolist(), strict=True))

    def among(self, kept: Sequence[int]) -> Election:
        """Restricts the election to the alternatives `kept`, as if no others had stood."""
        ranks, ballots = distinct_ballots(self.ranks[:, kept])
        names = tuple(self.alternatives[k] for k in kept)
        return Election(names, ranks, ballots[self.cast], self.labels, self.report)


def weak_order_of(prefers: Bits) -> Order | None:
    """Splits a square preference matrix into classes of tied alternatives, best first.

    Each alternative is in one class. Gives None if the matrix is not a ranking with ties.
    """
    beaten_by = prefers.sum(axis=0)
    if not np.array_equal(prefers, beaten_by[:, None] < beaten_by):
        return None
    return tuple(tuple(np.flatnonzero(beaten_by == n).tolist()) for n in np.unique(beaten_by))


def distinct_ballots(places: NDArray[np.int16]) -> tuple[NDArray[np.int16], Integers]:
    """Closes the gaps in each row of ranks, and merges the rows that are then equal.

    Gives the distinct rows, as in `Election.ranks`, and the index among them of each given row.
    """
    order = np.argsort(places, axis=1)
    ascending = np.take_along_axis(places, order, axis=1)
    classes = np.zeros_like(places)
    steps = (np.diff(ascending, axis=1) > 0) & (ascending[:, :-1] != NO_OPINION)
    np.put_along_axis(classes, order[:, 1:], np.cumsum(steps, axis=1, dtype=np.int16), axis=1)
    ranks = np.where((places == UNRANKED) | (places == NO_OPINION), places, classes)
    numbers = Numbering[bytes]()
    ballots = numbers.of(
        np.ascontiguousarray(ranks).view(f"V{2 * ranks.shape[1]}").ravel().tolist()
    )
    return np.frombuffer(b"".join(numbers), np.int16).reshape(len(numbers), -1), ballots


class Numbering(defaultdict[_Key, int]):
    """Numbers its keys from 0 in order of first appearance, without running Python for each."""

    def __init__(self) -> None:
        super().__init__(count().__next__)

    def of(self, keys: Iterable[_Key]) -> Integers:
        """Gives the number of each key. A new key gets the next free number."""
        return np.fromiter(map(self.__getitem__, keys), np.int64)


class BallotBox:
    """Builds an election from the ballots of a file. Equal ballots share a row of its ranks."""

    def __init__(self, file: File, alternatives: Sequence[str]) -> None:
        check_alternatives(alternatives, file)
        self._file = file
        self._alternatives = tuple(alternatives)
        self._ballots: dict[bytes, int] = {}
        self._lines, self._weights = array("q"), array("q")
        self.voters = 0

    def ballot(
        self, order: Iterable[Iterable[int] | None], line: int, no_opinion: Iterable[int] = ()
    ) -> int:
        """Registers a ballot and gives its index, to be passed to `cast`.

        `order` lists classes of tied alternatives, best first. None in it is a skipped rank, which
        leaves a gap for `official.as_counted`. The alternatives in `no_opinion` are compared with
        no other.
        """
        ranks = array("h", [UNRANKED]) * len(self._alternatives)
        rank = 0
        for tied in order:
            before = rank
            rank += tied is None and rank < UNRANKED - MAX_ALTERNATIVES
            for alternative in tied or ():
                if ranks[alternative] != UNRANKED:
                    name = self._alternatives[alternative]
                    raise self._file.error(f"This ballot ranks {name} twice.", line)
                ranks[alternative], rank = before, before + 1
        for alternative in no_opinion:
            ranks[alternative] = NO_OPINION
        return self._ballots.setdefault(ranks.tobytes(), len(self._ballots))

    def find(self, ids: Iterable[str], positions: Mapping[str, int], line: int) -> list[list[int]]:
        """Turns a list of ids into an order without ties. An undeclared id is an error."""
        try:
            return [[positions[name]] for name in ids]
        except KeyError as error:
            message = f"The file declares no alternative with the id '{error.args[0]}'."
            raise self._file.error(message, line) from None

    def cast(self, ballot: int, weight: int, line: int) -> None:
        """Adds `weight` voters who cast the ballot with this index."""
        self.voters += weight
        if self.voters > MAX_VOTERS:
            raise too_many("voters", MAX_VOTERS, self._file.place(line))
        self._lines.append(ballot)
        self._weights.append(weight)

    def close(self, report: Report, labels: tuple[str, ...] | None = None) -> Election:
        """Gives the finished election, and refuses one without voters."""
        if not self.voters:
            raise self._file.error("The file holds no ballot.")
        ranks = np.frombuffer(b"".join(self._ballots), np.int16).reshape(len(self._ballots), -1)
        cast = np.repeat(self._lines, self._weights)
        return Election(self._alternatives, ranks, cast, labels, report)


def check_alternatives(alternatives: Sequence[str], file: File) -> None:
    """Checks that there is at least one alternative, and no more than the limit."""
    if not alternatives:
        raise file.error("The file names no alternative.")
    if len(alternatives) > MAX_ALTERNATIVES:
        raise too_many("alternatives", MAX_ALTERNATIVES, file.place(0))


def too_many(what: str, limit: int, place: Place) -> LimitError:
    """Gives the error for a file that exceeds the limit on voters or alternatives."""
    return LimitError(f"The file claims more {what} than the limit of {limit:,}.", place)


def whole_number(text: str, what: str, file: File, line: int) -> int:
    """Parses a count or an id, which an error calls `what`.

    Spreadsheets write 3 as 3.0, so that is accepted. 3.000 is refused, as it may be three thousand.
    """
    if text.isdecimal() and len(text) < 19:
        return int(text)
    text = unicodedata.normalize("NFKC", text).strip()
    if re.fullmatch(r"[0-9]{1,3}(([ '’][0-9]{3})+|([.,][0-9]{3}){2,})", text):
        text = re.sub(r"\D", "", text)
    elif re.fullmatch(r"[0-9](\.[0-9]{1,15})?[Ee]\+?[0-9]{1,2}", text):
        text = format(Decimal(text).normalize(), "f")
    if found := re.fullmatch(r"\+?0*([0-9]{1,30})(?:[.,]0{1,2}|[.,]0{4,})?", text):
        return int(found[1])
    if re.fullmatch(r"[0-9]+", text):
        return 10**30  # This exceeds every limit.
    if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", text):
        fault, hint = "may be a fraction or have a thousands separator", "Write it in digits alone."
    elif re.fullmatch(r"[-−]\s*[0-9][0-9.,]*", text):
        fault, hint = "is negative", ""
    elif re.fullmatch(r"[0-9]*[.,/][0-9]+", text):
        fault, hint = "is fractional", "relpy counts whole voters."
    else:
        fault, hint = "is not a whole number", ""
    message = f"The {what} '{text[:40]}' {fault}." if text else f"The {what} is missing."
    raise file.error(message, line, hint)
