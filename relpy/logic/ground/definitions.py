"""Relations that depend on unknown sets. Each is grounded once for each value of those sets.

Most are named subterms, and stand for their formulas. The others are the binders and the closure,
which no formula says: they become recursive gates, or are unrolled.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from relpy.algebra import terms
from relpy.algebra.loops import Loop
from relpy.algebra.terms import Op, Term
from relpy.logic.circuit.circuit import TRUE, Circuit, Literals, Problem, Recursion, Some, narrowed
from relpy.logic.formula.nodes import Comprehension, Holds, Irreducible, Point
from relpy.logic.formula.translation import OPAQUE, Reading
from relpy.logic.ground.scopes import Scope, Table, elements, index_of

if TYPE_CHECKING:
    from relpy.logic.ground.grounder import Grounder

__all__ = ["OPAQUE", "holds", "parts"]

Sets = tuple[Table | None, ...]
"""For each factor of a type: the set that it is, or None if it is an axis of the table."""

_MAX_TABLE = 1 << 24
_MAX_GATES = 5_000_000


def parts(term: Term) -> Sequence[Term]:
    """The subterms that grounding an opaque term reads."""
    return term.arguments if term.op is Op.CLOSURE else term.arguments[len(term.bound) :]


def holds(grounder: Grounder, formula: Holds, scope: Scope) -> Literals:
    # A table is made for one set at a time.
    single = [
        v
        for part in formula.parts
        if isinstance(part, Comprehension)
        for v in elements(part, scope)
    ]
    if formula.term.op is Op.EACH and formula.column[0] in elements(formula, scope):
        single.append(formula.column[0])
    return grounder.pointwise(
        list(dict.fromkeys(single)), formula, scope, lambda inner: _holds(grounder, formula, inner)
    )


def _holds(grounder: Grounder, formula: Holds, scope: Scope) -> Literals:
    term = formula.term
    sets = tuple(grounder.set_value(part, scope) for part in formula.row + formula.column)
    indices = [index_of(p, scope) for p, s in zip(formula.parts, sets, strict=True) if s is None]
    outer = {number: scope[number] for number in sorted(term.open)}
    key = (sets, *outer.values())
    match term.op:
        case Op.PLACEHOLDER:
            if outer[term.parameter].sets != sets:
                raise Irreducible("a loop leads from one set to another")
            table = outer[term.parameter].literals
        case Op.EACH:
            members = sets[-1] or _numbered(
                grounder, formula.column[0].carrier.set_width, indices.pop(), term
            )
            subset, body = term.arguments
            shape = [grounder.universe.extent(factor) for factor in subset.source.factors]
            outer[subset.parameter] = Table(
                members.literals.reshape(shape), (None,) * len(shape), members.depth
            )
            if any(factor.set_width for factor in subset.source.factors):
                raise Irreducible("it ranges over sets of sets")
            table = grounder.once(
                (term, members, *key), lambda: _used(grounder, body, sets[:-1], outer)
            )
        case Op.CLOSURE:
            return _closure(grounder, formula, sets, indices, outer)
        case Op.FIXPOINT | Op.LOOP:
            own = tuple(filter(None, sets))
            ends = grounder.once(
                (term.arguments, own, *outer.values()),
                lambda: _Loop(grounder, term, own, outer).ends(),
            )
            table = ends[term.parameter]
        case _:
            reading = grounder.context.reader.read(term)
            axes, inner = _bound(reading, sets, outer)
            if prod(grounder.universe.shape(axes)) > _MAX_TABLE:
                return grounder.value(
                    reading.formula, inner | dict(zip(axes, indices, strict=True))
                )
            table = grounder.once(
                (term, *key), lambda: grounder.table(axes, reading.formula, inner)
            )
    return table[tuple(indices)]


def _numbered(grounder: Grounder, members: int, index: Any, term: Term) -> Table:
    grounder.universe.extent(term.target)
    return Table(index >> np.arange(members)[::-1] & 1)


def _bound(reading: Reading, sets: Sets, outer: Scope) -> tuple[Point, dict[Any, Any]]:
    """The variables that are axes, and the scope that gives the others."""
    pairs = list(zip(reading.row + reading.column, sets, strict=True))
    return tuple(v for v, s in pairs if s is None), {**outer, **{v: s for v, s in pairs if s}}


def _used(grounder: Grounder, term: Term, sets: Sets, outer: Scope) -> Literals:
    reading = grounder.context.reader.used(term)
    axes, scope = _bound(reading, sets, outer)
    if prod(grounder.universe.shape(axes)) > _MAX_TABLE * 16:
        raise Irreducible("a variable of a loop or a test is too large for a table")
    return grounder.table(axes, reading.formula, scope)


def _set_factors(term: Term) -> list[Any]:
    return [f for f in term.source.factors + term.target.factors if f.set_width]


class _Loop:
    """A FIXPOINT or a LOOP, for one value of the sets in its type."""

    def __init__(
        self, grounder: Grounder, term: Term, sets: tuple[Table, ...], outer: Scope
    ) -> None:
        self._grounder = grounder
        self._term = term
        self._sets = sets
        self._outer = outer
        self._variables, self._starts, self._steps = terms.parts_of_loop(term)
        self._depth = max((table.depth for table in (*sets, *outer.values())), default=0)

    def _sets_of(self, term: Term) -> Sets:
        factors, given = term.source.factors + term.target.factors, iter(self._sets)
        own = [factor.shape for factor in _set_factors(term)]
        if not (self._sets and own):
            return (None,) * len(factors)
        if own != [factor.shape for factor in _set_factors(self._term)] or len(own) != len(
            self._sets
        ):
            raise Irreducible("a loop ranges over several powersets")
        return tuple(next(given) if factor.set_width else None for factor in factors)

    def _values(self, parts: Sequence[Term], state: Sequence[Literals] = ()) -> list[Literals]:
        scope = dict(self._outer)
        for variable, literals in zip(self._variables, state, strict=False):
            scope[variable.parameter] = Table(literals, self._sets_of(variable), self._depth)
        return [_used(self._grounder, part, self._sets_of(part), scope) for part in parts]

    def ends(self) -> list[Literals]:
        state = self._values(self._starts)
        if self._term.op is Op.FIXPOINT:
            return fixpoint(self._grounder.circuit, state, lambda s: self._values(self._steps, s))
        circuit = self._grounder.circuit
        cells = dict(zip(self._variables, map(np.size, state), strict=True))
        limit = Loop.of(self._term).most_rounds(cells.__getitem__)
        for rounds in range(_MAX_GATES if limit is None else limit):
            (running,) = self._values(self._term.arguments[-1:], state)
            is_time = limit is None and rounds >= 4 and rounds.bit_count() == 1
            if not running or (is_time and not self._can_hold(int(running))):
                break
            steps = self._values(self._steps, state)
            state = [
                circuit.choose(running, new, old) for new, old in zip(steps, state, strict=True)
            ]
            _check_size(circuit)
        return state

    def _can_hold(self, literal: int) -> bool:
        problem = Problem(self._grounder.circuit, literal)
        if literal == TRUE or any(not gate.bodies for gate in problem.gates(Recursion)):
            return True
        return self._grounder.context.oracle.optimum(problem) is not None


def _check_size(circuit: Circuit) -> None:
    if len(circuit.gates) > _MAX_GATES:
        raise Irreducible("a loop that is no fixpoint makes its circuit too large")


def fixpoint(
    circuit: Circuit, state: list[Literals], gains: Callable[[list[Literals]], list[Literals]]
) -> list[Literals]:
    """Adds the gains until nothing changes: by recursive gates if they are monotone."""

    def grown(old: list[Literals], new: list[Literals]) -> list[Literals]:
        return [narrowed(circuit.join(*pair)) for pair in zip(old, gains(new), strict=True)]

    while all(literals.dtype == np.bool_ for literals in state):
        after = grown(state, state)
        if all(map(np.array_equal, state, after)):
            return state
        if any(literals.dtype != np.bool_ for literals in after):
            break
        state = after
    undecided = [literals != TRUE for literals in state]
    ends = np.cumsum([cells.sum() for cells in undecided])
    recursion, gates = circuit.recursion(int(ends[-1]))
    guess = [np.array(literals, np.int32) for literals in state]
    for literals, cells, own in zip(guess, undecided, np.split(gates, ends[:-1]), strict=True):
        literals[cells] = own
    bodies = [
        np.asarray(after, np.int32)[cells]
        for after, cells in zip(grown(state, guess), undecided, strict=True)
    ]
    circuit.close(recursion, np.concatenate(bodies).tolist())
    if _is_monotone(circuit, recursion):
        return guess
    for _ in gates:  # Each round but the last adds a cell.
        state, before = grown(state, state), state
        if all(map(np.array_equal, state, before)):
            break
        _check_size(circuit)
    return state


def _is_monotone(circuit: Circuit, recursion: Recursion) -> bool:
    """Also, no cycle may lead through a quantifier or through a negated inner recursion."""
    own = range(recursion.first, recursion.first + len(recursion.bodies))
    barriers = []
    for literal in circuit.occurring(recursion.bodies, lambda part: part >> 1 < own.stop):
        gate = circuit.gates[literal >> 1]
        if isinstance(gate, Some) or (isinstance(gate, Recursion) and literal & 1):
            barriers.append(literal)
    return not any(node in own for node in circuit.cone(barriers, lambda node: node < own.stop))


def _closure(
    grounder: Grounder, formula: Holds, sets: Sets, indices: list[Any], outer: Scope
) -> Literals:
    """Only the paths from the rows that are asked for, or those to the columns."""
    circuit, (step,), half = grounder.circuit, formula.term.arguments, len(formula.row)
    factors = step.source.factors
    if sets[:half] != sets[half:] or (any(sets) and not grounder.context.reader.keeps_sets(step)):
        raise Irreducible("a closure leads from one set to another")
    grounder.universe.keep_apart(factors)
    shape = [grounder.universe.extent(f) for f, s in zip(factors, sets, strict=False) if s is None]
    key = (step, sets, *outer.values())
    edges = grounder.once(key, lambda: _used(grounder, step, sets, outer).reshape(prod(shape), -1))
    rows, columns = (
        np.ravel_multi_index(side, shape) if shape else np.int64(0)
        for side in (indices[: len(shape)], indices[len(shape) :])
    )
    backward = len(np.unique(columns)) < len(np.unique(rows))
    if backward:
        edges, rows, columns = edges.T, columns, rows
    starts, start_of = np.unique(rows, return_inverse=True)
    middle, end = edges.nonzero()

    def gains(state: list[Literals]) -> list[Literals]:
        paths = circuit.meet(state[0][:, middle], edges[middle, end])
        cells = np.arange(len(starts))[:, None] * len(edges) + end
        return [
            circuit.any_by(cells.ravel(), paths.ravel(), state[0].size).reshape(len(starts), -1)
        ]

    (reached,) = grounder.once(
        (*key, backward, starts.tobytes()),
        lambda: fixpoint(circuit, [narrowed(edges[starts])], gains),
    )
    return reached[start_of.reshape(np.shape(rows)), columns]
