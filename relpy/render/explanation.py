"""What a term means point-wise, and how it will be evaluated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from relpy.algebra.terms import Op, Term
from relpy.engines.evaluator import Route
from relpy.engines.groups import Groups, forms_of, is_clausal
from relpy.engines.plan import Step, in_the_way, plan
from relpy.engines.solver import FEW_MEMBERS
from relpy.interpreter.origins import Origins
from relpy.logic.circuits import ALWAYS, NEVER, inequalities
from relpy.logic.formulas import Holds, Irreducible, walk
from relpy.logic.reading import Reader
from relpy.logic.set_rules import defines
from relpy.render.formulas import Writer
from relpy.render.layout import paragraph
from relpy.text import counted, printable
from relpy.workspace.environment import Environment

_STEPS_SHOWN = 6


def explanation(
    term: Term, name: str, environment: Environment, origins: Origins, room: int
) -> str:
    lines = ["Point-wise:", *_Meaning(environment, origins).lines(term, name), "", "Plan:"]
    return "\n".join(map(printable, [*lines, *_plan(term, environment, origins, room)]))


class _Meaning:
    """The variables of the outermost program get a line each, as lemmas do in a proof."""

    def __init__(self, environment: Environment, origins: Origins) -> None:
        self._origins = origins
        self._names = {term: name for term, (_, name) in origins.names.items()}
        workspace = {term: name for name, term in environment.named_relations().items()}
        self._names |= workspace
        outermost = [term for term, (depth, _) in origins.names.items() if depth <= 1]
        self._lemmas = set(filter(self._is_worth_a_line, [*workspace, *outermost]))
        self._reader = Reader(self._lemmas.__contains__)
        self._unnamed: dict[Term, str] = {}

    @staticmethod
    def _is_worth_a_line(term: Term) -> bool:
        """Projections and the like are not, nor is a term that only gives a name to a set."""
        try:
            reading = Reader(lambda _: False).read(term)
        except Irreducible:
            return True
        sets = [variable for variable in reading.row + reading.column if variable.is_set]
        has_data = any(isinstance(node, Holds) for node in walk(reading.formula))
        return has_data and not any(defines(reading.formula, variable) for variable in sets)

    def _name_of(self, term: Term) -> str:
        if term not in self._names:
            call = self._origins.calls.get(term)
            self._names[term] = f"T{len(self._unnamed) + 1}"
            self._unnamed[term] = f"{call.name} at {call.place}" if call else "a fixed relation"
        return self._names[term]

    def lines(self, result: Term, name: str) -> Iterator[str]:
        writer = Writer(self._name_of, set(self._names.values()))
        done: set[Term] = set()

        def define(term: Term, name: str) -> Iterator[str]:
            done.add(term)
            try:
                reading = self._reader.read(term)
            except Irreducible as obstacle:
                yield f"  {name} is not spelled out, as {obstacle}."
                return
            for inner in (node.term for node in walk(reading.formula) if isinstance(node, Holds)):
                if inner not in done and inner.op not in (Op.CONSTANT, Op.CLOSURE):
                    yield from define(inner, self._name_of(inner))
            yield "  " + writer.definition(name, term.type, reading)

        yield from define(result, self._names.get(result, name) if result.arguments else name)
        where = [
            *writer.legend(),
            *(f"{self._names[t]} is {what}" for t, what in self._unnamed.items()),
        ]
        if where:
            yield f"  where {'; '.join(where)}"


def _plan(term: Term, environment: Environment, origins: Origins, room: int) -> Iterator[str]:
    steps = plan(environment.evaluator, term)
    compiled = [step for step in steps if step.route is Route.COMPILED]
    for step in compiled[-_STEPS_SHOWN:]:
        place = origins.place(step.term)
        what = (
            "The whole term" if step.term is term else f"The part at {place}" if place else "A part"
        )
        for sentence in _compiled(what, step, environment.engine):
            yield from paragraph(sentence, room, "  ")
    tally = Counter(step.route for step in steps)
    if small := tally[Route.MATRIX] + tally[Route.GATHER]:
        reason = "which are the fastest form of small relations without powersets"
        yield from paragraph(
            f"{counted(small, 'operation')} on Boolean matrices, {reason}.", room, "  "
        )
    if direct := tally[Route.DIRECT]:
        reason = (
            "--engine direct asks"
            if environment.engine == "direct"
            else "no other route takes them"
        )
        yield from paragraph(f"{counted(direct, 'operation')} on BDDs, as {reason}.", room, "  ")
    if not steps:
        yield "  Only its value remains: it is an input, or a loop or a choice has computed it."
    if environment.engine != "direct":
        yield from _warnings(steps, environment.evaluator.compiler.reader, origins, room)


def _warnings(steps: list[Step], reader: Reader, origins: Origins, room: int) -> Iterator[str]:
    """About the outermost step that had to lay out a powerset."""
    laid_out = [step for step in steps if step.route is Route.DIRECT and step.term.set_width]
    for step in [step for step in laid_out if step.obstacle][-1:] or laid_out[-1:]:
        path = list(in_the_way(reader, step.term))
        if step.obstacle or len(path) > 1:
            cause = f"This does not reduce, as {step.obstacle or 'a part has no point-wise form'}."
        else:
            cause = "Only a vector over a powerset, or a result without one, can be compiled."
        members = counted(step.term.set_width, "member")
        cost = f"The BDDs range over the sets of {members}; beyond about 20 that can be slow."
        yield from paragraph(f"{cause} {cost}", room, "  ")
        for place in [place for part in path if (place := origins.place(part))][-1:]:
            yield f"  In the way: {place}"
            yield from place.excerpt()


def _compiled(what: str, step: Step, engine: str) -> Iterator[str]:
    if step.circuit is None:
        yield f"{what} is compiled. No set is left to search for: it is plain counting in tables."
        return
    sets, members = (
        f"the {step.goal} sets" if step.goal else "sets",
        counted(step.members, "member"),
    )
    yield f"{what} is compiled: it asks for {sets} with a property, among {members}."
    if step.circuit is ALWAYS or step.circuit is NEVER:
        yield f"The data alone decide that {'every' if step.circuit is ALWAYS else 'no'} set does."
        return
    atoms = counted(sum(1 for _ in inequalities(step.circuit)), "inequality", "inequalities")
    groups = counted(len(Groups(step.members, forms_of(step.circuit))), "group")
    yield f"On these data the property is a circuit of {atoms} over {groups}."
    if is_clausal(step.circuit):
        highs = "HiGHS as one integer program, as the circuit is made of clauses"
    else:
        highs = "HiGHS, with a variable for each group and a case split for each violated 'or'"
    bdd = "a BDD with the size fixed first, which gives every solution and their number"
    if engine != "auto":
        yield f"Solver, as --engine asks: {bdd if engine == 'bdd' else highs}."
    elif step.members <= FEW_MEMBERS:
        yield f"Solver, for at most {FEW_MEMBERS} members: {bdd}. HiGHS takes over if that is slow."
    else:
        yield f"Solver, for more than {FEW_MEMBERS} members: {highs}."
