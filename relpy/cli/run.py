"""The commands `run` and `eval`."""

from argparse import Namespace
from contextlib import nullcontext
from time import monotonic

from relpy.algebra.terms import Term
from relpy.cli.inputs import prepare
from relpy.cli.output import Output, check_destination
from relpy.cli.targets import Answered, each_target
from relpy.cli.warnings import no_effect
from relpy.elections.environment import ElectionEnvironment
from relpy.interpreter.origins import Origins
from relpy.report.text import lines_of
from relpy.runtime.events import Channel, Remark
from relpy.runtime.supervisor import Limits
from relpy.runtime.terminal import room
from relpy.runtime.watch import Watch
from relpy.solvers.settings import ignore
from relpy.syntax.nodes import Expression
from relpy.syntax.parser import parse_term
from relpy.workspace.answers import COUNT_SECONDS, Answer, Pairs
from relpy.workspace.assignments import assign_all
from relpy.workspace.environment import guarded
from relpy.workspace.questions import Question, ask, evaluate


def command(options: Namespace, channel: Channel) -> None:
    """Asks the command's question for each target, and writes the answers."""
    start = monotonic()
    check_destination(options)
    environment = prepare(options, channel)
    output = Output(options, environment, channel)
    watch = _ClaimWriter(environment, channel, output)
    targets = environment.targets() if options.all_targets else [options.target]
    loaded = dict(environment.relations)
    tracer = profile = None
    if options.trace or options.profile:
        from relpy.runtime.tracing import Profile, Trace

        tracer = Trace(channel) if options.trace else Origins()
        profile = Profile(environment.evaluator, tracer) if options.profile else None

    def solve(position: int, other_process: Channel | None) -> Answered:
        if options.all_targets:
            if options.set:  # The terms are to see what the files have bound, for each target.
                environment.relations = dict(loaded)
            environment.set_target(targets[position])
            assign_all(environment, options.set)
        listener = Watch(environment, other_process, ignore) if other_process else watch
        question = Question(
            subject_of(options),
            limit=options.limit,
            count_seconds=COUNT_SECONDS if options.count_seconds is None else options.count_seconds,
            confirm=options.confirm,
            seconds_left=Limits(options.timeout).left_since(start),
            answers_left=len(targets) - position,
        )
        if not (output.needs_answers or options.confirm):
            return evaluate(environment, question, listener, tracer), None
        with environment.evaluator.recording_claims() if output.needs_claims else nullcontext():
            return ask(environment, question, listener, tracer)

    with guarded():
        may_share = not (tracer or output.needs_terms)
        for answered in each_target(targets, solve, options.max_memory, may_share):
            output.add(*answered)
        if isinstance(answered[1], Pairs):
            for warning in no_effect(options, ["count-seconds"], "the result has no sets"):
                channel.tell(Remark(warning))
        output.close()
    for line in lines_of(profile.table(room()), room()) if profile else ():
        channel.tell(Remark(line))


def subject_of(options: Namespace) -> str | Expression:
    """Gives the term of `eval`, or else the name of the definition that is to be called."""
    term: str | None = getattr(options, "term", None)
    return str(options.entry) if term is None else parse_term(term)


class _ClaimWriter(Watch):
    """Writes the file for another solver as soon as it can, without waiting for a confirmation."""

    def __init__(self, environment: ElectionEnvironment, channel: Channel, output: Output) -> None:
        super().__init__(environment, channel, output.provisional)
        self._output = output

    def answered(self, term: Term, answer: Answer) -> None:
        super().answered(term, answer)
        if self._output.needs_claims:
            if not answer.confirmation:  # Otherwise the base class has passed it on.
                self._output.provisional(answer)
            self._output.add_claim(term, answer)
