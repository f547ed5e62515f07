"""A cast vote record of a million rows, beside one of a tenth as many."""

import json
import random

from tests.benchmarks.measure import relpy, report, scratch


def reading(rows):
    """Ten candidates on up to six ranks, so that many rows are the first of their kind."""
    draw, names = random.Random(0), [f"Candidate {letter}" for letter in "ABCDEFGHIJ"]
    lines = ["Ballot ID,Precinct," + ",".join(f"Rank {k}" for k in range(1, 7))]
    for row in range(rows):
        ranked = draw.sample(names, draw.randint(1, 6))
        lines.append(",".join([f"B{row}", "North", *ranked, *["skipped"] * (6 - len(ranked))]))
    run = relpy("ballots", scratch("record.csv", "\n".join(lines)), "--format", "json")
    assert json.loads(run.output)["voters"] == rows
    return run


def run():
    small, large = reading(100_000), reading(1_000_000)
    report("1,000,000 rows, process", large.seconds)
    report("1,000,000 rows, memory", large.megabytes, unit="MB")
    report("over 100,000 rows: seconds", large.seconds / small.seconds, 10, "x")
    report("over 100,000 rows: memory", large.megabytes / small.megabytes, 10, "x")
