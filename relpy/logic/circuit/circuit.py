"""Circuits over the members of an unknown set.

Members that the data cannot tell apart form a class, and a count asks only how many of each class
are in the set. A literal is twice the number of its gate, plus one if it is negated. Gate 0 is
false, so an array of Booleans is an array of literals as it is. Equal gates are one gate, and a
gate comes after those it reads, unless it is recursive.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from threading import RLock
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Integers

FALSE, TRUE = 0, 1
NO_CLASS = -1
_FEW_GATES = 5_000
Literals = Any
"""One literal, or an array of them."""


class Count(NamedTuple):
    """The sum of weight * (members of the class that are in the set) * (1 if the literal holds)."""

    classes: NDArray[np.int32]
    """NO_CLASS stands for a factor of 1."""
    literals: NDArray[np.int32]
    weights: NDArray[np.signedinteger[Any]]


Sum = tuple[tuple[int, int], ...]
"""Numbers of counts, ascending, each with its factor."""
Conjunction = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Member:
    index: int


@dataclass(frozen=True, slots=True, eq=False)
class Choice:
    """A member of a set that a quantifier binds."""


@dataclass(frozen=True, slots=True)
class AtLeast:
    summands: Sum
    bound: int


@dataclass(frozen=True, slots=True)
class Some:
    """Some values of these choices, given by their gates, make the body true."""

    choices: tuple[int, ...]
    body: int


@dataclass(eq=False)
class Recursion:
    """Gates from `first` on, one for each body, that are the least solution of gate = body.

    The bodies are monotone in them, and every gate that lies on a cycle is at most `last`.
    """

    first: int
    bodies: list[int] = field(default_factory=list)
    last: int = 0


Gate = Conjunction | Member | Choice | AtLeast | Some | Recursion
_Gate = TypeVar("_Gate", bound=Gate)


class Circuit:
    def __init__(self, class_of: Integers) -> None:
        self.class_of = class_of
        self.members = len(class_of)
        self.sizes: Integers = np.bincount(class_of)
        self.gates: list[Gate] = [(FALSE,)]
        self.counts: list[Count] = []
        self._literals: dict[Hashable, int] = {}
        self._numbers: dict[tuple[bytes, ...], int] = {}
        self._spans: list[tuple[int, int]] = []
        self._choices: dict[Hashable, Literals] = {}
        self.recursions: list[Recursion] = []
        self.has_choices = False
        self.extensions: dict[int, tuple[int, bool]] = {}
        """The literals that say that a proper superset (True) or subset is in some family."""
        self._gated_by: dict[int, list[int]] = {}
        self._lock = RLock()  # Solvers that race add gates of their own.
        self.is_merged = len(self.sizes) < self.members
        self._inputs = (
            None if self.is_merged else self._append(list(map(Member, range(self.members))))
        )

    def _append(self, gates: Sequence[Gate]) -> Literals:
        with self._lock:
            self.gates += gates
            return 2 * np.arange(len(self.gates) - len(gates), len(self.gates), dtype=np.int32)

    def _literal(self, gate: Gate) -> int:
        with self._lock:
            if (literal := self._literals.get(gate)) is None:
                literal = self._literals[gate] = 2 * len(self.gates)
                self.gates.append(gate)
            return literal

    @property
    def inputs(self) -> Literals:
        """For each member, whether it is in the set."""
        with self._lock:
            if self._inputs is None:
                self._inputs = self._append(list(map(Member, range(self.members))))
            return self._inputs

    def choices(self, number: int, key: Hashable = None) -> Literals:
        """New ones, or those that were made for this key."""
        self.has_choices = True
        if key is None or (key, number) not in self._choices:
            self._choices[key, number] = self._append([Choice() for _ in range(number)])
        return self._choices[key, number]

    def recursion(self, number: int) -> tuple[Recursion, Literals]:
        """To be closed once its bodies are built."""
        with self._lock:
            self.recursions.append(recursion := Recursion(len(self.gates)))
            return recursion, self._append([recursion] * number)

    def close(self, recursion: Recursion, bodies: Iterable[int]) -> None:
        recursion.bodies, recursion.last = list(bodies), len(self.gates) - 1

    def all_of(self, literals: Iterable[int]) -> int:
        distinct = set(literals) - {TRUE}
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        return self._literal(tuple(sorted(distinct)))

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def some(self, choices: Literals, body: int) -> int:
        return body if body <= TRUE else self._literal(Some(tuple((choices >> 1).tolist()), body))

    def all_by(self, groups: Integers, literals: Literals, number: int) -> Literals:
        """For each of `number` groups, the conjunction of its literals."""
        result = np.ones(number, np.bool_)
        result[groups[literals == FALSE]] = False
        (needed,) = np.nonzero((literals > TRUE) & result[groups])
        if not len(needed):
            return result
        keys = np.sort(groups[needed].astype(np.int64) << 32 | literals[needed])
        keys = keys[np.diff(keys, prepend=-1) > 0]
        result[keys[1:][np.diff(keys >> 1) == 0] >> 32] = False  # A literal and its negation.
        keys = keys[result[keys >> 32]]
        starts = np.flatnonzero(np.diff(keys >> 32, prepend=-1))
        lengths, flat = np.diff(starts, append=len(keys)), keys & 0xFFFFFFFF
        found, model = flat[starts], _alike(flat, starts, lengths)
        several = (lengths > 1) & (model == np.arange(len(model)))
        children = tuple(flat[several.repeat(lengths)].tolist())
        ends = np.cumsum(lengths[several]).tolist()
        gates = [children[start:end] for start, end in pairwise([0, *ends])]
        known = self._literals.get
        found[several] = [known(gate) or self._literal(gate) for gate in gates]
        found = found[model]
        conjunctions = result.astype(np.int32)
        conjunctions[keys[starts] >> 32] = found
        return conjunctions

    def any_by(self, groups: Integers, literals: Literals, number: int) -> Literals:
        return negated(self.all_by(groups, negated(literals), number))

    def meet(self, *arrays: Literals) -> Literals:
        """The conjunction, cell by cell."""
        mask: Any = np.True_
        gated = []
        for array in map(np.asarray, arrays):
            if array.dtype == np.bool_:
                mask = mask & array
            else:
                gated.append(array)
        if len(gated) < 2:
            return gated[0] * mask if gated else mask
        *gated, mask = np.broadcast_arrays(*gated, mask)
        cells = np.flatnonzero(mask)
        literals = np.concatenate([array.ravel()[cells] for array in gated])
        result = np.zeros(mask.size, np.int32)
        result[cells] = self.all_by(
            np.tile(np.arange(len(cells)), len(gated)), literals, len(cells)
        )
        return result.reshape(mask.shape)

    def join(self, *arrays: Literals) -> Literals:
        return negated(self.meet(*map(negated, arrays)))

    def choose(self, condition: Literals, then: Literals, otherwise: Literals) -> Literals:
        chosen = self.join(self.meet(condition, then), self.meet(negated(condition), otherwise))
        return narrowed(np.where(then == otherwise, then, chosen))

    def count(self, classes: Any, literals: Any, weights: Any) -> tuple[Sum, int]:
        """As a sum and a constant. The three arrays are those of a `Count`, in any order."""
        classes, literals, weights = (
            array.astype(np.int64) for array in np.broadcast_arrays(classes, literals, weights)
        )
        constant = 0
        if not self.is_merged:  # A member's literal is the number that its class has in the set.
            is_member = (classes == NO_CLASS) & (literals > TRUE) & (literals >> 1 <= self.members)
            is_absence = is_member & (literals & 1 == 1)
            constant = int(weights[is_absence].sum())
            weights[is_absence] *= -1
            classes[is_member] = self.class_of[(literals[is_member] >> 1) - 1]
            literals[is_member] = TRUE
        is_constant = (classes == NO_CLASS) & (literals == TRUE)
        constant += int(weights[is_constant].sum())
        kept = (literals != FALSE) & ~is_constant
        count = _collected(classes[kept], literals[kept], weights[kept])
        if not len(count.weights):
            return (), constant
        with self._lock:
            number = self._numbers.setdefault(tuple(a.tobytes() for a in count), len(self.counts))
            if number == len(self.counts):
                self.counts.append(count)
                reach = count.weights * np.append(self.sizes, 1)[count.classes]
                self._spans.append((int(reach[reach < 0].sum()), int(reach[reach > 0].sum())))
        return ((number, 1),), constant

    @cached_property
    def size(self) -> Sum:
        """The number of members in the set."""
        return self.count(np.arange(len(self.sizes)), TRUE, 1)[0]

    def span(self, summands: Sum) -> tuple[int, int]:
        """No value lies outside."""
        ends = [sorted(factor * end for end in self._spans[k]) for k, factor in summands]
        return sum(low for low, _ in ends), sum(high for _, high in ends)

    def at_least(self, summands: Sum, bound: int) -> int:
        least, greatest = self.span(summands)
        if not least < bound <= greatest:
            return TRUE if bound <= least else FALSE
        if summands[0][1] < 0:
            return self._literal(AtLeast(scaled(summands, -1), 1 - bound)) ^ 1
        return self._literal(AtLeast(summands, bound))

    def flat(self, summands: Sum) -> Count:
        """The sum as one count."""
        if len(summands) == 1 and summands[0][1] == 1:
            return self.counts[summands[0][0]]
        parts = [
            (*self.counts[k][:2], self.counts[k].weights.astype(np.int64) * f) for k, f in summands
        ]
        empty = (np.zeros(0, np.int64),) * 3
        return _collected(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def by_member(self, summands: Sum) -> dict[int, int]:
        """The sum as weights of literals alone."""
        weights: dict[int, int] = {}
        for class_, literal, weight in zip(*(a.tolist() for a in self.flat(summands)), strict=True):
            for member in (TRUE,) if class_ == NO_CLASS else self._members_of[class_]:
                both = member if literal == TRUE else self.all_of((member, literal))
                weights[both] = weights.get(both, 0) + weight
        return weights

    @cached_property
    def _members_of(self) -> list[list[int]]:
        by_class = self.inputs[np.argsort(self.class_of, kind="stable")]
        return [part.tolist() for part in np.split(by_class, np.cumsum(self.sizes)[:-1])]

    def read_by(self, summands: Sum) -> list[int]:
        """The literals in its counts."""
        return [literal for k, _ in summands for literal in self._gated(k)]

    def _gated(self, number: int) -> list[int]:
        if number not in self._gated_by:
            literals = np.unique(self.counts[number].literals)
            self._gated_by[number] = literals[literals > TRUE].tolist()
        return self._gated_by[number]

    def children(self, node: int) -> Sequence[int]:
        gate = self.gates[node]
        if isinstance(gate, tuple):
            return gate
        if isinstance(gate, AtLeast):
            return self.read_by(gate.summands)
        if isinstance(gate, Recursion):
            return gate.bodies[node - gate.first : node - gate.first + 1]
        return (gate.body,) if isinstance(gate, Some) else ()

    def cone(self, roots: Iterable[int], is_leaf: Callable[[int], bool] | None = None) -> list[int]:
        """The gates that these literals read, ascending."""
        seen = {0}
        pending = {root >> 1 for root in roots} - seen
        while pending:
            seen |= pending
            opened = pending if is_leaf is None else (n for n in pending if not is_leaf(n))
            pending = {child >> 1 for child in set().union(*map(self.children, opened))} - seen
        return sorted(seen)[1:]

    def conjuncts(self, literal: int) -> list[int]:
        """Literals that are no conjunctions themselves."""
        found: list[int] = []
        seen, pending, gates = {TRUE, literal}, [literal] * (literal != TRUE), self.gates
        for part in pending:
            if part & 1 or not part or not isinstance(gate := gates[part >> 1], tuple):
                found.append(part)
            else:
                pending += [child for child in gate if child not in seen]
                seen.update(gate)
        return found

    def disjuncts(self, literal: int) -> list[int]:
        return [part ^ 1 for part in self.conjuncts(literal ^ 1)]

    def occurring(
        self, roots: Iterable[int], is_leaf: Callable[[int], bool] | None = None
    ) -> set[int]:
        """The literals in which the roots are monotone. `is_leaf` is asked of literals."""
        seen: set[int] = set()
        pending = set(roots)
        while pending := pending - seen:
            seen |= pending
            opened = pending if is_leaf is None else (p for p in pending if not is_leaf(p))
            pending = set[int]().union(*map(self._needed_by, opened))
        return seen

    def inequality(self, literal: int) -> tuple[Sum, int]:
        """What the literal of a member or of a comparison says: the sum reaches the bound."""
        gate = self.gates[literal >> 1]
        if isinstance(gate, Member):
            gate = AtLeast(self.count([self.class_of[gate.index]], TRUE, 1)[0], 1)
        assert isinstance(gate, AtLeast)
        return (
            (scaled(gate.summands, -1), 1 - gate.bound)
            if literal & 1
            else (gate.summands, gate.bound)
        )

    def is_atom(self, node: int) -> bool:
        """Whether the gate asks directly how many members of some classes are in the set."""
        gate = self.gates[node]
        if isinstance(gate, AtLeast):
            return any(self.counts[k].classes[-1] != NO_CLASS for k, _ in gate.summands)
        return isinstance(gate, Member)

    def _needed_by(self, literal: int) -> Sequence[int]:
        gate, sign = self.gates[literal >> 1], literal & 1
        children = self.children(literal >> 1)
        if isinstance(gate, AtLeast) and children:
            count = self.flat(gate.summands)
            children = (count.literals ^ (count.weights < 0))[count.literals > TRUE].tolist()
        return [child ^ 1 for child in children] if sign else children


def _alike(flat: Integers, starts: Integers, lengths: Integers) -> Integers:
    """For each run of `flat`, an equal one, which stands for itself. It saves most look-ups."""
    if len(starts) > _FEW_GATES:
        mixed = flat * 0x2545F4914F6CDD1D
        digests = np.add.reduceat((mixed ^ mixed >> 29) * 0x5851F42D4C957F2D, starts)
        distinct, kinds = np.unique(digests, return_inverse=True)
        model = np.empty(len(distinct), np.int64)
        model[kinds] = np.arange(len(kinds))
        model = model[kinds]
        if (lengths[model] == lengths).all():
            twins = np.arange(len(flat)) + (starts[model] - starts).repeat(lengths)
            if (flat[twins] == flat).all():
                return model
    return np.arange(len(starts))


def _collected(classes: Any, literals: Any, weights: Any) -> Count:
    keys = (classes.astype(np.int64) + 1) << 32 | literals
    if not (np.diff(keys) > 0).all():
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, weights = keys[order][starts], np.add.reduceat(weights[order], starts)
    keys, weights = keys[weights != 0], weights[weights != 0]
    return Count(((keys >> 32) - 1).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), weights)


def negated(literals: Literals) -> Literals:
    return np.bitwise_xor(literals, True)


def narrowed(literals: Literals) -> Literals:
    """As Booleans, if they are all constant."""
    literals = np.asarray(literals)
    return literals.astype(np.bool_) if literals.max(initial=0) <= TRUE else literals


def scaled(summands: Sum, factor: int) -> Sum:
    return tuple((number, own * factor) for number, own in summands)


def added(summands: Iterable[tuple[int, int]]) -> Sum:
    factors: dict[int, int] = {}
    for number, factor in summands:
        factors[number] = factors.get(number, 0) + factor
    return tuple(sorted(item for item in factors.items() if item[1]))


@dataclass(frozen=True)
class Problem:
    """Maximise `objective` over the sets for which `root` holds."""

    circuit: Circuit
    root: int
    objective: Sum = ()

    @cached_property
    def cone(self) -> list[int]:
        return self.circuit.cone([self.root, *self.circuit.read_by(self.objective)])

    def gates(self, kind: type[_Gate]) -> list[_Gate]:
        return [gate for node in self.cone if isinstance(gate := self.circuit.gates[node], kind)]

    @cached_property
    def counts(self) -> list[int]:
        sums = [self.objective, *(gate.summands for gate in self.gates(AtLeast))]
        return sorted({number for summands in sums for number, _ in summands})

    def extremes(self) -> tuple[Problem, bool] | None:
        """The problem whose maximal (True) or minimal sets these are, if they are just that."""
        circuit, parts = self.circuit, set(self.circuit.conjuncts(self.root))
        for literal, (family, larger) in circuit.extensions.items():
            if not self.objective and parts == {literal ^ 1, *circuit.conjuncts(family)}:
                inner = Problem(circuit, family)
                return None if inner.gates(Some) else (inner, larger)
        return None

    def requiring(self, *literals: int) -> Problem:
        return Problem(self.circuit, self.circuit.all_of([self.root, *literals]), self.objective)
