"""Keeps the user's definitions apart from those of an audit's programs.

The programs see only the shipped definitions. The user's are visible only within the rule.
"""

from __future__ import annotations

from dataclasses import replace

from relpy.elections.audit.questions import AuditQuestion
from relpy.elections.environment import CHOOSABLE, CHOSEN, MOVES_FILE, ElectionEnvironment
from relpy.elections.rules import alias, choose
from relpy.interpreter.library import standard_library
from relpy.syntax.nodes import Definition
from relpy.workspace.dependencies import Dependencies
from relpy.workspace.programs import find_program, load_program, shipped_program

_REPLACED = {"main", *CHOOSABLE}
"""A command that repeats a question defines these names anew."""


def with_shipped(program: str, environment: ElectionEnvironment) -> ElectionEnvironment:
    """Gives the same relations with one shipped program, and with no definition of the user's."""
    shipped = replace(environment.snapshot(), definitions={}, wording=None)
    load_program(shipped, shipped_program(program))
    return shipped


class RuleScope:
    """A rule with all the definitions that it calls. Among them, those of the user win."""

    def __init__(self, environment: ElectionEnvironment, rule: str) -> None:
        library = with_shipped(MOVES_FILE, environment).definitions
        visible = replace(environment.snapshot(), definitions=library | environment.definitions)
        call = alias(visible, "rule", rule)
        (dependencies := Dependencies(visible.definitions)).add(
            call.result, frozenset(call.parameters)
        )
        called = [
            known for name, known in visible.definitions.items() if name in dependencies.functions
        ]
        self._environment, self._rule = environment, rule
        # As local functions they hide the question's names from the rule, and theirs from it.
        self._definition = replace(call, functions=tuple(called))
        self._users = {
            name for name, known in environment.definitions.items() if _is_users(known, library)
        }
        self.used = self._users & dependencies.functions
        """The names of the user's definitions that the rule calls."""

    def posed(self, question: AuditQuestion) -> ElectionEnvironment:
        """Sets up an environment whose `main` asks the question of the rule."""
        posed = with_shipped(question.program, self._environment)
        choose(posed, None, question.goal, question.move)
        posed.definitions["rule"] = self._definition
        return posed

    def clashes(self, question: AuditQuestion) -> list[str]:
        """Lists the user's names for which `run` would not ask this question of this rule."""
        shipped = self.posed(question).definitions
        del shipped["rule"]
        (dependencies := Dependencies(shipped)).add_entry(shipped["main"])
        needed = dependencies.functions & {*shipped, *standard_library()}
        overriding = (self._users & needed) - _REPLACED
        overridden = (self.used & _REPLACED) - ({"rule"} if self._rule == "rule" else set())
        names = overriding | overridden
        if find_program(question.program).text != shipped_program(question.program).text:
            names.add(question.program)
        return sorted(names)


def _is_users(definition: Definition, library: dict[str, Definition]) -> bool:
    shipped = library.get(definition.name)
    return definition.place.file != CHOSEN and not (shipped and shipped.is_copy_of(definition))
