"""What kind of file something is: by its ending where that is telling, else by its content."""

import re
from typing import Literal

from relpy.formats.files import File

Kind = Literal["program", "ascii", "matrix", "label", "xdd", "edges", "workspace", "ballots"]

_ENDINGS: dict[str, Kind] = {
    ".prog": "program",
    ".ascii": "ascii",
    ".matrix": "matrix",
    ".label": "label",
    ".xdd": "xdd",
    ".edges": "edges",
    ".edgelist": "edges",
    ".relpy": "workspace",
}
_COMMENTS = r"(?:\{[^}]*\}\s*)*"
_CELL = r'(?<![^\n,;\t]) *"?({})"? *([,;\t\n]|$)'
_STARTS: dict[Kind, str] = {
    "workspace": r'\{\s*"format":\s*"relpy',
    "xdd": r"<(\?xml|!DOCTYPE|relview)",
    "matrix": r"\+-+\+",
    "program": _COMMENTS + r"[A-Za-z_][\w-]*\s*\([\w\s,-]*\)\s*" + _COMMENTS + r"(=|DECL\b|BEG\b)",
    "ascii": r"[^(\n,;]*\(\s*\d+\s*,\s*\d+\s*\)\s*(\n|$)",
    "label": r'[\w"-]+\s*=\s*\{\s*\d',
    "edges": rf"(?i:(#.*\n|[^,;\t\n]*[,;\t]*\n){{0,4}}(?=.*{_CELL.format('source|from')})"
    rf"(?=.*{_CELL.format('target|to')})|(#.*\n)*source +target\n)",
}


def kind_of(file: File) -> Kind:
    if file.is_zip:
        return "ballots"
    if file.suffix in _ENDINGS:
        return _ENDINGS[file.suffix]
    start = file.text[:20_000].lstrip()
    return next((kind for kind, form in _STARTS.items() if re.match(form, start)), "ballots")
