"""Converts offsets in a source text to lines and columns, and finds its comments and labels.

A brace within a label opens no comment, and a quote within a comment opens no label. So a pattern
that looks for either must skip the other.
"""

import re
from bisect import bisect_right

from relpy.errors import Place
from relpy.syntax.keywords import KEYWORDS

LABEL = r'"(?:[^"\n]|"")*"'
"""The pattern of a label. A quote within it is doubled, as in CSV."""
_LABEL_OR_COMMENT = re.compile(rf"({LABEL})|\{{[^}}]*\}}")


class Source:
    """A named source text, without a byte order mark and with normalised line endings."""

    def __init__(self, text: str, name: str, first_line: int = 1) -> None:
        self.name = name
        self.lines_above = first_line - 1
        self.text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        self._lines = self.text.split("\n")
        self._starts = [0, *(found.end() for found in re.finditer("\n", self.text))]

    def place(self, offset: int, length: int = 1) -> Place:
        """Gives the line and column of the `length` characters that start at `offset`."""
        line = bisect_right(self._starts, offset)
        column = offset - self._starts[line - 1] + 1
        return Place(self.name, self.lines_above + line, column, length, self._lines[line - 1])

    def offset(self, place: Place) -> int:
        """Gives the offset at which a place of this text starts."""
        return self._starts[place.line - self.lines_above - 1] + place.column - 1

    def comment_above(self, offset: int) -> str:
        """Gives the comment that directly precedes `offset`, on its line or on the line before.

        The result is "" if there is no such comment, or if it is a directive.
        """
        end = self.text.rfind("}", 0, offset)
        if end < 0 or not re.fullmatch(r"[ \t]*\n?[ \t]*", self.text[end + 1 : offset]):
            return ""
        comment = self.text[self.text.rfind("{", 0, end) + 1 : end]
        return "" if comment.startswith("@") else " ".join(comment.split())


def without_comments(text: str) -> str:
    """Replaces each comment in the text by a space."""
    return _LABEL_OR_COMMENT.sub(lambda found: found[1] or " ", text)


def masked(text: str) -> str:
    """Overwrites the inside of each label, so that no pattern matches there. Offsets are kept.

    >>> masked('R * "a = {b}" { "c" }')
    'R * "_______" { "c" }'
    """
    return _LABEL_OR_COMMENT.sub(
        lambda found: f'"{"_" * (len(found[1]) - 2)}"' if found[1] else found[0], text
    )


def quoted(label: str) -> str:
    """Writes a label as a program has it."""
    return '"' + label.replace('"', '""') + '"'


def unquoted(word: str) -> str:
    """Gives the label that a word in double quotes stands for. Any other word is unchanged."""
    return word[1:-1].replace('""', '"') if word.startswith('"') else str(word)


def spelt(name: str) -> str:
    """Writes a carrier's name as a program has it: in double quotes, unless it is a plain name."""
    is_plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", name) and name not in KEYWORDS
    return name if is_plain else quoted(name)
