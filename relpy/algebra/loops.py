"""Finding the fixpoint in a loop, from what one round does to placeholders.

A loop is one if its variables only grow, or only shrink, and it ends just when they stop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, reduce
from itertools import permutations
from math import prod
from operator import or_
from typing import Protocol

from relpy.algebra import derived, terms
from relpy.algebra.boolean import aligned, choice, difference, given, is_empty, is_within, witnesses
from relpy.algebra.terms import Op, Term, substitute
from relpy.algebra.values import Value

State = dict[Term, Term]
"""A term for each placeholder."""


class Evaluator(Protocol):
    def value(self, term: Term) -> Value: ...

    def settled(self, term: Term) -> Term: ...


@dataclass(frozen=True)
class Loop:
    starts: State
    steps: State
    condition: Term
    reached: Term | None = None
    """For which values of the placeholders around it the loop is run at all, unless for all."""

    def as_written(self) -> State:
        """Where each variable ends."""
        variables, condition = list(self.steps), self.condition
        if self.reached:
            condition &= self.reached  # Elsewhere it might never end.
        starts, steps = ([state[v] for v in variables] for state in (self.starts, self.steps))
        return dict(zip(variables, terms.loop(variables, starts, steps, condition), strict=True))

    @staticmethod
    def of(term: Term) -> Loop:
        """The inverse of `as_written`. A fixpoint is a loop that goes on while it gains."""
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
        """If it ends, and what its condition depends on only grows or only shrinks."""
        ahead = substitute(self.condition, self.steps)
        for extra, condition in enumerate([self.condition, ahead]):
            core = self.needed_by([condition])
            if all(direction(v, self.steps[v]) is not None for v in core):
                return extra + sum(map(cells, core))
        return None

    def as_fixpoint(self, evaluator: Evaluator) -> State | None:
        """The same, if the loop is a fixpoint in some spelling."""
        for spelling in _until_stable, _from_frontier, _with_derived, _counted:
            if found := spelling(self, evaluator):
                return self.as_written() | found
        return None

    def needed_by(self, roots: Iterable[Term]) -> list[Term]:
        """The variables in `roots`, those in their steps, and so on."""
        numbers = frozenset().union(*(root.open for root in roots))
        while True:
            needed = [v for v in self.steps if v.parameter in numbers]
            before, numbers = numbers, numbers.union(*(self.steps[v].open for v in needed))
            if numbers == before:
                return needed


def _until_stable(loop: Loop, evaluator: Evaluator) -> State | None:
    """The condition says that the next round will change something, or that the last one did."""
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
        # The last round ran on the limit, and left its mark in the other variables.
        others = [v for v in loop.steps if set(loop.needed_by([loop.steps[v]])) <= set(core)]
        ends = {v: substitute(loop.steps[v], limit) for v in others} | limit
        return _if_entered(loop, ends, evaluator)
    return None


def _tests_for(condition: Term, parts: list[Term]) -> bool:
    """Whether the condition holds just if one of the parts has a pair."""
    tested = witnesses(condition)
    return tested is not None and all(
        is_within(one, aligned(others, one))
        for ones, others in ((parts, tested), (tested, parts))
        for one in ones
    )


def _if_entered(loop: Loop, ends: State, evaluator: Evaluator) -> State:
    entered = substitute(loop.condition, loop.starts)
    if not entered.open:
        return loop.starts if evaluator.value(entered).is_empty() else ends
    return {v: choice(entered, end, loop.starts[v]) for v, end in ends.items()}


def _limit(loop: Loop, core: list[Term], evaluator: Evaluator) -> State | None:
    """Where the variables end if the steps are repeated for ever."""
    steps, starts = loop.steps, loop.starts
    shrinks = {v: direction(v, steps[v]) for v in core}
    if None in shrinks.values():
        # Monotone steps go on in the direction of the first.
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

    def turned(v: Term, term: Term) -> Term:
        return ~term if shrinks[v] else term

    growing = {v: turned(v, v) for v in core}
    gains = [given(turned(v, substitute(steps[v], growing)), v, False) for v in core]
    limits = terms.fixpoint(core, [turned(v, starts[v]) for v in core], gains)
    return {v: turned(v, limit) for v, limit in zip(core, limits, strict=True)}


def direction(variable: Term, step: Term) -> bool | None:
    """False if the step can only add to the variable, True if it can only take away."""
    return False if is_within(variable, step) else True if is_within(step, variable) else None


def _is_included(small: Term, large: Term, evaluator: Evaluator) -> bool:
    claim = derived.included(small, large)
    return is_within(small, large) or not (claim.open or evaluator.value(claim).is_empty())


def _is_monotone(term: Term, numbers: frozenset[int]) -> bool:
    @cache
    def visit(part: Term, positive: bool) -> bool:
        if not part.open & numbers:
            return True
        if part.op in (Op.PLACEHOLDER, Op.SYQ, Op.LOOP, Op.FIXPOINT):
            return positive and part.op is Op.PLACEHOLDER
        signs = {Op.COMPLEMENT: [False], Op.MORE: [True, False]}.get(part.op, [True, True])
        return all(
            visit(a, sign == positive) for a, sign in zip(part.arguments, signs, strict=False)
        )

    return visit(term, True)


def _with_derived(loop: Loop, evaluator: Evaluator) -> State | None:
    """After a round, one variable is a function of the others: the sinks of what is left, say."""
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
    """Each round steps from what is new alone, which misses nothing if the step distributes."""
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
    """Whether its value for a union is the union of its values, and is empty for nothing."""
    inner = [part for part in term.arguments if variable.parameter in part.open]
    if term.op is Op.JOIN:
        fits = len(inner) == 2
    else:
        linear = (Op.MEET, Op.COMPOSE, Op.FORK, Op.CONVERSE, Op.DOMAIN, Op.RETYPE, Op.NEXT)
        fits = term.op in linear and len(inner) == 1
    return term is variable or (fits and all(_distributes(part, variable) for part in inner))


def _counted(loop: Loop, evaluator: Evaluator) -> State | None:
    """A counter ends it, but only after as many rounds as the other variables can change in."""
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
        )  # From nothing, it gains nothing.
    if rounds < max(needed, 1) or not (limit := _limit(loop, core, evaluator)):
        return None
    # After one round more, the other variables too have seen the limit.
    return {v: substitute(loop.steps[v], limit) for v in others if rounds > needed} | limit | state


def _is_set_by_set(term: Term, numbers: frozenset[int]) -> bool:
    """Whether its entries for one set depend on the placeholders' entries for that set alone."""

    @cache
    def visit(part: Term) -> bool:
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
    shapes = [[side.shape for side in own.type] for own in (term, term.arguments[0])]
    return term.op is Op.RETYPE and shapes[0] == shapes[1]
