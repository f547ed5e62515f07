"""A text with a name, and places in it."""

import re
from bisect import bisect_right

from relpy.errors import Place


class Source:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        self._lines = self.text.split("\n")
        self._starts = [0, *(found.end() for found in re.finditer("\n", self.text))]

    def place(self, offset: int, length: int = 1) -> Place:
        line = bisect_right(self._starts, offset)
        column = offset - self._starts[line - 1] + 1
        return Place(self.name, line, column, length, self._lines[line - 1])
