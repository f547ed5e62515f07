"""Lists the back ends, with the problems that each accepts and the function that makes it.

clingo and HiGHS are imported only when a back end that needs them is made.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from relpy.logic.circuit.problem import Problem
from relpy.logic.circuit.subsumption import without_subsumed
from relpy.logic.circuit.unfolding import unrolled, work_to_unroll
from relpy.solvers.backend import Backend, Method, Outcome, Progress
from relpy.solvers.bdd.encoding import MAX_BITS
from relpy.solvers.bdd.solver import BddSolver
from relpy.solvers.budget import Budget
from relpy.solvers.cegar import Search
from relpy.solvers.enumeration import Enumeration
from relpy.solvers.portfolio import Work


class Registration(NamedTuple):
    """Describes how to make one back end, and what it can do."""

    make: Callable[[Problem], Backend]
    can_take: Callable[[Problem], bool] = lambda _: True
    """Tells whether the back end is correct on the problem. It says nothing of its speed."""
    keeps_loops_folded: bool = False


def _clingo(problem: Problem) -> Search:
    from relpy.solvers.asp.search import AspSearch

    return AspSearch(problem)


def _integer_program(problem: Problem) -> Search:
    from relpy.solvers.milp.integer_program import IntegerProgram

    return IntegerProgram(problem)


def _dpll(problem: Problem) -> Search:
    from relpy.solvers.omt.search import OmtSearch

    return OmtSearch(problem)


def _branch_and_bound(problem: Problem) -> Backend:
    from relpy.solvers.branching.model import Model
    from relpy.solvers.branching.search import BranchAndBound

    return BranchAndBound(Model(problem))


def _can_branch(problem: Problem) -> bool:
    is_linear = not problem.circuit.read_by(problem.objective)
    return is_linear and not (problem.is_quantified or problem.cycles_through_sums)


SEARCHES = {Method.CLINGO: _clingo, Method.HIGHS: _integer_program, Method.OMT: _dpll}
"""These back ends are incremental: they keep what they learn over a series of queries."""

BACK_ENDS = {
    Method.ENUMERATION: Registration(Enumeration, lambda problem: not problem.is_quantified),
    Method.BDD: Registration(BddSolver, lambda problem: problem.circuit.members <= MAX_BITS),
    **{method: Registration(make) for method, make in SEARCHES.items()},
    Method.BRANCHING: Registration(_branch_and_bound, _can_branch, keeps_loops_folded=True),
}


def backend_for(problem: Problem, method: Method) -> Backend:
    """Makes the back end, and unrolls the problem's loops first if it needs that."""
    registration = BACK_ENDS[method]
    if problem.loops and not registration.keeps_loops_folded:
        problem = without_subsumed(unrolled(problem))
    return registration.make(problem)


def work_on(problem: Problem) -> Work:
    """Gives the function that a portfolio calls to start or resume a back end on the problem."""
    backends: dict[Method, Backend] = {}

    def work(method: Method, budget: Budget, report: Progress) -> Outcome:
        if method not in backends:
            if problem.loops and not BACK_ENDS[method].keeps_loops_folded:
                budget.charge(work_to_unroll(problem))
            backends[method] = backend_for(problem, method)
        return backends[method].solve(budget, report)

    return work
