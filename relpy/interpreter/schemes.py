"""Instantiates and displays type schemes, the polymorphic types inferred for definitions.

See L. Damas and R. Milner, "Principal Type-Schemes for Functional Programs", 1982.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count

from relpy.algebra.functions import mismatch
from relpy.errors import RelpyError
from relpy.interpreter.misfits import converse_hint
from relpy.records import record
from relpy.types.carriers import Carrier, Power, Type, Variable, parts, sides
from relpy.types.rigid import Rigid, is_flexible, rigid_in, structural_equations
from relpy.types.signatures import Signature, Sort, instance, substitute
from relpy.types.unifier import Clash, Unifier, unknown, unknown_type


@record
class Scheme:
    """A type rule, with the equations between sizes that the rule itself cannot express."""

    signature: Signature
    conditions: tuple[tuple[Carrier, Carrier], ...] = ()

    @staticmethod
    def of(signature: Signature, sizes: Unifier) -> Scheme:
        """Generalises an inferred signature, under the substitution and equations of `sizes`.

        To keep schemes small, a very large result type becomes unknown, and surplus equations are
        dropped.
        """
        result = sizes.resolved(signature.result)
        if isinstance(result, Type) and any(sum(1 for _ in parts(side)) > 100 for side in result):
            result = unknown_type()
        parameters = tuple(map(sizes.resolved, signature.parameters))
        conditions = tuple((sizes.resolve(a), sizes.resolve(b)) for a, b in sizes.undecided[:20])
        return Scheme(Signature(parameters, result), conditions)

    def apply(
        self,
        arguments: list[Sort],
        sizes: Unifier,
        is_base: bool,
        known: Mapping[Variable, Carrier] | None = None,
    ) -> tuple[Unifier, Sort]:
        """Instantiates the scheme with fresh variables, and unifies it with the arguments.

        Gives the extended unifier and the sort of the result. Raises Clash if they do not fit.
        `known` has the carriers that some of the scheme's variables stand for.
        """
        signature = self.signature
        if signature.otherwise and type(arguments[0]) is type(signature.otherwise.parameters[0]):
            signature = signature.otherwise
        fresh: dict[Variable, Carrier] = defaultdict(unknown, known or {})
        equations = [
            (instance(a, fresh.__getitem__), instance(b, fresh.__getitem__))
            for a, b in self.conditions
        ]
        for rule, argument in zip(signature.parameters, arguments, strict=True):
            parameter = substitute(rule, fresh.__getitem__)
            if type(parameter) is type(argument):
                equations += zip(sides(parameter), sides(argument), strict=True)
            elif is_base and not may_be_anything(sizes.resolved(argument)):
                raise Clash
        free_carriers = {
            carrier for variable, carrier in fresh.items() if variable not in (known or {})
        }
        unified = matched(sizes, equations, free_carriers)
        return unified, substitute(signature.result, fresh.__getitem__)

    def __str__(self) -> str:
        *parameters, result = named([*self.signature.parameters, self.signature.result])
        return str(Signature(tuple(parameters), result))


def matched(
    sizes: Unifier, equations: list[tuple[Carrier, Carrier]], free_carriers: set[Carrier]
) -> Unifier:
    """Adds the equations between a callee's carriers, on the left, and those of its arguments.

    Sizes alone cannot tell the factors of a product. Where the product is annotated, and nothing
    else determines the callee's `free_carriers`, those are its factors. Raises Clash on a misfit.
    """
    sizes, pending = sizes.having(equations), equations[::-1]
    while pending:
        pattern, given = map(sizes.resolve, pending.pop())
        if free_carriers.isdisjoint(parts(pattern)) or not rigid_in(given):
            continue
        if isinstance(pattern, Power) and isinstance(given, Power):
            pending.append((pattern.members, given.members))
        elif implied := structural_equations(pattern, given):
            sizes = sizes.having(implied)
            pending += implied
    return sizes


def may_be_anything(sort: Sort) -> bool:
    """Checks whether both sides are variables, so that the value may yet prove to be a domain."""
    return isinstance(sort, Type) and all(map(is_flexible, sort))


def named(sorts: Iterable[Sort], letters: str = "XYZWVU") -> list[Sort]:
    """Renames the type variables to letters, in their order of appearance, unless annotated."""
    sorts = list(sorts)
    kept: list[Rigid] = [name for s in sorts for side in sides(s) for name in rigid_in(side)]
    taken = {name.key for name in kept}
    spellings = (f"{letter}{suffix or ''}" for suffix in count() for letter in letters)
    names = (name for name in spellings if name.casefold() not in taken)
    variables: dict[Variable, Carrier] = defaultdict(lambda: Variable(next(names)))
    variables.update((name, name) for name in kept)
    return [substitute(sort, variables.__getitem__) for sort in sorts]


def clash(name: str, scheme: Scheme, arguments: list[Sort]) -> RelpyError:
    """Gives the error for a call whose arguments do not fit the scheme."""
    needed = Signature(tuple(named(scheme.signature.parameters)), scheme.signature.result)
    given = [
        str(s) if isinstance(s, Type) else f"the domain {s}" for s in named(arguments, "ABCDEF")
    ]
    error = mismatch(name, needed, given)
    is_annotated = any(rigid_in(side) for sort in arguments for side in sides(sort))
    if is_annotated and not error.hint and _fits_with_a_converse(scheme, arguments):
        error.hint = converse_hint()
    return error


def _fits_with_a_converse(scheme: Scheme, arguments: list[Sort]) -> bool:
    for index, sort in enumerate(arguments):
        if isinstance(sort, Type):
            turned = [*arguments[:index], sort.converse, *arguments[index + 1 :]]
            with suppress(Clash):
                scheme.apply(turned, Unifier(hopeful=False), is_base=True)
                return True
    return False
