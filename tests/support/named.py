"""Workspaces whose relations run between named carriers, as those of tables do."""

from relpy import Workspace
from relpy.algebra import terms
from relpy.algebra.values import from_pairs
from relpy.types.carriers import UNIT, Base, Type, plain


def carrier(name, *labels):
    return Base(len(labels), name, labels)


STUDENT = carrier("student", "Ann", "Bob", "Cy")
COURSE = carrier("course", "Logic", "Algebra", "Art")
TOWN = carrier("town", "Kiel", "Bonn", 'a "b" {c}; d = e. #f', "BEG", "x as y", "Köln")


def bind(ws, name, source, target, pairs=()):
    type_ = Type(*(plain(side) if isinstance(side, int) else side for side in (source, target)))
    ws._environment.bind(name, terms.constant(type_, from_pairs(type_, pairs)))


def college():
    ws = Workspace()
    bind(ws, "Takes", STUDENT, COURSE, [(0, 0), (0, 1), (1, 1), (2, 2)])
    bind(ws, "Road", TOWN, TOWN, [(0, 1), (1, 2), (2, 3)])
    for each in STUDENT, COURSE, TOWN:
        ws._environment.bind(each.name, terms.full(each, UNIT))
    return ws


def type_of(ws, term):
    return str(ws.eval(term)._term.type)
