"""Turns the annotations of a definition into types, whose named carriers are rigid variables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, lru_cache

from relpy.errors import Place, RelpyError
from relpy.records import record
from relpy.resources import shipped_programs
from relpy.syntax.nodes import (
    Annotation,
    CarrierExpression,
    CarrierName,
    CarrierSize,
    Definition,
    DomainType,
)
from relpy.types.carriers import Carrier, Domain, Power, Product, Sum, Type, plain
from relpy.types.rigid import Rigid
from relpy.types.signatures import Sort


@record(eq=False)
class Declared:
    """The types that a definition's annotations give. None stands for a missing annotation."""

    parameters: tuple[Sort | None, ...]
    result: Sort | None
    carriers: Mapping[str, Rigid]
    """Maps each name, without letter case, to its variable, which has the first spelling."""

    def has(self, name: str) -> bool:
        """Checks whether a carrier has this name, in this very spelling."""
        carrier = self.carriers.get(name.casefold())
        return carrier is not None and carrier.name == name


@lru_cache(maxsize=1024)
def declared(definition: Definition) -> Declared:
    """Gives the types that the definition's annotations state."""
    carriers: dict[str, Rigid] = {}
    written = definition.annotations or (None,) * (len(definition.parameters) + 1)
    *parameters, result = (_sort(each, carriers) if each else None for each in written)
    return Declared(tuple(parameters), result, carriers)


def _sort(annotation: Annotation, carriers: dict[str, Rigid]) -> Sort:
    if isinstance(annotation, DomainType):
        domain = _carrier(annotation.carrier, carriers)
        assert isinstance(domain, Domain)
        return domain
    return Type(_carrier(annotation.source, carriers), _carrier(annotation.target, carriers))


def _carrier(written: CarrierExpression, carriers: dict[str, Rigid]) -> Carrier:
    if isinstance(written, CarrierName):
        return carriers.setdefault(written.name.casefold(), Rigid(written.name))
    if isinstance(written, CarrierSize):
        return plain(written.size)
    operands = [_carrier(operand, carriers) for operand in written.operands]
    if written.sign == "^":
        return Power(*operands)
    return (Product if written.sign == "x" else Sum)(*operands)


@lru_cache(maxsize=1024)
def is_binding(definition: Definition) -> bool:
    """Checks whether calls are held to the definition's annotations.

    Those of a shipped definition only repeat what its body demands, and their names must not be
    taken for a user's carriers. It is known by its text, which survives saving and loading.
    """
    text = definition.text
    return definition.is_annotated and not (text and f"\n{text}" in _shipped_text())


@cache
def _shipped_text() -> str:
    return "\n".join(path.read_text("utf-8") for path in shipped_programs().values())


def described(sort: Sort) -> str:
    """Writes a type, or a domain with that word."""
    return str(sort) if isinstance(sort, Type) else f"the domain {sort}"


def wrong_argument(
    definition: Definition, index: int, given: str, place: Place | None, hint: str
) -> RelpyError:
    """Gives the error for an argument, described by `given`, that breaks its annotation."""
    wanted = declared(definition).parameters[index]
    assert wanted
    return RelpyError(
        f"{definition.name} needs {described(wanted)} for its parameter "
        f"{definition.parameters[index]}, but gets {given}.",
        place,
        hint,
    )


def wrong_result(definition: Definition, given: str, hint: str) -> RelpyError:
    """Gives the error for a result, described by `given`, that breaks its annotation."""
    wanted = declared(definition).result
    assert wanted
    return RelpyError(
        f"{definition.name} must return {described(wanted)}, but this is {given}.",
        definition.result.place,
        hint,
    )


CONVERSE_FITS = "Its converse would fit: is a ^ missing, or is there one too many?"
