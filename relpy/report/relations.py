"""Reports an ordinary relation.

A small relation is drawn as a matrix of "X" and ".", a vector is written as a set, and a large
relation as a list of its first pairs. Vectors over a powerset are reported by `sets` instead.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from relpy.algebra.functions import Operand
from relpy.algebra.terms import Term
from relpy.algebra.values import Bits
from relpy.evaluation.evaluator import Evaluator
from relpy.report.document import Block, Entry, Paragraph, Verbatim
from relpy.report.layout import clipped, grid, with_commas
from relpy.text import counted, magnitude, numeral
from relpy.types.carriers import Type
from relpy.workspace.answers import Pairs, members_of

MORE = "For more: --limit N, or :show in the REPL."
_MATRIX_ROWS = 100
_ENTRIES = 200
_LINES = 20
_LABEL = 60
_CHEAP_SETS = 16


def relation_blocks(answer: Pairs, room: int, name: str = "") -> list[Block]:
    """Gives a heading, and then the relation as a matrix or as a list of its entries."""
    type_, count = answer.type, answer.value.count()
    if type_.cells == 1 and not type_.is_from_tables:
        return [Verbatim([f"{name} = " * bool(name) + _amount(type_, count)])]
    head = Paragraph(heading(type_, _amount(type_, count), name))
    counts = _row_counts(answer)
    if not _is_vector(type_) and type_.source.size <= _MATRIX_ROWS and type_.target.size < room:
        rows, columns = (side.all_labels() for side in type_)
        shown = matrix(rows, columns, answer.value.bits(type_), room)
        if shown and (answer.limit is None or answer.limit >= count):
            return [head, Verbatim(shown), *counts]
    return [head, *_entries(answer, count, room), *counts]


def _row_counts(answer: Pairs) -> list[Block]:
    if (counts := answer.row_counts) is None:
        return []
    label = answer.type.source.label
    items = [
        f"{clipped(label(k), _LABEL)}: {magnitude(n)}" for k, n in enumerate(counts[:_ENTRIES])
    ]
    items += ["..."] * (len(counts) > _ENTRIES)
    return [Entry(with_commas(items), "Sets in each row: ", "  ")]


def heading(type_: Type, amount: str, name: str = "") -> str:
    """Writes the line "name : type, amount" that stands above a relation."""
    return f"{name} : " * bool(name) + f"{type_.with_size()}, {amount}"


def summary(name: str, value: Operand, evaluator: Evaluator) -> str:
    """Describes a value in one line, by its type and its number of entries.

    A relation over a large powerset is not evaluated for this, and so has no count.
    """
    if not isinstance(value, Term):
        return f"{name} : the domain {value}"
    if value.type.has_sets and value.set_width > _CHEAP_SETS:
        return heading(value.type, "not evaluated", name)
    return heading(value.type, _amount(value.type, evaluator.value(value).count()), name)


def _amount(type_: Type, count: int) -> str:
    if type_.cells == 1 and not type_.is_from_tables:
        return "true" if count else "false"
    return counted(
        count, "set" if members_of(type_) else "element" if _is_vector(type_) else "pair"
    )


def _is_vector(type_: Type) -> bool:
    """Checks for a single column, unless a table has given that column a name to be shown."""
    return type_.target.size == 1 and not type_.target.is_from_tables


def matrix(rows: Sequence[str], columns: Sequence[str], bits: Bits, room: int) -> list[str] | None:
    """Draws a labelled Boolean matrix with "X" and ".", or gives None if it does not fit."""
    return grid(
        rows, columns, [["X" if bit else "." for bit in row] for row in bits.tolist()], room
    )


def _entries(answer: Pairs, count: int, room: int) -> Iterator[Block]:
    source, target = answer.type
    brief = answer.limit is None
    limit = _ENTRIES if answer.limit is None else int(min(answer.limit, 1 << 60))
    pairs = islice(answer.value.pairs(), limit)
    label_room = min(_LABEL, room // 2 - 4) if brief else 1 << 60
    shown = 0
    if _is_vector(answer.type):
        labels = [clipped(source.label(row), label_room) for row, _ in pairs]
        shown = len(labels)
        yield set_entry(labels + ["..."] * (shown < count))
    else:
        for row, entries in islice(groupby(pairs, lambda pair: pair[0]), _LINES if brief else None):
            labels = [clipped(target.label(column), label_room) for _, column in entries]
            shown += len(labels)
            start = clipped(source.label(row), label_room) + ": "
            yield Entry(with_commas(labels), start, "  ")
    if shown < count:
        first = "The first is" if shown == 1 else f"The first {numeral(shown)} are"
        yield Paragraph(f"{first} shown. {MORE}")


def set_entry(labels: Sequence[str], indent: str = "") -> Entry:
    """Makes an entry that shows the labels between braces."""
    words = with_commas(labels) or [""]
    return Entry([*words[:-1], words[-1] + "}"], indent + "{", indent + " ")
