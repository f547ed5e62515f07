"""Evaluates each term by the routes that the planner gives, and caches its value."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary, proxy

import numpy as np

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.lowering import lowered
from relpy.algebra.optima import ExtremeSubsets
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import MAX_CELLS, Bits, Integers, Matrix, PairArray, Value
from relpy.evaluation import binders, levelwise, planner, quotients
from relpy.evaluation.compiler import Check, Compiler
from relpy.evaluation.diagrams import Diagram
from relpy.evaluation.family import Families, Family
from relpy.evaluation.planner import Choice, Route
from relpy.evaluation.row_edits.changes import Rewriting
from relpy.evaluation.row_edits.family import RewritingProgress, RowFamily
from relpy.logic.formula.nodes import Irreducible
from relpy.logic.formula.translation import Translator
from relpy.logic.ground.base import Context
from relpy.solvers import garbage
from relpy.solvers.bdd.encoding import ROW, encoding
from relpy.solvers.claims import Claim
from relpy.solvers.settings import Note, Observer, ignore
from relpy.solvers.solver import Solver

if TYPE_CHECKING:
    from numpy.random import Generator

    from relpy.evaluation.sparse.route import SparseRoute

_REFUSAL = "--engine {} cannot take a part of the term, as {}; BDD operations evaluate that part."


class Evaluator:
    """Computes the values of terms, and keeps each for as long as its term lives."""

    def __init__(self, solver: Solver, seed: int | None = None) -> None:
        self.engine = solver.engine
        self.observe: Observer = ignore
        self.warn: Callable[[str], object] = ignore
        """Is called with each warning about the terms that are built."""
        self.meter: Callable[[Term, Callable[[Term], Value]], Value] | None = None
        """If set, each evaluation goes through it."""
        self.solver = solver
        context = Context(Translator(is_listed=self.is_listed), self.table, self.listed, solver)
        self.compiler = Compiler(context, solver, lambda event: self.observe(event))
        self._seed = seed
        self._room = thresholds.MATRIX_CELLS
        self.has_sparse_input = False
        self._values: WeakKeyDictionary[Term, Value] = WeakKeyDictionary()
        self._recent = deque[Term](maxlen=thresholds.REMEMBERED_TERMS)
        """Keeps the latest small terms alive, and so their values, since programs repeat them."""
        self._diagrams: WeakKeyDictionary[Term, Diagram] = WeakKeyDictionary()
        self._is_thin: WeakKeyDictionary[Term, bool] = WeakKeyDictionary()

    @cached_property
    def random(self) -> Generator:
        """Gives the seeded generator for the random base functions."""
        from numpy.random import default_rng

        return default_rng(self._seed)

    @cached_property
    def _sparse(self) -> SparseRoute:
        from relpy.evaluation.sparse.route import SparseRoute

        return SparseRoute(proxy(self))

    def admit(self, term: Term) -> None:
        """Takes note of an input: what is no larger than it may be a matrix too."""
        if isinstance(matrix := term.parameter, Matrix):
            factor = min(term.type.cells // matrix.held_cells, thresholds.QUOTIENT_ROOM)
            self._room = max(self._room, term.type.cells, min(factor * term.type.cells, MAX_CELLS))
        self.has_sparse_input |= planner.is_sparse(term)

    @property
    def room(self) -> int:
        """Gives the greatest number of cells that a matrix may have."""
        return self._room

    def value(self, term: Term) -> Value:
        """Gives the value of a term, which is evaluated unless it is cached."""
        if term.op is Op.CONSTANT:
            constant: Value = term.parameter
            return constant
        value = self._values.get(term)
        if value is None:
            value = self.meter(term, self.evaluate) if self.meter else self.evaluate(term)
            self._values[term] = value
        return value

    def forget_unverified(self) -> None:
        """Clears the caches after an inexact result, so `solver.proof` covers only later work."""
        if self.solver.proof != "exact":
            self._forget()

    @contextmanager
    def recording_claims(self) -> Iterator[list[Claim]]:
        """Collects the claims of the searches in the block.

        No search is answered from before it.
        """
        if self.solver.claims is not None:
            yield self.solver.claims
            return
        self._forget()
        self.solver.claims = claims = list[Claim]()
        try:
            yield claims
        finally:
            self.solver.claims = None

    def _forget(self) -> None:
        self.solver.forget()
        self._values.clear()
        self._diagrams.clear()

    def remember(self, term: Term, value: Value) -> None:
        """Caches a value that was computed elsewhere."""
        self._values[term] = value

    def known(self, term: Term) -> Value | None:
        """Gives the value of a term if that needs no evaluation, and otherwise None."""
        return self.value(term) if term.op is Op.CONSTANT else self._values.get(term)

    def plan(self, term: Term) -> Iterator[Choice]:
        """Gives the routes that it tries on a term, in their order."""
        return planner.plan(term, self.engine, self.room, self.has_sparse_input)

    def evaluate(self, term: Term) -> Value:
        """Evaluates the outermost operation of a term, whether its value is known or not."""
        garbage.safe_point()
        if planner.is_dense(term, self.engine, self._room):
            if term.largest <= thresholds.SMALL_CELLS:
                self._recent.append(term)
            return self._on_matrices(term)
        return self._follow(term, self.plan(term))

    def _follow(self, term: Term, plan: Iterator[Choice]) -> Value:
        for route, question in plan:
            if not (route.is_compiled or route is Route.SPARSE):
                return self._uncompiled(lowered(term), route)
            try:
                if route is Route.SPARSE:
                    return self._sparse.evaluate(term)
                if isinstance(question, Rewritings):
                    return self._rewritten(term, question)
                if question:
                    return self._levelwise(term, question)
                return self.compiler.value(term, self.check_of(term))
            except Irreducible as obstacle:
                if self.engine != "auto" and route not in (Route.ROW_EDITS, Route.SPARSE):
                    self.observe(Note(_REFUSAL.format(self.engine, obstacle)))
        raise AssertionError("a plan ends with a route that takes every term")

    def rows_question(self, term: Term) -> Rewritings | None:
        """Gives the term's family of relations, if the plan starts with the configuration model."""
        return planner.row_question(term, self.engine)

    def _rewritten(self, term: Term, family: Rewritings) -> Value:
        from relpy.evaluation.row_edits.configuration import Configuration, Nearest

        def report(state: Nearest) -> None:
            self.observe(RewritingProgress(term, state.best, state.bound, state.outcome.method))

        configuration = Configuration(self.compiler.context, family)
        found = configuration.nearest(report)
        self.solver.noted(found.outcome)
        if found.best and term.op is not Op.NEAREST:  # Only its existence was asked for.
            configuration.claims.pop()
        for claim in configuration.claims:
            self.solver.record(claim)
        if found.best:
            self.check_rewriting(family, found.best)
        if term.op is Op.NONEMPTY:
            return Matrix(np.array([[found.best is not None]]))
        return RowFamily(found.best, lambda: self._follow(term, islice(self.plan(term), 1, None)))

    def check_rewriting(self, family: Rewritings, found: Rewriting) -> None:
        """Checks a rewriting before it is given out. This base class accepts every one."""

    def _uncompiled(self, term: Term, route: Route) -> Value:
        if route is Route.MATRIX:
            return self._on_matrices(term)
        if route is Route.REGROUP:
            return quotients.regrouped(term, self.matrix)
        return binders.evaluate(self, term) if route is Route.REPEAT else self._direct(term)

    def _on_matrices(self, term: Term) -> Matrix:
        source, target = term.type
        return quotients.apply(
            term, [*map(self.matrix, term.arguments)], (source.size, target.size)
        )

    def _levelwise(self, term: Term, question: ExtremeSubsets) -> Value:
        plain = Evaluator(self.solver)
        plain._room, plain.has_sparse_input = self.room, self.has_sparse_input
        calls = levelwise.Levelwise(term, question, plain, self.observe)
        try:
            return self.compiler.value(term, self.check_of(term), calls)
        except levelwise.Overtaken as overtaken:
            return overtaken.value
        except Irreducible as error:
            obstacle = Irreducible(*error.args)  # Its traceback would keep the circuit.
        if (value := calls.within()) is None:
            raise obstacle
        return value

    def check_of(self, term: Term) -> Check:
        """Gives the check for the sets of a compiled term. This base class accepts every set."""
        return lambda index, chosen: None

    def _direct(self, term: Term) -> Diagram:
        from relpy.evaluation import bdd_operations  # Most runs never get here.

        for part in term, *term.arguments:
            for carrier in part.type:
                encoding(carrier, ROW)  # Refuses what is too large before any work is done.
        diagrams = [self.diagram(argument) for argument in term.arguments]
        return bdd_operations.OPERATIONS[term.op](term, *diagrams)

    def bits(self, term: Term) -> Bits:
        """Gives the value of a term as a Boolean array."""
        return self.matrix(term).array

    def matrix(self, term: Term) -> Matrix:
        """Gives the value of a term as a matrix, converting it if need be."""
        value = self.value(term)
        if isinstance(value, Matrix):
            return value
        matrix = self._values.get(term)
        if not isinstance(matrix, Matrix):
            matrix = self._values[term] = Matrix(value.bits(term.type))
        return matrix

    def diagram(self, term: Term) -> Diagram:
        """Gives the value of a term as a BDD, converting it if need be."""
        value = self.value(term)
        if isinstance(value, RowFamily):
            value = value.whole
        if isinstance(value, Diagram):
            return value
        if term not in self._diagrams:
            made = (
                value.diagram()
                if isinstance(value, Family | Families)
                else Diagram.of(term.type, value)
            )
            self._diagrams[term] = made
        return self._diagrams[term]

    def bounded(self, term: Term) -> Term:
        """Gives the term itself, or its value as a constant if it is too deep to walk safely."""
        return term if term.height < thresholds.TERM_HEIGHT or term.open else self.settled(term)

    def carry(self, term: Term) -> Term:
        """Gives what a loop or a recursion should keep of `term`, so that terms stay small.

        Mostly that is its value. A term over a powerset is worth more as a term, until a part of it
        has been laid out.
        """
        if term.open or (
            term.type.has_sets and self.engine != "direct" and not self._is_laid_out(term)
        ):
            return self.bounded(term)
        return self.settled(term)

    def _is_laid_out(self, term: Term) -> bool:
        evaluated = any(part.type.has_sets and self.known(part) for part in term.arguments)
        return term.set_width <= thresholds.LAID_OUT_MEMBERS and (
            evaluated or term.constant_set_width == term.set_width
        )

    def settled(self, term: Term) -> Term:
        """Evaluates a term, and gives its value as a term without arguments."""
        if not term.arguments:
            return term
        value = self.value(term)
        return terms.constant(
            term.type,
            self.diagram(term) if isinstance(value, Family | Families | RowFamily) else value,
        )

    def is_listed(self, term: Term) -> bool:
        """Whether a formula reads a relation as a list of pairs.

        That holds for an input that is one, and for what is large and thin and made from one.
        """
        term = term.converse if term.op is Op.CONVERSE else term
        if term.open or term.set_width or not term.arguments or term.type.cells <= self.room:
            return terms.is_listed(term)
        if term not in self._is_thin:
            value = self.known(term)
            if value is None and term.op < Op.PLACEHOLDER and _reads_a_list(term):
                with suppress(Irreducible):
                    self.remember(term, value := self._sparse.evaluate(term))
            self._is_thin[term] = isinstance(value, PairArray) and _reads_a_list(term)
        return self._is_thin[term]

    def listed(self, term: Term) -> Integers:
        """Gives the pairs of a relation that is stored as a list of them, or of its converse."""
        flipped = term.op is Op.CONVERSE
        pairs = self.value(term.converse if flipped else term).listed
        return pairs[:, ::-1] if flipped else pairs

    def table(self, term: Term) -> Matrix:
        """Gives the matrix of a relation that a formula takes as data, unless it is too large."""
        if term.type.cells > max(self.room, thresholds.TABLE_CELLS):
            raise Irreducible("it reads a relation that is too large for a table")
        return self.matrix(term)


def _reads_a_list(term: Term) -> bool:
    return any(map(terms.is_listed, terms.subterms(term)))
