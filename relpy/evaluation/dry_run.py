"""Follows the plan for a term and builds its circuits, but solves nothing. `explain` uses it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relpy.algebra.lowering import lowered
from relpy.algebra.rewritings import Rewritings
from relpy.algebra.terms import Op, Term, composed_fork
from relpy.algebra.values import Matrix
from relpy.evaluation import compiler
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.planner import Route
from relpy.evaluation.row_edits.family import ModelStatistics
from relpy.logic.circuit.literals import Literal
from relpy.logic.circuit.problem import Problem
from relpy.logic.formula.goals import comparison
from relpy.logic.formula.nodes import Exists, Holds, Irreducible, walk
from relpy.logic.formula.translation import Translator
from relpy.logic.ground.base import Context
from relpy.logic.ground.listener import GroundingListener
from relpy.records import record


@record
class Step:
    """The route that a subterm has taken."""

    term: Term
    route: Route
    problem: Problem | None = None
    """The compiled problem, if the term describes sets or asks whether there are any."""
    obstacle: str = ""
    """Why the compiled route gave up."""
    rows: ModelStatistics | None = None
    """The statistics of the rows, if the configuration model takes the term."""
    unmerged: str = ""
    """Why the configuration model has refused the term."""


class _DryRun:
    """Walks through a plan in place of the solver, and makes up each value that would need one."""

    def __init__(self, evaluator: Evaluator, listener: GroundingListener) -> None:
        self._evaluator, self._listener = evaluator, listener
        self.steps: dict[Term, Step] = {}
        self._is_costly: dict[Term, bool] = {}
        self._asked: list[Problem] = []

    def visit(self, term: Term) -> bool:
        """Records the steps for a term, and tells whether they search or lay out a powerset."""
        if term.op is Op.CONSTANT:
            return False
        if term not in self._is_costly:
            step, needed = self._follow(term)
            costly = list(map(self.visit, needed))
            lays_out = not step.route.is_compiled and term.set_width and term.type.has_sets
            self._is_costly[term] = any(costly) or bool(step.problem or lays_out)
            self.steps[term] = step
        return self._is_costly[term]

    def _follow(self, term: Term) -> tuple[Step, Sequence[Term]]:
        """Gives the step of the first route that takes the term, and the subterms that it needs."""
        obstacle = unmerged = ""
        for route, question in self._evaluator.plan(term):
            if not route.is_compiled:
                core = lowered(term)
                parts = composed_fork(core) if route is Route.REGROUP else _closed(core.arguments)
                return Step(term, route, obstacle=obstacle, unmerged=unmerged), list(parts or ())
            try:
                if isinstance(question, Rewritings):
                    return self._configured(term, question), []
                problem, data = self._compiled(term)
                return Step(term, route, problem, unmerged=unmerged), data
            except Irreducible as refusal:
                if route is Route.LEVELWISE:  # The calls go on without a circuit.
                    return Step(term, route, obstacle=str(refusal)), []
                if route is Route.ROW_EDITS:
                    unmerged = str(refusal)
                else:
                    obstacle = str(refusal)
        raise AssertionError("a plan ends with a route that takes every term")

    def _configured(self, term: Term, family: Rewritings) -> Step:
        from relpy.evaluation.row_edits.configuration import Configuration

        context = replace(self._evaluator.compiler.context, oracle=self, listener=self._listener)
        configuration = Configuration(context, family)
        return Step(term, Route.ROW_EDITS, configuration.problem, rows=configuration.statistics)

    def _compiled(self, term: Term) -> tuple[Problem | None, list[Term]]:
        translator, data = self._evaluator.compiler.context.translator, list[Term]()
        translation = translator.read(term)

        def table(part: Term) -> Matrix:
            data.append(part)
            if self.visit(part):
                return Matrix(np.ones((part.source.size, part.target.size), np.bool_))
            return self._evaluator.table(part)

        outer, self._asked = self._asked, []
        try:
            context = Context(translator, table, self._evaluator.listed, self, self._listener)
            grounder = compiler.grounder_of(context, translation)
            if translation.unknown is None:
                compiler.table(grounder, translation)
                return self._asked[-1] if self._asked else None, data
            problems = compiler.problems(grounder, translation)
        finally:
            self._asked = outer
        any_row = Problem(grounder.circuit, grounder.circuit.any_of(p.root for p in problems))
        return any_row if translation.point else problems[0], data

    def optimum(self, problem: Problem) -> int:
        """Notes the problem, and gives an upper bound in place of its optimum."""
        self._asked.append(problem)
        return problem.circuit.span(problem.objective)[1]

    def possible(self, problem: Problem, literals: Sequence[Literal]) -> list[bool]:
        """Notes the problem, and takes every literal to be possible."""
        self._asked.append(problem.requiring(problem.circuit.any_of(literals)))
        return [True] * len(literals)


def dry_run(evaluator: Evaluator, term: Term, listener: GroundingListener) -> list[Step]:
    """Lists the steps of an evaluation, each before those that need its value."""
    run = _DryRun(evaluator, listener)
    run.visit(term)
    return list(run.steps.values())


def _closed(parts: Sequence[Term]) -> Iterator[Term]:
    """Gives the largest subterms without free placeholders, which have values of their own."""
    seen, pending = set(parts), list(parts)[::-1]
    while pending:
        if not (part := pending.pop()).open:
            yield part
            continue
        pending += [inner for inner in part.arguments[::-1] if inner not in seen]
        seen.update(part.arguments)


def in_the_way(translator: Translator, term: Term) -> Iterator[Term]:
    """Gives the path from `term` down to the innermost subterm that does not reduce."""
    yield term
    for argument in lowered(term).arguments:
        if _is_stuck(translator, argument):
            yield from in_the_way(translator, argument)
            return


def _is_stuck(translator: Translator, term: Term) -> bool:
    try:
        nodes = list(walk(translator.read(term).formula))
    except Irreducible:
        return True
    return any(
        (isinstance(node, Holds) and node.term.type.has_sets and node.term.op is not Op.PLACEHOLDER)
        or (
            isinstance(node, Exists)
            and any(variable.is_set for variable in node.variables)
            and comparison(node) is None
        )
        for node in nodes
    )
