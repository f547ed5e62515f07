"""What a grounding tells of its work, for one who wants to know where that goes."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from enum import Enum

from relpy.algebra.terms import Term
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.formula.nodes import Node


class Unrolling(Enum):
    """Why a loop is unrolled."""

    LARGE_STATE = "its variables are too large to be tried state by state"
    FEW_MEMBERS = "the set has few members"
    UNLIKE_MEMBERS = "the members of the set are told apart one by one"
    NESTED = "it holds, or stands within, another loop or a search"
    FIXED_ROUNDS = "its rounds do not depend on the set, and it is no fixpoint"


class Ledger:
    """This one keeps nothing."""

    def making(self, part: Term | Node, circuit: Circuit) -> AbstractContextManager[None]:
        """The gates that are made within are for this part, or for an inner one."""
        return nullcontext()

    def stepping(self, circuit: Circuit) -> None:
        """Before each step. What it raises ends the grounding."""

    def folded(self, loop: Term, bits: int) -> None:
        """Its state has so many."""

    def unrolled(self, loop: Term, rounds: int, reason: Unrolling) -> None:
        """One more round is begun."""
