"""Chooses the reader for a ballot file, and refuses by name the known formats that have none."""

import re
from collections.abc import Callable

from relpy.elections.ballots import tables
from relpy.elections.ballots.dialects import (
    abif,
    blt,
    cvotes,
    debian,
    pabulib,
    preflib,
    raire,
    votekit,
)
from relpy.elections.ballots.election import Election, Options
from relpy.formats.files import File
from relpy.formats.kinds import DESCRIPTIONS, kind_of

Reader = Callable[[File, Options], Election]

# The formats are tried in this order, which puts those with a signature first.
_DIALECTS: dict[str, tuple[Callable[[File], bool], Reader]] = {
    "pabulib": (pabulib.recognises, pabulib.read),
    "votekit": (votekit.recognises, votekit.read),
    "preflib": (preflib.recognises, preflib.read),
    "raire": (raire.recognises, raire.read),
    "cvotes": (cvotes.recognises, cvotes.read),
    "debian": (debian.recognises, debian.read),
    "scot": (blt.recognises_scottish, blt.read_scottish),
    "blt": (blt.recognises, blt.read),
    "abif": (abif.recognises, abif.read),
}
READERS: dict[str, Reader] = {name: read for name, (_, read) in _DIALECTS.items()}
READERS |= dict.fromkeys(tables.SHAPES, tables.read)

_EXPORT = "Export the ballots as CSV, or in another format that relpy reads."
_BINARY = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet table",
    b"SQLite format": "an SQLite database",
}
_TEXTS = {
    r'(\[\s*)*\{\s*"[^"\n]*"\s*:|\[\s*\[|\[\s*"[^"\n]*"\s*[,\]]': "JSON",
    r"(?i)<!DOCTYPE html|<html": "an HTML page",
    r"<[?!]|<[\w:.-]+(\s[^<>]*)?>\s*<": "XML",
    r"\{\\rtf": "an RTF document",
    r"\d+, *\d+\n[01], *\D.*\n[12], *\D.*\n(\d+, *\D.*\n)*(\d+, *\d+, *[-\d.]+(\n|$))": (
        "a weighted graph of PrefLib's"
    ),
    r".*\n\d+( +\d+){3} *\n(\D.*\n){2,}\d+( +\d+){2,} *\n": "a Scottish ward's .dat file",
    r"(?=.*&)([^=&,;\n]+=\d+&?)+(\n|$)": "in the format 'nameq' (A=1&B=2)",
}


def reader_for(file: File, options: Options) -> Reader:
    """Gives the reader for the format that the user names, or else for the one detected.

    A file of no recognised format is read as a table.
    """
    if file.is_workbook:
        has_rows = options.ballot_format in ("scot", "raire", "votekit")
        return READERS[options.ballot_format or ""] if has_rows else tables.read
    for start, what in _BINARY.items():
        if file.content.startswith(start):
            raise file.error(f"This is {what}, which relpy does not read.", hint=_EXPORT)
    if not re.search(r"[^,;\s]", file.text):
        raise file.error("The file is empty.")
    if options.ballot_format:
        return READERS[options.ballot_format]
    for recognises, read in _DIALECTS.values():
        if recognises(file):
            return read
    if (kind := kind_of(file)) != "ballots":
        hint = "If it is a table of ballots, give --ballot-format ranking or --ballot-format grid."
        raise file.error(f"This is not a ballot file, but {DESCRIPTIONS[kind]}.", hint=hint)
    for form, what in _TEXTS.items():
        if re.match(form, file.text[:2_000].lstrip()):
            message = f"This is {what}, which is not a ballot format that relpy reads."
            raise file.error(message, hint=_EXPORT)
    return tables.read
