"""Each shipped program against exhaustive search."""

import pytest

from relpy import Workspace
from tests.support.elections import RULES, Election, best_subsets, numbered

SEEDS = range(40)
ENGINES = ["direct", "bdd", "milp", "auto"]


@pytest.fixture
def election(seed):
    return Election.random(seed)


@pytest.fixture
def workspaces(election, write):
    path = write("ballots.toi", election.preflib())
    spaces = [Workspace(engine=engine) for engine in ENGINES]
    for ws in spaces:
        ws.load(path, unranked=election.unranked)
    return spaces


def assert_sets(workspaces, program, target, expected):
    for ws in workspaces:
        result = ws.run(program, target=target, limit="all")
        assert numbered(result) == expected
        assert (result.count, result.complete) == (len(expected), True)
        assert result.size == next(map(len, expected), None)


def test_the_random_elections_hold_the_awkward_cases():
    elections = [Election.random(seed) for seed in SEEDS]
    assert {1, 2, 8} <= {len(e.ballots) for e in elections}
    assert {1, 2, 5} <= {len(e.alternatives) for e in elections}
    ballots = [(ballot, len(e.alternatives)) for e in elections for ballot in e.ballots]
    assert any(len(tied) > 1 for ballot, _ in ballots for tied in ballot)
    assert any(0 < sum(map(len, ballot)) < m for ballot, m in ballots)
    assert any(not ballot for ballot, _ in ballots)


@pytest.mark.parametrize("seed", SEEDS)
def test_dominance(election, workspaces):
    for ws in workspaces:
        assert set(map(tuple, ws.run("dominance.prog").pairs)) == election.dominance()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_control_by_deleting_voters(rule, election, workspaces):
    for target in election.alternatives[:2]:

        def wins(voters, target=target):
            beats = election.dominance([election.ballots[i] for i in voters])
            return RULES[rule](target, beats, election.alternatives)

        expected = best_subsets(len(election.ballots), wins)
        assert_sets(workspaces, f"control_{rule}.prog", target, expected)
