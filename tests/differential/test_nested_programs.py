"""Random nested programs give the optimum, the count and the sets that plain sets give."""

import random

import pytest

from relpy import Workspace
from tests.support import carriers, counting_loops, nested_programs
from tests.support.seeds import seeds
from tests.support.shortcuts import FOLDING, SHORTCUTS, forced

ENGINES = ["auto", "auto", "auto", "milp", "asp", "bdd"]


def workspace(program, seed, engine):
    ws = Workspace(engine=engine)
    if seed % 2:
        ws.ballots([["a"]], name="Election")  # The solvers then take turns, and do not race.
    carriers.load(ws, program.given)
    ws.define(program.source)
    return ws


def shortcuts(seed):
    """Merging mostly, since it alone changes what a formula is grounded on."""
    draw, (merging, *others) = random.Random(seed), SHORTCUTS
    return [merging] * (draw.random() < 0.7) + draw.sample(others, draw.randint(1, 3))


def check_small(seed, names):
    program = nested_programs.small(seed)
    expected, engine = program.expected, ENGINES[seed // 2 % len(ENGINES)]
    context = f"{engine}, {names}:\n{program.source}"
    with forced(names):
        result = workspace(program, seed, engine).run(limit="all", count_seconds=1e6)
        pairs = list(workspace(program, seed, engine).eval("main()").pairs())
    assert pairs == sorted(expected.pairs), context
    assert result.count == len(pairs), context
    if result.kind == "sets":
        members = program.given["N"].rows
        indices = [sum(1 << members - int(label) for label in own) for own in result.sets]
        sizes = {index.bit_count() for index, _ in pairs}
        assert sorted(indices) == [index for index, _ in pairs], context
        assert result.size == (sizes.pop() if len(sizes) == 1 else None), context


def check_repeated(program, seed, names, count_seconds=20):
    context = f"{names}:\n{program.source}"
    with forced(names):
        result = workspace(program, seed, "auto").run(count_seconds=count_seconds)
    sizes = set(map(sum, program.best))
    size = sizes.pop() if len(sizes) == 1 else None
    assert result.size == size or (result.size, result.count) == (None, None), context
    assert result.value == program.value and (result.replayed or not program.best), context
    assert result.count == program.count or 0 < result.count_at_least <= program.count, context
    for labels in result.sets:
        assert program.taken(int(label) - 1 for label in labels) in program.best, context


@pytest.mark.parametrize("seed", seeds(80, default=24))
def test_with_shortcuts_forced_on(seed):
    check_small(seed, shortcuts(seed))


@pytest.mark.parametrize("seed", seeds(12, default=4))
def test_with_rows_repeated_many_times(seed):
    check_repeated(nested_programs.repeated(seed), seed, shortcuts(seed) if seed % 4 > 1 else [])


@pytest.mark.parametrize("seed", seeds(16, default=len(FOLDING)))
def test_loops_that_counts_read(seed):
    names = [FOLDING[seed % len(FOLDING)]]
    check_repeated(counting_loops.looping(seed), seed, names, 20 if seed % 5 == 0 else 0)
