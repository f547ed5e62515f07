"""The questions that can be asked of a circuit, put to the methods that `strategy` names."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from relpy.algebra.values import Bits
from relpy.engines import strategy
from relpy.engines.bdd.solver import BddSolver
from relpy.engines.cegar import Search
from relpy.engines.consequences import Questions
from relpy.engines.portfolio import Runner, race
from relpy.engines.settings import Deadline, Engine, GaveUp, Observer, Progress, ignore
from relpy.engines.solutions import Listed, Solutions, by_exhaustion, simulations
from relpy.engines.strategy import Method, Strategy
from relpy.logic.circuit.circuit import FALSE, NO_CLASS, TRUE, AtLeast, Problem, Some, scaled
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.subsumption import without_subsumed

T = TypeVar("T")

_REMEMBERED = 16
_THREADED = (Method.CLINGO, Method.HIGHS)


@dataclass(frozen=True)
class Optimum:
    value: int
    witness: Bits
    solutions: Solutions | None = None
    """The sets that reach the value, where the solver found them all anyway."""
    method: Method | None = None


_Verdict = tuple[Optimum | None, bool]
"""And whether it is exact."""


class Solver:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.is_exact = True
        """False once a result rests on floating-point bounds that were not checked in integers."""
        self._optima: dict[Problem, Optimum | None] = {}

    def forget(self) -> None:
        self.is_exact, self._optima = True, {}

    @property
    def was_used(self) -> bool:
        return bool(self._optima)

    def knows(self, problem: Problem) -> bool:
        return problem in self._optima

    def optimum(
        self, problem: Problem, observe: Observer = ignore, deadline: Deadline | None = None
    ) -> Optimum | None:
        """Proven, or None if no set satisfies the circuit."""
        if problem not in self._optima:
            found = (
                None
                if problem.root == FALSE
                else self._solve(without_subsumed(problem), observe, deadline or Deadline())
            )
            if len(self._optima) >= _REMEMBERED:
                del self._optima[next(iter(self._optima))]
            self._optima[problem] = found
        return self._optima[problem]

    def _solve(self, problem: Problem, observe: Observer, deadline: Deadline) -> Optimum | None:
        circuit, known = (
            problem.circuit,
            Progress(None, 0, problem.circuit.span(problem.objective)[1]),
        )
        if not (circuit.has_choices and problem.gates(Some)):
            # Often all the members that help will do; and often none of them, as a start.
            classes, literals, weights = circuit.flat(problem.objective)
            helps = np.isin(circuit.class_of, classes[(weights > 0) & (literals == TRUE)])
            simulation = Simulation(circuit, np.array([helps, ~helps]))
            values, holds = (
                simulation.total(problem.objective).tolist(),
                simulation.holds(problem.root),
            )
            for k in np.flatnonzero(holds):
                if values[k] == known.bound:
                    return Optimum(values[k], simulation.sets[k])
                known = Progress(simulation.sets[k], values[k], known.bound)

        def report(event: object) -> None:
            if isinstance(event, Progress) and event.best is None:
                event = Progress(known.best, known.value, event.bound)
            observe(event)

        def work(method: Method, deadline: Deadline, observe: Observer) -> _Verdict:
            if method in (Method.EXHAUSTION, Method.BDD):
                all_ = (
                    by_exhaustion(problem)
                    if method is Method.EXHAUSTION
                    else BddSolver(problem, deadline).optimal(observe)
                )
                is_whole = method is Method.EXHAUSTION or bool(problem.objective)
                if all_ is None:
                    return None, True
                return Optimum(all_[0], next(all_[1].sets()), all_[1] if is_whole else None), True
            search = _search(problem, method)
            found = search.best(search.query(deadline, observe))
            best = Optimum(found.value, found.chosen, None, method) if found else None
            return best, search.is_exact

        report(known)
        best, is_exact = _run(strategy.for_optimum(problem, self.engine), work, deadline, report)
        self.is_exact &= is_exact
        return best

    def layer(self, problem: Problem, *, solving: bool) -> tuple[Problem, Optimum | None] | None:
        """The same sets as the optimal ones of a simpler problem, with its optimum.

        That is found where the circuit demands a sum that the rest of it can only just reach. It
        takes an optimum that is known already; or, if `solving`, one of the size of the set.
        """
        circuit = problem.circuit
        parts = circuit.conjuncts(problem.root)
        demands = {
            p: circuit.inequality(p) for p in parts if isinstance(circuit.gates[p >> 1], AtLeast)
        }
        for known in [p for p in self._optima if p.circuit is circuit and p.objective][::-1]:
            best, own = self._optima[known], set(circuit.conjuncts(known.root))
            if best and own | {circuit.at_least(known.objective, best.value)} - {TRUE} == set(
                parts
            ):
                return known, best
        for literal, (summands, bound) in demands.items() if solving else ():
            if summands in (circuit.size, scaled(circuit.size, -1)):
                rest = Problem(circuit, circuit.all_of(p for p in parts if p != literal), summands)
                if (best := self.optimum(rest)) is None or best.value <= bound:
                    return rest, best if best and best.value == bound else None
        return None

    def solutions(self, problem: Problem, best: Optimum, deadline: Deadline) -> Solutions:
        """All that reach the optimum. Raises GaveUp past the deadline."""
        value = best.value

        def work(method: Method, deadline: Deadline, _: Observer) -> Solutions:
            if method is Method.EXHAUSTION:
                found = by_exhaustion(problem)
                return found[1] if found else Listed.sorted([], problem.circuit.members)
            if method is Method.BDD:
                return BddSolver(problem, deadline).solutions(value)
            if method is Method.CLINGO:
                from relpy.engines.asp.search import AspSearch

                return AspSearch(_tightened(problem, best)).solutions(value, deadline)
            from relpy.engines.counting.cubes import solve_by_cases

            return solve_by_cases(problem, abs(value), deadline)

        plan = strategy.for_count(problem, self.engine, deadline.left)
        return _run(plan, work, deadline, ignore)

    def search(self, problem: Problem) -> Search:
        return _search(problem, strategy.search_method(problem, self.engine))

    def others(self, problem: Problem, best: Optimum, deadline: Deadline) -> Iterator[Bits]:
        """Different optimal sets, from the witness on, for as long as they are asked for."""
        seen = set()
        for chosen in chain([best.witness], self._optimal_sets(problem, best, deadline)):
            if (key := np.packbits(chosen).tobytes()) not in seen:
                seen.add(key)
                yield chosen

    def _optimal_sets(self, problem: Problem, best: Optimum, deadline: Deadline) -> Iterator[Bits]:
        if strategy.search_method(problem, self.engine) is Method.CLINGO:
            from relpy.engines.asp.search import AspSearch

            with suppress(GaveUp):
                patience = Deadline(min(deadline.left, strategy.LISTING_SECONDS))
                for chosen in AspSearch(problem).one_by_one(best.value, patience):
                    yield chosen
                    patience.restart()
                    deadline.check()
                return
        circuit, groups = problem.circuit, Groups.within(problem)
        found: Optimum | None = best
        while found and found.value == best.value:
            yield from groups.sets(taken := groups.taken(found.witness))
            if len(problem.cone) * strategy.SECONDS_PER_GATE > deadline.left:
                raise GaveUp
            problem = problem.requiring(groups.differing(circuit, taken))
            found = self._solve(problem, ignore, deadline)

    def possible(self, problem: Problem, literals: Sequence[int]) -> list[bool]:
        """For each literal, whether it holds for one of the problem's sets."""
        circuit = problem.circuit
        read = circuit.count(NO_CLASS, [literal | 1 for literal in literals], 1)[0]
        every = Problem(circuit, problem.root, read)  # Only its cone matters.
        has_quantifiers = circuit.has_choices and Problem(circuit, TRUE, read).gates(Some)
        if len(set(literals) - {FALSE}) < 2 or has_quantifiers:
            return [self.has_set(problem.requiring(literal)) for literal in literals]
        if self.engine == "auto" and strategy.is_exhaustible(every):
            found = np.zeros(len(literals), np.bool_)
            for simulation in simulations(every):
                simulation.prepare(literals)
                holds = simulation.holds(problem.root)
                found |= [(simulation.holds(literal) & holds).any() for literal in literals]
            return found.tolist()
        if self.engine == "bdd":
            return BddSolver(every, Deadline()).possible(literals)
        rest, best = self.layer(problem, solving=False) or (problem, None)
        questions = Questions(rest, literals)
        judged = rest if questions.by_groups else every
        search = _search(rest, strategy.search_method(judged, self.engine))
        while (wanted := questions.wanted()) != FALSE:
            search.require(wanted)
            if (
                one := search.best(search.query(Deadline(), above=best.value - 1 if best else None))
            ) is None:
                break
            questions.settle(one.chosen)
        self.is_exact &= search.is_exact
        return questions.answers.tolist()

    def has_set(self, problem: Problem) -> bool:
        layer = self.layer(problem, solving=False)
        return (layer[1] if layer else self.optimum(problem)) is not None


def _run(
    plan: Strategy,
    work: Callable[[Method, Deadline, Observer], T],
    deadline: Deadline,
    observe: Observer,
) -> T:
    for stage in plan.stages:
        runners = [
            Runner(partial(work, a.method), a.delay, a.seconds, a.method in _THREADED)
            for a in stage
        ]
        with suppress(GaveUp):
            return race(runners, deadline, observe)
    raise GaveUp


def _tightened(problem: Problem, best: Optimum) -> Problem:
    """With the same optimal sets. Where HiGHS was first, clingo needs what its bounds know."""
    if best.method is not Method.HIGHS or not problem.objective or problem.gates(Some):
        return problem
    from relpy.engines.milp.integer_program import IntegerProgram

    whole = IntegerProgram(problem)
    return problem.requiring(*whole.implied(best.value, whole.query(Deadline())))


def _search(problem: Problem, method: Method) -> Search:
    if method is Method.CLINGO:
        from relpy.engines.asp.search import AspSearch

        return AspSearch(problem)
    if method is Method.HIGHS:
        from relpy.engines.milp.integer_program import IntegerProgram

        return IntegerProgram(problem)
    from relpy.engines.omt.search import Lemmas

    return Lemmas(problem)
