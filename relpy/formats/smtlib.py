"""Writes claims as SMT-LIB 2, which any solver for linear integer arithmetic can check.

The file states that a claim fails, so the solver should answer `unsat`. Each gate of the circuit is
a constant with an equation. A recursion gets a level ranking, so that it cannot support itself:
if one of its gates is true, that gate's body must be true using only gates of a lower rank.

For level rankings, see Niemelä, "Stable Models and Difference Logic", 2008.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from relpy import __version__, thresholds
from relpy.algebra.values import Integers
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.cycles import components
from relpy.logic.circuit.gates import NO_CLASS, AtLeast, Input, Recursion, Sum
from relpy.logic.circuit.literals import FALSE, TRUE, Literal, gate_of, is_negative
from relpy.logic.circuit.problem import Maximise, Problem
from relpy.logic.circuit.unfolding import unrolled, work_to_unroll
from relpy.logic.formula.nodes import Irreducible
from relpy.solvers.claims import Claim
from relpy.solvers.confirmation import NOTHING_CLAIMED

_Terms = list[tuple[int, int]]
"""The terms of a linear sum, each a class of members and its weight."""
_NAMED_MEMBERS = 12
_HEADER = f"""\
; Written by relpy {__version__}. This file states that relpy's answer is wrong: that there is a
; better solution, or any solution where the answer is "none". So a solver should say unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)"""


def smtlib_text(claims: Iterable[Claim]) -> str:
    """Gives an SMT-LIB script that is unsatisfiable if all the claims hold.

    It raises Irreducible, with the reason, if a claim cannot be written. Unrolling a loop may add
    claims meanwhile, and those are written too.
    """
    writers: dict[Circuit, _CircuitWriter] = {}
    lines, failures = [_HEADER], []
    for number, claim in enumerate(claims, 1):
        problem = _writable(claim)
        if problem.circuit not in writers:
            writers[problem.circuit] = _CircuitWriter(problem, f"{len(writers) + 1}_")
            lines += writers[problem.circuit].unknowns(claim)
        writer = writers[problem.circuit]
        lines += writer.definitions(problem.cone, problem.counts)
        lines += _failure(claim, problem, writer, number)
        failures.append(f"claim{number}_fails")
    if not failures:
        raise Irreducible(NOTHING_CLAIMED.obstacle)
    return "\n".join([*lines, "", f"(assert {_applied('or', failures)})", "(check-sat)\n"])


def _writable(claim: Claim) -> Problem:
    if claim.rows and not claim.rows.is_listed:
        raise Irreducible("the rows that a move allows are too many to list")
    if work_to_unroll(claim.problem) > thresholds.EXPORTED_UNROLLING_WORK:
        raise Irreducible("a loop is too large to be written out round by round")
    if (problem := unrolled(claim.problem)).is_quantified:
        raise Irreducible("a test searches through sets itself, and so needs a quantifier")
    return problem


def _failure(claim: Claim, problem: Problem, writer: _CircuitWriter, number: int) -> Iterator[str]:
    passes, goal = writer.literal(problem.root), problem.goal
    if claim.bound is None or not isinstance(goal, Maximise):
        yield f"\n; Claim {number}: {claim.statement}."
        if problem.root == FALSE:
            yield "; relpy's compiler has decided this from the data, and left nothing to solve."
        yield f"(define-fun claim{number}_fails () Bool {passes})"
        return
    what = "size" if problem.measures_size else "measure"
    what = "number of changed rows" if claim.rows else what
    better, sign = ("greater", ">") if goal.sign > 0 else ("smaller", "<")
    parts = [_times(goal.sign, writer.sum(goal.objective))]
    parts += [_integer(goal.constant)] * bool(goal.constant)
    yield f"\n; Claim {number}: no solution has a {better} {what} than {goal.measure(claim.bound)}."
    yield f"; With {sign}= for {sign} below, a solver should find one that is as good, and say sat."
    yield f"(define-fun measure{number} () Int {_applied('+', parts)})"
    yield f"(define-fun best{number} () Int {_integer(goal.measure(claim.bound))})"
    is_better = f"({sign} measure{number} best{number})"
    yield f"(define-fun claim{number}_fails () Bool (and {passes} {is_better}))"


class _CircuitWriter:
    """Writes each gate and each count once. The names of one circuit share a prefix."""

    def __init__(self, problem: Problem, prefix: str) -> None:
        self._circuit, self._prefix = problem.circuit, prefix
        self._written_gates, self._written_counts = set[int](), set[int]()
        # A solver starts its integers at 0, and so is much faster if the best set is near there.
        classes, _, weights = problem.circuit.flat(problem.objective)
        self._counted_outside = set(classes[weights > 0].tolist())

    def unknowns(self, claim: Claim) -> Iterator[str]:
        """Declares a Boolean for each member, or else an integer for each class."""
        circuit = self._circuit
        if not circuit.is_merged:
            yield f"\n; x{self._prefix}k says that member k is in the set. They count from 1."
            names = (f"x{self._prefix}{k + 1}" for k in range(circuit.members))
            yield from (f"(declare-const {name} Bool)" for name in names)
            return
        kind = "rows" if claim.rows else "members"
        yield f"\n; The data cannot tell the {kind} of one kind apart, so only their number counts."
        yield "; A name with `in` counts those that are taken, and one with `out` those left out."
        describe = claim.rows.describe if claim.rows else self._describe
        for class_, size in enumerate(circuit.sizes.tolist()):
            name = self._variable(class_)
            yield f"(declare-const {name} Int) (assert (<= 0 {name} {size})) ; {describe(class_)}"
        if claim.rows:
            yield "; The rows of a block are shared out among its kinds."
            for classes, total in claim.rows.blocks:
                constant, terms = self._linear((class_, 1) for class_ in classes)
                yield f"(assert (= {self._weighted_sum(terms)} {_integer(total - constant)}))"

    @cached_property
    def _members(self) -> list[Integers]:
        """Lists the members of each class."""
        circuit = self._circuit
        return np.split(np.argsort(circuit.class_of, kind="stable"), np.cumsum(circuit.sizes))

    def _describe(self, class_: int) -> str:
        members = self._members[class_]
        numbers = ", ".join(map(str, members[:_NAMED_MEMBERS] + 1))
        return f"the members {numbers}" + ", ..." * (len(members) > _NAMED_MEMBERS)

    def definitions(self, nodes: Sequence[int], counts: Sequence[int]) -> Iterator[str]:
        """Defines those of the gates and counts that are new. The gates must be a whole cone."""
        circuit = self._circuit
        gates = [n for n in nodes if n not in self._written_gates]
        gates = [n for n in gates if not isinstance(circuit.gates[n], Input)]
        counts = [k for k in counts if k not in self._written_counts]
        self._written_gates.update(gates)
        self._written_counts.update(counts)
        yield "\n; The gates and the counts of the test."
        yield from (f"(declare-const {self._gate(node)} Bool)" for node in gates)
        yield from (f"(declare-const {self._count(number)} Int)" for number in counts)
        for number in counts:
            yield from self._count_equations(number)
        for node in gates:
            yield f"(assert (= {self._gate(node)} {self._gate_term(node, self._count)}))"
        for cycle in components(circuit, gates):
            yield from self._level_ranking(cycle)

    def _level_ranking(self, cycle: list[int]) -> Iterator[str]:
        circuit = self._circuit
        ranks = {
            node: f"rank{self._prefix}{node}"
            for node in cycle
            if isinstance(circuit.gates[node], Recursion)
        }
        inner = set(cycle).difference(ranks)
        yield "; These gates are a least fixpoint: each that holds rests on gates of a lower rank."
        yield from (f"(declare-const {rank} Int)" for rank in ranks.values())
        for node, rank in ranks.items():
            (body,) = circuit.children(node)
            bindings = []  # Each hides the constant of its name, for the bindings after it.
            for read in circuit.cone([body], lambda other: other not in inner):
                if read in ranks:
                    bindings.append((read, f"(and {self._gate(read)} (< {ranks[read]} {rank}))"))
                elif read in inner:
                    bindings.append((read, self._gate_term(read, self._count_term)))
            bindings.sort(key=lambda binding: binding[0] in inner)
            lets = "".join(f"(let (({self._gate(read)} {term})) " for read, term in bindings)
            founded = lets + self.literal(body) + ")" * len(bindings)
            yield f"(assert (=> {self._gate(node)} {founded}))"

    def literal(self, literal: Literal) -> str:
        """Gives the Boolean term for a literal."""
        if gate_of(literal) == 0:
            return "true" if literal == TRUE else "false"
        name = self._gate(gate_of(literal))
        return f"(not {name})" if is_negative(literal) else name

    def sum(self, summands: Sum, count: Callable[[int], str] | None = None) -> str:
        """Gives the term for a weighted sum of counts, each written by `count` or by its name."""
        return _sum(_times(factor, (count or self._count)(number)) for number, factor in summands)

    def _gate(self, node: int) -> str:
        gate = self._circuit.gates[node]
        if isinstance(gate, Input):
            return f"x{self._prefix}{gate.member + 1}"
        return f"g{self._prefix}{node}"

    def _count(self, number: int) -> str:
        return f"c{self._prefix}{number}"

    def _variable(self, class_: int) -> str:
        return f"{'out' if class_ in self._counted_outside else 'in'}{self._prefix}{class_}"

    def _gate_term(self, node: int, count: Callable[[int], str]) -> str:
        gate = self._circuit.gates[node]
        if isinstance(gate, AtLeast):
            return f"(>= {self.sum(gate.summands, count)} {_integer(gate.bound)})"
        return _applied("and", map(self.literal, self._circuit.children(node)))

    def _linear(self, weights: Iterable[tuple[int, int]]) -> tuple[int, _Terms]:
        """Turns weights of classes into a constant and weights of their variables."""
        constant, terms = 0, _Terms()
        for class_, weight in weights:
            if class_ == NO_CLASS:
                constant += weight
            elif class_ in self._counted_outside and self._circuit.is_merged:
                constant += weight * int(self._circuit.sizes[class_])
                terms.append((class_, -weight))
            else:
                terms.append((class_, weight))
        return constant, terms

    def _weighted_sum(self, terms: _Terms) -> str:
        if self._circuit.is_merged:
            return _sum(_times(weight, self._variable(class_)) for class_, weight in terms)
        members = ((self._members[class_][0] + 1, weight) for class_, weight in terms)
        return _sum(f"(ite x{self._prefix}{k} {_integer(weight)} 0)" for k, weight in members)

    def _parts(self, number: int) -> tuple[list[str], list[str], _Terms]:
        """Splits a count into its constants, the sums of its variables, and all their terms."""
        by_literal = defaultdict[Literal, _Terms](list)
        entries = zip(*(array.tolist() for array in self._circuit.counts[number]), strict=True)
        for class_, literal, weight in entries:
            by_literal[literal].append((class_, weight))
        constants, sums, every_term = [], [], _Terms()
        for literal, weights in by_literal.items():
            constant, terms = self._linear(weights)
            gated = "{}" if literal == TRUE else f"(ite {self.literal(literal)} {{}} 0)"
            constants += [gated.format(_integer(constant))] if constant else []
            sums += [gated.format(self._weighted_sum(terms))] if terms else []
            every_term += terms
        return constants, sums, every_term

    def _count_term(self, number: int) -> str:
        constants, sums, _ = self._parts(number)
        return _sum([*constants, *sums])

    def _count_equations(self, number: int) -> Iterator[str]:
        """Defines a count.

        If gates switch its terms on and off, it also asserts the two obvious bounds of their sum,
        which a solver would not derive.
        """
        name, (constants, sums, terms) = self._count(number), self._parts(number)
        if not (terms and self._circuit.read_by_count(number)):
            yield f"(assert (= {name} {_sum([*constants, *sums])}))"
            return
        least = self._weighted_sum([term for term in terms if term[1] < 0])
        greatest = self._weighted_sum([term for term in terms if term[1] > 0])
        yield f"(declare-const {name}_varying Int) (assert (= {name}_varying {_sum(sums)}))"
        yield f"(assert (<= {least} {name}_varying {greatest})) ; This follows from the line above."
        yield f"(assert (= {name} {_sum([*constants, f'{name}_varying'])}))"


def _applied(operator: str, operands: Iterable[str]) -> str:
    """Applies an operator, or gives a lone operand as it is, since SMT-LIB needs at least two."""
    first, *others = operands
    return f"({operator} {first} {' '.join(others)})" if others else first


def _sum(terms: Iterable[str]) -> str:
    return _applied("+", list(terms) or ["0"])


def _integer(number: int) -> str:
    return str(number) if number >= 0 else f"(- {-number})"


def _times(factor: int, term: str) -> str:
    if abs(factor) == 1:
        return term if factor == 1 else f"(- {term})"
    return f"(* {_integer(factor)} {term})"
