"""Reads ballot files in three steps, each of which may refuse the file.

1. `kind` detects the format, from positive evidence.
2. A module of `dialects` reads it, or `tables` finds its header and the role of each column.
   `official` ends ballots at overvotes and skipped ranks, where the user asks for that.
3. `judgement` checks that the resulting election is plausible, whichever reader made it.
"""

from relpy.elections.ballots import names, tables
from relpy.elections.ballots.election import Election, Options, check_alternatives
from relpy.elections.ballots.judgement import check_plausible
from relpy.elections.ballots.kind import READERS, reader_for
from relpy.elections.ballots.official import as_counted
from relpy.formats.files import File

__all__ = ["READERS", "read_ballots"]

_TABLE_OPTIONS = "scores", "columns", "header_rows", "first_column", "count_column", "transpose"


def read_ballots(file: File, options: Options) -> Election:
    """Reads the election in a file of any supported format.

    Its report gets a warning for each option that was given but does not apply to the file.
    """
    reader = reader_for(file, options)
    election = reader(file, options)
    if reader is not tables.read:
        election = as_counted(election, options)
    election = _without_blanks(election, file, options)
    check_plausible(election, file, options)
    unused = (
        []
        if reader is tables.read
        else [(name, "the file is not a table") for name in _TABLE_OPTIONS]
    )
    unused += [] if file.is_workbook else [("sheet", "the file is not a workbook")]
    for name, reason in unused:
        if getattr(options, name) not in (getattr(Options(), name), []):
            option = name.replace("_", "-")
            election.report.notes.append(f"Warning: --{option} has no effect, as {reason}.")
    return election


def _without_blanks(election: Election, file: File, options: Options) -> Election:
    """Removes the alternatives that --blank names."""
    blanks = set(map(names.key, options.blank))
    kept = [k for k, name in enumerate(election.alternatives) if names.key(name) not in blanks]
    check_alternatives([election.alternatives[k] for k in kept], file)
    return election if len(kept) == len(election.alternatives) else election.among(kept)
