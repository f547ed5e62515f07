"""The commands `run` and `eval`."""

from argparse import Namespace
from functools import partial
from time import monotonic

from relpy.algebra.terms import Term
from relpy.cli.inputs import prepare
from relpy.cli.output import Output, check_destination
from relpy.interpreter.machine import Tracer
from relpy.interpreter.origins import Origins
from relpy.shell.events import Channel, Remark
from relpy.shell.rival import with_rival
from relpy.shell.terminal import room
from relpy.shell.watch import Watch
from relpy.syntax.parser import parse_term
from relpy.workspace.answers import COUNT_SECONDS, Answer
from relpy.workspace.environment import Environment, guarded


def command(options: Namespace, channel: Channel) -> None:
    start = monotonic()
    check_destination(options)
    environment = prepare(options, channel)
    output = Output(options, environment, channel)
    watch = Watch(environment, channel, output.provisional)
    seconds = COUNT_SECONDS if options.count_seconds is None else options.count_seconds
    targets = environment.targets() if options.all_targets else [options.target]
    tracer = profile = None
    if options.trace or options.profile:
        from relpy.shell.tracing import Profile, Trace

        tracer = Trace(channel) if options.trace else Origins()
        profile = Profile(environment.evaluator, tracer) if options.profile else None

    def answered(term: Term, waiting: int) -> tuple[Term, Answer | None]:
        watch.evaluate(term)
        budget = seconds
        if options.timeout and seconds:
            # An optimum without a count is better than running into the limit.
            share = (options.timeout - (monotonic() - start)) / (waiting + 1)
            budget = max(min(seconds, share), 1e-9)
        return term, watch.answer(term, options.limit, budget) if output.needs_answers else None

    with guarded():
        for index, target in enumerate(targets):
            if options.all_targets:
                environment.aim(target)
            finish = partial(answered, waiting=len(targets) - index)
            if tracer:
                output.add(*finish(result_term(options, environment, tracer)))
            else:
                output.add(*with_rival(environment, partial(result_term, options), finish))
        output.close()
    for line in profile.lines(room()) if profile else ():
        channel.tell(Remark(line))


def result_term(options: Namespace, environment: Environment, tracer: Tracer | None = None) -> Term:
    if getattr(options, "term", None) is not None:
        return environment.term(parse_term(options.term), tracer)
    return environment.call(options.entry, tracer)
