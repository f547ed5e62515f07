"""Small elections, and the start-up of the command."""

from functools import partial
from statistics import median

from relpy import Workspace
from tests.benchmarks.measure import impartial, python, relpy, report, timed
from tests.support.places import ELECTIONS, VOTES


def evaluation(path, target, program="control_uncovered.prog"):
    """From ballots in memory to the counted answer, in a new workspace; the best of three."""
    times = []
    for _ in range(3):
        ws = Workspace()
        ws.load(path)
        seconds, result = timed(partial(ws.run, program, target=target))
        assert result.count is not None
        times.append(seconds)
    return min(times)


def run():
    evaluation(VOTES, "e")  # The imports are not part of the figures.
    times = []
    for seed in range(5):
        path, names = impartial(16, 6, seed)
        times += [evaluation(path, name) for name in names]
    report("16 voters, 6 alternatives: median of 30 targets", median(times))
    report("16 voters, 6 alternatives: slowest", max(times), 0.1)

    runs = []
    for seed in range(5):
        path, names = impartial(60, 8, seed)
        command = "run", "control_uncovered.prog", "--format", "json", "--input", path, "--target"
        runs += [relpy(*command, name) for name in names]
    assert not any('"count": null' in run.output for run in runs)
    report("60 voters, 8 alternatives, process: median of 40", median(r.seconds for r in runs))
    report("60 voters, 8 alternatives, process: slowest", max(r.seconds for r in runs), 2)
    report("60 voters, 8 alternatives, process: memory", max(r.megabytes for r in runs), 500, "MB")

    pairs = [
        (
            relpy("run", "control_uncovered.prog", "--input", VOTES, "--target", "e").seconds,
            python("-c", "import dd.cudd, lark, rich.console").seconds,
        )
        for _ in range(11)
    ]
    command, imports = map(median, zip(*pairs, strict=True))
    report("the README's command", command)
    report("  over importing dd.cudd, lark and rich.console", command / imports, 1.6, "x")

    if ELECTIONS.is_dir():
        times = [
            relpy("run", program, "--input", ELECTIONS / "tshirt.soc", "--all-targets").seconds
            for program in ("control_condorcet.prog", "control_uncovered.prog")
        ]
        report("T-shirt (30 voters): all 11 targets in one process, slower rule", max(times))
        dublin = relpy("run", "dominance.prog", "--input", ELECTIONS / "dublin-west-2002.soi")
        report("Dublin West (29,988 voters): dominance, process", dublin.seconds, 3)
