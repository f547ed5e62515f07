"""Advises a test or a measure that takes its vector over pairs for the relation itself.

The test of `relations` gets a relation. But a measure, a move and the test of `subsets` get a
vector, which `rel` turns into the relation that it stands for.
"""

from functools import lru_cache

from relpy.errors import RelpyError
from relpy.syntax.nodes import Assignment, Call, Definition, Expression, Name, statements_in
from relpy.text import series

_IDLE_ON_A_VECTOR = ("dom", "unival", "univalent", "mapping", "bijective")


def advise_rel(error: RelpyError, callee: Definition, pairs: str) -> None:
    """Gives the error its hint. `pairs` is the product that the vector runs over."""
    first = callee.parameters[0]
    gets = f"{series(callee.parameters)} as {'vectors' if callee.parameters[1:] else 'a vector'}"
    error.hint = (
        f"{callee.name} gets {gets} over the pairs {pairs}. "
        f"The relation that {first} stands for is rel({first})."
    )


def silent_slip(callee: Definition, is_measure: bool, pairs: str) -> RelpyError | None:
    """Gives a warning for a use of the vector that is well typed, but surely meant otherwise.

    The measure `dom(S^)` does not count the columns of the relation: it is 1 for any set of pairs.
    """
    if (call := _idle_call(callee, is_measure)) is None:
        return None
    message = f"This {call.name} sees a vector with a single column, which is hardly meant."
    advise_rel(warning := RelpyError(message, call.place), callee, pairs)
    return warning


@lru_cache(maxsize=256)
def _idle_call(callee: Definition, is_measure: bool) -> Call | None:
    vector = callee.parameters[0]
    pending: list[Expression] = [callee.result]
    for statement in statements_in(callee.body):
        pending.append(
            statement.value if isinstance(statement, Assignment) else statement.condition
        )
    calls: list[Call] = []
    while pending:
        if isinstance(part := pending.pop(), Call):
            calls.append(part)
            pending += part.arguments
    if vector in callee.variables or any(call.name == "rel" for call in calls):
        return None
    for call in calls:
        if call.name in _IDLE_ON_A_VECTOR and len(call.arguments) == 1:
            (argument,) = call.arguments
            # In a test, dom(S^) is a common way to say that S is not empty.
            may_be_turned = is_measure and call.name == "dom"
            if may_be_turned and isinstance(argument, Call) and argument.name == "^":
                (argument,) = argument.arguments
            if isinstance(argument, Name) and argument.name == vector:
                return call
    return None
