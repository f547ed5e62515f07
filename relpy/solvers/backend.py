"""Defines the interface of a back end, and the results that all back ends give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from enum import Enum, auto
from typing import Literal, Protocol

import numpy as np

from relpy.algebra.values import Bits
from relpy.records import record
from relpy.solvers.budget import Budget

Proof = Literal["exact", "solver"]
"""A proof is "exact" if it is free of floating point, and "solver" if it trusts HiGHS's bounds."""


def weakest(*proofs: Proof) -> Proof:
    """Gives the kind of proof that a claim has if it rests on all of these proofs."""
    return "solver" if "solver" in proofs else "exact"


class Method(Enum):
    """Names a back end. The value is the description that `explain` prints."""

    ENUMERATION = "trying every set, many at a time"
    BDD = "a BDD"
    CLINGO = "clingo"
    HIGHS = "HiGHS on one integer program"
    OMT = "HiGHS on a few inequalities at a time, while clingo learns which cannot go together"
    BRANCHING = "branch and bound, with HiGHS for the bounds"

    @property
    def short_name(self) -> str:
        """Gives the name that is used in JSON and within sentences."""
        return _SHORT_NAMES[self]


_SHORT_NAMES = {
    Method.ENUMERATION: "enumeration",
    Method.BDD: "BDD",
    Method.CLINGO: "clingo",
    Method.HIGHS: "HiGHS",
    Method.OMT: "DPLL(T)",
    Method.BRANCHING: "branch and bound",
}


class Status(Enum):
    """Says how far a search has come. Only OPTIMAL and INFEASIBLE are final."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    FEASIBLE = auto()  # There is a set, and perhaps a better one.
    UNKNOWN = auto()


@record
class Solution:
    """Holds a set that satisfies a problem, as one Boolean for each member."""

    chosen: Bits
    value: int
    """This is the value of the objective for the set."""
    free: Mapping[int, bool] = field(default_factory=dict)
    """Maps each choice or quantifier gate to the value that the solver has given it."""


class Solutions(Protocol):
    """Represents all the optimal sets of a problem, which may be too many to store."""

    @property
    def ascending(self) -> bool:
        """Tells whether `sets` yields the sets in the order of their index in the powerset."""

    def count(self) -> int:
        """Gives the exact number of the sets."""

    def sets(self) -> Iterator[Bits]:
        """Yields each set once."""


@record
class Outcome:
    """Holds the result of a finished search, or the state of one that is still running."""

    status: Status
    best: Solution | None = None
    bound: int | None = None
    """No set has a greater objective."""
    proof: Proof = "exact"
    """Says how the bound is proven or, without a bound, how infeasibility is."""
    solutions: Solutions | None = None
    """Holds all the optimal sets, if they were asked for or were found anyway."""
    method: Method | None = None
    """Names the back end that has proven the bound. It is None if that needed no search."""

    @staticmethod
    def final(
        best: Solution | None, proof: Proof = "exact", solutions: Solutions | None = None
    ) -> Outcome:
        """Makes the outcome of a finished search: optimal, or infeasible if `best` is None."""
        if best is None:
            return Outcome(Status.INFEASIBLE, proof=proof)
        return Outcome(Status.OPTIMAL, best, best.value, proof, solutions)

    @staticmethod
    def so_far(best: Solution | None, bound: int | None, proof: Proof = "exact") -> Outcome:
        """Makes the state of an unfinished search from its best solution and its bound."""
        return Outcome(Status.FEASIBLE if best else Status.UNKNOWN, best, bound, proof)

    def with_best(self, best: Solution | None) -> Outcome:
        """Gives an unfinished state with the same bound, proof and method, but this solution."""
        return replace(Outcome.so_far(best, self.bound, self.proof), method=self.method)

    @property
    def is_final(self) -> bool:
        """Tells whether optimality or infeasibility is proven."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


Progress = Callable[[Outcome], None]


class Backend(Protocol):
    """Solves the one problem that it was made for.

    Both methods raise OutOfBudget when the budget runs out. `solve` may then be called again to
    resume the search.
    """

    def solve(self, budget: Budget, report: Progress) -> Outcome:
        """Finds an optimal set or proves that there is none, and reports its progress."""

    def solve_all(self, best: Solution, budget: Budget) -> Outcome:
        """Gives an outcome whose `solutions` are all the sets as good as the optimal `best`."""


@record
class Listed:
    """Stores solutions explicitly, as the rows of a Boolean matrix in ascending order."""

    rows: Bits
    ascending = True

    @staticmethod
    def sorted(sets: Sequence[Bits], members: int) -> Listed:
        """Sorts the sets by their index and stores them."""
        rows = np.array(sorted(sets, key=np.ndarray.tobytes), np.bool_)
        return Listed(rows.reshape(len(sets), members))

    def count(self) -> int:
        return len(self.rows)

    def sets(self) -> Iterator[Bits]:
        return iter(self.rows)
