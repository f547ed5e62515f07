"""The table of commands, and the response to any input."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from relpy.algebra.functions import BASE_FUNCTIONS, OPERATORS, Function
from relpy.errors import RelpyError, suggestion
from relpy.interpreter.library import function_names, standard_library
from relpy.render.layout import paragraph, table, with_commas, wrapped
from relpy.repl import editing, entries, inspection
from relpy.repl.request import Entry, Request
from relpy.repl.state import State
from relpy.shell.events import Channel
from relpy.shell.terminal import room
from relpy.text import printable
from relpy.workspace.environment import guarded


@dataclass(frozen=True)
class Command:
    usage: str
    help: str
    action: Callable[[Request], None]


def _help(request: Request) -> None:
    name = request.argument
    if not name:
        request.print(
            "Type a term, an assignment such as C = dominance(P, A), or a definition such as",
            "f(R) = R & -R^. The last result is $. Ctrl-C ends an evaluation, Ctrl-D the REPL.",
            "",
            *table(
                [
                    [c.usage.partition(" [as")[0], c.help.partition(".")[0]]
                    for c in COMMANDS.values()
                ]
            ),
            "",
            *wrapped(with_commas(list(BASE_FUNCTIONS)), room(), "Base functions: "),
            *wrapped(with_commas(list(standard_library())), room(), "Standard library: "),
        )
        return
    environment = request.environment
    function = environment.function(name)
    if isinstance(function, Function):
        request.print(
            f"{function.usage} : {function.signature}", *paragraph(function.help, room(), "  ")
        )
    elif function:
        comment = paragraph(function.comment, room(), "  ") if function.comment else []
        source = map(printable, function.text.expandtabs().split("\n"))
        request.print(inspection.inferred_type(function, environment), *comment, *source)
    elif command := COMMANDS.get(name.removeprefix(":")):
        request.print(command.usage, *paragraph(command.help, room(), "  "))
    elif name in environment.relations:
        inspection.type_of(request)
    else:
        known = [*COMMANDS, *OPERATORS, *function_names(environment.definitions)]
        raise RelpyError(f"There is no help on {name}.", hint=suggestion(name, known))


# fmt: off
COMMANDS = {command.usage.split()[0][1:]: command for command in (
    Command(":help [NAME]", "Explain a command, an operator or a function.", _help),
    Command(":load [NAME=]FILE [OPTION]...", "Read a program, ballots, relations or a workspace. "
            "The options for ballots are those of the command line.", editing.load),
    Command(":reload", "Read the loaded files again. Saved workspaces are left out.",
            editing.reload),
    Command(":save FILE [NAME]", "Save the workspace, or one relation. A name that ends in .relpy "
            "keeps everything; .xdd, .ascii, .edges and .csv keep what they can.", editing.save),
    Command(":new NAME ROWS [COLUMNS]", "Make an empty relation.", editing.new),
    Command(":set NAME ROW...", "Type in a relation. A row is made of 0 and 1, as in "
            ":set R 010 001 100.", editing.type_in),
    Command(":label NAME ROWS [COLUMNS]", "Give a relation labels. Each side is a list such as "
            "a,b,c, or a name from a .label file.", editing.label),
    Command(":target [NAME]", "Choose the alternative that the point p marks.", editing.target),
    Command(":list", "List the relations and the definitions.", inspection.listing),
    Command(":run [PROGRAM]", "Load a program, and run its main.", inspection.run),
    Command(":type TERM", "Show the type of a term or a function.", inspection.type_of),
    Command(":show TERM [as matrix|graph|hasse] [marking TERM] [FILE]", "List a relation at "
            "length, or draw it. FILE ends in .svg, .png, .pdf or .dot; a drawing without one is "
            "opened in a viewer.", inspection.show),
    Command(":props TERM", "Test properties, with a counter-example for each that fails.",
            inspection.properties),
    Command(":explain TERM", "Show what a term means point-wise, and the plan.",
            inspection.explain),
    Command(":step TERM", "Evaluate statement by statement. Then: step, next, continue, "
            "show TERM, stack, abort.", inspection.step),
    Command(":time TERM", "Evaluate, and show the time that each line takes.", inspection.time),
    Command(":quit", "Leave.", lambda request: None),
)}
# fmt: on


def is_quit(text: str) -> bool:
    return text.strip() in (":quit", ":q", ":exit")


def respond(entry: Entry, state: State, channel: Channel) -> None:
    request = Request(entry, state, channel)
    try:
        with guarded():
            match entries.kind_of(entry.text):
                case "command":
                    _command(request)
                case "definition":
                    editing.define(request)
                case "assignment":
                    editing.assign(request)
                case _:
                    request.show(request.evaluate(), request.name())
    except RelpyError as error:
        word = {"exit": "quit"}.get(entry.text.strip(), entry.text.strip())
        if word in COMMANDS:
            error.hint = f"Did you mean :{word}?"
        raise error.at(None if state.interactive else request.place) from None


def _command(request: Request) -> None:
    found = re.search(r":(\S*)", request.entry.text)
    assert found is not None
    word, request.start = found[1], found.end()
    fitting = [word] if word in COMMANDS else [name for name in COMMANDS if name.startswith(word)]
    if len(fitting) != 1:
        hint = suggestion(f":{word}", [f":{name}" for name in COMMANDS]) or ":help lists them."
        raise RelpyError(f"There is no command :{word}.", hint=hint)
    command = COMMANDS[fitting[0]]
    request.usage = command.usage
    if not request.argument and re.search(r" [A-Z]|\]FILE", command.usage):
        raise request.misuse()
    command.action(request)
