"""In which order the members of a set, and the parts of a circuit, keep its BDD small."""

from functools import cache
from math import erfc, prod, sqrt

import numpy as np

from relpy.engines.groups import Groups, forms_of, is_clausal
from relpy.logic.circuits import All, AnyOf, AtLeast, Circuit, inequalities, requirements

_STARTS = 40


def member_order(circuit: Circuit, members: int) -> list[int]:
    if is_clausal(circuit):
        return _narrow_order(circuit, members)
    order: list[int] = Groups(members, forms_of(circuit)).order.tolist()
    return order


def _narrow_order(circuit: Circuit, members: int) -> list[int]:
    """Greedily keeps few placed members waiting for a neighbour; the best of several starts."""
    linked = np.zeros((members, members), np.bool_)
    for part in requirements(circuit):
        for scope in _scopes(part):
            linked[np.ix_(scope, scope)] = True
    np.fill_diagonal(linked, False)
    degrees = linked.sum(axis=1)
    starts = np.argsort(degrees, kind="stable")[: max(1, _STARTS * 40 // max(members, 40))]

    def attempt(member: int) -> tuple[int, list[int]]:
        placed, unplaced_neighbours = np.zeros(members, np.bool_), degrees.copy()
        order, cost = [], 0
        while True:
            order.append(member)
            placed[member] = True
            unplaced_neighbours -= linked[member]
            if len(order) == members:
                return cost, order
            cost += 1 << int(np.count_nonzero(unplaced_neighbours[placed]))
            released = linked[placed & (unplaced_neighbours == 1)].sum(axis=0)
            growth = ((unplaced_neighbours > 0) - released) * members + 2 * unplaced_neighbours
            member = int(np.where(placed, np.iinfo(np.int64).max, growth - degrees).argmin())

    return min(map(attempt, starts.tolist()))[1]


def _scopes(part: Circuit) -> list[list[int]]:
    """The sets of members that occur together. 'a or (b and c)' links a to b and a to c only."""
    if isinstance(part, AnyOf) and len(part.children) == 2:
        single, other = sorted(part.children, key=lambda child: isinstance(child, All))
        if isinstance(other, All):
            return [members_of(single) + members_of(child) for child in other.children]
    return [members_of(part)]


def members_of(circuit: Circuit) -> list[int]:
    return [member for atom in inequalities(circuit) for member in atom.form.members.tolist()]


class Odds:
    """Roughly how likely a random set of one size is to satisfy a circuit. It only orders work."""

    def __init__(self, members: int, size: int) -> None:
        self._members, self._size = members, size
        self.of = cache(self._of)

    def _of(self, circuit: Circuit) -> float:
        match circuit:
            case All(children):
                return prod(map(self.of, children))
            case AnyOf(children):
                return min(1.0, sum(map(self.of, children)))
            case AtLeast(form, bound, ()):
                members, size = self._members, self._size
                mean = sum(form.span) / members
                spread = float(np.square(form.weights, dtype=float).sum()) / members - mean**2
                variance = spread * size * (members - size) / members
                return erfc((bound - 0.5 - mean * size) / sqrt(2 * variance + 1e-9)) / 2
        return 0.5
