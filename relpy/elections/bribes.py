"""Checks that a bribe without `{@effect}` moves the target to the top, as the verb implies."""

from __future__ import annotations

from relpy.algebra import terms
from relpy.algebra.quotients import Quotient
from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.elections.environment import ElectionEnvironment, Electorate
from relpy.evaluation.evaluator import Evaluator


def reads_target_on_top(
    evaluator: Evaluator, result: Term, before: Electorate, target: int
) -> bool:
    """Whether the ballots with the target on top are among the data that the result's search reads.

    The data are the largest subterms that depend on no set.
    """

    def is_searched(part: Term) -> bool:
        return bool(part.open or part.set_width)

    operands = {a for part in terms.subterms(result, is_searched) for a in part.arguments}
    data = (part for part in operands if part.type == before.type and not is_searched(part))
    ballots, size = before.election.preferences(before.unranked), before.alternatives.size
    raised = ballots.core.reshape(-1, size, size).copy()
    raised[:, target], raised[:, :, target] = True, False
    expected = Quotient(raised.reshape(len(raised), -1), ballots.rows, ballots.columns)
    return any((Quotient.of(evaluator.matrix(part)) ^ expected).is_empty() for part in data)


def accepts(environment: ElectionEnvironment, chosen: Bits) -> bool:
    """Whether the set passes the test of `main`, as far as a plain evaluation can tell."""
    return environment.evaluator.passes(environment.call("main"), chosen) is not False
