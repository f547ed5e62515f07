"""The shipped rules on real elections, as whole processes without counting.

RELPY_RULES selects among the parts: winners, margins, burlington, runoff, seats, dublin, hopeless.
"""

import json
import os
import random
from collections import Counter
from pathlib import Path

from tests.benchmarks import cases
from tests.benchmarks.large import DUBLIN, ballots
from tests.benchmarks.measure import attempt, judge, relpy, scratch
from tests.support.places import ELECTIONS, records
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
    """The fewest ballots to delete, and to replace. Where nobody knows the answer, a minute."""
    programs = {"deleted": "margin.prog", "replaced": "margin_of_victory.prog"}
    for folder in ELECTIONS / "us", ELECTIONS / "runoff":
        for line in records(folder / "margins.jsonl"):
            line.setdefault("deleted", line.get("fewest"))
            for key, program in programs.items():
                model = line.get(f"{key}_model_seconds")
                case = {
                    "program": program,
                    "rule": "irv",
                    "input": line["file"],
                    "model_seconds": model,
                }
                case |= {"fewest": line[key]} if line.get(key) else {}
                seconds = 10 + 3 * model if model else 60
                cases.measure(f"{Path(line['file']).stem}, {key}", case, folder, seconds)


def seats():
    """Made-up elections like a seat in New South Wales, where a ballot may end anywhere."""
    for seed, size in enumerate([5, 6, 7, 8, 8, 8]):
        draw, ballots = random.Random(seed), Counter()
        appeal = [draw.lognormvariate(0, 1) for _ in range(size)]
        for _ in range(50_000):
            order = sorted(range(size), key=lambda a: draw.expovariate(appeal[a]))
            ballots[tuple(order[: draw.choices([1, 2, 3, size], [12, 3, 2, 2])[0]])] += 1
        lines = [f"{n} {' '.join(str(a + 1) for a in order)} 0" for order, n in ballots.items()]
        names = [f'"{name}"' for name in [*"abcdefgh"[:size], "A seat"]]
        path = scratch("seat.blt", "\n".join([f"{size} 1", *lines, "0", *names, ""]))
        case = {"program": "margin_of_victory.prog", "rule": "irv", "input": path.name}
        cases.measure(f"{size} alternatives, {len(ballots):,} kinds", case, path.parent, 5)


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
        "seats": seats,
        "dublin": lambda: table(DUBLIN, 15),
        "hopeless": hopeless,
    }
    for name in os.environ.get("RELPY_RULES", ",".join(parts)).split(","):
        parts[name]()
