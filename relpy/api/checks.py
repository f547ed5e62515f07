"""The checks of keywords that argparse makes for the command line, and Python's warnings."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Number
from typing import Any, get_args

from relpy.elections.ballots import READERS
from relpy.elections.ballots.election import Options, Overvote, Unranked
from relpy.runtime.supervisor import Limits
from relpy.text import series


def check(argument: str, value: object, allowed: tuple[object, ...]) -> None:
    """Raises a ValueError that names the argument, unless its value is an allowed one."""
    if value not in allowed:
        raise ValueError(f"{argument} must be {series(map(repr, allowed), 'or')}, not {value!r}")


def _listed(texts: str | Sequence[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(map(str, texts))


def reading_options(
    unranked: str, columns: str | Sequence[str] = (), blank: str | Sequence[str] = (), **others: Any
) -> Options:
    """Checks the keywords for reading ballots, and gathers all but `unranked` as `Options`."""
    options = Options(columns=_listed(columns), blank=_listed(blank), **others)
    check("unranked", unranked, get_args(Unranked))
    check("ballot_format", options.ballot_format, (None, *READERS))
    check("first_column", options.first_column, (None, "id", "count", "choice"))
    check("overvote", options.overvote, get_args(Overvote))
    if (most := options.max_skipped_ranks) is not None and not (type(most) is int and most >= 0):
        raise ValueError(f"max_skipped_ranks must be a number from 0, not {most!r}")
    return options


def assignments_of(given: Mapping[str, str] | None) -> tuple[str, ...]:
    """Checks the keyword `set`, and gives it as the command line has it, as NAME=TERM."""
    if not isinstance(given, Mapping | None):
        raise TypeError(f"set must map names to the texts of terms, not be {given!r}")
    for name, term in (given or {}).items():
        if not isinstance(term, str | Number):
            raise TypeError(f"set needs the text of a term for {name}; ws[name] takes a relation")
    return tuple(f"{name}={term}" for name, term in (given or {}).items())


def limits_of(timeout: float | None, max_memory: float | None) -> Limits:
    """Checks the keywords `timeout` and `max_memory`, and gives them as `Limits`."""
    if any(limit is not None and not limit > 0 for limit in (timeout, max_memory)):
        raise ValueError("timeout and max_memory must be above 0")
    return Limits(timeout and float(timeout), max_memory and float(max_memory))


def warn(texts: Iterable[str]) -> None:
    """Issues Python's warnings, for what may make a result other than its caller expects."""
    for text in texts:
        warnings.warn(text.removeprefix("Warning: "), stacklevel=4)
