"""Suggests what would mend a type error that a run has found."""

from collections.abc import Sequence
from contextlib import suppress

from relpy.algebra.functions import Function, Operand
from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.syntax.source import quoted, spelt
from relpy.types.carriers import UNIT, Carrier, Shared, Type
from relpy.types.loaded import indices
from relpy.types.signatures import Sort, fit


def converse_hint(sign: str = "^") -> str:
    """Gives the hint for arguments that fit once one is turned round, which `sign` does."""
    return f"With a converse it would fit: is a {sign} missing, or is there one too many?"


def advise(
    error: RelpyError, function: Function, arguments: Sequence[Operand], sign: str = "^"
) -> None:
    """Gives the error a hint, if it has none and the arguments do not fit the function's type."""
    given = [each.type if isinstance(each, Term) else each for each in arguments]

    def fits(sorts: Sequence[Sort]) -> bool:
        with suppress(RelpyError):  # The labels are in conflict.
            return fit(function.signature, tuple(sorts)) is not None
        return False

    if error.hint or len(given) != len(function.signature.parameters) or fits(given):
        return
    types = {index: sort for index, sort in enumerate(given) if isinstance(sort, Type)}
    hints = []
    if any(fits([*given[:k], each.converse, *given[k + 1 :]]) for k, each in types.items()):
        hints.append(converse_hint(sign))
    for each in types.values():
        merged = [_replaced(sort, each.target, each.source) for sort in given]
        if each.target is not UNIT and fits(merged) and (hint := one_carrier_hint(each)):
            hints.append(hint)
            break
    squares = [Type(t.source, t.source) if t.target is UNIT else t for t in types.values()]
    needs_squares = all(
        isinstance(rule, Type) and rule.source is rule.target
        for rule in function.signature.parameters
    )
    if not hints and needs_squares and len(squares) == len(given) and fits(squares):
        hints.append("For a vector v, v * v^ is a square relation over its carrier.")
    error.hint = " ".join(hints)


def one_carrier_hint(given: Sort) -> str:
    """Tells how to make one carrier of a table's two, if they have a label in common."""
    if not isinstance(given, Type) or given.source is given.target:
        return ""
    source, target = given
    if (
        not (isinstance(source, Shared) and isinstance(target, Shared))
        or source.name == target.name
    ):
        return ""
    label = next(filter(indices(target).__contains__, source.labels), None)
    if label is None:
        return ""
    return (
        f"{source} and {target} are different carriers, although both have {quoted(label)}. "
        "If they are one set, give both columns one carrier in the table's shape, as in "
        f"R({spelt(source.name)}: item, {spelt(target.name)}: item)."
    )


def _replaced(sort: Sort, old: Carrier, new: Carrier) -> Sort:
    if not isinstance(sort, Type):
        return sort
    return Type(*(new if side is old else side for side in sort))
