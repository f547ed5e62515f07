"""Branch and bound over the disjunctions of a circuit.

A big-M flag for each "or" would leave the relaxation saying almost nothing, where inequalities
are long. Instead a case demands some inequalities, and forgets the rest until its optimum
violates them. Integers are asked for only where nothing is violated.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from heapq import heappop, heappush
from itertools import count

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.milp.highs import TOLERANCE, Reals, whole_part
from relpy.engines.milp.relaxation import Ranges, Relaxation, narrowed
from relpy.engines.milp.rounding import integer_optimum
from relpy.engines.milp.search import Search
from relpy.engines.settings import Observer, Progress
from relpy.logic.circuits import (
    NEVER,
    All,
    AnyOf,
    AtLeast,
    Circuit,
    Problem,
    all_of,
    at_least,
    is_atom,
    requirements,
)

_FIRST_DIVE = 100


@dataclass(frozen=True)
class _Case:
    bound: int
    depth: int
    ranges: Ranges
    pending: tuple[Circuit, ...]
    """What must hold too, but is not in the linear program."""


class Splitting(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._relaxation = Relaxation(self.groups, problem.objective)

    def best(
        self, lower: Integers, upper: Integers, above: int, observe: Observer
    ) -> Integers | None:
        self._relaxation.program.bound_columns(lower, upper)
        best: Integers | None = None
        best_set: Bits | None = None
        heap: list[tuple[int, int, int, _Case]] = []
        dive: list[_Case] = []
        order, next_dive = count(), _FIRST_DIVE

        def queue(case: _Case) -> None:
            heappush(heap, (-case.bound, -case.depth, next(order), case))

        queue(_Case(self.problem.objective.span[1], 0, {}, requirements(self.problem.circuit)))
        for step in count():
            # Best bound first proves soonest, but finds nothing until the end. Rare dives
            # depth first give a run that is stopped something to show.
            diving = next_dive <= step < next_dive * 5 // 4
            if step == next_dive * 5 // 4:
                next_dive *= 3
            while dive and not diving:
                queue(dive.pop())
            if not (dive or (heap and heap[0][-1].bound > above)):
                break
            case = dive.pop() if dive else heappop(heap)[-1]
            bounds = [case.bound, above, *(c.bound for c in dive), *(-e[0] for e in heap[:1])]
            observe(Progress(best_set, max(bounds)))
            outcome = self._explore(case, lower, upper, above) if case.bound > above else []
            if isinstance(outcome, list):
                for child in outcome[::-1] if diving else outcome:
                    (dive.append if diving else queue)(child)
            else:
                best, best_set = outcome, self.checked(outcome)
                above = self.problem.objective.at(best_set)
        return best

    def _explore(
        self, case: _Case, lower: Integers, upper: Integers, above: int
    ) -> Integers | list[_Case]:
        """The optimum of the case if that is a better solution, or else its subcases."""
        relaxation = self._relaxation
        atoms = [part for part in case.pending if is_atom(part)]
        pending = [part for part in case.pending if not is_atom(part)]
        ranges = narrowed(case.ranges, atoms)
        point = None if ranges is None else relaxation.solve(ranges)
        for integral in False, True:
            if ranges is None or point is None:
                return []
            bound = min(case.bound, whole_part(relaxation.costs @ point))
            if bound <= above:
                return []
            violation = _Violation(relaxation, point)
            worst = max(pending, key=violation.of, default=None)
            if worst is not None and violation.of(worst) > 0:
                rest = tuple(part for part in pending if part is not worst)
                return [
                    _Case(bound, case.depth + 1, ranges, requirements(option) + rest)
                    for option in _options(worst, violation)
                    if option is not NEVER
                ]
            if not integral:
                point = integer_optimum(relaxation, ranges, point, lower, upper, above)
        assert point is not None
        return point.astype(np.int64)


class _Violation:
    """By how much a point misses a circuit; 0 if it satisfies it."""

    def __init__(self, relaxation: Relaxation, point: Reals) -> None:
        self._value = cache(lambda form: relaxation.value(form, point))
        self._known: dict[Circuit, float] = {}

    def of(self, circuit: Circuit) -> float:
        if circuit not in self._known:
            match circuit:
                case All(children):
                    missing = max(map(self.of, children), default=0.0)
                case AnyOf(children):
                    missing = min(map(self.of, children), default=1.0)
                case AtLeast(form, bound, gates):
                    held = sum(weight for weight, gate in gates if not self.of(gate))
                    missing = bound - held - form.sign * self._value(form.unsigned)
            self._known[circuit] = missing if missing > TOLERANCE else 0.0
        return self._known[circuit]


def _options(circuit: Circuit, violation: _Violation) -> Iterator[Circuit]:
    """Cases that together cover `circuit`, the most promising first."""
    if isinstance(circuit, AnyOf):
        earlier: list[Circuit] = []
        for child in sorted(circuit.children, key=violation.of):
            yield all_of([child, *earlier])
            if is_atom(child):
                earlier.append(child.negation)
        return
    assert isinstance(circuit, AtLeast)
    weight, gate = min(circuit.gates, key=lambda g: violation.of(g[1]) or float("inf"))
    others = [other for other in circuit.gates if other[1] is not gate]
    yield all_of([gate, at_least(circuit.form, circuit.bound - weight, others)])
    yield all_of([gate.negation, at_least(circuit.form, circuit.bound, others)])
