"""What a picture shows, apart from how."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.engines.matrices import closure, compose
from relpy.errors import LimitError, RelpyError
from relpy.render.layout import clipped, with_commas, wrapped
from relpy.render.members import LONG, Phrasing, by_ballot, items
from relpy.text import counted, numeral
from relpy.types.agreement import check_labels
from relpy.types.carriers import Carrier
from relpy.workspace.answers import Sets
from relpy.workspace.environment import Environment

_MAX_SIDE = 400
_MAX_LABEL = 48


@dataclass(frozen=True)
class Grid:
    """A Boolean matrix."""

    title: str
    rows: list[str]
    columns: list[str]
    bits: Bits
    marked: Bits


@dataclass(frozen=True)
class Graph:
    title: str
    labels: list[str]
    edges: Bits
    marked: Bits
    before: Bits | None = None
    """The edges that there were, where the changes are to be shown."""
    layered: bool = False
    """Whether every edge can point downward."""

    def kinds(self) -> list[tuple[int, int, str]]:
        """Each edge, and whether it is 'kept', 'new' or 'gone'."""
        before = self.edges if self.before is None else self.before
        gone = before & ~self.edges & ~self.edges.T  # One that is reversed shows as new.
        kinds = {"kept": self.edges & before, "gone": gone, "new": self.edges & ~before}
        return [(a, b, kind) for kind, bits in kinds.items() for a, b in np.argwhere(bits).tolist()]


@dataclass(frozen=True)
class Words:
    title: str
    lines: list[str]


Panel = Grid | Graph | Words


def relation_scene(
    term: Term, kind: str, mark: Term | None, environment: Environment
) -> list[Panel]:
    rows, columns = _labels(term.source), _labels(term.target)
    evaluator = environment.evaluator
    bits, marked = evaluator.bits(term), np.zeros(len(rows), np.bool_)
    if mark is not None:
        if mark.source.size != len(rows):
            message = f"The mark needs {counted(len(rows), 'row')}, but is {mark.type.with_size()}."
            raise RelpyError(message)
        check_labels(term.source, mark.source)
        marked = evaluator.bits(mark).sum(axis=1) > 0
    if kind == "matrix":
        return [Grid("", rows, columns, bits, marked)]
    if len(rows) != len(columns):
        raise RelpyError(
            f"Only a square relation has a graph, and this is {term.type.with_size()}."
        )
    check_labels(*term.type)
    if kind == "graph":
        return [Graph("", rows, bits, marked)]
    strict = bits & ~np.eye(len(rows), dtype=np.bool_)
    reach = closure(strict)
    if len(cyclic := np.flatnonzero(reach.diagonal())):
        raise RelpyError(f"A Hasse diagram needs an order, but {rows[cyclic[0]]} lies on a cycle.")
    return [Graph("", rows, strict & ~compose(strict, reach), marked, layered=True)]


def sets_scene(answer: Sets, phrasing: Phrasing) -> list[Panel]:
    if not answer.listed:
        return [Words("", ["There is no such set." if answer.count == 0 else "No set is listed."])]
    if phrasing.electorate and phrasing.wording and phrasing.wording.verb == "delete":
        return _control_scene(answer, phrasing)
    sets = np.array([phrasing.acted_on(chosen) for chosen in answer.listed[:_MAX_SIDE]]).T
    title = (
        f"To {phrasing.wording.verb}: a column for each way"
        if phrasing.wording
        else "A column for each set"
    )
    numbers = [str(k + 1) for k in range(sets.shape[1])]
    return [Grid(title, _labels(answer.members), numbers, sets, np.zeros(len(sets), np.bool_))]


def _control_scene(answer: Sets, phrasing: Phrasing) -> list[Panel]:
    """Who is deleted, and the dominance and the covering relation after that."""
    assert phrasing.electorate is not None
    election, unranked = phrasing.electorate.election, phrasing.electorate.unranked
    deleted = phrasing.acted_on(answer.listed[0])
    title = f"Deleted: {np.count_nonzero(deleted):,} of {election.voters:,}"
    who: Panel
    if election.voters <= LONG // 2:
        who = Grid(title, _labels(answer.members), [""], deleted[:, None], np.zeros_like(deleted))
    elif len(listed := items(answer.members, deleted)) <= LONG and deleted.sum() <= LONG:
        who = Words(title, list(wrapped(with_commas(listed) or ["nobody"], 24, "", "")))
    else:
        who = Words(title, [clipped(line, 100) for line in by_ballot(election, deleted)])
    before, after = (election.margins(unranked, among) > 0 for among in (None, ~deleted))
    names = _labels(phrasing.electorate.alternatives)
    target = np.array([name == answer.target for name in election.alternatives])
    return [
        who,
        Graph("Dominance after", names, after, target, before),
        Graph("Covering after", names, _covering(after), target, _covering(before)),
    ]


def _covering(dominance: Bits) -> Bits:
    return dominance & ~compose(dominance.T, ~dominance)


def _labels(carrier: Carrier) -> list[str]:
    if carrier.size > _MAX_SIDE:
        raise LimitError(
            f"A picture shows up to {_MAX_SIDE} rows and columns, not {numeral(carrier.size)}."
        )
    return [clipped(label, _MAX_LABEL) for label in carrier.all_labels()]
