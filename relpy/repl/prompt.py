"""Input from a person: history, highlighting, completion and several lines."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

import relpy
from relpy.algebra.functions import sort_of
from relpy.errors import RelpyError
from relpy.interpreter.library import function_names
from relpy.repl import entries
from relpy.repl.commands import COMMANDS
from relpy.repl.loop import Repl
from relpy.repl.request import Entry
from relpy.repl.stepper import Paused
from relpy.resources import shipped_programs
from relpy.syntax.highlighting import RelViewLexer
from relpy.syntax.keywords import KEYWORDS
from relpy.syntax.source import quoted
from relpy.text import printable
from relpy.types.loaded import LoadedCarriers

_OFFERED_LABELS = 1_000
_COLOURS = Style.from_dict(
    {
        "pygments.comment": "italic ansibrightblack",
        "pygments.keyword": "bold ansimagenta",
        "pygments.name.function": "ansiblue",
        "pygments.literal.string": "ansigreen",
        "pygments.operator": "ansiyellow",
    }
)


class Prompt:
    """The `Reader` for a person at a terminal."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        self._previous = ""
        self._waiting: list[str] = []
        keys = KeyBindings()
        keys.add("enter")(self._enter)
        depth = ColorDepth.DEPTH_1_BIT if os.environ.get("NO_COLOR") else None
        self._prompts: PromptSession[str] = PromptSession(
            "relpy> ",
            multiline=True,
            prompt_continuation="   ... ",
            history=_history(),
            lexer=PygmentsLexer(RelViewLexer),
            style=_COLOURS,
            include_default_pygments_style=False,
            completer=_Names(repl),
            complete_while_typing=False,
            reserve_space_for_menu=4,
            key_bindings=keys,
            color_depth=depth,
        )
        self._steps: PromptSession[str] = PromptSession("(step) ", color_depth=depth)
        repl.terminal.print(f"relpy {relpy.__version__}. Type help for help, exit to leave.")

    def _enter(self, event: KeyPressEvent) -> None:
        """An unfinished input gets another line; an empty line submits it as it is."""
        buffer = event.current_buffer
        text = buffer.text
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.apply_completion(buffer.complete_state.current_completion)
        elif not re.search(r"\n\s*\Z", text) and entries.is_unfinished(self._inputs(text)[-1]):
            buffer.insert_text("\n")
        else:
            buffer.validate_and_handle()

    def _inputs(self, text: str) -> list[str]:
        """Splits a text into inputs, after joining it to a head that was taken for a call."""
        if entries.continues_a_head(text) and entries.bare_head(self._previous):
            text = f"{self._previous}\n{text}"
        return entries.split_at_commands(text, self._repl.names)

    def entry(self) -> Entry | None:
        try:
            self._waiting = self._waiting or self._inputs(self._prompts.prompt())
        except KeyboardInterrupt:
            return Entry("")
        except EOFError:
            return None
        self._previous = self._waiting.pop(0)
        return Entry(self._previous)

    def step(self, paused: Paused) -> str:
        try:
            return self._steps.prompt()
        except EOFError:
            return "abort"


def _history() -> History:
    try:
        path = Path(os.environ.get("RELPY_HISTORY") or Path.home() / ".relpy_history")
        path.touch(mode=0o600)
        path.open("ab").close()
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)


class _Names(Completer):
    def __init__(self, repl: Repl) -> None:
        self._repl = repl

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterable[Completion]:
        before, environment = document.text_before_cursor, self._repl.state.environment
        names: Iterable[str]
        if found := re.fullmatch(r"\s*(:\w*)", before):
            names = [f":{name}" for name in COMMANDS]
        elif found := re.fullmatch(r"\s*:(?:load|run|save|table)\s+(?:.*[\s=])?([^\s=]*)", before):
            paths = PathCompleter(expanduser=True).get_completions(Document(found[1]), event)
            yield from paths
            names = () if re.match(r"\s*:(save|table)", before) else shipped_programs()
        elif found := re.fullmatch(r"\s*:target\s+(.*)", before):
            try:
                others = (c.all_labels() for c in environment.labelled_carriers())
                names = map(printable, chain(environment.targets(), *others))
            except RelpyError:
                names = ()
        elif before.count('"') % 2 and (found := re.search(r'("[^"]*)\Z', before)):
            sorts = {name: sort_of(value) for name, value in environment.relations.items()}
            labels = (label for each in LoadedCarriers.of(sorts).all for label in each.labels or ())
            fitting = (quoted(label) for label in labels if label.startswith(found[1][1:]))
            names = list(filter(str.isprintable, fitting))[:_OFFERED_LABELS]
        else:
            found = re.search(r"([A-Za-z_][\w-]*|)\Z", before)
            names = [*environment.relations, *environment.definitions, *function_names(), *KEYWORDS]
        assert found is not None
        for name in dict.fromkeys(names):
            if name.startswith(found[1]):
                yield Completion(name, -len(found[1]))
