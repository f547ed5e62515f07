"""Explains a question within a few seconds, whatever the program does.

The work is done in a separate process, which keeps sending the best explanation it has so far.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from time import monotonic

from relpy.errors import LimitError, Place
from relpy.interpreter.machine import Machine
from relpy.interpreter.origins import Origins
from relpy.report.document import Block, Paragraph, Verbatim
from relpy.report.explanation import explanation
from relpy.runtime.events import Channel
from relpy.runtime.supervisor import Limits, supervise
from relpy.solvers.settings import ignore
from relpy.syntax.nodes import Expression, Loop, Statement
from relpy.workspace.environment import Environment, guarded
from relpy.workspace.questions import Question

SECONDS = 4.0
_PAUSE = 0.05
"""Seconds between two reports, once there have been many."""
_FREE_REPORTS = 2_000


def explained(question: Question, name: str, environment: Environment, room: int) -> list[Block]:
    """Gives the explanation for a width of `room`, or a partial one if time runs out."""
    latest = _said("The term takes long to build, since a part of it is evaluated at once.")

    def listen(event: object) -> None:
        nonlocal latest
        latest = event if isinstance(event, list) else latest

    job = partial(_job, question, name, environment, room)
    try:
        result = supervise(job, listen, ignore, Limits(SECONDS))
    except LimitError:
        return latest
    if isinstance(result, LimitError):
        raise result
    return result


def _said(sentence: str) -> list[Block]:
    return [Paragraph(sentence)]


def _job(
    question: Question, name: str, environment: Environment, room: int, channel: Channel
) -> list[Block] | LimitError:
    """Returns a `LimitError` of the program itself, so that it is not taken for the time limit."""
    follower = _Follower(channel)
    try:
        with guarded():
            term = question.term(environment, follower)
            follower.offer(
                lambda: _said("The point-wise formula is too long to be worked out."), True
            )
            return explanation(term, name, environment, follower, room, follower.offer)
    except LimitError as error:
        return error


class _Follower(Origins):
    """Follows the running program, and sends the blocks to show if time should run out."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel
        self._reports, self._latest = 0, 0.0
        self._loop: Place | None = None

    def offer(self, blocks: Callable[[], list[Block]], is_urgent: bool = False) -> None:
        self._reports = 0 if is_urgent else self._reports + 1
        if self._reports < _FREE_REPORTS or monotonic() > self._latest + _PAUSE:
            self._channel.tell(blocks())
            self._latest = monotonic()

    def before(self, machine: Machine, step: Statement | Expression) -> None:
        if isinstance(step, Loop):
            self._loop = step.place
        self.offer(partial(self._running, machine, step.place))

    def _running(self, machine: Machine, place: Place) -> list[Block]:
        is_in_loop = self._loop not in (None, place) and machine.stack[-1].loops
        within = f", within the loop at {self._loop}" if is_in_loop else ""
        text = (
            f"The program is still running after {SECONDS:g} s, so there is no plan yet. It is at "
            f"{place}{within}. A condition, a choice such as point, and each round of a loop need "
            "their values at once; all else waits until the result is known."
        )
        return [Paragraph(text), Verbatim(place.excerpt())]
