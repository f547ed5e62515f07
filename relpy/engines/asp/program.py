"""A circuit as ground rules, and the little that relpy asks of clingo."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from typing import Any

import clingo

from relpy.engines.settings import Deadline, GaveUp
from relpy.logic.circuit.circuit import FALSE, TRUE, AtLeast, Circuit, Recursion, Sum
from relpy.logic.circuit.conflict_graph import Conflicts

Model = Any

_POLL = 0.02
_BRIEF = 1_000
_CONFLICTS_PER_SECOND = 200_000


class Program:
    """It grows between calls of `solve`. Literals of the circuit have atoms as they are needed.

    `root` must be among what is required. `is_free` tells the gates to leave undefined.
    """

    def __init__(
        self, circuit: Circuit, root: int, is_free: Callable[[int], bool] = lambda _: False
    ) -> None:
        self.control = clingo.Control(["--models=0"], logger=lambda *_: None)
        self._settings: Any = self.control.configuration
        self._circuit = circuit
        self._root = root
        self._is_free = is_free
        self._atoms: dict[int, int] = {}
        self._supports: dict[int, int] = {}
        self._undefined: list[tuple[int, int, bool]] = []
        self._backend: Any = None
        self._cyclic, self._marked = bytearray(), 0
        self._configured, self._conflict_limit = ("", ""), ""

    @contextmanager
    def rules(self) -> Iterator[Any]:
        """The other methods that add rules work within this."""
        self._cyclic += bytes(len(self._circuit.gates) - len(self._cyclic))
        for own in self._circuit.recursions[self._marked :]:
            self._cyclic[own.first : own.last + 1] = b"\1" * (own.last + 1 - own.first)
        self._marked = len(self._circuit.recursions)
        with self.control.backend() as self._backend:
            yield self._backend
            while self._undefined:
                self._define(*self._undefined.pop())

    def atom(self, literal: int) -> int:
        """Negative if the literal is."""
        if literal not in self._atoms:
            atom, plain = self._backend.add_atom(), literal & ~1
            self._atoms[plain], self._atoms[plain + 1] = atom, -atom
            if plain != FALSE:
                self._undefined.append((atom, plain, False))
        return self._atoms[literal]

    def atoms(self, literals: Iterable[int]) -> list[int]:
        known = self._atoms.get
        return [known(literal) or self.atom(literal) for literal in literals]

    def require(self, literal: int) -> None:
        for part in self._circuit.conjuncts(literal):
            self._backend.add_rule([], self.atoms(self._circuit.conjuncts(part ^ 1)))

    def prefer(self, literal: int) -> None:
        """Decided first, and made true, so that a model cannot have one more of these."""
        self._settings.solver.heuristic = "Domain"
        atom = self.atom(literal)
        sign = clingo.HeuristicType.True_ if atom > 0 else clingo.HeuristicType.False_
        self._backend.add_heuristic(abs(atom), sign, 1, 1, [])

    def keep_to_preferences(self) -> None:
        """Enumerates only the models to which no preferred literal can be added."""
        self._settings.solve.enum_mode = "domRec"

    def weighted(self, summands: Sum) -> tuple[dict[int, int], int]:
        """The sum as positive weights of literals, and a constant."""
        by_weight, constant = defaultdict[int, list[int]](list), 0
        for literal, weight in self._circuit.by_member(summands).items():
            by_weight[abs(weight)].append(literal ^ (weight < 0))
            constant += min(weight, 0)
        weights = defaultdict[int, int](int)
        for weight, literals in by_weight.items():
            for clique in self._conflicts.partition(literals) if weight else ():
                weights[self._circuit.any_of(clique)] += weight
        return weights, constant

    @cached_property
    def _conflicts(self) -> Conflicts:
        return Conflicts(self._circuit, self._root)

    def _support(self, literal: int, is_cyclic: bool = False) -> int:
        """Within a recursion, a negation would hide the cycle, so each literal has its own atom."""
        node = literal >> 1
        is_cyclic = is_cyclic or (node < len(self._cyclic) and self._cyclic[node] == 1)
        is_defined = isinstance(self._circuit.gates[node], tuple | AtLeast) and literal > TRUE
        if not (is_cyclic and is_defined) or self._is_free(node):
            return self.atom(literal)
        if literal not in self._supports:
            self._supports[literal] = self._backend.add_atom()
            self._undefined.append((self._supports[literal], literal, True))
        return self._supports[literal]

    def _define(self, atom: int, literal: int, is_support: bool) -> None:
        backend, node = self._backend, literal >> 1
        gate = None if self._is_free(node) else self._circuit.gates[node]
        if isinstance(gate, tuple) and not is_support:
            backend.add_rule([atom], self.atoms(gate))
        elif isinstance(gate, tuple):
            for body in [[child ^ 1] for child in gate] if literal & 1 else [gate]:
                backend.add_rule([atom], list(map(self._support, body)))
        elif isinstance(gate, AtLeast):
            summands, bound = self._circuit.inequality(literal)
            weights, constant = self.weighted(summands)
            terms = [
                (self._support(p, True) if is_support else self.atom(p), w)
                for p, w in weights.items()
            ]
            backend.add_weight_rule([atom], bound - constant, terms)
        elif isinstance(gate, Recursion):
            backend.add_rule([atom], [self._support(gate.bodies[node - gate.first])])
        else:
            backend.add_rule([atom], [], True)

    def models(
        self,
        assumptions: Sequence[int],
        deadline: Deadline,
        conflicts: float = float("inf"),
        **callbacks: Any,
    ) -> Generator[Model, None, None]:
        """Each is valid until the next. Raises GaveUp past the deadline, or so many conflicts."""
        self._limit(deadline, conflicts)
        is_brief = conflicts <= _BRIEF  # A thread would cost more than the search.
        options = {"yield_": True, "async_": not is_brief, **callbacks}
        with self.control.solve(list(assumptions), **options) as handle:
            while True:
                handle.resume()
                if not is_brief:
                    _wait(handle, deadline)
                if (model := handle.model()) is None:
                    break
                yield model
            if not handle.get().exhausted:
                raise GaveUp

    def count(self, deadline: Deadline, most: float) -> int:
        """Of the models, or of the optimal ones."""
        self._limit(deadline, float("inf"))
        self._settings.solve.models = int(most) + 1 if most < 1 << 30 else 0
        with _unobserved(self.control) as handle:
            _wait(handle, deadline)
            if not handle.get().exhausted:
                raise GaveUp
        self._settings.solve.models = 0
        found = self.control.statistics["summary"]["models"]
        return int(found["optimal"] or found["enumerated"])

    def configure(self, strategy: str, mode: str) -> None:
        if self._configured != (strategy, mode):
            self._configured = strategy, mode
            self._settings.solver.opt_strategy, self._settings.solve.opt_mode = strategy, mode

    def _limit(self, deadline: Deadline, conflicts: float) -> None:
        deadline.check()
        conflicts = min(conflicts, deadline.left * _CONFLICTS_PER_SECOND + 1)
        if (
            limit := str(int(conflicts)) if conflicts < 1 << 31 else "umax"
        ) != self._conflict_limit:
            self._conflict_limit = self._settings.solve.solve_limit = limit


def _unobserved(control: Any) -> Any:
    """Starts a search that never calls back. `Control.solve` takes Python's lock for each model,
    and waits for it while a BDD is being built."""
    try:
        api: Any = import_module("clingo._internal")
        lib, null = api._lib, api._ffi.NULL
        arguments = control._rep, lib.clingo_solve_mode_async, null, 0, null, null
        handle = api._c_call("clingo_solve_handle_t*", lib.clingo_control_solve, *arguments)
    except (ImportError, AttributeError):
        return control.solve(async_=True)
    return clingo.SolveHandle(handle, None)  # type: ignore[no-untyped-call]


def _wait(handle: Any, deadline: Deadline) -> None:
    """In short spells, so that Ctrl-C is heard."""
    while not handle.wait(_POLL):
        deadline.check()
