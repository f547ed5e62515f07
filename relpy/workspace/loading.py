"""Loading a file of any kind."""

from relpy.errors import Place, RelpyError
from relpy.formats.ballots import read_ballots
from relpy.formats.ballots.election import Options, Unranked
from relpy.formats.files import File
from relpy.workspace.elections import bind_election
from relpy.workspace.environment import Environment
from relpy.workspace.programs import load_program


def load(
    environment: Environment, file: File, name: str | None, unranked: Unranked, options: Options
) -> list[str]:
    """Returns what the user should know about the reading."""
    try:
        if file.suffix == ".prog":
            load_program(environment, file)
            return []
        return bind_election(environment, read_ballots(file, options), name, unranked)
    except RelpyError as error:
        raise error.at(Place(file.name)) from None
