"""Decides when two names mean one alternative, and warns of names that may be mistakes."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from relpy.formats.files import File
from relpy.formats.spelling import abridged, matches
from relpy.formats.spelling import key as key
from relpy.formats.spelling import tidy as tidy
from relpy.text import counted

MARKS = frozenset({"", "skipped", "undervote", "overvote", "under vote", "over vote", "-"})
NO_OPINION_MARK = "no opinion"

_MARK_LIKE = re.compile(
    r"[\W_]+|\d+|(skip|blank|none|null|nan|n/?a|#n/a|void|spoil[et]d?|invalid|exhausted|abstain|"
    r"uwi|xx+|no (selection|vote|choice|ranking|preference)|(under|over)(\W?vote[sd]?)?)"
)
_RARE = 20
_LISTED = 40


def is_mark(cell: str) -> bool:
    """Tests whether a cell names nobody: it is empty, or has a marker such as 'undervote'."""
    return key(cell) in MARKS or key(cell) in (NO_OPINION_MARK, "$undervote", "$overvote")


def is_overvote(cell: str) -> bool:
    """Tests whether a cell has the marker for an overvote."""
    return key(cell) in ("overvote", "over vote", "$overvote")


def commonest_spellings(uses: Mapping[str, int]) -> dict[str, str]:
    """Maps the `key` of each name to its most used spelling."""
    spellings: Counter[str] = Counter()
    for name, times in uses.items():
        spellings[tidy(name)] += times
    chosen: dict[str, str] = {}
    for name, _ in spellings.most_common():
        chosen.setdefault(key(name), name)
    return chosen


def distinct(
    declared: Sequence[str], notes: list[str], same: Callable[[str], str] = key
) -> list[str]:
    """Gives the declared alternatives distinct names, by adding its number to each that shares one.

    `same` decides which names count as equal. An alternative without a name is named by its number.
    """
    names = [tidy(name) or str(number) for number, name in enumerate(declared, 1)]
    times = Counter(map(same, names))
    for number, name in enumerate(names, 1):
        if times[same(name)] > 1:
            names[number - 1] = f"{name} ({number})"
            notes.append(
                f"Several alternatives are named {name}; one is shown as {name} ({number})."
            )
    return names


def warnings(uses: Mapping[str, int]) -> list[str]:
    """Warns of names that may be typos or markers. Nothing is merged: only the user can know."""
    found = []
    most = max(uses.values(), default=0)
    numbered = 2 * sum(map(str.isdigit, uses)) > len(uses)
    common = [name for name, times in uses.items() if times * _RARE >= most][:200]
    for name, times in uses.items():
        kept = f"It is on {counted(times, 'ballot')}, and is kept as an alternative."
        nearly = [other for other in common if uses[other] >= 2 * times and _near(name, other)]
        is_odd = not name.isdigit() if numbered else _MARK_LIKE.fullmatch(key(name))
        if nearly:
            found.append(f"Warning: '{name}' is nearly '{nearly[0]}', and may be misspelt. {kept}")
        elif is_odd or _near_mark(name):
            found.append(mark_warning(name, times))
        if len(found) == _LISTED:
            break
    return found


def mark_warning(name: str, times: int) -> str:
    """Gives the warning for a name that looks like a marker for an unused rank."""
    return (
        f"Warning: '{name}' looks like a mark rather than a name. It is on "
        f"{counted(times, 'ballot')}, and is kept as an alternative; "
        "--blank reads it as a skipped rank."
    )


def repetition_note(voters: int) -> list[str]:
    """Gives the note that so many ballots repeat a name, or no note if none does."""
    note = f"On {counted(voters, 'ballot')} a name is repeated; its best rank counts."
    return [note] if voters else []


def _near_mark(name: str) -> bool:
    return any(len(mark) > 6 and _near(name, mark) for mark in (*MARKS, NO_OPINION_MARK))


def _near(one: str, other: str) -> bool:
    from difflib import SequenceMatcher

    one, other = key(one), key(other)
    if one != other and re.sub(r"\W", "", one) == re.sub(r"\W", "", other):
        return True
    if min(len(one), len(other)) < 3 or re.sub(r"\d", "", one) == re.sub(r"\d", "", other):
        return False  # 'Option 1' and 'Option 2' are meant to differ.
    if sorted(re.findall(r"\w+", one)) == sorted(re.findall(r"\w+", other)):
        return True
    return sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= 0.74


def choose_contest(contests: Sequence[str], wanted: str | None, file: File, hint: str = "") -> str:
    """Gives the contest that `wanted` matches, or the only contest if `wanted` is None.

    A contest is matched as an alternative is, by `matches`. No match, or several, is an error.
    """
    found = range(len(contests)) if wanted is None else matches(wanted, contests)
    if len(found) == 1:
        return contests[found[0]]
    if not found:
        hint = f"The file holds: {abridged(contests)}."
        raise file.error(f"There is no contest '{wanted}'.", hint=hint)
    several = abridged([contests[k] for k in found])
    message = f"The file holds several contests: {several}."
    raise file.error(message, hint=f"Choose one by --contest NAME{hint}.")


def listing(names: Sequence[str]) -> str:
    """Gives a sentence that lists the alternatives, for a hint."""
    return f"The alternatives are: {abridged(names)}."
