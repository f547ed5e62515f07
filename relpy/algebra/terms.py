"""Defines terms over a few core operations, in which every base function is written.

The constructors do not check the types of their arguments; `functions.Function.apply` does. A
vector is a relation of type X <-> 1, and a truth value is one of type 1 <-> 1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum, auto
from math import inf
from typing import Any

from relpy.algebra.values import PairArray, PairList, Value
from relpy.interning import Interned
from relpy.nesting import SHALLOW
from relpy.types.carriers import (
    BOOLEAN,
    UNIT,
    Carrier,
    Power,
    Product,
    Sum,
    Type,
    components,
    plain,
)

_MAX_SUMMANDS = 16
_CLOSED: frozenset[int] = frozenset()


class Op(IntEnum):
    """The core operations. The constructors below define their meanings."""

    CONSTANT = auto()  # The parameter is its value.
    EMPTY = auto()
    FULL = auto()
    IDENTITY = auto()
    ELEMENT = auto()  # The parameter is the index of the element.
    EMBEDDING = auto()  # Relates x to x + parameter.
    FIRST = auto()
    SECOND = auto()
    MEMBERSHIP = auto()
    SIZE_ORDER = auto()
    FEWER = auto()  # Holds the sets that are smaller than the parameter, which is a carrier.
    RETYPE = auto()  # Keeps the indices, and changes the carriers.
    COMPLEMENT = auto()
    CONVERSE = auto()
    DOMAIN = auto()
    NONEMPTY = auto()
    CLOSURE = auto()
    NEXT = auto()  # Moves each row down by one.
    MEET = auto()
    JOIN = auto()
    COMPOSE = auto()
    SYQ = auto()
    FORK = auto()
    STACK = auto()
    MORE = auto()  # Relates a column of one relation to those of the other that have fewer pairs.
    # The questions, which `relpy.algebra.lowering` defines by the other operations.
    SUBSETS = auto()  # It takes the EACH term of a test, and a vector.
    MOST = auto()  # It takes a family, and the EACH term of a measure.
    FEWEST = auto()  # It takes the same.
    REWRITINGS = auto()  # It takes a relation, and the EACH terms of a test and of a move.
    NEAREST = auto()  # It takes a family of relations, and one relation.
    PLACEHOLDER = auto()  # Is the variable of a binder. The parameter is its number.
    # The rest are binders. Their first arguments are their placeholders. The parameter of a
    # FIXPOINT or LOOP is the index of the variable whose final value it stands for.
    EACH = auto()  # Its column for a set holds the pairs of the body, given that set.
    FIXPOINT = auto()  # The initial values follow, and then what a round adds to each.
    LOOP = auto()  # The initial values follow, then the values after a round, then the condition.


QUESTIONS = frozenset({Op.SUBSETS, Op.MOST, Op.FEWEST, Op.REWRITINGS, Op.NEAREST})


class Term(Interned):
    """A well-typed relation, not yet evaluated. Evaluating it can fail only by exceeding a limit.

    Terms are hash-consed, so equal terms are identical. `~`, `&`, `|` and `@` build the complement,
    the intersection, the union and the composition.
    """

    __slots__ = (
        *("arguments", "height", "op", "open", "parameter"),
        *("set_width", "constant_set_width", "tree_size", "type", "largest"),
    )
    __match_args__ = ("op", "type", "arguments", "parameter")

    def __init__(self, op: Op, type_: Type, arguments: tuple[Term, ...], parameter: Any) -> None:
        self.op = op
        self.type = type_
        self.arguments = arguments
        self.parameter = parameter
        self.height: int = 0
        self.tree_size: int = 1
        self.set_width: int = max(type_.source.set_width, type_.target.set_width)
        """The largest number of members of any powerset in the type of any subterm."""
        self.largest: float = inf if self.set_width else type_.source.size * type_.target.size
        """The most cells of any subterm. It is infinite if one of them has a powerset."""
        self.constant_set_width: int = self.set_width if op is Op.CONSTANT else 0
        """Like `set_width`, but it counts only constants, whose values are given explicitly."""
        self.open: frozenset[int] = frozenset([parameter]) if op is Op.PLACEHOLDER else _CLOSED
        """The numbers of the free placeholders. A term that has any cannot be evaluated alone."""
        for argument in arguments:
            if argument.open:
                self.open |= argument.open
            if argument.constant_set_width > self.constant_set_width and argument.type.has_sets:
                self.constant_set_width = argument.constant_set_width
            self.tree_size += argument.tree_size
            if argument.largest > self.largest:
                self.largest = argument.largest
            if argument.height >= self.height:
                self.height = argument.height + 1
            if argument.set_width > self.set_width:
                self.set_width = argument.set_width
        if self.open and op > Op.PLACEHOLDER:
            self.open -= {placeholder.parameter for placeholder in self.bound}

    @property
    def is_deep(self) -> bool:
        """Checks whether the term is nested more than `SHALLOW` levels deep."""
        return self.height > SHALLOW

    @property
    def bound(self) -> tuple[Term, ...]:
        """Gives the placeholders that this term binds. It must be an EACH, FIXPOINT or LOOP."""
        return self.arguments[: 1 if self.op is Op.EACH else len(self.arguments) // 3]

    @property
    def source(self) -> Carrier:
        """Gives the carrier of the rows."""
        return self.type.source

    @property
    def target(self) -> Carrier:
        """Gives the carrier of the columns."""
        return self.type.target

    def __invert__(self) -> Term:
        if self.op is Op.COMPLEMENT:
            return self.arguments[0]
        return Term(Op.COMPLEMENT, self.type, (self,), None)

    @property
    def converse(self) -> Term:
        """Gives {(y, x) | self(x, y)}."""
        if self.op is Op.CONVERSE:
            return self.arguments[0]
        return Term(Op.CONVERSE, self.type.converse, (self,), None)

    def __and__(self, other: Term) -> Term:
        return Term(Op.MEET, self.type, (self, other), None)

    def __or__(self, other: Term) -> Term:
        return Term(Op.JOIN, self.type, (self, other), None)

    def __matmul__(self, other: Term) -> Term:
        return Term(Op.COMPOSE, Type(self.type.source, other.type.target), (self, other), None)


def composed_fork(term: Term) -> tuple[Term, Term, Term] | None:
    """Gives R, S and T if the term is `[R, S|]^ * T`, and otherwise None."""
    if term.op is not Op.COMPOSE:
        return None
    left, right = term.arguments
    if left.op is not Op.CONVERSE or left.converse.op is not Op.FORK:
        return None
    one, other = left.converse.arguments
    return one, other, right


def is_listed(term: Term) -> bool:
    """Checks whether the term is a constant stored as a list of pairs, or the converse of one."""
    inner = term.arguments[0] if term.op is Op.CONVERSE else term
    return isinstance(inner.parameter, PairArray | PairList)


def _leaf(op: Op, source: Carrier, target: Carrier, parameter: Any = None) -> Term:
    return Term(op, Type(source, target), (), parameter)


def constant(type_: Type, value: Value) -> Term:
    """Gives a term for a relation whose value is known."""
    return Term(Op.CONSTANT, type_, (), value)


def empty(source: Carrier, target: Carrier) -> Term:
    """Gives the relation that has no pair."""
    return _leaf(Op.EMPTY, source, target)


def full(source: Carrier, target: Carrier) -> Term:
    """Gives the universal relation, which has all pairs."""
    return _leaf(Op.FULL, source, target)


def truth(holds: bool) -> Term:
    """Gives a truth value: the full relation of type 1 <-> 1 for True, the empty one for False."""
    return full(UNIT, UNIT) if holds else empty(UNIT, UNIT)


def identity(carrier: Carrier) -> Term:
    """Gives {(x, x) | x is in the carrier}."""
    return _leaf(Op.IDENTITY, carrier, carrier)


def element(carrier: Carrier, index: int) -> Term:
    """Gives the vector that holds only the element with this index."""
    return _leaf(Op.ELEMENT, carrier, UNIT, index)


def row(type_: Type, index: int) -> Term:
    """Gives {x} x Y for the type X <-> Y, where x is the element with this index."""
    point = element(type_.source, index)
    return point if type_.target is UNIT else point @ full(UNIT, type_.target)


def embedding(part: Carrier, whole: Carrier, offset: int) -> Term:
    """Gives {(x, x + offset) | x is in `part`}, of type part <-> whole."""
    return _leaf(Op.EMBEDDING, part, whole, offset)


def first(product: Product) -> Term:
    """Gives the first projection {((x, y), x) | (x, y) is in the product}."""
    return _leaf(Op.FIRST, product, product.left)


def second(product: Product) -> Term:
    """Gives the second projection {((x, y), y) | (x, y) is in the product}."""
    return _leaf(Op.SECOND, product, product.right)


def membership(members: Carrier) -> Term:
    """Gives {(x, A) | x is in A}, of type X <-> 2^X."""
    return _leaf(Op.MEMBERSHIP, members, Power(members))


def size_order(sets: Carrier) -> Term:
    """Gives {(A, B) | A has at most as many members as B}."""
    return _leaf(Op.SIZE_ORDER, sets, sets)


def fewer(sets: Carrier, than: Carrier) -> Term:
    """Gives the vector {A | A has fewer members than the carrier `than` has elements}."""
    return _leaf(Op.FEWER, sets, UNIT, than)


def retype(term: Term, type_: Type) -> Term:
    """Gives the same matrix with another type, whose carriers must have the same sizes."""
    return term if term.type == type_ else Term(Op.RETYPE, type_, (term,), None)


def domain(term: Term) -> Term:
    """Gives the vector {x | there is a y with term(x, y)}."""
    return Term(Op.DOMAIN, Type(term.source, UNIT), (term,), None)


def nonempty(term: Term) -> Term:
    """Gives the truth value of "the relation has a pair"."""
    return Term(Op.NONEMPTY, BOOLEAN, (term,), None)


def closure(term: Term) -> Term:
    """Gives the transitive closure: {(x, y) | a path of one or more steps leads from x to y}."""
    return Term(Op.CLOSURE, term.type, (term,), None)


def next_row(term: Term) -> Term:
    """Gives {(x + 1, y) | term(x, y)}. Each row moves down by one, and the last is dropped."""
    return Term(Op.NEXT, term.type, (term,), None)


def syq(left: Term, right: Term) -> Term:
    """Gives the symmetric quotient {(y, z) | for all x: left(x, y) if and only if right(x, z)}."""
    return Term(Op.SYQ, Type(left.target, right.target), (left, right), None)


def fork(left: Term, right: Term) -> Term:
    """Gives {(z, (x, y)) | left(z, x) and right(z, y)}."""
    return Term(Op.FORK, Type(left.source, Product(left.target, right.target)), (left, right), None)


def stack(top: Term, bottom: Term) -> Term:
    """Gives the relation of type X + Y <-> Z that has the rows of `top`, then those of `bottom`."""
    rows: Carrier = Sum(top.source, bottom.source)
    if len(components(rows, Sum)) > _MAX_SUMMANDS:
        rows = plain(rows.size)  # A loop that stacks rows must not nest sums without end.
    return Term(Op.STACK, Type(rows, top.target), (top, bottom), None)


def more(left: Term, right: Term) -> Term:
    """Gives {(y, w) | column y of `left` has more pairs than column w of `right`}."""
    return Term(Op.MORE, Type(left.target, right.target), (left, right), None)


def question(op: Op, sets: Carrier, *operands: Term) -> Term:
    """Gives the family of those `sets` that answer one of the `QUESTIONS`."""
    return Term(op, Type(sets, UNIT), operands, None)


def placeholder(type_: Type, number: int) -> Term:
    """Gives a variable for a binder (EACH, FIXPOINT or LOOP), which identifies it by its number."""
    return Term(Op.PLACEHOLDER, type_, (), number)


def each(subset: Term, body: Term) -> Term:
    """Gives {((x, y), A) | body(x, y) holds when the placeholder `subset` is the set A}.

    If the body is a truth value, the result has a single row.
    """
    pairs = UNIT if body.type.cells == 1 else Product(*body.type)
    return Term(Op.EACH, Type(pairs, Power(subset.source)), (subset, body), None)


def fixpoint(
    variables: Sequence[Term], starts: Sequence[Term], gains: Sequence[Term]
) -> list[Term]:
    """Gives the final values of the variables, if each gets its gain added until none changes."""
    arguments = (*variables, *starts, *gains)
    return [Term(Op.FIXPOINT, v.type, arguments, k) for k, v in enumerate(variables)]


def loop(
    variables: Sequence[Term], starts: Sequence[Term], steps: Sequence[Term], condition: Term
) -> list[Term]:
    """Gives the variables' final values, if their steps replace them while `condition` holds."""
    arguments = (*variables, *starts, *steps, condition)
    return [Term(Op.LOOP, v.type, arguments, k) for k, v in enumerate(variables)]


