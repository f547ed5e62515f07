"""The workspace that the options of a command describe."""

import os
from argparse import Namespace
from dataclasses import fields

from relpy.cli.events import Channel, Remark, Status
from relpy.formats.ballots.election import Options
from relpy.formats.files import File
from relpy.workspace.environment import Environment, is_name
from relpy.workspace.labels import attach_labels
from relpy.workspace.loading import load
from relpy.workspace.programs import find_program, load_program


def ballot_options(options: Namespace) -> Options:
    return Options(**{field.name: getattr(options, field.name) for field in fields(Options)})


def named_path(text: str) -> tuple[str | None, str]:
    """The parts of NAME=FILE. A file whose own name has that form is left whole."""
    name, equals, path = text.partition("=")
    return (name, path) if equals and is_name(name) and not os.path.exists(text) else (None, text)


def prepare(options: Namespace, channel: Channel) -> Environment:
    environment = Environment(options.engine, options.seed, not options.no_assert)
    for program in [*options.load, *filter(None, [getattr(options, "program", None)])]:
        load_program(environment, find_program(program))
    # The main election comes first: the others take their alternatives from it. Labels come last.
    inputs = sorted(map(named_path, options.input), key=lambda given: given[0] not in (None, "P"))
    inputs.sort(key=lambda given: given[1].lower().endswith(".label"))
    for name, path in inputs:
        channel.tell(Status(f"reading {path}"))
        for note in load(
            environment,
            File.read(path, options.encoding),
            name,
            options.unranked,
            ballot_options(options),
        ):
            channel.tell(Remark(f"{path}: {note}"))
    for given in options.labels:
        name, _, label_sets = given.partition("=")
        attach_labels(environment, name, *label_sets.split(",", 1))
    if options.target is not None:
        environment.aim(options.target)
    return environment
