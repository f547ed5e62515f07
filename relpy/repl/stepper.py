"""The debugger, which runs in the working process and asks the terminal for each command."""

from __future__ import annotations

from relpy.algebra.functions import Operand
from relpy.algebra.terms import Term
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import Place, RelpyError
from relpy.interpreter.library import FILE
from relpy.interpreter.machine import Machine, Tracer
from relpy.records import record
from relpy.report.relations import summary
from relpy.runtime.events import Channel, Fault, Print, Prompt
from relpy.runtime.terminal import room
from relpy.syntax.nodes import Assertion, Assignment, Expression, Statement
from relpy.syntax.parser import parse_term
from relpy.text import printable
from relpy.workspace.questions import Question, ask

COMMANDS = {
    "step": "go to the next statement, into calls too (also s, or an empty line)",
    "next": "go to the next statement of this program (n)",
    "continue": "run to the end (c)",
    "show": "show a variable or a term (p); alone, list the variables",
    "stack": "list the calls that are under way (where)",
    "abort": "give up the evaluation (q)",
    "help": "list these commands",
}
_SHORT = {"s": "step", "n": "next", "c": "continue", "p": "show", "print": "show", "q": "abort"}
_SHORT |= {"where": "stack", "bt": "stack", "quit": "abort", "?": "help"}
_NEVER, _ALWAYS = 0, 1 << 30
_CALLS_SHOWN = 20


def _parse(line: str) -> tuple[str, str]:
    word, _, rest = line.strip().removeprefix(":").partition(" ")
    command = _SHORT.get(word, word)
    if command == "show" or (command in COMMANDS and not rest):
        return command, rest.strip()
    return ("", line.strip()) if line.strip() else ("step", "")


@record
class Paused(Prompt):
    """Asks for the stepper's next command. `variables` names those of the current call."""

    variables: tuple[str, ...]

    def understands(self, line: str) -> bool:
        """Checks whether a script's line is a command of the stepper, or a variable's name."""
        command, rest = _parse(line)
        return line.strip() not in ("", ":quit", ":help") and (
            bool(command) or rest in self.variables
        )


class Stepper(Tracer):
    """Pauses a program before its statements and, even when not stepping, at a failed ASSERT."""

    def __init__(self, environment: ElectionEnvironment, channel: Channel, stepping: bool) -> None:
        self._environment = environment
        self._channel = channel
        self._depth = _ALWAYS if stepping else _NEVER
        """The greatest depth of calls at which the stepper pauses."""

    def _follows(self, machine: Machine, place: Place) -> bool:
        return len(machine.stack) <= self._depth and place.file != FILE

    def before(self, machine: Machine, step: Statement | Expression) -> None:
        if self._follows(machine, step.place):
            self._print(_position(machine, step.place), *step.place.excerpt())
            self._converse(machine, step.place)

    def assigned(self, machine: Machine, statement: Assignment, value: Operand) -> None:
        if self._follows(machine, statement.place):
            self._print(summary(statement.name, value, machine.evaluator))

    def failed(self, machine: Machine, statement: Assertion) -> None:
        place = statement.place
        self._print(
            f"The assertion {statement.label} fails. {_position(machine, place)}", *place.excerpt()
        )
        self._converse(machine, place)

    def _print(self, *lines: str) -> None:
        self._channel.tell(Print("\n".join(lines)))

    def _converse(self, machine: Machine, place: Place) -> None:
        values = machine.stack[-1].values
        while True:
            match _parse(self._channel.ask(Paused(tuple(values)))):
                case ("step" | "next" | "continue" as command, _):
                    depths = {"step": _ALWAYS, "next": len(machine.stack), "continue": _NEVER}
                    self._depth = depths[command]
                    return
                case ("abort", _):
                    raise RelpyError("The evaluation is given up.", place)
                case (command, text) if command == "help" or text.startswith(":"):
                    self._print(*(f"  {name:<9} {text}" for name, text in COMMANDS.items()))
                case ("stack", _):
                    places = [*(frame.place for frame in machine.stack[1:-1]), place]
                    calls = zip(machine.stack[1:], places, strict=True)
                    lines = [f"  {f.definition and f.definition.name} at {at}" for f, at in calls]
                    self._print(*lines[: -_CALLS_SHOWN - 1 : -1])
                case ("show", ""):
                    self._print(
                        *(
                            f"{name} is not set"
                            if value is None
                            else summary(name, value, machine.evaluator)
                            for name, value in sorted(values.items())
                        )
                    )
                case (_, text):
                    self._show(machine, text)

    def _show(self, machine: Machine, text: str) -> None:
        machine.tracer = None
        try:
            value = machine.evaluate(parse_term(text), machine.stack[-1])
            if isinstance(value, Term):
                found = ask(self._environment, Question(value, names_target=False))[1]
                self._print(
                    ElectionReporter(self._environment, room()).text(found, name=printable(text))
                )
            else:
                self._print(summary(text, value, machine.evaluator))
        except RelpyError as error:
            self._channel.tell(Fault(error))
        finally:
            machine.tracer = self


def _position(machine: Machine, place: Place) -> str:
    definition = machine.stack[-1].definition
    return f"In {definition and definition.name}, at {printable(place.file)}:{place.line}:"
