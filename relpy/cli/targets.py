"""Answers --all-targets: one target after another, and on every core once they prove slow."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from relpy import thresholds
from relpy.algebra.terms import Term
from relpy.hardware import cores
from relpy.runtime.events import Channel
from relpy.runtime.pool import Pool
from relpy.runtime.supervisor import Limits
from relpy.solvers.budget import Budget
from relpy.workspace.answers import Answer, Sets

Answered = tuple[Term, Answer | None]
Solve = Callable[[int, Channel | None], Answered]


def each_target(
    targets: Sequence[str], solve: Solve, megabytes: float | None, may_share: bool
) -> Iterator[Answered]:
    """Yields the term and the answer for each target, in order.

    `solve` gets the target's position, and a channel if it runs in another process. Other
    processes are used only if `may_share` is set, and they share the memory limit `megabytes`.
    """
    patience = Budget(seconds=2 * thresholds.SHARING_SECONDS)  # The first target imports solvers.
    for position in range(len(targets)):
        term, answer = solve(position, None)
        yield term, answer
        rest = range(position + 1, len(targets))
        is_slow = patience.left <= 0
        patience = Budget(seconds=thresholds.SHARING_SECONDS + max(patience.left, 0))
        # Only a fork inherits what has been read and worked out so far.
        jobs = min(cores(), len(rest)) if may_share and sys.platform == "linux" else 1
        if is_slow and jobs > 1 and isinstance(answer, Sets):
            with Pool(jobs, Limits(None, megabytes).shared_by(jobs)) as pool:
                for each in pool.map(pool.supervise, (partial(_apart, solve, k) for k in rest)):
                    yield term, replace(each, members=answer.members)
            return


def _apart(solve: Solve, position: int, channel: Channel) -> Sets:
    """Answers for one target in another process, and drops what cannot be sent back."""
    _, answer = solve(position, channel)
    assert isinstance(answer, Sets)
    return replace(answer, conditions=None, replay=None)
