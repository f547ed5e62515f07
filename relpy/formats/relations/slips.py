"""Warns of vertex names that may be typos. Nothing is merged: only the user can know."""

import re
from collections.abc import Iterator, Mapping

from relpy.formats.spelling import key

_LISTED = 10
_FEW_NAMES = 2_000
"""Among more names than this, many are one letter apart by chance."""
_LENGTHS = range(5, 60)


def typo_warnings(degrees: Mapping[str, int]) -> list[str]:
    """Warns of names that are nearly equal, given the degree of each vertex.

    They differ only in case or punctuation, or else by one letter where one of the two has a single
    edge.
    """
    names = sorted(filter(_has_letter, degrees), key=lambda name: -degrees[name])
    meant: dict[str, str] = {}
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(_bare(name), name)) != name:
            meant[name] = other
    if len(names) <= _FEW_NAMES:
        common = {form: name for name in names[::-1] if degrees[name] > 1 for form in _forms(name)}
        rare = (name for name in names if degrees[name] == 1 and name not in meant)
        meant |= {name: common[form] for name in rare for form in _forms(name) if form in common}
    found = [
        f"Warning: '{name}' is nearly '{other}', so one may be misspelt. "
        "They are kept as two vertices."
        for name, other in meant.items()
    ]
    if len(found) > _LISTED:
        found[_LISTED:] = [
            f"Warning: the same holds for {len(found) - _LISTED:,} more of the names."
        ]
    return found


def _has_letter(name: str) -> bool:
    return any(map(str.isalpha, name))


def _bare(name: str) -> str:
    """Gives the `key` without spaces and punctuation, except where they may separate digits.

    So 'v1.11' stays distinct from 'v11.1'.
    """
    return re.sub(r"(?<!\d)[\s_]+|[-\s_.,'’](?!\d)", "", key(name))


def _forms(name: str) -> Iterator[str]:
    """Yields the bare name, and each form of it with one letter deleted.

    Two names share a form if a letter is added, changed or moved. Digits are kept, as they are
    meant to differ.
    """
    if len(bare := _bare(name)) in _LENGTHS:
        yield bare
        yield from (bare[:k] + bare[k + 1 :] for k, sign in enumerate(bare) if sign.isalpha())
