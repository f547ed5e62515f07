"""A vector over a powerset, kept as the circuit that its sets satisfy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpy.algebra.values import Bits, Pair, Value
from relpy.engines.bdd.diagram import Diagram
from relpy.engines.bdd.kernel import Node
from relpy.engines.bdd.solver import BddSolver, SetDiagram
from relpy.engines.groups import Groups, forms_of
from relpy.engines.settings import Deadline, GaveUp
from relpy.engines.solver import Optimum, Solutions, Solver
from relpy.logic.circuits import (
    NEVER,
    ZERO,
    Circuit,
    Problem,
    all_of,
    any_of,
    at_least,
    is_atom,
    requirements,
    size_form,
)
from relpy.types.carriers import Type

_WORTH_A_TRY = 200


@dataclass(frozen=True)
class _Layer:
    """The family is just the sets of one size that satisfy a simpler circuit."""

    circuit: Circuit
    size: int
    optimum: Optimum | None


class Family(Value):
    """It works out only what it is asked: a witness is cheap, and a count may be out of reach."""

    def __init__(self, type_: Type, circuit: Circuit, members: int, solver: Solver) -> None:
        self.type = type_
        self.members = members
        self._circuit = circuit
        self._solver = solver
        self._solutions: Solutions | None = None

    def __reduce__(self) -> tuple[Callable[..., Diagram], tuple[Any, ...]]:
        return self.diagram().__reduce__()

    def _size_demands(self) -> Iterator[tuple[Problem, int | None]]:
        """For largest and for smallest: the circuit without its demand on the size, and that."""
        parts = requirements(self._circuit)
        for form in size_form(self.members), size_form(self.members).negated:
            limits = [p for p in parts if is_atom(p) and p.form is form]
            rest = Problem(all_of(p for p in parts if p not in limits), self.members, form)
            yield rest, max((limit.bound for limit in limits), default=None)

    @cached_property
    def _layer(self) -> _Layer | None:
        """Found where the circuit demands a size that the rest of it can only just reach."""
        if self._circuit is NEVER:
            return _Layer(NEVER, 0, None)
        for rest, demand in self._size_demands():
            if demand is not None or self._solver.knows(rest):
                demand = rest.objective.span[0] if demand is None else demand
                best = self._solver.optimum(rest)
                if best is None or best.value < demand:
                    return _Layer(NEVER, 0, None)
                if best.value == demand:
                    return _Layer(rest.circuit, abs(demand), best)
        return None

    def _has_set(self, *demands: Circuit) -> bool:
        problem = Problem(all_of([self._circuit, *demands]), self.members, ZERO)
        return self._solver.optimum(problem) is not None

    @property
    def optimum(self) -> Bits | None:
        """One of its sets, if they are the largest or the smallest with some property."""
        return self.witness if self._layer else None

    @property
    def node(self) -> Node | None:
        """The BDD that the search for its optimum left behind, if it did."""
        best = self._layer and self._layer.optimum
        return best.diagram.node if best and best.diagram else None

    @cached_property
    def witness(self) -> Bits | None:
        if self._layer:
            best = self._layer.optimum
        elif self._solutions:
            return next(self._solutions.sets(), None)
        else:
            best = self._solver.optimum(Problem(self._circuit, self.members, ZERO))
        return None if best is None else best.witness

    def is_empty(self) -> bool:
        """Any set settles this, so it starts no search for an optimum."""
        if any(self._solver.knows(rest) for rest, _ in self._size_demands()):
            return self.witness is None
        return not self._has_set()

    def common_size(self) -> int | None:
        """The size of its sets, if there are any and they have but one."""
        if self.witness is None:
            return None
        size, form = int(np.count_nonzero(self.witness)), size_form(self.members)
        if self._layer:
            return size
        if isinstance(self._solutions, SetDiagram):
            return size if self._solutions.all_have_size(size) else None
        other_size = any_of([at_least(form, size + 1), at_least(form.negated, 1 - size)])
        return None if self._has_set(other_size) else size

    def solutions(self, deadline: Deadline) -> Solutions | None:
        """All its sets, if they can be had by the deadline."""
        layer = self._layer
        if self._solutions is None and layer:
            if layer.optimum is None:
                self._solutions = _Listed([])
            elif layer.size in (0, self.members):
                self._solutions = _Listed([layer.optimum.witness])
            else:
                self._solutions = layer.optimum.diagram
        if self._solutions is None and deadline.left > 0:
            circuit, size = (layer.circuit, layer.size) if layer else (self._circuit, None)
            try:
                self._solutions = self._solver.solutions(circuit, self.members, size, deadline)
            except GaveUp:
                return None
        return self._solutions

    def examples(self) -> Iterator[Bits]:
        """Some of its sets, at no further search: the witness, with like members exchanged."""
        if self.witness is not None:
            groups = Groups(self.members, forms_of(self._circuit))
            yield from groups.sets(np.bincount(groups.of[self.witness], minlength=len(groups)))

    def count(self) -> int:
        solutions = self.solutions(Deadline())
        assert solutions is not None
        return solutions.count()

    def pairs(self) -> Iterator[Pair]:
        for chosen in self._in_order():
            index = int.from_bytes(np.packbits(chosen).tobytes()) >> -self.members % 8
            yield (index, 0) if self.type.source.size > 1 else (0, index)

    def _in_order(self) -> Iterator[Bits]:
        """Each set costs HiGHS several searches, so a BDD is worth a short try."""
        if self.members <= _WORTH_A_TRY and self._solver.engine == "auto":
            self.solutions(Deadline(1))
        if isinstance(self._solutions, SetDiagram) or self._solver.prefers_bdd(self.members):
            return self._set_diagram.sets()
        if self.witness is None:
            return iter(())
        problem = Problem(self._circuit, self.members, ZERO)
        return self._solver.search(problem).in_order(self.witness)

    @cached_property
    def _set_diagram(self) -> SetDiagram:
        layer = self._layer
        if isinstance(self._solutions, SetDiagram):
            return self._solutions
        if layer and layer.optimum and layer.optimum.diagram:
            return layer.optimum.diagram
        circuit, size = (layer.circuit, layer.size) if layer else (self._circuit, None)
        return BddSolver(circuit, self.members).solutions(size, Deadline())

    def diagram(self) -> Diagram:
        levels = Diagram.full(self.type).levels
        return Diagram(self.type, self._set_diagram.placed(levels))


@dataclass(frozen=True)
class _Listed:
    listed: list[Bits]

    def count(self) -> int:
        return len(self.listed)

    def sets(self) -> Iterator[Bits]:
        return iter(self.listed)
