"""Graph programs as RelView's users write them, against answers that were found without relpy."""

import json
from itertools import groupby

import pytest

from tests.support.problems import CASES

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
