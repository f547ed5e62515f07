"""Reads adjacency tables, whose rows have the names of the columns."""

from collections import Counter

from relpy.algebra.values import Pair
from relpy.formats.adjacency_tables import Table, weight
from relpy.formats.files import File
from relpy.formats.relations.contents import Contents
from relpy.formats.relations.graphs import labelled
from relpy.formats.sheets import unguarded
from relpy.formats.spelling import key, tidy


def read_adjacency(file: File) -> Contents:
    """Reads an adjacency table as the relation G, with a pair for each cell that is not 0."""
    table = Table(file)
    labels = list(map(tidy, table.columns))
    if not labels or not all(labels):
        raise file.error("Each column of an adjacency table needs a name.", table.line)
    if twice := [label for label, times in Counter(labels).items() if times > 1]:
        raise file.error(f"Two columns are named '{twice[0]}'.", table.line)
    exact = {label: k for k, label in enumerate(labels)}
    loose = {key(label): k for label, k in exact.items()}
    missing = dict(enumerate(labels))
    pairs: list[Pair] = []
    weighted = 0
    for line, (first, *cells) in table.rows:
        name = tidy(unguarded(first))
        row = exact.get(name, loose.get(key(name)))
        if row is None:
            raise file.error(f"This row is named '{name}', but no column has that name.", line)
        if not missing.pop(row, None):
            raise file.error(f"Two rows are named '{name}'.", line)
        if len(cells) > len(labels):
            raise file.error(f"This row has more cells than the {len(labels):,} columns.", line)
        for column, value in enumerate(map(weight, cells)):
            if value is None:
                message = f"'{cells[column][:30]}' under '{labels[column]}' is not a number."
                raise file.error(message, line)
            if value:
                pairs.append((row, column))
                weighted = weighted or (line if value != 1 else 0)
    if missing:
        message = f"The adjacency table has no row for '{next(iter(missing.values()))}'."
        raise file.error(message, table.line, "The file may be cut off.")
    note = f"Weights, as in line {weighted}, are ignored: each entry other than 0 becomes a pair."
    return labelled(labels, pairs, [note] if weighted else [])
