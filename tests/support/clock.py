"""No result of a test may depend on how fast or how busy the machine is."""

import runpy
import sys

from relpy.engines import budget
from relpy.shell import explaining

PATIENCE = 900
"""Seconds. A wait of this length only catches a hang."""
RELPY = [sys.executable, "-m", "tests.support.clock"]
"""As `python -m relpy`, with the clock stopped."""


def stop():
    """The engines then give up by their estimates of the work alone, which are always the same."""
    budget.monotonic = lambda: 0.0
    explaining.SECONDS = PATIENCE


if __name__ == "__main__":
    stop()
    runpy.run_module("relpy", run_name="__main__")
