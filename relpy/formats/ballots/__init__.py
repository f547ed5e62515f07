"""Ballot files. A reading takes three steps, and each may refuse the file.

1. `kind` tells the format, from positive evidence.
2. A module of `dialects` reads it, or `tables` finds its header and the role of each column.
3. `audit` judges the finished election, whichever reader made it.
"""

from relpy.formats.ballots import names
from relpy.formats.ballots.audit import audit
from relpy.formats.ballots.election import Election, Options, check_alternatives
from relpy.formats.ballots.kind import READERS, reader_for
from relpy.formats.files import File

__all__ = ["READERS", "read_ballots"]


def read_ballots(file: File, options: Options) -> Election:
    election = _without_blanks(reader_for(file, options)(file, options), file, options)
    audit(election, file, options)
    return election


def _without_blanks(election: Election, file: File, options: Options) -> Election:
    blanks = set(map(names.key, options.blank))
    kept = [k for k, name in enumerate(election.alternatives) if names.key(name) not in blanks]
    check_alternatives([election.alternatives[k] for k in kept], file)
    return election if len(kept) == len(election.alternatives) else election.among(kept)
