"""Arranges an audit in sections for both `text` and `page`, with the summary first."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relpy.algebra.values import Integers
from relpy.elections.audit.findings import Finding, Findings
from relpy.elections.audit.questions import MARGIN, PARADOXES, QUESTIONS, AuditQuestion
from relpy.elections.reports.rounds import outcome_sentence, tie_sentence, untried_sentence, winning
from relpy.elections.rounds import Round
from relpy.report import document
from relpy.report.confirmation import confirmation_sentence
from relpy.report.document import Paragraph, Points, Table
from relpy.text import counted, series

_MOST_CHANGES = 12
_UNCHECKED = "That rests on the solver's floating-point bounds, unchecked in integers."
_STATES = {
    "None, proven": "exact",
    "None, by floating-point bounds that are unchecked in integers": "solver",
    "Still open": "open",
    "These do not arise": "moot",
}
"""The summary lists the questions without a case under these openings, by their state."""


class Command(NamedTuple):
    """A block with the command line that repeats a question."""

    text: str


class Rounds(NamedTuple):
    """A block with the counts of each round."""

    rounds: list[Round]
    winners: list[str]


class Pairwise(NamedTuple):
    """A block with the number of ballots that rank each alternative above each other."""

    names: list[str]
    counts: Integers


Part = document.Block | Command | Rounds | Pairwise
"""An audit has three kinds of block of its own, which its page draws with colours and bars."""


class Section(NamedTuple):
    """A titled part of an audit."""

    title: str
    blocks: list[Part]


def report(found: Findings) -> list[Section]:
    """Gives the sections of an audit. The title of the first is that of the whole."""
    source, tabulation = found.electorate.source, found.tabulation
    title = f"Audit of {Path(source).name if source else 'the ballots'} under {found.rule}"
    sections = [Section(title, list(_summary(found)))]
    if tabulation and tabulation.rounds:
        rounds = Rounds(tabulation.rounds, tabulation.winners)
        command = Command(found.repeat("elect.prog", {"rule": found.rule}))
        sections.append(Section("Rounds" if tabulation.rounds[1:] else "Counts", [rounds, command]))
    sections += [Section(question.title, list(_details(question, found))) for question in QUESTIONS]
    return [*sections, _winners(found), _head_to_head(found), _reading(found)]


def _summary(found: Findings) -> Iterator[Part]:
    election, tabulation = found.electorate.election, found.tabulation
    among = counted(len(election.alternatives), "alternative")
    size = f"{counted(election.voters, 'ballot')}, {among}"
    if tabulation is None:
        yield Paragraph(f"Who wins is not known, as the count ran into a limit ({size}).")
        return
    outcome = winning(tabulation.winners) if tabulation.winners else "Nobody wins"
    if is_for_several := (seats := election.report.seats or 1) > 1:
        yield Paragraph(
            f"The file is of an election for {seats:,} seats, but this audit counts its ballots "
            "for one seat. An alternative that does not win this count may well have been elected."
        )
    ties = tie_sentence(tabulation) or untried_sentence(tabulation)
    yield Paragraph(f"{outcome} ({size}). {ties}".strip())
    beats_all = (found.pairwise > found.pairwise.T).sum(axis=1) == len(found.pairwise) - 1
    margin = found.answers[MARGIN.key]
    points = [_summed_up(MARGIN, found)] if margin.fewest or not margin.bound else []
    for name in (election.alternatives[a] for a in np.flatnonzero(beats_all)):
        loses = "does not win this count" if is_for_several else "loses"
        yet = f", and yet {loses}" * (name not in tabulation.winners)
        points.append(f"{name} beats every other head to head{yet}.")
    if not beats_all.any():
        points.append("Nobody beats every other head to head.")
    known = [elected for elected in found.winners.values() if elected is not None]
    if known:
        agree = f"{known.count(tabulation.winners)} of {counted(len(known), 'rule')}"
        points.append(f"The outcome is the same under {agree}.")
    answers = [(question, found.answers[question.key]) for question in PARADOXES]
    points += [_summed_up(question, found) for question, finding in answers if finding.fewest]
    without_case = [(MARGIN, margin)] * bool(margin.bound) + answers
    for opening, state in _STATES.items():
        titles = [
            question.title.lower()
            for question, finding in without_case
            if not finding.fewest and _state(finding) == state
        ]
        points += [f"{opening}: {series(titles)}."] if titles else []
    yield Points(points)


def _state(finding: Finding) -> str:
    return "moot" if finding.is_moot else "open" if finding.bound else finding.proof


def _summed_up(question: AuditQuestion, found: Findings) -> str:
    finding = found.answers[question.key]
    is_flat_denial = _state(finding) == "solver" and finding.fewest is None
    return _verdict(question, found) + f" {_UNCHECKED}" * is_flat_denial


def _verdict(question: AuditQuestion, found: Findings) -> str:
    finding = found.answers[question.key]
    winners = found.tabulation.winners if found.tabulation else []
    if finding.is_moot:
        return f"This question does not arise, as {'everyone' if winners else 'nobody'} wins."
    if finding.fewest is None and finding.bound is None:
        return question.none
    if finding.fewest is None:
        least = f", but at least {finding.bound:,} {question.noun}s would be needed"
        return f"Still open: no case is known{least * (finding.bound != 1)}."
    text = question.found.format(
        many=counted(finding.fewest, question.noun),
        target=finding.target,
        winners="every winner" if winners[1:] else "the winner",
        withdrawn=series(finding.withdrawn or [""]),
    )
    if finding.after and finding.after.tie:
        text = f"{text[:-1]}, through a tie."
    return text + (f" Perhaps fewer do, but at least {finding.bound:,}." if finding.bound else "")


def _details(question: AuditQuestion, found: Findings) -> Iterator[Part]:
    finding = found.answers[question.key]
    if finding.is_moot:
        yield Paragraph(_verdict(question, found))
        return
    if finding.bound:
        proof = finding.failure or "Time ran out."
    elif finding.proof == "solver":
        proof = _UNCHECKED
    else:
        proof = "Fewer cannot; that is proven." if finding.fewest else "That is proven."
    yield Paragraph(f"{_verdict(question, found)} {proof}")
    if finding.confirmation and not finding.bound:
        yield Paragraph(confirmation_sentence(finding.confirmation))
    if finding.rows:
        shown, rest = finding.rows[:_MOST_CHANGES], finding.rows[_MOST_CHANGES:]
        rows = [[f"{number:,}", old, new] for number, old, new in shown]
        yield Table([["Ballots", "From", "To"], *rows], (0,), "  ", folds=True)
        if rest:
            more = counted(sum(amount for amount, _, _ in rest), "ballot")
            yield Paragraph(f"And {more} in {counted(len(rest), 'other way')}; JSON has them all.")
    if finding.after:
        yield Paragraph(outcome_sentence(finding.after))
    if clashes := found.clashes[question.key]:
        yield Paragraph(
            f"No command repeats this, since `run` would take your {series(clashes)} for relpy's "
            f"own, or the other way round. Rename {'them' if clashes[1:] else 'it'} to get one."
        )
        return
    targets = found.targets(question)
    target = targets[0] if len(targets) == 1 else finding.target
    options = dict[str, str | bool](question.options(found.rule, target))
    if question.targets and target is None:
        options["all-targets"] = True
    yield Command(found.repeat(question.program, options))


def _winners(found: Findings) -> Section:
    rules: dict[str, list[str]] = {}
    for rule, names in found.winners.items():
        text = "(not known in time)" if names is None else series(names or ["(nobody)"])
        rules.setdefault(text, []).append(rule)
    rows = [
        [who, ", ".join(agreeing)]
        for who, agreeing in sorted(rules.items(), key=lambda e: -len(e[1]))
    ]
    command = Command(found.repeat("elect.prog", {"rule": "NAME"}))
    table = Table([["Winners", "Rules"], *rows], (), "  ", folds=True)
    return Section("Winners under other rules", [table, command])


def _head_to_head(found: Findings) -> Section:
    order = found.by_strength()
    names = [found.electorate.election.alternatives[a] for a in order]
    table = Pairwise(names, found.pairwise[np.ix_(order, order)])
    return Section(
        "Head to head", [Paragraph("The ballots that rank the row above the column."), table]
    )


def _reading(found: Findings) -> Section:
    election = found.electorate.election
    facts = [
        f"Format: {election.report.format}.",
        *(
            f"Columns {what}: {', '.join(columns)}."
            for what, columns in (
                ("used", election.report.used),
                ("ignored", election.report.ignored),
            )
            if columns
        ),
        f"Ballots: {election.voters:,}; with ties: {election.tied:,}; "
        f"truncated: {election.truncated:,}; blank: {election.blank:,}.",
    ]
    return Section("How the ballots were read", [Points(facts + found.notes)])
