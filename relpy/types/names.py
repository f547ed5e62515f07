"""Decides by their names whether carriers may meet, where one of them comes from a table.

Different names never meet, even at one size. Products and sums are compared part by part, however
they are grouped, and parts without a name meet any parts of the same size.

>>> from relpy.types.carriers import plain
>>> town, road = Shared(2, "town", ("Kiel", "Bonn")), Shared(2, "road", ("A1", "A7"))
>>> names_agree(town, road), names_agree(Product(town, road), Product(town, plain(2)))
(False, True)
"""

from collections.abc import Callable, Iterable, Sequence
from math import prod

from relpy.errors import RelpyError
from relpy.types.carriers import Base, Carrier, Power, Product, Shared, Sum, bases, components


def names_agree(first: Carrier, second: Carrier) -> bool:
    """Checks that no name of one carrier stands against another name or structure of the other.

    Raises RelpyError if one name stands for different elements on the two sides.
    """
    if first is second or _is_nameless(first) or _is_nameless(second):
        return True
    if isinstance(first, Product) or isinstance(second, Product):
        return _aligned(components(first), components(second), prod)
    match first, second:
        case Sum(), Sum():
            return _aligned(components(first, Sum), components(second, Sum), sum)
        case Power(one), Power(other):
            return names_agree(one, other)
        case Base(_, str(one)), Base(_, str(other)) if one.casefold() == other.casefold():
            is_shared = isinstance(first, Shared) or isinstance(second, Shared)
            if is_shared and first.all_labels() != second.all_labels():
                raise RelpyError(
                    f"The carrier {one} has other elements on one side than on the other, "
                    "or has them in another order.",
                    hint=f"One of the relations was made before a file changed {one}, or in "
                    "another workspace. Read all files first, and then make it again.",
                )
            return True
    return False


def _is_nameless(carrier: Carrier) -> bool:
    return not any(base.name for base in bases([carrier]))


def _aligned(
    ones: Sequence[Carrier], others: Sequence[Carrier], size: Callable[[Iterable[int]], int]
) -> bool:
    """Matches two lists of parts from the left. `size` gives the size of a run of parts."""
    if not ones and not others:
        return True
    for here, there in (ones, others), (others, ones):
        for taken in range(1, len(here) + 1):
            if not _is_nameless(here[taken - 1]):
                break
            wanted = size(part.size for part in here[:taken])
            for met in range(len(there) + 1):
                is_equal = size(part.size for part in there[:met]) == wanted
                if is_equal and _aligned(here[taken:], there[met:], size):
                    return True
    if not (ones and others) or _is_nameless(ones[0]) or _is_nameless(others[0]):
        return False
    one, other = ones[0], others[0]
    return (
        names_agree(one, other) and one.size == other.size and _aligned(ones[1:], others[1:], size)
    )
