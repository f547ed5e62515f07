"""Reports the outcome of `refute`, as blocks or as a `Result`.

The report shows the relations of the smallest counter-example, or says up to which size there is
none. For an equation or an inclusion, it also shows both sides and a pair on which they differ.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from relpy.algebra.terms import Term
from relpy.report.confirmation import confirmation_sentence
from relpy.report.document import Block, Gap, Paragraph, Verbatim
from relpy.report.layout import PYTHON_ROOM
from relpy.report.lazy import LazyReport
from relpy.report.relations import heading, matrix, relation_blocks
from relpy.report.result import Result, with_confirmation
from relpy.text import counted, series
from relpy.workspace.answers import Pairs
from relpy.workspace.refutation import Refutation


def vacuity_warning(found: Refutation) -> str | None:
    """Gives a warning if nothing that was searched satisfies the premises, and otherwise None."""
    text = f"Warning: nothing up to size {found.searched} satisfies the premises."
    return text if found.is_vacuous else None


def refutation_blocks(found: Refutation, room: int) -> Iterator[Block]:
    """Shows the counter-example, or says that none was found."""
    if found.size is None:
        yield Paragraph(f"There is no counter-example up to size {found.searched}.")
    else:
        pairs = counted(sum(each.parameter.count() for each in found.relations.values()), "pair")
        yield Paragraph(f"The smallest counter-example has size {found.size}, and {pairs}.")
    yield from map(Paragraph, _remarks(found))
    for name, relation in found.relations.items():
        yield from _shown(relation, name, room)
    yield from _sides(found, room)


def _remarks(found: Refutation) -> Iterator[str]:
    if found.fixed:
        are = "are held fixed at their values" if found.fixed[1:] else "is held fixed at its value"
        yield f"{series(found.fixed)} {are} in the workspace. Only the other names are unknowns."
    if not found.is_exact:
        subject = "That" if found.size is None else "That none is smaller"
        yield f"{subject} rests on the solver's floating-point bounds, unchecked in integers."
    if found.confirmation:
        yield confirmation_sentence(found.confirmation)


def _shown(relation: Term, name: str, room: int) -> list[Block]:
    """Shows a relation as a matrix where that fits, even if it has only one column."""
    type_, value = relation.type, relation.parameter
    shown = matrix(type_.source.all_labels(), type_.target.all_labels(), value.bits(type_), room)
    if shown is None:
        return [Gap(), *relation_blocks(Pairs(type_, value), room, name)]
    return [Gap(), Paragraph(heading(type_, counted(value.count(), "pair"), name)), Verbatim(shown)]


def _sides(found: Refutation, room: int) -> Iterator[Block]:
    if found.sides is None:
        return
    (left, right), type_ = found.sides, found.sides[0].type
    yield from (*_shown(left, "Left side", room), *_shown(right, "Right side", room), Gap())
    one, other = (side.parameter.bits(type_) for side in found.sides)
    row, column = np.argwhere(one ^ other if found.is_equation else one & ~other)[0].tolist()
    has, lacks = ("left", "right") if one[row, column] else ("right", "left")
    pair = f"({type_.source.label(row)}, {type_.target.label(column)})"
    yield Paragraph(f"The {has} side has {pair}, and the {lacks} side has not.")


def refutation_result(found: Refutation) -> Result:
    """Converts a refutation to the `Result` that Python programs get."""
    rows = {
        name: ["".join("01"[bit] for bit in row) for row in relation.parameter.array.tolist()]
        for name, relation in found.relations.items()
    }
    result = Result(
        kind="refutation",
        target=None,
        count=None,
        complete=False,
        size=found.size,
        relations=rows,
        searched=found.searched,
        proof="exact" if found.is_exact else "solver",
        replayed=found.replayed,
        fixed=found.fixed,
        _report=LazyReport(partial(refutation_blocks, found, PYTHON_ROOM)),
    )
    return with_confirmation(result, found.confirmation)
