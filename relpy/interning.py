"""Hash-consing: equal nodes are one object, so equality and hashing go by identity."""

from typing import Any
from weakref import WeakValueDictionary

_nodes: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()


class _Interning(type):
    def __call__(cls, *fields: Any) -> Any:
        key = (cls, *fields)
        node = _nodes.get(key)
        if node is None:
            node = _nodes[key] = super().__call__(*fields)
        return node


class Interned(metaclass=_Interning):
    """Base of immutable nodes that are built from all their `__match_args__`, by position."""

    __slots__ = ("__weakref__",)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        names: tuple[str, ...] = getattr(self, "__match_args__", ())
        return type(self), tuple(getattr(self, name) for name in names)
