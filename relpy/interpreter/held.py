"""Holds arguments and results to their annotations without data, for the checker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from relpy.interpreter import declarations
from relpy.interpreter.declarations import Declared, described
from relpy.interpreter.schemes import matched, may_be_anything, named
from relpy.syntax.nodes import Definition
from relpy.text import series
from relpy.types.carriers import Carrier, Type, parts, sides
from relpy.types.rigid import is_flexible, rigid_in
from relpy.types.signatures import Sort, substitute
from relpy.types.unifier import Clash, Unifier

_Demand = tuple[Sort | None, Sort]
"""An annotation, if there is one, and the sort that it applies to."""


def instances(types: Declared, carriers: Mapping[str, Carrier]) -> list[Sort | None]:
    """Gives the annotations of the parameters and then the result, over these carriers."""
    return [
        sort and substitute(sort, lambda name: carriers[name.name.casefold()])
        for sort in (*types.parameters, types.result)
    ]


def arguments(
    callee: Definition,
    wanted: Sequence[Sort | None],
    given: Sequence[Sort],
    sizes: Unifier,
    free_carriers: set[Carrier],
) -> Unifier:
    """Adds what a call demands. Raises RelpyError, with the parameter, if that cannot hold.

    `free_carriers` are the variables that stand for the callee's names in this call.
    """
    demands = list(zip(wanted, given, strict=True))
    if found := _met(demands, sizes, free_carriers):
        return found
    index = next(k for k in range(len(given)) if not _met(demands[: k + 1], sizes, free_carriers))
    before, written = _met(demands[:index], sizes, free_carriers), declarations.declared(callee)
    pattern, sort = written.parameters[index], wanted[index]
    assert before and pattern and sort
    meanings = _meanings(pattern, sort, before)
    hint = f"In this call, {series(meanings)}." if meanings else ""
    hint = f"{hint} {_converse_hint(demands[: index + 1], sizes, free_carriers)}".strip()
    raise declarations.wrong_argument(callee, index, _shown(given[index], sizes), None, hint)


def result(definition: Definition, wanted: Sort, given: Sort, sizes: Unifier) -> Unifier:
    """Adds what the annotation of a result demands. Raises RelpyError if that cannot hold."""
    if found := _met([(wanted, given)], sizes, set()):
        return found
    hint = _converse_hint([(wanted, given)], sizes, set())
    raise declarations.wrong_result(definition, _shown(given, sizes), hint)


def _met(demands: Sequence[_Demand], sizes: Unifier, free_carriers: set[Carrier]) -> Unifier | None:
    equations: list[tuple[Carrier, Carrier]] = []
    for wanted, given in demands:
        if wanted and type(wanted) is type(given):
            equations += zip(sides(wanted), sides(given), strict=True)
        elif wanted and not may_be_anything(sizes.resolved(given)):
            return None
    try:
        return matched(sizes, equations, free_carriers) if equations else sizes
    except Clash:
        return None


def _meanings(written: Sort, wanted: Sort, sizes: Unifier) -> list[str]:
    """Says what earlier arguments have made of the names in an annotation."""
    meanings: dict[str, None] = {}
    for pattern, side in zip(sides(written), sides(wanted), strict=True):
        if len(ours := list(parts(pattern))) == len(theirs := list(parts(side))):
            for name, carrier in zip(ours, map(sizes.resolve, theirs), strict=True):
                is_known = not any(map(is_flexible, parts(carrier)))
                if name in rigid_in(pattern) and is_known and carrier is not name:
                    meanings[f"{name} stands for {carrier}"] = None
    return list(meanings)


def _converse_hint(demands: list[_Demand], sizes: Unifier, free_carriers: set[Carrier]) -> str:
    *earlier, (wanted, given) = demands
    fits = isinstance(given, Type) and _met(
        [*earlier, (wanted, given.converse)], sizes, free_carriers
    )
    return declarations.CONVERSE_FITS if fits else ""


def _shown(sort: Sort, sizes: Unifier) -> str:
    return described(*named([sizes.resolved(sort)], "ABCDEF"))
