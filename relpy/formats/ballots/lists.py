"""Ballots that come as Python lists."""

from collections.abc import Iterable, Mapping, Sequence
from math import isnan
from operator import index

from relpy.formats.ballots.election import BallotBox, Election, Report
from relpy.formats.files import File


def from_lists(
    rankings: Iterable[Iterable[object]],
    alternatives: Iterable[object] | None,
    counts: Sequence[int] | None,
) -> Election:
    """In an error, the line is the number of the ranking."""
    source = File("<ballots>", b"")
    if isinstance(rankings, Mapping) and counts is None:
        counts = list(rankings.values())
    orders = []
    for number, ranking in enumerate(rankings, 1):
        if isinstance(ranking, str):
            raise source.error("A ranking is a list of names, not a string.", number)
        orders.append([_tied(entry) for entry in ranking])
    ranked = {name for order in orders for tied in order for name in tied}
    declared = sorted(ranked) if alternatives is None else list(map(str, alternatives))
    position = {name: k for k, name in enumerate(declared)}
    if len(position) < len(declared):
        raise source.error("Two alternatives have one name.")
    if counts is not None and len(counts) != len(orders):
        raise source.error(f"There are {len(orders)} rankings, but {len(counts)} counts.")
    box = BallotBox(source, declared)
    for number, order in enumerate(orders, 1):
        if strangers := [name for tied in order for name in tied if name not in position]:
            raise source.error(f"'{strangers[0]}' is not one of the alternatives.", number)
        weight = 1 if counts is None else counts[number - 1]
        if not hasattr(weight, "__index__") or weight < 0:
            raise source.error(f"The count {weight!r} is not a whole number of voters.", number)
        ballot = box.ballot(([position[name] for name in tied] for tied in order), number)
        box.cast(ballot, index(weight), number)
    return box.close(Report("Python lists"))


def _tied(entry: object) -> list[str]:
    """None, NaN and the empty string are the blank cells of a table."""
    tied = entry if isinstance(entry, list | tuple | set | frozenset) else [entry]
    blank = (name is None or (isinstance(name, float) and isnan(name)) for name in tied)
    return [
        str(name) for name, is_blank in zip(tied, blank, strict=True) if str(name) and not is_blank
    ]
