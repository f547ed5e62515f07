"""Handing the files of a sweep to this machine's cores, or to a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import Path
from threading import Lock
from typing import Any

from relpy.errors import Place, RelpyError
from relpy.formats.files import File
from relpy.hardware import cores
from relpy.report.rows import Record
from relpy.runtime.pool import Pool
from relpy.sweeps.job import Job, digest
from relpy.sweeps.table import CRASHED, SweepFile
from relpy.sweeps.worker import Task, answer_file, work_through


def sweep(
    job: Job,
    paths: Sequence[str],
    output: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> SweepFile:
    """Adds the missing rows for these files and folders to `output`, and gives the table.

    `progress` gets the number of files that are done, and the number of all files.
    """
    names = _files(paths, output)
    with closing(SweepFile(output, job.fingerprint)) as table:
        tasks = _Tasks(job, names, table, progress)
        if scheduler:
            _on_cluster(job, tasks, scheduler)
        else:
            _on_cores(job, tasks, min(jobs or cores(), len(names)))
        table.settle(names)
    return table


def _files(paths: Sequence[str], output: Path) -> list[str]:
    """Lists the files, searching folders recursively. It skips hidden entries and the output."""
    names, real_output = [], os.path.realpath(output)
    for path in paths:
        if not os.path.exists(path):
            raise RelpyError("There is no such file or folder.", Place(path))
        if os.path.realpath(path) == real_output:
            continue
        names += [] if os.path.isdir(path) else [path]
        for folder, folders, files in os.walk(path):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            names += [os.path.join(folder, n) for n in sorted(files) if not n.startswith(".")]
    names = [name for name in dict.fromkeys(names) if os.path.realpath(name) != real_output]
    if not names:
        raise RelpyError("There is no file to sweep.")
    return names


class _Tasks:
    """Iterates over the files that lack rows, reading each on demand. Threads may share it."""

    def __init__(
        self, job: Job, names: list[str], table: SweepFile, show: Callable[[int, int], None]
    ) -> None:
        self._job, self._table, self._show = job, table, show
        self._names, self._total, self._done, self._lock = iter(names), len(names), 0, Lock()

    def __iter__(self) -> _Tasks:
        return self

    def __next__(self) -> Task:
        with self._lock:
            for name in self._names:
                try:
                    file = File.read(name, self._job.settings.encoding)
                except RelpyError as error:
                    self.fail(File(name, b""), error.message)
                    continue
                if (done := self._table.done(name, digest(file.content))) is not None:
                    return Task(file, done)
                self._advance()
        raise StopIteration

    def deliver(self, row: Record) -> None:
        self._table.add(row)
        if self._table.done(str(row["file"]), str(row["content"])) is None:
            self._advance()

    def fail(self, file: File, message: str, targets: int = 1) -> None:
        origin: Record = {"question": self._job.fingerprint, "content": digest(file.content)}
        place: Record = {"file": file.name, "target": None, "targets": targets}
        self.deliver(origin | place | {"error": message})

    def _advance(self) -> None:
        self._done += 1
        self._show(self._done, self._total)


def _on_cores(job: Job, tasks: _Tasks, jobs: int) -> None:
    """Runs the tasks in `jobs` processes. They share the free memory, unless a limit is given."""
    limits = job.settings.limits
    with Pool(jobs, limits if limits.megabytes else limits.shared_by(jobs)) as pool:
        list(pool.completed([partial(work_through, job, tasks, tasks.deliver, pool)] * jobs))


def _on_cluster(job: Job, tasks: _Tasks, address: str) -> None:
    try:
        distributed: Any = import_module("distributed")
    except ImportError:
        hint = 'Install relpy with its extra: pip install ".[cluster]".'
        raise RelpyError("--scheduler needs Dask's package distributed.", hint=hint) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise RelpyError(f"The scheduler at {address} cannot be reached: {error}") from None
    with client:
        running, ended = dict[Any, File](), distributed.as_completed(loop=client.loop)

        def submit() -> None:
            """Only a few files are on their way at a time, so that memory stays flat."""
            room = 4 * max(sum(client.nthreads().values()), 1) - len(running)
            for task in islice(tasks, max(room, 0)):
                future = client.submit(partial(answer_file, job, task), pure=False)
                running[future] = task.file
                ended.add(future)

        submit()
        for future in ended:
            file = running.pop(future)
            try:
                rows = future.result()
            except Exception as error:  # Dask raises whatever the worker did, or errors of its own.
                if client.status != "running":
                    raise RelpyError(f"The scheduler at {address} is gone.") from None
                cause = f"{type(error).__name__}: {error}"
                tasks.fail(file, f"The evaluation ended abruptly on the cluster: {cause}", CRASHED)
                rows = []
            for row in rows:
                tasks.deliver(row)
            submit()
