"""Translates a circuit to ground ASP rules by Tseitin's transformation, and runs clingo on them.

For example:

    g = a and not b            g :- a, not b.
    g = (2a + b >= 2)          g :- 2 { a = 2; b = 1 }.
    r = r' and a, recursive    r :- r', a.         Stable models give the least fixpoint.

Source: Tseitin, "On the Complexity of Derivation in Propositional Calculus", 1968.
"""

from __future__ import annotations

import atexit
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from math import inf
from typing import Any, NewType

import clingo

from relpy import thresholds
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.conflict_graph import ConflictGraph
from relpy.logic.circuit.gates import AtLeast, Iteration, Recursion, Sum
from relpy.logic.circuit.literals import (
    FALSE,
    Literal,
    gate_of,
    is_constant,
    is_negative,
    literal_of,
    negation,
)
from relpy.solvers.budget import Budget, OutOfBudget

Atom = NewType("Atom", int)
"""An `Atom` is a literal of clingo's program: a positive number, or its negative."""
Model = Any
# The equivalence preprocessing of clingo 5.8 loses all the models of some programs.
_OPTIONS = ("--models=0", "--eq=0")


def opposite(atom: Atom) -> Atom:
    """Gives the default negation of a literal of clingo's program."""
    return Atom(-atom)


