"""Circuits of long inequalities: clingo proposes which of them hold, and HiGHS tests that.

A big-M flag for each "or" would leave the relaxation saying almost nothing. Instead, from the best
point without any row, the inequality that the proposal needs and the point misses most is added,
again and again. Once the bound is too low, the duals name the few rows that are to blame, and
clingo learns never to propose them together. That closes every case that fails for this reason.
The bound that is asked for starts at the top and sinks, since short lemmas come from tight bounds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from relpy.algebra.values import Bits, Integers
from relpy.engines.cegar import Found, Query, Search
from relpy.engines.linear.atoms import Atoms
from relpy.engines.linear.violation import Bottleneck
from relpy.engines.milp.highs import TOLERANCE, Linear
from relpy.engines.milp.relaxation import Box, Outcome, Proof, Relaxation, Row
from relpy.engines.milp.rounding import integer_optimum, is_at_most, is_whole
from relpy.engines.omt.abstraction import Proposals
from relpy.logic.circuit.circuit import Problem, added, scaled
from relpy.logic.circuit.groups import Groups

_Key = tuple[int, bytes]
"""A literal, and the values of the shared gates that its row depends on."""
_REMEMBERED_CELLS = 1 << 20
_FEW_ATOMS = 300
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
    """One query. Of many conjuncts, only those are required that some best point has broken."""

    def __init__(self, search: Lemmas, problem: Problem, atoms: Atoms, query: Query) -> None:
        self._search, self._problem, self._atoms, self._query = search, problem, atoms, query
        free = list(dict.fromkeys([*atoms.free, *search.free]))
        self._proposals = Proposals(problem.circuit, atoms, [*free, *atoms.shared])
        self._box, self._linear = Box(query.lower, query.upper), Linear()
        self._unconstrained = Relaxation.of(
            atoms.row(problem.objective).weights, self._box, self._linear
        )
        self._case = lru_cache(_REMEMBERED_CELLS // (len(atoms.groups) + 1000) + 32)(self._solved)
        self._has_fixed_costs = not atoms.context(problem.objective)
        self._ties = 1 + np.arange(2 * len(atoms.nodes)) * 1e-12
        self._lemmas: list[_Lemma] = []
        self._unchecked: list[tuple[Relaxation, int, int]] = []
        self._met: set[tuple[int, bytes]] = set()
        self._best: Found | None = None
        self._above = self._floor = query.above
        self._ceiling = problem.circuit.span(problem.objective)[1]
        self._allows_fractions = True
        """Whole members are dear to find, so at first a fractional point raises the floor too."""
        self._checks, self._next_dive = 0, _FIRST_DIVE
        self._waiting = problem.circuit.conjuncts(problem.root)
        self._required: list[int] = []
        self._broken: int | None = None
        is_lazy = len(atoms.nodes) > _FEW_ATOMS and not (free or atoms.shared)
        self._require([] if is_lazy else self._waiting)

    def _require(self, conjuncts: list[int]) -> None:
        atoms = self._atoms
        self._proposals.require(conjuncts)
        self._required += conjuncts
        self._waiting = sorted(set(self._waiting).difference(conjuncts))
        roots = [*self._required, *(2 * node for node in atoms.shared)]
        self._costs = Bottleneck(self._problem.circuit, roots, atoms.nodes + atoms.free)
        self._roots = self._costs.positions(roots)

    def run(self) -> Found | None:
        top, gap = self._ceiling, 1
        while self._above < self._ceiling:
            self._floor = asked = max(top - gap, self._above)
            self._search.report(self._query, self._best, self._ceiling)
            self._refute()
            self._ceiling, gap = self._floor, 2 * gap + 1
            if self._allows_fractions and self._floor > asked:
                self._allows_fractions, top, gap = False, self._ceiling, 1
        self._search.is_exact = self._search.is_exact and all(
            is_at_most(relaxation, max(floor, self._above) + offset)
            for relaxation, floor, offset in self._unchecked
        )
        return self._best and self._search.checked(self._best.chosen, self._best.free)

    def _refute(self) -> None:
        """Goes on until no set is above the floor, which rises with each that is found."""
        proposals, stated = self._proposals, 0
        proposals.forget()
        while True:
            live = proposals.is_live[: len(self._atoms.nodes)]
            hopeless = [own for own, _ in self._far(live & ~self._atoms.has_context)]
            proposals.exclude(
                [
                    *(own for own, bound in self._lemmas[stated:] if bound <= self._floor),
                    *([self._literal(own)] for own in hopeless),
                ]
            )
            stated, self._broken = len(self._lemmas), None
            proposals.search(self._objections, hopeless)
            if self._broken is None:
                return
            self._require([self._broken])

    def _far(self, among: Bits) -> list[tuple[int, int]]:
        """The literals that too many members would have to change for, each with its bound."""
        relaxation = self._unconstrained
        price = int(np.abs(relaxation.matrix[0]).min())
        if not (self._has_fixed_costs and price and among.any()):
            return []
        ideal, proof = relaxation.solve()
        assert ideal is not None
        # Whole numbers far below 2^53, so the floats are exact.
        missing = self._atoms.missing(np.rint(relaxation.spread(ideal)))
        changes = np.ceil(missing / np.maximum(self._atoms.steepest(), 1)).astype(np.int64)
        bounds = proof.bound - changes * price
        far = np.flatnonzero((changes > 0) & (bounds <= self._floor) & among.repeat(2))
        return list(zip(far.tolist(), bounds[far].tolist(), strict=True))

    def _literal(self, own: int) -> int:
        return 2 * self._atoms.nodes[own >> 1] + (own & 1)

    def _objections(self) -> list[tuple[int, ...]]:
        self._query.deadline.check(_SECONDS_PER_CHECK)
        if self._broken is not None or self._above >= self._ceiling:
            return []
        atoms, truth = self._atoms, self._proposals.truth
        changed = atoms.assume(truth[len(truth) - len(atoms.shared) :])
        new = [count for count, key in changed if (count, key) not in self._met]
        self._met.update(changed)
        lemmas = [
            _Lemma(self._blamed([own], atoms.context(atoms.inequality(own)[0])), bound)
            for own, bound in (self._far(atoms.using(new)) if new else ())
        ] or self._test()
        self._lemmas += lemmas
        return [lemma.literals for lemma in lemmas]

    def _test(self) -> list[_Lemma]:
        """Finds the best set of the proposal, as far as that matters, and why none is better."""
        atoms = self._atoms
        costs, offset = atoms.row(self._problem.objective)
        floor = self._above if (is_diving := self._is_diving()) else self._floor
        worst, rows = self._worst_on_proposal(), list[int]()
        keys: tuple[_Key, ...] = ((-1, atoms.key(self._problem.objective)),)
        while True:
            relaxation, (totals, proof) = self._case(keys)
            if totals is None or proof.bound - offset <= floor:
                break
            if (own := worst(spread := relaxation.spread(totals))) is None:
                if self._allows_fractions and not is_diving and not is_whole(totals):
                    if self._keeps_the_rest(spread):
                        floor = self._floor = proof.bound - offset
                    break
                whole = integer_optimum(relaxation, totals, proof, floor + offset)
                if whole is None:
                    break
                point = relaxation.dealt(whole)
                if (own := worst(point)) is None:
                    if self._keeps_the_rest(point):
                        self._record(point, int(costs @ point) - offset)
                    floor = self._floor
                    break
            rows.append(own)
            keys = (*keys, (own, atoms.key(atoms.inequality(own)[0])))
        if self._broken is not None:
            return []
        if proof.bound - offset > floor:  # Only HiGHS's search in integers shows it.
            self._unchecked.append((relaxation, floor, offset))
            sums = [self._problem.objective, *(atoms.inequality(own)[0] for own in rows)]
            context = sorted({bit for summands in sums for bit in atoms.context(summands)})
            return [_Lemma(self._blamed(rows, context), floor)]
        return [self._generalised(rows, proof)]

    def _solved(self, keys: tuple[_Key, ...]) -> tuple[Relaxation, Outcome]:
        """Proposals share their first rows, so most cases have been solved before."""
        atoms = self._atoms
        if len(keys) > 1:
            row = atoms.row(*atoms.inequality(keys[-1][0]))
            relaxation = self._case(keys[:-1])[0].requiring(row)
        else:
            costs = atoms.row(self._problem.objective).weights
            relaxation = Relaxation.of(costs, self._box, self._linear)
        return relaxation, relaxation.solve()

    def _is_diving(self) -> bool:
        """Now and then any better set is welcome, so that a run that is stopped has one to show."""
        self._checks += 1
        if self._checks == self._next_dive * 5 // 4:
            self._next_dive *= 3
        return self._checks >= self._next_dive and not self._waiting

    def _worst_on_proposal(self) -> Callable[[Any], int | None]:
        """For a point, the literal that it misses most, on the best way through the proposal."""
        atoms, truth = self._atoms, self._proposals.truth
        leaves = truth[: len(atoms.nodes) + len(atoms.free)]
        barred = np.where(np.stack([leaves, ~leaves], axis=1).ravel(), 0.0, np.inf)
        roots = self._roots.copy()
        roots[len(self._required) :] += ~truth[len(truth) - len(atoms.shared) :]

        def worst(point: Any) -> int | None:
            missing, costs = atoms.missing(point), barred.copy()
            own = costs[: len(missing)]
            own[:] = np.where(missing > TOLERANCE, own + missing * self._ties, 0)
            cost = self._costs.costs(costs)[roots].max(initial=0)
            return int(np.argmax(own == cost)) if cost > 0 else None

        return worst

    @cached_property
    def _whole_circuit(self) -> Bottleneck:
        return Bottleneck(self._problem.circuit, [self._problem.root], self._atoms.nodes)

    def _keeps_the_rest(self, point: Any) -> bool:
        """Of the conjuncts that wait. If not, the one that it breaks most is noted."""
        if self._waiting:
            whole, missing = self._whole_circuit, self._atoms.missing(point)
            costs = whole.costs(np.where(missing > 1 - TOLERANCE, missing, 0))
            if (broken := costs[whole.positions(self._waiting)]).any():
                self._broken = self._waiting[int(broken.argmax())]
        return self._broken is None

    def _record(self, point: Integers, value: int) -> None:
        proposals = self._proposals
        truth = dict(zip(proposals.nodes.tolist(), proposals.truth.tolist(), strict=True))
        free = {node: truth[node] for node in self._search.free}
        self._best = Found(self._atoms.groups.last_members(point), value, free)
        self._above, self._floor = value, max(self._floor, value)
        self._search.report(self._query, self._best, self._ceiling)

    def _blamed(self, own: Iterable[int], context: Iterable[int]) -> tuple[int, ...]:
        return (*map(self._literal, own), *map(self._atoms.assumed, context))

    def _generalised(self, rows: list[int], proof: Proof) -> _Lemma:
        """Without the rows and the shared gates that the same multipliers can do without."""
        atoms = self._atoms
        used = {own: y for own, y in zip(rows, proof.multipliers, strict=True) if y}
        summands, total = list(scaled(self._problem.objective, proof.scale)), 0
        for own, y in used.items():
            inequality, bound = atoms.inequality(own)
            summands += scaled(inequality, y)
            total += y * bound

        def bound_of(row: Row) -> int:
            return self._box.bound(row.weights, -row.bound, proof.scale)

        row, needed = atoms.loosened(added(summands), total, lambda r: bound_of(r) <= self._floor)
        return _Lemma(self._blamed(used, needed), bound_of(row))
