"""The workspace that the options of a command describe."""

from argparse import Namespace

from relpy.shell.events import Channel
from relpy.shell.files import load_input, named_path
from relpy.workspace.environment import Environment
from relpy.workspace.labels import attach_labels
from relpy.workspace.programs import find_program, load_program
from relpy.workspace.rules import choose


def prepare(options: Namespace, channel: Channel) -> Environment:
    environment = Environment(options.engine, options.seed, not options.no_assert)
    for program in [*options.load, *filter(None, [getattr(options, "program", None)])]:
        load_program(environment, find_program(program))
    # The main election comes first: the others take their alternatives from it. Labels come last.
    inputs = sorted(map(named_path, options.input), key=lambda given: given[0] not in (None, "P"))
    inputs.sort(key=lambda given: given[1].lower().endswith(".label"))
    for name, path in inputs:
        load_input(environment, name, path, options, channel)
    finish(options, environment)
    return environment


def finish(options: Namespace, environment: Environment) -> None:
    """What can be done only once the files are loaded."""
    for given in options.labels:
        name, _, label_sets = given.partition("=")
        attach_labels(environment, name, *label_sets.split(",", 1))
    choose(environment, options.rule, options.goal)
    if options.target is not None:
        environment.set_target(options.target)
