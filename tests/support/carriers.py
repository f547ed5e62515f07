"""Loads the relations of a random program, over carriers that are compatible but not identical."""

import random

from relpy.algebra import terms
from relpy.algebra.values import from_pairs
from relpy.types.carriers import Base, Type, plain


def load(ws, given):
    """In every other program, each side of each relation gets a carrier with a name or without.

    The engine must then find out from the formula which of them stand for the same elements.
    """
    draw = random.Random(str([sorted(relation.pairs) for relation in given.values()]))
    is_mixed = draw.random() < 0.5

    def carrier(size):
        is_named = is_mixed and size > 1 and draw.random() < 0.5
        return Base(size, f"Set{size}", None) if is_named else plain(size)

    for name, relation in given.items():
        type_ = Type(carrier(relation.rows), carrier(relation.columns))
        ws._environment.bind(name, terms.constant(type_, from_pairs(type_, relation.pairs)))
