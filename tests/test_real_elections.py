"""Public elections, against the answers of an integer program that was written for them."""

import json
from functools import cache

import numpy as np
import pytest

from relpy import Workspace
from relpy.formats.ballots import read_ballots
from relpy.formats.ballots.election import NO_OPINION, Options
from relpy.formats.files import File
from tests.support.elections import RULES
from tests.support.places import ELECTIONS, needs_elections, records

pytestmark = needs_elections

SLOW = {("aspen-council-2009-old.toc", "uncovered", "Write In 2")}


def known_answers():
    for known in records(ELECTIONS / "answers.jsonl"):
        key = known["file"], known["rule"], known["target"]
        yield pytest.param(known, id="-".join(key), marks=[pytest.mark.slow] * (key in SLOW))


@cache
def loaded(name):
    ws = Workspace()
    ws.load(ELECTIONS / name)
    return ws, read_ballots(File.read(ELECTIONS / name), Options())


def recounted_dominance(election, staying):
    """From the ranks, voter by voter, without the engine."""
    labels = election.labels or [str(k + 1) for k in range(election.voters)]
    ranks = election.ranks[election.cast[np.isin(labels, staying)]]
    assert len(ranks) == len(staying)
    beats = set()
    for a, one in enumerate(election.alternatives):
        for b, other in enumerate(election.alternatives):
            compared = ranks[(ranks[:, a] != NO_OPINION) & (ranks[:, b] != NO_OPINION)]
            if np.sign(compared[:, b] - compared[:, a]).sum() > 0:
                beats.add((one, other))
    return beats


@pytest.mark.parametrize("known", list(known_answers()))
def test_answer(known):
    ws, election = loaded(known["file"])
    rule, target = known["rule"], known["target"]
    seconds = 0 if known["count"] is None else 100
    result = ws.run(f"control_{rule}.prog", target=target, limit=2, count_seconds=seconds)
    assert (None if result.size is None else known["voters"] - result.size) == known["fewest"]
    assert known["count"] in (None, str(result.count))
    assert bool(result.sets) == (known["fewest"] is not None)
    for staying in result.sets:
        assert len(staying) == result.size
        assert RULES[rule](target, recounted_dominance(election, staying), election.alternatives)


def test_burlington_in_words(cli):
    words = "--input", ELECTIONS / "burlington-2009.toi", "--target", "wright", "--count-seconds", 0
    uncovered = cli("run", "control_uncovered.prog", *words).stdout
    assert uncovered.startswith("Delete 591 of 8,980 voters so that Kurt Wright is uncovered.")
    assert cli("run", "control_condorcet.prog", *words).stdout.startswith("Delete 930 of 8,980")


@pytest.mark.parametrize(
    "known", records(ELECTIONS / "readings.jsonl"), ids=lambda r: f"{r['file']}-{r['unranked']}"
)
def test_reading(known, cli):
    done = cli(
        "ballots", ELECTIONS / known["file"], "--unranked", known["unranked"], "--format=json"
    )
    read = json.loads(done.stdout)
    assert all(read[field] == known[field] for field in ("voters", "alternatives", "margins"))
