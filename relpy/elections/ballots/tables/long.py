"""Reads tables with a row for each voter and alternative: `ballot_id, rank, choice`."""

from __future__ import annotations

import re

import numpy as np

from relpy.elections.ballots.election import NO_OPINION, UNRANKED, Numbering, Options, Report
from relpy.elections.ballots.official import OVERVOTE, Marks
from relpy.elections.ballots.tables import vocabulary
from relpy.elections.ballots.tables.grids import graded
from relpy.elections.ballots.tables.layout import Layout
from relpy.elections.ballots.tables.places import Places, best_places, spread
from relpy.elections.ballots.tables.rankings import classes, entries_of, merge_spellings
from relpy.elections.ballots.tables.rows import Rows
from relpy.elections.ballots.tables.sample import LONG_HINT, Sample

_RANK = re.compile(r"(vote |choice )?(rank(ing)?|position|place|pref(erence)?|order)( \w+)?")
_SCORE = re.compile(r"score|rating|points")
_CHOICE = re.compile(r"choice( name)?|vote|selection|mark")
_PLACE = re.compile(r"precinct.*|ward|district|county|batch|tabulator|polling place.*")


def find_layout(sample: Sample, chosen: list[int], options: Options) -> Layout | None:
    """Gives the layout of a long table, or None if the table has another shape.

    `chosen` holds the columns that the user named.
    """
    if options.ballot_format == "long" and len(chosen) > 2:
        return Layout("long", sample, [*chosen[-2:], *chosen[:-2]])
    if options.ballot_format != "long" and (options.ballot_format or chosen):
        return None
    words = dict(enumerate(map(vocabulary.words, sample.header)))
    graded = [c for c in words if sample.is_numeric(c, blank=False)]
    ranks = [c for c in graded if _RANK.fullmatch(words[c])]
    ranks.sort(
        key=lambda c: "counted" not in words[c]
    )  # Prefer the rank as counted to the one marked.
    scores = [c for c in graded if _SCORE.fullmatch(words[c])]
    choices = [
        c for c in words if vocabulary.is_alternative(words[c]) or _CHOICE.fullmatch(words[c])
    ]
    choices.sort(key=sample.is_numeric)  # Prefer names to their ids.
    if not (choices and (ranks or scores)):
        if options.ballot_format == "long":
            raise sample.error(
                "The headings do not name both a column of ranks and a column of choices.",
                LONG_HINT,
            )
        return None
    # An id that never repeats identifies the row, and not the voter.
    ids = [c for c in words if vocabulary.is_id(sample.header[c]) and c not in choices + ranks]
    ids = [c for c in ids if not vocabulary.is_contest(words[c])]
    voter = [c for c in ids if len(set(sample.entries(c))) < len(sample.body)] or ids
    if not voter:
        raise sample.error(
            "This table ranks alternatives, but no column names the voter.", LONG_HINT
        )
    if not ranks and not options.scores:
        hint = "Give --scores to read them as an order, highest best."
        raise sample.error(
            f"The column '{sample.heading(scores[0])}' holds scores, not ranks.", hint
        )
    grade = ((scores if options.scores else ranks) or ranks)[0]
    places = [c for c in words if _PLACE.fullmatch(words[c]) and c not in voter]
    layout = Layout("long", sample, [grade, choices[0], *voter, *places])
    layout.contest_column = next((c for c in words if words[c] == "race"), None)
    return layout


def read(rows: Rows, layout: Layout, options: Options, report: Report) -> tuple[Places, list[str]]:
    """Gives each voter's ranks of the alternatives, and the voters' ids.

    It reduces `rows` to one row for each voter.
    """
    file, heading = layout.sample.file, layout.sample.heading(layout.columns[0])
    same = Numbering[str]().of(rows.texts)
    nameless = np.array([not text for text in rows.texts])[rows.cells[:, 2]]
    if nameless.any():
        raise file.error("This row names no voter.", rows.line_of(nameless.argmax()))
    keys = np.ascontiguousarray(same[rows.cells[:, 2:]])
    voter = Numbering[bytes]().of(keys.view(f"V{8 * keys.shape[1]}").ravel().tolist())
    grades = graded(rows.cells[:, :1], rows, lambda _: heading, options.scores, 0, file, report)[
        :, 0
    ]
    spelled = Numbering[str]()
    texts = {k: rows.texts[k] for k in np.unique(rows.cells[:, 1]).tolist()}
    entries = {k: entries_of(text, classes(text), spelled) for k, text in texts.items()}
    kind, _, (spelling, _) = spread(rows.cells[:, 1:2], entries)
    uses = np.bincount(spelling[spelling != OVERVOTE]).tolist()
    alternatives, number = merge_spellings(list(spelled), uses, report.notes)
    _, first, voter_of_row = np.unique(voter[rows.kinds], return_index=True, return_inverse=True)
    if (unequal := rows.weights != rows.weights[first][voter_of_row]).any():
        line = int(rows.lines[unequal.argmax()])
        raise file.error("This voter has a different count in an earlier row.", line)
    ids = [rows.texts[k] for k in rows.cells[rows.kinds[first], 2].tolist()]
    rows.kinds, rows.lines, rows.weights = (
        voter_of_row[first],
        rows.lines[first],
        rows.weights[first],
    )
    voters = np.zeros(len(first), np.int64)
    voters[rows.kinds] = rows.weights
    marks = Marks(voter[kind], grades[kind], number[spelling])
    ranked = marks.where((marks.rank != NO_OPINION) & (marks.rank != UNRANKED))
    places, _ = best_places(ranked, voters, alternatives, options, report, file)
    no_opinion = marks.where((marks.rank == NO_OPINION) & (marks.alternative != OVERVOTE))
    no_opinion = no_opinion.where(places[no_opinion.ballot, no_opinion.alternative] == UNRANKED)
    places[no_opinion.ballot, no_opinion.alternative] = NO_OPINION
    report.declared = False
    return Places(alternatives, places), ids