class Program:
    """Holds a ground program, which can grow between calls of `models`.

    A literal of the circuit gets its atom when it is first needed. The caller must require `root`,
    since sums are simplified on that assumption. Gates for which `is_free` holds get a choice rule
    instead of their definition.
    """

    def __init__(
        self, circuit: Circuit, root: Literal, is_free: Callable[[int], bool] = lambda _: False
    ) -> None:
        self.control = clingo.Control(_OPTIONS, logger=lambda *_: None)
        self._settings: Any = self.control.configuration
        self._circuit = circuit
        self._root = root
        self._is_free = is_free
        self._atoms: dict[Literal, Atom] = {}
        self._supports: dict[Literal, Atom] = {}
        self._undefined: list[tuple[Atom, Literal, bool]] = []
        """These atoms still need rules. The flag says whether one comes from `_support`."""
        self._backend: Any = None
        self._is_cyclic, self._recursions_marked = bytearray(), 0
        self._optimisation, self._conflict_limit = ("", ""), ""
        self._size = 0
        """Counts the literals in the rules."""

    @contextmanager
    def rules(self, budget: Budget | None = None) -> Iterator[Any]:
        """Opens clingo's backend, and defines all the new atoms when the block ends.

        The other methods that add rules must be called within this block.
        """
        self._is_cyclic += bytes(len(self._circuit.gates) - len(self._is_cyclic))
        for recursion in self._circuit.recursions[self._recursions_marked :]:
            self._is_cyclic[recursion.first : recursion.last + 1] = b"\1" * (
                recursion.last + 1 - recursion.first
            )
        self._recursions_marked = len(self._circuit.recursions)
        with self.control.backend() as self._backend:
            yield self._backend
            while self._undefined:
                for _ in range(min(len(self._undefined), thresholds.RULES_AT_ONCE)):
                    self._define(*self._undefined.pop())
                if budget and self._undefined:
                    budget.check()

    @property
    def is_complete(self) -> bool:
        """Tells whether all atoms are defined. They may not be if the budget ran out in `rules`."""
        return not self._undefined

    def atom(self, literal: Literal) -> Atom:
        """Gives the atom of a literal of the circuit, and creates it if necessary."""
        if literal not in self._atoms:
            atom, plain = self._backend.add_atom(), literal_of(gate_of(literal))
            self._atoms[plain], self._atoms[negation(plain)] = atom, opposite(atom)
            if plain != FALSE:
                self._undefined.append((atom, plain, False))
        return self._atoms[literal]

    def has_atoms(self, literals: Iterable[Literal]) -> bool:
        """Tells whether all the literals have atoms already."""
        return all(map(self._atoms.__contains__, literals))

    def atoms(self, literals: Iterable[Literal]) -> list[Atom]:
        """Gives the atoms of the literals, and counts them towards the size of the program."""
        known = self._atoms.get
        atoms = [known(literal) or self.atom(literal) for literal in literals]
        self._size += len(atoms)
        return atoms

    def require(self, literal: Literal) -> None:
        """Adds integrity constraints that force the literal to hold."""
        for part in self._circuit.conjuncts(literal):
            self._backend.add_rule([], self.atoms(self._circuit.conjuncts(negation(part))))

    def prefer(self, literal: Literal) -> None:
        """Makes clingo decide the literal first, and make it true.

        The preferred literals that hold in a model are then maximal by inclusion.
        """
        self._settings.solver.heuristic = "Domain"
        atom = self.atom(literal)
        sign = clingo.HeuristicType.True_ if atom > 0 else clingo.HeuristicType.False_
        self._backend.add_heuristic(abs(atom), sign, 1, 1, [])

    def keep_to_preferences(self) -> None:
        """Restricts enumeration to the models to which no preferred literal can be added."""
        self._settings.solve.enum_mode = "domRec"

    def weighted(self, summands: Sum) -> tuple[dict[Literal, int], int]:
        """Rewrites the sum as positive weights of literals, and a constant.

        Mutually exclusive inputs of equal weight are replaced by their disjunction.
        """
        plain, constant = self._circuit.pseudo_boolean(summands)
        by_weight = defaultdict[int, list[Literal]](list)
        for literal, weight in plain.items():
            by_weight[weight].append(literal)
        weights = defaultdict[Literal, int](int)
        for weight, literals in by_weight.items():
            for clique in self._conflict_graph.partition(literals):
                weights[self._circuit.any_of(clique)] += weight
        return weights, constant

    @cached_property
    def _conflict_graph(self) -> ConflictGraph:
        return ConflictGraph(self._circuit, self._root)

    def _support(self, literal: Literal, is_cyclic: bool = False) -> Atom:
        """Gives the atom that stands for the literal in the body of a recursive rule.

        Default negation would hide a positive cycle, so within a recursion each polarity of a gate
        has a separate atom.
        """
        node = gate_of(literal)
        is_cyclic = is_cyclic or (node < len(self._is_cyclic) and self._is_cyclic[node] == 1)
        is_defined = isinstance(self._circuit.gates[node], tuple | AtLeast)
        if not (is_cyclic and is_defined) or is_constant(literal) or self._is_free(node):
            return self.atom(literal)
        if literal not in self._supports:
            self._supports[literal] = self._backend.add_atom()
            self._undefined.append((self._supports[literal], literal, True))
        return self._supports[literal]

    def _define(self, atom: Atom, literal: Literal, is_support: bool) -> None:
        backend, node = self._backend, gate_of(literal)
        gate = None if self._is_free(node) else self._circuit.gates[node]
        if isinstance(gate, tuple) and not is_support:
            backend.add_rule([atom], self.atoms(gate))
        elif isinstance(gate, tuple):
            bodies = [(negation(child),) for child in gate] if is_negative(literal) else [gate]
            for body in bodies:
                backend.add_rule([atom], list(map(self._support, body)))
            self._size += len(gate)
        elif isinstance(gate, AtLeast):
            summands, bound = self._circuit.inequality(literal)
            weights, constant = self.weighted(summands)
            atoms = [self._support(p, True) for p in weights] if is_support else self.atoms(weights)
            terms = list(zip(atoms, weights.values(), strict=True))
            backend.add_weight_rule([atom], bound - constant, terms)
        elif isinstance(gate, Recursion):
            backend.add_rule([atom], [self._support(gate.body_of(node))])
        else:
            assert not isinstance(gate, Iteration), "a loop is unrolled before it gets here"
            backend.add_rule([atom], [], True)

    def models(
        self,
        assumptions: Sequence[Atom],
        budget: Budget,
        conflicts: float = inf,
        on_wait: Callable[[], None] = lambda: None,
        **callbacks: Any,
    ) -> Generator[Model, None, None]:
        """Yields the models under the assumptions. Each is valid only until the next.

        It raises OutOfBudget when the budget runs out, or after `conflicts` conflicts. The
        `callbacks` go to clingo and run in its thread; `on_wait` runs in this one.
        """
        is_brief = conflicts < inf  # A thread would cost more than such a search.
        options = {"yield_": True, "async_": not is_brief, **callbacks}
        with (
            self._limited(budget, conflicts),
            _cancelled_at_exit(self.control.solve(assumptions, **options)) as handle,
        ):
            while True:
                handle.resume()
                if not is_brief:
                    _wait(handle, budget, on_wait)
                if (model := handle.model()) is None:
                    break
                yield model
            if not handle.get().exhausted:
                raise OutOfBudget

    def count(self, budget: Budget) -> int:
        """Counts the models, or only the optimal ones if clingo is optimising."""
        most = budget.left / thresholds.WORK_PER_MODEL
        if self._settings.solve.enum_mode == "domRec":
            most = min(most, (budget.work_left / thresholds.WORK_PER_PAIR_OF_MODELS) ** 0.5)
        self._settings.solve.models = max(int(most), 0) + 1 if most < 1 << 30 else 0
        with self._limited(budget, inf), _solve_without_callbacks(self.control) as handle:
            _wait(handle, budget)
            if not handle.get().exhausted:
                raise OutOfBudget
        self._settings.solve.models = 0
        found = self.control.statistics["summary"]["models"]
        return int(found["optimal"] or found["enumerated"])

    def optimise_by(self, strategy: str, mode: str) -> None:
        """Sets clingo's options `opt_strategy` and `opt_mode`."""
        if self._optimisation != (strategy, mode):
            self._optimisation = strategy, mode
            self._settings.solver.opt_strategy, self._settings.solve.opt_mode = strategy, mode

    @contextmanager
    def _limited(self, budget: Budget, conflicts: float) -> Iterator[None]:
        """Limits the enclosed search to the conflicts that the budget allows, and charges them."""
        budget.check()
        rate = (
            thresholds.WORK_PER_CONFLICT + self._size**0.5 * thresholds.WORK_PER_CONFLICT_AND_ROOT
        )
        conflicts = min(conflicts, budget.work_left / rate + 1)
        limit = str(int(conflicts)) if conflicts < 1 << 31 else "umax"
        if limit != self._conflict_limit:
            self._conflict_limit = self._settings.solve.solve_limit = limit
        try:
            yield
        finally:
            if budget.work_left < inf:
                budget.note(rate * self.control.statistics["solving"]["solvers"]["conflicts"])


