"""Seeded, well-typed random terms, with the relations that they mention.

A carrier is a size, or a tuple ("x", left, right), ("+", left, right) or ("2^", members).
"""

import random

from tests.support.plain_sets import where


def size(carrier):
    match carrier:
        case ("x", left, right):
            return size(left) * size(right)
        case ("+", left, right):
            return size(left) + size(right)
        case ("2^", members):
            return 2 ** size(members)
    return carrier


def has_sets(carrier):
    return isinstance(carrier, tuple) and (carrier[0] == "2^" or any(map(has_sets, carrier[1:])))


class Terms:
    def __init__(self, seed, members=4):
        self.random = random.Random(seed)
        self.given = {}
        self.members = self.random.randint(1, members)
        self.items = self.random.randint(1, 4)
        self.sets = ("2^", self.members)

    def data(self, source, target):
        name, density = f"R{len(self.given)}", self.random.choice([0.2, 0.5, 0.8])
        self.given[name] = where(
            size(source), size(target), lambda x, y: self.random.random() < density
        )
        return name

    def vector(self, carrier):
        """A vector with this structure, which data alone would not have."""
        match carrier:
            case ("x", left, right):
                return f"Ln1([|{self.vector(left)}, {self.vector(right)}])"
            case ("+", left, right):
                return f"({self.vector(left)} + {self.vector(right)})"
            case ("2^", members):
                return f"Ln1(epsi({self.vector(members)})^)"
        return f"Ln1({self.data(carrier, 1)})"

    def full(self, source, target):
        return f"({self.vector(source)} * {self.vector(target)}^)"

    def last_row(self, source, target):
        name = f"R{len(self.given)}"
        self.given[name] = where(size(source), size(target), lambda x, y: x == size(source) - 1)
        return name

    def carrier(self):
        n, m = self.members, self.items
        small = [1, n, n, m, m, self.sets, self.sets, ("2^", min(m, 2))]
        return self.random.choice([*small, ("x", m, 2), ("+", n, m), ("x", self.sets, 2), 2 * m])

    def leaf(self, source, target):
        options = [lambda: f"({self.full(source, target)} & {self.data(source, target)})"]
        if has_sets(source) or has_sets(target):
            options = [lambda: self.structured(source, target)] * 8 + options
        if source == target:
            options.append(lambda: f"I({self.full(source, source)})")
        if isinstance(source, tuple) and source[0] == "x" and target in source[1:]:
            options += [lambda: self.domain("p", "PROD", source, target)] * 3
        if isinstance(target, tuple) and target[0] == "+" and source in target[1:]:
            options += [lambda: self.domain("i", "SUM", target, source)] * 3
        return self.random.choice(options)()

    def domain(self, letter, kind, whole, part):
        squares = ", ".join(self.full(side, side) for side in whole[1:])
        return f"{letter}-{whole.index(part, 1)}({kind}({squares}))"

    def structured(self, source, target):
        if not has_sets(target):
            return f"{self.structured(target, source)}^"
        if target[0] == "x":
            return f"[{self.leaf(source, target[1])}, {self.leaf(source, target[2])}|]"
        members = target[1]
        membership = f"epsi({self.vector(members)})"
        if source == target and self.random.random() < 0.7:
            return f"cardrel({self.vector(members)})"
        if source == members:
            return membership
        if self.random.random() < 0.4:
            return f"syq({self.leaf(members, source)}, {membership})"
        return f"({self.leaf(source, members)} * {membership})"

    def term(self, source, target, depth):
        if depth == 0:
            return self.leaf(source, target)

        def t(x, y):
            return self.term(x, y, depth - self.random.randint(1, min(depth, 2)))

        z = self.carrier()
        options = [
            lambda: f"-{t(source, target)}",
            lambda: f"{t(target, source)}^",
            lambda: f"({t(source, target)} & {t(source, target)})",
            lambda: f"({t(source, target)} | {t(source, target)})",
            lambda: f"({t(source, z)} * {t(z, target)})",
            lambda: f"({t(source, z)} * {t(z, target)})",
            lambda: f"({t(z, source)} \\ {t(z, target)})",
            lambda: f"({t(source, z)} / {t(target, z)})",
            lambda: f"syq({t(z, source)}, {t(z, target)})",
        ]
        rare = [
            lambda: f"next({t(source, target)})",
            lambda: f"point({t(source, target)} | {self.last_row(source, target)})",
        ]
        if source == target:
            rare.append(lambda: f"trans({t(source, source)})")
        if target == 1:
            options.append(lambda: f"dom({t(source, z)})")
        if source == target == 1:
            options += [lambda: f"empty({t(z, 1)})", lambda: f"incl({t(z, 2)}, {t(z, 2)})"] * 2
        match source:
            case ("x", left, right):
                options.append(lambda: f"[|{t(left, target)}, {t(right, target)}]")
            case ("+", left, right):
                options += [lambda: f"({t(left, target)} + {t(right, target)})"] * 2
            case ("2^", _):
                rare.append(lambda: f"cardfilter({t(source, target)}, {self.data(self.items, 1)})")
                rare.append(
                    lambda: f"{self.random.choice(['min', 'max'])}sets({t(source, target)})"
                )
        return self.random.choice([*options, self.random.choice(rare)])()

    def any_term(self):
        source, target = self.random.choice(
            [(self.sets, 1)] * 3 + [(1, 1), (self.carrier(), self.carrier())] * 2
        )
        return self.term(source, target, self.random.randint(1, 4))

    # Searches: conditions on a set, of the kinds that the compiled route is made for.

    def subsets(self):
        """For each item and set X, a part of X or of its complement: members <-> sets x items."""
        membership = self.random.choice(["", "", "-"]) + f"epsi({self.vector(self.members)})"
        return f"[{membership}, {self.data(self.members, self.items)}|]"

    def named_by(self, columns, members):
        """Relates each column to the set that it describes, in one of several spellings."""
        m = f"epsi({self.vector(members)})"
        return self.random.choice(
            [
                f"syq({columns}, {m})",
                f"syq({m}, {columns})^",
                f"syq(-{columns}, -{m})",
                f"(({columns} \\ {m}) & ({m} \\ {columns})^)",
                f"(-({columns}^ * -{m}) & -(-{columns}^ * {m}))",
            ]
        )

    def larger(self, left, right, members):
        s = f"cardrel({self.vector(members)})"
        order = self.random.choice([s, f"-{s}^", f"({s} & -{s}^)", f"({s} & {s}^)", f"-{s}"])
        return f"dom({self.named_by(left, members)} & {self.named_by(right, members)} * {order})"

    def majorities(self):
        """sets <-> items"""
        pairs = ("x", self.sets, self.items)
        wins = self.larger(self.subsets(), self.subsets(), self.members)
        first = self.domain("p", "PROD", pairs, self.sets)
        second = self.domain("p", "PROD", pairs, self.items)
        return f"({first}^ * ({second} & {wins} * {self.vector(self.items)}^))"

    def condition(self, depth=2):
        n, m = self.members, self.items
        membership = f"epsi({self.vector(n)})"
        options = [
            lambda: f"({self.majorities()} * {self.data(m, 1)})",
            lambda: f"({self.majorities()} / {self.data(1, m)})",
            lambda: f"-dom(({self.majorities()} * {self.data(m, m)}) & -{self.majorities()})",
            lambda: self.larger(f"{self.majorities()}^", f"{self.majorities()}^", m),
            lambda: self.larger(f"({self.data(n, n)} * {membership})", membership, n),
            lambda: f"-dom(({membership} & {self.data(n, n)} * {membership})^)",
            lambda: f"-dom(-({self.data(m, n)} * {membership})^)",
            lambda: f"cardfilter({self.vector(self.sets)}, {self.data(m, 1)})",
        ]
        if depth:
            below = depth - 1
            options += [
                lambda: f"({self.condition(below)} & {self.condition(below)})",
                lambda: f"({self.condition(below)} | {self.condition(below)})",
                lambda: f"-{self.condition(below)}",
            ] * 2
        return self.random.choice(options)()

    def search(self):
        c, s = self.condition(), f"cardrel({self.vector(self.members)})"
        membership = f"epsi({self.vector(self.members)})"
        largest = f"({c} & -(-{s}^ * {c}))"
        part = self.named_by(f"({membership} & {self.data(self.members, 1)} * {c}^)", self.members)
        kept = f"syq({membership} & {self.data(self.members, 1)} * Ln1({s})^, {membership})"
        return self.random.choice(
            [
                largest,
                largest,
                f"({c} & -(-{s} * {c}))",
                f"({c} & ({s}^ / {c}^))",
                f"({c} & ({c} \\ {s}^)^)",
                f"({c} & -(({s} & -{s}^) * {c}))",
                f"(syq(-{membership}, {membership}) * {largest})",
                f"({c} & -({kept} * -{s}^ * {kept}^ * {c}))",
                f"({part} * {largest})",
                f"({membership} * {largest})",
                f"point({largest} | -dom(-{membership}^))",
                f"empty({c})",
                c,
            ]
        )
