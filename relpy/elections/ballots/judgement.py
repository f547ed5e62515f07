"""Checks that the alternatives of an election, once it is read, look like real alternatives."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import permutations

from relpy.elections.ballots import names
from relpy.elections.ballots.election import UNRANKED, Election, Options
from relpy.formats.files import File
from relpy.text import series

_NOT_NAMES = {
    "ranks": r"ranked #?\d+|(\d+(st|nd|rd|th)|first|second|third) (choice|place|rank)\b.*",
    "marks": r"[01]|true|false|x|checked|unchecked|(not )?selected|(strongly )?(dis)?agree|neutral",
    "voters": r"(voter|ballot|respondent|judge|juror) ?#?\d+|\S+@\S+\.\w+",
    "precincts": r"(precinct|pct\.?) ?#?\d.*",
    "times": r".*\d:\d\d:\d\d.*",
}
_COMPARED = 300
_FEW_ALTERNATIVES = 12
"""With no more alternatives than this, each may plausibly be on a single ballot."""


def check_plausible(election: Election, file: File, options: Options) -> None:
    """Refuses an election with implausible alternatives, and adds the last notes to its report.

    It only warns if the file declares its alternatives or the user has named the format.
    """
    report, mentions = election.report, election.mentions
    is_trusted = report.declared or options.ballot_format is not None
    if reason := _implausibility(mentions, report.declared):
        if not is_trusted:
            hint = (
                "If this is a ballot file, choose its columns by --columns, or insist on this "
                "reading by --ballot-format."
            )
            raise file.error(f"This does not read as ballots: {reason}.", hint=hint)
        report.notes.append(f"Warning: {reason}.")
    elif not report.declared:
        report.notes += [note for note in names.warnings(mentions) if note not in report.notes]
        report.notes += _alias_warnings(election)
    if options.contest is not None and report.contest is None:
        report.notes.append("The file holds one election, so --contest is not used.")
    report.notes += file.notes


def _alias_warnings(election: Election) -> list[str]:
    """Warns where the words of one name are all within another, and no ballot ranks both.

    The longer name may be the same person with a party or a code.
    """
    alternatives, notes = election.alternatives, list[str]()
    words = [set(re.findall(r"\w+", names.key(name))) for name in alternatives[:_COMPARED]]
    for short, long in permutations(range(len(words)), 2):
        if words[short] and words[short] < words[long]:
            both = (election.ranks[:, [short, long]] != UNRANKED).all(axis=1).any()
            pair = [f"'{alternatives[k]}'" for k in (long, short)]
            is_reported = any(pair[0] in note and pair[1] in note for note in election.report.notes)
            if not (both or is_reported):
                nearly = " is nearly ".join(pair)
                notes.append(
                    f"Warning: {nearly}, and no ballot has both. They are kept as two alternatives."
                )
    return notes[:_FEW_ALTERNATIVES]


def _implausibility(mentions: Mapping[str, int], declared: bool) -> str | None:
    """Says why the names do not look like alternatives, or gives None if they do."""
    for what, form in _NOT_NAMES.items():
        alike = [name for name in mentions if re.fullmatch(form, names.key(name))]
        numbered = {"0", "1", "2"} <= set(mentions)
        if len(alike) > 1 and 2 * len(alike) > len(mentions) and not numbered:
            return f"the alternatives look like {what}, such as {examples(alike)}"
    if declared:
        return None
    if _are_rankings(mentions):
        return f"the alternatives look like whole rankings, such as {examples(mentions)}"
    if len(mentions) > _FEW_ALTERNATIVES and are_scarce(mentions):
        return f"most of its {len(mentions):,} names occur only once, such as {examples(mentions)}"
    return None


def are_scarce(mentions: Mapping[str, int]) -> bool:
    """Tests whether most mentions are of names that occur once, as in text that is no election."""
    return 2 * sum(times == 1 for times in mentions.values()) > sum(mentions.values())


def _are_rankings(alternatives: Iterable[str]) -> bool:
    """Tests whether a third or more of the names are another name's words in another order."""
    orders = defaultdict(set)
    for name in alternatives:
        words = tuple(re.findall(r"[^\W_]+", names.key(name)))
        orders[tuple(sorted(words))].add(words)
    shuffled = sum(len(group) for group in orders.values() if len(group) > 1)
    return shuffled > 2 * (len(orders) > 1) and 3 * shuffled >= sum(map(len, orders.values()))


def examples(texts: Iterable[str]) -> str:
    """Quotes the first two texts, shortened, for a message."""
    return series([f"'{text[:40]}'" for text, _ in zip(texts, range(2), strict=False)])
