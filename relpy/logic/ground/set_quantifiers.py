"""Quantifiers over sets that the rewrite rules have left. Each goes the cheapest way that fits:

- If it does not depend on the unknown sets, a solver answers it now.
- If it only compares a count with them, one optimum answers for all their values.
- If it asks for a proper superset within a family that is closed downward, one more member does.
- Otherwise it becomes a gate, which the solvers refine by counter-examples.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from relpy.logic.circuit.circuit import FALSE, TRUE, Literals, Problem, Recursion, narrowed, negated
from relpy.logic.circuit.substitution import Substitution
from relpy.logic.formula.goals import Extension, Rival, extension, rival
from relpy.logic.formula.nodes import AtMost, Exists, Formula, Var, conjunction, conjuncts, mentions
from relpy.logic.formula.nodes import exists as quantified
from relpy.logic.formula.set_rules import is_indexed
from relpy.logic.ground import cardinalities as counting
from relpy.logic.ground.scopes import Scope, Table, depth_of, elements, tables
from relpy.logic.ground.universe import MAX_ENUMERATED_MEMBERS
from relpy.types.carriers import Power

if TYPE_CHECKING:
    from relpy.logic.ground.grounder import Grounder


def is_search(grounder: Grounder, formula: Exists) -> bool:
    return bool(grounder.once((formula, "sought"), lambda: _sought(grounder, formula)))


def _sought(grounder: Grounder, formula: Exists) -> list[Var]:
    """The other sets are few, and are run through like elements."""
    unknown = grounder.members.size if grounder.members else 0
    depends = formula.open or any(v.carrier.set_width >= unknown > 0 for v in formula.free)

    def is_few(variable: Var) -> bool:
        width = variable.carrier.set_width
        cheap = (depends and width < unknown) or is_indexed(formula.body, variable)
        return width <= MAX_ENUMERATED_MEMBERS and bool(cheap)

    return [variable for variable in formula.variables if variable.is_set and not is_few(variable)]


def exists(grounder: Grounder, formula: Exists, scope: Scope) -> Literals:
    outer = tables(formula, scope)
    other = _sought(grounder, formula)[0]
    if not outer:
        return _answered(grounder, formula, other, scope)
    if found := rival(formula, [variable for variable in outer if isinstance(variable, Var)]):
        return _rivalry(grounder, formula, found, scope)
    assert isinstance(other.carrier, Power)
    members = other.carrier.members
    grounder.universe.keep_apart(members.factors)
    depth = depth_of(formula, scope) + 1
    choices = grounder.circuit.choices(members.size, depth)
    inner = {**scope, other: Table(choices, depth=depth)}
    near = extension(formula)
    if near and near.other is other and isinstance(scope[near.own], Table):
        conditions = grounder.value(near.condition, inner)
        if _is_closed(grounder, conditions, choices, near):
            return _each(
                conditions, lambda c: _one_step(grounder, c, choices, scope[near.own], near)
            )
        # Spelled like this, each member has one sign, which tells a solver where to look.
        circuit, own = grounder.circuit, scope[near.own].literals
        small, large = (own, choices) if near.larger else (choices, own)
        surplus, lack = (circuit.meet(a, negated(b)) for a, b in ((large, small), (small, large)))
        is_beyond = [circuit.any_of(map(int, surplus)), *map(int, negated(lack))]
        bodies = circuit.meet(conditions, np.int32(circuit.all_of(is_beyond)))
        if scope[near.own] == grounder.unknown and not (
            np.ndim(bodies) or mentions(near.condition, [near.own])
        ):
            family = int(grounder.value(near.condition, {**scope, other: grounder.unknown}))
            circuit.extensions[circuit.some(choices, int(bodies))] = family, near.larger
    else:
        bodies = grounder.value(_besides(other, formula), inner)
    return _each(bodies, lambda body: grounder.circuit.some(choices, body))


def _each(literals: Literals, work: Callable[[int], int]) -> Literals:
    distinct, where = np.unique(literals, return_inverse=True)
    results = np.array([work(int(literal)) for literal in distinct], np.int32)
    return narrowed(results[where].reshape(np.shape(literals)))


def _besides(variable: Var, formula: Exists) -> Formula:
    return quantified(tuple(v for v in formula.variables if v is not variable), formula.body)


def _answered(grounder: Grounder, formula: Exists, other: Var, scope: Scope) -> Literals:
    point, body = elements(formula, scope), _besides(other, formula)
    grounder.universe.keep_apart(variable.carrier for variable in point)
    shared = [part for part in conjuncts(body) if not mentions(part, point)]
    own = conjunction(*(part for part in conjuncts(body) if part not in shared))

    def work(inner: Grounder, given: Scope) -> Literals:
        problem = Problem(inner.circuit, int(inner.value(conjunction(*shared), given)))
        literals = inner.over(point, own, given)
        distinct, where = np.unique(literals, return_inverse=True)
        answers = inner.context.oracle.possible(problem, list(map(int, distinct)))
        return np.array(answers)[where].reshape(np.shape(literals))

    table = grounder.once(
        (formula, "answers"), lambda: grounder.context.ground(body, other, work, point)
    )
    return table[tuple(scope[variable] for variable in point)]


def _rivalry(grounder: Grounder, formula: Exists, found: Rival, scope: Scope) -> Literals:
    """Replaces 'some set with a property is this large' by the largest size there is."""
    question = conjunction(found.condition, AtMost(found.size, found.size))
    point = [variable for variable in question.free if variable is not found.other]
    grounder.universe.keep_apart(variable.carrier for variable in point)

    def compare(at: Scope) -> Literals:
        def optimum(inner: Grounder, given: Scope) -> int | None:
            problem, constant = posed(inner, found, {**{v: at[v] for v in point}, **given})
            best = inner.context.oracle.optimum(problem)
            return None if best is None else best + constant

        assert isinstance(found.other.carrier, Power)
        if grounder.members and grounder.members.shape == found.other.carrier.members.shape:
            best = optimum(grounder, {found.other: grounder.unknown})  # Their gates are shared.
        else:
            best = grounder.context.ground(question, found.other, optimum, fixed=tuple(point))
        if best is None:
            return np.False_
        mark = counting.size(grounder, found.mark, at)
        return (-mark if found.larger else mark).at_least(found.strict - best, grounder.circuit)

    return grounder.pointwise(point, formula, scope, compare)


def posed(grounder: Grounder, found: Rival, scope: Scope) -> tuple[Problem, int]:
    """The problem whose optimum, plus the constant, is the best size; negated if least is best."""
    size = counting.size(grounder, found.size, scope)
    size = size if found.larger else -size
    root = int(grounder.value(found.condition, scope))
    return Problem(grounder.circuit, root, size.summands), int(size.constant)


def _is_closed(
    grounder: Grounder, conditions: Literals, choices: Literals, near: Extension
) -> bool:
    """A recursion would be copied for each member, which costs more than refining does."""
    circuit = grounder.circuit
    occurring = circuit.occurring(np.ravel(conditions).astype(int).tolist())
    recursive = any(isinstance(circuit.gates[literal >> 1], Recursion) for literal in occurring)
    return not recursive and occurring.isdisjoint((choices + (not near.larger)).tolist())


def _one_step(
    grounder: Grounder, condition: int, choices: Literals, own: Table, near: Extension
) -> int:
    circuit, nodes = grounder.circuit, (choices >> 1).tolist()
    members = own.literals.astype(int).tolist()
    parts = circuit.conjuncts(condition)
    cofactors, steps = Substitution(circuit, parts), []
    for node in nodes:
        # The condition holds for the set itself then, so its unchanged parts go without saying.
        after = cofactors.of({node: TRUE if near.larger else FALSE})
        changed = circuit.all_of(set(after).difference(parts))
        steps.append(circuit.all_of(circuit.conjuncts(changed)))
    values = dict(zip(nodes, members, strict=True))
    holds, *steps = Substitution(circuit, [condition, *steps]).of(values)
    options = (
        circuit.all_of([m ^ near.larger, step]) for m, step in zip(members, steps, strict=True)
    )
    return circuit.all_of([holds, circuit.any_of(options)])
