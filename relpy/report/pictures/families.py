"""Builds the Hasse diagram of a family of sets, ordered by inclusion."""

from __future__ import annotations

from dataclasses import replace
from math import isqrt

import numpy as np

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.errors import LimitError, RelpyError
from relpy.evaluation.matrices import compose
from relpy.report.layout import with_commas, wrapped
from relpy.report.members import Phrasing, items
from relpy.report.pictures.scenes import MAX_SIDE, Scene, Words, hasse_diagram, short_labels
from relpy.text import counted, lower_bound, magnitude
from relpy.types.agreement import common
from relpy.types.carriers import Carrier
from relpy.workspace.answers import Sets, members_of
from relpy.workspace.environment import Environment
from relpy.workspace.questions import Question, ask

_LABEL_ROOM = 18


def inclusion_scene(term: Term, answer: Sets, mark: Term | None, environment: Environment) -> Scene:
    """Draws every set of a family, each above its subsets. `mark` holds the sets to mark.

    The sets are those that the report lists: with a `{@result}`, the members that are acted on.
    """
    sets = _all_sets(term, answer, environment)
    if not sets:
        return Scene([Words("", ["There is no such set."])])
    sets.sort(key=lambda chosen: (~chosen).tobytes())
    marked, warnings = _marked_sets(term, sets, mark, environment)
    shown = np.array(list(map(Phrasing(answer.members, answer.wording).acted_on, sets)))
    title = f"{counted(len(sets), 'set')}, by inclusion"
    title = f"To {answer.wording.verb}: {title}" if answer.wording else title
    labels = [_label(answer.members, chosen) for chosen in shown]
    diagram = hasse_diagram(title, labels, ~compose(shown, ~shown.T), marked)
    told = [f"Warning: {text}" for text in warnings]
    return Scene([replace(diagram, is_upward=True)], notes=warnings, warnings=told)


def _all_sets(term: Term, answer: Sets, environment: Environment) -> list[Bits]:
    """Lists the whole family, however few sets the answer lists, or refuses one that is too large.

    A listing with a limit ends early only if there is no further set.
    """
    least = answer.count or answer.count_at_least or 0
    if not answer.complete and least <= MAX_SIDE:
        answer = _listed(term, environment)
        least = max(answer.count or answer.count_at_least or 0, len(answer.listed))
    if least > MAX_SIDE:
        amount = magnitude(least) if answer.count else lower_bound(least)
        raise LimitError(
            f"A Hasse diagram shows all sets of a family, up to {MAX_SIDE}, but this has {amount}.",
            hint="Narrow the family, or draw some of its sets as a matrix.",
        )
    if len(answer.listed) < least:
        raise LimitError("A Hasse diagram shows every set of a family, but only one is known.")
    return list(answer.listed)


def _listed(family: Term, environment: Environment) -> Sets:
    found = ask(environment, Question(family, limit=MAX_SIDE + 1))[1]
    assert isinstance(found, Sets)
    return found


def _marked_sets(
    family: Term, sets: list[Bits], mark: Term | None, environment: Environment
) -> tuple[Bits, list[str]]:
    """Tells which of the sets the mark holds, and warns if it holds others too."""
    if mark is None:
        return np.zeros(len(sets), np.bool_), []
    if not (members_of(mark.type) and common(family.source, mark.source)):
        raise RelpyError(
            f"The vertices here are sets, so the mark must be a family {family.type}, "
            f"and not {mark.type}."
        )
    mark = terms.retype(mark, family.type)
    both = _all_sets(family & mark, _listed(family & mark, environment), environment)
    held = {chosen.tobytes() for chosen in both}
    has_others = not environment.evaluator.value(mark & ~family).is_empty()
    warnings = ["Some sets of the mark are not in the family, and are not drawn."] * has_others
    return np.array([chosen.tobytes() in held for chosen in sets]), warnings


def _label(members: Carrier, chosen: Bits) -> str:
    """Names all members of a set, in lines that grow longer as the set grows."""
    words = with_commas(short_labels(items(members, chosen)))
    room = max(_LABEL_ROOM, 2 * isqrt(sum(map(len, words))))
    return "{" + "\n".join(wrapped(words, room, "", "")) + "}"
