"""Lists the file extensions of known formats, and checks the names of output files.

This keeps relpy from writing, say, plain text into a file that is named `out.xlsx`.
"""

from collections.abc import Sequence
from pathlib import Path

from relpy.errors import Place, RelpyError
from relpy.text import series

RELATIONS = (".ascii", ".xdd", ".edges", ".edgelist", ".csv", ".tsv")
PICTURES = (".svg", ".png", ".pdf", ".dot", ".tex")
PICTURE_KINDS = ("matrix", "graph", "hasse", "hasse-up", "inclusion", "on-graph")
JSON = (".json", ".jsonl")
PAGES = (".html", ".htm")
PREFLIB = (".soc", ".soi", ".toc", ".toi")
WORKSPACE, PROGRAM, CLAIM = ".relpy", ".prog", ".smt2"

_OTHERS = (
    ".avif .bmp .emf .eps .gif .heic .ico .jpeg .jpg .ps .svgz .tif .tiff .webp .wmf",
    ".doc .docx .epub .htm .html .ipynb .odp .odt .ppt .pptx .rtf .xhtml",
    ".numbers .ods .xls .xlsb .xlsm .xlsx",
    ".arrow .db .dta .feather .h5 .hdf5 .mat .npy .npz .parquet .pickle .pkl .rdata .rds .sav",
    ".sqlite .toml .xml .yaml .yml",
    ".7z .bz2 .gz .rar .tar .tgz .xz .zip .zst",
    ".abif .blt .cvotes .pb .raire",
    ".als .asp .aspif .cnf .dl .dzn .fzn .gms .lp .mod .mps .mzn .opb .qdimacs .smt .tptp .wcnf",
    ".cpp .css .java .js .lean .py .sql",
    ".dimacs .gexf .gml .graphml .gv .label .matrix .mtx",
)
_FORMATS = {*RELATIONS, *PICTURES, *JSON, *PREFLIB, WORKSPACE, PROGRAM, CLAIM}
_FORMATS.update(" ".join(_OTHERS).split())


def extension_of(path: object) -> str:
    """Gives the extension of a path in lower case, with its dot."""
    return Path(str(path)).suffix.lower()


def is_unknown(extension: str) -> bool:
    """Tells whether an extension is for neither plain text nor a format that relpy knows."""
    return extension not in _FORMATS and extension not in ("", ".txt", ".text", ".log", ".out")


def check_extension(path: object, what: str, written: Sequence[str]) -> None:
    """Refuses a path with the extension of a known format that is not among `written`.

    `what` names the content for the error message.
    """
    extension = extension_of(path)
    if extension in _FORMATS and extension not in written:
        raise RelpyError(
            f"relpy does not write {what} as {extension}.",
            Place(str(path)),
            f"Let the name end in {series(written, 'or')}.",
        )
