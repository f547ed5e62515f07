"""The table of commands, and the response to any input."""

from __future__ import annotations

import re

from relpy.errors import RelpyError, suggestion
from relpy.repl import editing, editor, entries, help, inspection
from relpy.repl.request import Command, Entry, Request
from relpy.repl.state import State
from relpy.runtime.events import Channel
from relpy.text import series
from relpy.workspace.environment import guarded

_ALIASES = {"e": "explain", "re": "reload", "exit": "quit", "delete": "del", "ta": "target"}


def _help(request: Request) -> None:
    help.explain(request, COMMANDS)


# fmt: off
COMMANDS = {command.usage.split()[0][1:]: command for command in (
    Command(":help [NAME]", "Explain a command, a keyword, an operator or a function.", _help),
    Command(":load [NAME=]FILE [OPTION]...", "Read a program, ballots, relations or a workspace. "
            "The options for ballots are those of the command line.", editing.load),
    Command(":table SHAPE=FILE [--sheet NAME] [--encoding NAME]", "Read a table with a header as a "
            "relation over named carriers. A shape is a name, or lists the columns, as in "
            "Road(from: town, to: town) or Has(planet, *feature).", editing.table),
    Command(":reload", "Read the loaded files again. Saved workspaces are left out.",
            editing.reload),
    Command(":save FILE [NAME]", "Save the workspace, or one part of it. A name that ends in "
            ".relpy keeps everything, and .prog the definitions; .xdd, .ascii, .edges, .csv "
            "and .tsv keep what they can.", editing.save),
    Command(":edit [NAME|FILE]", "Change a definition, a relation or a file in your editor. Alone, "
            "it opens the definitions that you have typed. VISUAL or EDITOR names the editor.",
            editor.edit),
    Command(":del NAME...", "Remove relations or definitions.", editing.delete),
    Command(":new NAME ROWS [COLUMNS]", "Make an empty relation.", editing.new),
    Command(":set NAME ROW...", "Type in a relation. A row is made of 0 and 1, as in "
            ":set R 010 001 100.", editing.type_in),
    Command(":label NAME ROWS [COLUMNS]", "Give a relation labels. Each side is a list such as "
            "a,b,c, or a name from a .label file.", editing.label),
    Command(":target [NAME]", "Choose the element that the point p marks.", editing.target),
    Command(":list", "List the relations and the definitions.", inspection.listing),
    Command(":run [PROGRAM]", "Load a program, and run its main.", inspection.run),
    Command(":type TERM", "Show the type of a term or a function.", inspection.type_of),
    Command(":show TERM [as matrix|graph|hasse|hasse-up|inclusion|on-graph] [marking TERM] [FILE]",
            "List a relation "
            "at length, or draw it. FILE ends in .svg, .png, .pdf, .dot or .tex; a drawing "
            "without one is opened in a viewer.", inspection.show),
    Command(":props TERM", "Test properties, with a counter-example for each that fails.",
            inspection.properties),
    Command(":refute CLAIM [--assume TERM]... [--max-size N] [--confirm]", "Find the smallest "
            "counter-example. The names that no relation has are the unknowns, and it stays under "
            "them.", inspection.refutation),
    Command(":confirm TERM", "Evaluate, and let a second method prove again that nothing is "
            "better, or that there is nothing.", inspection.confirm),
    Command(":explain TERM", "Show what a term means point-wise, and the plan.",
            inspection.explain),
    Command(":step TERM", "Evaluate statement by statement. Then: step, next, continue, "
            "show TERM, stack, abort.", inspection.step),
    Command(":time TERM", "Evaluate, and show the time that each line takes.", inspection.time),
    Command(":quit", "Leave.", lambda request: None),
)}
# fmt: on


def is_quit(text: str) -> bool:
    """Checks whether an input is the command :quit, or a short form of it."""
    word = text.strip()
    return word.startswith(":") and _fitting(word[1:]) == ["quit"]


def _fitting(word: str) -> list[str]:
    word = _ALIASES.get(word, word)
    return [word] if word in COMMANDS else [name for name in COMMANDS if name.startswith(word)]


def respond(entry: Entry, state: State, channel: Channel) -> None:
    """Carries out one input: a command, a definition, an assignment or a term."""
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
        for warning in state.environment.take_warnings():
            request.warn(warning)
    except RelpyError as error:
        if (word := entry.text.strip()) in COMMANDS:
            error.hint = f"Did you mean :{word}?"
        elif state.interactive and not error.calls and entries.bare_head(word):
            error.hint = f"{error.hint} If this begins a program, go on with DECL or BEG.".strip()
        raise error.at(None if state.interactive else request.place) from None


def _command(request: Request) -> None:
    found = re.search(r":(\S*)", request.entry.text)
    assert found is not None
    word, request.start = found[1], found.end()
    fitting = _fitting(word)
    if word and len(fitting) > 1:
        choices = series([f":{name}" for name in fitting], "or")
        raise RelpyError(f":{word} is ambiguous: it could be {choices}.")
    if len(fitting) != 1:
        hint = suggestion(f":{word}", [f":{name}" for name in COMMANDS]) or ":help lists them."
        raise RelpyError(f"There is no command :{word}.", hint=hint)
    command = COMMANDS[fitting[0]]
    request.usage = command.usage
    if not request.argument and re.search(r" [A-Z]|\]FILE", command.usage):
        raise request.misuse()
    command.action(request)
