"""An election as relations: P, and the vectors N and A."""

from relpy.algebra import terms
from relpy.algebra.values import Matrix
from relpy.errors import RelpyError, suggestion
from relpy.formats.ballots import names
from relpy.formats.ballots.election import Election, Unranked
from relpy.text import counted
from relpy.types.carriers import UNIT, Base, Product, Type
from relpy.workspace.environment import Electorate, Environment


def bind_election(
    environment: Environment, election: Election, name: str | None, unranked: Unranked
) -> list[str]:
    """Returns what the user should know about the reading."""
    name = name or "P"
    of = "" if name == "P" else f" of {name}"
    alternatives = Base(len(election.alternatives), f"Alternatives{of}", election.alternatives)
    others = [known for key, known in environment.electorates.items() if key != name]
    if name != "P" and others and (matched := _matched(election, others[0].election)):
        election, alternatives = matched, others[0].alternatives
    voters = Base(election.voters, f"Voters{of}", election.labels)
    type_ = Type(voters, Product(alternatives, alternatives))
    environment.bind(name, terms.constant(type_, Matrix(election.preferences(unranked))))
    if name == "P":
        environment.bind("N", terms.full(voters, UNIT))
        environment.bind("A", terms.full(alternatives, UNIT))
        if environment.target is not None:  # It pointed among the earlier alternatives.
            environment.target = None
            del environment.relations["p"]
    environment.electorates[name] = Electorate(election, unranked, voters, alternatives)
    return reading_notes(election, unranked)


def reading_notes(election: Election, unranked: Unranked) -> list[str]:
    if not election.truncated:
        return election.report.notes
    meaning, other = (
        ("tied last", "ignore") if unranked == "last" else ("compared with none", "last")
    )
    return [
        *election.report.notes,
        f"Alternatives are left unranked on {counted(election.truncated, 'ballot')}. They are "
        f"{meaning} (--unranked {unranked}); the other reading is --unranked {other}.",
    ]


def _matched(election: Election, first: Election) -> Election | None:
    """`election` over the alternatives of the first, unless the two have none in common."""
    position = {names.key(name): index for index, name in enumerate(first.alternatives)}
    strangers = [name for name in election.alternatives if names.key(name) not in position]
    if len(strangers) == len(election.alternatives):
        return None
    if strangers:
        raise RelpyError(
            f"'{strangers[0]}' is not an alternative of the first election.",
            hint=suggestion(strangers[0], first.alternatives) or names.listing(first.alternatives),
        )
    positions = [position[names.key(name)] for name in election.alternatives]
    return election.reordered(first.alternatives, positions)
