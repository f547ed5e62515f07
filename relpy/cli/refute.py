"""The command `refute`."""

from argparse import Namespace
from time import monotonic

from relpy.elections.environment import ElectionEnvironment
from relpy.report.refutation import refutation_blocks, refutation_result, vacuity_warning
from relpy.report.text import as_text
from relpy.runtime.events import Channel, Fallback, Print, Remark, Status
from relpy.runtime.supervisor import Limits
from relpy.runtime.terminal import room
from relpy.syntax.parser import parse_term
from relpy.workspace.environment import guarded
from relpy.workspace.programs import find_program, load_program
from relpy.workspace.refutation import Refutation, refute


def command(options: Namespace, channel: Channel) -> None:
    """Searches for the smallest counter-example to a claim, and prints the outcome."""
    start, environment = monotonic(), ElectionEnvironment()
    for program in options.load:
        load_program(environment, find_program(program))

    def text(found: Refutation) -> str:
        if options.format == "json":
            return refutation_result(found).to_json()
        return as_text(refutation_blocks(found, room()), room())

    def report(found: Refutation) -> None:
        if found.size is None:
            channel.tell(Status(f"no counter-example up to size {found.searched}"))
        channel.tell(Fallback(text(found)))

    with guarded():
        premises = [parse_term(premise, "<assumption>") for premise in options.assume]
        claim = parse_term(options.term, "<claim>")
        seconds = Limits(options.timeout).left_since(start) if options.confirm else None
        found = refute(environment, claim, premises, options.max_size, seconds, report)
        if warning := vacuity_warning(found):
            channel.tell(Remark(warning))
        channel.tell(Print(text(found)))
