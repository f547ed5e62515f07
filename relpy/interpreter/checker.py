"""Infers the type of a definition, and finds the errors that no input could avoid.

The checker runs the definition on types instead of values. The constraints from a branch or a loop
body hold only within it, since it may never be entered. A name that is neither a parameter nor a
variable may be a relation of the workspace, and so is no error.

The carriers that a definition's annotations name are rigid within it (`relpy.types.rigid`). To its
callers they are variables like any other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from relpy.algebra.functions import Function, base_function, check_arity
from relpy.algebra.lifted import not_a_test
from relpy.errors import Place, RelpyError
from relpy.interpreter import faults, held
from relpy.interpreter.declarations import Declared, declared, is_binding
from relpy.interpreter.library import function_names, standard_library
from relpy.interpreter.literals import element_of
from relpy.interpreter.pair_vectors import advise_rel, silent_slip
from relpy.interpreter.schemes import Scheme, clash, named
from relpy.interpreter.states import State, follow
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
)
from relpy.syntax.parser import parse_module
from relpy.types.carriers import (
    BOOLEAN,
    UNIT,
    Carrier,
    Power,
    Product,
    Type,
    Variable,
    parts,
    sides,
)
from relpy.types.loaded import LoadedCarriers
from relpy.types.signatures import Signature, Sort
from relpy.types.unifier import Clash, Unifier, unknown, unknown_type


@dataclass
class Finding:
    """The result of checking one definition: its inferred type, its errors and its assumptions."""

    scheme: Scheme
    errors: list[RelpyError] = field(default_factory=list)
    assumptions: list[RelpyError] = field(default_factory=list)
    """A warning for each name that only the workspace could supply, and for each likely slip."""


class Checker:
    """Checks definitions on demand, and caches the results.

    A `hopeful` checker unifies products and sums component by component (see `Unifier`). Its types
    are the ones to show to the user, but its errors may be false and must be ignored.

    A `presuming` checker takes the carriers in annotations to be those of loaded tables. So a
    carrier's name is its full vector, and means one carrier in a caller and its callee. Its errors
    are likely, but not certain. `loaded` has the carriers of the workspace, if those are known.
    """

    def __init__(
        self,
        definitions: Mapping[str, Definition | Function],
        hopeful: bool,
        supplied: Collection[str] = (),
        *,
        presuming: bool = False,
        loaded: LoadedCarriers | None = None,
        unread: Collection[str] = (),
    ) -> None:
        self.presuming, self.loaded = presuming, loaded
        self.unread = unread
        """The names of the definitions that have a syntax error. Any call of one is accepted."""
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

    def declared(self, definition: Definition) -> Declared:
        """Gives the annotations to go by. Those of a shipped definition are only for show."""
        if is_binding(definition) or (self.hopeful and not self.loaded):
            return declared(definition)
        return Declared((None,) * len(definition.parameters), None, {})

    def names_a_table(self, name: Name) -> bool:
        """Checks whether an annotation in the same file has this name, as a table's carrier."""
        return len(name.name) > 1 and any(
            declared(function).has(name.name)
            for definition in self.definitions.values()
            if isinstance(definition, Definition) and definition.place.file == name.place.file
            for function in (definition, *definition.functions)
        )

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
        if name in self.unread and not base_function(name):
            return None
        if found := base_function(name) or self.definitions.get(name):
            return found, self
        if name not in standard_library():
            return None
        self._library = self._library or Checker(standard_library(), self.hopeful)
        return standard_library()[name], self._library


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
        self._doubts: dict[Place, RelpyError] = {}
        self._is_annotated = any(map(is_binding, (definition, *definition.functions)))

    def finish(self) -> Finding:
        """Checks the whole definition, including the local functions that it never calls."""
        definition, types = self._definition, self._checker.declared(self._definition)
        for function in definition, *definition.functions:
            if base_function(function.name):
                self._report(faults.redefined(function))
        parameters = tuple(sort or unknown_type() for sort in types.parameters)
        state = self._start(parameters)
        self._block(definition.body, state, certain=True)
        result = self._result(definition, types.result, state)
        for function in definition.functions:
            if function.name not in self._ever_inlined:
                assigned = {name: sort or unknown_type() for name, sort in state.sorts.items()}
                arguments: list[Sort] = [unknown_type() for _ in function.parameters]
                self._inline(function, arguments, replace(state, sorts={**assigned}))
        scheme = Scheme.of(Signature(parameters, result), state.sizes)
        if self._is_annotated and definition.body and not self._checker.hopeful:
            self._follow_paths(parameters, types.result)
        errors = sorted(self._errors.values(), key=_position)
        return Finding(scheme, errors, [*self._assumptions.values(), *self._doubts.values()])

    def _start(self, parameters: Sequence[Sort]) -> State:
        definition = self._definition
        sorts: dict[str, Sort | None] = dict(zip(definition.parameters, parameters, strict=True))
        carriers = self._checker.declared(definition).carriers
        state = State(Unifier(self._checker.hopeful), sorts, carriers)
        for domain in definition.domains:
            state.sorts[domain.name] = self.sort(domain.value, state)
        state.sorts.update(dict.fromkeys(definition.variables))
        return state

    def _result(self, definition: Definition, wanted: Sort | None, state: State) -> Sort:
        """Checks the result of this definition or of a local one against its annotation."""
        sort = self.sort(definition.result, state)
        if wanted is None:
            return sort
        try:
            state.sizes = held.result(definition, wanted, sort, state.sizes)
        except RelpyError as error:
            self._report(error)
        return wanted

    def _follow_paths(self, parameters: Sequence[Sort], wanted: Sort | None) -> None:
        """Adds the errors that only a single path shows, as `relpy.interpreter.states` explains."""
        for takes_then in True, False:
            known = set(self._errors)
            follow(self._definition.body, state := self._start(parameters), self, takes_then)
            self._result(self._definition, wanted, state)
            for place in self._errors.keys() - known:
                error = self._errors[place]
                cause = "A branch, or an earlier round of a loop, gives a variable this type."
                error.hint = f"{cause} {error.hint}".strip()

    @contextmanager
    def silenced(self) -> Iterator[Mapping[Place | None, RelpyError]]:
        """Gives a context whose errors are collected apart, and not reported."""
        outer, self._errors = self._errors, {}
        try:
            yield self._errors
        finally:
            self._errors = outer

    def claims(
        self, conditions: Sequence[Expression], known: Mapping[str, Sort]
    ) -> tuple[dict[str, Type], list[tuple[Carrier, Carrier]], list[RelpyError]]:
        """Implements `Checker.claims`. A result whose size depends on an unknown is an error."""
        state = State(Unifier(self._checker.hopeful), dict(known))
        for condition in conditions:
            result = self.sort(condition, state)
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

    def _block(self, block: Block, state: State, certain: bool) -> None:
        """Checks the statements, and updates the state.

        Unless `certain` is set, this is a preliminary pass over a loop's body. The errors within
        nested branches and loops are then dropped, since the first round may well skip those.
        """
        for statement in block:
            errors = dict(self._errors)
            match statement:
                case Assignment(name, value):
                    with self.silenced() as found:
                        sort = self.sort(value, state)
                    for error in found.values():
                        self._report(error)
                    if found and not certain and self._is_annotated:
                        # If its type were forgotten, the last pass would miss this error.
                        sort = state.sorts.get(name) or sort
                    if name not in self._definition.variables:
                        self._report(faults.not_assignable(statement, self._definition))
                    state.sorts[name] = sort
                case Assertion(_, condition):
                    self.sort(condition, state)
                case Conditional(condition, then, otherwise):
                    self.condition(condition, state)
                    errors = dict(self._errors)
                    paths = state.fork(), state.fork()
                    for path, branch in zip(paths, (then, otherwise), strict=True):
                        self._block(branch, path, certain)
                    self._merge(state, *paths)
                case Loop():
                    self._loop(statement, state, certain)
            if not certain and isinstance(statement, Conditional | Loop):
                self._errors = errors

    def condition(self, condition: Expression, state: State) -> None:
        """Checks an expression that must be a truth value."""
        sort = self.sort(condition, state)
        if isinstance(sort, Type):
            with suppress(Clash):
                state.sizes = state.sizes.having(list(zip(sort, BOOLEAN, strict=True)))
                return
        (shown,) = named([state.sizes.resolved(sort)])
        self._report(faults.not_a_condition(str(shown), condition.place))

    def _loop(self, loop: Loop, state: State, certain: bool) -> None:
        """Checks the first round, forgets the sizes that may change, then checks any round."""
        self.condition(loop.condition, state)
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

    def _merge(self, state: State, one: State, other: State) -> None:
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

    def _either(self, a: Carrier, one: State, b: Carrier, other: State) -> Carrier:
        """Gives a carrier that equals `a` on one path and `b` on the other, or a fresh variable."""
        a, b = one.sizes.resolve(a), other.sizes.resolve(b)
        for candidate in a, b:
            if one.sizes.same(candidate, a) and other.sizes.same(candidate, b):
                return candidate
        if self._checker.hopeful and (a in self._recursive or b in self._recursive):
            return b if a in self._recursive else a
        return unknown()

    def sort(self, expression: Expression, state: State) -> Sort:
        """Checks an expression, and gives its sort. That is unknown if it has an error."""
        try:
            if isinstance(expression, Name):
                return self._read(expression, state)
            if isinstance(expression, Literal):
                return Type(self._carrier_of(expression, state), UNIT)
            found = (
                None if expression.name in self._local else self._checker.callee(expression.name)
            )
            if found and isinstance(found[0], Function) and found[0].lifts:
                return self._lift(found[0], expression, state)
            return self._call(
                expression, [self.sort(a, state) for a in expression.arguments], state
            )
        except RelpyError as error:
            self._report(error.at(expression.place))
            return unknown_type()

    def _read(self, name: Name, state: State) -> Sort:
        if name.name in state.sorts:
            if (sort := state.sorts[name.name]) is None:
                raise faults.unset(name)
            return sort
        functions = self._definition, *self._definition.functions
        carrier = state.carriers.get(name.name.casefold())
        if carrier and any(declared(function).has(name.name) for function in functions):
            # The workspace could hold something else under that name.
            is_presumed = self._checker.hopeful or self._checker.presuming
            return Type(carrier, UNIT) if is_presumed else unknown_type()
        if name.name not in self._assumptions and not self._checker.names_a_table(name):
            missing = faults.unknown_relation(name, list(state.sorts), self._functions())
            message = (
                f"{name.name} is neither a parameter nor a variable, so the workspace must hold it."
            )
            self._assumptions[name.name] = RelpyError(message, name.place, missing.hint)
        return self._workspace[name.name]

    def _carrier_of(self, literal: Literal, state: State) -> Carrier:
        name, loaded = literal.qualifier, self._checker.loaded
        if name and name.casefold() in state.carriers:
            return state.carriers[name.casefold()]
        if loaded and (name not in state.sorts or state.sorts[name] == loaded.sorts.get(name)):
            with suppress(RelpyError):  # The run will report it.
                return element_of(literal, loaded, {}, loaded.sorts.get(name or ""))[0]
        return unknown()

    def _known_carriers(self, types: Declared, state: State) -> dict[Variable, Carrier]:
        """Gives the carriers that a callee's names are known to mean, or presumed to."""
        loaded, known = self._checker.loaded, dict[Variable, Carrier]()
        for key, name in types.carriers.items():
            if loaded and len(loaded.by_name.get(key, ())) == 1:
                known[name] = loaded.by_name[key][0]
            elif self._checker.presuming and len(key) > 1 and key in state.carriers:
                known[name] = state.carriers[key]
        return known

    def _call(self, call: Call, arguments: list[Sort], state: State) -> Sort:
        if call.name in self._local and not base_function(call.name):
            return self._inline(self._local[call.name], arguments, state)
        found = self._checker.callee(call.name)
        if found is None and call.name in (*self._checker.supplied, *self._checker.unread):
            return unknown_type()
        if found is None:
            raise faults.unknown_function(call.name, self._functions(), list(state.sorts))
        callee, checker = found
        known: dict[Variable, Carrier] = {}
        if isinstance(callee, Function):
            title, scheme = callee.title, Scheme(callee.signature)
            check_arity(title, len(callee.signature.parameters), len(arguments))
        else:
            check_arity(callee.name, len(callee.parameters), len(arguments))
            finding, types = checker.finding(callee), checker.declared(callee)
            known = self._known_carriers(types, state)
            if is_binding(callee):
                carriers = {key: known.get(v) or unknown() for key, v in types.carriers.items()}
                free_carriers = set(carriers.values()) - set(known.values())
                *wanted, annotated = held.instances(types, carriers)
                state.sizes = held.arguments(callee, wanted, arguments, state.sizes, free_carriers)
                known = {name: carriers[key] for key, name in types.carriers.items()}
                if annotated and (finding is None or all(wanted)):
                    return annotated
            if finding is None:
                self._recursive.update(result := unknown_type())
                return result
            title, scheme = callee.name, finding.scheme
        try:
            is_base = isinstance(callee, Function)
            state.sizes, sort = scheme.apply(arguments, state.sizes, is_base, known)
        except Clash:
            raise clash(title, scheme, [state.sizes.resolved(a) for a in arguments]) from None
        return sort

    def _lift(self, function: Function, call: Call, state: State) -> Sort:
        names, other = faults.lifted_arguments(function, call)
        result = self._call(call, [argument := self.sort(other, state)], state)
        members = unknown()
        state.sizes = state.sizes.having([(sides(result)[0], Power(members))])
        is_measure = function.title in ("most", "fewest")
        for name, parameters in zip(names, function.lifts, strict=True):
            if callee := self._callee(name.name):
                faults.check_liftable(function, parameters, callee, name)
            given = [Type(members, UNIT) if is_measure else argument]
            if parameters == 2:
                given = [Type(sides(argument)[1], UNIT)] * 2
            try:
                value = self._lifted_call(function.title, name, given, state)
                if not is_measure:
                    self._test(function, "a move" if parameters == 2 else "a test", value, state)
            except RelpyError as error:
                raise error.at(name.place) from None
        return result

    def _test(self, function: Function, role: str, value: Sort, state: State) -> None:
        try:
            state.sizes = state.sizes.having(list(zip(sides(value), BOOLEAN, strict=True)))
        except Clash:
            shown = str(*named([state.sizes.resolved(value)]))
            raise not_a_test(function.title, role, shown) from None

    def _lifted_call(self, title: str, name: Name, given: list[Sort], state: State) -> Sort:
        """Checks the call of a test or a measure, and hints at `rel` where that would mend it."""
        call, before = Call(name.name, (), name.place, 0), state.fork()
        callee, vector = self._callee(name.name), state.sizes.resolved(given[0])
        pairs, columns = sides(vector)
        if not (isinstance(callee, Definition) and isinstance(pairs, Product) and columns is UNIT):
            return self._call(call, given, state)

        def attempt(arguments: list[Sort], state: State) -> tuple[Sort, list[RelpyError], bool]:
            with self.silenced() as errors:
                try:
                    sort = self._call(call, arguments, state)
                except RelpyError as error:
                    self._report(error.at(name.place))
                    sort = unknown_type()
            factors = [factor for factor in (pairs.left, pairs.right) if factor is not UNIT]
            return sort, [*errors.values()], UNIT in map(state.sizes.resolve, factors)

        sort, errors, is_degenerate = attempt(given, state)
        shown = str(sides(*named([vector], "ABCDEF"))[0])
        takes_a_set = title in ("subsets", "most", "fewest")
        if errors or is_degenerate:
            _, *remaining = attempt([Type(pairs.left, pairs.right)] * len(given), before)
            if not any(remaining):
                message = f"{name.name} works only if the relations have a single row or column."
                doubts = [] if errors else [RelpyError(message, name.place)]
                self._doubts.update((name.place, doubt) for doubt in doubts)
                for error in errors + doubts:
                    advise_rel(error, callee, shown)
        elif takes_a_set and (slip := silent_slip(callee, title != "subsets", shown)):
            self._doubts[name.place] = slip
        for error in errors:
            self._report(error)
        return sort

    def _callee(self, name: str) -> Definition | Function | None:
        found = self._checker.callee(name)
        return self._local.get(name) or (found[0] if found else None)

    def _inline(self, function: Definition, arguments: list[Sort], state: State) -> Sort:
        """Checks a call of a local function, which sees the variables as they are at the call.

        A name that only its own annotations have stands for whichever carrier fits this call. So
        its body is checked once more, with those names rigid.
        """
        check_arity(function.name, len(function.parameters), len(arguments))
        types, outer = declared(function), state.outer or state
        carriers = {key: unknown() for key in types.carriers} | dict(outer.carriers)
        free_carriers = {carriers[key] for key in types.carriers if key not in outer.carriers}
        *wanted, result = held.instances(types, carriers)
        if free_carriers and function.name not in self._ever_inlined:
            rigid = {**types.carriers, **outer.carriers}
            *parameters, rigid_result = held.instances(types, rigid)
            given = [sort or unknown_type() for sort in parameters]
            self._body(function, given, rigid_result, rigid, state.fork())
        state.sizes = held.arguments(function, wanted, arguments, state.sizes, free_carriers)
        given = [sort or argument for sort, argument in zip(wanted, arguments, strict=True)]
        return self._body(function, given, result, carriers, state)

    def _body(
        self,
        function: Definition,
        arguments: list[Sort],
        result: Sort | None,
        carriers: Mapping[str, Carrier],
        state: State,
    ) -> Sort:
        if function.name in self._inlined:
            return result or unknown_type()
        self._inlined.add(function.name)
        self._ever_inlined.add(function.name)
        outer, given = state.outer or state, dict(zip(function.parameters, arguments, strict=True))
        inner = State(state.sizes, {**outer.sorts, **given}, carriers, outer)
        sort = self._result(function, result, inner)
        state.sizes = inner.sizes
        self._inlined.remove(function.name)
        return sort

    def _functions(self) -> list[str]:
        return function_names(self._checker.definitions, self._local)


def _changes(
    before: State, after: State, forgotten: set[tuple[str, int]]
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
