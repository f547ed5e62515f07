"""A lasting process that answers file after file, and is replaced when it has to be stopped."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from dataclasses import field, replace
from functools import partial
from time import monotonic

from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import RelpyError
from relpy.formats.files import File
from relpy.records import record
from relpy.report.rows import Record
from relpy.runtime import events
from relpy.runtime.pool import Pool
from relpy.runtime.supervisor import CrashError
from relpy.sweeps.job import Job, digest
from relpy.sweeps.table import CRASHED
from relpy.text import printable
from relpy.workspace.assignments import assign_all, assigned
from relpy.workspace.environment import guarded
from relpy.workspace.questions import Question, ask


@record
class Task:
    """One file to answer, with the progress that has been made on it."""

    file: File
    done: frozenset[str] = frozenset()
    """The targets that have their rows, as a table spells them."""
    crashed: set[str | None] = field(default_factory=set)
    """The targets that have crashed once. Each gets only one more try."""


class _Next(events.Prompt):
    """Asks for the next task. The reply is None if there is no more."""


@record
class _Started(events.Lap):
    target: str | None
    targets: int


def work_through(
    job: Job, tasks: Iterator[Task], deliver: Callable[[Record], None], pool: Pool
) -> None:
    """Answers tasks in one watched process, and passes each row to `deliver`.

    The process is replaced after a limit or a crash. Other threads may draw from the same tasks.
    """
    task: Task | None = None
    started: _Started | None = None
    is_resumed = False

    def finish(row: Record) -> None:
        nonlocal task
        assert task and started
        place = {"file": task.file.name, "target": started.target, "targets": started.targets}
        deliver(place | row | {"question": job.fingerprint, "content": digest(task.file.content)})
        task = replace(task, done=task.done | {printable(started.target or "")})

    def listen(event: object) -> Task | None:
        nonlocal task, started, is_resumed
        if isinstance(event, _Next):
            task, is_resumed = task if is_resumed else next(tasks, None), False
            started = _Started(None, 1)
            return task
        if isinstance(event, _Started):
            started = event
        elif isinstance(event, dict):
            finish(event)
        return None

    while True:
        started = None
        try:
            return pool.supervise(partial(_serve, job), listen)
        except RelpyError as error:
            if started is None:
                raise  # It is no fault of one file.
            if task is None:
                return None
            if isinstance(error, CrashError) and started.target not in task.crashed:
                task.crashed.add(started.target)
                is_resumed = True
            else:
                if printable(started.target or "") not in task.done:
                    finish(_failure(error))
                is_resumed = started.targets > 1


def answer_file(job: Job, task: Task) -> list[Record]:
    """Gives the missing rows of one file. A worker of a cluster calls this."""
    rows: list[Record] = []
    work_through(job, iter([task]), rows.append, Pool(1, job.settings.limits))
    return rows


def _failure(error: RelpyError) -> Record:
    line = error.place and error.place.line
    row: Record = {"error": f"{error.place}: {error.message}" if line else error.message}
    return row | {"targets": CRASHED} if isinstance(error, CrashError) else row


def _serve(job: Job, channel: events.Channel) -> None:
    while task := channel.ask(_Next()):
        _answer(job, task, channel)
        gc.collect(1)  # The collector counts objects, and a file leaves few but large ones behind.


def _answer(job: Job, task: Task, channel: events.Channel) -> None:
    settings = job.settings
    channel.tell(_Started(None, 1))
    try:
        environment = job.environment(task.file)
        if settings.target is not None:
            environment.set_target(settings.target)
        if not settings.all_targets:
            assign_all(environment, job.assignments)
        targets = environment.targets() if settings.all_targets else [environment.target]
    except RelpyError as error:
        channel.tell(_failure(error))
        return
    for target in targets:
        if printable(target or "") not in task.done:
            channel.tell(_Started(target, len(targets)))
            channel.tell(_row(job, environment, target))


def _row(job: Job, environment: ElectionEnvironment, target: str | None) -> Record:
    settings = job.settings
    time = settings.limits.left_since(monotonic())
    question = Question(
        settings.entry, limit=0, count_seconds=settings.count_seconds, seconds_left=time
    )
    assignments: tuple[str, ...] = ()
    try:
        if settings.all_targets and target is not None:
            environment.set_target(target)
            assignments = job.assignments
        with assigned(environment, assignments), guarded():
            return ElectionReporter(environment).row(ask(environment, question)[1])
    except RelpyError as error:
        return _failure(error)
