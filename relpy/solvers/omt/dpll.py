"""Answers one query by lazy DPLL(T) with an objective.

A big-M flag for each "or" would make the linear relaxation very weak. Instead, clingo assigns
the inequalities, and each assignment is checked by row generation: from the best point without any
row, the inequality that the assignment needs and the point violates most is added, again and again.
Once the bound is too low, the duals name the few rows that are to blame, and clingo learns never to
assign them together. That closes every assignment that fails for this reason.

To maximise x + y in [0, 9] x [0, 9] where `x <= 2 or y <= 3`, above a trial bound of 11:

    clingo assigns x <= 2     the best point is (2, 9): 11, too low. Lemma: not x <= 2.
    clingo assigns y <= 3     the best point is (9, 3): 12, the incumbent, and the new trial bound.
                              Lemma: not y <= 3. No assignment is left, so 12 is optimal.

See Nieuwenhuis, Oliveras, Tinelli: Solving SAT and SAT Modulo Theories, 2006.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relpy import thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit.literals import Literal
from relpy.logic.circuit.problem import Problem
from relpy.solvers.backend import Outcome, Progress, Solution
from relpy.solvers.budget import Budget
from relpy.solvers.linear.atoms import AtomLiteral, Atoms
from relpy.solvers.milp.certificates import Box
from relpy.solvers.milp.highs import Reals
from relpy.solvers.milp.relaxation import Relaxation
from relpy.solvers.milp.rounding import integer_optimum, is_at_most, is_whole
from relpy.solvers.omt.abstraction import Abstraction
from relpy.solvers.omt.axioms import Nogood
from relpy.solvers.omt.bounds import Bounds
from relpy.solvers.omt.constraints import Constraints
from relpy.solvers.omt.theory import Lemma, Theory


class _UncheckedBound(NamedTuple):
    """Records HiGHS's unchecked result that no integer point of a relaxation exceeds a bound."""

    relaxation: Relaxation
    bound: int
    constant: int
    """This is the constant term of the objective, which the relaxation leaves out."""


class Dives:
    """Schedules dives: runs of theory checks that accept any better set, even below the trial."""

    def __init__(self) -> None:
        self._checks, self._next = 0, thresholds.FIRST_DIVE

    def is_due(self) -> bool:
        """Counts one theory check, and tells whether it belongs to a dive."""
        self._checks += 1
        if self._checks == self._next * 5 // 4:
            self._next *= 3
        return self._checks >= self._next


