"""Holds what an audit has found out so far, for each question and for the whole election."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from relpy import __version__
from relpy.algebra.values import Integers
from relpy.elections.audit.questions import MARGIN, PARADOXES, QUESTIONS, AuditQuestion
from relpy.elections.environment import Electorate
from relpy.elections.rounds import Tabulation
from relpy.records import record
from relpy.solvers.backend import Method, Proof, weakest
from relpy.solvers.confirmation import Confirmation

Repeat = Callable[[str, Mapping[str, str | bool]], str]
"""Gives the command that runs a program with the given options on the same ballots."""


@record(kw_only=True)
class Finding:
    """The smallest known case of what a question asks for. By default, nothing is known."""

    fewest: int | None = None
    bound: int | None = 1
    """A lower bound on `fewest` that is checked in integers. It is None once the search is over."""
    proof: Proof = "exact"
    """Says whether the optimum, or the claim that there is no case, was checked exactly."""
    failure: str | None = None
    """An error has ended the search with this message. It is None if only time ran out."""
    target: str | None = None
    changes: list[dict[str, Any]] = field(default_factory=list)
    """The changed ballots, in the form of the JSON."""
    rows: list[tuple[int, str, str]] = field(default_factory=list)
    """The same changes for a reader: the number of ballots, the old ballot and the new one."""
    withdrawn: list[str] = field(default_factory=list)
    after: Tabulation | None = None
    method: Method | None = None
    """This back end has proven the bound or the optimum, in a finding for one target."""
    confirmation: Confirmation | None = None
    """The verdict of a second method, if one was asked for."""
    is_moot: bool = False
    """Whether the question does not arise, as there is no winner or no other alternative."""

    def cannot_beat(self, fewest: int | None) -> bool:
        """Tells whether this unfinished search is proven to have no case below `fewest`."""
        return self.bound is not None and fewest is not None and self.bound >= fewest

    def fields(self) -> dict[str, Any]:
        """Gives the fields of this finding in the JSON."""
        fields = {"fewest": self.fewest, "proven": self.bound is None}
        rest = {"proof": self.proof} if self.bound is None else {"bound": self.bound}
        case: dict[str, Any] = {"target": self.target, "changes": self.changes}
        case["withdrawn"] = self.withdrawn
        case["winners_after"] = self.after and self.after.winners
        if self.confirmation:
            case["confirmed"] = self.confirmation.method
        return {**fields, **rest, **case, "arises": not self.is_moot}


def least(findings: Sequence[Finding]) -> Finding:
    """Combines the findings for several targets into the smallest case and a common bound."""
    cases = (finding for finding in findings if finding.fewest is not None)
    best = min(cases, key=lambda case: (case.fewest, case.bound is not None), default=Finding())
    unfinished = [each for each in findings if each.bound and not each.cannot_beat(best.fewest)]
    if not unfinished:
        return replace(best, bound=None, proof=weakest(*(finding.proof for finding in findings)))
    # A search that has ended on unchecked floating-point bounds gives no lower bound.
    is_checked = all(finding.proof == "exact" for finding in findings)
    lowest = min(unfinished, key=lambda finding: finding.bound or 0)
    bound = min(filter(None, (lowest.bound, best.fewest))) if is_checked else 1
    return replace(best, bound=bound, failure=lowest.failure)


@dataclass
class Findings:
    """Holds the results of an audit, which are filled in as its questions are answered."""

    electorate: Electorate
    rule: str
    notes: list[str]
    """Remarks on how the ballots were read."""
    repeat: Repeat
    winners: dict[str, list[str] | None]
    """The winners under each shipped rule, or None where they are not known."""
    clashes: dict[str, list[str]]
    """This maps each question to the user's names that keep a command from repeating it."""
    tabulation: Tabulation | None = None
    answers: dict[str, Finding] = field(
        default_factory=lambda: {question.key: Finding() for question in QUESTIONS}
    )

    @cached_property
    def pairwise(self) -> Integers:
        """Gives the matrix of how many ballots rank the row above the column."""
        return self.electorate.election.pairwise(self.electorate.unranked)

    def by_strength(self) -> list[int]:
        """Sorts the alternatives by how many they beat head to head, and then by their margins."""
        margins = self.pairwise - self.pairwise.T
        return sorted(range(len(margins)), key=lambda a: (-sum(margins[a] > 0), -sum(margins[a])))

    def targets(self, question: AuditQuestion) -> list[str | None]:
        """Lists the targets for which a question is asked.

        The strongest come first, since their cases are the smallest and cut other searches short.
        """
        if question.targets is None:
            return [None]
        elected = self.tabulation.winners if self.tabulation else []
        if question.needs_winner and not elected:
            return []
        names = (self.electorate.election.alternatives[a] for a in self.by_strength())
        return [name for name in names if (name in elected) == (question.targets == "winners")]

    def fields(self) -> dict[str, Any]:
        """Gives the fields of the audit's JSON."""
        election, tabulation = self.electorate.election, self.tabulation
        return {
            "kind": "audit",
            "voters": election.voters,
            "alternatives": list(election.alternatives),
            **election.report.seats_field,
            "notes": self.notes,
            "rule": self.rule,
            "elected": tabulation.winners if tabulation else None,
            "tie_decides": tabulation.tie is not None if tabulation else None,
            "ties_all_tried": tabulation.untried is None
            if tabulation and not tabulation.tie
            else None,
            "winners": self.winners,
            "pairwise": self.pairwise.tolist(),
            "rounds": [round_.counts for round_ in tabulation.rounds] if tabulation else None,
            MARGIN.key: self.answers[MARGIN.key].fields(),
            "paradoxes": {asked.key: self.answers[asked.key].fields() for asked in PARADOXES},
            "version": __version__,
        }
