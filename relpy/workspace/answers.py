"""Defines the answers `Sets` and `Pairs`, and builds them by counting and listing a value."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.nested_rewritings import PairedRewritings
from relpy.algebra.rewritings import Rewritings, nearest
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Bits, Matrix, Value
from relpy.errors import LimitError, own_bug
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.family import Family
from relpy.evaluation.replay import ReplayingEvaluator
from relpy.evaluation.row_edits.changes import Rewriting
from relpy.evaluation.row_edits.family import RowFamily
from relpy.records import record
from relpy.solvers import listing
from relpy.solvers.backend import Method, Proof, Solutions
from relpy.solvers.bdd.sets import SetDiagram
from relpy.solvers.budget import Budget
from relpy.solvers.confirmation import Confirmation
from relpy.solvers.settings import Activity
from relpy.text import counted
from relpy.types.carriers import Carrier, Power, Product, Type
from relpy.workspace.wording import Wording

if TYPE_CHECKING:
    from relpy.solvers.linear.implicant import Conditions

DEFAULT_SETS = 10
DEFAULT_PAIRS = 10_000
COUNT_SECONDS = 5.0
_MAX_LISTED = 250_000_000
"""This limits the number of listed sets, times the members that each may have."""
_LIST_SOME = "List some of them instead: --limit N, as text or as JSON."

Limit = int | float | None
"""How many sets or pairs to list: a number, infinity for all, or None for the default."""


@record
class Stop:
    """Holds what a search had proven when it was stopped."""

    bound: int
    """No set has a better count than this."""
    measures_size: bool
    """Whether that count is the size of the set."""
    proof: Proof
    """Says whether the bound was checked exactly."""
    method: Method | None
    """The back end that has proven the bound."""


@record
class Rows:
    """Describes a solution that is a given relation with some of its rows changed."""

    type: Type
    rewriting: Rewriting | None
    """Holds the changes. It is None if there is no solution, or none is known yet."""
    is_nearest: bool
    starts_empty: bool
    """Whether the given relation is empty, so that the changes build one up."""
    second_edit: Rewriting | None
    """If the test asks for a second rewriting of the changed relation, this is the nearest one."""


@record(kw_only=True)
class Sets:
    """The answer for a vector over a powerset: some of its sets, and what is known of them all."""

    members: Carrier
    target: str | None
    listed: list[Bits]
    replayed: bool
    count: int | None = None
    count_at_least: int | None = None
    """A lower bound on the number of sets, given only where `count` is None."""
    size: int | None = None
    value: int | None = None
    """The optimal value of the objective, unless the objective is the size of the set."""
    proof: Proof | None = None
    stop: Stop | None = None
    """This is set if the search was stopped. Then `listed` is unproven, and there is no `proof`."""
    wording: Wording | None = None
    fewest: int | None = None
    """The least number of members that the verb of `{@result}` acts on, or of rows that change."""
    conditions: Callable[[Bits], Conditions | None] | None = None
    """Gives inequalities under which other sets are as good as a given solution.

    For a set that is no solution, it gives None.
    """
    replay: Callable[[list[Bits]], object] | None = None
    """Tests further sets by plain evaluation, and raises an error if one fails."""
    rows: Rows | None = None
    """This is set if the sets stand for relations that come from a given one by changing rows."""
    confirmation: Confirmation | None = None
    """The verdict of a second method, if one was asked for."""

    @property
    def bound(self) -> int | None:
        """Gives the bound of a search that was stopped, and otherwise None."""
        return self.stop.bound if self.stop else None

    @property
    def complete(self) -> bool:
        """Tells whether every set is listed."""
        return self.count == len(self.listed)


@record
class Pairs:
    """The answer for any relation that is not a vector over a powerset."""

    type: Type
    value: Value
    limit: Limit = None
    target: str | None = None
    proof: Callable[[], Proof] = lambda: "exact"
    """Tells whether the value is exact. Call it last, since a value may search while it is read."""
    wording: Wording | None = None
    confirmation: Confirmation | None = None
    """The verdict of a second method, if one was asked for."""

    @cached_property
    def row_counts(self) -> list[int] | None:
        """Counts the sets in each row of a relation from elements to sets. Otherwise it is None."""
        source, target = self.type
        if source.set_width or not isinstance(target, Power) or source.size > DEFAULT_PAIRS:
            return None
        return self.value.row_counts(source.size)


Answer = Sets | Pairs


def members_of(type_: Type) -> Carrier | None:
    """Gives X for the type of a vector over the powerset of X, and None for any other type."""
    if isinstance(type_.source, Power) and type_.target.size == 1:
        return type_.source.members
    return None


def answer(
    evaluator: ReplayingEvaluator,
    term: Term,
    target: str | None = None,
    limit: Limit = None,
    count_seconds: float = COUNT_SECONDS,
    wording: Wording | None = None,
) -> Answer:
    """Evaluates a term. For a vector over a powerset, it also counts, lists and replays the sets.

    At most `limit` sets are listed, and counting may take `count_seconds`.
    """
    value, members = evaluator.value(term), members_of(term.type)
    if members is None:
        return Pairs(term.type, value, limit, target, lambda: evaluator.solver.proof, wording)
    if isinstance(value, RowFamily):
        return of_rewriting(evaluator, term, value.witness, target, wording)
    if isinstance(value, Family):
        found = _of_family(evaluator, value, limit, count_seconds, wording)
    else:
        diagram = evaluator.diagram(term)
        found = _of_diagram(SetDiagram(diagram.node, diagram.levels), limit, wording)
    shown = found.listed or ([] if found.witness is None else [found.witness])
    replayed = evaluator.replay(term, shown) if shown else evaluator.spot_check(term)
    if found.least < len(shown) or {found.size} - {None} - set(map(np.count_nonzero, shown)):
        raise own_bug("the sets that it lists do not agree with their count or their size")
    is_counted = found.is_counted and (count_seconds > 0 or found.least < 2)
    sets = Sets(
        members=members,
        target=target,
        listed=found.listed,
        replayed=replayed,
        count=found.least if is_counted else None,
        count_at_least=None if is_counted else found.least,
        size=found.size,
        value=evaluator.measure(term, shown[0]) if shown else None,
        proof=evaluator.solver.proof,
        wording=wording,
        fewest=wording.amount(members.size, found.best_size) if wording else None,
        conditions=value.conditions if isinstance(value, Family) else None,
        replay=partial(evaluator.replay, term),
    )
    return with_changes(evaluator, term, sets, shown)


def with_changes(evaluator: Evaluator, term: Term, sets: Sets, shown: list[Bits]) -> Sets:
    """Adds to a result of `nearest` the row changes of its first set. Other results pass as is."""
    if term.op is not Op.NEAREST:
        return sets
    (family, original), rewriting = term.arguments, None
    if shown:
        after = shown[0].reshape(original.source.size, -1)
        rewriting = Rewriting.between(evaluator.matrix(original), Matrix(after))
    fewest = rewriting.distance if rewriting and not sets.stop else None
    rows = _rows(evaluator, Rewritings.of(family), original, rewriting, True, not sets.stop)
    return replace(sets, rows=rows, fewest=fewest, conditions=None)


def _rows(
    evaluator: Evaluator,
    family: Rewritings | None,
    original: Term,
    best: Rewriting | None,
    is_nearest: bool,
    is_over: bool,
) -> Rows:
    paired = PairedRewritings.of(family) if family and is_over else None
    second_edit = _second_edit(evaluator, paired.inner, best) if paired and best else None
    return Rows(original.type, best, is_nearest, evaluator.value(original).is_empty(), second_edit)


def _second_edit(evaluator: Evaluator, family: Rewritings, first: Rewriting) -> Rewriting | None:
    start = terms.constant(family.original.type, first.relation())
    inner = terms.substitute(family.term, {family.original: start})
    value = evaluator.value(nearest(inner, start))
    if isinstance(value, RowFamily):
        return value.witness
    if (pair := value.first()) is None:
        return None
    bits = np.array([bit == "1" for bit in Power(Product(*start.type)).bits(pair[0])])
    return Rewriting.between(evaluator.matrix(start), Matrix(bits.reshape(start.source.size, -1)))


def of_rewriting(
    evaluator: ReplayingEvaluator,
    term: Term,
    best: Rewriting | None,
    target: str | None,
    wording: Wording | None,
    stop: Stop | None = None,
) -> Sets:
    """Gives the answer of the configuration model, which lists no sets."""
    family, is_nearest = evaluator.rows_question(term), term.op is Op.NEAREST
    assert family is not None
    is_over, distance = stop is None, best.distance if best and is_nearest else None
    return Sets(
        members=Product(*family.original.type),
        target=target,
        listed=[],
        replayed=best is not None or (is_over and evaluator.spot_check(term)),
        count=0 if is_over and best is None else None,
        count_at_least=1 if is_over and best else None,
        value=distance,
        proof=evaluator.solver.proof if is_over else None,
        stop=stop,
        wording=wording,
        fewest=distance if is_over else None,
        rows=_rows(evaluator, family, family.original, best, is_nearest, is_over),
    )


class _Found(NamedTuple):
    listed: list[Bits]
    witness: Bits | None
    least: int
    """A lower bound on the number of sets, which is exact if `is_counted`."""
    is_counted: bool
    size: int | None
    best_size: int | None
    """The size of the solution that acts on the fewest members."""


def _of_family(
    evaluator: Evaluator, family: Family, limit: Limit, seconds: float, wording: Wording | None
) -> _Found:
    witness = family.witness
    evaluator.observe(Activity("counting the sets"))
    # An order that depends on the time for counting must not decide which set comes first.
    needs_witness_first = evaluator.solver.is_repeatable()
    if needs_witness_first and family.members <= thresholds.BDD_MEMBERS:
        needs_witness_first = not family.solutions(Budget(min(seconds, thresholds.IN_ORDER_WORK)))
    solutions = family.solutions(Budget(seconds=seconds))
    best_size = size = family.common_size()
    if wording and size is None:
        best_size = family.extreme_size(largest=not wording.of_members)
    if solutions is None:
        evaluator.observe(Activity("listing some sets"))
        listed = _some(family, limit)
        least = max(family.count_at_least(), len(listed))
        return _Found(listed, witness, least, False, size, best_size)
    sets = solutions.sets()
    if needs_witness_first and witness is not None:
        sets = listing.distinct(chain([witness], sets))
    listed = _first(sets, limit, solutions, family.members)
    sizes = {int(np.count_nonzero(chosen)) for chosen in listed}
    if len(listed) == solutions.count() and len(sizes) == 1:
        best_size = size = sizes.pop()
    return _Found(listed, witness, solutions.count(), True, size, best_size)


def _of_diagram(diagram: SetDiagram, limit: Limit, wording: Wording | None) -> _Found:
    listed = _first(diagram.sets(), limit, diagram, len(diagram.levels))
    if (witness := next(diagram.sets(), None)) is None:
        return _Found([], None, 0, True, None, None)
    least, greatest = diagram.size_range()
    best_size = least if wording and wording.of_members else greatest
    size = least if least == greatest else None
    return _Found(listed, witness, diagram.count(), True, size, best_size)


def _first(sets: Iterator[Bits], limit: Limit, solutions: Solutions, members: int) -> list[Bits]:
    wanted = int(min(DEFAULT_SETS if limit is None else limit, solutions.count(), 1 << 60))
    if wanted > DEFAULT_SETS:
        _check_length(wanted, members)
    return list(islice(sets, wanted))


def _some(family: Family, limit: Limit) -> list[Bits]:
    """Lists sets up to a given limit at any cost, or else those that are found at once."""
    if limit is None or limit >= 1e9:
        return family.sample
    _check_length(int(limit), family.members)
    return list(islice(family.examples(Budget()), int(limit)))


def check_listable(evaluator: Evaluator, term: Term, count_seconds: float) -> None:
    """Refuses a family of sets whose whole list would never be finished."""
    value = evaluator.value(term)
    if isinstance(value, RowFamily) and not value.is_empty():
        raise LimitError(
            "The format lists every set, but of these relations only one is known.",
            hint="Ask for text or JSON, which show the rows that it changes.",
        )
    if not isinstance(value, Family):
        return
    evaluator.observe(Activity("counting the sets"))
    if solutions := value.solutions(Budget(seconds=count_seconds)):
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
