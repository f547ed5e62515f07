"""The planner: it chooses a route for each term, and remembers the values."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from relpy.algebra import terms
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import SMALL, Bits, Matrix, Value
from relpy.engines import matrices
from relpy.engines.bdd.diagram import Diagram
from relpy.engines.bdd.encoding import ROW, encoding
from relpy.engines.compiler import MAX_TABLE, Compiler
from relpy.engines.family import Family
from relpy.engines.settings import Engine, Note, Observer, ignore
from relpy.engines.solver import Solver
from relpy.logic.formulas import Irreducible
from relpy.types.carriers import Type

if TYPE_CHECKING:
    from numpy.random import Generator

_ALWAYS_LAID_OUT = 20
"""A powerset of this many members is small as a BDD, whatever is done with it."""
_OFTEN_LAID_OUT = 200
_MAX_HEIGHT = 500
_REFUSAL = "--engine {} cannot take a part of the term, as {}; BDD operations evaluate that part."


class Route(Enum):
    MATRIX = auto()
    GATHER = auto()  # A list of pairs, composed with a matrix.
    COMPILED = auto()
    DIRECT = auto()  # One BDD operation.


class Evaluator:
    def __init__(self, engine: Engine = "auto", seed: int | None = None) -> None:
        self.engine = engine
        self.observe: Observer = ignore
        self.meter: Callable[[Term, Callable[[Term], Value]], Value] | None = None
        """If set, each evaluation goes through it."""
        self.solver = Solver(engine)
        self.compiler = Compiler(self.table, self.solver, lambda event: self.observe(event))
        self._seed = seed
        self._room = SMALL
        self._values: WeakKeyDictionary[Term, Value] = WeakKeyDictionary()
        self._diagrams: WeakKeyDictionary[Term, Diagram] = WeakKeyDictionary()

    @cached_property
    def random(self) -> Generator:
        from numpy.random import default_rng

        return default_rng(self._seed)

    def admit(self, term: Term) -> None:
        """Takes note of an input: what is no larger than it may be a matrix too."""
        if isinstance(term.parameter, Matrix):
            self._room = max(self._room, term.type.cells)

    def value(self, term: Term) -> Value:
        if term.op is Op.CONSTANT:
            constant: Value = term.parameter
            return constant
        value = self._values.get(term)
        if value is None:
            value = self.meter(term, self.evaluate) if self.meter else self.evaluate(term)
            self._values[term] = value
        return value

    def remember(self, term: Term, value: Value) -> None:
        self._values[term] = value

    def known(self, term: Term) -> Value | None:
        return self.value(term) if term.op is Op.CONSTANT else self._values.get(term)

    def route(self, term: Term) -> Route:
        """The route that is tried first."""
        if self.engine == "direct":
            return Route.DIRECT
        if self._fits_matrix(term.type):
            for argument in term.arguments:
                if not self._fits_matrix(argument.type):
                    break
            else:
                return Route.MATRIX
            if term.op is Op.COMPOSE and self._gathers(*term.arguments):
                return Route.GATHER
        if not Compiler.takes(term.type) or term.op is Op.CLOSURE:
            return Route.DIRECT
        if term.set_width <= _OFTEN_LAID_OUT and (not term.arguments or _is_tabled(term)):
            return Route.DIRECT
        return Route.COMPILED

    def evaluate(self, term: Term) -> Value:
        route = self.route(term)
        if route is Route.MATRIX:
            bits = [self.bits(argument) for argument in term.arguments]
            return Matrix(matrices.OPERATIONS[term.op](term, *bits))
        if route is Route.GATHER:
            return Matrix(self._gather(*term.arguments))
        if route is Route.COMPILED:
            try:
                return self.compiler.value(term)
            except Irreducible as obstacle:
                if self.engine != "auto":
                    self.observe(Note(_REFUSAL.format(self.engine, obstacle)))
        return self._direct(term)

    def _direct(self, term: Term) -> Diagram:
        from relpy.engines.bdd import operations  # Most runs never get here.

        for part in term, *term.arguments:
            for carrier in part.type:
                encoding(carrier, ROW)  # Refuses what is too large before any work is done.
        diagrams = [self.diagram(argument) for argument in term.arguments]
        return operations.OPERATIONS[term.op](term, *diagrams)

    def bits(self, term: Term) -> Bits:
        value = self.value(term)
        if isinstance(value, Matrix):
            return value.array
        matrix = self._values.get(term)
        if not isinstance(matrix, Matrix):
            matrix = self._values[term] = Matrix(value.bits(term.type))
        return matrix.array

    def diagram(self, term: Term) -> Diagram:
        value = self.value(term)
        if isinstance(value, Diagram):
            return value
        if term not in self._diagrams:
            made = value.diagram() if isinstance(value, Family) else Diagram.of(term.type, value)
            self._diagrams[term] = made
        return self._diagrams[term]

    def bounded(self, term: Term) -> Term:
        """The term itself, unless it has grown too deep to be walked safely."""
        return term if term.height < _MAX_HEIGHT else self.carry(term)

    def carry(self, term: Term) -> Term:
        """What a loop or a recursion should keep of `term`, so that terms do not grow for ever.

        Mostly that is its value. A term over a large powerset is worth more as a term.
        """
        if not term.arguments:
            return term
        if term.type.has_sets and term.set_width > _ALWAYS_LAID_OUT and term.height < _MAX_HEIGHT:
            evaluated = any(part.type.has_sets and self.known(part) for part in term.arguments)
            if not evaluated or term.set_width > _OFTEN_LAID_OUT:
                return term
        value = self.value(term)
        return terms.constant(term.type, value.diagram() if isinstance(value, Family) else value)

    def _gathers(self, left: Term, right: Term) -> bool:
        sides = (left, right), (right, left)
        return any(terms.is_listed(one) and self._fits_matrix(other.type) for one, other in sides)

    def _gather(self, left: Term, right: Term) -> Bits:
        if not (terms.is_listed(left) and self._fits_matrix(right.type)):
            return self._gather(right.converse, left.converse).T
        flipped = left.op is Op.CONVERSE
        pairs = self.value(left.converse if flipped else left).listed
        return matrices.gather(
            pairs[:, ::-1] if flipped else pairs, left.source.size, self.bits(right)
        )

    def _fits_matrix(self, type_: Type) -> bool:
        source, target = type_
        return (
            not (source.set_width or target.set_width) and source.size * target.size <= self._room
        )

    def table(self, term: Term) -> Bits:
        """The matrix of a relation that a formula takes as data."""
        if term.type.cells > max(self._room, MAX_TABLE):
            raise Irreducible("it reads a relation that is too large for a table")
        return self.bits(term)


def _is_tabled(term: Term, depth: int = 3) -> bool:
    """Whether a relation over a powerset close below is given by its value: no formula helps."""
    return any(
        part.type.has_sets
        and (part.op in (Op.CONSTANT, Op.CLOSURE) or (depth and _is_tabled(part, depth - 1)))
        for part in term.arguments
    )
