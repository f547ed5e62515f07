"""Infers the type of a definition, and finds the errors that no input could avoid.

The checker runs the definition on types instead of values. The constraints from a branch or a loop
body hold only within it, since it may never be entered. A name that is neither a parameter nor a
variable may be a relation of the workspace, and so is no error.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from relpy.algebra.functions import Function, base_function, check_arity
from relpy.algebra.lifted import not_a_test
from relpy.errors import Place, RelpyError
from relpy.interpreter import faults
from relpy.interpreter.library import function_names, standard_library
from relpy.interpreter.schemes import Scheme, clash, named, sides
from relpy.syntax.nodes import (
    Assertion,
    Assignment,
    Block,
    Call,
    Conditional,
    Definition,
    Expression,
    Loop,
    Name,
)
from relpy.syntax.parser import parse_module
from relpy.types.carriers import BOOLEAN, UNIT, Carrier, Power, Type
from relpy.types.signatures import Signature, Sort
from relpy.types.unifier import Clash, Unifier, parts, unknown, unknown_type


@dataclass
class Finding:
    """The result of checking one definition: its inferred type, its errors and its assumptions."""

    scheme: Scheme
    errors: list[RelpyError] = field(default_factory=list)
    assumptions: list[RelpyError] = field(default_factory=list)
    """A warning for each name that only the workspace could supply."""


class Checker:
    """Checks definitions on demand, and caches the results.

    A `hopeful` checker unifies products and sums component by component (see `Unifier`). Its types
    are the ones to show to the user, but its errors may be false and must be ignored.
    """

    def __init__(
        self,
        definitions: Mapping[str, Definition | Function],
        hopeful: bool,
        supplied: Collection[str] = (),
    ) -> None:
        self.supplied = supplied
        """The names of functions that may be defined only when the program is run."""
        self.definitions = definitions
        self.hopeful = hopeful
        self._findings: dict[Definition, Finding | None] = {}
        self._library: Checker | None = None

    def finding(self, definition: Definition) -> Finding | None:
        """Checks a definition. Gives None if its check is under way, as in a recursive call."""
        if definition not in self._findings:
            self._findings[definition] = None
            self._findings[definition] = _Inference(self, definition).finish()
        return self._findings[definition]

    def claims(
        self, conditions: Sequence[Expression], known: Mapping[str, Sort]
    ) -> tuple[dict[str, Type], list[tuple[Carrier, Carrier]], list[RelpyError]]:
        """Infers the types of the names in `conditions` that are not `known`.

        Gives those types, the equations between sizes that remain undecided, and the errors.
        """
        (holder,) = parse_module("claims() = TRUE().", "<claim>").definitions
        return _Inference(self, holder).claims(conditions, known)

    def callee(self, name: str) -> tuple[Definition | Function, Checker] | None:
        """Gives the function with this name and the checker responsible for it, or None."""
        if found := base_function(name) or self.definitions.get(name):
            return found, self
        if name not in standard_library():
            return None
        self._library = self._library or Checker(standard_library(), self.hopeful)
        return standard_library()[name], self._library


@dataclass
class _State:
    """The sorts of the variables on one path through a definition. None means certainly unset."""

    sizes: Unifier
    sorts: dict[str, Sort | None]
    outer: dict[str, Sort | None] | None = None
    """Within a local function, this holds the sorts of the enclosing definition's names."""

    def fork(self) -> _State:
        """Gives a copy for another path."""
        return _State(self.sizes, dict(self.sorts))