_open_searches: set[Any] = set()


@contextmanager
def _cancelled_at_exit(handle: Any) -> Iterator[Any]:
    """Makes sure that the search is cancelled when Python exits.

    A caller may stop halfway through the models. If clingo's thread is still waiting when Python
    shuts down, it aborts the process.
    """
    _open_searches.add(handle)
    try:
        with handle:
            yield handle
    finally:
        _open_searches.discard(handle)


@atexit.register
def _cancel_open_searches() -> None:
    for handle in list(_open_searches):
        handle.cancel()


def _solve_without_callbacks(control: Any) -> Any:
    """Starts a search that never calls back into Python.

    `Control.solve` takes the GIL for each model, and so would wait while a BDD is being built.
    """
    try:
        api: Any = import_module("clingo._internal")
        lib, null = api._lib, api._ffi.NULL
        arguments = control._rep, lib.clingo_solve_mode_async, null, 0, null, null
        handle = api._c_call("clingo_solve_handle_t*", lib.clingo_control_solve, *arguments)
    except (ImportError, AttributeError):
        return control.solve(async_=True)
    return clingo.SolveHandle(handle, None)  # type: ignore[no-untyped-call]


def _wait(handle: Any, budget: Budget, on_wait: Callable[[], None] = lambda: None) -> None:
    """Waits for clingo in short intervals, so that Ctrl-C and the budget can stop it."""
    while not handle.wait(thresholds.POLL_SECONDS):
        on_wait()
        budget.check()
