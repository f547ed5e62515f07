"""A claim records what a search has proven and no test of a single set can show.

It says that a problem has no solution, or none that is better than some bound. It holds all that
another back end or an external solver needs to prove that again.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from relpy.logic.circuit.problem import Extremal, Maximise, Problem
from relpy.records import record
from relpy.solvers.backend import Method, Outcome
from relpy.solvers.portfolio import Work


@record
class RowModel:
    """Holds what a configuration model has besides its problem.

    Its classes count rows of a relation instead of members.
    """

    blocks: Sequence[tuple[list[int], int]]
    """Lists the classes of each block, and the total that their counts must have."""
    describe: Callable[[int], str]
    """Says which rows a class counts."""
    is_listed: bool
    """Tells whether every allowed new row has a class. If not, one class stands for many rows."""
    start: Callable[[], Work]
    """Makes new solvers for the model."""


@record
class Claim:
    """States that a problem has no solution, or none whose objective exceeds a bound."""

    problem: Problem
    bound: int | None
    """No solution has a greater objective. None says that there is no solution at all."""
    method: Method | None
    """Names the back end that has proven the claim, if one was needed."""
    is_attained: bool = False
    """Tells whether a known solution reaches the bound."""
    rows: RowModel | None = None
    statement: str = "there is no solution"
    """Tells a reader what it means if the problem has no solution."""

    @staticmethod
    def of(problem: Problem, outcome: Outcome, rows: RowModel | None = None) -> Claim | None:
        """Gives the claim of a final outcome. A solution without an objective claims nothing."""
        if outcome.best is None:
            return Claim.of_none(problem, outcome.method, rows)
        if not isinstance(problem.goal, Maximise):
            return None
        return Claim(problem, outcome.best.value, outcome.method, True, rows)

    @staticmethod
    def of_none(problem: Problem, method: Method | None, rows: RowModel | None = None) -> Claim:
        """Makes the claim that the problem has no solution.

        A family without an extremal set is empty, so such a claim is stated without the quantifier.
        """
        if isinstance(problem.goal, Extremal):
            problem = Problem(problem.circuit, problem.goal.family)
        return Claim(problem, None, method, rows=rows)
