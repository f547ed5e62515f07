"""Extends the environment by elections, and by the rule, goal and move of a question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from relpy.algebra.functions import Operand
from relpy.algebra.terms import Term
from relpy.elections.ballots.election import Election, Unranked
from relpy.errors import RelpyError
from relpy.interpreter import faults
from relpy.interpreter.machine import Tracer
from relpy.records import record
from relpy.resources import shipped_programs
from relpy.syntax.nodes import Call, Definition, Module
from relpy.types.carriers import Base, Carrier, Product, Type
from relpy.workspace.dependencies import Dependencies
from relpy.workspace.environment import Environment
from relpy.workspace.wording import Wording

RULES_FILE, MORE_RULES_FILE, MOVES_FILE = "rules.prog", "more_rules.prog", "moves.prog"
CHOSEN = "<chosen>"
"""The file of the definitions that --rule, --goal and --move make."""


CHOOSABLE = ("rule", "goal", "move")
_GOAL_WORDS = {"wins": "wins", "alone": "is the only winner", "loses": "loses"}


@record
class Electorate:
    """An election that was loaded, with the carriers that stand for it."""

    election: Election
    unranked: Unranked
    voters: Base
    alternatives: Base
    source: str | None = None
    """The name of its ballot file."""

    @property
    def type(self) -> Type:
        """Gives the type of the preference relation, from voters to pairs of alternatives."""
        return Type(self.voters, Product(self.alternatives, self.alternatives))


@dataclass
class ElectionEnvironment(Environment):
    """An environment in which some relations stand for ballots."""

    electorates: dict[str, Electorate] = field(default_factory=dict)
    """The elections that were loaded, by the name of their preference relation."""

    @property
    def electorate(self) -> Electorate | None:
        """Gives the main election, which is P, or else the first one that was loaded."""
        return self.electorates.get("P") or next(iter(self.electorates.values()), None)

    @property
    def is_under_a_rule(self) -> bool:
        """Whether the program's `{@result}` has a place for the name of the rule."""
        return bool(self.wording and "RULE" in self.wording.goal)

    def shows(self, table: str) -> bool:
        """Whether `main` may call a definition that asks for this table, by `{@show ...}`."""
        (dependencies := Dependencies(self.definitions)).add_function("main")
        called = (self.definitions.get(name) for name in dependencies.functions)
        asked = (definition and definition.declared("show") for definition in called)
        return any(table in directive.argument.split(", ") for directive in asked if directive)

    def is_repeatable(self) -> bool:
        return bool(self.electorates)  # People quote the first answer about an election.

    def fixed_carriers(self) -> list[Base]:
        main = self.electorates.get("P")
        return [main.voters, main.alternatives] if main else []

    def remove(self, name: str) -> None:
        super().remove(name)
        self.electorates.pop(name, None)

    def admitted(self, modules: Sequence[Module]) -> list[Definition]:
        """Lists the definitions to load, without library rules that would override the user's.

        A user's rule is loaded before the question that is asked of it, and must keep its helpers.
        """
        definitions = super().admitted(modules)
        if all(definition.place.file != RULES_FILE for definition in definitions):
            return definitions
        shipped = {*shipped_programs(), CHOSEN}
        earlier = {d.name for d in self.definitions.values() if d.place.file not in shipped}
        users = earlier | {d.name for d in definitions if d.place.file not in shipped}
        earlier -= {definition.name for definition in modules[-1].definitions}
        return [
            d
            for d in definitions
            if d.place.file not in shipped
            or d.name not in (users if d.place.file in (MORE_RULES_FILE, MOVES_FILE) else earlier)
        ]

    def call(self, entry: str, tracer: Tracer | None = None) -> Term:
        try:
            term = super().call(entry, tracer)
        except faults.UnknownFunctionError as error:
            if (role := error.name) in CHOOSABLE:
                error.hint = f"Name it by --{role} NAME. `relpy programs` lists the shipped ones."
            raise
        if elects(self.wording):  # Each definition of such a file is a rule.
            self.main_result = term
        return term

    def wording_of(self, term: Term) -> Wording | None:
        """Fills in the names of the chosen rule, goal and move."""
        words = {
            role.upper(): alias.result.name
            for role in CHOOSABLE
            if (alias := self.definitions.get(role)) and isinstance(alias.result, Call)
        }
        if goal := words.get("GOAL"):
            words["GOAL"] = _GOAL_WORDS.get(goal, f"meets {goal}")
        wording = super().wording_of(term)
        return wording and wording.filled(words)

    def _after_call(
        self, call: Call, _: object, arguments: list[Operand], value: Operand
    ) -> Operand:
        if call.name != "rule" or not arguments:
            return value
        # A user's own question may take any result from its rule.
        if call.place.file in shipped_programs() and isinstance(standing := arguments[-1], Term):
            return check_vector_of(standing, value)
        return value

    def _is_open_to_override(self, definition: Definition) -> bool:
        return definition.name in CHOOSABLE or super()._is_open_to_override(definition)

    def _how_to_give(self, name: str) -> str:
        if name in ("P", "A", "N"):
            return "A ballot file defines it: give --input FILE."
        return super()._how_to_give(name)

    def _target_carrier(self) -> Carrier:
        return self.electorate.alternatives if self.electorate else super()._target_carrier()

    def _target_noun(self) -> str:
        return "alternative" if self.electorate else super()._target_noun()


def elects(wording: Wording | None) -> bool:
    """Whether the directive is `{@result elect}`, which shows a plain vector as winners."""
    return wording is not None and wording.verb == "elect"


def check_vector_of(standing: Term, winners: Operand) -> Term:
    """Refuses the result of a rule unless it is a vector over the alternatives."""
    if not isinstance(winners, Term):
        raise faults.not_a_relation(winners, None)
    if (winners.source.size, winners.target.size) != (standing.source.size, 1):
        raise RelpyError(
            f"A rule must give a vector of alternatives, {standing.type.with_size()}, "
            f"but this one gives {winners.type.with_size()}."
        )
    return winners
