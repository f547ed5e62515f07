"""Recognises loops that compute a fixpoint, from the effect of one round on placeholders.

A loop computes a fixpoint if its variables only grow or only shrink, and it ends exactly when they
stop changing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, reduce
from itertools import permutations
from math import prod
from operator import or_
from typing import Protocol

from relpy.algebra import derived, terms
from relpy.algebra.boolean import aligned, choice, difference, given, is_empty, is_within, witnesses
from relpy.algebra.lowering import lowered
from relpy.algebra.terms import Op, Term, substitute
from relpy.algebra.values import Value
from relpy.records import record

State = dict[Term, Term]
"""Maps the placeholder of each loop variable to a term for its value."""


class Evaluator(Protocol):
    def value(self, term: Term) -> Value:
        """Evaluates a term that has no free placeholders."""

    """The part of the evaluator that the analysis of loops needs."""

    def settled(self, term: Term) -> Term:
        """Evaluates such a term, and gives an equal one that has no subterms."""


@record
class Loop:
    """A WHILE loop as terms, with a placeholder for each variable.

    `starts` holds the initial values. `steps` holds the values after a round, in terms of those
    before it. The loop goes on while `condition` holds.
    """

    starts: State
    steps: State
    condition: Term
    reached: Term | None = None
    """The path condition under which the loop is run, or None if it is always run."""

    def as_written(self) -> State:
        """Gives the final value of each variable as a LOOP term, without looking for a fixpoint."""
        variables, condition = list(self.steps), self.condition
        if self.reached:
            condition &= self.reached  # Where the loop is not reached, it might never end.
        starts, steps = ([state[v] for v in variables] for state in (self.starts, self.steps))
        return dict(zip(variables, terms.loop(variables, starts, steps, condition), strict=True))

    @staticmethod
    def of(term: Term) -> Loop:
        """Recovers the loop from a LOOP term, or a FIXPOINT, which runs while a variable grows."""
        variables, starts, steps = terms.parts_of_loop(term)
        condition = term.arguments[-1]
        if term.op is Op.FIXPOINT:
            gains = list(zip(variables, steps, strict=True))
            condition = reduce(or_, (terms.nonempty(gain & ~old) for old, gain in gains))
            steps = [old | gain for old, gain in gains]
        return Loop(
            dict(zip(variables, starts, strict=True)),
            dict(zip(variables, steps, strict=True)),
            condition,
        )

    def most_rounds(self, cells: Callable[[Term], int]) -> int | None:
        """Gives an upper bound on the number of rounds, provided that the loop ends.

        The result is None unless each variable that the condition depends on only grows or only
        shrinks. `cells` gives the number of cells of a variable.
        """
        ahead = substitute(self.condition, self.steps)
        for extra, condition in enumerate([self.condition, ahead]):
            core = self.needed_by([condition])
            if all(direction(v, self.steps[v]) is not None for v in core):
                return extra + sum(map(cells, core))
        return None

    def as_fixpoint(self, evaluator: Evaluator) -> State | None:
        """Gives the final values by FIXPOINT terms, or None if the loop has no recognised form.

        A variable that the fixpoint does not determine keeps its LOOP term.
        """
        for recognise in _until_stable, _from_frontier, _with_derived, _counted:
            if found := recognise(self, evaluator):
                return self.as_written() | found
        return None

    def needed_by(self, roots: Iterable[Term]) -> list[Term]:
        """Lists the variables that `roots` depend on, directly or through the steps of others."""
        numbers = frozenset().union(*(root.open for root in roots))
        while True:
            needed = [v for v in self.steps if v.parameter in numbers]
            before, numbers = numbers, numbers.union(*(self.steps[v].open for v in needed))
            if numbers == before:
                return needed


def _until_stable(loop: Loop, evaluator: Evaluator) -> State | None:
    """Recognises a loop that goes on if the next round changes something, or the last one did."""
    ahead = substitute(loop.condition, loop.steps)
    for condition in loop.condition, ahead:
        core = loop.needed_by([condition])
        changes = [difference(loop.steps[v], v) for v in core]
        if not (
            core and _tests_for(condition, changes) and (limit := _limit(loop, core, evaluator))
        ):
            continue
        if condition is loop.condition:
            return limit
        # The last round started from the limit, which determines the other variables.
        others = [v for v in loop.steps if set(loop.needed_by([loop.steps[v]])) <= set(core)]
        ends = {v: substitute(loop.steps[v], limit) for v in others} | limit
        return _if_entered(loop, ends, evaluator)
    return None


def _tests_for(condition: Term, parts: list[Term]) -> bool:
    """Gives True only if the condition is equivalent to "one of the parts is not empty"."""
    tested = witnesses(condition)
    return tested is not None and all(
        is_within(one, aligned(others, one))
        for ones, others in ((parts, tested), (tested, parts))
        for one in ones
    )


def _if_entered(loop: Loop, ends: State, evaluator: Evaluator) -> State:
    """Gives `ends` where the condition holds at the start, and the initial values elsewhere."""
    entered = substitute(loop.condition, loop.starts)
    if not entered.open:
        return loop.starts if evaluator.value(entered).is_empty() else ends
    return {v: choice(entered, end, loop.starts[v]) for v, end in ends.items()}


def _limit(loop: Loop, core: list[Term], evaluator: Evaluator) -> State | None:
    """Gives the limits of the `core` variables under endless repetition of their steps.

    The result is None unless each of them is shown to only grow or only shrink.
    """
    steps, starts = loop.steps, loop.starts
    shrinks = {v: direction(v, steps[v]) for v in core}
    if None in shrinks.values():
        # Monotone steps keep the direction that the first round takes.
        if not all(_is_monotone(steps[v], frozenset(u.parameter for u in core)) for v in core):
            return None
        firsts = [(starts[v], substitute(steps[v], starts)) for v in core]
        for downward in False, True:
            if all(
                _is_included(b, a, evaluator) if downward else _is_included(a, b, evaluator)
                for a, b in firsts
            ):
                shrinks = dict.fromkeys(core, downward)
                break
        else:
            return None

    def oriented(v: Term, term: Term) -> Term:
        return ~term if shrinks[v] else term

    growing = {v: oriented(v, v) for v in core}
    gains = [given(oriented(v, substitute(steps[v], growing)), v, False) for v in core]
    limits = terms.fixpoint(core, [oriented(v, starts[v]) for v in core], gains)
    return {v: oriented(v, limit) for v, limit in zip(core, limits, strict=True)}


def direction(variable: Term, step: Term) -> bool | None:
    """Gives False if the step only adds to the variable, True if it only removes, else None."""
    return False if is_within(variable, step) else True if is_within(step, variable) else None


def _is_included(small: Term, large: Term, evaluator: Evaluator) -> bool:
    claim = derived.included(small, large)
    return is_within(small, large) or not (claim.open or evaluator.value(claim).is_empty())


def _is_monotone(term: Term, numbers: frozenset[int]) -> bool:
    """Gives True only if the term is monotone in the placeholders with these numbers."""

    @cache
    def visit(part: Term, positive: bool) -> bool:
        if not part.open & numbers:
            return True
        part = lowered(part)
        if part.op in (Op.PLACEHOLDER, Op.SYQ, Op.LOOP, Op.FIXPOINT):
            return positive and part.op is Op.PLACEHOLDER
        signs = {Op.COMPLEMENT: [False], Op.MORE: [True, False]}.get(part.op, [True, True])
        return all(
            visit(a, sign == positive) for a, sign in zip(part.arguments, signs, strict=False)
        )

    return visit(term, True)


def _with_derived(loop: Loop, evaluator: Evaluator) -> State | None:
    """Recognises a loop in which, after each round, one variable is a function of the others.

    An example is a variable that holds the sinks of the remaining graph.
    """
    core = loop.needed_by([loop.condition])
    numbers = {v.parameter for v in core}
    for variable in core:
        # Negative numbers stand for the values after the round.
        after = {v: terms.placeholder(v.type, ~v.parameter) for v in core if v is not variable}
        named = {loop.steps[v]: new for v, new in after.items() if loop.steps[v].open & numbers}
        function = substitute(loop.steps[variable], named)
        if function.open & numbers or not after:
            continue
        known = {variable: substitute(function, {new: v for v, new in after.items()})}
        rest = Loop(
            {v: substitute(step, loop.starts) for v, step in loop.steps.items()},
            {v: substitute(step, known) for v, step in loop.steps.items() if v is not variable},
            substitute(loop.condition, known),
        )
        ends = _until_stable(rest, evaluator) or _with_derived(rest, evaluator)
        if ends and set(after) <= set(ends):
            return _if_entered(
                loop, ends | {variable: substitute(known[variable], ends)}, evaluator
            )
    return None


def _from_frontier(loop: Loop, _: Evaluator) -> State | None:
    """Recognises a search whose step is applied only to the frontier, that is, to what is new.

    This misses nothing if the step distributes over unions.
    """
    core = loop.needed_by([loop.condition])
    for new, seen in permutations(core, 2) if len(core) == 2 else ():
        if new.type != seen.type or not _tests_for(loop.condition, [new]):
            continue
        next_new, next_seen = loop.steps[new], loop.steps[seen]
        reached = given(given(next_new | next_seen, seen, False), new, False)
        before, after = seen | new, next_seen | next_new
        # Either `seen` holds the frontier at once, or it gets it at the start of the next round.
        holds_it = is_within(loop.starts[new], loop.starts[seen]) and is_within(next_new, next_seen)
        possible = ~(new & ~seen) if holds_it else terms.full(*new.type)
        if (
            seen.parameter not in reached.open
            and _distributes(reached, new)
            and is_within(loop.starts[seen], loop.starts[new])
            and is_empty(possible & difference(after, before | reached))
            and is_empty(possible & difference(next_new, after & ~before))
        ):
            (limit,) = terms.fixpoint([new], [loop.starts[new]], [reached])
            return {seen: limit, new: terms.empty(*new.type)}
    return None


def _distributes(term: Term, variable: Term) -> bool:
    """Gives True only if the term distributes over unions in the variable, the empty union too."""
    inner = [part for part in term.arguments if variable.parameter in part.open]
    if term.op is Op.JOIN:
        fits = len(inner) == 2
    else:
        linear = (Op.MEET, Op.COMPOSE, Op.FORK, Op.CONVERSE, Op.DOMAIN, Op.RETYPE, Op.NEXT)
        fits = term.op in linear and len(inner) == 1
    return term is variable or (fits and all(_distributes(part, variable) for part in inner))


def _counted(loop: Loop, evaluator: Evaluator) -> State | None:
    """Recognises a loop whose counter allows enough rounds for the other variables to converge."""
    counters = loop.needed_by([loop.condition])
    others = [v for v in loop.steps if v not in counters]
    core = loop.needed_by(loop.steps[v] for v in others)
    numbers = frozenset(v.parameter for v in core)
    counting = [loop.condition, *(loop.steps[v] for v in counters)]
    if (
        not core
        or set(core) & set(counters)
        or any(v.type.has_sets or loop.starts[v].open for v in counters)
        or any(term.open - {v.parameter for v in counters} for term in counting)
        or not all(_is_set_by_set(loop.steps[v], numbers) for v in core)
    ):
        return None
    state, rounds = {v: loop.starts[v] for v in counters}, 0
    while not evaluator.value(substitute(loop.condition, state)).is_empty():
        state, rounds = (
            {v: evaluator.settled(substitute(loop.steps[v], state)) for v in state},
            rounds + 1,
        )
    needed = sum(
        prod(f.size for side in v.type for f in side.factors if not f.set_width) for v in core
    )
    if len(core) == 1 and _distributes(loop.steps[core[0]], core[0]):
        needed -= (
            direction(core[0], loop.steps[core[0]]) is False
        )  # An empty variable would stay empty, so one that grows starts with a pair.
    if rounds < max(needed, 1) or not (limit := _limit(loop, core, evaluator)):
        return None
    # After one round more, the other variables too are computed from the limit.
    return {v: substitute(loop.steps[v], limit) for v in others if rounds > needed} | limit | state


def _is_set_by_set(term: Term, numbers: frozenset[int]) -> bool:
    """Checks that the entries for a set depend only on the placeholders' entries for that set."""

    @cache
    def visit(part: Term) -> bool:
        part = lowered(part)
        inner = [argument for argument in part.arguments if argument.open & numbers]
        if not any(argument.type.has_sets for argument in inner):
            return all(map(visit, inner))
        first = part.arguments[0]
        merged = first.target if part.op in (Op.COMPOSE, Op.DOMAIN) else first.source
        is_cellwise = part.op in (Op.MEET, Op.JOIN, Op.COMPLEMENT, Op.CONVERSE, Op.FORK)
        merges = part.op in (Op.COMPOSE, Op.DOMAIN, Op.SYQ, Op.NEXT, Op.STACK)
        sets = [factor for side in part.type for factor in side.factors if factor.set_width]
        keeps = is_cellwise or (merges and not merged.set_width) or _keeps_shape(part)
        return keeps and len(sets) == 1 and all(map(visit, inner))

    return visit(term)


def _keeps_shape(term: Term) -> bool:
    shapes = [[side.shape for side in part.type] for part in (term, term.arguments[0])]
    return term.op is Op.RETYPE and shapes[0] == shapes[1]
