"""The command `ballots`."""

from argparse import Namespace

from relpy.elections.ballots import read_ballots
from relpy.elections.binding import census, reading_notes
from relpy.elections.reports.ballot_file import election_blocks, election_csv, election_json
from relpy.frontend.files import ballot_options, open_input
from relpy.report.text import as_text
from relpy.runtime.events import Channel, Print, Remark
from relpy.runtime.terminal import room


def command(options: Namespace, channel: Channel) -> None:
    """Reads a ballot file, and prints what was read as text, JSON or CSV."""
    file = open_input(options.file, options.encoding, channel)
    election = read_ballots(file, ballot_options(options))
    for note in census(election), *reading_notes(election, options.unranked):
        channel.tell(Remark(note))
    if options.format == "json":
        channel.tell(Print(election_json(election, options.unranked)))
    elif options.format == "csv":
        channel.tell(Print(election_csv(election, options.unranked)))
    else:
        channel.tell(Print(as_text(election_blocks(election, options.unranked, room()), room())))
