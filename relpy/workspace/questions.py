"""Defines `Question` and `ask`, through which every front end gets its answers."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import KW_ONLY, replace
from math import inf
from time import monotonic

from relpy.algebra.terms import Term
from relpy.interpreter.machine import Tracer
from relpy.records import record
from relpy.solvers.confirmation import UNFINISHED
from relpy.syntax.nodes import Expression
from relpy.workspace.answers import COUNT_SECONDS, Answer, Limit, answer
from relpy.workspace.claims import confirmed, seconds_for_confirming
from relpy.workspace.environment import Environment, guarded


@record
class Question:
    """Says what is to be evaluated, and how much is to be found out about its value."""

    subject: str | Expression | Term
    """A string names a definition, which is called on the relations that its parameters name."""
    _: KW_ONLY
    limit: Limit = None
    count_seconds: float = COUNT_SECONDS
    confirm: bool = False
    names_target: bool = True
    """Whether the answer is reported as one about the environment's target."""
    seconds_left: float = inf
    """The time until the job is stopped. Counting and confirming end early enough for that."""
    answers_left: int = 1
    """The number of answers that share this time, with this one among them."""

    def term(self, environment: Environment, tracer: Tracer | None = None) -> Term:
        """Runs the program, which gives a term that is not yet evaluated."""
        if isinstance(self.subject, str):
            return environment.call(self.subject, tracer)
        if isinstance(self.subject, Term):
            return self.subject
        return environment.term(self.subject, tracer)


class Listener:
    """Follows the stages of a question. This base class ignores them."""

    def built(self, term: Term) -> None:
        """Is called when the program has run, and its result is about to be evaluated."""

    def evaluated(self, term: Term) -> None:
        """Is called when the optimum is known, but the sets are not yet counted or listed."""

    def answered(self, term: Term, answer: Answer) -> None:
        """Is called when the answer is complete, but for its confirmation."""


def evaluate(
    environment: Environment, question: Question, listener: Listener, tracer: Tracer | None = None
) -> Term:
    """Evaluates the subject of a question, for a caller that needs only the relation."""
    with guarded():
        listener.built(term := question.term(environment, tracer))
        environment.evaluator.value(term)
        listener.evaluated(term)
    return term


def ask(
    environment: Environment,
    question: Question,
    listener: Listener | None = None,
    tracer: Tracer | None = None,
) -> tuple[Term, Answer]:
    """Evaluates the subject, counts and lists its sets, and confirms the answer on request."""
    listener, evaluator = listener or Listener(), environment.evaluator
    end, share = monotonic() + question.seconds_left, question.answers_left
    with guarded(), evaluator.recording_claims() if question.confirm else nullcontext():
        term = evaluate(environment, question, listener, tracer)
        # An optimum without a count is better than running into the limit. Zero skips the count.
        seconds = min(question.count_seconds, max((end - monotonic()) / (share + 1), 1e-9))
        target = environment.target if question.names_target else None
        found = answer(
            evaluator, term, target, question.limit, seconds, environment.wording_of(term)
        )
        if not question.confirm:
            listener.answered(term, found)
            return term, found
        listener.answered(term, replace(found, confirmation=UNFINISHED))
        return term, confirmed(evaluator, term, found, seconds_for_confirming(end) / share)
