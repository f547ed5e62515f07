"""Highlights programs. Pygments finds the lexer as relview or relpy, and for .prog files."""

from typing import ClassVar

from pygments.lexer import RegexLexer
from pygments.token import (
    Comment,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Text,
    Whitespace,
)

from relpy.syntax.keywords import KEYWORDS

_NAME = r"(?:[A-Za-z_][A-Za-z0-9_-]*|1-st|2-nd|\$)"


class RelViewLexer(RegexLexer):
    """Splits a program, or a line of the REPL, into tokens for Pygments."""

    name = "RelView"
    aliases = ("relview", "relpy")
    filenames = ("*.prog",)
    tokens: ClassVar = {
        "root": [
            (r"\{@[^}]*\}?", Comment.Preproc),
            (r"\{[^}]*\}?", Comment.Multiline),
            (r'"(?:[^"\n]|"")*"?', String.Double),
            (r"^:\w*", Keyword.Pseudo),
            (rf"(?:{'|'.join(KEYWORDS)})(?![\w-])", Keyword),
            (rf"{_NAME}(?=\s*\()", Name.Function),
            (_NAME, Name),
            (r"[0-9]+", Number),
            (r"<->|<#>|[|&*+^/\\=-]", Operator),
            (r"[()\[\],;.:]", Punctuation),
            (r"\s+", Whitespace),
            (r".", Text),
        ]
    }
