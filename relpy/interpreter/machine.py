"""Interprets programs by walking their syntax trees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.choices import NothingToChoose, Unliftable
from relpy.algebra.functions import (
    Function,
    Operand,
    base_function,
    check_arity,
    sort_of,
)
from relpy.algebra.lifted import Lift
from relpy.algebra.terms import Op, Term
from relpy.errors import LimitError, Place, RelpyError
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.plain import Caller
from relpy.evaluation.replay import ReplayingEvaluator
from relpy.interpreter import faults, literals, misfits
from relpy.interpreter.contracts import contract
from relpy.interpreter.declarations import is_binding
from relpy.interpreter.frames import Frame
from relpy.interpreter.library import function_names, standard_library
from relpy.interpreter.pair_vectors import advise_rel, silent_slip
from relpy.interpreter.symbolic import Symbolic, assigned_in
from relpy.syntax.nodes import (
    Assertion,
    Assignment,
    Block,
    Call,
    Conditional,
    Definition,
    Expression,
    Literal,
    Loop,
    Name,
    Statement,
)
from relpy.types.carriers import BOOLEAN, UNIT, Product
from relpy.types.loaded import LoadedCarriers

MAX_CALL_DEPTH = 20_000
AfterCall = Callable[[Call, Definition | Function, list[Operand], Operand], Operand]


class Tracer:
    """Observes a run, as a debugger does. The methods of this base class do nothing."""

    needs_values = True
    """A tracer that needs values sees loops run round by round, and no run on placeholders."""

    def before(self, machine: Machine, step: Statement | Expression) -> None:
        """Is called before a statement, or the result of a program, is evaluated."""

    def assigned(self, machine: Machine, statement: Assignment, value: Operand) -> None:
        """Is called after an assignment has given the variable its new value."""

    def ended(self, machine: Machine, loop: Loop, name: str, value: Term) -> None:
        """Is called when a variable gets its final value from a loop that was run symbolically."""

    def unrolled(self, loop: Loop, rounds: int) -> None:
        """Is called after a round that has extended an unevaluated term, with the rounds so far."""

    def built(self, call: Call, value: Operand) -> None:
        """Is called after a call has returned."""

    def failed(self, machine: Machine, statement: Assertion) -> None:
        """Is called when an assertion has failed, before the error is raised."""


class Machine:
    """The interpreter. It executes statements, and turns expressions into lazy terms.

    It asks the evaluator for a value only where it needs one, as for a condition. Statements whose
    conditions depend on a placeholder are handed to `Symbolic`.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        relations: Mapping[str, Operand],
        definitions: Mapping[str, Definition],
        *,
        assertions: bool = True,
        tracer: Tracer | None = None,
        after_call: AfterCall | None = None,
        on_lookup: Callable[[Definition, Definition], None] | None = None,
        is_replaying: bool = False,
    ) -> None:
        """Sets up a machine for the relations and definitions of a workspace.

        `after_call` gets each call with its callee, arguments and value, and returns the value to
        go on with. `on_lookup(caller, callee)` is called whenever a definition uses one of the
        workspace. With `is_replaying`, the machine accepts what it accepts within a test of
        `subsets`, such as the point of an empty vector.
        """
        self._after_call, self._on_lookup = after_call, on_lookup
        self.evaluator = evaluator
        self.tracer = tracer
        self.stack = [Frame(None, {})]
        self._relations = relations
        self._carriers: LoadedCarriers | None = None
        self._definitions = definitions
        self._assertions = assertions
        self._active: Counter[Definition] = Counter()
        self._symbolic = Symbolic(self)
        self._is_replaying = is_replaying

    def evaluate(self, expression: Expression, frame: Frame) -> Operand:
        """Gives the term or the domain that the expression denotes in this frame."""
        if isinstance(expression, Name):
            return self._read(expression, frame)
        if isinstance(expression, Literal):
            return self._element(expression, frame)
        try:
            callee, enclosing = self._callee(expression.name, frame)
            if isinstance(callee, Function) and callee.lifts:
                value = self._lift(callee, expression, frame)
            else:
                arguments = [self.evaluate(argument, frame) for argument in expression.arguments]
                value = self._apply(callee, enclosing, arguments, expression.place, frame)
                if self._after_call:
                    value = self._after_call(expression, callee, arguments, value)
        except RelpyError as error:
            raise error.at(expression.place).with_traceback(None) from None
        if self.tracer:
            self.tracer.built(expression, value)
        return value

    def conditions(
        self, expressions: Sequence[Expression], names: Mapping[str, Operand]
    ) -> list[Term]:
        """Gives the terms of the conditions, with `names` added to the workspace's relations."""
        self._loaded()  # These names load no carriers.
        outer, self._relations = self._relations, {**self._relations, **names}
        try:
            return [
                terms.retype(self.condition(expression, self.stack[0]), BOOLEAN)
                for expression in expressions
            ]
        finally:
            self._relations = outer

    def for_each_set(
        self, function: Callable[[Term], Term], within: Term, admits: Callable[[Term], Term]
    ) -> Term:
        """Lifts a Python function to all subsets of `within`, as a `Lift` does for a named one."""
        return self._symbolic.lift(function, within, admits)

    def _apply(
        self,
        callee: Definition | Function,
        enclosing: Frame | None,
        arguments: list[Operand],
        place: Place,
        frame: Frame,
    ) -> Operand:
        if isinstance(callee, Function):
            return self._apply_base(callee, arguments)
        check_arity(callee.name, len(callee.parameters), len(arguments))
        try:
            frame.place = place
            return self.call(callee, arguments, enclosing)
        except RelpyError as error:
            error.at(place).calls.append((callee.name, place))
            raise

    def _apply_base(self, function: Function, arguments: list[Operand]) -> Operand:
        if function.is_random and self._symbolic.is_running:
            raise Unliftable(f"{function.title} makes a new random choice for each set")
        try:
            return function.apply(self.evaluator, arguments)
        except NothingToChoose:
            if not (self._symbolic.is_in_test or self._is_replaying):
                raise
            return arguments[0]  # Within a test, the point of an empty relation is empty.
        except RelpyError as error:
            misfits.advise(error, function, arguments)
            raise

    def _lift(self, function: Function, call: Call, frame: Frame) -> Operand:
        names, other = faults.lifted_arguments(function, call)
        lifts = [
            self._lift_of(function, name, arity, frame)
            for name, arity in zip(names, function.lifts, strict=True)
        ]
        return function.apply(lifts, [self.evaluate(other, frame)])

    def _lift_of(self, function: Function, name: Name, parameters: int, frame: Frame) -> Lift:
        try:
            callee, enclosing = self._callee(name.name, frame)
        except RelpyError as error:
            raise error.at(name.place) from None
        faults.check_liftable(function, parameters, callee, name)

        def lift(
            within: Term,
            admits: Callable[[Term], Term] | None = None,
            arguments: Callable[[Term], list[Term]] | None = None,
        ) -> Term:
            def apply(machine: Machine, outer: Frame | None, caller: Frame, subset: Term) -> Term:
                subset = subset if within.op is Op.FULL else subset & within
                given: list[Operand] = [*arguments(subset)] if arguments else [subset]
                try:
                    value = machine._apply(callee, outer, given, name.place, caller)
                except RelpyError as error:
                    machine._advise_rel(error, callee, outer, given)
                    raise
                if not isinstance(value, Term):
                    raise faults.not_a_relation(value, name.place)
                return value

            each = self._symbolic.lift(partial(apply, self, enclosing, frame), within, admits)
            is_over_pairs = arguments is None and isinstance(within.source, Product)
            if is_over_pairs and isinstance(callee, Definition):
                is_measure = function.title in ("most", "fewest")
                if slip := silent_slip(callee, is_measure, str(within.source)):
                    self.evaluator.warn(f"Warning: {slip.place}: {slip.message} {slip.hint}")
            if isinstance(self.evaluator, ReplayingEvaluator) and not each.open:
                self.evaluator.callers[each] = self._for_replay(apply, enclosing)
            return each

        return lift

    def _advise_rel(
        self,
        error: RelpyError,
        callee: Definition | Function,
        enclosing: Frame | None,
        vectors: list[Operand],
    ) -> None:
        """Hints at `rel`, if a function has failed on vectors but works on their relations."""
        first, rel = vectors[0], standard_library()["rel"]
        assert isinstance(first, Term) and isinstance(rel, Function)
        if isinstance(error, LimitError | Unliftable) or not isinstance(callee, Definition):
            return
        if isinstance(first.source, Product) and first.target.size == 1:
            with suppress(RelpyError):
                self.call(callee, [rel.apply(self.evaluator, [v]) for v in vectors], enclosing)
                advise_rel(error, callee, str(first.source))

    def _for_replay(
        self, apply: Callable[[Machine, Frame | None, Frame, Term], Term], enclosing: Frame | None
    ) -> Caller:
        """Gives a closure that repeats the call later, with the names bound as they are now."""
        relations, definitions = dict(self._relations), dict(self._definitions)
        variables = enclosing and enclosing.snapshot()

        def call(evaluator: Evaluator, vector: Term) -> Term:
            machine = Machine(
                evaluator, relations, definitions, assertions=False, is_replaying=True
            )
            return apply(machine, variables, machine.stack[0], vector)

        return call

    def call(
        self, definition: Definition, arguments: list[Operand], enclosing: Frame | None = None
    ) -> Operand:
        """Runs a definition on the arguments in a new frame, and gives its result."""
        if len(self.stack) > MAX_CALL_DEPTH:
            raise LimitError(
                f"Calls are nested more than {MAX_CALL_DEPTH:,} deep.",
                hint=f"Does the recursion through {definition.name} ever end?",
            )
        recursive = self._active[definition] > 0
        outer, fitted = enclosing.contract if enclosing else None, None
        if definition.annotations and is_binding(definition):
            fitted = contract(definition, arguments, self._loaded(), outer, self.stack[-1].place)
            arguments = fitted.arguments(arguments, self.evaluator.warn)
        values: dict[str, Operand | None] = {
            name: self._kept(argument, recursive)
            for name, argument in zip(definition.parameters, arguments, strict=True)
        }
        functions = {function.name: function for function in definition.functions}
        frame = Frame(definition, values, enclosing, functions, contract=fitted or outer)
        self.stack.append(frame)
        self._active[definition] += 1
        try:
            for domain in definition.domains:
                values[domain.name] = self.evaluate(domain.value, frame)
            values.update(dict.fromkeys(definition.variables))
            self.run(definition.body, frame)
            if self.tracer:
                self.tracer.before(self, definition.result)
            result = self.evaluate(definition.result, frame)
            if fitted:
                result = fitted.result(result, self.evaluator.warn)
            return self._kept(result, recursive)
        finally:
            self._active[definition] -= 1
            self.stack.pop()

    def run(self, block: Block, frame: Frame) -> None:
        """Executes the statements of a block in this frame."""
        for statement in block:
            if self.tracer:
                self.tracer.before(self, statement)
            try:
                match statement:
                    case Assignment():
                        self._assign(statement, frame)
                    case Conditional():
                        self._branch(statement, frame)
                    case Loop():
                        self._loop(statement, frame)
                    case Assertion() if self._assertions:
                        self._assert(statement, frame)
            except RelpyError as error:
                raise error.at(statement.place) from None

    def _assign(self, statement: Assignment, frame: Frame) -> None:
        assert frame.definition is not None
        if statement.name not in frame.definition.variables:
            raise faults.not_assignable(statement, frame.definition)
        value = self._kept(self.evaluate(statement.value, frame), frame.loops > 0)
        frame.values[statement.name] = value
        if self.tracer:
            self.tracer.assigned(self, statement, value)

    def _branch(self, statement: Conditional, frame: Frame) -> None:
        condition = self.condition(statement.condition, frame)
        if condition.open:
            self._symbolic.branch(statement, condition, frame)
        else:
            self.run(statement.then if self._holds(condition) else statement.otherwise, frame)

    def _loop(self, loop: Loop, frame: Frame) -> None:
        """Runs a loop round by round, unless it can or must be turned into a single term."""
        names = assigned_in(loop.body)
        may_try_fixpoint = self.evaluator.engine != "direct" and not (
            self.tracer and self.tracer.needs_values
        )
        materialises, entry = False, dict(frame.values)
        frame.loops += 1
        try:
            for round_ in count():
                if round_ == thresholds.ROUNDS_BEFORE_ASKING and not self._symbolic.can_hold():
                    return  # The loop is in a branch that no set takes, and may never end.
                condition = self.condition(loop.condition, frame)
                if condition.open:
                    self._symbolic.loop(loop, frame, entry)
                    return
                if may_try_fixpoint and any(map(_is_costly, map(frame.values.get, names))):
                    may_try_fixpoint = False
                    try:
                        if (rounds := self._symbolic.loop(loop, frame, entry)) is None:
                            return
                        materialises = any(
                            v.type.has_sets for v in rounds.needed_by([rounds.condition])
                        )
                    except RelpyError:  # A real error will recur when the rounds are run.
                        materialises = condition.set_width > 0
                if materialises:
                    # To prove by search that a loop has ended is a longest-path problem.
                    self._materialise(names, frame)
                    condition = self.condition(loop.condition, frame)
                if not self._holds(condition):
                    return
                if not any(map(_is_costly, map(frame.values.get, names))):
                    entry = dict(frame.values)
                self.run(loop.body, frame)
                if self.tracer:
                    if not materialises and any(map(_is_costly, map(frame.values.get, names))):
                        self.tracer.unrolled(loop, round_ + 1)
                    self.tracer.before(self, loop)
        finally:
            frame.loops -= 1

    def _materialise(self, names: list[str], frame: Frame) -> None:
        """Evaluates these variables, unless they have placeholders or too large a powerset."""
        for name in names:
            value = frame.values.get(name)
            if (
                isinstance(value, Term)
                and not value.open
                and value.set_width <= thresholds.LAID_OUT_MEMBERS
            ):
                frame.values[name] = self.evaluator.settled(value)

    def is_recursing(self, frame: Frame) -> bool:
        """Checks whether the frame's definition is on the call stack more than once."""
        return frame.definition is not None and self._active[frame.definition] > 1

    @contextmanager
    def on_placeholders(self) -> Iterator[None]:
        """Suspends a tracer that needs values, for the duration of a symbolic run."""
        tracer = self.tracer
        if tracer and tracer.needs_values:
            self.tracer = None
        try:
            yield
        finally:
            self.tracer = tracer

    def leave_loop(self, loop: Loop, name: str, value: Term, frame: Frame) -> None:
        """Assigns a variable its final value from a loop that was run symbolically."""
        frame.values[name] = value
        if self.tracer:
            self.tracer.ended(self, loop, name, value)

    def _assert(self, statement: Assertion, frame: Frame) -> None:
        claim = self.evaluate(statement.condition, frame)
        if not isinstance(claim, Term):
            raise faults.not_a_relation(claim, statement.condition.place)
        if claim.open:
            self._symbolic.refuse_in_loop("an assertion")
        if (
            self._symbolic.can_hold(~terms.nonempty(claim))
            if claim.open
            else not self._holds(claim)
        ):
            if self.tracer:
                self.tracer.failed(self, statement)
            raise RelpyError(f"The assertion {statement.label} fails.")

    def condition(self, expression: Expression, frame: Frame) -> Term:
        """Gives the term of a condition. Raises RelpyError unless it has exactly one cell."""
        term = self.evaluate(expression, frame)
        if not isinstance(term, Term) or term.type.cells != 1:
            raise faults.not_a_condition(str(sort_of(term)), expression.place)
        return term

    def _holds(self, condition: Term) -> bool:
        return not self.evaluator.value(condition).is_empty()

    def _kept(self, value: Operand, repeats: bool) -> Operand:
        """Gives the form in which to store a value, so that terms do not grow without bound."""
        if not isinstance(value, Term):
            return value
        return self.evaluator.carry(value) if repeats else self.evaluator.bounded(value)

    def _read(self, name: Name, frame: Frame) -> Operand:
        for scope in frame.scopes():
            if name.name in scope.values:
                value = scope.values[name.name]
                if value is None:
                    raise faults.unset(name)
                return value
        if name.name in self._relations:
            return self._relations[name.name]
        if frame.contract and (carrier := frame.contract.carrier_named(name.name)):
            return terms.full(carrier, UNIT)
        visible = [*self._relations, *(n for scope in frame.scopes() for n in scope.values)]
        is_label = bool(self._loaded().having(name.name))
        raise faults.unknown_relation(name, visible, self._functions(frame), is_label)

    def _element(self, literal: Literal, frame: Frame) -> Term:
        named = None
        if name := literal.qualifier:
            scopes = [*(scope.values for scope in frame.scopes()), self._relations]
            named = next((values[name] for values in scopes if name in values), None)
        annotated = frame.contract.carriers if frame.contract else {}
        sort = None if named is None else sort_of(named)
        return terms.element(*literals.element_of(literal, self._loaded(), annotated, sort))

    def _loaded(self) -> LoadedCarriers:
        if self._carriers is None:
            sorts = {name: sort_of(value) for name, value in self._relations.items()}
            self._carriers = LoadedCarriers.of(sorts)
        return self._carriers

    def _callee(self, name: str, frame: Frame) -> tuple[Definition | Function, Frame | None]:
        """Looks up a function, and gives it with the frame that encloses its definition."""
        if function := base_function(name):
            return function, None
        for scope in frame.scopes():
            if name in scope.functions:
                return scope.functions[name], scope
        if name in self._definitions:
            if self._on_lookup and frame.definition:
                self._on_lookup(frame.definition, self._definitions[name])
            return self._definitions[name], None
        if name in standard_library():
            # The library calls its own definitions, even those that the user has overridden.
            return standard_library()[name], Frame(None, {}, None, standard_library())
        visible = [*self._relations, *frame.values]
        raise faults.unknown_function(name, self._functions(frame), visible)

    def _functions(self, frame: Frame) -> list[str]:
        local = [name for scope in frame.scopes() for name in scope.functions]
        return function_names(self._definitions, local)


def _is_costly(value: Operand | None) -> bool:
    """Checks whether each round of a loop would extend this term, rather than replace its value."""
    return isinstance(value, Term) and bool(value.open or value.type.has_sets)
