"""The meaning of terms on plain Python sets of index pairs. It shares only the parser."""

from dataclasses import dataclass
from itertools import product

from relpy.syntax.nodes import Name
from relpy.syntax.parser import parse_term


@dataclass(frozen=True)
class Plain:
    rows: int
    columns: int
    pairs: frozenset

    def __call__(self, x, y=0):
        return (x, y) in self.pairs

    def column(self, y):
        return {x for x in range(self.rows) if self(x, y)}

    def row(self, x):
        return {y for y in range(self.columns) if self(x, y)}


def where(rows, columns, holds):
    cells = product(range(rows), range(columns))
    return Plain(rows, columns, frozenset(cell for cell in cells if holds(*cell)))


def truth(holds):
    return where(1, 1, lambda x, y: holds)


def by_columns(r, s, holds):
    left, right = ([t.column(y) for y in range(t.columns)] for t in (r, s))
    return where(r.columns, s.columns, lambda y, z: holds(left[y], right[z]))


def converse(r):
    return where(r.columns, r.rows, lambda x, y: r(y, x))


def compose(r, s):
    return by_columns(converse(r), s, lambda row, column: not row.isdisjoint(column))


def fork(r, s):
    n = s.columns
    return where(r.rows, r.columns * n, lambda z, u: r(z, u // n) and s(z, u % n))


def closure(r):
    larger = Plain(r.rows, r.rows, r.pairs | compose(r, r).pairs)
    return r if larger == r else closure(larger)


def extreme_sets(v, beats):
    def kept(x, y):
        return v(x, y) and not any(z != x and beats(z, x) for z in v.column(y))

    return where(v.rows, v.columns, kept)


MEANINGS = {
    "-": lambda r: where(r.rows, r.columns, lambda x, y: not r(x, y)),
    "^": converse,
    "&": lambda r, s: Plain(r.rows, r.columns, r.pairs & s.pairs),
    "|": lambda r, s: Plain(r.rows, r.columns, r.pairs | s.pairs),
    "*": compose,
    "\\": lambda r, s: by_columns(r, s, set.issubset),
    "/": lambda r, s: by_columns(converse(r), converse(s), set.issuperset),
    "syq": lambda r, s: by_columns(r, s, set.__eq__),
    "+": lambda r, s: where(r.rows + s.rows, r.columns, lambda x, y: r(x, y) or s(x - r.rows, y)),
    "[,|]": fork,
    "[|,]": lambda r, s: converse(fork(converse(r), converse(s))),
    "TRUE": lambda: truth(True),
    "L": lambda r: where(r.rows, r.columns, lambda x, y: True),
    "O": lambda r: where(r.rows, r.columns, lambda x, y: False),
    "I": lambda r: where(r.rows, r.rows, int.__eq__),
    "Ln1": lambda r: where(r.rows, 1, lambda x, y: True),
    "dom": lambda r: where(r.rows, 1, lambda x, y: r.row(x)),
    "trans": closure,
    "empty": lambda r: truth(not r.pairs),
    "incl": lambda r, s: truth(r.pairs <= s.pairs),
    "eq": lambda r, s: truth(r.pairs == s.pairs),
    "init": lambda r: where(r.rows, r.columns, lambda x, y: x == 0),
    "next": lambda r: where(r.rows, r.columns, lambda x, y: r(x - 1, y)),
    "point": lambda r: where(r.rows, r.columns, lambda x, y: x == min(r.pairs)[0]),
    "epsi": lambda v: where(v.rows, 2**v.rows, lambda i, x: x >> (v.rows - 1 - i) & 1),
    "cardrel": lambda v: where(2**v.rows, 2**v.rows, lambda x, y: x.bit_count() <= y.bit_count()),
    "cardfilter": lambda v, w: where(
        v.rows, v.columns, lambda x, y: v(x, y) and x.bit_count() < w.rows
    ),
    "minsets": lambda v: extreme_sets(v, lambda z, x: z & x == z),
    "maxsets": lambda v: extreme_sets(v, lambda z, x: z & x == x),
    "PROD": lambda r, s: (r.rows, s.rows),
    "SUM": lambda r, s: (r.rows, s.rows),
    "p-1": lambda d: where(d[0] * d[1], d[0], lambda u, x: u // d[1] == x),
    "p-2": lambda d: where(d[0] * d[1], d[1], lambda u, y: u % d[1] == y),
    "i-1": lambda d: where(d[0], sum(d), int.__eq__),
    "i-2": lambda d: where(d[1], sum(d), lambda y, u: u == d[0] + y),
}


def evaluate(text, given):
    known = {}

    def value(node):
        if isinstance(node, Name):
            return given[node.name]
        key = (node.name, *map(value, node.arguments))
        if key not in known:
            known[key] = MEANINGS[node.name](*key[1:])
        return known[key]

    return value(parse_term(text))
