"""Checks that the first rows of a table fit its layout, since any text can be cut into cells."""

import re
from collections import Counter
from fractions import Fraction

from relpy.elections.ballots import names
from relpy.elections.ballots.election import Options
from relpy.elections.ballots.judgement import are_scarce, examples
from relpy.elections.ballots.tables import questions, vocabulary
from relpy.elections.ballots.tables.layout import Layout
from relpy.elections.ballots.tables.rankings import classes, list_separator
from relpy.elections.ballots.tables.sample import (
    COLUMNS_HINT,
    LONG_HINT,
    cell,
    grades,
    is_strict_order,
)
from relpy.formats.files import File
from relpy.formats.sheets import Row
from relpy.text import counted, series

_TRANSPOSE = "If each column is a ballot, give --transpose."
_INSIST = (
    "If these are ballots, give --ballot-format ranking, or choose their columns by --columns."
)
_COUNTED = re.compile(r"\d+[\s:*x]+\S.*>.*|.*>.*\*\s*\d+")
_PLAIN_NAME = re.compile(r"[^\W\d]\w*|([^\W\da-z][\w'’.-]*,? ){1,3}[^\W\da-z][\w'’.-]*")
_FEW_ROWS = 4
"""A table with at most this many rows may show a pattern by chance."""
_FEW_NAMES, _MOST_STRAYS = 8, 5
_LONGEST_SCALE = 20
"""Some tools offer ranks up to this one, however few the alternatives."""


def refuse_schedule(rows: list[Row], file: File) -> None:
    """Refuses a preference schedule as textbooks print it, with a row for each rank."""
    ranks = [vocabulary.rank_of(cells[0]) for _, cells in rows[:4]]
    if [1, 2] in (ranks[:2], ranks[1:3], ranks[2:]):
        named = all(len(cells) > 1 and not grades(cells, [1]) for _, cells in rows[1:])
        firsts = {cells[0] for _, cells in rows}
        if named and not any(text in firsts for _, cells in rows for text in cells[1:]):
            raise file.error(
                "This table has a row for each rank, but relpy expects a row for each ballot.",
                rows[0][0],
                _TRANSPOSE,
            )


def check_layout(layout: Layout, options: Options) -> None:
    """Refuses a layout that the sample does not fit, skipping what the user's options settle."""
    if options.columns or layout.shape == "long":
        return
    if layout.shape == "grid":
        _refuse_transposed(layout)
        _refuse_unlike_column(layout, options.scores)
        if not (options.scores or options.ballot_format):
            _refuse_other_numbers(layout)
            _refuse_two_orders(layout)
            _refuse_lost_column(layout)
        return
    sample = layout.sample
    if len(layout.columns) == 1 and all(map(_COUNTED.fullmatch, sample.entries(layout.columns[0]))):
        hint = "Write the count in a column of its own, or as in ABIF: 5: Ann > Bo"
        raise sample.file.error(
            "These rankings seem to have a count within them.", sample.body[0][0], hint
        )
    headings = [cell(sample.header, c) for c in layout.columns]
    headed = any(map(vocabulary.rank_of, headings)) or all(map(vocabulary.is_standing, headings))
    if not (headed or options.ballot_format):
        _refuse_other_text(layout)


def _refuse_transposed(layout: Layout) -> None:
    sample, columns = layout.sample, layout.columns
    if 0 in columns or sample.is_numeric(0) or vocabulary.is_bookkeeping(cell(sample.header, 0)):
        return
    down = ([grade for row in sample.grades([c]) for grade in row] for c in columns)
    across = all(map(is_strict_order, sample.grades(columns)))
    several = len(sample.body) > 2 and len(columns) > 1
    if (several and not across and all(map(is_strict_order, down))) or vocabulary.is_alternative(
        cell(sample.header, 0)
    ):
        message = "This table seems to have a row for each alternative, not for each ballot."
        hint = f"{_TRANSPOSE} Otherwise name the alternatives by --columns."
        raise sample.file.error(message, sample.body[0][0], hint)