def parts_of_loop(term: Term) -> tuple[Sequence[Term], Sequence[Term], Sequence[Term]]:
    """Gives the variables, their initial values, and a LOOP's steps or a FIXPOINT's gains."""
    count = len(term.bound)
    return term.bound, term.arguments[count : 2 * count], term.arguments[2 * count : 3 * count]


def open_parts(roots: Sequence[Term]) -> set[Term]:
    """Collects the roots and subterms that have free placeholders. It skips closed terms whole."""
    pending = [root for root in roots if root.open]
    seen = set(pending)
    while pending:
        inner = {part for part in pending.pop().arguments if part.open} - seen
        seen |= inner
        pending += inner
    return seen


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    """Replaces subterms by their `values`. Each key must be or contain a free placeholder."""
    numbers, done = frozenset().union(*(key.open for key in values)), dict(values)

    def visit(part: Term) -> Term:
        if part not in done:
            if not (part.open & numbers and part.arguments):
                return part
            arguments = [visit(argument) for argument in part.arguments]
            if part.op is Op.COMPLEMENT:
                done[part] = ~arguments[0]
            elif part.op is Op.CONVERSE:
                done[part] = arguments[0].converse
            else:
                done[part] = Term(part.op, part.type, tuple(arguments), part.parameter)
        return done[part]

    result = visit(term)
    done.clear()  # `visit` refers to itself, and would keep these terms and their values alive.
    return result


def subterms(term: Term, enters: Callable[[Term], object] = lambda _: True) -> Iterator[Term]:
    """Yields the term and each subterm once. It skips a subtree whose root `enters` rejects."""
    seen, pending = {term}, [term]
    while pending:
        yield (part := pending.pop())
        for argument in part.arguments:
            if argument not in seen and enters(argument):
                seen.add(argument)
                pending.append(argument)
