"""Instantiates and displays type schemes, the polymorphic types inferred for definitions.

See L. Damas and R. Milner, "Principal Type-Schemes for Functional Programs", 1982.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from relpy.algebra.functions import mismatch
from relpy.errors import RelpyError
from relpy.records import record
from relpy.types.carriers import Carrier, Type, Variable
from relpy.types.signatures import Signature, Sort, instance, substitute
from relpy.types.unifier import Clash, Unifier, parts, unknown, unknown_type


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

    def apply(self, arguments: list[Sort], sizes: Unifier, is_base: bool) -> tuple[Unifier, Sort]:
        """Instantiates the scheme with fresh variables, and unifies it with the arguments.

        Gives the extended unifier and the sort of the result. Raises Clash if they do not fit.
        """
        signature = self.signature
        if signature.otherwise and type(arguments[0]) is type(signature.otherwise.parameters[0]):
            signature = signature.otherwise
        fresh: dict[Variable, Carrier] = defaultdict(unknown)
        equations = [
            (instance(a, fresh.__getitem__), instance(b, fresh.__getitem__))
            for a, b in self.conditions
        ]
        for rule, argument in zip(signature.parameters, arguments, strict=True):
            parameter = substitute(rule, fresh.__getitem__)
            if type(parameter) is type(argument):
                equations += zip(sides(parameter), sides(argument), strict=True)
            elif is_base and not _may_be_anything(sizes.resolved(argument)):
                raise Clash
        return sizes.having(equations), substitute(signature.result, fresh.__getitem__)

    def __str__(self) -> str:
        *parameters, result = named([*self.signature.parameters, self.signature.result])
        return str(Signature(tuple(parameters), result))


def sides(sort: Sort) -> tuple[Carrier, Carrier]:
    """Gives the source and the target of a type, or the two components of a domain."""
    return sort if isinstance(sort, Type) else (sort.left, sort.right)


def _may_be_anything(sort: Sort) -> bool:
    """Checks whether both sides are variables, so that the value may yet prove to be a domain."""
    return isinstance(sort, Type) and all(isinstance(side, Variable) for side in sort)


def named(sorts: Iterable[Sort], letters: str = "XYZWVU") -> list[Sort]:
    """Renames the type variables to letters, in their order of appearance."""
    names = (f"{letter}{suffix or ''}" for suffix in count() for letter in letters)
    variables: dict[Variable, Carrier] = defaultdict(lambda: Variable(next(names)))
    return [substitute(sort, variables.__getitem__) for sort in sorts]


def clash(name: str, scheme: Scheme, arguments: list[Sort]) -> RelpyError:
    """Gives the error for a call whose arguments do not fit the scheme."""
    needed = Signature(tuple(named(scheme.signature.parameters)), scheme.signature.result)
    given = [
        str(s) if isinstance(s, Type) else f"the domain {s}" for s in named(arguments, "ABCDEF")
    ]
    return mismatch(name, needed, given)