def _refuse_unlike_column(layout: Layout, scores: bool) -> None:
    sample, columns = layout.sample, layout.columns
    if len(columns) < 3 or not sample.header:
        return
    numbers = {c: {grade for row in sample.grades([c]) for grade in row} for c in columns}
    highest = {c: max(numbers[c], default=0) for c in columns}
    top, second = sorted(highest.values())[:-3:-1]
    for c in columns:
        usual = max(len(columns), second if highest[c] == top else top)
        serial = len(sample.body) > usual + 2 and sample.is_consecutive(c)
        apart = min(numbers[c], default=0) > (2 * usual if len(numbers[c]) > 1 else 1000)
        if serial or (apart and not scores):
            message = f"The numbers under '{sample.heading(c)}' are unlike the ranks beside them."
            has_names = not all(map(sample.is_numeric, range(sample.width)))
            raise sample.error(message, COLUMNS_HINT + f" {LONG_HINT}" * has_names)


def _refuse_other_numbers(layout: Layout) -> None:
    """Refuses a grid whose numbers are not ranks, such as sales or scores.

    Ranks start at 1, or stay within the number of alternatives.
    """
    size = len(layout.columns)

    def are_ranks(row: list[Fraction]) -> bool:
        highest = max(3 * size, _LONGEST_SCALE) if min(row) <= 1 else size
        return max(row) <= highest and all(grade.denominator <= 2 for grade in row)

    rows = [row for row in layout.sample.grades(layout.columns) if row]
    unlike = [row for row in rows if not are_ranks(row)]
    if 2 * len(unlike) >= len(rows) > 0 or (unlike and size == 1):
        shown = ", ".join(f"{float(grade):g}" for grade in unlike[0][:6])
        raise layout.sample.error(
            f"This does not read as ballots: numbers such as {shown} are not plausible "
            f"as ranks of {counted(size, 'alternative')}.",
            "If they are scores, give --scores; if ranks, --ballot-format grid. " + COLUMNS_HINT,
        )


def _refuse_two_orders(layout: Layout) -> None:
    """Refuses a grid in which most rows have ties that vanish when some columns are set apart.

    Those columns are a second question, or no part of the ballot.
    """
    sample, columns = layout.sample, layout.columns
    tied = [row for row in sample.grades(columns) if not is_strict_order(row)]
    if not sample.header or len(tied) <= _FEW_ROWS or 3 * len(tied) < 2 * len(sample.body):
        return

    def is_order(part: list[int]) -> bool:
        rows = (grades(cells, part) for _, cells in sample.body)
        return len(part) > 1 and all(map(is_strict_order, rows))

    for k, c in enumerate(columns):
        before, after = columns[:k], columns[k + 1 :]
        if is_order(before) and is_order([c, *after]):
            raise sample.error(f"A second question seems to start at '{sample.heading(c)}'.")
        if is_order(before + after):
            raise sample.error(
                f"The numbers under '{sample.heading(c)}' do not belong to the ranking."
            )
    # Several extra columns may stand at one end, such as a batch and a paper's number within it.
    for k in range(2, min(len(columns) - 1, _MOST_STRAYS + 1)):
        for strays, rest in (columns[:k], columns[k:]), (columns[-k:], columns[:-k]):
            if is_order(rest) and any([1] in sample.grades([c]) for c in strays):
                listed = series(f"'{sample.heading(c)}'" for c in strays)
                raise sample.error(f"The numbers under {listed} do not belong to the ranking.")


