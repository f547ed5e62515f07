"""The library of programs, as whole processes."""

from tests.benchmarks.measure import relpy, report, scratch
from tests.support.places import ELECTIONS

CONTROL = [
    *("control_condorcet", "control_uncovered", "destructive_condorcet", "destructive_uncovered"),
    *("control_plurality", "control_alternatives", "bribery_condorcet", "control_adding"),
]


def run():
    times = []
    for seed in range(5):
        path = scratch("x4c.soc", relpy("generate", "x4c", "--seed", seed).output)
        times.append(
            relpy("run", "control_uncovered.prog", "--input", path, "--target", "a*").seconds
        )
    report("the construction for n = 16: slowest of 5 instances", max(times), 60)
    if not ELECTIONS.is_dir():
        return
    inputs = "--input", ELECTIONS / "burlington-2009.toi"
    report("Burlington: winners", relpy("run", "winners.prog", *inputs).seconds, 10)
    for name in CONTROL:
        words = "run", f"{name}.prog", *inputs, "--input", f"Q={inputs[1]}", "--target"
        targets = "Kiss", "Montroll", "Simpson", "Smith", "Wright", "Write-In"
        slowest = max(relpy(*words, target).seconds for target in targets)
        report(f"Burlington: {name}, slowest of 6 targets", slowest, 10)
