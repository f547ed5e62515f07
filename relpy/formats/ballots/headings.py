"""What the heading of a column says about it, and what a cell of a grid holds."""

import re
from fractions import Fraction

from relpy.formats.ballots.names import key

_ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth"),
)
_RANK = r"(?:rank(?:ing)?|choice|pref(?:erence)?|place|position|pick)"
_ORDINAL = rf"(\d+(?:st|nd|rd|th)|{'|'.join(_ORDINALS)})"
_RANK_HEADING = re.compile(
    rf"(?:.* )?{_RANK} ?(?:no )?(\d+)(?: .*)?|(?:.* )?{_ORDINAL} ?(?:ranked )?{_RANK}(?: .*)?"
    rf"|{_ORDINAL}|(\d+) ?{_RANK}"
)
_SUMMARY = re.compile(r"(?i)((grand )?totals?|sum|average|mean):?")
_COUNT = re.compile(
    r"counts?|weights?|votes|voters|ballots|freq(uency)?|multiplicity|copies|tally|quantity|qty|"
    r"(ballot|vote|voter) (count|weight)|(number|num|no|n) (of )?(votes|voters|ballots)"
)
_ID = re.compile(
    r"((voter|ballot|vote|respondent|response|record|cvr|user|member|participant|judge|student|"
    r"submission|row|serial|cast vote record) ?(id|no|nr|num|number|name|index|code|key)?)|"
    r"(.* )?id|name|no|nr|index|unnamed 0|"
)
_OTHER = re.compile(
    r"(.* )?(time ?stamp|precinct( portion| name| number| code)?|e ?mail( address)?|comments?|"
    r"(start|end|completion|submission|recorded|modified) ?(time|date)|ip ?address)|"
    r"date( ?time| submitted)?|time|submitted( at| on)?|created( at)?|notes?|remarks?|feedback|"
    r"ward|district|county|region|batch|tabulator|ballot ?(style|type)|contest|status|progress|"
    r"finished|duration( in seconds)?|age|gender|zip( code)?|user ?name|total( score)?|score|"
    r"polling (place|station)|(first|last|full) name|location ?(latitude|longitude)"
)


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=I[Dd]\b)", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", key(spaced)))


def rank_of(heading: str) -> int | None:
    """1 for 'rank1', 'Rank 1', '1st Choice' or 'Who should win? [First choice]'."""
    found = _RANK_HEADING.fullmatch(_words(bracketed(heading)[1] or heading))
    if not found:
        return None
    word = next(group for group in found.groups() if group)
    return _ORDINALS.index(word) + 1 if word in _ORDINALS else int(word.rstrip("stndrh")[:9])


def bracketed(heading: str) -> tuple[str, str]:
    """The two parts of a form's 'Question [Name]'; the name is empty if it is not of that form."""
    found = re.fullmatch(r"(?s)(.*?\s|)\[(.+)\]", heading)
    return (found[1].strip(), found[2].strip()) if found else (heading, "")


def is_count(heading: str) -> bool:
    return bool(_COUNT.fullmatch(_words(heading)))


def is_id(heading: str) -> bool:
    return heading in ("", "#") or bool(_words(heading) and _ID.fullmatch(_words(heading)))


def is_about_the_voter(heading: str) -> bool:
    """Whether the column cannot be a rank or an alternative."""
    return is_count(heading) or is_id(heading) or bool(_OTHER.fullmatch(_words(heading)))


def is_summary(cell: str) -> bool:
    """Whether it heads a row that sums up the others."""
    return bool(_SUMMARY.fullmatch(cell))


def is_bookkeeping(heading: str) -> bool:
    """Whether the column is so surely no part of the ballot that it goes without saying."""
    return bool(re.search(r"\bid\b|time ?stamp|precinct|^voter$|^count$|e ?mail", _words(heading)))


def grade(cell: str) -> Fraction | None:
    """2 for '2', '2.0', '2nd', '#2', '2nd choice', 'Rank 2' or '2 (good)'."""
    number = r"#?([-+]?[0-9]{1,15}(?:[.,][0-9]{0,15})?(?:e[-+]?[0-9]{1,2})?)(?: +[-(].*)?"
    if found := re.fullmatch(number, key(cell)):
        return Fraction(found[1].replace(",", "."))
    rank = rank_of(cell) if len(cell) < 30 else None
    return None if rank is None else Fraction(rank)
