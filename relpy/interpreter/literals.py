"""Finds the element that a literal such as `"Kiel"` or `town."Kiel"` names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from heapq import nlargest

from relpy.errors import RelpyError, suggestion
from relpy.syntax.nodes import Literal
from relpy.syntax.source import quoted, spelt
from relpy.text import series
from relpy.types.carriers import Base, Carrier, Type, bases
from relpy.types.fitting import Binding
from relpy.types.loaded import REPEATED, LoadedCarriers, indices, outermost
from relpy.types.signatures import Sort

_COMPARED_LABELS = 500
_LISTED_LABELS = 8


def element_of(
    literal: Literal, loaded: LoadedCarriers, annotated: Binding, relation: Sort | None = None
) -> tuple[Carrier, int]:
    """Gives the carrier and the index of a literal's element. Raises RelpyError unless it has one.

    A qualifier is a name of the annotations, which `annotated` has, or that of a loaded carrier.
    Failing those, it is the name of a relation, whose sort is `relation`.
    """
    label, name = literal.label, literal.qualifier
    if name is None:
        searched = loaded.all
    elif (key := name.casefold()) in annotated:
        return _within(literal, annotated[key])
    elif key in loaded.by_name:
        searched = loaded.by_name[key]
        if isinstance(relation, Type) and relation.source in searched:
            return _within(literal, relation.source)  # The name is bound to the current one.
    elif relation is not None:
        sides = relation if isinstance(relation, Type) else [relation]
        searched = tuple(dict.fromkeys(bases(sides)))
        if isinstance(rows := sides[0], Base) and label in indices(rows):
            return _within(literal, rows)  # Its rows come before its columns.
    else:
        known = [*(carrier.name for carrier in loaded.all if carrier.name), *loaded.sorts]
        message = f"There is no carrier or relation named {spelt(name)}."
        raise RelpyError(message, literal.place, suggestion(name, known))
    for spelling in label, unicodedata.normalize("NFC", label):
        if found := outermost([carrier for carrier in searched if spelling in indices(carrier)]):
            break
    if found[1:]:
        raise _ambiguous(literal, found, loaded)
    if not found and name is not None and not searched[0].labels:
        return _within(literal, searched[0])
    if not found:
        raise _missing(literal, searched)
    return _within(literal, found[0])


def _within(literal: Literal, carrier: Carrier) -> tuple[Carrier, int]:
    """Finds the element in this carrier. Elements without labels go by their numbers."""
    label, index = literal.label, None
    if isinstance(carrier, Base) and carrier.labels:
        known = indices(carrier)
        index = known.get(label, known.get(unicodedata.normalize("NFC", label)))
    elif not isinstance(carrier, Base):
        message = f"{literal.qualifier} stands for {carrier} here, which has no labels of its own."
        raise RelpyError(message, literal.place)
    elif re.fullmatch(r"[1-9][0-9]{0,99}", label) and int(label) <= carrier.size:
        index = int(label) - 1
    if index is None:
        raise _missing(literal, [carrier])
    if index == REPEATED:
        message = f"Several elements of one carrier have the label {quoted(label)}."
        raise RelpyError(message, literal.place)
    return carrier, index


def _ambiguous(literal: Literal, found: list[Base], loaded: LoadedCarriers) -> RelpyError:
    label = quoted(literal.label)
    ways = [f"{name}.{label}" for carrier in found if (name := _qualifier(carrier, loaded))]
    hint = f"Write {series(dict.fromkeys(ways), 'or')}." if ways else ""
    return RelpyError(f"Several carriers have an element {label}.", literal.place, hint)


def _qualifier(carrier: Base, loaded: LoadedCarriers) -> str | None:
    """Gives a name that singles out the carrier: its own, or else that of a relation over it."""
    if carrier.name and len(loaded.by_name.get(carrier.name.casefold(), ())) == 1:
        return spelt(carrier.name)
    types = {name: sort for name, sort in loaded.sorts.items() if isinstance(sort, Type)}
    over = [name for name, type_ in types.items() if type_.source is carrier]
    over += [name for name, type_ in types.items() if carrier in bases(type_)]
    return over[0] if over else None


def _missing(literal: Literal, searched: Sequence[Base]) -> RelpyError:
    label, name = quoted(literal.label), literal.qualifier
    message = (
        f"No loaded carrier has an element {label}."
        if name is None
        else f"{spelt(name)} has no element {label}."
    )
    labels = list(dict.fromkeys(each for carrier in searched for each in carrier.labels or ()))
    if near := _nearest(literal.label, labels):
        hint = f"Did you mean {quoted(near)}?"
    elif labels:
        more = ", ..." if labels[_LISTED_LABELS:] else "."
        hint = f"The labels are {', '.join(map(quoted, labels[:_LISTED_LABELS]))}{more}"
    elif name is None:
        hint = 'No loaded relation has labels. The third row of a relation R is written R."3".'
    else:
        hint = f"Its elements have no labels, and are numbered from 1 to {searched[0].size:,}."
    return RelpyError(message, literal.place, hint)


def _nearest(wanted: str, labels: list[str]) -> str | None:
    """Gives the label that is most like the wanted one, if any is alike or contains it."""
    from difflib import get_close_matches

    word = " ".join(wanted.casefold().split())
    folded = {label.casefold(): label for label in reversed(labels)}
    if word in folded:
        return folded[word]
    pairs = {word[k : k + 2] for k in range(len(word))}
    likely = nlargest(_COMPARED_LABELS, folded, lambda label: sum(p in label for p in pairs))
    near = get_close_matches(word, likely, n=1, cutoff=0.66)
    near = near or [label for label in likely if len(word) > 2 and word in label]
    return folded[near[0]] if near else None
