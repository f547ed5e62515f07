"""What the evaluator would do with a term, found without solving anything."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from relpy.algebra.terms import Op, Term, is_listed
from relpy.engines.compiler import Compiler
from relpy.engines.evaluator import Evaluator, Route
from relpy.logic.circuits import Circuit, Problem
from relpy.logic.extrema import extremum, rival
from relpy.logic.formulas import Exists, Holds, Irreducible, walk
from relpy.logic.grounding import Grounder, layout
from relpy.logic.reading import Reader


@dataclass(frozen=True)
class Step:
    term: Term
    route: Route
    circuit: Circuit | None = None
    """If the term describes sets, or asks whether there are any."""
    members: int = 0
    goal: str = ""
    """'largest' or 'smallest', if it asks for such sets."""
    obstacle: str = ""
    """Why the compiled route gave up."""


def plan(evaluator: Evaluator, term: Term) -> list[Step]:
    """Each step before those that need its value."""
    steps: dict[Term, Step] = {}

    def visit(term: Term) -> None:
        if term in steps or term.op is Op.CONSTANT:
            return
        step, needed = Step(term, evaluator.route(term)), term.arguments
        if step.route is Route.COMPILED:
            try:
                step, needed = _compiled(evaluator, term)
            except Irreducible as obstacle:
                step = Step(term, Route.DIRECT, obstacle=str(obstacle))
        for argument in needed:
            if not (step.route is Route.GATHER and is_listed(argument)):
                visit(argument)
        steps[term] = step

    visit(term)
    return list(steps.values())


def _compiled(evaluator: Evaluator, term: Term) -> tuple[Step, tuple[Term, ...]]:
    reading = evaluator.compiler.reader.read(term)
    point, formula = reading.row + reading.column, reading.formula
    data = tuple({node.term: None for node in walk(formula) if isinstance(node, Holds)})
    asked: list[Problem] = []

    def optimum(problem: Problem) -> int:
        asked.append(problem)
        return problem.objective.span[1]

    grounder = Grounder(evaluator.table, optimum)
    if term.type.has_sets:
        scope, members = layout(point)
        found = extremum(formula, point[0])
        goal = "" if found is None else "largest" if found[1].larger else "smallest"
        circuit = grounder.ground(found[0] if found else formula, scope)
        return Step(term, Route.COMPILED, circuit, members, goal), data
    if formula.quantifies_sets:
        for cell in Compiler.cells(term, point):
            grounder.ground(formula, cell)
            if asked:
                return Step(term, Route.COMPILED, asked[0].circuit, asked[0].members), data
    return Step(term, Route.COMPILED), data


def in_the_way(reader: Reader, term: Term) -> Iterator[Term]:
    """The path from `term` down to the innermost subterm that does not reduce."""
    yield term
    for argument in term.arguments:
        if _is_stuck(reader, argument):
            yield from in_the_way(reader, argument)
            return


def _is_stuck(reader: Reader, term: Term) -> bool:
    try:
        nodes = list(walk(reader.read(term).formula))
    except Irreducible:
        return True
    return any(
        (isinstance(node, Holds) and node.term.type.has_sets)
        or (
            isinstance(node, Exists)
            and any(variable.is_set for variable in node.variables)
            and rival(node, [variable for variable in node.free if variable.is_set]) is None
        )
        for node in nodes
    )
