"""Parses the shape of a table, which names the relation and says what each column is.

>>> shape = parse_shape('Road(from: town, "leads to": town)')
>>> shape.name, [(column.heading, column.carrier) for column in shape.columns]
('Road', [('from', 'town'), ('leads to', 'town')])
"""

import re
from collections.abc import Iterable

from relpy.errors import Place, RelpyError
from relpy.formats.spelling import tidy
from relpy.records import record
from relpy.text import carrier_name

_WORD = r"[\w-]+"
_TOKEN = re.compile(rf'\s*("(?:[^"]|"")*"|{_WORD}|\S|$)')
_EXAMPLES = (
    "A shape is written as in Takes, Open(site), Road(from: town, to: town) or "
    "Has(planet, *feature). A heading with spaces or other signs needs double quotes."
)


@record
class Column:
    """A column of a table, and the name of the carrier that its cells belong to."""

    heading: str
    carrier: str


@record
class Shape:
    """What a user says of a table. Without `columns`, each column of the file is taken."""

    name: str
    columns: tuple[Column, ...] = ()
    across: str | None = None
    """A cross table's other headings are the elements of the carrier with this name."""
    weights: str | None = None
    """The heading of the column of weights, or "*" if the cells of a cross table hold them."""


def parse_shape(text: str) -> Shape:
    """Parses a shape such as `Has(planet, *feature)`. A mistake is raised as a RelpyError."""
    return _Parser(text).shape()


def split_shape(text: str) -> tuple[str, str]:
    """Splits SHAPE=FILE at the first equals sign that is not within a quoted heading."""
    found = re.fullmatch(r'(?s)((?:[^="]|"[^"]*")*+)=(.*\S.*)', text)
    if found is None:
        hint = f"Write it as in Takes=takes.csv. {_EXAMPLES}"
        raise RelpyError(f"A table is given as SHAPE=FILE, but this is '{text}'.", hint=hint)
    return found[1].strip(), found[2].strip()


def shape_text(name: str, headings: Iterable[str]) -> str:
    """Writes the shape that takes the columns with these headings."""
    return f"{name}({', '.join(map(heading_text, headings))})"


def heading_text(heading: str) -> str:
    """Writes a heading as a shape needs it, which may be in double quotes."""
    return heading if re.fullmatch(_WORD, heading) else '"' + heading.replace('"', '""') + '"'


class _Parser:
    """Reads a shape from left to right. `_token` is the next token, or "" at the end."""

    def __init__(self, text: str) -> None:
        self._text = tidy(text)
        self._token, self._start, self._end = "", 0, 0
        self._advance()

    def shape(self) -> Shape:
        name = self._word("the name of the relation")
        if not self._token:
            return Shape(name)
        self._expect("(", "an opening parenthesis")
        columns, across, weights = [self._column()], None, None
        while across is None and self._takes(","):
            if self._takes("*"):
                across = carrier_name(self._heading("the name of a carrier"))
            else:
                columns.append(self._column())
        if self._takes(";"):
            weights = "*" if across and self._takes("*") else self._heading("a heading")
        self._expect(")", "a comma or " * (not across and not weights) + "a closing parenthesis")
        self._expect("", "nothing more")
        return Shape(name, tuple(columns), across, weights)

    def _column(self) -> Column:
        heading = self._heading("a heading")
        carrier = self._heading("the name of a carrier") if self._takes(":") else heading
        return Column(heading, carrier_name(carrier))

    def _heading(self, what: str) -> str:
        if self._token.startswith('"') and (text := tidy(self._token[1:-1].replace('""', '"'))):
            self._advance()
            return text
        return self._word(what)

    def _word(self, what: str) -> str:
        if not re.fullmatch(_WORD, word := self._token):
            raise self._error(what)
        self._advance()
        return word

    def _takes(self, token: str) -> bool:
        if is_next := self._token == token:
            self._advance()
        return is_next

    def _expect(self, token: str, what: str) -> None:
        if not self._takes(token):
            raise self._error(what)

    def _advance(self) -> None:
        found = _TOKEN.match(self._text, self._end)
        assert found is not None
        self._token, (self._start, self._end) = found[1], found.span(1)

    def _error(self, what: str) -> RelpyError:
        place = Place("<shape>", 1, self._start + 1, max(len(self._token), 1), self._text)
        return RelpyError(f"The shape needs {what} here.", place, _EXAMPLES)
