"""The default engine beside --engine direct, wherever that answers within 5 s.

RELPY_PROBLEMS selects cases, as for the benchmark `problems`.
"""

from itertools import groupby

from tests.benchmarks.measure import judge
from tests.benchmarks.problems import answer, selected


def run():
    for _, cases in groupby(selected(), lambda case: case.program):
        for case in cases:
            direct, wrong = answer(case, "--engine", "direct", "--timeout", 5)
            if direct.status:
                print(f"  {case!s:<35} direct has no answer ({wrong})", flush=True)
                break
            default, default_wrong = answer(case)
            allowed = 2 * direct.seconds + 1
            faults = [
                wrong and f"direct: {wrong}",
                default_wrong,
                default.seconds > allowed and f"over {allowed:.2f} s",
            ]
            figures = f"direct {direct.seconds:5.2f} s  default {default.seconds:5.2f} s"
            judge(str(case), figures, list(filter(None, faults)))
