"""Defines the reporter for elections, which speaks of voters and says who wins afterwards."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relpy.elections.environment import ElectionEnvironment, elects
from relpy.elections.reports.ballots import BallotPhrasing
from relpy.elections.reports.outcome import outcome_of_changes, outcome_of_control
from relpy.elections.reports.selections import selection_blocks
from relpy.elections.reports.winners import winner_blocks
from relpy.elections.selections import FEW_VOTERS, SetsOfVoters, with_selection
from relpy.report.document import Block
from relpy.report.members import Phrasing, RowPhrasing
from relpy.report.reporter import Reporter
from relpy.types.carriers import Product, Type
from relpy.workspace.answers import Pairs, Sets

if TYPE_CHECKING:
    from relpy.report.pictures.scenes import Scene


class ElectionReporter(Reporter[ElectionEnvironment]):
    """Reports in the words of elections, or as its base class does if an answer concerns none."""

    def is_control(self, answer: Sets) -> bool:
        """Whether the sets say which voters or alternatives of an election to act on."""
        electorates = self.environment.electorates.values()
        sides = [side for each in electorates for side in (each.voters, each.alternatives)]
        return bool(answer.wording and answer.listed and answer.members in sides)

    def scene(self, answer: Sets) -> Scene:
        from relpy.elections.reports import pictures

        electorate = self.environment.electorate
        if not (electorate and (answer.wording or answer.rows)):
            return super().scene(answer)
        if answer.rows or not self.is_control(answer):
            outcome = self.details(answer)[-1:] if answer.rows else []
            return pictures.with_election(super().scene(answer), electorate, answer, outcome)
        answer = self.summarised(answer)
        return pictures.control_scene(answer, self.phrasing(answer), self.environment)

    def relation_blocks(self, answer: Pairs, name: str) -> list[Block]:
        if elects(answer.wording) and answer.type.target.size == 1 and not answer.type.has_sets:
            return winner_blocks(answer, self.environment, self.room)
        return super().relation_blocks(answer, name)

    def summarised(self, answer: Sets) -> Sets:
        return with_selection(answer, self.environment)

    def phrasing(self, answer: Sets) -> Phrasing:
        members, wording = answer.members, answer.wording
        for electorate in self.environment.electorates.values():
            if members is electorate.voters:
                names, summary = electorate.election.alternatives, None
                if isinstance(answer, SetsOfVoters):
                    summary = selection_blocks(answer.selection, names)
                return Phrasing(members, wording, "voter", members.size > FEW_VOTERS, summary)
            if members is electorate.alternatives:
                return Phrasing(members, wording, "alternative")
            if wording and isinstance(members, Product) and members.left is electorate.voters:
                return Phrasing(members, wording, "move")
        return super().phrasing(answer)

    def row_phrasing(self, type_: Type) -> RowPhrasing:
        has_ballots = any(
            type_.target is e.type.target for e in self.environment.electorates.values()
        )
        return BallotPhrasing(type_) if has_ballots else super().row_phrasing(type_)

    def details(self, answer: Sets) -> list[Block]:
        if answer.stop:
            return []
        if answer.rows:
            return outcome_of_changes(answer.rows, self.environment, self.room)
        return outcome_of_control(answer, self.environment, self.room)
