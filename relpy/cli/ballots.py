"""The command `ballots`."""

from argparse import Namespace

from relpy.formats.ballots import read_ballots
from relpy.formats.files import File
from relpy.render.elections import election_json, election_lines
from relpy.shell.events import Channel, Print, Remark
from relpy.shell.files import ballot_options
from relpy.shell.terminal import room
from relpy.workspace.elections import reading_notes


def command(options: Namespace, channel: Channel) -> None:
    election = read_ballots(File.read(options.file, options.encoding), ballot_options(options))
    for note in reading_notes(election, options.unranked):
        channel.tell(Remark(note))
    if options.format == "json":
        channel.tell(Print(election_json(election, options.unranked)))
    else:
        channel.tell(Print("\n".join(election_lines(election, options.unranked, room()))))
