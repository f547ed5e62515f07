"""Decides whether two carriers are compatible, that is, may be matched element by element.

Elements are always matched by position. Their labels can only cause an error or a warning.
"""

from functools import lru_cache
from itertools import pairwise

from relpy.errors import RelpyError
from relpy.types.carriers import Base, Carrier, Power, Product, Sum, Type
from relpy.types.names import names_agree


def common(first: Carrier, second: Carrier) -> Carrier | None:
    """Gives the more informative of two compatible carriers, or None if they are incompatible.

    RelView knows sizes only, so equal size is enough, except for base sets with different names.
    The carriers of tables follow the stricter rule of `names_agree`. Raises RelpyError if the sizes
    agree but the labels conflict.
    """
    if first is second:
        return first
    by_name = first.is_from_tables or second.is_from_tables
    if by_name and not names_agree(first, second):
        return None
    if not (isinstance(first, Power) and isinstance(second, Power)) and first.size != second.size:
        return None
    match first, second:
        case Base(size, str(one)), Base(_, str(other)) if one != other and size > 1 and not by_name:
            return None
        case Power(one_members), Power(other_members):
            members = common(one_members, other_members)
            return members and Power(members)
        case (Product(a, b), Product(c, d)) | (Sum(a, b), Sum(c, d)) if a.size == c.size:
            left, right = common(a, c), common(b, d)
            kind = Product if isinstance(first, Product) else Sum
            if left and right:
                return kind(left, right)
            if not by_name:  # Otherwise the factors agree, and are only grouped differently.
                return None
    check_labels(first, second)
    return max(first, second, key=_informativeness)


def check_labels(first: Carrier, second: Carrier) -> None:
    """Raises RelpyError if the carriers have labels in common, but at conflicting positions."""
    if first is second or first.shape != second.shape:
        return
    for factors in zip(first.factors, second.factors, strict=True):
        match factors:
            case Power(one), Power(other):
                check_labels(one, other)
            case Sum(a, b), Sum(c, d):
                check_labels(a, c)
                check_labels(b, d)
            case Base() as one, Base() as other if moved := _displaced_label(one, other):
                raise RelpyError(
                    f"The names are in different orders: '{one.label(moved[0])}' is number "
                    f"{moved[0] + 1:,} on one side, and number {moved[1] + 1:,} on the other.",
                    hint="Elements are matched by position, "
                    "so list the names in the same order for both relations.",
                )


@lru_cache(maxsize=512)
def renaming(first: Carrier, second: Carrier) -> str | None:
    """Gives a warning if elements at the same position have different names, or else None."""
    if first is second or first.shape != second.shape:
        return None
    for factors in zip(first.factors, second.factors, strict=True):
        match factors:
            case Power(one), Power(other) if text := renaming(one, other):
                return text
            case Sum(a, b), Sum(c, d) if text := renaming(a, c) or renaming(b, d):
                return text
            case Base(labels=tuple(ones)), Base(labels=tuple(others)):
                pairs = zip(ones, others, strict=True)
                if names := next((p for p in pairs if p[0].casefold() != p[1].casefold()), None):
                    return (
                        f"Warning: '{names[0]}' and '{names[1]}' are treated as the same element. "
                        "The elements of two relations are matched by position, "
                        "whatever their names."
                    )
    return None


def vertices_of(type_: Type) -> tuple[list[str], list[int]]:
    """Gives the vertex names of a square relation's graph, and the vertex of each column.

    The rows are the first vertices. Column k is the vertex of row k, unless the rows and the
    columns are named differently. Then they are matched by name, and each new name adds a vertex.
    """
    check_labels(*type_)
    names = type_.source.all_labels()
    if renaming(*type_) is None:
        return names, list(range(len(names)))
    columns, rows = type_.target.all_labels(), set(names)
    names += [name for name in dict.fromkeys(columns) if name not in rows]
    vertex_of = {name: vertex for vertex, name in enumerate(names)}
    return names, [vertex_of[name] for name in columns]


def _displaced_label(one: Base, other: Base) -> tuple[int, int] | None:
    """Gives the two positions of a label that the carriers place differently, or None.

    Unnamed carriers may be subsets of one set, as `inj` makes them, and those are meant to be
    matched by position. So unless both are named, only a different order of the shared labels is a
    conflict.
    """
    if not (one.labels and other.labels) or one.labels == other.labels:
        return None
    for spelling in str, str.casefold:
        here, there = (
            {spelling(name): k for k, name in enumerate(side)}
            for side in (one.labels, other.labels)
        )
        places = sorted((k, there[name]) for name, k in here.items() if name in there)
        reordered = any(a > b for (_, a), (_, b) in pairwise(places))
        moved = next((pair for pair in places if pair[0] != pair[1]), None)
        if moved and (reordered or (one.name and other.name)):
            return moved
    return None


def _informativeness(carrier: Carrier) -> int:
    """Ranks a carrier by how much it says about its elements, beyond their number."""
    if carrier.is_from_tables and not carrier.set_width:
        return 5
    match carrier:
        case Base(_, None, None):
            return 0
        case Sum():
            return 1
        case Base(_, name):
            return 3 if name else 2
    return 6 + carrier.is_from_tables if carrier.set_width else 4
