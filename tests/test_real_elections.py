"""Public elections, against the answers of an integer program that was written for them."""

import pytest

from relpy import Workspace
from tests.support.places import ELECTIONS, needs_elections, records

pytestmark = needs_elections

ANSWERS = [a for a in records(ELECTIONS / "answers.jsonl") if a["file"] == "tshirt.soc"]


@pytest.mark.parametrize("known", ANSWERS, ids=lambda a: f"{a['file']}-{a['rule']}-{a['target']}")
def test_answer(known):
    ws = Workspace()
    ws.load(ELECTIONS / known["file"])
    result = ws.run(f"control_{known['rule']}.prog", target=known["target"])
    assert (None if result.size is None else known["voters"] - result.size) == known["fewest"]
    assert str(result.count) == known["count"]
