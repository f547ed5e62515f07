"""Defines `Result`, the form in which Python programs get an answer, and its JSON.

A result holds labels and numbers instead of terms and solver state. The functions here build one
from an answer, and choose which of its fields the JSON has.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from itertools import islice
from typing import Any, Literal

import numpy as np

from relpy import __version__
from relpy.algebra.values import Pair
from relpy.errors import RelpyError
from relpy.report.changes import changes_field
from relpy.report.lazy import LazyReport
from relpy.report.members import RowPhrasing
from relpy.solvers.confirmation import Confirmation
from relpy.text import digits
from relpy.types.carriers import Type
from relpy.workspace.answers import DEFAULT_PAIRS, Answer, Sets


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Holds what a run has found. Elements are given by their labels.

    A vector over a powerset has the kind "sets", and fills `size`, `sets` and `left_out`.
    Any other relation has the kind "relation", and fills `pairs`. What `refute` finds has the kind
    "refutation", and fills `size`, `relations` and `searched`. Its `repr` is the text report.

    The sets of this example hold the voters who stay, and `left_out` those who are deleted.

    >>> from relpy import Workspace
    >>> workspace = Workspace()
    >>> _ = workspace.load("votes.csv")
    >>> result = workspace.run("control_condorcet.prog", target="b", limit=1)
    >>> result.kind, result.size, result.fewest
    ('sets', 5, 8)
    >>> len(result.sets[0]), len(result.left_out[0])
    (5, 8)
    """

    kind: Literal["sets", "relation", "refutation"]
    target: str | None
    count: int | None
    """The exact number of sets or pairs, or None where the sets were not counted."""
    complete: bool
    """Whether `sets` or `pairs` lists every set or pair of the answer."""
    size: int | None = None
    """The common size of the sets, or None where there are none or they differ."""
    sets: list[list[str]] | None = None
    left_out: list[list[str]] | None = None
    pairs: list[list[str]] | None = None
    value: int | None = None
    """For sets from `most` or `fewest`, this is the optimal value of the measure."""
    proven: bool = True
    """This is False only where the command line reports a search that it has stopped."""
    proof: Literal["exact", "solver"] | None = None
    """Says "exact" if the answer is free of floating point, and otherwise "solver".

    For a relation, None stands in place of "exact".
    """
    replayed: bool | None = None
    """Whether the listed sets were tested by plain evaluation, without the compiler."""
    version: str = field(default=__version__, repr=False)
    count_at_least: int | None = None
    """A proven lower bound on the number of sets, given where `count` is None."""
    fewest: int | None = None
    """The least number of members that the verb of `{@result}` acts on, or of rows that change."""
    changes: list[dict[str, Any]] | None = None
    """For a result of `nearest`, this lists the changes that lead to one of its relations.

    Each says that `count` rows change `from` one row `to` another.
    """
    then: list[dict[str, Any]] | None = None
    """If the test asks for a second rewriting of that relation, this lists its changes."""
    row_counts: list[int] | None = None
    """For a relation from elements to sets, the number of pairs in each row."""
    relations: dict[str, list[str]] | None = None
    """For a counter-example, this holds the rows of each unknown, as strings of 0 and 1."""
    searched: int | None = None
    """The greatest size at which a counter-example was looked for."""
    fixed: list[str] | None = None
    """The relations of the workspace that a claim reads. They were not varied."""
    confirmed: str | None = None
    """With `confirm`, the name of the second method. It is None where none could finish."""
    _has_confirmed: bool = field(default=False, repr=False, compare=False)
    _report: LazyReport = field(default=LazyReport(), repr=False, compare=False)
    _has_fewest: bool = field(default=False, repr=False, compare=False)
    _table: tuple[Type, list[Pair]] | None = field(default=None, repr=False, compare=False)
    """A relation over the carriers of tables keeps its type and its listed pairs here."""

    def __repr__(self) -> str:
        return self._report.text

    def _repr_html_(self) -> str:
        return self._report.html

    def to_pandas(self) -> Any:
        """Gives a DataFrame with a row for each change, listed set, pair or counter-example row.

        Pairs over the carriers of tables stand under those carriers' names.
        """
        pandas = pandas_module()
        if self._table is not None:
            return table_frame(*self._table, with_unpaired=self.complete)
        if self.changes is not None:
            return pandas.DataFrame(self.changes, columns=["count", "from", "to"])
        if self.relations is not None:
            rows = [
                (n, k, row)
                for n, entries in self.relations.items()
                for k, row in enumerate(entries, 1)
            ]
            return pandas.DataFrame(rows, columns=["relation", "row", "entries"])
        if self.sets is not None:
            return pandas.DataFrame({"set": self.sets, "left_out": self.left_out})
        return pandas.DataFrame(self.pairs, columns=["row", "column"])

    def to_json(self) -> str:
        """Gives the line that `--format json` prints."""
        return json.dumps(fields_of(self))


