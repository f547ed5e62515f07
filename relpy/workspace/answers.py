"""What a run has found out about its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Literal

import numpy as np

from relpy.algebra import terms
from relpy.algebra.lifted import measure_of
from relpy.algebra.terms import Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.engines.bdd.solver import SetDiagram
from relpy.engines.evaluator import Evaluator
from relpy.engines.family import Family
from relpy.engines.settings import Activity, Deadline, GaveUp
from relpy.engines.solutions import Solutions
from relpy.engines.strategy import SAMPLE_SECONDS
from relpy.errors import LimitError
from relpy.text import counted
from relpy.types.carriers import UNIT, Carrier, Power, Type, plain
from relpy.workspace.wording import Wording

if TYPE_CHECKING:
    from relpy.engines.linear.implicant import Conditions

DEFAULT_SETS = 10
DEFAULT_PAIRS = 10_000
COUNT_SECONDS = 5.0
_MAX_LISTED = 250_000_000
"""Sets, times the members that each may have."""
_LIST_SOME = "List some of them instead: --limit N, as text or as JSON."

Proof = Literal["exact", "solver"]
"""Whether all was checked in integers, or something rests on floating-point bounds."""
Limit = int | float | None
"""How many sets or pairs to list: a number, infinity for all, or None for the default."""


@dataclass(frozen=True)
class Sets:
    """A vector over a powerset."""

    members: Carrier
    listed: list[Bits]
    count: int | None
    size: int | None
    target: str | None = None
    bound: int | None = None
    """Set only if the search was stopped: no set is better than this, and `listed` is unproven."""
    value: int | None = None
    """The count that the sets are best by, unless that is their size."""
    proof: Proof | None = None
    """None if the search was stopped."""
    count_at_least: int | None = None
    """Set only where `count` is not."""
    wording: Wording | None = None
    conditions: Callable[[Bits], Conditions | None] | None = None
    """For one of the sets, what makes others as good."""

    @property
    def fewest(self) -> int | None:
        """To how many members the verb of the wording is done."""
        if self.wording is None or self.size is None:
            return None
        return self.size if self.wording.of_members else self.members.size - self.size

    @property
    def complete(self) -> bool:
        return self.count == len(self.listed)


@dataclass(frozen=True)
class Pairs:
    """Any other relation."""

    type: Type
    value: Value
    limit: Limit = None
    target: str | None = None

    @cached_property
    def row_counts(self) -> list[int] | None:
        """For a relation from elements to sets, how many sets each has."""
        source, target = self.type
        if source.set_width or not isinstance(target, Power) or source.size > DEFAULT_PAIRS:
            return None
        return self.value.row_counts(source.size)


Answer = Sets | Pairs


def members_of(type_: Type) -> Carrier | None:
    """Whose sets a relation of this type describes, if it is a vector over a powerset."""
    if isinstance(type_.source, Power) and type_.target.size == 1:
        return type_.source.members
    return None


def answer(
    evaluator: Evaluator,
    term: Term,
    target: str | None = None,
    limit: Limit = None,
    count_seconds: float = COUNT_SECONDS,
    wording: Wording | None = None,
) -> Answer:
    value, members = evaluator.value(term), members_of(term.type)
    if members is None:
        return Pairs(term.type, value, limit, target)
    is_asked, limit = limit is not None and limit < 1e9, DEFAULT_SETS if limit is None else limit
    solutions: Solutions | None
    if isinstance(value, Family):
        evaluator.observe(Activity("counting the sets"))
        solutions = value.solutions(Deadline(count_seconds))
        size = value.common_size()
    else:
        diagram = evaluator.diagram(term)
        solutions = SetDiagram(diagram.node, diagram.levels)
        sizes = [int(np.count_nonzero(chosen)) for chosen in islice(solutions.sets(), 1)]
        size = sizes[0] if sizes and solutions.all_have_size(sizes[0]) else None
    proof: Proof = "exact" if evaluator.solver.is_exact else "solver"
    if solutions is None:
        assert isinstance(value, Family)
        evaluator.observe(Activity("listing some sets"))
        listed, witness = _some(value, int(limit) if is_asked else None), value.witness
        count, least = None, max(value.count_at_least(), len(listed))
    else:
        count = least = solutions.count()
        if limit > DEFAULT_SETS:
            _check_length(int(min(limit, least)), members.size)
        listed = first(solutions.sets(), limit)
        witness = listed[0] if listed else next(solutions.sets(), None)
        count = count if count_seconds or least < 2 else None
    measure, bounded = _measure(evaluator, term, witness), least if count is None else None
    conditions = value.conditions if isinstance(value, Family) else None
    return Sets(
        members, listed, count, size, target, None, measure, proof, bounded, wording, conditions
    )


def _measure(evaluator: Evaluator, term: Term, chosen: Bits | None) -> int | None:
    if chosen is None:
        return None
    vector = terms.constant(Type(plain(len(chosen)), UNIT), Matrix(chosen[:, None]))
    if measure := measure_of(term, vector):
        return evaluator.value(measure).count()
    return family.measure if isinstance(family := evaluator.value(term), Family) else None


def _some(family: Family, wanted: int | None) -> list[Bits]:
    """As many as are wanted, whatever that takes; or else those that come at once."""
    listed: list[Bits] = []
    _check_length(wanted or 0, family.members)
    with suppress(GaveUp):
        deadline = Deadline(SAMPLE_SECONDS) if wanted is None else Deadline()
        listed += islice(family.examples(deadline), DEFAULT_SETS if wanted is None else wanted)
    return listed


def check_listable(evaluator: Evaluator, term: Term, count_seconds: float) -> None:
    """Refuses a family of sets whose whole list would never be finished."""
    value = evaluator.value(term)
    if not isinstance(value, Family):
        return
    evaluator.observe(Activity("counting the sets"))
    if solutions := value.solutions(Deadline(count_seconds)):
        _check_length(solutions.count(), value.members)
    elif not value.is_empty():
        raise LimitError(
            f"The format lists every set, but they cannot even be counted in {count_seconds:g} s.",
            hint=f"{_LIST_SOME} If they are few, a larger --count-seconds may find them all.",
        )


def _check_length(sets: int, members: int) -> None:
    if sets > (most := _MAX_LISTED // members):
        raise LimitError(
            f"There are too many sets to list: over {counted(members, 'member')}, "
            f"the limit is {counted(most, 'set')}.",
            hint=_LIST_SOME,
        )


def first(items: Iterator[Bits], limit: float) -> list[Bits]:
    return list(islice(items, None if limit > 1 << 60 else int(limit)))
