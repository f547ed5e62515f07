"""Reports the election after the first listed solution: its rounds or margins, and its winners."""

from collections.abc import Iterator

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.elections.ballots.election import Election
from relpy.elections.effects import election_after, with_ballots, with_election
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.majorities import of_dominance
from relpy.elections.reports.rounds import outcome_blocks, winning
from relpy.elections.rounds import Tabulation, tabulated, winners
from relpy.errors import RelpyError
from relpy.report.document import Block, Gap, Paragraph, Table, Verbatim
from relpy.report.layout import clipped
from relpy.report.relations import matrix
from relpy.text import series
from relpy.workspace.answers import Rows, Sets

_MOST_ALTERNATIVES = 40
_MARGIN_COLUMNS = 26
"""The characters that the two margins take beside a name."""


def under_rule(environment: ElectionEnvironment, election: Election) -> Tabulation | None:
    """Counts an election by the chosen rule. Gives None if the question has none, or it fails."""
    if not environment.is_under_a_rule:
        return None
    try:
        return tabulated(with_election(environment, election))
    except RelpyError:  # A user's own rule may take other arguments.
        return None


def is_about_margins(environment: ElectionEnvironment, tabulation: Tabulation | None) -> bool:
    """Tells whether to show pairwise margins: for a rule without rounds, or on request."""
    return not tabulation.rounds if tabulation else environment.shows("margins")


def outcome_of_changes(rows: Rows, environment: ElectionEnvironment, room: int) -> list[Block]:
    """Says who wins once the ballots are changed, if the question was asked under a rule."""
    first, electorate = rows.rewriting, environment.electorate
    is_of_ballots = electorate and rows.type == electorate.type
    if not (first and first.changes and is_of_ballots and environment.is_under_a_rule):
        return []
    last = rows.second_edit if rows.second_edit and rows.second_edit.changes else first
    try:
        opening = "There,"  # An election that is built from blank ballots has no earlier winners.
        if last is not first or not (rows.starts_empty and rows.is_nearest):
            earlier = winners(with_ballots(environment, last.original))
            opening = f"Before, {winning(earlier)}. Afterwards,"
        return outcome_blocks(tabulated(with_ballots(environment, last.relation())), opening, room)
    except RelpyError:  # A user's own rule may take other arguments.
        return []


def outcome_of_control(answer: Sets, environment: ElectionEnvironment, room: int) -> list[Block]:
    """Shows the election after the first listed deletion, addition or bribe."""
    electorate = environment.electorate
    if not (electorate and answer.wording and answer.listed):
        return []
    try:
        after = election_after(environment, answer, answer.listed[0])
    except RelpyError:
        return []
    is_changed, tabulation = answer.fewest != 0, under_rule(environment, after)
    outcome = outcome_blocks(tabulation, "Afterwards,", room) if tabulation and is_changed else []
    if not is_about_margins(environment, tabulation):
        return outcome
    before, names = electorate.election, after.alternatives
    margins, blocks = after.margins(electorate.unranked), list[Block]()
    if answer.wording.verb == "delete" and answer.members is electorate.voters:
        when = " after the first of these deletions" * is_changed
        if shown := matrix(names, names, margins > 0, room):
            heading = f"Dominance{when} (X: the row beats the column):"
            blocks += [Gap(), Paragraph(heading), Verbatim(shown)]
    if is_changed and len(names) <= _MOST_ALTERNATIVES:
        old = before.margins(electorate.unranked)
        focus = [answer.target] if answer.target else winners(environment) if tabulation else []
        if len(focus) == 1 and focus[0] in names and len(names) > 1:
            blocks += [Gap(), *_margins(focus[0], before, old, after, margins, room)]
        outcome = outcome or [Gap(), Paragraph(majority_sentence(after, margins > 0))]
    return blocks + outcome


def _margins(
    name: str, before: Election, old: Integers, after: Election, new: Integers, room: int
) -> Iterator[Block]:
    was, now = (
        dict(
            zip(
                election.alternatives,
                margins[election.alternatives.index(name)].tolist(),
                strict=True,
            )
        )
        for election, margins in ((before, old), (after, new))
    )
    rows = [
        [clipped(b, room - _MARGIN_COLUMNS), *(f"{m[b]:+,}" if m[b] else "0" for m in (was, now))]
        for b in now
        if b != name
    ]
    yield Paragraph(f"The margins of {name}:")
    yield Table([["Over", "Before", "After"], *rows], (1, 2))


def majority_sentence(after: Election, beats: Bits) -> str:
    """Names the Condorcet winner in a sentence, or else the uncovered alternatives."""
    names = np.array(after.alternatives, object)
    if best := names[of_dominance("condorcet", beats)[:, 0]].tolist():
        return f"Afterwards, {best[0]} is the Condorcet winner."
    uncovered = names[of_dominance("uncovered", beats)[:, 0]].tolist()
    verb = "are" if len(uncovered) > 1 else "is"
    return f"Afterwards, there is no Condorcet winner, and {series(uncovered)} {verb} uncovered."
