"""Model-written graph programs as processes: the answer, and the first optimum beside clingo.

RELPY_PROBLEMS selects cases by parts of "program input", as in `steiner,queens board_8`.
"""

import json
import os
import re

from tests.benchmarks.measure import attempt, judge, scratch
from tests.support.problems import CASES, FOLDER

SECONDS, MEGABYTES = 10, 2000
PATIENCE, CLINGO_PATIENCE = 30, 20
# As the comments of the encodings ask.
CLINGO_FLAGS = {
    "preferred": ["--heuristic=Domain", "--enum-mode=domRec"],
    "reachable_markings": ["--project", "--const", "h=2"],
}


def selected():
    parts = os.environ.get("RELPY_PROBLEMS", "").split(",")
    return [case for case in CASES if any(part.strip() in str(case) for part in parts)]


def solve(case, *options, counted):
    """A run of relpy, and what is wrong with its answer, or None."""
    run = attempt("-m", "relpy", *case.command, *options, patience=PATIENCE)
    if run.status:
        return run, "killed" if run.status < 0 else f"exit status {run.status}"
    try:
        return run, case.fault(json.loads(run.output), counted)
    except (ValueError, KeyError):
        return run, "no answer"


def answer(case, *options):
    """With the count, if the case demands it."""
    counting = () if case.must_count else ("--count-seconds", 0)
    return solve(case, *counting, *options, counted=case.must_count)


def facts(path):
    """The relations of an .ascii file, for clingo."""
    for line in path.read_text("utf-8").splitlines():
        if header := re.fullmatch(r"(\w+) \((\d+), (\d+)\)", line):
            name = header[1].lower()
            yield f"{name}_row(1..{header[2]}). {name}_col(1..{header[3]})."
        elif line.strip():
            row, _, columns = line.partition(":")
            yield from (f"{name}({int(row)},{column})." for column in columns.split())


def clingo_seconds(case):
    """To an optimum or a first solution, by the better strategy; at most CLINGO_PATIENCE."""
    encoding = FOLDER / "clingo" / f"{case.program.stem}.lp"
    data = scratch("facts.lp", "\n".join(facts(case.input)))
    words = "-m", "clingo", encoding, data, "--quiet=1", *CLINGO_FLAGS.get(encoding.stem, [])
    optimises = "#minimize" in encoding.read_text("utf-8")
    best = CLINGO_PATIENCE
    for strategy in (["--opt-strategy=usc"], []) if optimises else ([],):
        run = attempt(*words, *strategy, patience=best)
        if ("OPTIMUM FOUND" if optimises else "SATISFIABLE") in run.output.splitlines():
            best = min(best, run.seconds)
        elif run.status >= 0:
            raise RuntimeError(f"clingo fails on {case}:\n{run.output}")
    return best


def run():
    for case in selected():
        whole, wrong = answer(case)
        first, first_wrong = solve(case, "--count-seconds", 0, "--limit", 1, counted=False)
        clingo = clingo_seconds(case)
        allowed = 2 + 3 * clingo
        faults = [
            wrong,
            whole.seconds > SECONDS and f"over {SECONDS} s",
            whole.megabytes > MEGABYTES and f"over {MEGABYTES} MB",
            first_wrong and f"first: {first_wrong}",
            first.seconds > allowed and f"first over {allowed:.2f} s",
        ]
        figures = (
            f"{whole.seconds:5.2f} s {whole.megabytes:5.0f} MB"
            f"  first {first.seconds:5.2f} s  clingo {clingo:5.2f} s"
        )
        judge(str(case), figures, list(filter(None, faults)))
