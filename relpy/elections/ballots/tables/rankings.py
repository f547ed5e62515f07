"""Reads tables with a column for each rank, whose cells hold names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from relpy.algebra.values import Integers
from relpy.elections.ballots import names
from relpy.elections.ballots.election import UNRANKED, Numbering, Options, Report
from relpy.elections.ballots.official import OVERVOTE, Marks
from relpy.elections.ballots.tables import vocabulary
from relpy.elections.ballots.tables.layout import Layout
from relpy.elections.ballots.tables.places import Places, best_places, spread
from relpy.elections.ballots.tables.rows import Rows
from relpy.formats.files import File
from relpy.formats.sheets import unguarded
from relpy.text import counted

_WORDS = re.compile(r"\w[\w .,'’()&/-]*")
_CODED = re.compile(r"(.*\S)\s*[(\[]#?\d{3,}[)\]]")


def read(rows: Rows, layout: Layout, options: Options, report: Report) -> Places:
    """Gives the rank of each alternative in each distinct row.

    The cells supply the alternatives.
    """
    file = layout.sample.file
    _rejoin_ties(rows, file)
    _drop_other_cards(rows, layout, report.notes)
    texts = {k: rows.texts[k] for k in rows.used()}
    separator = "" if rows.cells.shape[1] > 1 else list_separator(texts.values())
    alone = set(map(names.key, texts.values()))
    texts, spelled = _with_separators_resolved(rows, alone, report.notes), Numbering[str]()
    entries = {
        k: entries_of(text, classes(text, alone, separator), spelled) for k, text in texts.items()
    }
    kind, rank, (spelling, within) = spread(rows.cells, entries)
    if within.any():  # A cell may take several ranks.
        heights = np.ones(len(rows.texts), np.int32)
        heights[list(entries)] = [pairs[-1][1] + 1 if pairs else 1 for pairs in entries.values()]
        rank = (np.cumsum(heights[rows.cells], axis=1) - heights[rows.cells])[kind, rank] + within
    if rank.max(initial=0) >= UNRANKED:
        raise file.error("A ballot has too many ranks.", rows.line_of(kind[rank.argmax()]))
    voters = rows.voters()
    uses = _sums(spelling, voters[kind], len(spelled) + 1)[:OVERVOTE]
    alternatives, number = merge_spellings(list(spelled), uses, report.notes)
    marks = Marks(kind, rank, number[spelling])
    places, repeated = best_places(marks, voters, alternatives, options, report, file)
    report.declared = False
    # A name that is always last, and is repeated to fill up ballots, probably means 'nobody'.
    ranked = places != UNRANKED
    last = np.where(ranked, places, -1).max(axis=1, keepdims=True)
    for k in np.flatnonzero((voters @ repeated > 1) & ((places == last) == ranked).all(axis=0)):
        if len(alternatives) > 2:
            report.notes.append(names.mark_warning(alternatives[k], int(voters @ ranked[:, k])))
    return Places(alternatives, places)


def entries_of(text: str, order: list[list[str]], spelled: Numbering[str]) -> list[tuple[int, int]]:
    """Gives, for each name in a cell, the number of its spelling and its rank within the cell."""
    if names.is_overvote(text):
        return [(OVERVOTE, 0)]
    return [(spelled[name], rank) for rank, tied in enumerate(order) for name in tied]


def _drop_other_cards(rows: Rows, layout: Layout, notes: list[str]) -> None:
    """Drops the rows of voters whose ballot card lacked this contest.

    An empty row is taken for such a card only if the file has several contests and marks each
    unused rank.
    """
    others = (text for c, text in enumerate(layout.sample.header) if c not in layout.columns)
    if not any(map(vocabulary.rank_of, others)):
        return
    is_cast, is_full = rows.filled().any(axis=1), rows.filled().all(axis=1)
    has_marks = any(rows.texts[k] and names.is_mark(rows.texts[k]) for k in rows.used())
    if has_marks and np.array_equal(is_cast, is_full):
        rows.drop_empty(notes)
    elif empty := int(rows.voters()[~is_cast].sum()):
        notes.append(
            "Ballots that are empty for this contest are counted as blank: "
            f"{counted(empty, 'ballot')}."
        )


def _with_separators_resolved(rows: Rows, alone: set[str], notes: list[str]) -> dict[int, str]:
    """Gives the texts of the cells, with each slash and line break resolved.

    A slash is a tie if the names around it also occur alone. A line break is a tie unless the whole
    text recurs and its parts never occur alone.
    """
    texts, found = {k: rows.texts[k] for k in rows.used()}, dict[str, str]()
    times = Counter[str]()
    if any("\n" in text for text in texts.values()):
        uses = _sums(rows.cells, rows.voters()[:, None], len(rows.texts))
        for k, text in texts.items():
            times[names.key(text)] += uses[k]
    for k, text in texts.items():
        lines, parts = re.split(r"\s*\n\s*", text), text.split("/")
        if len(parts) > 1 and all(names.key(part) in alone and part.strip() for part in parts):
            texts[k] = " = ".join(parts)
            found.setdefault("Warning: a / between names, as in '{}', is read as a tie.", text)
        elif len(lines) > 1 and alone.isdisjoint(map(names.key, lines)):
            if times[names.key(text)] > 1:
                texts[k] = names.tidy(text)
            meaning = "a tie" if "\n" in texts[k] else "a space"
            found.setdefault(f"The line break in '{{}}' is read as {meaning}.", names.tidy(text))
    notes += [note.format(text) for note, text in found.items()]
    return texts


def merge_spellings(
    spelled: list[str], uses: Iterable[int], notes: list[str]
) -> tuple[list[str], Integers]:
    """Gives the alternatives, sorted by name, and an array with the alternative of each spelling.

    The array maps the index OVERVOTE to itself.
    """
    spelled, times = _without_codes(spelled, notes), Counter[str]()
    for name, number in zip(spelled, uses, strict=True):
        times[name] += number
    alternatives = sorted(names.commonest_spellings(times).values())
    position = {names.key(name): k for k, name in enumerate(alternatives)}
    return alternatives, np.array([*(position[names.key(n)] for n in spelled), OVERVOTE], np.int32)


def _without_codes(spelled: list[str], notes: list[str]) -> list[str]:
    """Reads `Name (5471)` as `Name` if both occur. One name with two codes is two people."""
    plain = set(map(names.key, spelled))
    coded = {name: found[1] for name in spelled if (found := _CODED.fullmatch(name))}
    codes = Counter({names.key(name): names.key(bare) for name, bare in coded.items()}.values())
    meant = {n: b for n, b in coded.items() if names.key(b) in plain and codes[names.key(b)] == 1}
    for name, bare in list(meant.items())[:1]:
        notes.append(f"Warning: a name with a code, such as '{name}', is read as '{bare}'.")
    return [meant.get(name, name) for name in spelled]


def _sums(groups: NDArray[np.integer], values: Integers, size: int) -> list[int]:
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
    """Finds the separator of rankings that forms write within one cell, or gives "" if none.

    A sign is that separator if splitting at it shows the same names at different positions.
    """
    for separator in ";,":
        lists = (text.split(separator) for text in texts if separator in text)
        places = {(names.key(part), k) for parts in lists for k, part in enumerate(parts) if part}
        moving = Counter(name for name, _ in places)
        if 3 * sum(times > 1 for times in moving.values()) >= len(moving) > 0:
            return separator
    return ";" if all(text.endswith(";") for text in texts if text) else ""


def classes(text: str, alone: Collection[str] = (), separator: str = "") -> list[list[str]]:
    """Parses a cell into classes of tied names, best first.

    A cell holds a name, a tie such as `a = b` or `{a, b}`, or a ranking such as `a > b = c`.
    `alone` has the keys of the texts that fill a cell by themselves.
    """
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
