"""Plain sets, the direct route and the compiled route give one answer."""

import pytest

from relpy import Workspace, thresholds
from relpy.evaluation.compiler import Compiler
from tests.support import carriers, plain_sets, random_programs
from tests.support.random_terms import Terms
from tests.support.seeds import seeds
from tests.support.shortcuts import SHORTCUTS, forced

ENGINES = ["direct", "bdd", "milp", "asp", "auto"]


def assert_agreement(terms, text, engines=ENGINES):
    expected = plain_sets.evaluate(text, terms.given)
    for engine in engines:
        ws = Workspace(engine=engine)
        carriers.load(ws, terms.given)
        result = ws.eval(text)
        assert result.shape == (expected.rows, expected.columns), (engine, text)
        assert result.count() == len(expected.pairs), (engine, text)
        assert list(result.pairs()) == sorted(expected.pairs), (engine, text)


@pytest.mark.parametrize("seed", seeds(200, default=50))
def test_random_terms(seed):
    terms = Terms(seed)
    assert_agreement(terms, terms.any_term())


@pytest.mark.parametrize("seed", seeds(60, default=12))
def test_random_searches(seed):
    terms = Terms(seed, members=6)
    assert_agreement(terms, terms.search())


def test_the_searches_are_compiled_whatever_their_spelling(monkeypatch):
    """Otherwise the tests above would compare the direct route with itself."""
    compiled = []
    original = Compiler.value

    def value(self, term, check):
        result = original(self, term, check)
        compiled.append(term)
        return result

    monkeypatch.setattr(Compiler, "value", value)
    missed = []
    for seed in range(60):
        terms = Terms(seed, members=6)
        text = terms.search()
        ws = Workspace()
        carriers.load(ws, terms.given)
        result = ws.eval(text)
        result.count()
        if not text.startswith("point") and not {result._term, ~result._term} & set(compiled):
            missed.append(seed)
    assert len(missed) <= 6, missed


@pytest.mark.parametrize("seed", seeds(150, default=40))
def test_random_terms_with_less_room_for_matrices(seed, monkeypatch):
    """Small terms then take the routes of large ones: lists of pairs, tables in batches, BDDs."""
    monkeypatch.setattr(thresholds, "MATRIX_CELLS", 8)
    monkeypatch.setattr(thresholds, "BATCH_CELLS", 3)
    terms = Terms(seed)
    if seed % 2:
        terms.sets = 5  # No powersets, but carriers that are too large.
    assert_agreement(terms, terms.any_term())


def assert_program_agrees(seed, engines=ENGINES):
    program = random_programs.draw(seed)
    expected = program.expected
    for engine in engines:
        ws = Workspace(engine=engine)
        carriers.load(ws, program.given)
        ws.define(program.source)
        result = ws.eval("main()")
        context = f"seed {seed}, engine {engine}, {program.topic}:\n{program.source}"
        assert result.shape == (expected.rows, expected.columns), context
        assert result.count() == len(expected.pairs), context
        assert list(result.pairs()) == sorted(expected.pairs), context


@pytest.mark.parametrize(
    "seed",
    seeds(len(random_programs.TURNS), default=len(random_programs.TOPICS)),
    ids=lambda seed: f"{seed}-{random_programs.topic_of(seed).replace(' ', '_')}",
)
def test_random_programs(seed):
    assert_program_agrees(seed)


@pytest.mark.parametrize("shortcut", SHORTCUTS)
@pytest.mark.parametrize("round_", seeds(2, default=1))
def test_small_cases_on_the_ways_of_large_ones(shortcut, round_):
    # In each round, every topic meets one of the shortcuts. The first has each topic only once.
    turns, position = random_programs.TURNS, list(SHORTCUTS).index(shortcut)
    end = len(turns if round_ else random_programs.TOPICS)
    with forced([shortcut]):
        for seed in range((round_ + position) % len(SHORTCUTS), end, len(SHORTCUTS)):
            assert_program_agrees(10 * len(turns) * (round_ + 1) + seed, ["auto", "milp"])
            terms = Terms(1000 * round_ + seed, members=6)
            text = terms.search() if seed % 8 < 4 else terms.any_term()
            assert_agreement(terms, text, ["auto", "milp"])
