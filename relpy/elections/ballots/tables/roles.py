"""Infers the shape of a table and the role of each column. An ambiguous table is refused."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import combinations

from relpy.elections.ballots.election import Options
from relpy.elections.ballots.names import choose_contest, key
from relpy.elections.ballots.tables import long, questions, vocabulary
from relpy.elections.ballots.tables.layout import Layout
from relpy.elections.ballots.tables.sample import Sample, cell, grades, is_strict_order
from relpy.errors import RelpyError
from relpy.text import series

_MAX_AMBIGUOUS_COLUMNS = 5
_SIGNIFICANT_ROWS = 8
"""With fewer rows, a name may stay in one column by chance."""


def find_layout(sample: Sample, options: Options, notes: list[str]) -> Layout:
    """Infers the layout of a table from its sample and the user's options.

    It strips counts such as `3X`, and words around ranks, from the sample's rows.
    """
    prefixed = _strip_copies(sample)
    chosen = [c for wanted in options.columns for c in questions.named(wanted, sample)]
    template = "" if options.ballot_format == "ranking" else _strip_template(sample, chosen, notes)
    finder = (
        _WithHeader(sample, options, notes)
        if sample.header
        else _WithoutHeader(sample, options, notes)
    )
    layout = long.find_layout(sample, chosen, options) or finder.layout(chosen, prefixed)
    finder.assign_other_columns(layout)
    layout.prefixed, layout.template = bool(prefixed), template
    return layout


def _strip_copies(sample: Sample) -> str:
    """Strips counts such as `3X` or `3:` from the rows, if that leaves numbers in their place.

    Gives one first cell that had such a count, or "" if nothing is stripped.
    """
    copied = [vocabulary.with_copies(cells) for _, cells in sample.body]
    first = cell(sample.header, 0)
    if not any(copied) or (first and vocabulary.is_about_the_voter(first)):
        return ""
    body = [
        (line, (c[1] or [""]) if c else cells)
        for (line, cells), c in zip(sample.body, copied, strict=True)
    ]
    if not all(
        vocabulary.is_blank(cells[0]) or vocabulary.grade(cells[0]) is not None for _, cells in body
    ):
        return ""
    # Times of day have that form too, but their minutes are no ranks.
    highest = max(max(grades(cells, range(1, len(cells))), default=0) for _, cells in body)
    if max(max(grades(cells, [0]), default=0) for _, cells in body) > max(highest, sample.width):
        return ""
    start = next(cells[0] for (_, cells), c in zip(sample.body, copied, strict=True) if c)
    sample.body = body
    vars(sample).pop("width", None)
    return start


def _strip_template(sample: Sample, chosen: list[int], notes: list[str]) -> str:
    """Reduces cells that differ only in a number, such as 'Platz 2', to that number.

    It does so only under headings that look like names. Gives the cells' template, or "" if none.
    """
    alike = defaultdict(list)
    for column in chosen or range(len(sample.header)):
        forms = {(vocabulary.numbered(text) or ("",))[0] for text in set(sample.filled(column))}
        if len(forms) == 1 and "" not in forms and not sample.is_numeric(column):
            alike[forms.pop()].append(column)
    template, columns = max(alike.items(), key=lambda item: len(item[1]), default=("", []))

    def is_name(heading: str) -> bool:
        is_rank = vocabulary.is_standing(heading) or vocabulary.rank_of(heading)
        is_other = vocabulary.is_about_the_voter(heading) or re.search(r"\d", heading)
        return not (is_rank or is_other)

    are_names = all(is_name(cell(sample.header, column)) for column in columns)
    if len(columns) < 2 or not are_names or vocabulary.is_alternative(template):
        return ""
    notes.append(
        f"Warning: cells such as '{sample.filled(columns[0])[0]}' are read as ranks. If they are "
        "alternatives, give --ballot-format ranking."
    )
    sample.body = [(n, [vocabulary.bare(t, template) for t in cells]) for n, cells in sample.body]
    return template


class _RoleFinder:
    """Holds what is common to finding the roles of columns with a header and without one."""

    def __init__(self, sample: Sample, options: Options, notes: list[str]) -> None:
        self._sample = sample
        self._options = options
        self._notes = notes
        wanted = options.count_column
        self._counted = (
            [] if wanted in (None, "none") else questions.named(wanted or "", sample)[:1]
        )

    def _first_column(self, layout: Layout, role: str) -> None:
        if role != "choice":
            layout.columns = [c for c in layout.columns if c] or [1]
            if role == "id":
                layout.ids = [0]
            else:
                layout.count = 0

    def _ambiguous_numbers(self) -> RelpyError:
        return self._sample.error(
            "These numbers may be alternatives in order, or the rank of each alternative.",
            "Give --ballot-format ranking for the former, or --ballot-format grid for the latter.",
        )

    def _ambiguous_count(self, columns: list[int]) -> RelpyError:
        named = series((f"'{self._sample.heading(c)}'" for c in columns), "or")
        hint = "Name the column of counts by --count-column, or give --count-column none."
        return self._sample.error(f"{named} may be the number of voters.", hint)


class _WithHeader(_RoleFinder):
    """Finds the roles of the columns in a table with a header."""

    def layout(self, chosen: list[int], prefixed: str) -> Layout:
        """Decides between a grid and a ranking, and finds the columns of the ballot."""
        sample, options, header = self._sample, self._options, self._sample.header
        everything = range(len(header))
        ranks = {c: r for c in everything if (r := vocabulary.rank_of(header[c])) is not None}
        settled = [*self._counted, *[0] * (options.first_column in ("id", "count"))]
        about = [
            c for c in everything if c not in ranks and vocabulary.is_about_the_voter(header[c])
        ]
        others = [c for c in everything if c not in about + settled]
        contest, asked = None, questions.by_heading(others, sample)
        by_rows = any(map(vocabulary.is_contest, header))
        if options.contest is not None and asked and not (chosen or by_rows):
            contest = choose_contest(list(asked), options.contest, sample.file)
            others, about = asked[contest], []
            ranks = {c: rank for c, rank in ranks.items() if c in others}
        grid = options.ballot_format == "grid"
        if options.ballot_format not in ("grid", "ranking") and 2 * len(ranks) < len(others):
            grid = self._is_grid(chosen or others, ranks, bool(chosen))
        if chosen:
            columns = chosen
        elif grid:
            columns = self._graded(others, [c for c in about if c not in settled])
        elif ranks:
            columns = self._ranked(ranks, others)
        else:
            columns = self._columns_by_cells([c for c in others if not sample.is_tally(c, others)])
        if not columns:
            raise sample.error("No column seems to hold ranks or choices.")
        open_ended = not (grid or chosen) and columns[-1] == len(header) - 1
        return Layout("grid" if grid else "ranking", sample, columns, open_ended, contest=contest)

    def assign_other_columns(self, layout: Layout) -> None:
        """Finds the ids, the count and the contest among the other columns."""
        header = self._sample.header
        rest = [c for c in range(len(header)) if c not in layout.columns]
        contests = [c for c in rest if vocabulary.is_contest(header[c])]
        contests.sort(key=self._sample.is_numeric)
        if self._options.contest is not None:
            holding = key(self._options.contest)
            contests.sort(key=lambda c: holding not in map(key, self._sample.entries(c)))
        layout.contest_column = next(iter(contests), layout.contest_column)
        layout.ids = [c for c in rest if vocabulary.is_id(header[c]) and layout.shape != "long"]
        if self._options.first_column:
            self._first_column(layout, self._options.first_column)
        if layout.count is None:
            layout.count = next(iter(self._counted or self._counts(layout, rest)), None)

    def _counts(self, layout: Layout, rest: list[int]) -> list[int]:
        sample, header = self._sample, self._sample.header
        if self._options.count_column:
            return []
        counts = [
            c for c in rest if vocabulary.is_count(header[c]) or key(header[c]) in ("n", "num")
        ]
        # Rows that all differ, and have no id, are what a file with counts looks like.
        ballots = {tuple(cell(cells, c) for c in layout.columns) for _, cells in sample.body}
        if (
            not (counts or layout.ids)
            and layout.shape == "ranking"
            and len(ballots) == len(sample.body)
        ):
            unknown = [c for c in rest if not vocabulary.is_about_the_voter(header[c])]
            tallies = filter(sample.is_tally, unknown)
            doubtful = [c for c in tallies if not sample.is_consecutive(c) or len(ballots) < 3]
        else:
            doubtful = counts if len(counts) > 1 else []
        if doubtful:
            raise self._ambiguous_count(doubtful)
        return counts

    def _is_grid(self, columns: list[int], ranks: dict[int, int], chosen: bool) -> bool:
        sample = self._sample
        numeric = [c for c in columns if sample.is_numeric(c, blank=False)]
        if numeric and [sample.header[c] for c in columns] == [
            str(k + 1) for k in range(len(columns))
        ]:
            raise self._ambiguous_numbers()
        if not all(map(sample.is_numeric, ranks)) or 2 * len(ranks.keys() & numeric) > len(numeric):
            return False
        if not (len(numeric) > 1 or (numeric and all(map(sample.is_numeric, columns)))):
            return False
        if chosen or not self._rankings([c for c in columns if not sample.is_numeric(c)]):
            return True
        if 2 * sum(1 in row for row in sample.grades(numeric)) > len(sample.body):
            raise sample.error(
                "The table ranks by names in some columns, and by numbers in others."
            )
        return False

    def _rankings(self, columns: list[int]) -> list[list[int]]:
        groups = questions.by_names(columns, self._sample)
        return [group for group in groups if questions.is_ranking(group, self._sample)]

    def _columns_by_cells(self, columns: list[int]) -> list[int]:
        """Picks the columns of the ballot by their cells, where no heading numbers the ranks."""
        sample = self._sample
        standings = all(vocabulary.is_standing(sample.header[c]) for c in columns)
        if self._options.ballot_format or len(sample.header) == 1 or standings:
            return columns
        rankings = self._rankings(columns)
        if len(rankings) > 1:
            firsts = series(f"'{sample.heading(group[0])}'" for group in rankings)
            raise sample.error(
                f"The table holds several rankings, which start at the columns {firsts}."
            )
        if not rankings:
            filled = [c for c in columns if sample.filled(c)]
            return (
                filled
                if len(filled) == 1 and vocabulary.asks_for_a_vote(sample.header[filled[0]])
                else []
            )
        (group,) = rankings
        if len(group) == 1:
            return group
        asked = list(questions.by_heading(columns, sample).values())
        if whole := next((question for question in asked if set(group) <= set(question)), None):
            return whole
        for c in columns:
            # A name that keeps its place shares none with the other columns.
            beside = c not in group and group[0] - 1 <= c <= group[-1] + 1
            found = len(questions.names_in(c, sample))
            if beside and found and (found == 1 or len(sample.body) < _SIGNIFICANT_ROWS):
                raise sample.error(
                    f"relpy cannot tell whether the column '{sample.heading(c)}' is one more rank."
                )
        return [c for c in columns if c in group or (c > group[0] and not sample.filled(c))]

    def _ranked(self, ranks: dict[int, int], others: list[int]) -> list[int]:
        """Orders the columns that are headed by a rank, and refuses if another may be one too."""
        sample = self._sample
        columns, numbers = sorted(ranks, key=ranks.__getitem__), sorted(ranks.values())
        if len(set(numbers)) < len(numbers):
            if len(asked := questions.by_heading(columns, sample)) > 1:
                choose_contest(list(asked), None, sample.file, questions.OR_COLUMNS)
            raise sample.error("Several columns claim one rank.")
        names = {key(text) for c in columns for text in sample.filled(c)}
        if names and all(name.isdigit() for name in names):
            self._notes.append(
                "The numbers are read as alternatives. "
                "If they are ranks, give --ballot-format grid."
            )
            return columns
        missing = numbers[0] > 1 or numbers[-1] - numbers[0] >= len(numbers)
        for c in sorted(set(others) - set(columns)):
            # A column of names that their rows lack is one more rank.
            filled = [cells for _, cells in sample.body if not vocabulary.is_blank(cell(cells, c))]
            known = [cells for cells in filled if key(cells[c]) in names and not cells[c].isdigit()]
            adds = [cells for cells in known if cells.count(cells[c]) == 1]
            beside = abs(c - columns[-1]) == 1 and len(columns) < 3
            if filled and (missing or 2 * len(adds) > len(filled) or (beside and adds)):
                raise sample.error(
                    f"The column '{sample.header[c]}' seems to be a rank too, "
                    "but its heading does not say which."
                )
        return columns

    def _graded(self, columns: list[int], about: list[int]) -> list[int]:
        """Picks the columns of a grid that are alternatives."""
        sample, header = self._sample, self._sample.header
        columns = list(filter(sample.is_numeric, columns))
        asked = questions.by_heading(columns, sample)
        # 'Green - Ann' and 'Labour - Bo' are one question, if only one of them can be first.
        firsts = [[1 in row for row in sample.grades(group)] for group in asked.values()]
        twice = sum(sum(row) > 1 for row in zip(*firsts, strict=True))
        bracketed = all(vocabulary.bracketed(header[group[0]])[1] for group in asked.values())
        if len(asked) > 1 and (bracketed or self._options.scores or 2 * twice > len(sample.body)):
            choose_contest(list(asked), None, sample.file, questions.OR_COLUMNS)
        if len(asked) == 1:
            forms = dict(vocabulary.bracketed(header[c]) for c in columns)
            if len(in_form := [question for question, name in forms.items() if name]) > 1:
                raise sample.error(f"The form asks several questions: {series(in_form)}.")
            ballots = sum(map(bool, sample.grades(columns)))
            if bracketed or sum(firsts[0]) == ballots >= _SIGNIFICANT_ROWS:
                return next(iter(asked.values()))
        return self._completed(self._without_empty_columns(columns), about)

    def _without_empty_columns(self, columns: list[int]) -> list[int]:
        """Drops each empty column, unless it adjoins the others and is not headed by a question."""
        filled = [c for c in columns if any(self._sample.entries(c))] or columns
        return [
            c
            for c in columns
            if c in filled
            or (
                set(range(min(c, filled[0]), filled[0])) | set(range(filled[-1], c)) <= set(columns)
                and not self._sample.header[c].endswith("?")
            )
        ]

    def _completed(self, columns: list[int], about: list[int]) -> list[int]:
        """Adds the columns, such as 'No' or 'Ward', whose numbers close every gap in the ranks.

        They come from `about`, the columns whose headings seem to describe the voter.
        """
        sample = self._sample
        about = [c for c in about if not vocabulary.is_bookkeeping(sample.header[c])]
        ambiguous = [c for c in about if sample.is_numeric(c, blank=False)][
            -_MAX_AMBIGUOUS_COLUMNS:
        ]
        subsets = [c for k in range(len(ambiguous) + 1) for c in combinations(ambiguous[::-1], k)]
        # A count of 3 beside two ranks is a count, unless the ranks need it.
        counts = {c for c in ambiguous if vocabulary.is_count(sample.header[c])}
        subsets.sort(key=lambda added: (len(counts.intersection(added)), -len(added)))
        for added in subsets if ambiguous else ():
            rows = (grades(cells, [*columns, *added]) for _, cells in sample.body)
            if strict := all(map(is_strict_order, rows)):
                if added:
                    return sorted([*columns, *added])
                break
        for c in sorted(set(ambiguous) - counts) if columns else ():
            # Ties and gaps leave no such proof. Columns about the voter usually stand first.
            in_column, others = sample.grades([c]), sample.grades(columns)
            small = max(max(in_column)) <= len(columns) + len(
                ambiguous
            ) and not sample.is_consecutive(c)
            leads = any(
                cell_ranks == [1] and 1 not in row
                for cell_ranks, row in zip(in_column, others, strict=True)
            )
            among = c > columns[0] or (leads and min(in_column) != max(in_column))
            if small and (not all(in_column) or (among and not strict)):
                heading = sample.heading(c)
                raise sample.error(
                    f"The column '{heading}' may be an alternative, or may describe the voter."
                )
        return columns


class _WithoutHeader(_RoleFinder):
    """Finds the roles of the columns in a table without a header."""

    def layout(self, chosen: list[int], prefixed: str) -> Layout:
        """Decides between a grid and a ranking, and finds the ballot, id and count columns."""
        sample, options = self._sample, self._options
        texts = {text for _, cells in sample.body for text in cells if text}
        no_opinion = {text for text in texts if text == "-" or key(text) == "no opinion"}
        skipped = {text for text in texts if options.blank and vocabulary.is_blank(text)}
        numeric = all(vocabulary.grade(text) is not None for text in texts - no_opinion - skipped)
        shape = options.ballot_format
        if (
            shape not in ("grid", "ranking")
            and numeric
            and not (no_opinion or "x" in prefixed.lower())
        ):
            raise self._ambiguous_numbers()
        grid = shape == "grid" or (numeric and shape != "ranking")
        columns = [c for c in chosen or range(sample.width) if c not in self._counted]
        open_ended = not chosen and self._counted != [sample.width - 1]
        layout = Layout(
            "grid" if grid else "ranking", sample, columns or [sample.width], open_ended
        )
        layout.count = next(iter(self._counted), None)
        if options.first_column:
            self._first_column(layout, options.first_column)
        elif not (numeric or chosen) and 0 in columns:
            self._guess_first_column(layout)
        if not (grid or numeric or chosen):
            self._tallies(layout)
        return layout

    def assign_other_columns(self, layout: Layout) -> None:
        """Sets the count column, if the user named one."""
        layout.count = next(iter(self._counted), layout.count)

    def _tallies(self, layout: Layout) -> None:
        """Handles columns of numbers among columns of names, which may be counts of voters."""
        sample, given = self._sample, self._options.count_column
        tallies = [c for c in layout.columns if sample.is_tally(c, layout.columns)]
        if self._options.first_column == "choice":
            tallies = [c for c in tallies if c]
        if (
            tallies == [sample.width - 1]
            and sample.width > 2
            and not given
            and layout.count is None
        ):
            layout.count = tallies[0]
            self._notes.append("The last column is read as the number of voters.")
        elif tallies and not given and not self._options.ballot_format:
            raise self._ambiguous_count(tallies)
        elif not given:
            return
        layout.columns = [c for c in layout.columns if c not in tallies]
        layout.open_ended = layout.open_ended and sample.width - 1 not in tallies

    def _guess_first_column(self, layout: Layout) -> None:
        if (role := self._role_of_first(layout.columns[1:])) != "choice":
            meaning = "the voter's id" if role == "id" else "the number of voters"
            self._notes.append(
                f"The first column is read as {meaning}; --first-column changes that."
            )
            self._first_column(layout, role)

    def _role_of_first(self, others: list[int]) -> str:
        sample = self._sample
        values = sample.entries(0)
        rests = [
            frozenset(key(cells[c]) for c in others if c < len(cells)) for _, cells in sample.body
        ]
        named = frozenset().union(*rests)
        numeric = sample.is_numeric(0, blank=False)
        if not named or (
            named & set(map(key, values)) - {""} and not (numeric and sample.is_tally(0, others))
        ):
            return "choice"
        distinct = len(set(values)) == len(values)
        if numeric and self._counted:
            return "id"
        if numeric:
            if not distinct or values == ["1"]:
                return "count"
            if len(values) > 1 and (sample.is_consecutive(0) or len(values) > 200):
                return "id"
            raise sample.error(
                "The numbers in the first column may be voter ids or counts of voters.",
                "Give --first-column id or --first-column count.",
            )
        stems = {re.sub(r"\d+", "0", key(text)) for text in values}
        coded = all("0" in stem for stem in stems) and not stems & {
            re.sub(r"\d+", "0", n) for n in named
        }
        alike = len(set(rests)) == 1 and len(named) > 1
        many = len(values) > 2 * len(named) + 2
        several = len(values) > 1 or bool(stems & {"v0", "voter0", "voter 0"})
        return "id" if distinct and several and (coded or alike or many) else "choice"
