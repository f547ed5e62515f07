"""The syntax of point-wise formulas, which speak of single elements and sets.

An element of a carrier is a `Point`: one variable for each factor, so pairs are always split. "Or"
and "for all" are expressed by negation. The lower-case constructors keep a normal form:
conjunctions are flat, constants are folded, and each quantifier has its narrowest scope.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

from relpy.algebra.terms import Term
from relpy.interning import Interned
from relpy.records import record
from relpy.types.carriers import Carrier, Power

N = TypeVar("N", bound="Node")


class Irreducible(Exception):
    """Raised where a term cannot be compiled to a circuit. The message gives the reason."""


class Node(Interned):
    """A variable, a formula or a comprehension. Nodes are interned, so equal ones are identical."""

    @property
    def parts(self) -> tuple[Node, ...]:
        """The direct children of the node."""
        return ()

    @cached_property
    def free(self) -> tuple[Var, ...]:
        """The free variables, in order of first occurrence."""
        bound = self.variables if isinstance(self, Binder) else ()
        return tuple({v: None for part in self.parts for v in free_in(part) if v not in bound})

    @cached_property
    def weight(self) -> int:
        """The number of nodes in the syntax tree."""
        return 1 + sum(part.weight for part in self.parts)

    @cached_property
    def pattern(self) -> Hashable:
        """A key that ignores the names of bound variables and the order of conjuncts."""
        return pattern(self, {})

    @cached_property
    def open(self) -> frozenset[int]:
        """The numbers of the placeholders that the relations in this node depend on."""
        direct = self.term.open if isinstance(self, Holds) else frozenset[int]()
        return direct.union(*(part.open for part in self.parts))

    @cached_property
    def quantifies_sets(self) -> bool:
        """Whether the node contains a quantifier over sets."""
        if isinstance(self, Exists) and any(variable.is_set for variable in self.variables):
            return True
        return any(part.quantifies_sets for part in self.parts)


@record(eq=False)
class Var(Node):
    """A variable that ranges over a carrier. `serial` tells it from other variables."""

    carrier: Carrier
    serial: int

    @property
    def is_set(self) -> bool:
        """Whether the variable ranges over a powerset."""
        return isinstance(self.carrier, Power)


Point = tuple[Var, ...]


class Formula(Node):
    """A node that has a truth value."""


@record(eq=False)
class Binder(Node):
    """A node that binds variables in a formula."""

    variables: Point
    body: Formula

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.body,)


class Exists(Binder, Formula):
    """An existential quantifier with its narrowest scope.

    Its variables are linked through the conjuncts of its body, none of which is an Exists.
    """


class Comprehension(Binder):
    """The set of the points at which the body holds."""


SetTerm = Var | Comprehension


@record(eq=False)
class And(Formula):
    """A conjunction. The empty one is TRUE."""

    conjuncts: tuple[Formula, ...]

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.conjuncts


@record(eq=False)
class Not(Formula):
    """A negation."""

    operand: Formula

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.operand,)


@record(eq=False)
class Iff(Formula):
    """An equivalence."""

    left: Formula
    right: Formula

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left, self.right


@record(eq=False)
class Holds(Formula):
    """The atom that says that a relation has the entry (row, column).

    The relation is either data, or is defined elsewhere. In the second case, a comprehension may
    stand in place of a set variable.
    """

    term: Term
    row: Point
    column: Point

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.row + self.column


@record(eq=False)
class Shift(Formula):
    """The atom index(left) + offset = index(right).

    It is an equality if both sides have the same shape and the offset is 0.
    """

    left: Point
    right: Point
    offset: int

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left + self.right

    @property
    def is_equality(self) -> bool:
        """Whether the atom says that both sides are the same element."""
        shapes = ([v.carrier.shape for v in side] for side in (self.left, self.right))
        return self.offset == 0 and next(shapes) == next(shapes)


@record(eq=False)
class Member(Formula):
    """The atom that says that an element is in a set."""

    element: Point
    collection: SetTerm

    @property
    def parts(self) -> tuple[Node, ...]:
        return (*self.element, self.collection)


@record(eq=False)
class AtMost(Formula):
    """The atom |left| <= |right|."""

    left: SetTerm
    right: SetTerm

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.left, self.right


TRUE: Formula = And(())
FALSE: Formula = Not(TRUE)

_serials = count()


def fresh(carriers: Iterable[Carrier]) -> Point:
    """Makes a new variable for each carrier."""
    return tuple(Var(carrier, next(_serials)) for carrier in carriers)


def fresh_like(point: Point) -> Point:
    """Makes new variables over the same carriers as `point`."""
    return fresh(variable.carrier for variable in point)


def fresh_member(collection: Var) -> Point:
    """Makes new variables for one member of a set."""
    assert isinstance(collection.carrier, Power)
    return fresh(collection.carrier.members.factors)


def free_in(node: Node) -> tuple[Var, ...]:
    """Gives the free variables of a node, which may itself be a variable."""
    return (node,) if isinstance(node, Var) else node.free


def mentions(node: Node, variables: Iterable[Var]) -> bool:
    """Checks whether any of the variables is free in the node."""
    free = free_in(node)
    return any(variable in free for variable in variables)


def walk(node: Node) -> Iterator[Node]:
    """Gives the node and all its descendants, in preorder."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(node.parts))


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """Gives the operands of a conjunction. Any other formula is its only conjunct."""
    return formula.conjuncts if isinstance(formula, And) else (formula,)


