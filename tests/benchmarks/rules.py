"""The shipped rules on real elections, as whole processes without counting.

RELPY_RULES selects among the parts: winners, margins, burlington, runoff, dublin, hopeless.
"""

import json
import os

from tests.benchmarks.large import DUBLIN, ballots
from tests.benchmarks.measure import attempt, judge, relpy
from tests.support.places import ELECTIONS
from tests.support.rules import RULES

BURLINGTON = ELECTIONS / "burlington-2009.toi"


def answer(program, path, *words, seconds):
    """The run, and how many voters go; or "stopped"."""
    options = "--format=json", "--count-seconds=0", "--limit=0", f"--timeout={seconds}"
    command = "-m", "relpy", "run", program, "--input", path, *words, *options
    run = attempt(*command, patience=seconds + 5)
    if run.status:
        return run, "stopped"
    size = json.loads(run.output)["size"]
    return run, None if size is None else ballots(path).voters - size


def table(path, seconds, target=None):
    """A rule ends with the first target that is stopped."""
    election = ballots(path)
    for rule in RULES:
        runs = []
        for name in election.alternatives[::-1]:
            words = "--rule", rule, "--target", name
            runs.append((answer("delete_voters.prog", path, *words, seconds=seconds)[0], name))
            if runs[-1][0].status:
                break
        run, name = max(runs, key=lambda pair: pair[0].seconds)
        figures = (
            f"{'over' if run.status else '':4} {run.seconds:5.1f} s {run.megabytes:4.0f} MB  {name}"
        )
        judge(f"{path.stem} {rule}", figures, ["too slow"] * bool(target and run.seconds > target))


def runoff():
    for line in (ELECTIONS / "runoff" / "margins.jsonl").read_text().splitlines():
        case = json.loads(line)
        path, seconds = (
            ELECTIONS / "runoff" / case["file"],
            15 if case["alternatives"] <= 8 else 120,
        )
        run, fewest = answer(
            "margin.prog", path, "--rule=irv", seconds=seconds if case["fewest"] else 60
        )
        faults = [f"not {case['fewest']}"] * (case["fewest"] not in (None, fewest))
        judge(path.stem, f"{run.seconds:5.1f} s {run.megabytes:4.0f} MB  {fewest}", faults)


def winners():
    """Of the US elections: under irv; and under every rule with up to 22 alternatives."""
    for line in (ELECTIONS / "us" / "margins.jsonl").read_text().splitlines():
        case = json.loads(line)
        path = ELECTIONS / "us" / case["file"]
        reading, elect = relpy("ballots", path).seconds, ("run", "elect.prog", "--input", path)
        names = RULES if case["alternatives"] <= 22 else ["irv"]
        runs = {rule: relpy(*elect, "--rule", rule, "--format=json") for rule in names}
        slowest = max(runs, key=lambda rule: runs[rule].seconds)
        seconds, megabytes = runs[slowest].seconds, max(run.megabytes for run in runs.values())
        faults = ["too slow"] * (seconds > 1 + 3 * reading) + ["too large"] * (megabytes > 1024)
        faults += ["wrong"] * (json.loads(runs["irv"].output)["pairs"][0][0] != case["winner"])
        times = f"reading {reading:.1f} s, irv {runs['irv'].seconds:.1f} s"
        judge(path.stem, f"{times}, {slowest} {seconds:.1f} s, {megabytes:.0f} MB", faults)


def margins():
    for rule in RULES:
        run, fewest = answer("margin.prog", BURLINGTON, "--rule", rule, seconds=10)
        judge(
            f"Burlington's margin, {rule}",
            f"{run.seconds:5.1f} s  {fewest}",
            ["too slow"] * bool(run.status),
        )


def hopeless():
    for name in "Write In 1", "Write In 2":
        path = ELECTIONS / "aspen-council-2009-old.toc"
        run, fewest = answer("control_uncovered.prog", path, "--target", name, seconds=120)
        judge(f"Aspen uncovered, {name}", f"{run.seconds:5.1f} s  {fewest}", [])


def run():
    if not ELECTIONS.is_dir():
        print("  skipped: RELPY_ELECTIONS names no folder of real ballot files")
        return
    parts = {
        "winners": winners,
        "margins": margins,
        "burlington": lambda: table(BURLINGTON, 30, target=10),
        "runoff": runoff,
        "dublin": lambda: table(DUBLIN, 15),
        "hopeless": hopeless,
    }
    for name in os.environ.get("RELPY_RULES", ",".join(parts)).split(","):
        parts[name]()
