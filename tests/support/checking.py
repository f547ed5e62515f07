"""Runs the code of `relpy check` without a process, for tests of hundreds of programs."""

from argparse import Namespace
from types import SimpleNamespace

from relpy.cli.check import command
from relpy.runtime.events import Fault


def checked(*programs):
    """Gives the status, the printed types, the errors and the warnings."""
    events = []
    status = command(Namespace(programs=programs), SimpleNamespace(tell=events.append))
    faults = [event for event in events if isinstance(event, Fault)]
    return (
        status,
        [event.text for event in events if not isinstance(event, Fault)],
        [fault.error for fault in faults if not fault.is_warning],
        [fault.error for fault in faults if fault.is_warning],
    )
