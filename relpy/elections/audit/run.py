"""Runs the questions of an audit in parallel processes, each within its limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TypeVar

from relpy.elections.audit.findings import Finding, Findings, Repeat, least
from relpy.elections.audit.inquiry import confirm_least, inquire
from relpy.elections.audit.questions import MARGIN, QUESTIONS, AuditQuestion
from relpy.elections.audit.scope import RuleScope, with_shipped
from relpy.elections.environment import RULES_FILE, ElectionEnvironment
from relpy.elections.rounds import Tabulation, tabulated, winners
from relpy.elections.rules import shipped_rules, unmoved_note
from relpy.errors import LimitError, OwnBugError, RelpyError
from relpy.hardware import cores
from relpy.runtime.events import Channel
from relpy.runtime.pool import Pool
from relpy.runtime.supervisor import Limits, TimeLimitError
from relpy.solvers.confirmation import NOTHING_CLAIMED, UNFINISHED, Confirmation
from relpy.workspace.environment import guarded

T = TypeVar("T")

SECONDS = 60.0
"""Each question has this much time, unless another limit is given."""
_LEAST_SECONDS = 0.05
_OPEN = Confirmation((), "the question is still open")

Progress = Callable[[Findings, int, int], None]
"""Is called with the findings, the number of finished jobs and the number of all jobs."""


class _Dismissed(Exception):
    """Stops a worker process whose further results would be of no use."""


def audit(
    environment: ElectionEnvironment,
    rule: str,
    notes: list[str],
    repeat: Repeat,
    limits: Limits,
    confirm: bool,
    progress: Progress = lambda *_: None,
) -> Findings:
    """Audits the ballots P under a rule. A question that runs into a limit stays open."""
    rules = [definition.name for definition in shipped_rules()]
    electorate = environment.electorates["P"]
    scope = RuleScope(environment, rule)
    clashes = {question.key: scope.clashes(question) for question in QUESTIONS}
    found = Findings(electorate, rule, list(notes), repeat, dict.fromkeys(rules), clashes)
    if confirm:
        found.answers = dict.fromkeys(found.answers, Finding(confirmation=_OPEN))
    asked = {question: scope.posed(question) for question in QUESTIONS}
    found.notes += filter(None, (unmoved_note(posed, q.move) for q, posed in asked.items()))
    shipped = with_shipped(RULES_FILE, environment)
    total, seconds = len(rules) + len(QUESTIONS), limits.seconds or SECONDS
    pool = Pool(cores(), replace(limits, seconds=seconds).shared_by(cores()))
    progress(found, 0, total)
    found.tabulation = _attempt(pool, partial(_tabulated, asked[MARGIN]))

    def answer(question: AuditQuestion) -> None:
        if found.tabulation:
            end = monotonic() + seconds
            known = _search(pool, asked[question], found.targets(question), end)
            best = _with_new_winner(least(list(known.values())), found.tabulation)
            found.answers[question.key] = best = replace(best, is_moot=not known)
            if confirm:
                found.answers[question.key] = replace(best, confirmation=UNFINISHED)
                found.answers[question.key] = _confirmed(pool, asked[question], best, known, end)

    def elect(name: str) -> None:
        if name != rule:
            found.winners[name] = _attempt(pool, partial(_winners, shipped, name))
        elif found.tabulation:
            found.winners[name] = found.tabulation.winners

    tasks = [partial(answer, each) for each in QUESTIONS] + [partial(elect, name) for name in rules]
    with pool:
        for done, _ in enumerate(pool.completed(tasks), 1):
            progress(found, done, total)
    return found


def _with_new_winner(finding: Finding, before: Tabulation) -> Finding:
    """Names a new winner as the target, if the finding has none."""
    if finding.target is not None or finding.after is None:
        return finding
    new = (name for name in finding.after.winners if name not in before.winners)
    return replace(finding, target=next(new, None))


def _attempt(pool: Pool, job: Callable[[Channel], T]) -> T | None:
    """Gives the result of a job, or None if it runs into a limit."""
    try:
        return pool.supervise(job)
    except LimitError:
        return None


def _search(
    pool: Pool, environment: ElectionEnvironment, targets: list[str | None], end: float
) -> dict[str | None, Finding]:
    """Answers a question for each target, until the time `end`.

    A target gets half of the time that is left, and the last one all of it.
    """
    known = dict.fromkeys(targets, Finding())
    tried = dict.fromkeys(targets, _LEAST_SECONDS)
    for _ in range(2):  # What the easy ones leave goes to those that were stopped.
        waiting = [t for t, finding in known.items() if finding.bound and not finding.failure]
        for target in waiting:
            best = least(list(known.values())).fewest
            seconds = (end - monotonic()) / (1 if target == waiting[-1] else 2)
            if seconds > tried[target] and not known[target].cannot_beat(best):
                tried[target] = seconds
                others = least([finding for t, finding in known.items() if t != target]).fewest
                known[target] = _finding(pool, environment, target, seconds, others)
    return known


def _confirmed(
    pool: Pool,
    environment: ElectionEnvironment,
    best: Finding,
    known: dict[str | None, Finding],
    end: float,
) -> Finding:
    """Gives the finding with a second proof for each target, as far as the time allows."""
    if best.bound is not None or not known:
        return replace(best, confirmation=_OPEN if known else NOTHING_CLAIMED)
    names: dict[str, None] = {}
    for target, first in known.items():
        if (seconds := end - monotonic()) <= 0:
            return replace(best, confirmation=UNFINISHED)
        job = partial(confirm_least, environment, target, best.fewest, first.method, seconds)
        try:
            confirmation = pool.supervise(job, seconds=seconds)
        except LimitError:
            confirmation = UNFINISHED
        if not confirmation.methods:
            return replace(best, confirmation=confirmation)
        names |= dict.fromkeys(confirmation.methods)
    return replace(best, confirmation=Confirmation(tuple(names)), proof="exact")


def _finding(
    pool: Pool,
    environment: ElectionEnvironment,
    target: str | None,
    seconds: float,
    to_beat: int | None,
) -> Finding:
    latest = Finding()

    def listen(event: object) -> None:
        nonlocal latest
        if isinstance(event, Finding):
            latest = event
            if latest.cannot_beat(to_beat):
                raise _Dismissed

    try:
        pool.supervise(partial(inquire, environment, target), listen, seconds)
    except (_Dismissed, TimeLimitError):
        pass
    except OwnBugError:
        raise
    except RelpyError as error:
        return replace(latest, failure=error.message)
    return latest


def _tabulated(environment: ElectionEnvironment, _: Channel) -> Tabulation:
    with guarded():
        return tabulated(environment)


def _winners(environment: ElectionEnvironment, rule: str, _: Channel) -> list[str]:
    with guarded():
        return winners(environment, rule)
