"""The size of the minimal sets from which a recursion derives its goals.

A minimal set holds just the members that one derivation uses, and a derivation applies one rule for
each goal. So if each rule takes one member, and no derivation can take a member twice, there are as
many members as goals: a tree has one edge for each vertex but its root. To a solver that is a
pigeonhole problem.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations, product
from math import prod

from relpy.logic.circuit.circuit import Circuit, Member, Problem, Recursion

_MAX_DEPTH, _MAX_RULES = 6, 2_000


class _NotRules(Exception):
    pass


def has_one_size(problem: Problem) -> bool:
    """False where this argument does not show it."""
    extremes = problem.extremes()
    if extremes is None or extremes[1]:
        return False
    circuit = problem.circuit
    goals = set(circuit.conjuncts(extremes[0].root))
    if any(goal & 1 or not isinstance(circuit.gates[goal >> 1], Recursion) for goal in goals):
        return False
    uses = defaultdict[int, list[tuple[int, frozenset[int]]]](list)
    for goal in goals:
        try:
            rules = _rules(circuit, circuit.children(goal >> 1)[0], goals, _MAX_DEPTH)
        except _NotRules:
            return False
        for premises in (rule for rule in rules if goal not in rule):
            if len(members := premises - goals) != 1:
                return False
            uses[min(members)].append((goal, premises))
    # No derivation has two rules for one goal, or two that each need the other's goal.
    return all(
        goal == other or (goal in other_premises and other in premises)
        for sharing in uses.values()
        for (goal, premises), (other, other_premises) in combinations(sharing, 2)
    )


def _rules(circuit: Circuit, literal: int, goals: set[int], depth: int) -> set[frozenset[int]]:
    """The literal as a disjunction of conjunctions of members and goals."""
    gate = circuit.gates[literal >> 1]
    if literal in goals or (isinstance(gate, Member) and not literal & 1):
        return {frozenset([literal])}
    if not (isinstance(gate, tuple) and depth):
        raise _NotRules
    parts = [_rules(circuit, child ^ (literal & 1), goals, depth - 1) for child in gate]
    if literal & 1:
        return set().union(*parts)
    if prod(map(len, parts)) > _MAX_RULES:
        raise _NotRules
    return {frozenset().union(*choice) for choice in product(*parts)}
