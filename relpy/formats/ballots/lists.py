"""Ballots that come as Python lists."""

from collections.abc import Iterable, Sequence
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
    orders = [[_tied(entry) for entry in ranking] for ranking in rankings]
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
    return (
        list(map(str, entry)) if isinstance(entry, list | tuple | set | frozenset) else [str(entry)]
    )