def _refuse_lost_column(layout: Layout) -> None:
    """Refuses a grid if rows lack one rank, and an ignored column holds just that number."""
    sample, lacking = layout.sample, []
    for _, cells in sample.body:
        ranks = grades(cells, layout.columns)
        missing = set(range(1, min(int(max(ranks, default=0)), len(ranks) + 2))).difference(ranks)
        lacking += [(cells, missing)] * (len(missing) == 1)
    if len(lacking) < 3 or len({min(gap) for _, gap in lacking}) < 2:
        return
    for column in range(sample.width):
        heading = sample.heading(column)
        is_free = column not in (*layout.columns, layout.count)
        numbers = ((re.findall(r"\d{1,9}", cell(cells, column)), gap) for cells, gap in lacking)
        fills_gaps = is_free and all(found and {int(found[-1])} == gap for found, gap in numbers)
        if fills_gaps and not vocabulary.is_bookkeeping(heading):
            raise sample.error(f"The column '{heading}' seems to hold ranks too.")


def _refuse_other_text(layout: Layout) -> None:
    """Refuses text that is not ballots. In ballots a few names recur, in varying positions."""
    sample, columns = layout.sample, layout.columns
    rows = [
        [text for c in columns if not names.is_mark(text := cell(cells, c))]
        for _, cells in sample.body
    ]
    texts = {text for row in rows for text in row}
    separator = list_separator(texts) if len(columns) == 1 else ""
    held = {
        t: [n for tied in classes(t.strip("{}"), texts, separator) for n in tied] for t in texts
    }
    mentions = Counter(
        name for row in rows for name in {names.key(n): 0 for t in row for n in held[t]}
    )
    spelled = {names.key(name): name for row in rows for text in row for name in held[text]}
    plain = all(map(_PLAIN_NAME.fullmatch, spelled.values()))
    groups = questions.by_names(columns, sample)
    # One name may well be first on all ballots.
    varying = [
        group for group in groups if len(group) > 1 or len(questions.names_in(group[0], sample)) > 1
    ]
    moving = any(questions.is_ranking(group, sample) for group in varying)
    short = all(
        len(name.split()) <= 3 and not re.search(r"\d\W\d", name) for name in spelled.values()
    )
    if cut := [
        row for row in rows if len(row) > 1 and any(len(classes(t, texts)) > 1 for t in row)
    ]:
        message = f"A ranking is cut in two after '{cut[0][0][-40:]}'."
        raise sample.error(message, "A cell that holds the delimiter needs quotation marks.")
    if len(rows) == 1 and (short or moving):
        return
    if plain and len(rows) <= _FEW_ROWS and len(mentions) <= _FEW_NAMES:
        return
    if are_scarce(mentions):
        once = (spelled[name] for name, times in mentions.items() if times == 1)
        seen = f"most names occur only once, and the alternatives would include {examples(once)}"
    elif len(varying) > 1 or (varying and len(varying[0]) == 1 < len(groups) and not moving):
        one, other = (
            sample.heading(group[0]) for group in (varying if len(varying) > 1 else groups)[:2]
        )
        seen = f"{one} and {other} have no name in common"
    elif varying and len(varying[0]) > 1 and not moving:
        seen = "most rows repeat an entry"
    elif not moving and 2 * sum(len(name.split()) > 4 for name in mentions) > len(mentions):
        seen = f"its lines are sentences, such as {examples(spelled.values())}"
    elif _are_edges(rows, len(mentions), layout):
        seen = "nearly every row is a different pair of names, as in the edge list of a graph"
    else:
        return
    raise sample.error(f"This does not read as ballots: {seen}.", _INSIST)


def _are_edges(rows: list[list[str]], vertices: int, layout: Layout) -> bool:
    """Tests whether the rows look like a graph's edges: pairs of names that hardly ever repeat.

    Ballots of two names soon repeat, unless they come with counts.
    """
    if len(rows) <= _FEW_ROWS or any(len(row) != 2 for row in rows):
        return False
    least = _FEW_NAMES if layout.ids or layout.count is not None else 3
    return vertices > least and 10 * len(set(map(tuple, rows))) > 9 * len(rows)
