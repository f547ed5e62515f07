"""Applies the definitions of `majorities.prog` to the dominance relation of an election."""

from pathlib import Path
from typing import Literal

from relpy.algebra import terms
from relpy.algebra.values import Bits, Matrix
from relpy.syntax.parser import parse_module
from relpy.types.carriers import Type, plain
from relpy.workspace.environment import Environment

_FILE = Path(__file__).with_suffix(".prog")


def of_dominance(name: Literal["condorcet", "covering", "uncovered"], beats: Bits) -> Bits:
    """Evaluates one definition in a workspace of its own, which no name of a user's can reach."""
    environment, alternatives = Environment(), plain(len(beats))
    environment.define(list(parse_module(_FILE.read_text("utf-8"), _FILE.name).definitions))
    environment.bind("C", terms.constant(Type(alternatives, alternatives), Matrix(beats)))
    return environment.evaluator.bits(environment.call(name))
