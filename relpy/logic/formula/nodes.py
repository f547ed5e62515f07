"""Point-wise formulas.

An element of a carrier is a `Point`: one variable for each factor, so pairs are always split.
"Or" and "for all" are spelled by negation. The lower-case constructors keep a normal form:
conjunctions are flat, constants are folded, and each quantifier has its narrowest scope.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

from relpy.algebra.terms import Term
from relpy.interning import Interned
from relpy.types.carriers import Carrier, Power

N = TypeVar("N", bound="Node")


class Irreducible(Exception):
    """The compiled route cannot go on, for the reason given."""


class Node(Interned):
    @property
    def parts(self) -> tuple[Node, ...]:
        return ()

    @cached_property
    def free(self) -> tuple[Var, ...]:
        """In order of first occurrence."""
        bound = self.variables if isinstance(self, Binder) else ()
        return tuple({v: None for part in self.parts for v in free_in(part) if v not in bound})

    @cached_property
    def weight(self) -> int:
        return 1 + sum(part.weight for part in self.parts)

    @cached_property
    def pattern(self) -> Hashable:
        return pattern(self, {})

    @cached_property
    def open(self) -> frozenset[int]:
        """The placeholders that its relations depend on."""
        own = self.term.open if isinstance(self, Holds) else frozenset[int]()
        return own.union(*(part.open for part in self.parts))

    @cached_property
    def quantifies_sets(self) -> bool:
        if isinstance(self, Exists) and any(variable.is_set for variable in self.variables):
            return True
        return any(part.quantifies_sets for part in self.parts)


@dataclass(frozen=True, eq=False)
class Var(Node):
    carrier: Carrier
    serial: int

    @property
    def is_set(self) -> bool:
        return isinstance(self.carrier, Power)


Point = tuple[Var, ...]


class Formula(Node):
    pass


@dataclass(frozen=True, eq=False)
class Binder(Node):
    variables: Point
    body: Formula

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.body,)


class Exists(Binder, Formula):
    """Its variables are linked through the conjuncts of its body, none of which is an Exists."""


class Comprehension(Binder):
    """The set of the points at which the body holds."""


SetTerm = Var | Comprehension


@dataclass(frozen=True, eq=False)
class And(Formula):
    conjuncts: tuple[Formula, ...]

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.conjuncts


@dataclass(frozen=True, eq=False)
class Not(Formula):
    operand: Formula

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.operand,)


@dataclass(frozen=True, eq=False)
class Iff(Formula):
    left: Formula
    right: Formula

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left, self.right


@dataclass(frozen=True, eq=False)
class Holds(Formula):
    """An entry of a relation that is data, or is defined elsewhere.

    In the second case, a comprehension may stand in place of a set variable.
    """

    term: Term
    row: Point
    column: Point

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.row + self.column


@dataclass(frozen=True, eq=False)
class Shift(Formula):
    """index(left) + offset = index(right). Equality is the case of one shape and no offset."""

    left: Point
    right: Point
    offset: int

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left + self.right

    @property
    def is_equality(self) -> bool:
        shapes = ([v.carrier.shape for v in side] for side in (self.left, self.right))
        return self.offset == 0 and next(shapes) == next(shapes)


@dataclass(frozen=True, eq=False)
class Member(Formula):
    element: Point
    collection: SetTerm

    @property
    def parts(self) -> tuple[Node, ...]:
        return (*self.element, self.collection)


@dataclass(frozen=True, eq=False)
class AtMost(Formula):
    """|left| <= |right|."""

    left: SetTerm
    right: SetTerm

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left, self.right


TRUE: Formula = And(())
FALSE: Formula = Not(TRUE)

_serials = count()


def fresh(carriers: Iterable[Carrier]) -> Point:
    return tuple(Var(carrier, next(_serials)) for carrier in carriers)


def fresh_like(point: Point) -> Point:
    return fresh(variable.carrier for variable in point)


def fresh_member(collection: Var) -> Point:
    assert isinstance(collection.carrier, Power)
    return fresh(collection.carrier.members.factors)


def free_in(node: Node) -> tuple[Var, ...]:
    return (node,) if isinstance(node, Var) else node.free


def mentions(node: Node, variables: Iterable[Var]) -> bool:
    free = free_in(node)
    return any(variable in free for variable in variables)


def walk(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(node.parts))


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.conjuncts if isinstance(formula, And) else (formula,)


def negation(formula: Formula) -> Formula:
    return formula.operand if isinstance(formula, Not) else Not(formula)


def conjunction(*formulas: Formula) -> Formula:
    flat = tuple({part: None for formula in formulas for part in conjuncts(formula)})
    if FALSE in flat:
        return FALSE
    return flat[0] if len(flat) == 1 else And(flat)


def disjunction(*formulas: Formula) -> Formula:
    return negation(conjunction(*map(negation, formulas)))


def equivalence(left: Formula, right: Formula) -> Formula:
    for one, other in (left, right), (right, left):
        if one is TRUE or one is FALSE:
            return other if one is TRUE else negation(other)
    return TRUE if left is right or left.pattern == right.pattern else Iff(left, right)


def exists(variables: Point, body: Formula) -> Formula:
    parts: list[Formula] = []
    for part in conjuncts(body):
        if isinstance(part, Exists) and mentions(part, variables):
            inner = fresh_like(part.variables)
            parts += conjuncts(substitute(part.body, dict(zip(part.variables, inner, strict=True))))
            variables += inner
        else:
            parts.append(part)
    # No carrier is empty, so a variable that nothing mentions just goes.
    return conjunction(
        *(
            Exists(bound, conjunction(*linked)) if bound else linked[0]
            for bound, linked in components(variables, parts)
        )
    )


def forall(variables: Point, body: Formula) -> Formula:
    return negation(exists(variables, negation(body)))


def components(variables: Point, parts: Iterable[Formula]) -> list[tuple[Point, list[Formula]]]:
    """The conjuncts in classes that share none of `variables`, each with those it mentions."""
    classes: list[tuple[set[Var], list[Formula]]] = []
    for part in parts:
        mentioned = {variable for variable in part.free if variable in variables}
        linked = [found for found in classes if found[0] & mentioned]
        if not linked:
            classes.append((mentioned, [part]))
            continue
        for other in linked[1:]:
            classes.remove(other)
            mentioned |= other[0]
            linked[0][1].extend(other[1])
        linked[0][0].update(mentioned)
        linked[0][1].append(part)
    return [(tuple(v for v in variables if v in bound), linked) for bound, linked in classes]


def rebuild(node: N, change: Callable[[Any], Any]) -> N:
    """`node` with `change` applied to each of its parts."""
    changed = tuple(map(change, node.parts))
    if changed == node.parts:
        return node
    built: Any
    match node:
        case And():
            built = conjunction(*changed)
        case Not():
            built = negation(*changed)
        case Iff():
            built = equivalence(*changed)
        case Exists(variables):
            built = exists(variables, *changed)
        case Comprehension(variables):
            built = Comprehension(variables, *changed)
        case Holds(term, row):
            built = Holds(term, changed[: len(row)], changed[len(row) :])
        case Shift(left, _, offset):
            built = Shift(changed[: len(left)], changed[len(left) :], offset)
        case Member():
            built = Member(changed[:-1], changed[-1])
        case _:
            built = AtMost(*changed)
    return built  # type: ignore[no-any-return]


def substitute(node: N, values: Mapping[Var, SetTerm]) -> N:
    result: Any
    if isinstance(node, Var):
        result = values.get(node, node)
    elif not any(variable in values for variable in node.free):
        result = node
    elif isinstance(node, Binder):
        renamed = fresh_like(node.variables)  # So that none captures a variable of the values.
        body = substitute(node.body, {**values, **dict(zip(node.variables, renamed, strict=True))})
        is_constant = isinstance(node, Exists) and body in (TRUE, FALSE)
        result = body if is_constant else type(node)(renamed, body)
    else:
        result = rebuild(node, lambda part: substitute(part, values))
    return result  # type: ignore[no-any-return]


def replace(formula: Formula, old: Formula, new: Formula) -> Formula:
    """No binder within `formula` may bind a variable of `old` or `new`."""

    def visit(node: Node) -> Node:
        if node is old:
            return new
        return rebuild(node, visit) if all(v in node.free for v in old.free) else node

    return new if formula is old else rebuild(formula, visit)


def pattern(node: Node, names: Mapping[Var, Hashable], depth: int = 0) -> Hashable:
    """Equal for nodes that differ only in their bound variables and the order of conjuncts.

    A free variable counts by its entry in `names`, if it has one.
    """
    match node:
        case Var():
            return names.get(node, node.serial)
        case Binder(variables, body):
            bound = {v: (depth, k, v.carrier.shape) for k, v in enumerate(variables)}
            return type(node), tuple(bound.values()), pattern(body, {**names, **bound}, depth + 1)
    parts = tuple([pattern(part, names, depth) for part in node.parts])
    match node:
        case And():
            return frozenset(parts)
        case Holds(term, row):
            return term, len(row), parts
        case Shift(left, _, offset):
            return offset, len(left), parts
    return type(node), parts
