"""An answer as plain fields, which are those of the JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from reprlib import Repr
from typing import Any, Literal

import numpy as np

from relpy import __version__
from relpy.render.changes import changes_field
from relpy.render.html import table
from relpy.text import digits, magnitude
from relpy.workspace.answers import DEFAULT_PAIRS, Answer, Sets


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run found. Elements are given by their labels.

    A vector over a powerset has the kind "sets", and fills `size`, `sets` and `left_out`.
    Any other relation has the kind "relation", and fills `pairs`.
    """

    kind: Literal["sets", "relation"]
    target: str | None
    count: int | None
    """Exact, or None where the sets were not counted."""
    complete: bool
    """Whether `sets` or `pairs` holds them all."""
    size: int | None = None
    """The common size of the sets, or None where there are none or they differ."""
    sets: list[list[str]] | None = None
    left_out: list[list[str]] | None = None
    pairs: list[list[str]] | None = None
    value: int | None = None
    """For sets from `most` or `fewest`, the measure that they reach."""
    proven: bool = True
    """False only where the command line reports a search that it has stopped."""
    proof: Literal["exact", "solver"] | None = None
    """Whether it is free of floating point. For a relation it is set only if it is not."""
    replayed: bool | None = None
    """For sets: whether the listed ones were tested by plain evaluation, without the compiler."""
    version: str = field(default=__version__, repr=False)
    count_at_least: int | None = None
    """A proven lower bound, where `count` is None."""
    fewest: int | None = None
    """To how few members the verb of a {@result} is done; or how few rows change."""
    changes: list[dict[str, Any]] | None = None
    """For a result of `nearest`: how many rows of one of its relations go from what to what."""
    row_counts: list[int] | None = None
    """For a relation from elements to sets, the number of pairs in each row."""
    _has_fewest: bool = field(default=False, repr=False, compare=False)

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{name}={text}' for name, text in self._summary())})"

    def _repr_html_(self) -> str:
        return table(self._summary())

    def _summary(self) -> Iterator[tuple[str, str]]:
        """The fields that are set, each cut short."""
        brief = Repr()
        brief.maxlist, brief.maxstring = 3, 40
        for name, value in vars(self).items():
            if value is not None and not name.startswith("_") and name != "version":
                yield name, _short(value, brief)

    def to_json(self) -> str:
        """The line that `--format json` prints."""
        return json.dumps(_fields(self))


def _short(value: object, brief: Repr) -> str:
    if type(value) is int:
        return str(value) if value < 10**18 else f"<{magnitude(value)}>"
    if isinstance(value, list) and value and isinstance(value[0], int):
        return f"<{len(value)} counts>"
    return brief.repr(value)


def _fields(result: Result) -> dict[str, Any]:
    fields: dict[str, Any] = {"kind": result.kind}
    if result.kind == "sets" or result.target is not None:
        fields["target"] = result.target
    fields["count"] = None if result.count is None else digits(result.count)
    if result.kind == "relation":
        fields |= {"complete": result.complete, "pairs": result.pairs}
        if result.row_counts is not None:
            fields["row_counts"] = list(map(digits, result.row_counts))
        if result.proof is not None:
            fields["proof"] = result.proof
        return fields | {"version": result.version}
    names = "size", "complete", "sets", "left_out", "proven", "proof"
    fields |= {name: getattr(result, name) for name in names}
    if result._has_fewest:  # Null says that it is impossible.
        fields["fewest"] = result.fewest
    if result.changes is not None:
        fields["changes"] = result.changes
    if result.count_at_least is not None:
        fields["count_at_least"] = digits(result.count_at_least)
    if result.value is not None:
        fields["value"] = result.value
    return fields | {"replayed": result.replayed, "version": result.version}


def result_of(answer: Answer) -> Result:
    if isinstance(answer, Sets):
        labels = np.array(answer.members.all_labels() if answer.listed else [], object)
        return Result(
            kind="sets",
            target=answer.target,
            count=answer.count,
            complete=answer.complete,
            size=answer.size,
            value=answer.value,
            proof=answer.proof,
            fewest=answer.fewest,
            replayed=answer.replayed,
            changes=changes_field(answer.rows) if answer.rows else None,
            _has_fewest=bool(answer.wording or answer.rows)
            and (answer.fewest is not None or answer.count == 0),
            count_at_least=answer.count_at_least,
            proven=answer.bound is None,
            sets=[labels[chosen].tolist() for chosen in answer.listed],
            left_out=[labels[~chosen].tolist() for chosen in answer.listed],
        )
    count = answer.value.count()
    limit = min(count, DEFAULT_PAIRS if answer.limit is None else answer.limit, 1 << 60)
    row, column = cache(answer.type.source.label), cache(answer.type.target.label)
    pairs = [[row(x), column(y)] for x, y in islice(answer.value.pairs(), int(limit))]
    return Result(
        kind="relation",
        target=answer.target,
        count=count,
        complete=len(pairs) == count,
        pairs=pairs,
        row_counts=answer.row_counts,
        proof="solver" if answer.proof() == "solver" else None,
    )


def json_line(answer: Answer) -> str:
    fields = _fields(result_of(answer))
    if isinstance(answer, Sets) and answer.bound is not None:
        fields["bound"] = answer.bound
    return json.dumps(fields)
