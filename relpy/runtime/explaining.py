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
from relpy.report.explanation import explanation
from relpy.report.layout import paragraph
from relpy.runtime.events import Channel, Fallback
from relpy.runtime.supervisor import Limits, supervise
from relpy.solvers.settings import ignore
from relpy.syntax.nodes import Expression, Loop, Statement
from relpy.text import printable
from relpy.workspace.environment import Environment, guarded
from relpy.workspace.questions import Question

SECONDS = 4.0
_PAUSE = 0.05
"""Seconds between two reports, once there have been many."""
_FREE_REPORTS = 2_000


def explained(question: Question, name: str, environment: Environment, room: int) -> str:
    """Gives the explanation in lines of width `room`, or a partial one if time runs out."""
    latest = Fallback("The term takes long to build, since a part of it is evaluated at once.")

    def listen(event: object) -> None:
        nonlocal latest
        latest = event if isinstance(event, Fallback) else latest

    job = partial(_job, question, name, environment, room)
    try:
        result = supervise(job, listen, ignore, Limits(SECONDS))
    except LimitError:
        return latest.text
    if isinstance(result, LimitError):
        raise result
    return result


def _job(
    question: Question, name: str, environment: Environment, room: int, channel: Channel
) -> str | LimitError:
    """Returns a `LimitError` of the program itself, so that it is not taken for the time limit."""
    follower = _Follower(channel, room)
    try:
        with guarded():
            term = question.term(environment, follower)
            follower.offer(lambda: "The point-wise formula is too long to be worked out.", True)
            return explanation(term, name, environment, follower, room, follower.offer)
    except LimitError as error:
        return error


class _Follower(Origins):
    """Follows the running program, and sends the text to show if time should run out."""

    def __init__(self, channel: Channel, room: int) -> None:
        super().__init__()
        self._channel, self._room = channel, room
        self._reports, self._latest = 0, 0.0
        self._loop: Place | None = None

    def offer(self, text: Callable[[], str], is_urgent: bool = False) -> None:
        self._reports = 0 if is_urgent else self._reports + 1
        if self._reports < _FREE_REPORTS or monotonic() > self._latest + _PAUSE:
            self._channel.tell(Fallback(text()))
            self._latest = monotonic()

    def before(self, machine: Machine, step: Statement | Expression) -> None:
        if isinstance(step, Loop):
            self._loop = step.place
        self.offer(partial(self._running, machine, step.place))

    def _running(self, machine: Machine, place: Place) -> str:
        is_in_loop = self._loop not in (None, place) and machine.stack[-1].loops
        within = f", within the loop at {self._loop}" if is_in_loop else ""
        text = (
            f"The program is still running after {SECONDS:g} s, so there is no plan yet. It is at "
            f"{place}{within}. A condition, a choice such as point, and each round of a loop need "
            "their values at once; all else waits until the result is known."
        )
        return "\n".join(map(printable, [*paragraph(text, self._room), *place.excerpt()]))
