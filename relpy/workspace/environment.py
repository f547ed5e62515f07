"""Holds the state of a workspace, and runs terms and programs in it."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from relpy.algebra import terms
from relpy.algebra.functions import Function, Operand, base_function
from relpy.algebra.terms import Term
from relpy.algebra.values import Matrix, Value
from relpy.errors import LimitError, RelpyError, suggestion
from relpy.evaluation.replay import ReplayingEvaluator
from relpy.formats.spelling import abridged
from relpy.interpreter import faults
from relpy.interpreter.declarations import declared, is_binding
from relpy.interpreter.library import standard_library
from relpy.interpreter.machine import Machine, Tracer
from relpy.locks import Lock
from relpy.resources import shipped_programs
from relpy.solvers import garbage
from relpy.solvers.settings import Engine
from relpy.solvers.solver import Solver
from relpy.syntax.keywords import KEYWORDS
from relpy.syntax.nodes import Call, Definition, Expression, Module
from relpy.types.carriers import UNIT, Base, Carrier, Shared, Type, bases
from relpy.types.rigid import Rigid
from relpy.workspace.carriers import HeldTable, carriers_of
from relpy.workspace.dependencies import Dependencies
from relpy.workspace.targets import find_target
from relpy.workspace.wording import Wording

_WORKING = Lock()
_PYTHON_FRAMES = 400_000
_MAX_TARGETS = 1_000_000
_MOST_WARNINGS = 3


@dataclass
class Environment:
    """The named relations and definitions of a workspace, with the evaluator that works on them.

    An application of the language adds its own state in a subclass.
    """

    engine: Engine = "auto"
    seed: int | None = None
    assertions: bool = True
    relations: dict[str, Operand] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    meant: dict[str, dict[str, Definition]] = field(default_factory=dict)
    """For each loaded file, this has the definitions of that file and of those that it uses.

    They show when a later file overrides one.
    """
    wording: Wording | None = None
    """The `{@result}` directive that describes the result of `main`."""
    label_sets: dict[str, dict[int, str]] = field(default_factory=dict)
    target: str | None = None
    values: dict[Term, Value] = field(default_factory=dict)
    """The values of some named terms, for an evaluator in another process to start with."""
    main_result: Term | None = None
    """The latest result of `main`."""
    warnings: dict[str, None] = field(default_factory=dict)
    """The warnings that `take_warnings` has not yet handed out, in their order."""
    counter_example: dict[str, Term] = field(default_factory=dict)
    """The relations that refutations have left. To the next one, their names are unknowns again."""
    tables: dict[str, HeldTable] = field(default_factory=dict)
    """The tables that were read, by name. In this order they give the carriers their elements."""

    @cached_property
    def evaluator(self) -> ReplayingEvaluator:
        """Gives the evaluator, which is made on first use and is not pickled."""
        solver = Solver(self.engine, self.is_repeatable)
        evaluator = ReplayingEvaluator(solver, self.seed)
        evaluator.warn = self._warn
        for relation in self.relations.values():
            if isinstance(relation, Term):
                evaluator.admit(relation)
        for term, value in self.values.items():
            evaluator.remember(term, value)
        return evaluator

    def is_repeatable(self) -> bool:
        """Whether the first set of an answer must be the same in every run, at a cost in speed."""
        return False

    def restart(self) -> None:
        """Discards the evaluator, for when it was stopped halfway or is out of date."""
        old = vars(self).pop("evaluator", None)
        if old is not None and old.engine == self.engine:
            self.evaluator.observe = old.observe

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "evaluator"}

    def snapshot(self) -> Self:
        """Gives a copy that later bindings and definitions do not affect."""
        state = self.__getstate__()
        state |= {name: copy(value) for name, value in state.items() if isinstance(value, dict)}
        return type(self)(**state)

    def bind(self, name: str, value: Operand) -> None:
        """Gives a name to a relation or a domain. Binding `p` clears the target."""
        if not is_name(name):
            raise RelpyError(
                f"'{name}' cannot name a relation.",
                hint="A name starts with a letter, and goes on with letters, digits, _ and -.",
            )
        if isinstance(value, Term):
            self.evaluator.admit(value)
        self.relations[name] = value
        if name == "p":
            self.target = None

    def remove(self, name: str) -> None:
        """Removes the relation of that name, or else the definition."""
        if self.relations.pop(name, None) is not None:
            self.target = None if name == "p" else self.target
        elif self.definitions.pop(name, None) is None:
            hint = suggestion(name, [*self.relations, *self.definitions])
            raise RelpyError(f"The workspace has nothing named {name}.", hint=hint)
        elif name == "main":
            self.wording = None

    def relation(self, name: str) -> Term:
        """Gives the relation of that name, or raises an error if there is none."""
        value = self.scope([name]).get(name)
        if value is None:
            raise RelpyError(
                f"There is no relation named {name}.", hint=suggestion(name, self.relations)
            )
        if not isinstance(value, Term):
            raise faults.not_a_relation(value, None)
        return value

    def scope(self, names: Iterable[str] = ()) -> dict[str, Operand]:
        """Gives the relations, with the full vectors of the tables' carriers in any letter case.

        The spellings are those among `names` and in the definitions. A bound name keeps its value.
        """
        if not self.tables:
            return self.relations
        carriers = carriers_of(self.tables.values())
        texts = " ".join(definition.text for definition in self.definitions.values())
        words = {*names, *re.findall(r"[A-Za-z_][A-Za-z0-9_-]*", texts)} - self.relations.keys()
        found = ((word, carriers.get(word.casefold())) for word in sorted(words))
        return self.relations | {word: terms.full(c, UNIT) for word, c in found if c}

    def fixed_carriers(self) -> list[Base]:
        """Lists the named carriers that a table may use, but cannot add elements to."""
        return []

    def labelled_carriers(self) -> list[Base]:
        """Lists the base sets with labels that the named relations are built from."""
        sides = (side for term in self.named_relations().values() for side in term.type)
        return list(dict.fromkeys(base for base in bases(sides) if base.labels))

    def named_relations(self) -> dict[str, Term]:
        """Gives the relations by name, without the domains and the last result `$`."""
        return {n: t for n, t in self.relations.items() if isinstance(t, Term) and n != "$"}

    def function(self, name: str) -> Definition | Function | None:
        """Looks a name up in the base functions, the definitions, then the standard library."""
        return base_function(name) or self.definitions.get(name) or standard_library().get(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Restores the state of the environment if the block raises an exception."""
        before = {name: copy(value) for name, value in self.__getstate__().items()}
        try:
            yield
        except BaseException:
            vars(self).update(before)
            raise

    def define(self, definitions: list[Definition]) -> None:
        """Adds or replaces definitions. It adds none if one would redefine a base function."""
        for definition in definitions:
            for function in definition, *definition.functions:
                if base_function(function.name):
                    raise faults.redefined(function)
        self.definitions.update((definition.name, definition) for definition in definitions)

    def admitted(self, modules: Sequence[Module]) -> list[Definition]:
        """Lists the definitions that loading these files makes. Of two, the later one wins."""
        return [definition for module in modules for definition in module.definitions]

    def machine(self, tracer: Tracer | None = None, names: Iterable[str] = ()) -> Machine:
        """Makes an interpreter over these relations and definitions. See `scope` for `names`."""
        return Machine(
            self.evaluator,
            self.scope(names),
            self.definitions,
            assertions=self.assertions,
            tracer=tracer,
            after_call=self._after_call,
            on_lookup=self._check_override,
        )

    def _check_override(self, caller: Definition, callee: Definition) -> None:
        """Warns if a file gets another function than it would have got by itself."""
        meant = self.meant.get(caller.place.file, {}).get(callee.name)
        if meant is None or meant.is_copy_of(callee) or self._is_open_to_override(callee):
            return
        if callee.place.file not in (caller.place.file, meant.place.file):
            new, old = (replace(each.place, column=0) for each in (callee, meant))
            self._warn(
                f"Warning: {callee.name} at {new} replaces the one at {old}, and so changes what "
                f"{caller.place.file} does. If that is not meant, rename it, or add "
                f"{{@private {callee.name}}} to its file."
            )

    def _is_open_to_override(self, definition: Definition) -> bool:
        return definition.place.file in shipped_programs()  # They are made to work together.

    def _after_call(
        self, call: Call, _: object, arguments: list[Operand], value: Operand
    ) -> Operand:
        """Sees each call that has returned, and gives the value to go on with."""
        return value

    def _warn(self, text: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings[text] = None

    def take_warnings(self) -> list[str]:
        """Gives the pending warnings, and clears them."""
        taken = list(self.warnings)
        self.warnings.clear()
        return taken

    def evaluate(self, expression: Expression, tracer: Tracer | None = None) -> Operand:
        """Interprets an expression, which gives a domain or a term that may be unevaluated."""
        dependencies = Dependencies({})
        if self.tables:
            dependencies.add(expression)
        machine = self.machine(tracer, dependencies.relations)
        with guarded():
            value = machine.evaluate(expression, machine.stack[0])
        if isinstance(expression, Call) and expression.name == "main" and isinstance(value, Term):
            self.main_result = value
        return value

    def wording_of(self, term: Term) -> Wording | None:
        """Gives the program's `{@result}`, if the term is the latest result of `main`."""
        return self.wording if term is self.main_result else None

    def term(self, expression: Expression, tracer: Tracer | None = None) -> Term:
        """Interprets an expression that must give a relation."""
        value = self.evaluate(expression, tracer)
        if not isinstance(value, Term):
            raise faults.not_a_relation(value, expression.place)
        return value

    def entry(self, entry: str) -> Definition:
        """Gives the definition at which a run is to start, or raises an error if there is none."""
        definition = self.definitions.get(entry)
        if definition is None:
            known = ", ".join(self.definitions) or "nothing"
            hint = (
                f"Choose by --entry among: {known}. {suggestion(entry, self.definitions)}".strip()
            )
            raise RelpyError(f"The program does not define {entry}.", hint=hint)
        return definition

    def call(self, entry: str, tracer: Tracer | None = None) -> Term:
        """Calls a definition, and passes for each parameter the relation of the same name."""
        definition, relations = self.entry(entry), self.scope()
        for name in definition.parameters:
            if name not in relations:
                message = f"{entry} needs a relation named {name}, and none is given."
                raise RelpyError(message, definition.place, self._how_to_give(name))
        arguments = [relations[name] for name in definition.parameters]
        self.evaluator.forget_unverified()
        try:
            with guarded():
                value = self.machine(tracer).call(definition, arguments)
        except RelpyError as error:
            error.calls.append((entry, None))
            raise
        if not isinstance(value, Term):
            raise faults.not_a_relation(value, definition.result.place)
        if entry == "main":
            self.main_result = value
        return value

    def _how_to_give(self, name: str) -> str:
        if name == "p" and self.relations:
            return f"Name it by --target, or give --all-targets. {self.listing_of_targets()}"
        given = f" The inputs define {', '.join(self.relations)}." if self.relations else ""
        if self.tables:
            options = f"--table {name}=FILE, --input {name}=FILE or --set {name}=TERM"
            return f"Give {options}.{given} {suggestion(name, self.relations)}".strip()
        return f"Give --input {name}=FILE.{given} A table is given by --table {name}=FILE."

    def _target_carrier(self) -> Carrier:
        """Gives the carrier that targets are chosen from.

        It is the carrier of a table that `main` declares for `p`, or else the rows of the first
        relation.
        """
        if wanted := self._declared_targets():
            return wanted
        for relation in self.relations.values():
            if isinstance(relation, Term) and relation.source.is_from_tables:
                return next(base for base in bases([relation.source]) if isinstance(base, Shared))
            if isinstance(relation, Term) and relation.source.size <= _MAX_TARGETS:
                return relation.source
        raise RelpyError("A target needs an input to be chosen from.", hint="Give --input FILE.")

    def _declared_targets(self) -> Base | None:
        """Gives the carrier of a table that the annotation of `p` in `main` stands for, if any."""
        main = self.definitions.get("main")
        if not (self.tables and main and main.annotations and is_binding(main)):
            return None
        sorts = dict(zip(main.parameters, declared(main).parameters, strict=True))
        point = sorts.pop("p", None)
        if not (isinstance(point, Type) and isinstance(point.source, Rigid)):
            return None
        if named := carriers_of(self.tables.values()).get(point.source.key):
            return named
        for name, sort in sorts.items():
            if isinstance(sort, Type) and isinstance(given := self.relations.get(name), Term):
                for pattern, side in zip(sort, given.type, strict=True):
                    if pattern is point.source and isinstance(side, Shared):
                        return side
        return None

    def targets(self) -> list[str]:
        """Lists the labels of the elements that can be the target."""
        return self._target_carrier().all_labels()

    def listing_of_targets(self) -> str:
        """Gives a sentence that names the possible targets."""
        return f"The {self._target_noun()}s are: {abridged(self.targets())}."

    def _target_noun(self) -> str:
        return "element"

    def set_target(self, target: str) -> None:
        """Binds `p` to the point of the one element whose label matches `target`.

        It is sought among `targets` first, and then among the labels of all relations.
        """
        first = self._target_carrier()
        others = [carrier for carrier in self.labelled_carriers() if carrier is not first]
        carrier, index = find_target(target, first, others, self._target_noun())
        if isinstance(carrier, Shared):
            self.bind("p", terms.element(carrier, index))  # It can follow the carrier as it grows.
        else:
            point = Matrix(np.arange(carrier.size)[:, None] == index)
            self.bind("p", terms.constant(Type(carrier, UNIT), point))
        self.target = carrier.label(index)


def is_name(text: str) -> bool:
    """Tells whether a text can name a relation."""
    return bool(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*|\$", text)) and text not in KEYWORDS


@contextmanager
def guarded() -> Iterator[None]:
    """Raises the recursion limit, and turns Python's recursion and memory errors into LimitError.

    Threads take turns, since the recursion limit and the BDD kernel belong to the whole process.
    """
    with _WORKING.held(), garbage.only_at_safe_points():
        before = sys.getrecursionlimit()
        sys.setrecursionlimit(max(before, _PYTHON_FRAMES))
        try:
            yield
        except RecursionError:
            raise LimitError("Calls and terms are nested too deeply.") from None
        except MemoryError:
            raise LimitError("The memory of this machine is used up.") from None
        finally:
            sys.setrecursionlimit(before)