class Dpll:
    """Searches the box for the best set whose objective is greater than `above`."""

    def __init__(
        self, problem: Problem, atoms: Atoms, free: Sequence[int], box: Box, above: int
    ) -> None:
        """Prepares the search. A solution will include the values of the `free` gates."""
        self._objective, self._atoms = problem.objective, atoms
        self._free = list(dict.fromkeys([*atoms.free, *free]))
        self._bounds = Bounds(above, problem.circuit.span(problem.objective)[1])
        self._theory = Theory(problem.objective, atoms, box)
        self._constraints = Constraints(problem, atoms, bool(self._free))
        self._abstraction = Abstraction(problem.circuit, atoms, self._free)
        self._abstraction.require(self._constraints.required)
        self._dives = Dives()
        self._lemmas: list[Lemma] = []
        self._unchecked_bounds: list[_UncheckedBound] = []
        self._seen_contexts: set[tuple[int, bytes]] = set()
        self._violated: Literal | None = None
        """This lazy constraint has to be required before the search goes on."""

    def run(self, budget: Budget, report: Progress) -> Outcome:
        """Searches until the bounds meet. After OutOfBudget it can be run again with its lemmas."""
        bounds = self._bounds
        while not bounds.is_closed:
            bounds.start_trial()
            report(bounds.so_far)
            self._refute_trial(budget, report)
            bounds.refuted(bounds.trial, self._is_checked(bounds.trial))
        return bounds.final

    def _is_checked(self, trial: int) -> bool:
        """Checks in integers the bounds from HiGHS that this trial may have used."""
        used = (entry for entry in self._unchecked_bounds if entry.bound <= trial)
        return all(is_at_most(entry.relaxation, trial - entry.constant) for entry in used)

    def _refute_trial(self, budget: Budget, report: Progress) -> None:
        """Searches until no set is above the trial bound, which rises with each set found."""
        abstraction, atoms, stated = self._abstraction, self._atoms, 0
        abstraction.retract()
        while True:
            trial = self._bounds.trial
            far = self._theory.out_of_reach(abstraction.relevant_atoms & ~atoms.is_gated, trial)
            known = [lemma.literals for lemma in self._lemmas[stated:] if lemma.bound <= trial]
            abstraction.exclude([*known, *((atoms.in_circuit(literal),) for literal in far)])
            stated, self._violated = len(self._lemmas), None
            abstraction.search(lambda: self._conflicts(budget, report), list(far))
            if self._violated is None:
                return
            self._constraints.require([self._violated])
            abstraction.require([self._violated])

    def _conflicts(self, budget: Budget, report: Progress) -> list[Nogood]:
        """Gives the conflicts of the current assignment. An empty list ends the search."""
        if self._violated is not None or self._bounds.is_closed:
            return []
        budget.charge(thresholds.WORK_PER_SEARCH)
        lemmas = self._take_up_context() or self._check(budget, report)
        self._lemmas += lemmas
        return [lemma.literals for lemma in lemmas]

    def _take_up_context(self) -> list[Lemma]:
        """Assumes the current context, and gives lemmas by theory propagation.

        Only the counts whose context is new are examined.
        """
        changed = self._atoms.assume(self._abstraction.context_values)
        new = [slot for slot, key in changed if (slot, key) not in self._seen_contexts]
        self._seen_contexts.update(changed)
        far = self._theory.out_of_reach(self._atoms.reading(new), self._bounds.trial) if new else {}
        return [self._theory.lemma([literal], bound) for literal, bound in far.items()]

    def _check(self, budget: Budget, report: Progress) -> list[Lemma]:
        """Optimises under the assignment as far as needed, and explains why no set is better."""
        atoms, bounds, abstraction = self._atoms, self._bounds, self._abstraction
        leaves = abstraction.leaf_values(len(atoms.nodes) + len(atoms.free))
        most_violated = self._constraints.separation(leaves, abstraction.context_values)
        constant = -atoms.row(self._objective).bound
        is_diving = self._dives.is_due() and not self._constraints.lazy
        cutoff = bounds.primal if is_diving else bounds.trial
        rows: list[AtomLiteral] = []
        while True:
            relaxation, (totals, certificate) = self._theory.solve(rows)
            if totals is None or certificate.bound + constant <= cutoff:
                break
            if (row := most_violated(point := relaxation.disaggregated(totals))) is not None:
                rows.append(row)
                continue
            if bounds.accepts_fractions and not is_diving and not is_whole(totals):
                if not self._keeps_lazy_constraints(point):
                    return []
                bounds.raise_trial(cutoff := certificate.bound + constant)
                break
            whole = integer_optimum(relaxation, totals, certificate, cutoff - constant, budget)
            if whole is None:
                break
            if (row := most_violated(taken := relaxation.disaggregated_whole(whole))) is not None:
                rows.append(row)
                continue
            if not self._keeps_lazy_constraints(taken):
                return []
            self._improve(taken, report)
            cutoff = bounds.trial
            break
        if certificate.bound + constant > cutoff:
            self._unchecked_bounds.append(_UncheckedBound(relaxation, cutoff, constant))
            return [self._theory.lemma(rows, cutoff)]
        return [self._theory.explanation(rows, certificate, bounds.trial)]

    def _keeps_lazy_constraints(self, point: Reals | Integers) -> bool:
        self._violated = self._constraints.most_violated_lazy(point)
        return self._violated is None

    def _improve(self, taken: Integers, report: Progress) -> None:
        weights, bound = self._atoms.row(self._objective)
        chosen, free = (
            self._atoms.groups.last_members(taken),
            self._abstraction.values_of(self._free),
        )
        self._bounds.improve(Solution(chosen, int(np.dot(weights, taken)) - bound, free))
        report(self._bounds.so_far)
