"""Reports an answer that is a set of sets, that is, a vector over a powerset.

The report has a verdict and some of the sets. A `{@result}` directive supplies the verdict's words,
as in "Delete 3 of 13 voters so that b wins." Without one, sets of pairs are shown as rankings or as
matrices where they can be. The answers for several targets are summed up in one table.
"""

from collections.abc import Sequence

import numpy as np

from relpy.algebra.values import Bits
from relpy.report.document import Block, Entry, Gap, Paragraph, Table, Verbatim
from relpy.report.layout import clipped, table, with_commas, wrapped
from relpy.report.members import LONG, Phrasing, items, linear_order
from relpy.report.relations import MORE, heading, matrix, set_entry
from relpy.text import counted, lower_bound, magnitude, printable, series, width
from relpy.types.carriers import UNIT, Base, Power, Product, Type
from relpy.workspace.answers import Sets

_NOT_COUNTED = "not counted"
_FEW_ITEMS = 200
_MATRIX_CELLS, _MATRIX_ROWS, _MATRIX_LINES = 1_000, 100, 30


def sets_blocks(answer: Sets, phrasing: Phrasing, room: int, full: bool, name: str) -> list[Block]:
    """Gives the verdict and the listed sets. `full` asks for every member of every one of them."""
    orders = [linear_order(phrasing.members, chosen) for chosen in answer.listed]
    if orders and all(orders) and phrasing.wording is None:
        return _rankings(answer, orders, phrasing, name)
    if phrasing.wording is None and answer.count == 0:
        return [Paragraph(f"{name} : " * bool(name) + "no sets"), *unverified_notes([answer])]
    title = verdict(answer, phrasing, ":") if phrasing.wording else _plain_heading(answer, name)
    blocks = _opening(title, answer, phrasing)
    if phrasing.wording and answer.size is not None and phrasing.amount(answer.size) == 0:
        return blocks
    matrices, shown = _matrices(answer, room, full) if phrasing.wording is None else ([], 0)
    blocks += matrices
    if has_summary := phrasing.summary is not None:
        blocks += phrasing.summary or ()
        if not (full or (isinstance(answer.members, Base) and answer.members.labels)):
            advice = f"--limit N lists {phrasing.noun}s by number."
            return [*blocks, Paragraph(f"{_ways(answer, '.')} {advice}".strip())]
        blocks.append(Paragraph(_ways(answer, ":") or "For example:"))
    for chosen in () if shown else answer.listed:
        blocks, shown = blocks + _set_blocks(chosen, phrasing, full), shown + 1
        if not full and (has_summary or np.count_nonzero(phrasing.acted_on(chosen)) > LONG):
            break
    if shown and answer.bound is None and shown != answer.count:
        noun = "way" if phrasing.wording else "set"
        blocks.append(Paragraph(f"Shown: {counted(shown, noun)}. {MORE}"))
    return blocks


def _opening(title: str, answer: Sets, phrasing: Phrasing) -> list[Block]:
    unproven = [Paragraph(_unproven(answer, phrasing))] if answer.stop else []
    return [Paragraph(title), *unproven, *unverified_notes([answer])]


