"""Whole audits of real elections under irv, as processes."""

import json

from tests.benchmarks.measure import attempt, judge
from tests.support.places import ELECTIONS

# The margin, then the paradoxes in the order of the report.
KNOWN = {
    "burlington-2009.toi": [125, 744, None, None, None, 372, 372, 1],
    "us/alaska-2022-house.blt": [2609, 5217, None, 5217, None, 2609, 2609, 1],
    "us/oakland-2022-school4.blt": [19, 1825, 38, None, None, 300, 38, 1],
}
LARGE = ["dublin-west-2002.soi", "us/new-york-2021-mayor.blt"]


def run():
    if not ELECTIONS.is_dir():
        print("  skipped: RELPY_ELECTIONS names no folder of real ballot files")
        return
    for name in *KNOWN, *LARGE:
        done = attempt("-m", "relpy", "audit", ELECTIONS / name, "--format=json", patience=900)
        fields = json.loads(done.output)
        findings = [fields["margin_of_victory"], *fields["paradoxes"].values()]
        proven = [own["fewest"] for own in findings if own["proven"]]
        faults = ["wrong"] * (proven != KNOWN.get(name, proven))
        faults += ["over 30 s"] * (name in KNOWN and done.seconds > 30)
        figures = f"{done.seconds:5.1f} s {done.megabytes:4.0f} MB  {len(proven)} of 8 proven"
        judge(name, figures, faults)
