"""Every back end that can take a problem gives the same optimum, count and emptiness.

A replay cannot see a set that was lost, and plain sets cannot follow beyond a dozen members. So the
back ends judge each other. Each has a fixed amount of work, and one that needs more is left out.
"""

import random
from contextlib import ExitStack, suppress
from typing import NamedTuple
from unittest.mock import patch

import pytest

from relpy import LimitError, Workspace, thresholds
from relpy.solvers import portfolio, strategy
from relpy.solvers.backend import Method
from relpy.solvers.registry import BACK_ENDS
from tests.support import carriers, large_programs
from tests.support.seeds import ROUNDS, seeds
from tests.support.shortcuts import FOLDING, REWRITING, forced

WORK = 0.4
FASTEST_FIRST = sorted(Method, key=lambda method: method not in (Method.BDD, Method.OMT))
CELL_BY_CELL = {"REWRITTEN_CELLS": 10**9, "COUNTED_REWRITTEN_CELLS": 10**9}
GROUNDINGS = [{}, {}, {"MERGED_ELEMENTS": 10**9}, {"FOLDED_CELLS": 0}]


class LeftOut(Exception):
    """The back end cannot take the problem, or needs more work than it gets."""


class Contender(NamedTuple):
    method: Method | None
    """None leaves the choice to relpy."""
    shortcuts: tuple[str, ...] = ()
    settings: dict[str, int] | None = None


def restricted_to(method):
    """Gives the patches by which only this back end solves and counts, and only within WORK."""
    run, alone = portfolio.run, (portfolio.Stage((portfolio.Attempt(method),)),)

    def limited(stages, work, budget, report):
        outcome = run(stages, work, budget.part(WORK), report)
        if not (outcome.is_final or budget.can_run_out):
            raise LeftOut
        return outcome

    def for_optimum(problem, *_):
        if not BACK_ENDS[method].can_take(problem):
            raise LeftOut
        return strategy.Strategy("a test asks for it", alone)

    def for_count(problem, *_):
        return () if problem.is_quantified and method is Method.OMT else alone

    yield patch.object(portfolio, "run", limited)
    if method:
        yield patch.object(strategy, "for_optimum", for_optimum)
        yield patch.object(strategy, "for_count", for_count)


def answer_of(contender, writer, source):
    ws = Workspace()
    ws.ballots([["a"]], name="Election")  # The solvers then take turns, and do not race.
    carriers.load(ws, writer.given)
    ws.define(source)
    settings = {"LAID_OUT_MEMBERS": 0, **(contender.settings or {})}
    with forced(contender.shortcuts), ExitStack() as stack, suppress(LeftOut, LimitError):
        for replacement in *restricted_to(contender.method), patch.multiple(thresholds, **settings):
            stack.enter_context(replacement)
        return ws.run(limit=1, count_seconds=WORK)
    return None


def is_telling(result, members):
    """Whether a search was needed, as the best set is neither the empty nor the full one."""
    if result.changes is not None:
        return result.fewest != 0
    return result.count != 0 and result.size not in (0, members)


def answers_to_a_program(topic, draw, contenders):
    """Draws programs until two contenders answer one, and mostly until that needs a search.

    Two contenders judge that, since a false "none" must not be taken for a dull program.
    """
    for _ in range(100):
        writer, source = topic(draw)
        if len(source) > 2500:
            continue
        answers = [(who, answer_of(who, writer, source)) for who in contenders[:2]]
        members = writer.given["N"].rows
        if any(r and is_telling(r, members) for _, r in answers) or draw.random() < 0.1:
            answers += [(who, answer_of(who, writer, source)) for who in contenders[2:]]
            if len(answered := [(who, result) for who, result in answers if result]) > 1:
                return source, answered
    pytest.fail("The back ends have answered none of the programs.")


def check(topic, draw, contenders):
    source, answers = answers_to_a_program(topic, draw, contenders)
    fields = "count", "count_at_least", "size", "value", "fewest"
    table = [f"{who}: {[getattr(result, name) for name in fields]}" for who, result in answers]
    context, results = "\n".join([*table, source]), [result for _, result in answers]
    assert len({(r.count == 0, r.value, r.fewest) for r in results}) == 1, context
    assert len({r.size for r in results} - {None}) <= 1, context
    assert len(counts := {r.count for r in results} - {None}) <= 1, context
    assert all((r.count_at_least or 0) <= count for r in results for count in counts), context


QUICK_SEEDS = dict.fromkeys(large_programs.OF_SETS, 0) | {"unknown tie-breaking": 8}


@pytest.mark.parametrize(
    ("topic", "seed"),
    [
        pytest.param(topic, seed, marks=[pytest.mark.slow] * (seed != quick))
        for topic, quick in QUICK_SEEDS.items()
        for seed in range(12 * ROUNDS)
    ],
)
def test_the_best_sets(topic, seed):
    draw = random.Random(f"{topic}/{seed}")
    contenders = [
        *(Contender(method, (), draw.choice(GROUNDINGS)) for method in FASTEST_FIRST),
        Contender(None),
        Contender(Method.BRANCHING, (draw.choice(FOLDING),)),
    ]
    check(large_programs.OF_SETS[topic], draw, contenders)


@pytest.mark.parametrize("seed", seeds(50, default=2))
@pytest.mark.parametrize("topic", large_programs.OF_ROWS)
def test_the_nearest_relation(topic, seed):
    contenders = [
        *(Contender(None, (name,)) for name in REWRITING),
        *(Contender(method, (), CELL_BY_CELL) for method in (Method.CLINGO, Method.BDD)),
    ]
    check(large_programs.OF_ROWS[topic], random.Random(f"{topic}/{seed}"), contenders)
