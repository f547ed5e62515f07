"""The command :edit, which hands a text to the user's editor and takes it back."""

import os
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from relpy.errors import RelpyError
from relpy.formats import files
from relpy.formats.files import File
from relpy.records import record
from relpy.repl import editing
from relpy.repl.request import SOURCE, Request
from relpy.repl.state import Loaded
from relpy.report.programs import program_text
from relpy.runtime.events import Prompt
from relpy.workspace.environment import is_name

_MAX_CELLS = 40_000


@record
class OpenEditor(Prompt):
    """Asks the watching process, which alone has the terminal, to open a file in an editor."""

    path: str

    def answer(self) -> str:
        """Runs the user's editor. Gives a message if that went wrong, and else ""."""
        default = "notepad" if os.name == "nt" else "vi"
        command = os.environ.get("VISUAL") or os.environ.get("EDITOR") or default
        try:
            words = [word.strip('"') for word in shlex.split(command, posix=os.name != "nt")]
            status = subprocess.call([*words, self.path])
        except (OSError, ValueError):
            return f"The editor '{command}' cannot be started. Name one in EDITOR."
        return f"The editor ended with status {status}, so nothing is read." * bool(status)


@record
class OpenWidget:
    """Asks the notebook to show the widget in which a relation is edited with the mouse."""

    name: str


def edit(request: Request) -> None:
    """Carries out :edit, on a relation, a definition, a file, or all typed definitions."""
    name, environment = request.argument, request.environment
    if request.state.in_notebook:
        if name in environment.definitions or not is_name(name):
            raise RelpyError("In a notebook, :edit takes the name of a relation.")
        request.channel.tell(OpenWidget(name))
    elif name in environment.relations:
        _edit_relation(request, name)
    elif not name or is_name(name):
        chosen = [
            definition
            for definition in environment.definitions.values()
            if (definition.name == name if name else definition.place.file == SOURCE)
        ]
        text = program_text(chosen) if chosen or not name else f"{name}(R) = R.\n"
        _edit_draft(request, text, ".prog", lambda file: editing.define_all(request, file.text))
    else:
        _open(request, os.path.expanduser(name.strip('"')))
        editing.read(request, [Loaded(name.strip('"'), request.state.options)])


def _edit_relation(request: Request, name: str) -> None:
    term = request.environment.relation(name)
    if term.type.cells > _MAX_CELLS:
        raise RelpyError(f"{name} is too large to edit: {term.type.with_size()}.")
    bits = request.environment.evaluator.bits(term)
    text = "".join(" ".join(".X"[bit] for bit in row) + "\n" for row in bits.tolist())

    def take(file: File) -> None:
        rows = ["".join(line.split()) for line in file.text.splitlines() if line.strip()]
        editing.bind_rows(request, name, rows, like=term.type)

    _edit_draft(request, text, ".txt", take)


def _edit_draft(request: Request, text: str, suffix: str, take: Callable[[File], None]) -> None:
    handle, path = tempfile.mkstemp(suffix, "relpy-")
    os.close(handle)
    files.write(path, text.encode())
    try:
        _open(request, path)
        take(File.read(path))
    except RelpyError as error:
        error.hint = f"{error.hint} Your text is kept in {path}.".strip()
        raise
    Path(path).unlink()


def _open(request: Request, path: str) -> None:
    if trouble := request.channel.ask(OpenEditor(path)):
        raise RelpyError(trouble)
