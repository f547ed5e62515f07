"""Relations over named carriers, and reading their pictures back."""

import re
from pathlib import Path

import numpy as np

from relpy.algebra import terms
from relpy.algebra.values import Matrix
from relpy.api.relation import Relation
from relpy.types.carriers import Base, Type


def carrier(name, labels):
    return Base(len(labels), name, tuple(labels))


def bound(ws, name, source, target, bits):
    """Binds a name to the relation with this matrix, and returns the relation."""
    term = terms.constant(Type(source, target), Matrix(np.array(bits, np.bool_)))
    ws[name] = Relation(term, ws.relation(1, 1, [])._environment)
    return ws[name]


def saved(relation, extension="svg", **options):
    relation.save(f"picture.{extension}", **options)
    return Path(f"picture.{extension}").read_text("utf-8")


def parts(svg, kind):
    """Gives the numbers in the ids of one kind, such as "01" for `edge-0-1`."""
    return {found.replace("-", "") for found in re.findall(rf'id="{kind}-([\d-]+)"', svg)}