class _Inference:
    """The type inference for one definition."""

    def __init__(self, checker: Checker, definition: Definition) -> None:
        self._checker = checker
        self._definition = definition
        self._local = {function.name: function for function in definition.functions}
        self._inlined: set[str] = set()
        self._ever_inlined: set[str] = set()
        self._workspace: dict[str, Type] = defaultdict(unknown_type)
        self._recursive: set[Carrier] = set()
        self._errors: dict[Place | None, RelpyError] = {}
        self._assumptions: dict[str, RelpyError] = {}

    def finish(self) -> Finding:
        """Checks the whole definition, including the local functions that it never calls."""
        definition = self._definition
        parameters = tuple(unknown_type() for _ in definition.parameters)
        sorts: dict[str, Sort | None] = dict(zip(definition.parameters, parameters, strict=True))
        state = _State(Unifier(self._checker.hopeful), sorts)
        for function in definition, *definition.functions:
            if base_function(function.name):
                self._report(faults.redefined(function))
        for domain in definition.domains:
            state.sorts[domain.name] = self._sort(domain.value, state)
        state.sorts.update(dict.fromkeys(definition.variables))
        self._block(definition.body, state, certain=True)
        result = self._sort(definition.result, state)
        for function in definition.functions:
            if function.name not in self._ever_inlined:
                assigned = {name: sort or unknown_type() for name, sort in state.sorts.items()}
                arguments: list[Sort] = [unknown_type() for _ in function.parameters]
                self._inline(function, arguments, _State(state.sizes, {**assigned}))
        scheme = Scheme.of(Signature(parameters, result), state.sizes)
        errors = sorted(self._errors.values(), key=_position)
        return Finding(scheme, errors, list(self._assumptions.values()))

    def claims(
        self, conditions: Sequence[Expression], known: Mapping[str, Sort]
    ) -> tuple[dict[str, Type], list[tuple[Carrier, Carrier]], list[RelpyError]]:
        """Implements `Checker.claims`. A result whose size depends on an unknown is an error."""
        state = _State(Unifier(self._checker.hopeful), dict(known))
        for condition in conditions:
            result = self._sort(condition, state)
            free = {
                part
                for type_ in self._workspace.values()
                for side in type_
                for part in parts(state.sizes.resolve(side))
            }
            if not free.isdisjoint(set(sides(state.sizes.resolved(result))) - {UNIT}):
                (shown,) = named([state.sizes.resolved(result)])
                self._report(faults.not_a_condition(str(shown), condition.place))
        resolve = state.sizes.resolve
        types = {
            name: Type(*map(resolve, type_)) for name, type_ in sorted(self._workspace.items())
        }
        remaining = [(resolve(one), resolve(other)) for one, other in state.sizes.undecided]
        return types, remaining, list(self._errors.values())

    def _report(self, error: RelpyError) -> None:
        self._errors.setdefault(error.place, error)

    def _block(self, block: Block, state: _State, certain: bool) -> None:
        """Checks the statements, and updates the state.

        Unless `certain` is set, this is a preliminary pass over a loop's body. The errors within
        nested branches and loops are then dropped, since the first round may well skip those.
        """
        for statement in block:
            errors = dict(self._errors)
            match statement:
                case Assignment(name, value):
                    sort = self._sort(value, state)
                    if name not in self._definition.variables:
                        self._report(faults.not_assignable(statement, self._definition))
                    state.sorts[name] = sort
                case Assertion(_, condition):
                    self._sort(condition, state)
                case Conditional(condition, then, otherwise):
                    self._condition(condition, state)
                    errors = dict(self._errors)
                    paths = state.fork(), state.fork()
                    for path, branch in zip(paths, (then, otherwise), strict=True):
                        self._block(branch, path, certain)
                    self._merge(state, *paths)
                case Loop():
                    self._loop(statement, state, certain)
            if not certain and isinstance(statement, Conditional | Loop):
                self._errors = errors

    def _condition(self, condition: Expression, state: _State) -> None:
        sort = self._sort(condition, state)
        if isinstance(sort, Type):
            with suppress(Clash):
                state.sizes = state.sizes.having(list(zip(sort, BOOLEAN, strict=True)))
                return
        (shown,) = named([state.sizes.resolved(sort)])
        self._report(faults.not_a_condition(str(shown), condition.place))

    def _loop(self, loop: Loop, state: _State, certain: bool) -> None:
        """Checks the first round, forgets the sizes that may change, then checks any round."""
        self._condition(loop.condition, state)
        first = state.fork()
        self._block(loop.body, first, certain=False)
        errors, forgotten = dict(self._errors), set[tuple[str, int]]()
        for name, sort in first.sorts.items():
            if state.sorts.get(name) is None and sort is not None:
                state.sorts[name] = first.sizes.resolved(sort)
        while True:
            after = state.fork()
            self._block(loop.body, after, certain=False)
            changes = dict(_changes(state, after, forgotten))
            if not changes:
                break
            state.sorts.update(changes)
        self._errors = errors
        if certain:
            self._block(loop.body, after := state.fork(), certain)
        if self._checker.hopeful:
            state.sizes = after.sizes

    def _merge(self, state: _State, one: _State, other: _State) -> None:
        """Joins the states at the ends of two branches into `state`."""
        before = list(state.sorts.values())
        for name in one.sorts.keys() | other.sorts.keys():
            a, b = one.sorts.get(name), other.sorts.get(name)
            if a is b:
                state.sorts[name] = a
            elif a is None or b is None:
                state.sorts[name] = one.sizes.resolved(a) if a else b and other.sizes.resolved(b)
            elif isinstance(a, Type) and isinstance(b, Type):
                sides = (self._either(x, one, y, other) for x, y in zip(a, b, strict=True))
                state.sorts[name] = Type(*sides)
            else:
                state.sorts[name] = unknown_type()
        if self._checker.hopeful:
            known = [c for s in before if isinstance(s, Type) for c in s]
            constraints = [[path.sizes.resolve(c) for c in known] for path in (state, one, other)]
            if constraints[0] in constraints[1:] or constraints[1] == constraints[2]:
                state.sizes = other.sizes if constraints[0] == constraints[1] else one.sizes

    def _either(self, a: Carrier, one: _State, b: Carrier, other: _State) -> Carrier:
        """Gives a carrier that equals `a` on one path and `b` on the other, or a fresh variable."""
        a, b = one.sizes.resolve(a), other.sizes.resolve(b)
        for candidate in a, b:
            if one.sizes.same(candidate, a) and other.sizes.same(candidate, b):
                return candidate
        if self._checker.hopeful and (a in self._recursive or b in self._recursive):
            return b if a in self._recursive else a
        return unknown()

    def _sort(self, expression: Expression, state: _State) -> Sort:
        try:
            if isinstance(expression, Name):
                return self._read(expression, state)
            found = (
                None if expression.name in self._local else self._checker.callee(expression.name)
            )
            if found and isinstance(found[0], Function) and found[0].lifts:
                return self._lift(found[0], expression, state)
            return self._call(
                expression, [self._sort(a, state) for a in expression.arguments], state
            )
        except RelpyError as error:
            self._report(error.at(expression.place))
            return unknown_type()

    def _read(self, name: Name, state: _State) -> Sort:
        if name.name in state.sorts:
            if (sort := state.sorts[name.name]) is None:
                raise faults.unset(name)
            return sort
        if name.name not in self._assumptions:
            missing = faults.unknown_relation(name, list(state.sorts), self._functions())
            message = (
                f"{name.name} is neither a parameter nor a variable, so the workspace must hold it."
            )
            self._assumptions[name.name] = RelpyError(message, name.place, missing.hint)
        return self._workspace[name.name]

    def _call(self, call: Call, arguments: list[Sort], state: _State) -> Sort:
        if call.name in self._local and not base_function(call.name):
            return self._inline(self._local[call.name], arguments, state)
        found = self._checker.callee(call.name)
        if found is None and call.name in self._checker.supplied:
            return unknown_type()
        if found is None:
            raise faults.unknown_function(call.name, self._functions(), list(state.sorts))
        callee, checker = found
        if isinstance(callee, Function):
            title, scheme = callee.title, Scheme(callee.signature)
            check_arity(title, len(callee.signature.parameters), len(arguments))
        else:
            check_arity(callee.name, len(callee.parameters), len(arguments))
            finding = checker.finding(callee)
            if finding is None:
                self._recursive.update(result := unknown_type())
                return result
            title, scheme = callee.name, finding.scheme
        try:
            state.sizes, sort = scheme.apply(arguments, state.sizes, isinstance(callee, Function))
        except Clash:
            raise clash(title, scheme, [state.sizes.resolved(a) for a in arguments]) from None
        return sort

    def _lift(self, function: Function, call: Call, state: _State) -> Sort:
        names, other = faults.lifted_arguments(function, call)
        result = self._call(call, [argument := self._sort(other, state)], state)
        members = unknown()
        state.sizes = state.sizes.having([(sides(result)[0], Power(members))])
        is_measure = function.title in ("most", "fewest")
        for name, parameters in zip(names, function.lifts, strict=True):
            callee = self._local.get(name.name) or next(
                iter(self._checker.callee(name.name) or ()), None
            )
            if isinstance(callee, Definition | Function):
                faults.check_liftable(function, parameters, callee, name)
            given = [Type(members, UNIT) if is_measure else argument]
            if parameters == 2:
                given = [Type(sides(argument)[1], UNIT)] * 2
            try:
                value = self._call(Call(name.name, (), name.place, 0), given, state)
                if not is_measure:
                    self._test(function, "a move" if parameters == 2 else "a test", value, state)
            except RelpyError as error:
                raise error.at(name.place) from None
        return result

    def _test(self, function: Function, role: str, value: Sort, state: _State) -> None:
        try:
            state.sizes = state.sizes.having(list(zip(sides(value), BOOLEAN, strict=True)))
        except Clash:
            shown = str(*named([state.sizes.resolved(value)]))
            raise not_a_test(function.title, role, shown) from None

    def _inline(self, function: Definition, arguments: list[Sort], state: _State) -> Sort:
        """Checks a call of a local function, which sees the variables as they are at the call."""
        check_arity(function.name, len(function.parameters), len(arguments))
        if function.name in self._inlined:
            return unknown_type()
        self._inlined.add(function.name)
        self._ever_inlined.add(function.name)
        outer = state.outer or state.sorts
        given = dict(zip(function.parameters, arguments, strict=True))
        inner = replace(state, sorts={**outer, **given}, outer=outer)
        sort = self._sort(function.result, inner)
        state.sizes = inner.sizes
        self._inlined.remove(function.name)
        return sort

    def _functions(self) -> list[str]:
        return function_names(self._checker.definitions, self._local)


def _changes(
    before: _State, after: _State, forgotten: set[tuple[str, int]]
) -> Iterator[tuple[str, Type]]:
    """Yields the variables whose size may differ after a round, with that size made unknown."""
    for name, old in before.sorts.items():
        new = after.sorts[name]
        if isinstance(old, Type) and isinstance(new, Type):
            moved = {(name, k) for k in (0, 1) if not after.sizes.same(old[k], new[k])} - forgotten
            if moved:
                forgotten.update(moved)
                yield name, Type(*(unknown() if (name, k) in moved else old[k] for k in (0, 1)))


def _position(error: RelpyError) -> tuple[int, int]:
    return (error.place.line, error.place.column) if error.place else (0, 0)
