"""Timing in this process and of whole processes, and the table of figures."""

import os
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


def python(*words):
    """A whole process. The memory is the peak of the largest process among it and its children."""
    start = perf_counter()
    command = [sys.executable, *map(str, words)]
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT)
    output = child.stdout.read().decode()
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    assert child.returncode == 0, words
    peak = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    return Run(perf_counter() - start, peak, output)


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
