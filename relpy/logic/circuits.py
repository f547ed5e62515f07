"""And/or circuits of linear inequalities over the members of an unknown set.

Member i is 1 where it is in the set and 0 where not. Circuits have no negation node:
the negation of an inequality over integers is an inequality.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Bits
from relpy.interning import Interned

Weights = NDArray[np.signedinteger[Any]]

_serials = count()


@dataclass(frozen=True, eq=False)
class Form(Interned):
    """A linear form: the members that count, ascending, and their weights, none of them 0."""

    member_bytes: bytes
    weight_bytes: bytes

    @staticmethod
    def of(members: Weights, weights: Weights) -> Form:
        return Form(members.astype(np.int32).tobytes(), weights.astype(np.int32).tobytes())

    @staticmethod
    def dense(weights: Weights) -> Form:
        members = np.flatnonzero(weights)
        return Form.of(members, weights[members])

    @property
    def members(self) -> Weights:
        return np.frombuffer(self.member_bytes, np.int32)

    @property
    def weights(self) -> Weights:
        return np.frombuffer(self.weight_bytes, np.int32)

    @cached_property
    def negated(self) -> Form:
        return Form(self.member_bytes, (-self.weights).tobytes())

    @cached_property
    def sign(self) -> int:
        """-1 for one of a form and its negation, 1 for the other."""
        return -1 if len(self.weights) and self.weights[0] < 0 else 1

    @property
    def unsigned(self) -> Form:
        return self if self.sign > 0 else self.negated

    @cached_property
    def span(self) -> tuple[int, int]:
        """The least and the greatest value."""
        return int(np.minimum(self.weights, 0).sum()), int(np.maximum(self.weights, 0).sum())

    def at(self, chosen: Bits) -> int:
        return int(self.weights[chosen[self.members]].sum(dtype=np.int64))


ZERO = Form(b"", b"")


def size_form(members: int) -> Form:
    return Form.dense(np.ones(members, np.int32))


class Circuit(Interned):
    @cached_property
    def serial(self) -> int:
        """Fixes an order of children, so that equal circuits are one object."""
        return next(_serials)

    @cached_property
    def negation(self) -> Circuit:
        match self:
            case All(children):
                return any_of(child.negation for child in children)
            case AnyOf(children):
                return all_of(child.negation for child in children)
        assert isinstance(self, AtLeast)
        gates = [(-weight, gate) for weight, gate in self.gates]
        return at_least(self.form.negated, 1 - self.bound, gates)


@dataclass(frozen=True, eq=False)
class Junction(Circuit):
    children: tuple[Circuit, ...]


class All(Junction):
    pass


class AnyOf(Junction):
    pass


@dataclass(frozen=True, eq=False)
class AtLeast(Circuit):
    """form + the positive weights of the gates that hold >= bound. It can hold, and can fail."""

    form: Form
    bound: int
    gates: tuple[tuple[int, Circuit], ...]

    @property
    def is_literal(self) -> bool:
        return not self.gates and len(self.form.members) == 1


ALWAYS: Circuit = All(())
NEVER: Circuit = AnyOf(())


def _junction(kind: type[Junction], absorbing: Circuit, circuits: Iterable[Circuit]) -> Circuit:
    children: dict[Circuit, int] = {}
    for circuit in circuits:
        if circuit is absorbing:
            return absorbing
        for child in circuit.children if isinstance(circuit, kind) else (circuit,):
            children[child] = child.serial
    ordered = tuple(sorted(children, key=children.__getitem__))
    return ordered[0] if len(ordered) == 1 else kind(ordered)


def all_of(circuits: Iterable[Circuit]) -> Circuit:
    return _junction(All, NEVER, circuits)


def any_of(circuits: Iterable[Circuit]) -> Circuit:
    return _junction(AnyOf, ALWAYS, circuits)


def at_least(form: Form, bound: int, gates: Iterable[tuple[int, Circuit]] = ()) -> Circuit:
    weights: dict[Circuit, int] = {}
    for weight, gate in gates:
        if weight < 0:
            bound, weight, gate = bound - weight, -weight, gate.negation
        if gate is ALWAYS:
            bound -= weight
        elif gate is not NEVER and weight:
            weights[gate] = weights.get(gate, 0) + weight
    least, greatest = form.span
    if bound <= least:
        return ALWAYS
    if bound > greatest + sum(weights.values()):
        return NEVER
    ordered = sorted(weights, key=lambda gate: gate.serial)
    return AtLeast(form, bound, tuple((weights[gate], gate) for gate in ordered))


def literal(member: int, inside: bool = True) -> Circuit:
    form = Form.of(np.array([member]), np.array([1 if inside else -1]))
    return at_least(form, int(inside))


def is_atom(circuit: Circuit) -> TypeGuard[AtLeast]:
    """An inequality without gates: one row of a linear program."""
    return isinstance(circuit, AtLeast) and not circuit.gates


def requirements(circuit: Circuit) -> tuple[Circuit, ...]:
    return circuit.children if isinstance(circuit, All) else (circuit,)


def inequalities(circuit: Circuit) -> Iterator[AtLeast]:
    """Each once, those within gates too."""
    seen, pending = {circuit}, [circuit]
    while pending:
        node = pending.pop()
        if isinstance(node, AtLeast):
            yield node
            children = tuple(gate for _, gate in node.gates)
        else:
            assert isinstance(node, Junction)
            children = node.children
        pending += [child for child in reversed(children) if child not in seen]
        seen.update(children)


def assume(circuit: Circuit, known: Callable[[AtLeast], bool | None]) -> Circuit:
    """What is left of `circuit` once some of the inequalities without gates are decided."""
    done: dict[Circuit, Circuit] = {}

    def visit(node: Circuit) -> Circuit:
        if node not in done:
            match node:
                case All(children):
                    done[node] = all_of(map(visit, children))
                case AnyOf(children):
                    done[node] = any_of(map(visit, children))
                case AtLeast(form, bound, gates) if gates:
                    left = at_least(form, bound, [(w, visit(gate)) for w, gate in gates])
                    done[node] = visit(left) if is_atom(left) else left
                case AtLeast():
                    holds = known(node)
                    done[node] = node if holds is None else ALWAYS if holds else NEVER
        return done[node]

    return visit(circuit)


def satisfies(chosen: Bits, circuit: Circuit) -> bool:
    """In exact integers."""
    return assume(circuit, lambda atom: atom.form.at(chosen) >= atom.bound) is ALWAYS


@dataclass(frozen=True)
class Problem:
    """Maximise `objective` over the sets of `members` elements that satisfy `circuit`."""

    circuit: Circuit
    members: int
    objective: Form
