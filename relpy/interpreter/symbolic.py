"""Executes statements symbolically: once, on placeholders, for all the values they can have.

See J. C. King, "Symbolic Execution and Program Testing", 1976.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import reduce
from operator import and_
from typing import Protocol

from relpy.algebra import terms
from relpy.algebra.boolean import choice
from relpy.algebra.choices import Unliftable
from relpy.algebra.functions import Operand
from relpy.algebra.loops import Loop as Rounds
from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.evaluation.evaluator import Evaluator
from relpy.interpreter.frames import Frame
from relpy.syntax.nodes import Assignment, Block, Conditional, Expression, Loop
from relpy.types.carriers import BOOLEAN, Type

Values = Mapping[str, Operand | None]


class Runner(Protocol):
    """The part of `Machine` that symbolic execution calls back."""

    evaluator: Evaluator

    def run(self, block: Block, frame: Frame) -> None:
        """Executes the statements of a block in this frame."""

    def condition(self, expression: Expression, frame: Frame) -> Term:
        """Gives the term of a condition."""

    def is_recursing(self, frame: Frame) -> bool:
        """Checks whether the frame's definition is on the call stack more than once."""

    def on_placeholders(self) -> AbstractContextManager[None]:
        """Gives a context that hides the run from a tracer that needs values."""

    def leave_loop(self, loop: Loop, name: str, value: Term, frame: Frame) -> None:
        """Assigns a variable its final value from a loop that was run symbolically."""


class Symbolic:
    """Executes the statements that depend on placeholders, and tracks the path condition."""

    def __init__(self, machine: Runner) -> None:
        self._machine = machine
        self._placeholders: list[Term] = []
        """The placeholders in use. The number of each is its index in this list."""
        self._subsets: list[Term] = []
        """The placeholders that stand for an arbitrary subset, rather than for a loop variable."""
        self._path: list[Term] = []
        """The path condition: the truth values that all hold at the current point of the run."""

    @property
    def is_running(self) -> bool:
        """Checks whether any placeholder is in use."""
        return bool(self._placeholders)

    @property
    def is_in_test(self) -> bool:
        """Checks whether the run is within a function that is being called for every set."""
        return bool(self._subsets)

    @contextmanager
    def _scope(self) -> Iterator[None]:
        before = self._placeholders[:], self._subsets[:], self._path[:]
        try:
            with self._machine.on_placeholders():
                yield
        finally:
            self._placeholders, self._subsets, self._path = before

    def _placeholder(self, type_: Type) -> Term:
        self._placeholders.append(terms.placeholder(type_, len(self._placeholders)))
        return self._placeholders[-1]

    def can_hold(self, *conditions: Term) -> bool:
        """Checks whether some choice of sets satisfies the path condition and these conditions.

        The answer is True, without a test, if they depend on the placeholder of a loop variable.
        """
        claim = reduce(and_, [*self._path, *conditions], terms.truth(True))
        for subset in reversed(self._subsets):
            claim = terms.nonempty(terms.each(subset, claim))
        return bool(claim.open) or not self._machine.evaluator.value(claim).is_empty()

    def refuse_in_loop(self, what: str) -> None:
        """Raises Unliftable, about the construct `what`, if a loop is being run symbolically."""
        if len(self._placeholders) > len(self._subsets):
            raise Unliftable(f"{what} is inside a loop whose number of rounds depends on the set")

    def lift(
        self,
        function: Callable[[Term], Term],
        within: Term,
        admits: Callable[[Term], Term] | None = None,
    ) -> Term:
        """Calls the function on a placeholder of the type of `within`, and gives the EACH term.

        `admits` builds a condition on the placeholder, which joins the path condition for the call.
        """
        with self._scope():
            self._subsets.append(subset := self._placeholder(within.type))
            self._path += [terms.retype(admits(subset), BOOLEAN)] if admits else []
            result = function(subset)
        return terms.each(
            subset, terms.retype(result, BOOLEAN) if result.type.cells == 1 else result
        )

    def branch(self, statement: Conditional, condition: Term, frame: Frame) -> None:
        """Runs both branches, and makes each variable a choice between its two values.

        An error in a branch is ignored if no set takes that branch.
        """
        before, ends = dict(frame.values), []
        for holds, block in (condition, statement.then), (~condition, statement.otherwise):
            frame.values.update(before)
            with self._scope():
                self._path.append(terms.retype(holds, BOOLEAN))
                try:
                    if self._machine.is_recursing(frame):
                        self.refuse_in_loop("a recursion")
                        if not self.can_hold():
                            continue
                    self._machine.run(block, frame)
                    ends.append(dict(frame.values))
                except RelpyError:
                    if self.can_hold():
                        raise
        for name in before:
            values = [value for end in ends or [before] if (value := end[name]) is not None]
            frame.values[name] = _either(name, condition, values) if values else None

    def loop(self, loop: Loop, frame: Frame, entry: Values) -> Rounds | None:
        """Tries to give the variables their final values as terms, without running the rounds.

        It does so, and returns None, if the loop is a fixpoint or its condition depends on
        placeholders. Otherwise it changes nothing, and returns the loop's symbolic form. `entry`
        holds the variables as they were before some earlier round.
        """
        evaluator, before = self._machine.evaluator, dict(frame.values)
        try:
            with self._scope():
                variables, rounds = self._round(loop, frame)
        finally:
            frame.values.update(before)
        ends = rounds.as_fixpoint(evaluator)
        if ends is None and terms.substitute(rounds.condition, rounds.starts).open:
            ends = _rewound(rounds, variables, entry).as_written()
        if ends is None:
            return rounds
        for name, variable in variables.items():
            self._machine.leave_loop(loop, name, ends[variable], frame)
        return None

    def _round(self, loop: Loop, frame: Frame) -> tuple[dict[str, Term], Rounds]:
        """Runs the body once on placeholders. Gives those by name, and the loop's symbolic form."""
        machine, names = self._machine, assigned_in(loop.body)
        starts = {
            name: value for name in names if isinstance(value := frame.values.get(name), Term)
        }
        variables = {name: self._placeholder(start.type) for name, start in starts.items()}
        # These numbers are kept free for the variables that get their first value in the loop.
        spare = [self._placeholder(BOOLEAN).parameter for _ in names]
        frame.values.update(variables)
        condition = terms.retype(machine.condition(loop.condition, frame), BOOLEAN)
        reached = reduce(and_, self._path) if self._path else None
        self._path.append(condition)
        machine.run(loop.body, frame)
        steps = {}
        for name in names:
            if (value := frame.values.get(name)) is None:
                continue
            if not isinstance(value, Term):
                raise Unliftable(f"a loop assigns a domain to {name}", loop.place)
            if name not in variables:
                variables[name] = terms.placeholder(value.type, spare.pop())
                starts[name] = terms.empty(*value.type)
            _check_size(name, variables[name], value)
            steps[variables[name]] = terms.retype(value, variables[name].type)
        first_values = {variable: starts[name] for name, variable in variables.items()}
        return variables, Rounds(first_values, steps, condition, reached)


