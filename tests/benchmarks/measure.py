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


def judge(name, figures, faults):
    """A line of several figures, with the targets that they miss."""
    verdict = f"MISSED: {'; '.join(faults)}" if faults else "ok"
    missed.extend([name] if faults else [])
    print(f"  {name:<35} {figures}  {verdict}", flush=True)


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
    status: int
    """Negative for a process that was killed."""


# A process starts with its parent's peak memory, so a small one stands between.
_LAUNCHER = """
import contextlib, resource, subprocess, sys, threading, time

def kill():
    import psutil
    parent = psutil.Process(child.pid)
    for process in [*parent.children(recursive=True), parent]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()

start = time.perf_counter()
child = subprocess.Popen(sys.argv[2:], stderr=subprocess.DEVNULL)
timer = threading.Timer(float(sys.argv[1]), kill)
timer.daemon = True
timer.start()
status = child.wait()
seconds = time.perf_counter() - start
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, status, file=sys.stderr)
"""


def attempt(*words, patience):
    """A Python process that may fail, and that is killed after `patience` seconds."""
    command = [sys.executable, "-c", _LAUNCHER, *map(str, (patience, sys.executable, *words))]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT, check=True)
    seconds, peak, status = done.stderr.split()[-3:]
    megabytes = int(peak) / (1024**2 if sys.platform == "darwin" else 1024)
    return Run(float(seconds), megabytes, done.stdout, int(status))


def python(*words):
    """A whole process. The memory is the peak of the largest among it and its children."""
    run = attempt(*words, patience=3600)
    if run.status:
        raise subprocess.CalledProcessError(run.status, words, run.output)
    return run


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
