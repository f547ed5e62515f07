"""The command `explain`."""

from argparse import Namespace

from relpy.cli.inputs import prepare
from relpy.cli.run import result_term
from relpy.interpreter.origins import Origins
from relpy.render.explanation import explanation
from relpy.shell.events import Channel, Print
from relpy.shell.terminal import room
from relpy.workspace.environment import guarded


def command(options: Namespace, channel: Channel) -> None:
    environment, origins = prepare(options, channel), Origins()
    if options.all_targets:
        environment.set_target(environment.targets()[0])
    with guarded():
        term = result_term(options, environment, origins)
        channel.tell(Print(explanation(term, options.entry, environment, origins, room())))
