"""Holds a call to the annotations of its definition, at run time.

A value that fits takes on the annotation's carriers, as the argument of a base function does. So a
relation from an .ascii file gets the labels of the loaded carrier that its annotation names. The
work depends only on types, and so is done once for all the calls in a loop.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

from relpy.algebra import terms
from relpy.algebra.functions import Operand, sort_of
from relpy.algebra.terms import Term
from relpy.errors import Place, RelpyError
from relpy.interpreter import declarations
from relpy.interpreter.declarations import declared
from relpy.interpreter.misfits import one_carrier_hint
from relpy.records import record
from relpy.syntax.nodes import Definition
from relpy.text import counted, series
from relpy.types.agreement import renaming
from relpy.types.carriers import Carrier, Type, sides
from relpy.types.fitting import Binding, Pair, fitted, shaped
from relpy.types.loaded import LoadedCarriers
from relpy.types.rigid import rigid_in
from relpy.types.signatures import Sort

Warn = Callable[[str], object]
_Demand = tuple[Sort | None, Sort]
"""An annotation, if there is one, and the sort that it applies to."""


@record(eq=False)
class Contract:
    """The annotations of a definition, fitted to the types of one call's arguments."""

    definition: Definition
    loaded: LoadedCarriers
    outer: Contract | None
    """The contract of a local function refers to that of the enclosing call."""
    carriers: Binding
    """What the names stand for in this call."""
    given: tuple[Sort, ...]
    taken: tuple[Sort, ...]
    """The sorts that the arguments have within the definition."""

    def carrier_named(self, name: str) -> Carrier | None:
        """Gives the carrier whose full vector a name is, where no relation has that name.

        A single letter does not count, as it is more likely a relation that has not been loaded.
        """
        if len(name) > 1 and declared(self.definition).has(name):
            return self.carriers.get(name.casefold())
        return self.outer.carrier_named(name) if self.outer else None

    def arguments(self, values: list[Operand], warn: Warn) -> list[Operand]:
        """Gives the arguments with the types that the annotations give them."""
        if self.taken == self.given:
            return values
        return [_retyped(value, s, warn) for value, s in zip(values, self.taken, strict=True)]

    def result(self, value: Operand, warn: Warn) -> Operand:
        """Gives the result with its annotated type. Raises RelpyError if it does not fit."""
        return _retyped(value, _result(self, sort_of(value)), warn)


def contract(
    definition: Definition,
    arguments: Sequence[Operand],
    loaded: LoadedCarriers,
    outer: Contract | None,
    place: Place | None,
) -> Contract:
    """Fits the arguments of the call at `place`. Raises RelpyError if one does not fit."""
    given = tuple([sort_of(argument) for argument in arguments])
    try:
        if found := _contract(definition, given, loaded, outer):
            return found
    except RelpyError as error:  # The sizes fit, but the labels are in conflict.
        raise error.at(place or definition.place) from None
    demands = list(zip(declared(definition).parameters, given, strict=True))
    known = outer.carriers if outer else {}
    index = next(k for k in range(len(given)) if _fit(demands[: k + 1], known, loaded) is None)
    hint = _hint(demands[: index + 1], known, loaded)
    place = place or (definition.annotations[index] or definition).place
    raise declarations.wrong_argument(definition, index, _described(given[index]), place, hint)


@lru_cache(maxsize=512)
def _contract(
    definition: Definition, given: tuple[Sort, ...], loaded: LoadedCarriers, outer: Contract | None
) -> Contract | None:
    demands = list(zip(declared(definition).parameters, given, strict=True))
    known = outer.carriers if outer else {}
    if (bound := _fit(demands, known, loaded)) is None:
        return None
    taken = tuple(_taken(*demand, bound) for demand in demands)
    return Contract(definition, loaded, outer, bound, given, taken)


@lru_cache(maxsize=512)
def _result(call: Contract, given: Sort) -> Sort:
    types, known = declared(call.definition), call.outer.carriers if call.outer else {}
    demands = [*zip(types.parameters, call.taken, strict=True), (types.result, given)]
    try:
        bound = _fit(demands, known, call.loaded)
    except RelpyError as error:
        raise error.at(call.definition.result.place) from None
    if bound is None:
        hint = _hint(demands, known, call.loaded)
        raise declarations.wrong_result(call.definition, _described(given), hint)
    return _taken(types.result, given, bound)


def _fit(demands: Sequence[_Demand], outer: Binding, loaded: LoadedCarriers) -> Binding | None:
    pairs: list[Pair] = []
    for wanted, given in demands:
        if wanted is None:
            continue
        if type(wanted) is not type(given):
            return None
        pairs += zip(sides(wanted), sides(given), strict=True)
    return fitted(pairs, outer, loaded.by_name)


def _taken(wanted: Sort | None, given: Sort, bound: Binding) -> Sort:
    if wanted is None:
        return given
    taken = type(given)(
        *(shaped(*pair, bound) for pair in zip(sides(wanted), sides(given), strict=True))
    )
    # A family stays the term that it is, so that the planner still sees which question it asks.
    is_family = isinstance(given, Type) and given.has_sets
    shapes = [[side.shape for side in sides(sort)] for sort in (given, taken)]
    return given if is_family and shapes[0] == shapes[1] else taken


def _retyped(value: Operand, sort: Sort, warn: Warn) -> Operand:
    if not isinstance(sort, Type):
        return sort
    assert isinstance(value, Term)
    if value.type == sort:
        return value
    for warning in filter(None, map(renaming, sort, value.type)):
        warn(warning)
    return terms.retype(value, sort)


def _described(sort: Sort) -> str:
    return sort.with_size() if isinstance(sort, Type) else f"the domain {sort}"


def _hint(demands: list[_Demand], outer: Binding, loaded: LoadedCarriers) -> str:
    """Says what the names stand for in the last demand, which is the one that is not met."""
    *earlier, (wanted, given) = demands
    assert wanted is not None
    if isinstance(given, Type) and not isinstance(wanted, Type):
        return "A type without <-> is that of a domain, as PROD and SUM make them."
    bound, meanings = _fit(earlier, outer, loaded) or {}, []
    for name in dict.fromkeys(name for side in sides(wanted) for name in rigid_in(side)):
        if name.key in loaded.by_name:
            size = counted(bound.get(name.key, loaded.by_name[name.key][0]).size, "element")
            meanings.append(f"{name} is the loaded carrier of {size}")
        elif name.key in bound:
            meanings.append(f"{name} stands for {bound[name.key]}")
    hint = f"In this call, {series(meanings)}." if meanings else ""
    try:
        turned = [*earlier, (wanted, given.converse)] if isinstance(given, Type) else demands
        converse_fits = _fit(turned, outer, loaded) is not None
    except RelpyError:  # The labels of the converse are in conflict.
        converse_fits = False
    is_square = isinstance(wanted, Type) and wanted.source is wanted.target
    shape = one_carrier_hint(given) if is_square else ""
    return " ".join(filter(None, [hint, declarations.CONVERSE_FITS * converse_fits, shape]))
