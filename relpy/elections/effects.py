"""Applies an answer to an election.

A program declares its effect on the ballots by a term, in `{@effect TERM}`. Three verbs of
`{@result}` imply one: `delete`, `add` and `bribe`. The effect of changed rows is evident.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relpy.algebra import terms
from relpy.algebra.quotients import Quotient
from relpy.algebra.values import Bits, Matrix
from relpy.elections import bribes
from relpy.elections.ballots.election import (
    NO_OPINION,
    UNRANKED,
    Election,
    Unranked,
    distinct_ballots,
    weak_order_of,
)
from relpy.elections.binding import bind_election
from relpy.elections.environment import ElectionEnvironment, Electorate
from relpy.elections.rounds import winners
from relpy.errors import RelpyError
from relpy.evaluation.row_edits.changes import Change, Rewriting
from relpy.syntax.nodes import Directive
from relpy.syntax.parser import parse_term
from relpy.types.agreement import common
from relpy.types.carriers import UNIT, Carrier, Type
from relpy.workspace.answers import Rows, Sets
from relpy.workspace.environment import guarded

_SOLUTION = "SET"
_HOW_TO_DECLARE = (
    f"Say it within main, by {{@effect TERM}}: the ballots afterwards, where {_SOLUTION} is a "
    "set of the result."
)


def election_after(environment: ElectionEnvironment, answer: Sets, chosen: Bits) -> Election:
    """Gives the election after one set of the answer is applied.

    It raises a RelpyError if the effect on the ballots is not known.
    """
    before, wording, main = (
        environment.electorate,
        answer.wording,
        environment.definitions.get("main"),
    )
    if before and wording and main and (effect := main.declared("effect")):
        return _declared(environment, before, effect, answer.members, chosen)
    if before is not None and wording is not None:
        election, meant = before.election, chosen if wording.of_members else ~chosen
        of_voters = answer.members is before.voters
        if wording.verb == "delete" and of_voters:
            return replace(election, cast=election.cast[~meant], labels=None)
        if wording.verb == "delete" and answer.members is before.alternatives and not meant.all():
            return election.among(np.flatnonzero(~meant).tolist())
        if wording.verb == "bribe" and of_voters:
            return _bribed(environment, answer, chosen, meant)
        for pool in environment.electorates.values() if wording.verb == "add" else ():
            if answer.members is pool.voters and pool.alternatives is before.alternatives:
                added = pool.election.cast[meant] + len(election.ranks)
                return _recast(election, pool.election.ranks, np.append(election.cast, added))
    raise RelpyError("relpy cannot tell how this result changes the ballots.", hint=_HOW_TO_DECLARE)


def _declared(
    environment: ElectionEnvironment,
    before: Electorate,
    effect: Directive,
    members: Carrier,
    chosen: Bits,
) -> Election:
    """Evaluates the term of `{@effect}`, whose rows are the ballots afterwards."""
    scope = environment.snapshot()
    scope.bind(_SOLUTION, terms.constant(Type(members, UNIT), Matrix(chosen[:, None])))
    try:
        ballots = scope.term(parse_term(effect.argument, "{@effect}"))
    except RelpyError as error:
        message = f"This effect cannot be worked out. {error.message}"
        raise RelpyError(message, effect.place, error.hint) from None
    if common(ballots.target, before.type.target) is None:
        message = f"An effect must give ballots, like {before.type}, but this gives {ballots.type}."
        raise RelpyError(message, effect.place)
    start = before.election
    if ballots.source.size != start.voters:
        start = _blank(start, ballots.source.size)
    with guarded():
        after = scope.evaluator.matrix(ballots)
    changes = Rewriting.between(start.preferences(before.unranked), after).changes
    return _with_changes(start, changes, before.unranked)


def _blank(election: Election, voters: int) -> Election:
    ranks = np.full((1, len(election.alternatives)), UNRANKED, np.int16)
    return replace(election, ranks=ranks, cast=np.zeros(voters, np.int64), labels=None)


def _with_changes(election: Election, changes: Sequence[Change], unranked: Unranked) -> Election:
    size, cast = len(election.alternatives), election.cast.copy()
    ranks = np.full((len(changes), size), UNRANKED, np.int16)
    for number, (voters, _, new) in enumerate(changes):
        if (levels := weak_order_of(new.reshape(size, size))) is None:
            raise RelpyError("No ballots are written, as a changed one is no ranking with ties.")
        is_unranked = len(levels) == 1 or (len(levels[-1]) > 1 and unranked == "last")
        for rank, level in enumerate(levels[:-1] if is_unranked else levels):
            ranks[number, list(level)] = rank
        cast[voters] = len(election.ranks) + number
    return _recast(election, ranks, cast)


def rewritten_election(environment: ElectionEnvironment, rows: Rows) -> Election:
    """Gives the election with the changed rows as its ballots.

    An election that is built from blank ballots drops those that stay blank, unless that changes
    the winners.
    """
    before = next((e for e in environment.electorates.values() if e.type == rows.type), None)
    if before is None or rows.rewriting is None:
        raise RelpyError("No ballots are written, as the rows of the result are no ballots.")
    election, changes = before.election, rows.rewriting.changes
    if not (
        Quotient.of(rows.rewriting.original) ^ election.preferences(before.unranked)
    ).is_empty():
        raise RelpyError("No ballots are written, as the result does not start from those read.")
    after = _with_changes(election, changes, before.unranked)
    if not (rows.starts_empty and changes):
        return after
    built = replace(after, cast=after.cast[np.concatenate([change.rows for change in changes])])
    return built if _elect_alike(environment, built, after) else after


def _elect_alike(environment: ElectionEnvironment, one: Election, other: Election) -> bool:
    """Tells whether two elections have the same winners, or the rule cannot be run on them.

    Blank ballots can matter, since a rule may count them, as for a quorum.
    """
    try:
        return winners(with_election(environment, one)) == winners(
            with_election(environment, other)
        )
    except RelpyError:
        return True


def _bribed(environment: ElectionEnvironment, answer: Sets, chosen: Bits, bribed: Bits) -> Election:
    """Moves the target to the top of the bribed ballots, if that is what the program does."""
    before = environment.electorate
    assert before is not None
    if not bribed.any():
        return before.election
    after = _bribed_to_the_top(environment, before, bribed, answer.target)
    if not bribes.accepts(with_election(environment, after), chosen ^ bribed):
        raise _unknown_bribe()  # After the true bribe, nobody would be left to bribe.
    return after


def _unknown_bribe() -> RelpyError:
    return RelpyError("relpy cannot tell what this program's bribe does.", hint=_HOW_TO_DECLARE)


def _bribed_to_the_top(
    environment: ElectionEnvironment, before: Electorate, bribed: Bits, name: str | None
) -> Election:
    """Moves the target to the top, if the program reads the ballots in which everyone has."""
    if name is None or environment.main_result is None:
        raise _unknown_bribe()
    ranks, cast = before.election.ranks, before.election.cast
    target = before.election.alternatives.index(name)
    moved = np.where((ranks == UNRANKED) | (ranks == NO_OPINION), ranks, ranks + 1)
    moved[:, target] = 0
    apart = (moved == NO_OPINION) | ((moved == UNRANKED) & (before.unranked == "ignore"))
    if apart[cast[bribed]].any():
        raise RelpyError("No ballot can put the target above one that it compares with no other.")
    if not bribes.reads_target_on_top(
        environment.evaluator, environment.main_result, before, target
    ):
        raise _unknown_bribe()
    return _recast(before.election, moved, cast + bribed * len(ranks))


def _recast(election: Election, more: np.ndarray, cast: np.ndarray) -> Election:
    ranks, ballots = distinct_ballots(np.vstack([election.ranks, more]))
    return replace(election, ranks=ranks, cast=ballots[cast], labels=None)


def with_election(environment: ElectionEnvironment, election: Election) -> ElectionEnvironment:
    """Makes a new environment with the same definitions, and with this election as P."""
    assert environment.electorate is not None
    if not election.voters:  # A relation has at least one row, and a blank ballot says nothing.
        election = _blank(election, 1)
    apart = ElectionEnvironment(
        relations=dict(environment.relations), definitions=environment.definitions
    )
    bind_election(apart, election, None, environment.electorate.unranked)
    return apart


def with_ballots(environment: ElectionEnvironment, ballots: Matrix) -> ElectionEnvironment:
    """Makes a new environment with this matrix as P, whose rows need not be rankings."""
    assert environment.electorate is not None
    relations = environment.relations | {"P": terms.constant(environment.electorate.type, ballots)}
    return ElectionEnvironment(relations=relations, definitions=environment.definitions)
