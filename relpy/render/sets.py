"""A vector over a powerset as text, in the words that its program asks for."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from relpy.algebra.values import Bits
from relpy.render.layout import clipped, paragraph, table, with_commas, wrapped
from relpy.render.members import LONG, Voice, by_ballot, items, linear_order
from relpy.render.relations import MORE, heading, matrix, set_lines
from relpy.text import counted, numeral
from relpy.types.carriers import UNIT, Power, Type
from relpy.workspace.answers import Sets

_NOT_COUNTED = "not counted"
_FEW_RANGES = 8
_FEW_ITEMS = 200


def sets_lines(answer: Sets, voice: Voice, room: int, full: bool, name: str = "") -> list[str]:
    """`full` asks for every member of every listed set."""
    orders = [linear_order(voice.members, chosen) for chosen in answer.listed]
    if orders and all(orders) and voice.wording is None:
        return _rankings(answer, orders, voice, room, name)
    if voice.wording is None:
        lines = paragraph(_plain_heading(answer, name), room)
    else:
        lines = paragraph(_verdict(answer, voice), room)
    if answer.bound is not None:
        lines += paragraph(_unproven(answer, voice), room)
    if voice.wording and answer.size is not None and voice.amount(answer.size) == 0:
        return lines + _dominance(answer, voice, room)
    shown = 0
    for chosen in map(voice.acted_on, answer.listed):
        listed, whole = _set_lines(chosen, voice, room, full)
        lines, shown = lines + listed, shown + 1
        if not whole:
            lines += paragraph("--limit 1 or --format json names every one of them.", room)
        if not full and np.count_nonzero(chosen) > LONG:
            break
    if shown and answer.bound is None and shown != answer.count:
        noun = "way" if voice.wording else "set"
        lines += paragraph(f"Shown: {counted(shown, noun)}. {MORE}", room)
    return lines + _dominance(answer, voice, room)


def _rankings(
    answer: Sets, orders: list[list[str]], voice: Voice, room: int, name: str
) -> list[str]:
    """Only a complete list shows that the other sets are rankings too."""
    if answer.complete:
        value = "" if answer.value is None else f" with the value {answer.value:,}"
        lines = [f"{name} : " * bool(name) + f"{counted(len(orders), 'ranking')}{value}:"]
    else:
        lines = paragraph(_plain_heading(answer, name), room)
    if answer.bound is not None:
        lines += paragraph(_unproven(answer, voice), room)
    for first, *others in orders:
        lines += wrapped([first, *(f"> {label}" for label in others)], room, "  ", "    ")
    if answer.bound is None and not answer.complete:
        lines += paragraph(f"Shown: {counted(len(orders), 'ranking')}. {MORE}", room)
    return lines


def _plain_heading(answer: Sets, name: str) -> str:
    sets = "sets" if answer.count is None else counted(answer.count, "set")
    if answer.size is not None:
        sets += f" of size {answer.size:,}"
    if answer.value is not None:
        sets += f" with the value {answer.value:,}"
    if answer.count is None:
        sets += f", {_NOT_COUNTED}"
    return heading(Type(Power(answer.members), UNIT), sets, name)


def _verdict(answer: Sets, voice: Voice) -> str:
    assert voice.wording is not None
    verb, goal = voice.wording.verb, voice.goal(answer.target)
    so_that = f" so that {goal}" * bool(goal)
    if answer.count == 0:
        return f"Impossible: there is no way to {verb} {voice.noun}s{so_that}."
    if answer.bound is not None and answer.size is None:
        return f"No way to {verb} {voice.noun}s{so_that} has been found yet."
    if answer.size is None:
        action = f"{verb.capitalize()} {voice.noun}s{so_that}."
    elif amount := voice.amount(answer.size):
        of_all = counted(answer.members.size, voice.noun)
        action = f"{verb.capitalize()} {amount:,} of {of_all}{so_that}."
    else:
        return f"{goal} already: " * bool(goal) + f"there is no {voice.noun} to {verb}."
    if answer.bound is not None:
        return action
    if answer.count is None:
        return f"{action} The ways are {_NOT_COUNTED}; --count-seconds allows more time for that."
    return f"{action} There {'is' if answer.count == 1 else 'are'} {counted(answer.count, 'way')}:"


def _unproven(answer: Sets, voice: Voice) -> str:
    assert answer.bound is not None
    bound = (
        f"{answer.bound:,}"
        if answer.value is not None
        else counted(voice.amount(answer.bound), voice.noun)
    )
    return f"This is not proven to be the optimum: the search was stopped. Its bound was {bound}."


def _set_lines(chosen: Bits, voice: Voice, room: int, full: bool) -> tuple[list[str], bool]:
    """The lines, and whether they name every member."""
    listed = items(voice.members, chosen)
    if not full and voice.electorate and len(listed) > _FEW_RANGES:
        election = voice.electorate.election
        kinds = len(np.unique(election.cast[chosen]))
        if len(listed) > _FEW_ITEMS or np.count_nonzero(chosen) > max(LONG, 3 * kinds):
            lines = (
                wrapped(line.split(), room, "  ", "      ") for line in by_ballot(election, chosen)
            )
            return list(chain.from_iterable(lines)), False
    whole = full or len(listed) <= _FEW_ITEMS
    listed = listed if whole else [*listed[:_FEW_ITEMS], "..."]
    if voice.wording:
        return list(wrapped(with_commas(listed) or ["none"], room, "  ", "    ")), whole
    return list(set_lines(listed, room, "  ")), whole


def _dominance(answer: Sets, voice: Voice, room: int) -> list[str]:
    """After the first deletion of voters."""
    electorate = voice.electorate
    if not (electorate and voice.wording and voice.wording.verb == "delete" and answer.listed):
        return []
    staying = ~voice.acted_on(answer.listed[0])
    names = electorate.election.alternatives
    beats = electorate.election.margins(electorate.unranked, staying) > 0
    when = "" if staying.all() else " after the first of these deletions"
    shown = matrix(names, names, beats, room)
    title = paragraph(f"Dominance{when} (X: the row beats the column):", room)
    return ["", *title, *shown] if shown else []


def target_table(answers: Sequence[Sets], voice: Voice, room: int) -> Iterator[str]:
    """One row for each target."""
    verb = voice.wording.verb.capitalize() if voice.wording else "Size"
    if goal := voice.goal(None):
        of_all = counted(voice.members.size, voice.noun)
        yield from paragraph(f"{verb} how many of {of_all} so that {goal}?", room)
    rows = [["Target", verb, "Ways" if voice.wording else "Sets", "For example"]]
    for answer in answers:
        if answer.count == 0:
            amount = "impossible"
        elif answer.size is None:
            amount = "varies" if answer.bound is None else "none found"
        else:
            amount = f"{voice.amount(answer.size):,}"
        ways = _NOT_COUNTED if answer.count is None else numeral(answer.count)
        if answer.bound is not None:
            ways = f"not proven; bound {voice.amount(answer.bound):,}"
        example = [", ".join(items(voice.members, voice.acted_on(c))) for c in answer.listed[:1]]
        rows.append([clipped(answer.target or "", room // 3), amount, ways, "".join(example)])
    long = [row for row in rows if row[2].isdigit() and len(row[2]) > room // 3]
    for row in long:
        row[2] = f"{len(row[2]):,} digits"
    spare = room - max(map(len, table([row[:3] for row in rows]))) - 2
    yield from table([[*row[:3], clipped(row[3], spare)] for row in rows], right=(1, 2))
    if long:
        yield "--target or --format json gives a long count in full."
