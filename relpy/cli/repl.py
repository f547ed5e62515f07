"""The command `repl`."""

import io
import sys
from argparse import Namespace
from functools import partial

from relpy.cli.inputs import finish
from relpy.elections.environment import ElectionEnvironment
from relpy.errors import RelpyError
from relpy.repl.loop import Repl
from relpy.repl.script import Script
from relpy.repl.state import Loaded, State
from relpy.runtime.events import Channel, Fault
from relpy.runtime.supervisor import Limits
from relpy.runtime.terminal import Terminal

_AT_THE_START = "files", "input", "table", "load", "target", "set"


def start(options: Namespace, terminal: Terminal, limits: Limits) -> int:
    """Runs the REPL at a prompt or on a script from standard input. Returns the exit status."""
    interactive = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
    environment = ElectionEnvironment(options.engine, options.seed, not options.no_assert)
    repl = Repl(State(environment, options, interactive), terminal, limits)
    if any(getattr(options, name) for name in _AT_THE_START):
        repl.perform(partial(_begin, options))
    if not interactive:
        return repl.run(Script(sys.stdin.buffer if sys.stdin else io.BytesIO(), repl))
    from relpy.repl.prompt import Prompt

    repl.run(Prompt(repl))
    return 0


def _begin(options: Namespace, state: State, channel: Channel) -> None:
    """Loads the files of the command line. One faulty file does not keep the others out."""
    files = [Loaded(given, options) for given in [*options.load, *options.files, *options.input]]
    for file in [*files, *(Loaded(given, options, is_table=True) for given in options.table)]:
        try:
            state.load(file, channel)
        except RelpyError as error:
            channel.tell(Fault(error))
    try:
        finish(options, state.environment)
    except RelpyError as error:
        channel.tell(Fault(error))
