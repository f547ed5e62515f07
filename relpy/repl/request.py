"""One input, with all that is needed to work on it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from relpy.algebra.functions import Operand
from relpy.algebra.terms import Term
from relpy.errors import Place, RelpyError
from relpy.interpreter.machine import Tracer
from relpy.render.answers import answer_text
from relpy.repl.state import State
from relpy.repl.stepper import Stepper
from relpy.shell.events import Channel, Fallback, Print, Remark
from relpy.shell.terminal import room
from relpy.shell.watch import Watch
from relpy.syntax.nodes import Expression, Name
from relpy.syntax.parser import parse_term
from relpy.workspace.answers import COUNT_SECONDS, Answer, Limit
from relpy.workspace.environment import Environment

SOURCE = "<input>"


@dataclass(frozen=True)
class Entry:
    text: str
    line: int = 1


@dataclass(frozen=True)
class Command:
    usage: str
    help: str
    action: Callable[[Request], None]


@dataclass
class Request:
    entry: Entry
    state: State
    channel: Channel
    start: int = 0
    """Where the argument of a command, or the term of an assignment, begins."""
    usage: str = ""

    @property
    def environment(self) -> Environment:
        return self.state.environment

    @property
    def argument(self) -> str:
        return self.entry.text[self.start :].strip()

    @property
    def place(self) -> Place:
        return Place(SOURCE, self.entry.line, text=self.entry.text.partition("\n")[0])

    def print(self, *lines: str) -> None:
        self.channel.tell(Print("\n".join(lines)))

    def warn(self, text: str) -> None:
        self.channel.tell(Remark(text))

    def expression(self, start: int | None = None, end: int | None = None) -> Expression:
        text = re.sub(r"\.\s*$", "", self.entry.text[:end])
        return parse_term(text, SOURCE, self.start if start is None else start, self.entry.line)

    def stepper(self, stepping: bool = False) -> Stepper:
        return Stepper(self.environment, self.channel, stepping)

    def evaluate(self, stepping: bool = False) -> Operand:
        return self.environment.evaluate(self.expression(), self.stepper(stepping))

    def term(self, tracer: Tracer | None = None, end: int | None = None) -> Term:
        return self.environment.term(self.expression(end=end), tracer or self.stepper())

    def name(self) -> str:
        """Of the argument, if it is just a name."""
        expression = self.expression()
        return expression.name if isinstance(expression, Name) and expression.name != "$" else ""

    def show(self, value: Operand, name: str = "", limit: Limit = None) -> None:
        """Prints the value, and makes it the last result."""
        environment = self.environment
        if not isinstance(value, Term):
            self.print(f"the domain {value}")
            return

        def text(answer: Answer) -> str:
            wording, full = environment.wording_of(value), limit is not None
            return answer_text(answer, environment, room(), wording=wording, full=full, name=name)

        watch = Watch(
            environment, self.channel, lambda best: self.channel.tell(Fallback(text(best)))
        )
        watch.evaluate(value)
        seconds = self.state.options.count_seconds
        self.print(text(watch.answer(value, limit, COUNT_SECONDS if seconds is None else seconds)))
        environment.bind("$", environment.evaluator.bounded(value))

    def misuse(self) -> RelpyError:
        return RelpyError(f"The form of this command is {self.usage}")
