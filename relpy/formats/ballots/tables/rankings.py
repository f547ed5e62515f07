"""Tables with a column for each rank, whose cells hold names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from relpy.algebra.values import Integers
from relpy.formats.ballots import names
from relpy.formats.ballots.election import UNRANKED, Numbering, Report
from relpy.formats.ballots.tables.places import Places, best_places, spread
from relpy.formats.ballots.tables.rows import Rows
from relpy.formats.files import File
from relpy.formats.sheets import unguarded

_WORDS = re.compile(r"\w[\w .,'’()&/-]*")


def read(rows: Rows, file: File, report: Report) -> Places:
    _rejoin_ties(rows, file)
    texts = {k: rows.texts[k] for k in rows.used()}
    separator = "" if rows.cells.shape[1] > 1 else list_separator(texts.values())
    alone = set(map(names.key, texts.values()))
    held = {k: classes(text, alone, separator) for k, text in texts.items()}
    return read_names(rows, held, file, report)


def read_names(rows: Rows, held: dict[int, list[list[str]]], file: File, report: Report) -> Places:
    """`held` gives the classes of names within each text."""
    spelled = Numbering[str]()
    entries = {
        k: [(spelled[name], rank) for rank, tied in enumerate(order) for name in tied]
        for k, order in held.items()
    }
    kind, column, (spelling, within) = spread(rows.cells, entries)
    place = column * (int(within.max(initial=0)) + 1) + within
    if place.max(initial=0) >= UNRANKED:
        raise file.error("A ballot has too many ranks.", rows.line_of(kind[place.argmax()]))
    voters = rows.voters()
    alternatives, number = merge_spellings(
        list(spelled), _sums(spelling, voters[kind], len(spelled))
    )
    places, repeated = best_places(
        (len(rows.cells), alternatives), kind, number[spelling], place, file
    )
    report.declared = False
    report.notes += names.repetition_note(int(voters[repeated.any(axis=1)].sum()))
    # What fills the rest of a ballot, again and again, is a mark for 'nobody'.
    ranked = places != UNRANKED
    last = np.where(ranked, places, -1).max(axis=1, keepdims=True)
    for k in np.flatnonzero((voters @ repeated > 1) & ((places == last) == ranked).all(axis=0)):
        if len(alternatives) > 2:
            report.notes.append(names.mark_warning(alternatives[k], int(voters @ ranked[:, k])))
    return Places(alternatives, places)


def merge_spellings(spelled: list[str], uses: Iterable[int]) -> tuple[list[str], Integers]:
    """The alternatives, sorted by name, and which of them each spelling means."""
    commonest = names.commonest_spellings(dict(zip(spelled, uses, strict=True)))
    alternatives = sorted(commonest.values())
    position = {names.key(name): k for k, name in enumerate(alternatives)}
    return alternatives, np.array([position[names.key(name)] for name in spelled], np.int32)


def _sums(groups: Integers, values: Integers, size: int) -> list[int]:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, groups, values)
    return sums.tolist()


def _rejoin_ties(rows: Rows, file: File) -> None:
    """Makes a tie {a, b} whole again where the delimiter cut it."""

    def is_open(text: str) -> bool:
        return text.startswith("{") and "}" not in text

    openers = [k for k, text in enumerate(rows.texts) if is_open(text)]
    for kind in np.flatnonzero(np.isin(rows.cells, openers).any(axis=1)):
        cells, start = rows.cells[kind], 0
        for column in range(1, len(cells)):
            if is_open(rows.texts[cells[start]]):
                rows.texts.append(f"{rows.texts[cells[start]]},{rows.texts[cells[column]]}")
                cells[start], cells[column] = len(rows.texts) - 1, 0
            else:
                start = column
        if is_open(rows.texts[cells[start]]):
            raise file.error("The brace { is never closed.", rows.line_of(kind))


def list_separator(texts: Collection[str]) -> str:
    """That of rankings within one cell, as forms write them: a name then comes at two places."""
    for separator in ";,":
        lists = (text.split(separator) for text in texts if separator in text)
        places = {(names.key(part), k) for parts in lists for k, part in enumerate(parts) if part}
        moving = Counter(name for name, _ in places)
        if 3 * sum(times > 1 for times in moving.values()) >= len(moving) > 0:
            return separator
    return ";" if all(text.endswith(";") for text in texts if text) else ""


def classes(text: str, alone: Collection[str] = (), separator: str = "") -> list[list[str]]:
    """A cell holds a name, a tie such as `a = b` or `{a, b}`, or a ranking `a > b = c`."""
    if separator:
        order = [[part] for part in text.split(separator)]
    elif text.startswith("{") and text.endswith("}"):
        order = [re.split("[,;]", text[1:-1])]
    else:
        order = [re.split("[=|\n]", part) for part in text.replace("\r", "").split(">")]
        parts = [part.strip() for tied in order for part in tied]
        # Otherwise the signs are part of one odd name.
        known = (_WORDS.fullmatch(part) or (part and names.key(part) in alone) for part in parts)
        if not (all(known) or (all(parts) and not re.search(r"\S[=>|]|[=>|]\S", text))):
            order = [[text]]
    return [[unguarded(n.strip()) for n in tied if not names.is_mark(n)] for tied in order]