def pandas_module() -> Any:
    """Imports pandas, or raises a RelpyError if it is not installed."""
    try:
        return import_module("pandas")
    except ImportError:
        raise RelpyError("to_pandas needs pandas, which is not installed.") from None


def table_frame(type_: Type, pairs: Iterable[Pair], with_unpaired: bool = True) -> Any:
    """Gives a DataFrame with a column for each factor of the type, under its carrier's name."""
    from relpy.formats.tables.writing import table_of

    headings, columns = table_of(type_, pairs, with_unpaired)
    return pandas_module().DataFrame(dict(enumerate(columns))).set_axis(headings, axis="columns")


def fields_of(result: Result) -> dict[str, Any]:
    """Gives the fields of the JSON, which depend on the kind of the result."""
    confirmed = {"confirmed": result.confirmed} if result._has_confirmed else {}
    return _fields_of_kind(result) | confirmed | {"version": result.version}


def _fields_of_kind(result: Result) -> dict[str, Any]:
    fields: dict[str, Any] = {"kind": result.kind}
    if result.kind == "refutation":
        shown = "size", "relations", "searched", "proof", "replayed"
        fixed = {"fixed": result.fixed} if result.fixed else {}
        return fields | {name: getattr(result, name) for name in shown} | fixed
    if result.kind == "sets" or result.target is not None:
        fields["target"] = result.target
    fields["count"] = None if result.count is None else digits(result.count)
    if result.kind == "relation":
        fields |= {"complete": result.complete, "pairs": result.pairs}
        if result.row_counts is not None:
            fields["row_counts"] = list(map(digits, result.row_counts))
        if result.proof is not None:
            fields["proof"] = result.proof
        return fields
    names = "size", "complete", "sets", "left_out", "proven", "proof"
    fields |= {name: getattr(result, name) for name in names}
    if result._has_fewest:  # Null says that it is impossible.
        fields["fewest"] = result.fewest
    if result.changes is not None:
        fields["changes"] = result.changes
    if result.then is not None:
        fields["then"] = result.then
    if result.count_at_least is not None:
        fields["count_at_least"] = digits(result.count_at_least)
    if result.value is not None:
        fields["value"] = result.value
    return fields | {"replayed": result.replayed}


def with_confirmation(result: Result, confirmation: Confirmation | None) -> Result:
    """Records in a result which second method has confirmed it, if one was asked for."""
    if confirmation is None:
        return result
    return replace(result, confirmed=confirmation.method, _has_confirmed=True)


def result_of(answer: Answer, row_phrasing: Callable[[Type], RowPhrasing]) -> Result:
    """Gives the fields of an answer. `row_phrasing` says how changed rows are written."""
    return with_confirmation(_unconfirmed_result(answer, row_phrasing), answer.confirmation)


def _unconfirmed_result(answer: Answer, row_phrasing: Callable[[Type], RowPhrasing]) -> Result:
    if isinstance(answer, Sets):
        rows = answer.rows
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
            changes=changes_field(row_phrasing(rows.type), rows.rewriting) if rows else None,
            then=changes_field(row_phrasing(rows.type), rows.second_edit)
            if rows and rows.second_edit
            else None,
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
    listed = list(islice(answer.value.pairs(), int(limit)))
    pairs = [[row(x), column(y)] for x, y in listed]
    return Result(
        kind="relation",
        target=answer.target,
        count=count,
        complete=len(pairs) == count,
        pairs=pairs,
        row_counts=answer.row_counts,
        _table=(answer.type, listed) if answer.type.is_from_tables else None,
        proof="solver" if answer.proof() == "solver" else None,
    )
