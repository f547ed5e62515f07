"""Terms over a few core operations, in which every base function is written.

The constructors expect arguments that fit; `functions.Function.apply` sees to that.
"""

from __future__ import annotations

from enum import IntEnum, auto
from typing import Any

from relpy.algebra.values import PairList, Value
from relpy.interning import Interned
from relpy.types.carriers import BOOLEAN, UNIT, Carrier, Power, Product, Sum, Type, plain

_MAX_SUMMANDS = 16


class Op(IntEnum):
    CONSTANT = auto()  # The parameter is its value.
    EMPTY = auto()
    FULL = auto()
    IDENTITY = auto()
    ELEMENT = auto()  # The point whose index is the parameter.
    EMBEDDING = auto()  # Relates x to x + parameter.
    FIRST = auto()
    SECOND = auto()
    MEMBERSHIP = auto()
    SIZE_ORDER = auto()
    FEWER = auto()  # The sets that are smaller than the parameter, a carrier.
    RETYPE = auto()  # The same indices, in other carriers.
    COMPLEMENT = auto()
    CONVERSE = auto()
    DOMAIN = auto()
    NONEMPTY = auto()
    CLOSURE = auto()
    NEXT = auto()  # Each row moved one down.
    MEET = auto()
    JOIN = auto()
    COMPOSE = auto()
    SYQ = auto()
    FORK = auto()
    STACK = auto()


class Term(Interned):
    """A well-typed relation, not yet evaluated. Evaluating it can fail only by a limit."""

    __slots__ = ("arguments", "height", "op", "parameter", "set_width", "tree_size", "type")
    __match_args__ = ("op", "type", "arguments", "parameter")

    def __init__(self, op: Op, type_: Type, arguments: tuple[Term, ...], parameter: Any) -> None:
        self.op = op
        self.type = type_
        self.arguments = arguments
        self.parameter = parameter
        self.height: int = 0
        self.tree_size: int = 1
        self.set_width: int = max(type_.source.set_width, type_.target.set_width)
        """The most members of any powerset in the type of any subterm."""
        for argument in arguments:
            self.tree_size += argument.tree_size
            if argument.height >= self.height:
                self.height = argument.height + 1
            if argument.set_width > self.set_width:
                self.set_width = argument.set_width

    @property
    def source(self) -> Carrier:
        return self.type.source

    @property
    def target(self) -> Carrier:
        return self.type.target

    def __invert__(self) -> Term:
        if self.op is Op.COMPLEMENT:
            return self.arguments[0]
        return Term(Op.COMPLEMENT, self.type, (self,), None)

    @property
    def converse(self) -> Term:
        if self.op is Op.CONVERSE:
            return self.arguments[0]
        return Term(Op.CONVERSE, self.type.converse, (self,), None)

    def __and__(self, other: Term) -> Term:
        return Term(Op.MEET, self.type, (self, other), None)

    def __or__(self, other: Term) -> Term:
        return Term(Op.JOIN, self.type, (self, other), None)

    def __matmul__(self, other: Term) -> Term:
        return Term(Op.COMPOSE, Type(self.type.source, other.type.target), (self, other), None)


def is_listed(term: Term) -> bool:
    """Whether it is given by a list of its pairs, or is the converse of such a relation."""
    inner = term.arguments[0] if term.op is Op.CONVERSE else term
    return isinstance(inner.parameter, PairList)


def _leaf(op: Op, source: Carrier, target: Carrier, parameter: Any = None) -> Term:
    return Term(op, Type(source, target), (), parameter)


def constant(type_: Type, value: Value) -> Term:
    return Term(Op.CONSTANT, type_, (), value)


def empty(source: Carrier, target: Carrier) -> Term:
    return _leaf(Op.EMPTY, source, target)


def full(source: Carrier, target: Carrier) -> Term:
    return _leaf(Op.FULL, source, target)


def truth(holds: bool) -> Term:
    return full(UNIT, UNIT) if holds else empty(UNIT, UNIT)


def identity(carrier: Carrier) -> Term:
    return _leaf(Op.IDENTITY, carrier, carrier)


def element(carrier: Carrier, index: int) -> Term:
    return _leaf(Op.ELEMENT, carrier, UNIT, index)


def row(type_: Type, index: int) -> Term:
    """The relation that fills just this row."""
    point = element(type_.source, index)
    return point if type_.target is UNIT else point @ full(UNIT, type_.target)


def embedding(part: Carrier, whole: Carrier, offset: int) -> Term:
    return _leaf(Op.EMBEDDING, part, whole, offset)


def first(product: Product) -> Term:
    return _leaf(Op.FIRST, product, product.left)


def second(product: Product) -> Term:
    return _leaf(Op.SECOND, product, product.right)


def membership(members: Carrier) -> Term:
    return _leaf(Op.MEMBERSHIP, members, Power(members))


def size_order(sets: Carrier) -> Term:
    return _leaf(Op.SIZE_ORDER, sets, sets)


def fewer(sets: Carrier, than: Carrier) -> Term:
    return _leaf(Op.FEWER, sets, UNIT, than)


def retype(term: Term, type_: Type) -> Term:
    return term if term.type == type_ else Term(Op.RETYPE, type_, (term,), None)


def domain(term: Term) -> Term:
    return Term(Op.DOMAIN, Type(term.source, UNIT), (term,), None)


def nonempty(term: Term) -> Term:
    return Term(Op.NONEMPTY, BOOLEAN, (term,), None)


def closure(term: Term) -> Term:
    return Term(Op.CLOSURE, term.type, (term,), None)


def next_row(term: Term) -> Term:
    return Term(Op.NEXT, term.type, (term,), None)


def syq(left: Term, right: Term) -> Term:
    return Term(Op.SYQ, Type(left.target, right.target), (left, right), None)


def fork(left: Term, right: Term) -> Term:
    return Term(Op.FORK, Type(left.source, Product(left.target, right.target)), (left, right), None)


def stack(top: Term, bottom: Term) -> Term:
    rows: Carrier = Sum(top.source, bottom.source)
    if _summands(rows) > _MAX_SUMMANDS:
        rows = plain(rows.size)  # A loop that stacks rows must not nest sums without end.
    return Term(Op.STACK, Type(rows, top.target), (top, bottom), None)


def _summands(carrier: Carrier) -> int:
    return _summands(carrier.left) + _summands(carrier.right) if isinstance(carrier, Sum) else 1
