"""The commands that look at terms."""

from __future__ import annotations

import os
import re
import tempfile
import webbrowser
from pathlib import Path
from time import perf_counter

from relpy.algebra.functions import Function
from relpy.algebra.terms import Term
from relpy.elections.environment import ElectionEnvironment
from relpy.frontend.export import file_content
from relpy.interpreter.checker import Checker
from relpy.interpreter.library import standard_library
from relpy.interpreter.origins import Origins
from relpy.repl.properties import counter_examples
from relpy.repl.request import Request
from relpy.repl.state import Loaded
from relpy.report.document import Paragraph
from relpy.report.extensions import PICTURE_KINDS
from relpy.report.layout import clipped, table
from relpy.report.refutation import refutation_blocks, vacuity_warning
from relpy.runtime.events import Save
from relpy.runtime.explaining import explained
from relpy.runtime.terminal import room
from relpy.runtime.tracing import Profile
from relpy.syntax.nodes import Call, Definition
from relpy.syntax.source import masked
from relpy.workspace.programs import find_program
from relpy.workspace.questions import Question
from relpy.workspace.refutation import MAX_SIZE, keep, refute

_LISTED_AT_LENGTH = 1_000
_SHOW = re.compile(
    r"(?P<term>\s*\S.*?)(?:\s+as\s+(?P<kind>[\w-]+))?(?:\s+marking\s(?P<mark>.+?))?"
    # After an operator, a word in quotes is a label and no file.
    r"(?:(?<![\s|&*+/\\(\[,])(?<![^\w-]-)\s+(?:>\s*|to\s+)?"
    r'(?:"(?P<quoted>[^"]+)"|(?P<path>[^\s>]+\.[A-Za-z]\w*)))?\s*',
    re.DOTALL,
)


def inferred_type(definition: Definition, environment: ElectionEnvironment) -> str:
    """Gives the line `name : type` for a definition.

    Faults are left to the call, since what a definition uses may be defined after it.
    """
    is_in_workspace = environment.definitions.get(definition.name) is definition
    checker = Checker(
        environment.definitions if is_in_workspace else standard_library(), hopeful=True
    )
    finding = checker.finding(definition)
    assert finding is not None
    return f"{definition.name} : {finding.scheme}"


def _typed(name: str, value: object) -> str:
    return f"{name} : " + (
        value.type.with_size() if isinstance(value, Term) else f"the domain {value}"
    )


def listing(request: Request) -> None:
    """Carries out :list, which prints each relation and definition with its type."""
    environment = request.environment
    lines = [_typed(name, value) for name, value in environment.relations.items()]
    lines += [
        inferred_type(definition, environment) for definition in environment.definitions.values()
    ]
    request.print(*[clipped(line, room()) for line in lines] or ["The workspace is empty."])


def type_of(request: Request) -> None:
    """Carries out :type, which prints the type of a term or a function."""
    name, environment = request.argument, request.environment
    function = environment.function(name)
    if function is None or name in environment.relations:
        request.say(_typed(name, request.evaluate()))
    elif isinstance(function, Function):
        request.print(f"{name} : {function.signature}")
    else:
        request.print(inferred_type(function, environment))


def run(request: Request) -> None:
    """Carries out :run, which loads a program if one is named, and shows what `main` gives."""
    if request.argument:
        path = find_program(request.argument.strip('"')).name
        given = request.argument if request.argument.endswith(".prog") else path
        request.state.load(Loaded(given, request.state.options), request.channel)
    request.show(request.environment.call("main", request.stepper()))


def show(request: Request) -> None:
    """Carries out :show, which lists a relation at length, or draws it."""
    parts = _SHOW.fullmatch(masked(request.entry.text), request.start)
    if parts is None or parts["kind"] not in (None, *PICTURE_KINDS):
        raise request.misuse()
    term = request.term(end=parts.end("term"))
    path = request.entry.text[slice(*parts.span("quoted" if parts["quoted"] else "path"))]
    if not (path or parts["kind"] or parts["mark"]):
        request.show(term, request.name(), _LISTED_AT_LENGTH if term.type.cells > 1 else None)
        return
    mark = (
        request.environment.term(request.expression(*parts.span("mark"))) if parts["mark"] else None
    )
    name = path or ("picture.svg" if request.state.in_notebook else "picture.png")
    kind, environment = parts["kind"], request.environment
    content = file_content("R", term, name, environment, kind, mark, warn=request.warn)
    if request.state.in_notebook and not path:
        request.display_picture(content)
        return
    if path:
        request.channel.tell(Save(os.path.expanduser(path), content))
    else:
        with tempfile.NamedTemporaryFile(prefix="relpy-", suffix=".png", delete=False) as stream:
            stream.write(content)
        path = stream.name
        has_screen = os.name == "nt" or os.uname().sysname == "Darwin" or os.environ.get("DISPLAY")
        if request.state.interactive and has_screen:
            webbrowser.open(Path(path).as_uri())
    request.say(f"Drawn in {path}.")


def properties(request: Request) -> None:
    """Carries out :props, which tests a relation's properties and gives counter-examples."""
    found = counter_examples(request.term(), request.environment.evaluator)
    rows = [
        [name, "no" if why else "yes", clipped(why, room() - 20)] for name, why in found.items()
    ]
    request.print(*table(rows))


def refutation(request: Request) -> None:
    """Carries out :refute, which finds the smallest counter-example and keeps it."""
    text, environment = request.entry.text, request.environment
    options = list(re.finditer(r"\s--(?:(assume|max-size)[\s=]|(confirm)\b)", masked(text)))
    ends = [*(option.start() for option in options), None]
    premises, max_size, confirming = [], MAX_SIZE, None
    for option, end in zip(options, ends[1:], strict=True):
        if option[1] == "assume":
            premises.append(request.expression(option.end(), end))
        elif option[1] and re.fullmatch(r"\s*[1-9][0-9]{0,5}\s*", text[option.end() : end]):
            max_size = int(text[option.end() : end])
        elif option[2] and not text[option.end() : end].strip():
            confirming = request.seconds_left
        else:
            raise request.misuse()
    found = refute(environment, request.expression(end=ends[0]), premises, max_size, confirming)
    if warning := vacuity_warning(found):
        request.warn(warning)
    request.report([*refutation_blocks(found, room())])
    keep(environment, found)


def explain(request: Request) -> None:
    """Carries out :explain, which prints a term's point-wise meaning and its plan."""
    expression = request.expression()
    name = "result"
    if isinstance(expression, Call) and expression.name in request.environment.definitions:
        name = expression.name
    request.report(explained(Question(expression), name, request.environment, room()))


def confirm(request: Request) -> None:
    """Carries out :confirm, which shows a term's value and has a second method prove it."""
    request.show(request.expression(), request.name(), confirm=True)


def step(request: Request) -> None:
    """Carries out :step, which evaluates a term statement by statement."""
    request.show(request.evaluate(stepping=True))


def time(request: Request) -> None:
    """Carries out :time, which shows a term's value and the time that each line took."""
    origins, start = Origins(), perf_counter()
    profile = Profile(request.environment.evaluator, origins)
    request.show(request.term(origins), request.name())
    request.report([Paragraph(f"Time: {perf_counter() - start:.3f} s"), profile.table(room())])
