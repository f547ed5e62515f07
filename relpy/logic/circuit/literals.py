"""Literals: a gate of a circuit, or its negation.

A literal is twice the number of its gate, plus one if it is negated. Gate 0 is false, so an array
of Booleans is an array of literals as it is.

>>> third = literal_of(3)
>>> third, negation(third), gate_of(negation(third))
(6, 7, 3)
"""

from typing import NewType, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Literal = NewType("Literal", int)
Literals = NDArray[np.bool_ | np.int32]
"""One for each point of a table. They stay Booleans for as long as the data decide them all."""

FALSE, TRUE = Literal(0), Literal(1)


def literal_of(gate: int, holds: bool = True) -> Literal:
    return Literal(2 * gate + (not holds))


def gate_of(literal: Literal) -> int:
    return literal >> 1


def negation(literal: Literal) -> Literal:
    return Literal(literal ^ 1)


def negated_if(condition: bool, literal: Literal) -> Literal:
    return Literal(literal ^ condition)


def is_negative(literal: Literal) -> bool:
    return literal & 1 == 1


def is_constant(literal: Literal) -> bool:
    return literal <= TRUE


def negated(literals: Literals) -> Literals:
    return np.bitwise_xor(literals, True)


def as_literals(values: ArrayLike) -> Literals:
    """As Booleans, if they are all constant."""
    array = np.asarray(values)
    return array.astype(np.bool_ if array.max(initial=0) <= TRUE else np.int32, copy=False)


def is_decided(literals: Literals) -> bool:
    return literals.dtype == np.bool_


def listed(literals: Literals) -> list[Literal]:
    return cast("list[Literal]", np.ravel(literals).astype(np.int32, copy=False).tolist())


def only(literals: Literals) -> Literal:
    """Of a table with one point."""
    return Literal(int(literals.item()))
