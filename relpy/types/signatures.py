"""Parses and matches the type rules of functions, such as `X <-> Y, Y <-> Z -> X <-> Z`."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from relpy.records import record
from relpy.types.agreement import common
from relpy.types.carriers import UNIT, Carrier, Domain, Power, Product, Sum, Type, Variable, plain

Sort = Type | Domain
"""The sort of an argument or a result: either the type of a relation, or a domain."""


@record(eq=False)
class Signature:
    """The type rule of a function. `otherwise` is an overload, to try if this rule does not fit.

    A variable that occurs only in the result stands for a size that the types of the arguments do
    not determine.
    """

    parameters: tuple[Sort, ...]
    result: Sort
    otherwise: Signature | None = None

    @classmethod
    def parse(cls, text: str) -> Signature:
        """Parses a rule such as `X <-> Y -> Y <-> X`. Overloads are separated by ` or `."""
        text, _, other = text.partition(" or ")
        parameters, _, result = f" {text}".rpartition(" -> ")
        sorts = [_parse_sort(part) for part in parameters.split(",") if part.strip()]
        return cls(tuple(sorts), _parse_sort(result), cls.parse(other) if other else None)

    def __str__(self) -> str:
        text = f"({', '.join(map(str, self.parameters))}) -> {self.result}"
        return f"{text} or {self.otherwise}" if self.otherwise else text


@lru_cache(maxsize=512)
def fit(signature: Signature, arguments: tuple[Sort, ...]) -> tuple[Sort, ...] | None:
    """Matches the arguments against the rule. Gives the instantiated parameters, or None."""
    bound: dict[Carrier, Carrier] = {}
    for parameter, argument in zip(signature.parameters, arguments, strict=True):
        if isinstance(parameter, Type) and isinstance(argument, Type):
            pairs = list(zip(parameter, argument, strict=True))
        elif isinstance(parameter, Type) or isinstance(argument, Type):
            return None
        else:
            pairs = [(parameter, argument)]
        if not all(_bind(pattern, carrier, bound) for pattern, carrier in pairs):
            return fit(signature.otherwise, arguments) if signature.otherwise else None
    return tuple(substitute(parameter, bound.__getitem__) for parameter in signature.parameters)


def substitute(sort: Sort, value: Callable[[Variable], Carrier]) -> Sort:
    """Replaces each variable v in the sort by the carrier `value(v)`."""
    if isinstance(sort, Type):
        return Type(instance(sort.source, value), instance(sort.target, value))
    return type(sort)(instance(sort.left, value), instance(sort.right, value))


def instance(carrier: Carrier, value: Callable[[Variable], Carrier]) -> Carrier:
    """Replaces each variable v in the carrier by the carrier `value(v)`."""
    match carrier:
        case Variable():
            return value(carrier)
        case Power(members):
            return Power(instance(members, value))
        case Product(left, right) | Sum(left, right):
            return type(carrier)(instance(left, value), instance(right, value))
    return carrier


def _bind(pattern: Carrier, carrier: Carrier, bound: dict[Carrier, Carrier]) -> bool:
    """Checks whether the carrier matches the pattern, and records its variables in `bound`."""
    match pattern, carrier:
        case Variable(), _:
            unified = common(bound.get(pattern, carrier), carrier)
            if unified:
                bound[pattern] = unified
            return unified is not None
        case Power(inner), Power(members):
            return _bind(inner, members, bound)
        case Power(inner), _ if carrier.size > 1 and carrier.size.bit_count() == 1:
            return _bind(inner, plain(carrier.size.bit_length() - 1), bound)
        case (Product(a, b), Product(c, d)) | (Sum(a, b), Sum(c, d)):
            return _bind(a, c, bound) and _bind(b, d, bound)
    return pattern is UNIT and carrier.size == 1


def _parse_sort(text: str) -> Sort:
    carriers = [_parse_carrier(part.split()) for part in text.split("<->")]
    if len(carriers) == 2:
        return Type(*carriers)
    assert isinstance(carriers[0], Domain)
    return carriers[0]


def _parse_carrier(words: list[str]) -> Carrier:
    match words:
        case [left, sign, right] if left.startswith("2^("):
            return Power(_parse_carrier([left[3:], sign, right[:-1]]))
        case [left, "x" | "+" as sign, right]:
            kind = Product if sign == "x" else Sum
            return kind(_parse_carrier([left]), _parse_carrier([right]))
        case [word] if word.startswith("2^"):
            return Power(Variable(word[2:]))
    return UNIT if words == ["1"] else Variable(words[0])
