"""Model-written programs in plain RelView, against answers that were found without relpy."""

import json
from itertools import groupby

import pytest

from tests.support.places import records
from tests.support.problems import CASES, FOLDER, voting_fault, voting_options

PARAMETERS = [
    pytest.param(case, id=str(case).replace(" ", "-"), marks=pytest.mark.slow if rank >= 2 else ())
    for _, cases in groupby(CASES, lambda case: case.program)
    for rank, case in enumerate(cases)
]


@pytest.mark.parametrize("case", PARAMETERS)
def test_the_answer(cli, case):
    done = cli(*case.command, "--count-seconds", 1_000_000 if case.must_count else 0)
    assert done.returncode == 0, done.stderr
    assert case.fault(json.loads(done.stdout), counted=case.must_count) is None


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(
            case,
            id=f"{case['program']}-{case['inputs'][0]}-{case['target']}",
            marks=pytest.mark.slow
            if case["inputs"][0].endswith(("20.soc", "40.soc", "80.soc"))
            else (),
        )
        for case in records(FOLDER / "voting.jsonl")
    ],
)
def test_the_answer_of_a_voting_program(cli, case):
    words = *voting_options(case), "--count-seconds", 1_000_000 * case["must_count"]
    answer = json.loads(cli("run", FOLDER / case["program"], *words).stdout)
    assert voting_fault(case, answer) is None
