"""Cast vote records of a million rows, beside a bare pass of the csv module over them."""

import json
import random

from tests.benchmarks.measure import python, relpy, report, scratch

NAMES = [f"Candidate {letter}" for letter in "ABCDEFGHIJ"]
BARE_PASS = "import csv, sys\nfor row in csv.reader(open(sys.argv[1], newline='')): pass"


def rank_columns(rows, draw):
    """Ten candidates on up to six ranks, so that many rows are the first of their kind."""
    yield "Ballot ID,Precinct," + ",".join(f"Rank {k}" for k in range(1, 7))
    for row in range(rows):
        ranked = draw.sample(NAMES, draw.randint(1, 6))
        yield ",".join([f"B{row}", "North", *ranked, *["skipped"] * (6 - len(ranked))])


def marks(rows, draw):
    names = NAMES[:5]
    yield "Town Election"
    yield ",," + ",".join(["Mayor"] * 25)
    yield ",," + ",".join(f"{name}({rank})" for rank in range(1, 6) for name in names)
    yield "CvrNumber,PrecinctPortion"
    for row in range(rows):
        ranked = [*draw.sample(names, draw.randint(1, 5)), "", "", "", ""][:5]
        yield f"{row},North," + ",".join("01"[name == own] for own in ranked for name in names)


def run():
    for title, lines in ("a column for each rank", rank_columns), ("marks of 0 and 1", marks):
        path = scratch("record.csv", "\n".join(lines(1_000_000, random.Random(0))))
        bare = min(python("-c", BARE_PASS, path).seconds for _ in range(3))
        runs = [relpy("ballots", path, "--format", "json") for _ in range(3)]
        best = min(runs, key=lambda run: run.seconds)
        assert json.loads(best.output)["voters"] == 1_000_000
        report(f"1,000,000 rows, {title}: process", best.seconds)
        report("  over a bare pass of csv.reader", best.seconds / bare, 4, "x")
        report("  memory", best.megabytes, 400, "MB")
