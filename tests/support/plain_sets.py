"""The meaning of terms and programs on plain sets of index pairs. It shares only the parser."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import product

from relpy.syntax.nodes import Assignment, Conditional, Loop, Name
from relpy.syntax.parser import parse_module, parse_term

MOST_ROUNDS = 24


class Endless(Exception):
    """A loop has run for more than MOST_ROUNDS rounds."""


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


def injection(v):
    kept = sorted({x for x, _ in v.pairs})
    return Plain(len(kept), v.rows, frozenset(enumerate(kept)))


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
    "FALSE": lambda: truth(False),
    "L": lambda r: where(r.rows, r.columns, lambda x, y: True),
    "O": lambda r: where(r.rows, r.columns, lambda x, y: False),
    "I": lambda r: where(r.rows, r.rows, int.__eq__),
    "Ln1": lambda r: where(r.rows, 1, lambda x, y: True),
    "L1n": lambda r: where(1, r.columns, lambda x, y: True),
    "dom": lambda r: where(r.rows, 1, lambda x, y: r.row(x)),
    "trans": closure,
    "refl": lambda r: where(r.rows, r.rows, lambda x, y: x == y or r(x, y)),
    "inj": injection,
    "vec": lambda r: where(r.rows * r.columns, 1, lambda u, _: r(*divmod(u, r.columns))),
    "empty": lambda r: truth(not r.pairs),
    "incl": lambda r, s: truth(r.pairs <= s.pairs),
    "eq": lambda r, s: truth(r.pairs == s.pairs),
    "cardeq": lambda r, s: truth(len(r.pairs) == len(s.pairs)),
    "cardlt": lambda r, s: truth(len(r.pairs) < len(s.pairs)),
    "cardleq": lambda r, s: truth(len(r.pairs) <= len(s.pairs)),
    "cardgt": lambda r, s: truth(len(r.pairs) > len(s.pairs)),
    "cardgeq": lambda r, s: truth(len(r.pairs) >= len(s.pairs)),
    "succ": lambda v: where(v.rows, v.rows, lambda x, y: x + 1 == y),
    "init": lambda r: where(r.rows, r.columns, lambda x, y: x == 0),
    "next": lambda r: where(r.rows, r.columns, lambda x, y: r(x - 1, y)),
    "point": lambda r: where(r.rows, r.columns, lambda x, y: x == min(r.pairs, default=[-1])[0]),
    "atom": lambda r: Plain(r.rows, r.columns, frozenset(sorted(r.pairs)[:1])),
    "unival": lambda r: truth(len({x for x, _ in r.pairs}) == len(r.pairs)),
    "acyclic": lambda r: truth(not any(x == y for x, y in closure(r).pairs)),
    "more": lambda r, s: by_columns(r, s, lambda one, other: len(one) > len(other)),
    "fullest": lambda r, v: extreme_sets(v, lambda z, x: len(r.column(z)) > len(r.column(x))),
    "emptiest": lambda r, v: extreme_sets(v, lambda z, x: len(r.column(z)) < len(r.column(x))),
    "epsi": lambda v: where(v.rows, 2**v.rows, lambda i, x: x >> (v.rows - 1 - i) & 1),
    "cardrel": lambda v: where(2**v.rows, 2**v.rows, lambda x, y: x.bit_count() <= y.bit_count()),
    "cardfilter": lambda v, w: where(
        v.rows, v.columns, lambda x, y: v(x, y) and x.bit_count() < w.rows
    ),
    "minsets": lambda v: extreme_sets(v, lambda z, x: z & x == z),
    "maxsets": lambda v: extreme_sets(v, lambda z, x: z & x == x),
    "smallest": lambda v: extreme_sets(v, lambda z, x: z.bit_count() < x.bit_count()),
    "largest": lambda v: extreme_sets(v, lambda z, x: z.bit_count() > x.bit_count()),
    "PROD": lambda r, s: (r.rows, s.rows),
    "SUM": lambda r, s: (r.rows, s.rows),
    "p-1": lambda d: where(d[0] * d[1], d[0], lambda u, x: u // d[1] == x),
    "p-2": lambda d: where(d[0] * d[1], d[1], lambda u, y: u % d[1] == y),
    "i-1": lambda d: where(d[0], sum(d), int.__eq__),
    "i-2": lambda d: where(d[1], sum(d), lambda y, u: u == d[0] + y),
}


def subset(members, index):
    return where(members, 1, lambda i, _: index >> (members - 1 - i) & 1)


def passing(test, v):
    sets = (subset(v.rows, index) for index in range(2**v.rows))
    passes = [own.pairs <= v.pairs and test(own).pairs for own in sets]
    return where(2**v.rows, 1, lambda x, _: passes[x])


def best_by(extreme, measure, f):
    members = f.rows.bit_length() - 1
    values = {x: len(measure(subset(members, x)).pairs) for x, _ in f.pairs}
    return where(f.rows, 1, lambda x, _: x in values and values[x] == extreme(values.values()))


def as_relation(index, like):
    cells = subset(like.rows * like.columns, index)
    return where(like.rows, like.columns, lambda x, y: cells(x * like.columns + y))


def rewritings(move, test, r):
    def vector(relation, x):
        return where(r.columns, 1, lambda y, _: relation(x, y))

    def passes(b):
        rows = ((vector(r, x), vector(b, x)) for x in range(r.rows))
        return all(old == new or move(old, new).pairs for old, new in rows) and test(b).pairs

    return where(2 ** (r.rows * r.columns), 1, lambda index, _: passes(as_relation(index, r)))


def nearest(f, r):
    changed = {x: len({row for row, _ in as_relation(x, r).pairs ^ r.pairs}) for x, _ in f.pairs}
    return where(f.rows, 1, lambda x, _: x in changed and changed[x] == min(changed.values()))


MEANINGS["nearest"] = nearest
# These take the names of functions first.
LIFTS = {
    "subsets": passing,
    "most": partial(best_by, max),
    "fewest": partial(best_by, min),
    "rewritings": rewritings,
    "relations": partial(rewritings, lambda old, new: truth(new.pairs <= old.pairs)),
}


class Interpreter:
    """A scope maps names to values, and functions map names to Python functions of values."""

    def __init__(self, given, definitions=()):
        self.functions = {name: cache(meaning) for name, meaning in MEANINGS.items()}
        for definition in definitions:
            call = partial(self.call, definition, given, self.functions)
            self.functions[definition.name] = cache(call)

    def value(self, node, scope, functions):
        if isinstance(node, Name):
            return scope[node.name]
        if node.name in LIFTS:
            *names, argument = node.arguments
            return LIFTS[node.name](
                *(functions[own.name] for own in names), self.value(argument, scope, functions)
            )
        return functions[node.name](*(self.value(x, scope, functions) for x in node.arguments))

    def call(self, definition, outer_scope, outer_functions, *arguments):
        scope = outer_scope | dict(zip(definition.parameters, arguments, strict=True))
        functions = dict(outer_functions)
        for local in definition.functions:
            functions[local.name] = partial(self.call, local, scope, functions)
        self.execute(definition.domains + definition.body, scope, functions)
        return self.value(definition.result, scope, functions)

    def execute(self, block, scope, functions):
        def holds(condition):
            return bool(self.value(condition, scope, functions).pairs)

        for statement in block:
            match statement:
                case Assignment(name, term):
                    scope[name] = self.value(term, scope, functions)
                case Conditional(condition, then, otherwise):
                    self.execute(then if holds(condition) else otherwise, scope, functions)
                case Loop(condition, body):
                    rounds = 0
                    while holds(condition):
                        if (rounds := rounds + 1) > MOST_ROUNDS:
                            raise Endless
                        self.execute(body, scope, functions)
                case _:
                    raise NotImplementedError(statement)


def interpreter_of(given, source):
    return Interpreter(given, parse_module(source, "<source>").definitions)


def evaluate(text, given, source=""):
    """The value of a term, which may call the definitions of the source."""
    interpreter = interpreter_of(given, source)
    return interpreter.value(parse_term(text), given, interpreter.functions)
