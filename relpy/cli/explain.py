"""The command `explain`."""

from argparse import Namespace

from relpy.cli.inputs import prepare
from relpy.cli.run import subject_of
from relpy.report.text import as_text
from relpy.runtime.events import Channel, Print
from relpy.runtime.explaining import explained
from relpy.runtime.terminal import room
from relpy.workspace.assignments import assign_all
from relpy.workspace.questions import Question


def command(options: Namespace, channel: Channel) -> None:
    """Prints what a program means point-wise, and the plan for evaluating it."""
    environment = prepare(options, channel)
    if options.all_targets:
        environment.set_target(environment.targets()[0])
        assign_all(environment, options.set)
    question = Question(subject_of(options))
    channel.tell(Print(as_text(explained(question, options.entry, environment, room()), room())))
