"""An election as plain data, and how the readers collect one."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import MAX_CELLS, Bits, Integers
from relpy.errors import LimitError, Place
from relpy.formats.files import File

MAX_VOTERS = 10_000_000
MAX_ALTERNATIVES = 5_000

UNRANKED = 30_000
NO_OPINION = -1

Unranked = Literal["last", "ignore"]
Order = tuple[tuple[int, ...], ...]
"""Classes of tied alternatives, best first."""


@dataclass(frozen=True)
class Options:
    """What a user can say about a ballot file; each is an option of the command line."""

    ballot_format: str | None = None
    scores: bool = False
    columns: Sequence[str] = ()
    header_rows: int | None = None
    first_column: Literal["id", "count", "choice"] | None = None
    sheet: str | None = None
    count_column: str | None = None
    transpose: bool = False


@dataclass
class Report:
    """How a file was understood."""

    format: str
    used: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Election:
    alternatives: tuple[str, ...]
    ranks: NDArray[np.int16]
    """A row for each distinct ballot: each alternative's class from 0, UNRANKED or NO_OPINION."""
    cast: Integers
    """The ballot of each voter."""
    labels: tuple[str, ...] | None
    report: Report

    @property
    def voters(self) -> int:
        return len(self.cast)

    @cached_property
    def copies(self) -> Integers:
        """How many voters cast each ballot."""
        return np.bincount(self.cast, minlength=len(self.ranks))

    def _prefers(self, better: int, unranked: Unranked) -> Bits:
        """For each ballot, the alternatives to which it prefers this one."""
        own = self.ranks[:, better, None]
        prefers: Bits = (own < self.ranks) & (own != NO_OPINION)
        return prefers if unranked == "last" else prefers & (self.ranks != UNRANKED)

    def preferences(self, unranked: Unranked) -> Bits:
        """Voters by pairs of alternatives; each column lies in one piece, as it is read so."""
        count = len(self.alternatives)
        if self.voters * count * count > MAX_CELLS:
            raise LimitError(
                f"{self.voters:,} voters and {count:,} alternatives are too many: voters times "
                f"pairs of alternatives must stay below {MAX_CELLS:,}."
            )
        columns = np.empty((count, count, self.voters), np.bool_)
        for better in range(count):
            np.take(self._prefers(better, unranked).T, self.cast, axis=1, out=columns[better])
        return columns.reshape(count * count, self.voters).T

    def margins(self, unranked: Unranked, among: Bits | None = None) -> Integers:
        """At (a, b), the voters who prefer a to b less those who prefer b to a."""
        cast = self.cast if among is None else self.cast[among]
        copies = np.bincount(cast, minlength=len(self.ranks))
        wins = np.array(
            [copies @ self._prefers(a, unranked) for a in range(len(self.alternatives))]
        )
        margins: Integers = wins - wins.T
        return margins

    @property
    def truncated(self) -> int:
        """The voters who leave an alternative unranked; so are the next two numbers of voters."""
        return int(self.copies[(self.ranks == UNRANKED).any(axis=1)].sum())

    @property
    def blank(self) -> int:
        return int(self.copies[~self._ranked.any(axis=1)].sum())

    @property
    def tied(self) -> int:
        classes = np.where(self._ranked, self.ranks + 1, 0).max(axis=1)
        return int(self.copies[classes < self._ranked.sum(axis=1)].sum())

    @property
    def _ranked(self) -> Bits:
        ranked: Bits = (self.ranks != UNRANKED) & (self.ranks != NO_OPINION)
        return ranked

    def order(self, ballot: int) -> Order:
        ranks = self.ranks[ballot]
        classes = sorted(set(ranks.tolist()) - {UNRANKED, NO_OPINION})
        return tuple(tuple(np.flatnonzero(ranks == rank).tolist()) for rank in classes)

    def reordered(self, alternatives: Sequence[str], positions: Sequence[int]) -> Election:
        """Over `alternatives`, where its own stand at `positions`; the others are unranked."""
        ranks = np.full((len(self.ranks), len(alternatives)), UNRANKED, np.int16)
        ranks[:, positions] = self.ranks
        return Election(tuple(alternatives), ranks, self.cast, self.labels, self.report)


class BallotBox:
    """Collects the lines of a file. Equal ballots share a row, whatever line they came from."""

    def __init__(self, file: File, alternatives: Sequence[str]) -> None:
        if not alternatives:
            raise file.error("The file names no alternative.")
        if len(alternatives) > MAX_ALTERNATIVES:
            raise too_many("alternatives", MAX_ALTERNATIVES, file.place(0))
        self._file = file
        self._alternatives = tuple(alternatives)
        self._ballots: dict[bytes, int] = {}
        self._lines, self._weights = array("q"), array("q")
        self.voters = 0

    def ballot(self, order: Iterable[Iterable[int]], line: int, silent: Iterable[int] = ()) -> int:
        """The number of the ballot with this order, and no opinion on the `silent` ones."""
        ranks = array("h", [UNRANKED]) * len(self._alternatives)
        rank = 0
        for tied in order:
            before = rank
            for alternative in tied:
                if ranks[alternative] != UNRANKED:
                    name = self._alternatives[alternative]
                    raise self._file.error(f"This ballot ranks {name} twice.", line)
                ranks[alternative], rank = before, before + 1
        for alternative in silent:
            ranks[alternative] = NO_OPINION
        return self._ballots.setdefault(ranks.tobytes(), len(self._ballots))

    def cast(self, ballot: int, weight: int, line: int) -> None:
        self.voters += weight
        if self.voters > MAX_VOTERS:
            raise too_many("voters", MAX_VOTERS, self._file.place(line))
        self._lines.append(ballot)
        self._weights.append(weight)

    def close(self, report: Report, labels: tuple[str, ...] | None = None) -> Election:
        if not self.voters:
            raise self._file.error("The file holds no ballot.")
        ranks = np.frombuffer(b"".join(self._ballots), np.int16).reshape(len(self._ballots), -1)
        cast = np.repeat(self._lines, self._weights)
        return Election(self._alternatives, ranks, cast, labels, report)


def too_many(what: str, limit: int, place: Place) -> LimitError:
    return LimitError(f"The file claims more {what} than the limit of {limit:,}.", place)


def whole_number(text: str, what: str, file: File, line: int) -> int:
    """A count or an id. Spreadsheets write 3 as 3.0, but 3.000 may be three thousand."""
    text = unicodedata.normalize("NFKC", text).strip()
    if re.fullmatch(r"[0-9]{1,3}(([ '’][0-9]{3})+|([.,][0-9]{3}){2,})", text):
        text = re.sub(r"\D", "", text)
    elif re.fullmatch(r"[0-9](\.[0-9]{1,15})?[Ee]\+?[0-9]{1,2}", text):
        text = format(Decimal(text).normalize(), "f")
    if found := re.fullmatch(r"\+?0*([0-9]{1,30})(?:[.,]0{1,2}|[.,]0{4,})?", text):
        return int(found[1])
    if re.fullmatch(r"[0-9]+", text):
        return 10**30  # Past every limit.
    if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", text):
        fault, hint = "may be a fraction or have thousands marks", "Write it in digits alone."
    elif re.fullmatch(r"[-−]\s*[0-9][0-9.,]*", text):
        fault, hint = "is negative", ""
    elif re.fullmatch(r"[0-9]*[.,/][0-9]+", text):
        fault, hint = "is fractional", "relpy counts whole voters."
    else:
        fault, hint = "is not a whole number", ""
    message = f"The {what} '{text[:40]}' {fault}." if text else f"The {what} is missing."
    raise file.error(message, line, hint)
