"""Ballot files, told apart by their content."""

from relpy.formats.ballots import preflib, tabular
from relpy.formats.ballots.election import Election, Options
from relpy.formats.files import File


def read_ballots(file: File, options: Options) -> Election:
    if not file.text.strip():
        raise file.error("The file is empty.")
    read = preflib.read if preflib.recognises(file) else tabular.read
    return read(file, options)
