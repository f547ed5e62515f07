"""Model-written voting programs as whole processes, and the same question through --rule.

The cases on real elections are those of the file that RELPY_VOTING names.
"""

import json
import os
from itertools import groupby
from pathlib import Path

from tests.benchmarks.measure import attempt, judge
from tests.support.places import records
from tests.support.problems import FOLDER, voting_fault, voting_options

SECONDS, MEGABYTES = 20, 2000
SHIPPED = {
    "banks": ["banks.prog"],
    "committee": ["committee.prog"],
    "kemeny": ["kemeny.prog"],
    "irv_margin": ["margin.prog", "--rule=irv"],
    "plurality_alternatives": ["delete_alternatives.prog", "--rule=plurality", "--goal=alone"],
    "copeland_control": ["delete_voters.prog", "--rule=copeland", "--goal=alone"],
    "maximin_control": ["delete_voters.prog", "--rule=maximin", "--goal=alone"],
    "schulze_control": ["delete_voters.prog", "--rule=schulze", "--goal=wins"],
    "schwartz_control": ["delete_voters.prog", "--rule=schwartz", "--goal=wins"],
    "smith_control": ["delete_voters.prog", "--rule=smith", "--goal=wins"],
}


def measure(title, words, cases, folder):
    runs, faults = [], []
    for case in cases:
        counting = [] if case["must_count"] else ["--count-seconds=0"]
        command = "-m", "relpy", "run", *words, *voting_options(case, folder), *counting
        runs.append(run := attempt(*command, patience=SECONDS))
        fault = "stopped" if run.status else voting_fault(case, json.loads(run.output))
        if fault or run.megabytes > MEGABYTES:
            faults.append(f"{case['inputs'][0]} {case['target']}: {fault or 'too large'}")
    seconds, megabytes = max(r.seconds for r in runs), max(r.megabytes for r in runs)
    judge(title, f"{len(runs):2} cases, at most {seconds:5.1f} s {megabytes:5.0f} MB", faults)


def run():
    path = Path(os.environ.get("RELPY_VOTING", FOLDER / "voting.jsonl"))
    for program, cases in groupby(records(path), lambda case: path.parent / case["program"]):
        cases = list(cases)
        measure(program.stem, [program], cases, path.parent)
        if shipped := SHIPPED.get(program.stem):
            measure("  as shipped", shipped, cases, path.parent)
