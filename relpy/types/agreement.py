"""When two carriers may meet, and as what."""

from relpy.types.carriers import Base, Carrier, Power, Product, Sum


def common(first: Carrier, second: Carrier) -> Carrier | None:
    """The more telling of two carriers that meet by index, or None if they cannot meet.

    RelView knows sizes only, so equal size is enough, except for base sets named apart.
    """
    if first is second:
        return first
    if first.size != second.size:
        return None
    match first, second:
        case Base(size, str(one)), Base(_, str(other)) if one != other and size > 1:
            return None
        case Power(one_members), Power(other_members):
            members = common(one_members, other_members)
            return members and Power(members)
        case (Product(a, b), Product(c, d)) | (Sum(a, b), Sum(c, d)) if a.size == c.size:
            left, right = common(a, c), common(b, d)
            kind = Product if isinstance(first, Product) else Sum
            return kind(left, right) if left and right else None
    return max(first, second, key=_telling)


def _telling(carrier: Carrier) -> int:
    match carrier:
        case Base(_, None, None):
            return 0
        case Sum():
            return 1
        case Base(_, name):
            return 3 if name else 2
    return 5 if carrier.set_width else 4
