"""Timing in this process and of whole processes, and the table of figures."""

import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from tests.support.elections import Election
from tests.support.places import ROOT

SCRATCH = tempfile.TemporaryDirectory()
missed = []


def report(name, figure, target=None, unit="s", at_least=False):
    verdict = ""
    if target is not None:
        met = figure >= target if at_least else figure <= target
        verdict = f"{'ok' if met else 'MISSED'}: {'at least' if at_least else 'at most'} {target:g}"
        missed.extend([] if met else [name])
    print(f"  {name:<62} {figure:>9.3f} {unit:<3} {verdict}", flush=True)


def timed(work, repeats=1):
    """The least time of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        result = work()
        times.append(perf_counter() - start)
    return min(times), result


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


# A process starts with its parent's peak memory, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
seconds = time.perf_counter() - start
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def python(*words):
    """A whole process. The memory is the peak of the largest among it and its children."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, words)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT, check=True)
    seconds, peak = map(float, done.stderr.split())
    return Run(seconds, peak / (1024**2 if sys.platform == "darwin" else 1024), done.stdout)


def relpy(*words):
    return python("-m", "relpy", *words)


def scratch(name, text):
    path = Path(SCRATCH.name, name)
    path.write_text(text, "utf-8")
    return path


def impartial(voters, alternatives, seed):
    draw, names = random.Random(seed), list("abcdefghijklmnop"[:alternatives])
    ballots = [[[name] for name in draw.sample(names, len(names))] for _ in range(voters)]
    return scratch("impartial.soc", Election(names, ballots).preflib()), names