def _rewound(rounds: Rounds, variables: Mapping[str, Term], entry: Values) -> Rounds:
    """Gives the same loop from an earlier round on, since a solver profits from a known start."""
    starts = {}
    for name, variable in variables.items():
        start = entry.get(name) or terms.empty(*variable.type)
        if not isinstance(start, Term) or start.type != variable.type:
            return rounds
        starts[variable] = start
    return replace(rounds, starts=starts)


def assigned_in(block: Block) -> list[str]:
    """Lists the variables that the block assigns, at any depth, in order of first appearance."""
    names: dict[str, None] = {}
    for statement in block:
        match statement:
            case Assignment(name):
                names[name] = None
            case Conditional(_, then, otherwise):
                names |= dict.fromkeys(assigned_in(then + otherwise))
            case Loop(_, body):
                names |= dict.fromkeys(assigned_in(body))
    return list(names)


def _either(name: str, condition: Term, values: list[Operand]) -> Operand:
    one, other = values[0], values[-1]
    if one is other:
        return one
    if not (isinstance(one, Term) and isinstance(other, Term)):
        raise Unliftable(f"the domain that {name} holds depends on the set")
    _check_size(name, one, other)
    return choice(condition, one, other)


def _check_size(name: str, one: Term, other: Term) -> None:
    if [side.size for side in one.type] != [side.size for side in other.type]:
        sizes = f"{one.type.with_size()} or {other.type.with_size()}"
        raise Unliftable(f"the size of {name} depends on the set; it is {sizes}")
