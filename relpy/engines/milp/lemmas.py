"""Circuits of long inequalities: clingo proposes which of them hold, and HiGHS tests that.

A big-M flag for each "or" would leave the relaxation saying almost nothing. Instead, from the best
point without any row, the inequality that the proposal needs and the point misses most is added,
again and again. Once the bound is too low, the duals name the few rows that are to blame, and
clingo learns never to propose them together. That closes every case that fails for this reason.
The bound that is asked for starts at the top and sinks, since short lemmas come from tight bounds.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relpy.algebra.values import Bits
from relpy.engines.asp.program import Program
from relpy.engines.groups import Groups
from relpy.engines.milp.atoms import Atoms
from relpy.engines.milp.bottleneck import Bottleneck
from relpy.engines.milp.highs import TOLERANCE, Reals
from relpy.engines.milp.relaxation import Proof, Relaxation, Row
from relpy.engines.milp.rounding import integer_optimum
from relpy.engines.search import Found, Query, Search
from relpy.logic.circuits import Problem, added, scaled

_Key = tuple[int, bytes]
_FIRST_DIVE = 100
_SECONDS_PER_CHECK = 0.0005


class _Lemma(NamedTuple):
    """Where all the literals hold, the objective is at most the bound."""

    literals: tuple[int, ...]
    bound: int


class Lemmas(Search):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, Groups.within(problem))
        self._stated = 0

    def relaxed(self, query: Query) -> Found | None:
        problem = self.problem.requiring(*self.required)
        if self._stated < len(self.required):
            self._stated = len(self.required)
            self._finer = Groups.within(problem)
            self._atoms = Atoms(problem, self._finer)
        if len(self._finer) > len(self.groups):
            # What is required later may split groups. A bound then holds for them together.
            problem = problem.requiring(*self._bounds(query))
            self._finer = Groups.within(problem)
            self._atoms, self._stated = Atoms(problem, self._finer), 0
            query = replace(query, lower=0 * self._finer.sizes, upper=self._finer.sizes)
        else:
            order = np.zeros(len(self._finer), np.int64)
            order[self._finer.of_class] = self.groups.of_class
            query = replace(query, lower=query.lower[order], upper=query.upper[order])
        return _Descent(self, problem, self._atoms, query).run()

    def _bounds(self, query: Query) -> Iterator[int]:
        for group in np.flatnonzero((query.lower > 0) | (query.upper < self.groups.sizes)).tolist():
            taken = self.groups.taken_of(self.circuit, [group])
            yield self.circuit.at_least(taken, int(query.lower[group]))
            yield self.circuit.at_least(taken, int(query.upper[group]) + 1) ^ 1


class _Descent:
    """One query. To clingo it is a propagator, which is asked about each complete proposal."""

    def __init__(self, search: Lemmas, problem: Problem, atoms: Atoms, query: Query) -> None:
        self._search, self._problem, self._atoms, self._query = search, problem, atoms, query
        is_free = set(atoms.nodes).__contains__
        self._program = Program(problem.circuit, 1, is_free)
        self._watched = [*atoms.nodes, *dict.fromkeys([*atoms.free, *search.free]), *atoms.shared]
        with self._program.rules() as rules:
            self._program.require(problem.root)
            self._program.atoms(2 * node for node in self._watched)
            for literals in atoms.axioms():
                rules.add_rule([], self._program.atoms(literals))
        self._program.control.register_propagator(self)  # type: ignore[arg-type]
        shared = [2 * node for node in atoms.shared]
        self._costs = Bottleneck(problem.circuit, [problem.root, *shared], atoms.nodes + atoms.free)
        self._roots = self._costs.positions([problem.root, *shared])
        self._ties = 1 + np.arange(2 * len(atoms.nodes)) * 1e-12
        self._has_fixed_costs = not atoms.context(problem.objective)
        self._relaxation = Relaxation[_Key](
            atoms.row(problem.objective).weights, query.lower, query.upper
        )
        self._lemmas: list[_Lemma] = []
        self._pending: list[tuple[int, ...]] = []
        self._met: set[tuple[int, bytes]] = set()
        self._best: Found | None = None
        self._above = self._floor = query.above
        self._ceiling = problem.circuit.span(problem.objective)[1]
        self._checks, self._next_dive = 0, _FIRST_DIVE

    def run(self) -> Found | None:
        top, gap = self._ceiling, 1
        while self._above < self._ceiling:
            self._floor = max(top - gap, self._above)
            self._search.report(self._query, self._best, self._ceiling)
            self._refute()
            self._ceiling, gap = self._floor, 2 * gap + 1
        return self._best

    def _refute(self) -> None:
        """Goes on until no set is above the floor, which rises with each that is found."""
        self._pending, self._met = [], set()
        program = self._program
        with program.rules() as rules:
            stage = rules.add_atom()
            rules.add_rule([stage], [], True)
            known = [lemma.literals for lemma in self._lemmas if lemma.bound <= self._floor]
            self._hopeless = self._far(~self._atoms.has_context)
            for literals in [*known, *([self._literal(p)] for p in self._hopeless)]:
                rules.add_rule([], [stage, *program.atoms(literals)])
        with program.control.solve([stage], yield_=True) as handle:
            handle.model()  # There is one only if a set has reached the ceiling.
        with program.rules() as rules:
            rules.add_rule([], [stage])

    def _far(self, among: Bits) -> list[int]:
        """The literals that so many members would have to change for that it costs too much."""
        relaxation = self._relaxation
        if not (self._has_fixed_costs and among.any()):
            return []
        ideal, price = relaxation.ideal(), int(np.abs(relaxation.costs).min())
        # Whole numbers far below 2^53, so the floats are exact.
        changes = np.ceil(self._atoms.missing(ideal) / np.maximum(self._atoms.steepest(), 1))
        far = (
            (changes > 0)
            & (relaxation.costs @ ideal - changes * price <= self._floor)
            & (price > 0)
        )
        return np.flatnonzero(far & among.repeat(2)).tolist()

    def _literal(self, own: int) -> int:
        return 2 * self._atoms.nodes[own >> 1] + (own & 1)

    def init(self, init: Any) -> None:
        atoms = self._program.atoms(2 * node for node in self._watched)
        self._solver_literals = list(map(init.solver_literal, atoms))
        self._of_node = dict(zip(self._watched, self._solver_literals, strict=True))
        self._truth = np.zeros(len(atoms), np.bool_)
        self._truth[[p >> 1 for p in self._hopeless if p & 1]] = True
        self._open = np.setdiff1d(np.arange(len(atoms)), np.array(self._hopeless, np.int64) >> 1)
        self._open_literals = [self._solver_literals[k] for k in self._open.tolist()]

    def check(self, control: Any) -> None:
        self._query.deadline.check(_SECONDS_PER_CHECK)
        if not self._flush(control):
            return
        self._truth[self._open] = list(map(control.assignment.is_true, self._open_literals))
        atoms = self._atoms
        changed = atoms.assume(self._truth[len(self._truth) - len(atoms.shared) :])
        if new := [count for count, key in changed if (count, key) not in self._met]:
            self._met.update(changed)
            for own in self._far(atoms.using(new)):
                context = map(atoms.assumed, atoms.context(atoms.inequality(own)[0]))
                self._pending.append((self._literal(own), *context))
            if not self._flush(control):
                return
        lemma = self._test()
        if self._above < self._ceiling:
            self._lemmas.append(lemma)
            self._pending.append(lemma.literals)
            self._flush(control)

    def _flush(self, control: Any) -> bool:
        """False as soon as a lemma contradicts the proposal."""
        while self._pending:
            clause = [self._of_node[p >> 1] * (1 if p & 1 else -1) for p in self._pending.pop()]
            if not control.add_clause(clause, tag=True, lock=True):
                return False
        return True

    def _test(self) -> _Lemma:
        """Finds the best set of the proposal, as far as that matters, and why none is better."""
        atoms, relaxation = self._atoms, self._relaxation
        objective = atoms.row(self._problem.objective)
        relaxation.set_costs(objective.weights)
        floor = self._above if self._is_diving() else self._floor
        rows: dict[_Key, Row] = {}
        point, is_whole = relaxation.ideal(), True
        proof = Proof[_Key]({}, 1, relaxation.bound(objective.weights, 0, 1))
        while proof.bound - objective.bound > floor:
            if (worst := self._worst(point)) is not None:
                rows[atoms.key(worst)] = atoms.row(*atoms.inequality(worst))
                solved, is_whole = relaxation.solve(rows), False
                proof = relaxation.proof()
                if solved is None:
                    break
                point = solved
            elif is_whole:
                self._record(point)
                floor = self._floor
                break
            elif (
                solved := integer_optimum(relaxation, rows.values(), point, floor + objective.bound)
            ) is None:
                break
            else:
                point, is_whole = solved, True
        if proof.bound - objective.bound > floor:  # Only HiGHS's search in integers shows it.
            return _Lemma(self._blamed([own for own, _ in rows], self._context(rows)), floor)
        return self._generalised(proof)

    def _is_diving(self) -> bool:
        """Now and then any better set is welcome, so that a run that is stopped has one to show."""
        self._checks += 1
        if self._checks == self._next_dive * 5 // 4:
            self._next_dive *= 3
        return self._checks >= self._next_dive

    def _worst(self, point: Reals) -> int | None:
        """The literal that the point misses most, on the best way through the proposal."""
        atoms, truth = self._atoms, self._truth
        missing = atoms.missing(point)
        leaves = len(atoms.nodes) + len(atoms.free)
        costs = np.where(np.stack([truth[:leaves], ~truth[:leaves]], axis=1).ravel(), 0.0, np.inf)
        own = costs[: len(missing)]
        own[:] = np.where(missing > TOLERANCE, own + missing * self._ties, 0)
        roots = self._roots + np.append(0, ~truth[len(truth) - len(atoms.shared) :])
        worst = self._costs.costs(costs)[roots].max()
        return int(np.argmax(own == worst)) if worst > 0 else None

    def _record(self, point: Reals) -> None:
        search = self._search
        truth = dict(zip(self._watched, self._truth.tolist(), strict=True))
        chosen = self._atoms.groups.last_members(np.rint(point).astype(np.int64))
        self._best = search.checked(chosen, {node: truth[node] for node in search.free})
        self._above = self._best.value
        self._floor = max(self._floor, self._above)
        search.report(self._query, self._best, self._ceiling)

    def _context(self, keys: Iterable[_Key]) -> list[int]:
        sums = [self._problem.objective, *(self._atoms.inequality(own)[0] for own, _ in keys)]
        return sorted({bit for summands in sums for bit in self._atoms.context(summands)})

    def _blamed(self, own: Iterable[int], context: Iterable[int]) -> tuple[int, ...]:
        return (*map(self._literal, own), *map(self._atoms.assumed, context))

    def _generalised(self, proof: Proof[_Key]) -> _Lemma:
        """Without the shared gates that the same multipliers can do without."""
        atoms = self._atoms
        inequalities = [(atoms.inequality(own), y) for (own, _), y in proof.multipliers.items()]
        terms = [
            scaled(self._problem.objective, proof.scale),
            *(scaled(s, y) for (s, _), y in inequalities),
        ]
        summands = added(term for own in terms for term in own)
        total = sum(y * bound for (_, bound), y in inequalities)

        def bound(unknown: list[int]) -> int:
            row = atoms.row(summands, total, unknown)
            return self._relaxation.bound(row.weights, -row.bound, proof.scale)

        context, unknown, least = atoms.context(summands), list[int](), bound([])
        for bit in context:
            if (weaker := bound([*unknown, bit])) <= self._floor:
                unknown, least = [*unknown, bit], weaker
        needed = [bit for bit in context if bit not in unknown]
        return _Lemma(self._blamed((own for own, _ in proof.multipliers), needed), least)
