"""Composes the picture of a control result: who is acted on, and the election afterwards."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from relpy.elections.ballots.election import Election
from relpy.elections.effects import election_after
from relpy.elections.environment import ElectionEnvironment, Electorate
from relpy.elections.majorities import of_dominance
from relpy.elections.reports.outcome import is_about_margins, majority_sentence, under_rule
from relpy.elections.reports.rounds import outcome_sentence, round_rows
from relpy.elections.rounds import Round
from relpy.errors import RelpyError
from relpy.report.document import Block, Entry
from relpy.report.layout import clipped, paragraph, with_commas, wrapped
from relpy.report.members import LONG, Phrasing, items
from relpy.report.pictures.scenes import (
    MAX_LABEL,
    PANEL_ROOM,
    WIDE_ROOM,
    Grid,
    Margins,
    Numbers,
    Panel,
    Scene,
    Words,
    check_size,
    hasse_diagram,
    lines_in_picture,
    short_labels,
)
from relpy.report.sets import verdict
from relpy.text import counted
from relpy.workspace.answers import Sets

_MAX_MARGINS, _LAST_ROUNDS = 60, 8


def with_election(
    scene: Scene, electorate: Electorate, answer: Sets, outcome: list[Block]
) -> Scene:
    """Adds a line that names the election to the heading, and then the outcome."""
    added = [_election_line(electorate, answer.target), *lines_in_picture(outcome)]
    return replace(scene, heading=scene.heading + added)


def _election_line(electorate: Electorate, target: str | None) -> str:
    election, name = electorate.election, Path(electorate.source or "given in Python").name
    size = counted(election.voters, "voter"), counted(len(election.alternatives), "alternative")
    line = f"Election: {clipped(name, MAX_LABEL)} ({', '.join(size)})."
    return line if target is None else f"{line} Target: {clipped(target, MAX_LABEL)}."


def control_scene(answer: Sets, phrasing: Phrasing, environment: ElectionEnvironment) -> Scene:
    """Shows who is acted on, and the rounds, margins or covering relation after that."""
    assert environment.electorate is not None
    who, electorate = _who(answer, phrasing), environment.electorate
    heading = paragraph(verdict(answer, phrasing), WIDE_ROOM)
    heading.append(_election_line(electorate, answer.target))
    try:
        after = election_after(environment, answer, answer.listed[0])
    except RelpyError:  # The ballots cannot say what the program's verb does.
        return Scene([who], heading)
    check_size(len(after.alternatives))
    if tabulation := under_rule(environment, after):
        heading = heading + paragraph(outcome_sentence(tabulation), WIDE_ROOM)
    if not is_about_margins(environment, tabulation):
        rounds = [_rounds(tabulation.rounds, tabulation.winners)] if tabulation else []
        return Scene([who, *rounds], heading)
    margins = _margins(electorate, after, answer.target)
    wins = margins.margins > 0
    if tabulation is None:
        beats = after.margins(electorate.unranked) > 0
        heading = heading + paragraph(majority_sentence(after, beats), WIDE_ROOM)
    key = "Yellow: the target.   " * (answer.target is not None)
    key += "Blue: the row beats the column.   Red: the outcome has changed."
    fits = len(margins.labels) <= _MAX_MARGINS
    dominance = Grid("Dominance after", margins.labels, margins.labels, wins, margins.marked)
    panels = [who, margins if fits else dominance]
    if environment.shows("covering"):
        covers = of_dominance("covering", wins)
        panels.append(hasse_diagram("Covering after", margins.labels, covers, margins.marked))
        key += "   Covering points down; the top row is uncovered."
    return Scene(panels, heading, key)


def _rounds(rounds: list[Round], winners: list[str]) -> Numbers:
    shown = range(max(len(rounds) - _LAST_ROUNDS, 0), len(rounds))
    rows = round_rows(rounds, shown)
    names, cells = [row[0] for row in rows], [row[1:] for row in rows]
    heads, marked = [str(k + 1) for k in shown], np.isin(names, winners)
    return Numbers(
        "Rounds after" if rounds[1:] else "Counts after", short_labels(names), heads, cells, marked
    )


def _who(answer: Sets, phrasing: Phrasing) -> Panel:
    assert phrasing.wording is not None
    members, chosen = answer.members, answer.listed[0]
    meant = phrasing.acted_on(chosen)
    title = f"To {phrasing.wording.verb}: {np.count_nonzero(meant):,} of {members.size:,}"
    if members.size <= LONG // 2:
        labels = short_labels(members.all_labels())
        return Grid(title, labels, [""], meant[:, None], np.zeros_like(meant))
    if phrasing.summary:
        unindented = (
            replace(block, opening="", indent="    ") if isinstance(block, Entry) else block
            for block in phrasing.summary
        )
        return Words(title, lines_in_picture(unindented, PANEL_ROOM))
    listed = with_commas(short_labels(items(members, meant))) or ["none"]
    return Words(title, list(wrapped(listed, PANEL_ROOM, "", "")))


def _margins(before: Electorate, after: Election, target: str | None) -> Margins:
    new = after.margins(before.unranked)
    order = np.lexsort((-new.sum(axis=1), -np.sign(new).sum(axis=1)))
    names = [after.alternatives[k] for k in order]
    former = list(map(before.election.alternatives.index, names))
    old = before.election.margins(before.unranked)[np.ix_(former, former)]
    new, marked = new[np.ix_(order, order)], np.array([name == target for name in names])
    return Margins("Margins after", short_labels(names), new, marked, np.sign(old) != np.sign(new))
