"""Cases with known answers, as processes, each beside the time of a model for that one question.

RELPY_CASES names files of cases, apart by commas. A line has a `program`, its `input` or `inputs`,
options, and what the answer must say; or a `claim` to refute.
RELPY_PROBLEMS selects among them by parts of their titles.
"""

import json
import os
from pathlib import Path

from tests.benchmarks.measure import attempt, judge
from tests.support.places import records

MEGABYTES = 2048


def allowed_seconds(case):
    if "smallest_" in case["program"]:
        return 30
    if "move" in case or "victory" in case["program"] or "changes/" in case["program"]:
        return 10 + 3 * (case.get("model_seconds") or 0)
    return 20 if "rule" in case else 10


def words_of(case, folder):
    def located(name):
        return folder / name if (folder / name).exists() else name

    words = ["run", located(case["program"]), "--format=json"]
    words += [
        w for name in case.get("inputs", [case.get("input")]) for w in ("--input", located(name))
    ]
    words += [f"--{key}={case[key]}" for key in ("rule", "goal", "move", "target") if case.get(key)]
    words += ["--load", located(case["load"])] if "load" in case else []
    return words if case.get("must_count") else [*words, "--count-seconds=0"]


def faults_of(case, run):
    if run.status:
        return ["too slow"]
    answer = json.loads(run.output)
    asked = {"fewest", "size", "value", *["count"] * bool(case.get("must_count"))} & case.keys()
    wrong = [f"{key} is not {case[key]}" for key in sorted(asked) if answer.get(key) != case[key]]
    is_doubted = "rule" in case and answer["proof"] != "exact"
    return wrong + ["not exact"] * is_doubted + ["too large"] * (run.megabytes > MEGABYTES)


def measure(title, case, folder, seconds):
    run = attempt("-m", "relpy", *words_of(case, folder), patience=2 * seconds)
    peer = case.get("model_seconds") or case.get("clingo_count_seconds")
    fewest = "" if run.status else json.loads(run.output).get("fewest", "")
    figures = f"{run.seconds:5.1f} s {run.megabytes:4.0f} MB  model {peer or '-':<5} {fewest}"
    faults = faults_of(case, run) or [f"over {seconds:.1f} s"] * (run.seconds > seconds)
    judge(title, figures, faults)


def refute(case):
    premises = [f"--assume={premise}" for premise in case["assume"]]
    run = attempt("-m", "relpy", "refute", case["claim"], *premises, "--format=json", patience=10)
    is_right = not run.status and json.loads(run.output)["size"] == case["size"]
    faults = ["not right"] * (not is_right) + ["over 5 s"] * (run.seconds > 5)
    judge(case["claim"], f"{run.seconds:5.1f} s", faults)


def run():
    parts = os.environ.get("RELPY_PROBLEMS", "").split(",")
    for path in map(Path, filter(None, os.environ.get("RELPY_CASES", "").split(","))):
        for case in records(path):
            if "claim" in case:
                refute(case)
                continue
            given = case.get("inputs", [case.get("input")])[0]
            named = (case.get(key) for key in ("rule", "move", "target"))
            title = " ".join([Path(case["program"]).stem, Path(given).stem, *filter(None, named)])
            if any(part in title for part in parts):
                measure(title, case, path.parent, allowed_seconds(case))
