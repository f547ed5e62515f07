"""The command `check`."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass, field

from relpy.elections.environment import CHOOSABLE, MOVES_FILE
from relpy.errors import RelpyError
from relpy.interpreter.checker import Checker
from relpy.runtime.events import Channel, Fault, Print
from relpy.syntax.nodes import Definition, Module
from relpy.syntax.recovery import recover
from relpy.syntax.source import Source
from relpy.text import printable
from relpy.workspace.environment import guarded
from relpy.workspace.oversights import oversights
from relpy.workspace.programs import find_program, modules, wording_in

_PRESUMED = "This fails if the carriers that the annotations name are those of loaded tables."


@dataclass
class _Report:
    """Sends each error and each warning once, although several files may use a faulty one."""

    channel: Channel
    is_faulty: bool = False
    told: set[str] = field(default_factory=set)

    def tell(self, faults: Iterable[RelpyError], is_warning: bool = False) -> None:
        for fault in faults:
            self.is_faulty |= not is_warning
            if str(fault) not in self.told:
                self.told.add(str(fault))
                self.channel.tell(Fault(fault, is_warning))


def command(options: Namespace, channel: Channel) -> int:
    """Prints the type or the faults of each definition. Returns 1 if there is a fault, else 0."""
    report, unread = _Report(channel), dict[Module, frozenset[str]]()

    def read(text: str, name: str, first_line: int) -> Module:
        recovered = recover(text, name, first_line)
        report.tell(recovered.errors)
        unread[recovered.module] = recovered.unread
        try:
            wording_in(recovered.module)
        except RelpyError as error:
            report.tell([error])
        source = Source(text, name, first_line)
        report.tell(oversights(recovered.module, source, not recovered.errors), is_warning=True)
        return recovered.module

    programs: list[tuple[str, list[Module]]] = []
    for name in options.programs:
        try:
            programs.append((name, list(modules(find_program(name), parse=read))))
        except RelpyError as error:
            report.tell([error])
    everything = _definitions([module for _, used in programs for module in used])
    for name, used in programs:
        if len(options.programs) > 1:
            channel.tell(Print(f"{{ {printable(name)} }}"))
        defined_here = _definitions(used)
        faulty = {
            function
            for module, functions in unread.items()
            for function in functions
            if module in used or function not in defined_here
        }
        _check_types(used, everything | defined_here, faulty, report)
    return int(report.is_faulty)


def _check_types(
    used: list[Module], definitions: dict[str, Definition], unread: set[str], report: _Report
) -> None:
    """Checks a file and those that it uses. Any call of an `unread` function is accepted."""
    checkers = [
        Checker(definitions, hopeful, CHOOSABLE, presuming=presuming, unread=unread)
        for hopeful, presuming in ((False, False), (True, False), (False, True))
    ]
    for module in used:
        for definition in module.definitions:
            with guarded():
                found, meant, presumed = (checker.finding(definition) for checker in checkers)
            assert found and meant and presumed
            if module is used[-1] and not found.errors:
                scheme = (found if meant.errors else meant).scheme
                report.channel.tell(Print(f"{definition.name} : {scheme}"))
            report.tell(found.errors)
            if definition.place.file != MOVES_FILE:  # --target gives a shipped move its p.
                report.tell(found.assumptions, is_warning=True)
            if not found.errors:
                for doubt in presumed.errors:
                    doubt.hint = f"{_PRESUMED} {doubt.hint}".strip()
                report.tell(presumed.errors, is_warning=True)


def _definitions(loaded: list[Module]) -> dict[str, Definition]:
    return {definition.name: definition for module in loaded for definition in module.definitions}
