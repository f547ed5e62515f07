"""Searches for the smallest counter-example to a claim about unknown relations."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import reduce
from operator import and_
from time import monotonic

import numpy as np

from relpy.algebra import derived, terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Matrix, Value
from relpy.errors import RelpyError, own_bug
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.family import Family
from relpy.evaluation.replay import ReplayingEvaluator
from relpy.interpreter.claims import Typing, typing_of
from relpy.interpreter.machine import Machine
from relpy.records import record
from relpy.solvers.budget import Budget
from relpy.solvers.confirmation import UNFINISHED, Confirmation, confirm
from relpy.solvers.settings import ignore
from relpy.solvers.solver import Solver
from relpy.syntax.nodes import Call, Expression
from relpy.types.carriers import UNIT, Power, Product, Type, plain
from relpy.workspace.claims import seconds_for_confirming
from relpy.workspace.dependencies import Dependencies
from relpy.workspace.environment import Environment

MAX_SIZE = 4


@record
class Refutation:
    """The outcome of a search for a counter-example. If none was found, `size` is None."""

    searched: int
    """The greatest size that was searched. No counter-example is smaller."""
    size: int | None = None
    relations: dict[str, Term] = field(default_factory=dict)
    """The value of each unknown in the counter-example, as a constant term."""
    sides: tuple[Term, Term] | None = None
    """The values of the two sides, if the claim is an `eq` or an `incl`."""
    is_equation: bool = False
    is_vacuous: bool = False
    """Whether nothing satisfies the premises."""
    is_exact: bool = True
    replayed: bool = True
    """Whether the claim was evaluated plainly: on the counter-example, or on some candidates."""
    fixed: list[str] = field(default_factory=list)
    """The names in the claim and the premises that are no unknowns, as the workspace has them."""
    confirmation: Confirmation | None = None
    """The verdict of a second method, if one was asked for."""


def refute(
    environment: Environment,
    claim: Expression,
    premises: Sequence[Expression],
    max_size: int = MAX_SIZE,
    confirm_within: float | None = None,
    report: Callable[[Refutation], None] = ignore,
) -> Refutation:
    """Searches size by size, and gives `report` what is known after each.

    If a second method is to confirm the result, `confirm_within` has the seconds for the whole job.
    """
    start, search = monotonic(), _Search(environment, claim, premises)
    if confirm_within is None:
        return search.up_to(max_size, report)
    with search.evaluator.recording_claims() as claims:
        found = search.up_to(max_size, lambda known: report(_unconfirmed(known)))
        report(_unconfirmed(found))
        if search.has_unrecorded_claims:
            reason = "a part of the search was left to BDD operations, which have no second method"
            return replace(found, confirmation=Confirmation((), reason))
        seconds = seconds_for_confirming(start + confirm_within)
        confirmation = confirm(claims, Budget(seconds=seconds))
    is_exact = found.is_exact or confirmation.method is not None
    return replace(found, confirmation=confirmation, is_exact=is_exact)


def _unconfirmed(found: Refutation) -> Refutation:
    return replace(found, confirmation=UNFINISHED)


def keep(environment: Environment, found: Refutation) -> None:
    """Binds the relations of a counter-example to their names, for the user to inspect."""
    for name, relation in found.relations.items():
        environment.bind(name, relation)
    environment.counter_example = environment.counter_example | found.relations


def _pairs(relations: Mapping[str, Term]) -> int:
    return sum(relation.parameter.count() for relation in relations.values())


class _Search:
    """Searches for all unknowns as one set, which has a member for each of their cells."""

    def __init__(
        self, environment: Environment, claim: Expression, premises: Sequence[Expression]
    ) -> None:
        self._environment, self._claim, self._premises = environment, claim, premises
        earlier = environment.counter_example
        self._given = {
            n: value for n, value in environment.relations.items() if earlier.get(n) is not value
        }
        self.typing: Typing = typing_of([claim, *premises], environment.definitions, self._given)
        if not self.typing.unknowns:
            hint = "The names that no relation has are the unknowns."
            raise RelpyError("This claim has no unknown.", claim.place, hint)
        solver = Solver(environment.engine, is_repeatable=lambda: True)
        self.evaluator = ReplayingEvaluator(solver)
        self._has_tried = False
        """Whether a spot check has evaluated the claim plainly."""
        self.has_unrecorded_claims = False
        """Whether a search was answered without a solver."""
        dependencies = Dependencies(environment.definitions)
        for expression in claim, *premises:
            dependencies.add(expression)
        self._fixed = [name for name in self._given if name in dependencies.relations]

    def up_to(self, max_size: int, report: Callable[[Refutation], None]) -> Refutation:
        """Tries the sizes from 1 to `max_size`, and reports each that has no counter-example."""
        is_vacuous = bool(self._premises)
        for size in range(1, max_size + 1):
            shapes = list(self.typing.with_largest(size))
            examples = [found for types in shapes if (found := self.least(types)) is not None]
            if examples:
                return self.replayed(size, min(examples, key=_pairs))
            is_vacuous = is_vacuous and not any(map(self.can_hold, shapes))
            known = replace(self._result(size), is_vacuous=is_vacuous, replayed=self._has_tried)
            report(known)
        return known

    def _result(self, searched: int) -> Refutation:
        is_exact = self.evaluator.solver.proof == "exact"
        return Refutation(searched, is_exact=is_exact, fixed=self._fixed)

    def _value(self, family: Term) -> Value:
        value = self.evaluator.value(family)
        self.has_unrecorded_claims |= not isinstance(value, Family)
        return value

    def _machine(
        self, evaluator: Evaluator, unknowns: Mapping[str, Term], is_replaying: bool = False
    ) -> Machine:
        relations, definitions = {**self._given, **unknowns}, self._environment.definitions
        assertions = self._environment.assertions and not is_replaying
        return Machine(
            evaluator, relations, definitions, assertions=assertions, is_replaying=is_replaying
        )

    def _family(self, types: Mapping[str, Type], claims: Sequence[Expression]) -> Term:
        """Builds the family of the sets whose relations satisfy the premises, and no claim."""
        machine = self._machine(self.evaluator, {})

        def holding(conditions: Sequence[Expression], subset: Term) -> list[Term]:
            return machine.conditions(conditions, _unpacked(subset, types))

        def assumed(subset: Term) -> Term:
            return reduce(and_, holding(self._premises, subset), terms.truth(True))

        def fails(subset: Term) -> Term:
            return reduce(and_, (~holds for holds in holding(claims, subset)), assumed(subset))

        def fails_plainly(evaluator: Evaluator, subset: Term) -> Term:
            replaying = self._machine(evaluator, _unpacked(subset, types), is_replaying=True)
            for condition in *self._premises, *claims:
                (holds,) = replaying.conditions([condition], {})
                if evaluator.value(holds).is_empty() != (condition in claims):
                    return terms.truth(False)
            return terms.truth(True)

        cells = plain(sum(type_.cells for type_ in types.values()))
        each = machine.for_each_set(fails, terms.full(cells, UNIT), assumed)
        self.evaluator.callers[each] = fails_plainly
        return each.converse

    def can_hold(self, types: Mapping[str, Type]) -> bool:
        """Tells whether any relations of these types satisfy the premises."""
        return not self.evaluator.value(self._family(types, [])).is_empty()

    def least(self, types: Mapping[str, Type]) -> dict[str, Term] | None:
        """Finds a counter-example of these types with the fewest pairs, if there is one."""
        family = self._family(types, [self._claim])
        if self._value(family).is_empty():
            self._has_tried |= self.evaluator.spot_check(family)
            return None
        sets = family.source
        assert isinstance(sets, Power)
        value = self._value(family & ~(~terms.size_order(family.source) @ family))
        if not isinstance(value, Family) or (chosen := value.witness) is None:
            index, _ = value.first() or (0, 0)
            chosen = np.array([bit == "1" for bit in sets.bits(index)])
        parts = np.split(chosen, np.cumsum([type_.cells for type_ in types.values()])[:-1])
        return {
            name: terms.constant(type_, Matrix(bits.reshape(type_.source.size, -1)))
            for (name, type_), bits in zip(types.items(), parts, strict=True)
        }

    def replayed(self, size: int, relations: dict[str, Term]) -> Refutation:
        """Checks a counter-example by plain evaluation, and gives it as a refutation."""
        evaluator, claim = Evaluator(Solver("auto")), self._claim
        machine = self._machine(evaluator, relations, is_replaying=True)
        holds, *assumed = machine.conditions([claim, *self._premises], {})
        if evaluator.value(reduce(and_, assumed, ~holds)).is_empty():
            raise own_bug("it has found a counter-example that fails when it is tested by itself")
        sides = None
        if isinstance(claim, Call) and claim.name in ("eq", "incl"):
            left, right = (machine.evaluate(side, machine.stack[0]) for side in claim.arguments)
            assert isinstance(left, Term) and isinstance(right, Term)
            one, other = (
                terms.constant(left.type, evaluator.matrix(term)) for term in (left, right)
            )
            sides = one, other
        is_equation = isinstance(claim, Call) and claim.name == "eq"
        found = replace(self._result(size), size=size, relations=relations)
        return replace(found, sides=sides, is_equation=is_equation)


def _unpacked(subset: Term, types: Mapping[str, Type]) -> dict[str, Term]:
    relations, start = {}, 0
    for name, type_ in types.items():
        pairs = terms.embedding(Product(*type_), subset.source, start) @ subset
        relations[name], start = derived.as_relation(pairs), start + type_.cells
    return relations
