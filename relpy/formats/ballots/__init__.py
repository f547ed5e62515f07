"""Ballot files, told apart by their content."""

from collections.abc import Callable

from relpy.formats.ballots import abif, blt, preflib, tabular
from relpy.formats.ballots.election import Election, Options
from relpy.formats.files import File

Reader = Callable[[File, Options], Election]

READERS: dict[str, Reader] = {
    "preflib": preflib.read,
    "blt": blt.read,
    "scot": blt.read_scottish,
    "abif": abif.read,
    "ranking": tabular.read,
    "grid": tabular.read,
}
_RECOGNISERS = {
    "preflib": preflib.recognises,
    "scot": blt.recognises_scottish,
    "blt": blt.recognises,
    "abif": abif.recognises,
}


def read_ballots(file: File, options: Options) -> Election:
    if file.is_zip:
        return (blt.read_scottish if options.ballot_format == "scot" else tabular.read)(
            file, options
        )
    if not file.text.strip(",; \t\n"):
        raise file.error("The file is empty.")
    told = (name for name, recognises in _RECOGNISERS.items() if recognises(file))
    election = READERS[options.ballot_format or next(told, "ranking")](file, options)
    if file.has_legacy_bytes:
        note = "The file is not UTF-8, so it is read as Windows-1252; --encoding names another."
        election.report.notes.append(note)
    return election
