"""Infers the types of the unknown relations in a claim, and enumerates their possible sizes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from relpy.algebra.functions import Operand, sort_of
from relpy.interpreter.checker import Checker
from relpy.records import record
from relpy.syntax.nodes import Definition, Expression
from relpy.types.carriers import Carrier, Type, Variable, parts, plain, sides
from relpy.types.loaded import LoadedCarriers
from relpy.types.signatures import instance


@record
class Typing:
    """The inferred types of a claim's unknowns, which may contain type variables."""

    unknowns: dict[str, Type]
    conditions: Sequence[tuple[Carrier, Carrier]]
    """The pairs of carriers that must have equal sizes."""

    def with_largest(self, size: int) -> Iterator[dict[str, Type]]:
        """Yields the unknowns' types for each choice of sizes whose maximum is exactly `size`.

        A choice gives each type variable a size, and must meet the conditions on those variables.
        Choices with a smaller sum come first.
        """
        variables = _variables([side for type_ in self.unknowns.values() for side in sides(type_)])
        checked = [pair for pair in self.conditions if set(_variables(pair)) <= set(variables)]
        for sizes in sorted(product(range(1, size + 1), repeat=len(variables)), key=sum):
            sized = dict(zip(variables, map(plain, sizes), strict=True)).__getitem__
            fits = all(instance(a, sized).size == instance(b, sized).size for a, b in checked)
            if max(sizes, default=1) == size and fits:
                yield {
                    name: Type(instance(type_.source, sized), instance(type_.target, sized))
                    for name, type_ in self.unknowns.items()
                }


def typing_of(
    conditions: Sequence[Expression],
    definitions: Mapping[str, Definition],
    given: Mapping[str, Operand],
) -> Typing:
    """Infers the types of the names in `conditions` that are not `given`.

    Raises the first error that would occur whatever their values are.
    """
    known = {name: sort_of(value) for name, value in given.items()}
    loaded = LoadedCarriers.of(known)
    _, _, errors = Checker(definitions, hopeful=False, loaded=loaded).claims(conditions, known)
    if errors:
        raise errors[0]
    unknowns, sizes, _ = Checker(definitions, hopeful=True, loaded=loaded).claims(conditions, known)
    return Typing(unknowns, sizes)


def _variables(carriers: Sequence[Carrier]) -> list[Variable]:
    return list(
        {part: None for side in carriers for part in parts(side) if isinstance(part, Variable)}
    )