def _matrices(answer: Sets, room: int, full: bool) -> tuple[list[Block], int]:
    """Draws small sets of pairs as matrices side by side, and tells how many it has drawn."""
    pairs = answer.members
    if not (isinstance(pairs, Product) and pairs.size <= _MATRIX_CELLS and answer.listed):
        return [], 0
    rows, columns = pairs.left.all_labels(), pairs.right.all_labels()
    blocks = [
        matrix(rows, columns, chosen.reshape(len(rows), -1), room) or [] for chosen in answer.listed
    ]
    if not blocks[0] or len(rows) > _MATRIX_ROWS:
        return [], 0
    gap = " " * 4
    abreast = (room + len(gap)) // (max(map(width, blocks[0])) + len(gap))
    if not full:
        blocks = blocks[: abreast * max(_MATRIX_LINES // (len(blocks[0]) + 1), 1)]
    parts: list[Block] = []
    for start in range(0, len(blocks), abreast):
        lines = table(list(zip(*blocks[start : start + abreast], strict=True)), gap=gap)
        parts += [Gap(), Verbatim(lines)]
    return parts, len(blocks)


def _rankings(answer: Sets, orders: list[list[str]], phrasing: Phrasing, name: str) -> list[Block]:
    """Lists sets that are linear orders as rankings.

    The title calls them rankings only if the list is complete, since unlisted sets may be none.
    """
    title = _plain_heading(answer, name)
    if answer.complete:
        value = "" if answer.value is None else f" with the value {answer.value:,}"
        title = f"{name} : " * bool(name) + f"{counted(len(orders), 'ranking')}{value}:"
    blocks = _opening(title, answer, phrasing)
    blocks += [Entry([first, *(f"> {label}" for label in others)]) for first, *others in orders]
    if answer.bound is None and not answer.complete:
        blocks.append(Paragraph(f"Shown: {counted(len(orders), 'ranking')}. {MORE}"))
    return blocks


def _plain_heading(answer: Sets, name: str) -> str:
    sets = _number(answer, "set") or "sets"
    if answer.size is not None:
        sets += f" of size {answer.size:,}"
    if answer.value is not None:
        sets += f" with the value {answer.value:,}"
    if answer.count is None:
        sets += f", {_NOT_COUNTED}"
    return heading(Type(Power(answer.members), UNIT), sets, name)


def verdict(answer: Sets, phrasing: Phrasing, end: str = ".") -> str:
    """States the answer in the words of the `{@result}` directive.

    `end` is the punctuation after the number of ways, such as ":" before a listing.
    """
    assert phrasing.wording is not None
    verb, goal = phrasing.wording.verb, phrasing.goal(answer.target)
    so_that = f" so that {goal}" * bool(goal)
    if answer.count == 0:
        return f"Impossible: there is no way to {verb} {phrasing.noun}s{so_that}."
    if answer.bound is not None and answer.size is None:
        return f"No way to {verb} {phrasing.noun}s{so_that} has been found yet."
    if answer.size is None:
        action = f"{verb.capitalize()} {phrasing.noun}s{so_that}."
    elif amount := phrasing.amount(answer.size):
        of_all = counted(answer.members.size, phrasing.noun)
        action = f"{verb.capitalize()} {amount:,} of {of_all}{so_that}."
    else:
        return f"{goal} already: " * bool(goal) + f"there is no {phrasing.noun} to {verb}."
    if phrasing.is_crowd and answer.listed:  # Their ways are too many to mean much.
        return action
    return f"{action} {_ways(answer, end)}".strip()


def _ways(answer: Sets, end: str) -> str:
    if answer.bound is not None:
        return ""
    if (ways := _number(answer, "way")) is None:
        return f"The ways are {_NOT_COUNTED}; --count-seconds allows more time for that."
    return f"There {'is' if answer.count == 1 else 'are'} {ways}{end}"


def _unproven(answer: Sets, phrasing: Phrasing) -> str:
    assert answer.stop is not None
    bound, best = answer.stop.bound, answer.value
    if answer.stop.measures_size:
        bound = phrasing.amount(bound)
        best = None if answer.size is None else phrasing.amount(answer.size)
    noun = phrasing.noun if answer.stop.measures_size else ""

    def amount(number: int) -> str:
        return counted(number, noun) if noun else f"{number:,}"

    stopped = "This is not proven to be the optimum: the search was stopped."
    if best is None:
        return f"{stopped} Its bound was {amount(bound)}."
    return (
        f"{stopped} The optimum lies between {min(bound, best):,} and {amount(max(bound, best))}."
    )


def _figure(answer: Sets) -> str | None:
    """Writes the exact number of sets, or else a lower bound. Gives None if neither is of use."""
    if answer.count is not None:
        return magnitude(answer.count)
    least = answer.count_at_least or 0
    return lower_bound(least) if least > 1 else None


def _number(answer: Sets, noun: str) -> str | None:
    figure = _figure(answer)
    return figure and f"{figure} {noun}{'s' * (answer.count != 1)}"


def unverified_notes(answers: Sequence[Sets]) -> list[Paragraph]:
    """Says which optima and bounds are not checked in integers."""
    optima = [answer for answer in answers if answer.proof == "solver"]
    bounds = [answer for answer in answers if answer.stop and answer.stop.proof == "solver"]
    paragraphs = []
    for unverified, claim in (optima, "that nothing better exists"), (bounds, "the bound"):
        targets = [answer.target or "" for answer in unverified if len(answers) > 1]
        subject = f"For {series(targets)}, {claim}" if targets else claim.capitalize()
        text = f"{subject} rests on the solver's floating-point bounds, unchecked in integers."
        paragraphs += [Paragraph(text)] if unverified else []
    return paragraphs


def _set_blocks(chosen: Bits, phrasing: Phrasing, full: bool) -> list[Block]:
    labels = items(phrasing.members, phrasing.acted_on(chosen))
    if is_cut := len(labels) > _FEW_ITEMS and not full:
        labels = [*labels[:_FEW_ITEMS], "..."]
    entry = Entry(with_commas(labels) or ["none"]) if phrasing.wording else set_entry(labels, "  ")
    return [entry, *[Paragraph("--limit 1 or --format json names every one of them.")] * is_cut]


def target_table(answers: Sequence[Sets], phrasing: Phrasing, room: int) -> list[Block]:
    """Gives a table with one row for each target."""
    blocks: list[Block] = []
    verb = phrasing.wording.verb.capitalize() if phrasing.wording else "Size"
    if goal := phrasing.goal(None):
        of_all = counted(phrasing.members.size, phrasing.noun)
        blocks.append(Paragraph(f"{verb} how many of {of_all} so that {goal}?"))
    rows = [["Target", verb, "Ways" if phrasing.wording else "Sets"]]
    for answer in answers:
        if answer.count == 0:
            amount = "impossible"
        elif answer.size is None and answer.fewest is not None:
            amount = f"{answer.fewest:,} or more"
        elif answer.size is None:
            amount = "varies" if answer.bound is None else "none found"
        else:
            amount = f"{phrasing.amount(answer.size):,}"
        ways = _NOT_COUNTED
        if stop := answer.stop:
            bound = phrasing.amount(stop.bound) if stop.measures_size else stop.bound
            ways = f"not proven; bound {bound:,}"
        elif figure := _figure(answer):
            ways = figure
        rows.append([clipped(answer.target or "", room // 3), amount, ways])
    if not phrasing.is_crowd:
        spare = room - max(map(len, table(rows))) - 2
        rows[0].append(clipped("For example", spare))
        for row, answer in zip(rows[1:], answers, strict=True):
            first = (items(phrasing.members, phrasing.acted_on(c)) for c in answer.listed[:1])
            row.append(_start_of(next(first, []), spare))
    return [*blocks, Table(rows, (1, 2)), *unverified_notes(answers)]


def _start_of(labels: list[str], room: int) -> str:
    """Joins as many whole labels as fit, and ends in "..." if some are left out."""
    if width(whole := printable(", ".join(labels))) <= room:
        return whole
    start = next(wrapped(with_commas(labels), room - 4))
    return f"{start} ..." if width(start) <= room - 4 else "..."
