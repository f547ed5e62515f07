"""Builds an election from ballots given as Python lists and mappings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from relpy.elections.ballots.election import MAX_ALTERNATIVES, BallotBox, Election, Options, Report
from relpy.elections.ballots.official import as_counted
from relpy.formats.files import File

SOURCE = File("<ballots>", b"")
TIES = (list, tuple, set, frozenset)


def from_lists(
    rankings: Iterable[object],
    alternatives: Iterable[object] | None,
    counts: Iterable[object] | None,
    options: Options,
) -> Election:
    """Builds an election from rankings, each a list of names or a mapping from names to numbers.

    `counts` gives the number of voters for each ranking. It defaults to the values of `rankings` if
    that is a mapping, and otherwise to 1. An error gives the number of the ranking as its line.
    """
    if isinstance(rankings, Mapping) and counts is None:
        counts = rankings.values()
    orders, named = [], set[str]()
    for number, ranking in enumerate(rankings, 1):
        orders.append(_order(ranking, options.scores, number))
        named.update(map(str, ranking) if isinstance(ranking, Mapping) else ())
    named.update(name for order in orders for tied in order for name in tied)
    position = positions(sorted(named) if alternatives is None else alternatives)
    weights = [1] * len(orders) if counts is None else whole_counts(counts, len(orders))
    box = BallotBox(SOURCE, list(position))
    for number, (order, weight) in enumerate(zip(orders, weights, strict=True), 1):
        ballot = box.ballot((places(tied, position, number) or None for tied in order), number)
        box.cast(ballot, weight, number)
    return as_counted(box.close(Report("Python lists")), options)


def positions(alternatives: Iterable[object]) -> dict[str, int]:
    """Maps the name of each alternative to its index, and refuses a repeated name."""
    declared = list(map(str, alternatives))
    if len(set(declared)) < len(declared):
        raise SOURCE.error("Two alternatives have the same name.")
    return {name: k for k, name in enumerate(declared)}


def places(names: Iterable[str], position: Mapping[str, int], number: int = 0) -> list[int]:
    """Gives the index of each name. An unknown name is an error in the ranking `number`."""
    try:
        return [position[name] for name in names]
    except KeyError as error:
        raise SOURCE.error(f"'{error.args[0]}' is not one of the alternatives.", number) from None


def whole_counts(counts: Iterable[object], rankings: int) -> list[int]:
    """Gives the counts as integers, and checks that each ranking has a whole number of voters."""
    weights = [_whole(count, number) for number, count in enumerate(counts, 1)]
    if len(weights) != rankings:
        raise SOURCE.error(f"There are {rankings} rankings, but {len(weights)} counts.")
    return weights


def is_blank(cell: object) -> bool:
    """Tests whether a value is None, the empty string, or a missing value of NumPy or pandas."""
    return str(cell) in (("",) if isinstance(cell, str) else ("None", "nan", "NaN", "<NA>", "NaT"))


def _whole(count: Any, number: int) -> int:
    with suppress(TypeError, ValueError, ArithmeticError):
        if int(count) == count >= 0:
            return int(count)
    raise SOURCE.error(f"The count {count!r} is not a whole number of voters.", number)


def _order(ranking: object, scores: bool, number: int) -> list[list[str]]:
    if isinstance(ranking, Mapping):
        return _by_rank(ranking, scores, number)
    if isinstance(ranking, str | bytes):
        raise SOURCE.error("A ranking is a list of names, not a string.", number)
    if isinstance(ranking, set | frozenset) and len(ranking) > 1:
        hint = "For a tie, put the set into a list."
        raise SOURCE.error("A ranking is a list of names; a set has no order.", number, hint)
    if not isinstance(ranking, Iterable):
        message = f"A ranking is a list or a mapping, not of the type {type(ranking).__name__}."
        raise SOURCE.error(message, number)
    if scores:
        raise SOURCE.error("Scores need a mapping from names to numbers.", number)
    classes = (entry if isinstance(entry, TIES) else [entry] for entry in ranking)
    return [[str(name) for name in tied if not is_blank(name)] for tied in classes]


def _by_rank(ranks: Mapping[object, Any], scores: bool, number: int) -> list[list[str]]:
    classes: dict[float, list[str]] = defaultdict(list)
    for name, rank in ranks.items():
        if not is_blank(rank):
            classes[_rank(rank, name, number)].append(str(name))
    if not scores and all(rank.is_integer() and 0 < rank <= MAX_ALTERNATIVES for rank in classes):
        return [classes[rank + 1] for rank in range(int(max(classes, default=0)))]  # Gaps are kept.
    return [classes[rank] for rank in sorted(classes, reverse=scores)]


def _rank(rank: Any, name: object, number: int) -> float:
    """Converts a rank or a score to a float.

    True and False are refused: they mark approval, and as ranks they would put the approved last.
    """
    with suppress(TypeError, ValueError, ArithmeticError):
        if str(rank) not in ("True", "False") and not is_blank(float(rank)):
            return float(rank)
    raise SOURCE.error(f"The rank {rank!r} of {name} is not a number.", number)
