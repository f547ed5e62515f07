"""Files as a user names them, with the options for reading them."""

import os
from argparse import Namespace
from dataclasses import fields

from relpy.formats.ballots.election import Options
from relpy.workspace.environment import is_name


def ballot_options(options: Namespace) -> Options:
    return Options(**{field.name: getattr(options, field.name) for field in fields(Options)})


def named_path(text: str) -> tuple[str | None, str]:
    """The parts of NAME=FILE. A file whose own name has that form is left whole."""
    name, equals, path = text.partition("=")
    return (name, path) if equals and is_name(name) and not os.path.exists(text) else (None, text)
