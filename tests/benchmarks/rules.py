"""The ten rules on real elections, as whole processes without counting.

RELPY_RULES selects among the parts: burlington, runoff, dublin, hopeless.
"""

import json
import os

from tests.benchmarks.large import DUBLIN, ballots
from tests.benchmarks.measure import attempt, judge
from tests.support.places import ELECTIONS
from tests.support.rules import RULES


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
        "burlington": lambda: table(ELECTIONS / "burlington-2009.toi", 30, target=10),
        "runoff": runoff,
        "dublin": lambda: table(DUBLIN, 15),
        "hopeless": hopeless,
    }
    for name in os.environ.get("RELPY_RULES", ",".join(parts)).split(","):
        parts[name]()
