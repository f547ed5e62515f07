"""Generates synthetic elections. A ballot is a complete strict order of alternatives, by index.

The generators use only `Random.random`, the one method whose sequence Python keeps for each seed.
"""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from random import Random
from string import ascii_lowercase

from relpy.errors import RelpyError
from relpy.formats.sheets import csv_text

Ballot = tuple[int, ...]


def letters(count: int) -> list[str]:
    """Gives names for the alternatives: a, b, c, ..., or a1, a2, ... if there are more than 26."""
    return list(ascii_lowercase[:count]) if count <= 26 else [f"a{k + 1}" for k in range(count)]


def _shuffled(items: Sequence[int], draw: Random) -> Ballot:
    return tuple(sorted(items, key=lambda _: draw.random()))


def impartial(voters: int, alternatives: int, draw: Random) -> Iterator[Ballot]:
    """Draws ballots from the impartial culture, in which each order is equally likely."""
    return (_shuffled(range(alternatives), draw) for _ in range(voters))


def mallows(voters: int, alternatives: int, phi: float, draw: Random) -> Iterator[Ballot]:
    """Draws ballots from the Mallows model around the order a > b > c > ...

    The probability of an order is proportional to phi to the number of pairs that it inverts.
    """
    odds = list(accumulate(phi**passed for passed in range(alternatives)))
    for _ in range(voters):
        order: list[int] = []
        for new in range(alternatives):
            order.insert(new - bisect(odds, draw.random() * odds[new], hi=new), new)
        yield tuple(order)


def urn(voters: int, alternatives: int, alpha: float, draw: Random) -> Iterator[Ballot]:
    """Draws ballots from an urn that starts with each of the m! orders once.

    A drawn order is put back with alpha * m! further copies.
    """
    drawn: list[Ballot] = []
    for earlier in range(voters):
        if draw.random() * (1 + alpha * earlier) < 1:
            drawn.append(_shuffled(range(alternatives), draw))
        else:
            drawn.append(drawn[int(draw.random() * earlier)])
        yield drawn[-1]


def cover_instance(elements: int, draw: Random) -> list[set[int]]:
    """Draws an instance of exact cover: sets of four elements, with each element in three sets."""
    _check_size(elements)
    while True:
        slots = _shuffled(list(range(elements)) * 3, draw)
        sets = [set(slots[start : start + 4]) for start in range(0, len(slots), 4)]
        if all(len(members) == 4 for members in sets):
            return sets


def _check_size(elements: int) -> None:
    if elements < 16 or elements % 4:
        raise RelpyError(f"The construction needs 16, 20, 24, ... elements, not {elements}.")


def cover_election(sets: list[set[int]], elements: int) -> tuple[list[str], list[Ballot]]:
    """Builds Berghammer and Schnoor's election for an instance of exact cover by 4-sets.

    Gives the names of the alternatives, and the ballots of the four groups of voters.
    """
    _check_size(elements)
    uses = Counter(element for members in sets for element in members)
    if {len(members) for members in sets} != {4} or [uses[k] for k in range(elements)] != [
        3
    ] * elements:
        raise RelpyError(
            "An instance needs four elements in each set, and each element in three sets."
        )
    star, every = 0, range(elements)
    s, b = [1 + i for i in every], [1 + elements + i for i in every]
    names = ["a*", *(f"s{i + 1}" for i in every), *(f"b{i + 1}" for i in every)]
    copies = range(elements // 4 - 2)

    def but(group: list[int], *left_out: int) -> list[int]:
        return [alternative for i, alternative in enumerate(group) if i not in left_out]

    return names, [
        *((*but(s, i), s[i], b[i], *but(b, i), star) for i in every for _ in copies),
        *((*but(b, i), star, s[i], b[i], *but(s, i)) for i in every for _ in copies),
        *((*but(b, *members), star, *s, *(b[i] for i in sorted(members))) for members in sets),
        (star, *s, *b),
    ]


def preflib_text(title: str, names: list[str], ballots: list[Ballot]) -> str:
    """Gives the ballots as a PrefLib .soc file."""
    orders = {",".join(str(a + 1) for a in order): n for order, n in Counter(ballots).items()}
    return _preflib(title, "soc", names, orders)


def blank_preflib(names: list[str], voters: int) -> str:
    """Gives a PrefLib .toc file in which each voter ties all the alternatives."""
    tied = ",".join(str(a + 1) for a in range(len(names)))
    return _preflib("blank ballots", "toc", names, {f"{{{tied}}}": voters})


def blank_table(names: list[str], voters: int) -> str:
    """Gives a CSV grid in which each voter ties all the alternatives."""
    return csv_text([["count", *names], [str(voters), *["1"] * len(names)]])


def _preflib(title: str, kind: str, names: list[str], orders: dict[str, int]) -> str:
    fields = {
        "TITLE": title,
        "DATA TYPE": kind,
        "MODIFICATION TYPE": "synthetic",
        "NUMBER ALTERNATIVES": len(names),
        "NUMBER VOTERS": sum(orders.values()),
        "NUMBER UNIQUE ORDERS": len(orders),
        **{f"ALTERNATIVE NAME {k}": name for k, name in enumerate(names, 1)},
    }
    lines = [f"# {field}: {value}" for field, value in fields.items()]
    return "\n".join([*lines, *(f"{times}: {order}" for order, times in orders.items())]) + "\n"


def ranks_text(names: list[str], ballots: list[Ballot]) -> str:
    """Gives the ballots as CSV with a column for each rank. Consecutive equal ones share a row."""
    header = ["count", *(f"rank{k + 1}" for k in range(len(names)))]
    rows = ([str(len(list(run))), *(names[a] for a in order)] for order, run in groupby(ballots))
    return csv_text([header, *rows])
