"""Defines `record`, a dataclass that mypy holds to be immutable.

Python compiles each generated method of a dataclass at every start. For our classes, the methods
that enforce `frozen=True` and write `repr` would take a tenth of a short run.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def record(cls: type[T], /) -> type[T]: ...
@overload
def record(
    *, eq: bool = True, kw_only: bool = False, slots: bool = False
) -> Callable[[type[T]], type[T]]: ...


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: Any = None, /, *, eq: bool = True, **options: bool) -> Any:
    """Makes a dataclass that is compared and hashed by its fields, or without `eq` by identity.

    >>> @record
    ... class Pair:
    ...     row: int
    ...     column: int = 0
    >>> {Pair(1), Pair(1, 0)}
    {Pair(row=1, column=0)}
    """

    def make(cls: Any) -> Any:
        cls.__repr__ = vars(cls).get("__repr__", _written)
        is_hashed = eq and "__hash__" not in vars(cls)
        return dataclass(cls, repr=False, eq=eq, unsafe_hash=is_hashed, **options)

    return make if cls is None else make(cls)


def _written(value: Any) -> str:
    shown = (f"{each.name}={getattr(value, each.name)!r}" for each in fields(value) if each.repr)
    return f"{type(value).__name__}({', '.join(shown)})"
