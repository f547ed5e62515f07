"""Writes the output of `explain`: what a term means, and how it will be evaluated.

The first part is the term as a formula of logic, from `meaning`. The second is the plan: the route
that each subterm takes, the size of each circuit and the solvers chosen for it, as a dry run finds
them. It ends with the source lines that cost most, from `costs`. No circuit is solved.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from relpy import thresholds
from relpy.algebra.terms import Term
from relpy.evaluation.dry_run import Step, dry_run, in_the_way
from relpy.evaluation.planner import Route
from relpy.evaluation.row_edits.family import ModelStatistics
from relpy.interpreter.origins import Origins
from relpy.logic.circuit.gates import AtLeast, Quantifier, Recursion
from relpy.logic.circuit.groups import Groups
from relpy.logic.circuit.literals import FALSE, TRUE
from relpy.logic.circuit.problem import Maximise, Problem
from relpy.logic.formula.translation import Translator
from relpy.report.costs import Costs
from relpy.report.document import Block, Gap, Paragraph, Verbatim
from relpy.report.meaning import Meaning
from relpy.solvers.portfolio import Attempt, Stage
from relpy.solvers.settings import ignore
from relpy.solvers.solver import Solver
from relpy.solvers.strategy import Strategy, for_row_edits
from relpy.text import counted, series
from relpy.workspace.environment import Environment

_STEPS_SHOWN = 6
_BY_BDD = (Route.DIRECT, Route.REPEAT)


def explanation(
    term: Term,
    name: str,
    environment: Environment,
    origins: Origins,
    room: int,
    offer: Callable[[Callable[[], list[Block]]], None] = ignore,
) -> list[Block]:
    """Gives the point-wise meaning of a term and the plan for its evaluation.

    Building the circuits can take long. Meanwhile, `offer` is handed functions that give a partial
    explanation, for the caller to show if the work is stopped.
    """
    formulas = Verbatim(list(Meaning(environment, origins).lines(term, name)))
    meaning: list[Block] = [Paragraph("Point-wise:"), formulas, Gap(), Paragraph("Plan:")]
    translator = environment.evaluator.compiler.context.translator

    def unfinished() -> list[Block]:
        where = f", and was at {costs.place}" if costs.place else ""
        stopped = f"Building the circuit takes longer than this explanation may{where}. So far:"
        return [*meaning, _said(stopped), *costs.blocks(room)]

    costs = Costs(origins, translator, lambda: offer(unfinished))
    offer(unfinished)
    steps = dry_run(environment.evaluator, term, costs)
    has_circuit = origins.rounds or any(step.problem for step in steps)
    plan: list[Block] = [*map(_said, _plan(term, steps, environment, origins))]
    if environment.engine != "direct":
        plan += _warnings(steps, translator, origins)
    return [*meaning, *plan, *(costs.blocks(room) if has_circuit else ())]


def _said(sentence: str) -> Block:
    return Paragraph(sentence, "  ")


def _plan(
    term: Term, steps: list[Step], environment: Environment, origins: Origins
) -> Iterator[str]:
    # Tables that only rearrange data are not worth a sentence, and each place gets only one.
    compiled = {
        origins.place(step.term): step
        for step in steps
        if step.route.is_compiled and (step.term.set_width or step.term is term)
    }
    is_laid_out = bool(steps) and steps[-1].route in _BY_BDD and term.type.has_sets
    for place, step in [] if is_laid_out else list(compiled.items())[-_STEPS_SHOWN:]:
        what = (
            "The whole term" if step.term is term else f"The part at {place}" if place else "A part"
        )
        yield from _compiled(what, step, environment.evaluator.solver)
    tally = Counter(step.route for step in steps)
    if small := tally[Route.MATRIX] + tally[Route.REGROUP]:
        reason = "which are the fastest form of small relations without powersets"
        yield f"{counted(small, 'operation')} on Boolean matrices, {reason}."
    if sparse := tally[Route.SPARSE]:
        limit = f"Beyond {thresholds.SPARSE_PAIRS:,} pairs, a slower route takes over"
        yield f"{counted(sparse, 'operation')} on sparse matrices, as the data are thin. {limit}."
    if direct := tally[Route.DIRECT] + tally[Route.REPEAT]:
        reason = (
            "--engine direct asks"
            if environment.engine == "direct"
            else "no other route takes them"
        )
        yield f"{counted(direct, 'operation')} on BDDs, as {reason}."
    if not steps:
        yield "Only its value remains: it is an input, or a loop or a choice has computed it."


def _warnings(steps: list[Step], translator: Translator, origins: Origins) -> Iterator[Block]:
    """Warns of the outermost step that needs a BDD over a whole powerset, and names the cause."""
    laid_out = [s for s in steps if s.route in _BY_BDD and s.term.set_width]
    for step in [step for step in laid_out if step.obstacle][-1:] or laid_out[-1:]:
        path = list(in_the_way(translator, step.term))
        if step.obstacle or len(path) > 1:
            cause = f"This does not reduce, as {step.obstacle or 'a part has no point-wise form'}."
        else:
            cause = (
                "A relation between sets and sets is not compiled, nor one that needs no search."
            )
        sides = (side.set_width for part in path for side in part.type)
        members = counted(max(sides) or step.term.set_width, "member")
        cost = f"The BDDs range over the sets of {members}; with many, that can be slow."
        yield _said(f"{cause} {cost}")
        for place in [place for part in path if (place := origins.place(part))][-1:]:
            yield Verbatim([f"  In the way: {place}", *place.excerpt()])


def _compiled(what: str, step: Step, solver: Solver) -> Iterator[str]:
    if step.rows and step.problem:
        yield from _configured(what, step.rows, step.problem)
        return
    if step.unmerged:
        yield f"Each cell of the relation is an unknown of its own, as {step.unmerged}."
    if step.route is Route.LEVELWISE:
        refused = f"No circuit is built, as {step.obstacle}"
        yield (
            f"{what} has few members and long data, so its test is called on one size of set after "
            f"another. {refused if step.obstacle else 'In turns with that, a circuit is built'}."
        )
        if step.obstacle:
            return
    if (problem := step.problem) is None:
        yield f"{what} is compiled. No set is left to search for: it is plain counting in tables."
        return
    circuit, sets = problem.circuit, "sets"
    if isinstance(problem.goal, Maximise):
        best = "largest" if problem.goal.sign > 0 else "smallest"
        sets = f"the {best} sets" if problem.measures_size else f"the sets of {best} count"
    among = counted(circuit.members, "member")
    yield f"{what} is compiled: it asks for {sets} with a property, among {among}."
    if problem.root == FALSE or (problem.root == TRUE and not problem.objective):
        yield f"The data alone decide that {'every' if problem.root == TRUE else 'no'} set does."
        return
    groups, gates = counted(len(Groups.within(problem)), "group"), _gates(problem) or ["members"]
    yield f"On these data that is a circuit of {series(gates)} over {groups}."
    if chosen := solver.plan(problem).strategy:
        yield _solvers(chosen)
    else:
        yield "A first guess finds such a set, so that needs no solver."
    if quantifiers := problem.gates(Quantifier):
        inner = counted(max(len(gate.choices) for gate in quantifiers), "member")
        yield (
            f"An inner quantifier over the sets of {inner} remains. It is refined by one "
            "counter-example at a time, which is slow if many are needed."
        )


def _configured(what: str, rows: ModelStatistics, problem: Problem) -> Iterator[str]:
    kinds = f"{counted(rows.sources, 'kind')} of row, of which {rows.movable:,} can move"
    yield f"{what} is compiled: it asks how many rows of each kind become which. There are {kinds}."
    if rows.is_priced:
        yield "The new rows are too many to list, so they come by column generation."
    if rows.targets:
        yield f"The move allows {counted(rows.targets, 'listed new row')} in all."
    yield f"On these data the test is a circuit of {series(_gates(problem) or ['no gates'])}."
    yield _solvers(for_row_edits(problem, not rows.is_priced))


def _solvers(chosen: Strategy) -> str:
    return f"Solver, as {chosen.reason}: {'; then '.join(map(_stage, chosen.stages))}."


def _gates(problem: Problem) -> list[str]:
    kinds: tuple[tuple[Any, str, str], ...] = (
        (AtLeast, "inequality", "inequalities"),
        (tuple, "logical gate", ""),
        (Recursion, "recursive gate", ""),
    )
    numbers = ((len(problem.gates(kind)), one, many) for kind, one, many in kinds)
    return [counted(*number) for number in numbers if number[0]]


def _stage(stage: Stage) -> str:
    if stage.is_race:
        return " beside ".join(map(_attempt, stage.attempts))
    first, *others = (attempt.method.value for attempt in stage.attempts)
    return f"{first}, in turns with {series(others)}" if others else _attempt(*stage.attempts)


def _attempt(attempt: Attempt) -> str:
    if attempt.delay:
        return f"{attempt.method.value} (from {attempt.delay:g} s on)"
    return attempt.method.value + " (for a while)" * (attempt.most < float("inf"))
