"""Finds the element that a user means by a target, among the carriers of a workspace.

>>> town = Shared(2, "town", ("Kiel", "Bonn"))
>>> find_target("bonn", town, [], "element")[1]
1
"""

import re
from collections.abc import Callable, Sequence

from relpy.errors import RelpyError, suggestion
from relpy.formats.spelling import abridged, key, matches
from relpy.text import series
from relpy.types.carriers import Base, Carrier, Shared

Element = tuple[Carrier, int]
_MOST_COMPARED = 5_000


def find_target(target: str, first: Carrier, others: Sequence[Base], noun: str) -> Element:
    """Gives the carrier and the index of the one element that `target` names.

    The carrier `first` has priority. A whole name in a table still goes before a part of a name
    in it, unless it is a named carrier from elsewhere, as the alternatives of an election are.
    A target such as `town.Kiel` names its carrier.
    """
    wanted = key(target)
    tests: list[Callable[[str], bool]] = [target.__eq__, lambda label: key(label) == wanted]
    shared = [carrier for carrier in (first, *others) if isinstance(carrier, Shared)]
    indices = [] if first.is_from_tables else matches(target, first.all_labels())
    if indices:
        is_named = isinstance(first, Base) and first.name
        if is_named or key(first.label(indices[0])) == wanted or not _fitting(shared, tests[1]):
            return _only(target, [(first, index) for index in indices], noun)
    for test in tests:
        if found := _fitting([first], test) or _fitting(others, test):
            return _only(target, found, noun)
    name, _, label = target.partition(".")
    for carrier in first, *others:
        if label and isinstance(carrier, Base) and key(carrier.name or "") == key(name) != "":
            return find_target(label.strip('"'), carrier, [], noun)
    if found := _fitting(shared, _has_part(wanted)):
        return _only(target, found, noun)
    labels = first.all_labels()
    near = [
        label for carrier in (first, *others) for label in carrier.all_labels()[:_MOST_COMPARED]
    ]
    hint = f"The {noun}s are: {abridged(labels)}."
    if isinstance(first, Shared):
        hint = f"The elements of {first} are: {abridged(labels)}."
    if also := [str(carrier) for carrier in shared if carrier is not first]:
        hint += f" Those of {series(also)} can be targets too."
    hint += " " + suggestion(target, near if shared else labels)
    raise RelpyError(f"There is no {noun} '{target}'.", hint=hint.strip())


def _has_part(wanted: str) -> Callable[[str], bool]:
    """Gives the test whether a label contains the text, which must have a letter.

    Tables are full of ids, so a number is never cut: 2 is not 20, and A1 is not A10.
    """
    if not any(map(str.isalpha, wanted)):
        return lambda _: False
    before, after = r"(?<!\d)" * wanted[0].isdigit(), r"(?!\d)" * wanted[-1].isdigit()
    pattern = re.compile(before + re.escape(wanted) + after)
    return lambda label: bool(pattern.search(key(label)))


def _fitting(carriers: Sequence[Carrier], test: Callable[[str], bool]) -> list[Element]:
    return [(c, k) for c in carriers for k, label in enumerate(c.all_labels()) if test(label)]


def _only(target: str, found: list[Element], noun: str) -> Element:
    """Gives the one element, or raises an error that lists them all."""
    if not found[1:]:
        return found[0]
    if all(carrier is found[0][0] for carrier, _ in found):
        listed = abridged([carrier.label(index) for carrier, index in found])
        raise RelpyError(f"The target '{target}' fits several {noun}s: {listed}.")
    listed = abridged([f"{carrier.label(index)} in {carrier}" for carrier, index in found])
    named = [f"{c.name}.{c.label(k)}" for c, k in found if isinstance(c, Base) and c.name]
    hint = f"Name its carrier too, as in {named[0]}." if named else ""
    raise RelpyError(f"The target '{target}' fits several elements: {listed}.", hint=hint)