def negation(formula: Formula) -> Formula:
    """Negates a formula, and cancels a double negation."""
    return formula.operand if isinstance(formula, Not) else Not(formula)


def conjunction(*formulas: Formula) -> Formula:
    """Builds a flat conjunction without repeats, and folds constants."""
    flat = tuple({part: None for formula in formulas for part in conjuncts(formula)})
    if FALSE in flat:
        return FALSE
    return flat[0] if len(flat) == 1 else And(flat)


def disjunction(*formulas: Formula) -> Formula:
    """Builds a disjunction, as a negated conjunction of negations."""
    return negation(conjunction(*map(negation, formulas)))


def equivalence(left: Formula, right: Formula) -> Formula:
    """Builds an equivalence. It is simplified if a side is constant or both have one pattern."""
    for one, other in (left, right), (right, left):
        if one is TRUE or one is FALSE:
            return other if one is TRUE else negation(other)
    return TRUE if left is right or left.pattern == right.pattern else Iff(left, right)


def exists(variables: Point, body: Formula) -> Formula:
    """Builds an existential quantification, with the narrowest scope for each variable."""
    parts: list[Formula] = []
    for part in conjuncts(body):
        if isinstance(part, Exists) and mentions(part, variables):
            inner = fresh_like(part.variables)
            parts += conjuncts(substitute(part.body, dict(zip(part.variables, inner, strict=True))))
            variables += inner
        else:
            parts.append(part)
    # No carrier is empty, so a variable that nothing mentions can be dropped.
    return conjunction(
        *(
            Exists(bound, conjunction(*linked)) if bound else linked[0]
            for bound, linked in components(variables, parts)
        )
    )


def forall(variables: Point, body: Formula) -> Formula:
    """Builds a universal quantification, as a negated existential one."""
    return negation(exists(variables, negation(body)))


def components(variables: Point, parts: Iterable[Formula]) -> list[tuple[Point, list[Formula]]]:
    """Splits conjuncts into groups that share none of `variables`.

    Each group comes with those of the variables that it mentions.
    """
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
    """Applies `change` to each part of the node, and builds the node again in normal form."""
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
    """Replaces free variables by their values, without capture."""
    result: Any
    if isinstance(node, Var):
        result = values.get(node, node)
    elif not any(variable in values for variable in node.free):
        result = node
    elif isinstance(node, Binder):
        renamed = fresh_like(node.variables)  # These cannot capture a variable of the values.
        body = substitute(node.body, {**values, **dict(zip(node.variables, renamed, strict=True))})
        is_constant = isinstance(node, Exists) and body in (TRUE, FALSE)
        result = body if is_constant else type(node)(renamed, body)
    else:
        result = rebuild(node, lambda part: substitute(part, values))
    return result  # type: ignore[no-any-return]


def replace(formula: Formula, old: Formula, new: Formula) -> Formula:
    """Replaces the subformula `old` by `new`.

    No binder within `formula` may bind a variable of either.
    """

    def visit(node: Node) -> Node:
        if node is old:
            return new
        return rebuild(node, visit) if all(v in node.free for v in old.free) else node

    return new if formula is old else rebuild(formula, visit)


def pattern(node: Node, names: Mapping[Var, Hashable], depth: int = 0) -> Hashable:
    """Gives a key that ignores the names of bound variables and the order of conjuncts.

    A free variable is represented by its entry in `names`, if it has one.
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
