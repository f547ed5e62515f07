"""python -m tests.benchmarks [NAME...]; the exit status is 1 if a target is missed."""

import os
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.benchmarks.measure import missed

NAMES = ["small", "large", "limits", "graphs", "reading", "programs"]

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"The benchmarks are: {', '.join(NAMES)}")
    benchmark = import_module(f"tests.benchmarks.{name}")
    print(f"{name}: {benchmark.__doc__.splitlines()[0]}", flush=True)
    benchmark.run()
sys.exit(bool(missed))
