"""python -m tests.benchmarks [NAME...]; the exit status is 1 if a target is missed."""

import compileall
import os
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.benchmarks.measure import missed
from tests.support.places import ROOT

NAMES = [
    "small",
    "large",
    "limits",
    "graphs",
    "sparse",
    "reading",
    "programs",
    "problems",
    "direct",
    "voting",
    "rules",
    "cases",
    "audits",
    "confirmation",
    "sweep",
]

# The libraries that relpy is compared with start from bytecode, as an installed relpy does.
compileall.compile_dir(ROOT / "relpy", quiet=1)
for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"The benchmarks are: {', '.join(NAMES)}")
    benchmark = import_module(f"tests.benchmarks.{name}")
    print(f"{name}: {benchmark.__doc__.splitlines()[0]}", flush=True)
    benchmark.run()
sys.exit(bool(missed))
