"""Decides what a mark stands for in the picture of a relation: rows, columns or pairs."""

from __future__ import annotations

import numpy as np

from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.errors import RelpyError
from relpy.records import record
from relpy.report.members import Phrasing
from relpy.text import lower_bound, magnitude
from relpy.types.agreement import check_labels, renaming
from relpy.types.carriers import Base, Carrier, Power, Product, Sum, Type
from relpy.workspace.answers import Sets, members_of
from relpy.workspace.environment import Environment
from relpy.workspace.questions import Question, ask


@record
class Marks:
    """Holds the rows, the columns and the pairs of a relation that are marked."""

    rows: Bits
    columns: Bits
    pairs: Bits
    note: str = ""
    """This sentence says how the mark was read, where that is not evident."""


def marks(
    type_: Type,
    *,
    rows: Bits | None = None,
    columns: Bits | None = None,
    pairs: Bits | None = None,
    note: str = "",
) -> Marks:
    """Gives marks for a relation of this type. What is not given is not marked."""
    height, width = type_.source.size, type_.target.size
    return Marks(
        np.zeros(height, np.bool_) if rows is None else rows,
        np.zeros(width, np.bool_) if columns is None else columns,
        np.zeros((height, width), np.bool_) if pairs is None else pairs,
        note,
    )


def are_distinct(one: Carrier, other: Carrier) -> bool:
    """Tells whether two carriers are different sets, by their sizes or by their names."""
    if one.size != other.size:
        return True
    if isinstance(one, Product) and isinstance(other, Product) and one.shape == other.shape:
        return any(map(are_distinct, one.factors, other.factors))
    return one.size > 1 and _is_named(one) and _is_named(other) and str(one) != str(other)


def _is_named(carrier: Carrier) -> bool:
    match carrier:
        case Product(left, right) | Sum(left, right):
            return _is_named(left) and _is_named(right)
        case Power(members):
            return _is_named(members)
    return isinstance(carrier, Base) and carrier.name is not None


def marks_of(mark: Term | None, type_: Type, environment: Environment) -> Marks:
    """Reads a mark for a relation of this type, or raises RelpyError if it does not fit.

    A relation marks its pairs, a vector marks its elements, and a family marks its first set.
    """
    if mark is None:
        return marks(type_)
    bits = environment.evaluator.bits
    fits_rows, fits_columns = (
        not are_distinct(*sides) for sides in zip(type_, mark.type, strict=True)
    )
    if fits_rows and fits_columns and (mark.target.size > 1 or _is_named(type_.target)):
        check_labels(type_.source, mark.source)
        check_labels(type_.target, mark.target)
        return marks(type_, pairs=bits(mark))
    if mark.target.size == 1:
        if _reading(type_, mark.source):
            return set_marks(type_, mark.source, bits(mark)[:, 0])
        if (members := members_of(mark.type)) and _reading(type_, members):
            return _first_set(mark, type_, environment)
    elif fits_rows:
        check_labels(type_.source, mark.source)
        note = f"The mark is {mark.type}, so only the rows in which it has a pair are marked."
        return marks(type_, rows=bits(mark).sum(axis=1) > 0, note=note)
    elif fits_columns and mark.source.size == 1:
        check_labels(type_.target, mark.target)
        return marks(type_, columns=bits(mark)[0])
    is_converse = not any(map(are_distinct, type_, mark.type.converse))
    raise RelpyError(
        f"The mark is {mark.type.with_size()}, which does not fit {type_.with_size()}.",
        hint="Its converse fits: write ^ after it."
        if is_converse
        else "A mark is a relation of the same type, or a set of its rows, columns or pairs.",
    )


def _first_set(family: Term, type_: Type, environment: Environment) -> Marks:
    found = ask(environment, Question(family))[1]
    assert isinstance(found, Sets)
    if found.listed:
        chosen = Phrasing(found.members, found.wording).acted_on(found.listed[0])
    elif found.rows and found.rows.rewriting:
        chosen = found.rows.rewriting.relation().bits(found.rows.type).ravel()
    else:
        return marks(type_, note="The mark has no set, so nothing is marked.")
    if found.count == 1:
        return set_marks(type_, found.members, chosen)
    if found.count is None and (found.count_at_least or 0) < 2:
        return set_marks(type_, found.members, chosen, "The first set of the mark is shown.")
    count = magnitude(found.count) if found.count else lower_bound(found.count_at_least or 0)
    return set_marks(type_, found.members, chosen, f"The mark is the first of {count} sets.")


def set_marks(type_: Type, members: Carrier, chosen: Bits, note: str = "") -> Marks:
    """Marks a set of rows, of columns or of pairs. Its members must fit the type."""
    match _reading(type_, members):
        case "rows":
            check_labels(type_.source, members)
            return marks(type_, rows=chosen, note=note)
        case "columns":
            check_labels(type_.target, members)
            return marks(type_, columns=chosen, note=note)
    pairs = np.zeros(type_.cells, np.bool_)
    if (cells := cells_named(type_, members)) is None:
        check_labels(Product(*type_), members)
        pairs[:] = chosen
    else:
        pairs[np.array(cells)[chosen]] = True
    return marks(type_, pairs=pairs.reshape(type_.source.size, -1), note=note)


def _reading(type_: Type, members: Carrier) -> str | None:
    """Tells whether the members are "rows", "columns" or "pairs" of the type, or none of these."""
    sides = {"rows": type_.source, "columns": type_.target}
    fitting = [name for name, side in sides.items() if not are_distinct(side, members)]
    if members not in type_ and cells_named(type_, members):
        return "pairs"
    if fitting:  # Where both sides fit, the one that has the same labels is meant.
        return min(fitting, key=lambda name: renaming(sides[name], members) is not None)
    if isinstance(members, Product):
        are_pairs = not any(map(are_distinct, type_, (members.left, members.right)))
    else:  # RelView's files keep no products, so a vector of pairs may have only a size.
        are_pairs = members == Base(type_.cells, None, None)
    return "pairs" if are_pairs else None


def cells_named(type_: Type, members: Carrier) -> list[int] | None:
    """Gives the cell that each member's label names, or None if they do not all name one.

    The edges that `inj(vec(G))` numbers have such labels, as in "(a, b)".
    """
    if not (isinstance(members, Base) and members.labels and not members.name):
        return None
    if not all(label.startswith("(") for label in members.labels):
        return None
    cells = {label: cell for cell, label in enumerate(Product(*type_).all_labels())}
    if len(cells) < type_.cells or not all(label in cells for label in members.labels):
        return None
    return [cells[label] for label in members.labels]
