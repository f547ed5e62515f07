"""One input, with all that is needed to work on it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import monotonic

from relpy.algebra.functions import Operand
from relpy.algebra.terms import Term
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import Place, RelpyError
from relpy.interpreter.machine import Tracer
from relpy.records import record
from relpy.repl.state import State
from relpy.repl.stepper import Stepper
from relpy.report.document import Block, Document, Paragraph
from relpy.report.html import as_html, for_notebook
from relpy.report.text import as_text
from relpy.runtime.events import Channel, Display, Fallback, Print, Remark
from relpy.runtime.supervisor import Limits
from relpy.runtime.terminal import room
from relpy.runtime.watch import Watch
from relpy.syntax.nodes import Expression, Name
from relpy.syntax.parser import parse_term
from relpy.workspace.answers import COUNT_SECONDS, Answer, Limit, Sets
from relpy.workspace.questions import Question, ask

SOURCE = "<input>"


@record
class Entry:
    """The text of one input, and the number of its first line."""

    text: str
    line: int = 1


@record
class Command:
    """A command of the REPL: its form, its help text, and the function that carries it out."""

    usage: str
    help: str
    action: Callable[[Request], None]


@dataclass
class Request:
    """One input, with the state that it works on and the channel for its output."""

    entry: Entry
    state: State
    channel: Channel
    start: int = 0
    """Where the argument of a command, or the term of an assignment, begins."""
    usage: str = ""
    begun: float = field(default_factory=monotonic)

    @property
    def seconds_left(self) -> float:
        """The time until this input reaches its limit."""
        return Limits(self.state.options.timeout).left_since(self.begun)

    @property
    def environment(self) -> ElectionEnvironment:
        """The workspace that the input works on."""
        return self.state.environment

    @property
    def argument(self) -> str:
        """The text after the command's name, or after the = of an assignment."""
        return self.entry.text[self.start :].strip()

    @property
    def place(self) -> Place:
        """The input's first line, as the place for an error that has none."""
        return Place(SOURCE, self.entry.line, text=self.entry.text.partition("\n")[0])

    def print(self, *lines: str) -> None:
        """Sends lines to standard output."""
        self.channel.tell(Print("\n".join(lines)))

    def say(self, text: str) -> None:
        """Prints running text, wrapped to the width of the terminal."""
        self.print(as_text([Paragraph(text)], room()))

    def report(self, blocks: Sequence[Block], html: str | None = None) -> None:
        """Prints a report. A notebook gets its HTML too, for which `html` may stand in."""
        text = as_text(blocks, room())
        if self.state.in_notebook:
            page = html or for_notebook(as_html(blocks))
            self.channel.tell(Display({"text/plain": text, "text/html": page}))
        else:
            self.print(text)

    def warn(self, text: str) -> None:
        """Sends a warning to standard error."""
        self.channel.tell(Remark(text))

    def expression(self, start: int | None = None, end: int | None = None) -> Expression:
        """Parses a part of the input as a term, by default the argument. It may end in a dot."""
        text = re.sub(r"\.\s*$", "", self.entry.text[:end])
        return parse_term(text, SOURCE, self.start if start is None else start, self.entry.line)

    def stepper(self, stepping: bool = False) -> Stepper:
        """Makes a tracer that pauses at a failed assertion, or with `stepping` at each step."""
        return Stepper(self.environment, self.channel, stepping)

    def evaluate(self, stepping: bool = False) -> Operand:
        """Runs the argument, which gives a lazy term or a domain."""
        return self.environment.evaluate(self.expression(), self.stepper(stepping))

    def term(self, tracer: Tracer | None = None, end: int | None = None) -> Term:
        """Runs the argument up to `end`, which must give a relation, and returns its term."""
        return self.environment.term(self.expression(end=end), tracer or self.stepper())

    def name(self) -> str:
        """Gives the argument if it is just a name other than $, and else ""."""
        expression = self.expression()
        return expression.name if isinstance(expression, Name) and expression.name != "$" else ""

    def show(
        self,
        subject: Operand | Expression,
        name: str = "",
        limit: Limit = None,
        confirm: bool = False,
    ) -> None:
        """Prints the value of a term, and makes it the last result."""
        environment, seconds = self.environment, self.state.options.count_seconds
        if not isinstance(subject, Term | Expression):
            self.print(f"the domain {subject}")
            return

        reporter, full = ElectionReporter(environment, room()), limit is not None

        def keep(best: Answer) -> None:
            self.channel.tell(Fallback(reporter.text(best, full, name)))

        question = Question(
            subject,
            limit=limit,
            count_seconds=COUNT_SECONDS if seconds is None else seconds,
            confirm=confirm,
            seconds_left=self.seconds_left,
        )
        watch = Watch(environment, self.channel, keep)
        term, answer = ask(environment, question, watch, self.stepper())
        document = reporter.document(answer, full, name)
        if self.state.in_notebook:
            self._display(term, answer, document, reporter)
        else:
            self.report(document.blocks)
        environment.bind("$", environment.evaluator.bounded(term))

    def _display(
        self, term: Term, answer: Answer, document: Document, reporter: ElectionReporter
    ) -> None:
        """Shows an answer in a notebook. A control result's picture replaces the details."""
        from relpy.frontend.pictures import picture

        drawn = None
        if isinstance(answer, Sets) and reporter.is_control(answer):
            with suppress(RelpyError):  # It is too large, or the extra `plot` is missing.
                drawn = picture(term, answer, ".svg", reporter, warn=self.warn)
        page = reporter.html(answer, replace(document, details=[]) if drawn else document)
        self.report(document.blocks, page)
        if drawn:
            self.display_picture(drawn)

    def display_picture(self, svg: bytes) -> None:
        """Shows an SVG picture in a notebook."""
        self.channel.tell(Display({"text/plain": "<a picture>", "image/svg+xml": svg.decode()}))

    def misuse(self) -> RelpyError:
        """Makes the error that states the command's proper form."""
        return RelpyError(f"The form of this command is {self.usage}")
