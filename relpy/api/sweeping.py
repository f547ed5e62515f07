"""A sweep, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

from relpy.api.checks import assignments_of, check, limits_of, reading_options
from relpy.elections.ballots.election import Unranked
from relpy.frontend.loading import find_file
from relpy.solvers.settings import Engine
from relpy.workspace.answers import COUNT_SECONDS
from relpy.workspace.programs import find_program

PathLike = str | os.PathLike[str]


def sweep(
    program: PathLike,
    paths: PathLike | Iterable[PathLike],
    *,
    output: PathLike | None = None,
    target: str | None = None,
    all_targets: bool = False,
    entry: str = "main",
    rule: str | None = None,
    goal: str | None = None,
    move: str | None = None,
    load: Sequence[PathLike] = (),
    inputs: Mapping[str, PathLike] | None = None,
    tables: Mapping[str, PathLike] | None = None,
    set: Mapping[str, str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    max_memory: float | None = None,
    count_seconds: float = COUNT_SECONDS,
    engine: Engine = "auto",
    seed: int | None = None,
    unranked: Unranked = "last",
    encoding: str | None = None,
    **reading: Any,
) -> list[dict[str, Any]]:
    """Runs one program on many files in parallel, as the command `relpy sweep` does.

    A file that fails or reaches a limit gets a row with an "error", and the sweep goes on.

    Args:
        program: The path of a program, or the name of a shipped one.
        paths: One or more files and folders. Folders are searched recursively.
        output: A .csv or .jsonl file that keeps the rows. A sweep resumes from the rows in it.
        target: The alternative that the point p marks in each file.
        all_targets: Whether to take each alternative as the target in turn.
        entry: The definition to call.
        rule: The function that calls of `rule` mean.
        goal: The function that calls of `goal` mean.
        move: The function that calls of `move` mean.
        load: Further programs, which are loaded before `program`.
        inputs: Files that are loaded beside each swept file, by the names that they get.
        tables: Tables that are loaded beside each swept file, by their shapes. The path "{}" stands
            for the swept file, which is then read as that table.
        set: Names to bind for each file, in order, each to the value of a term.
        jobs: The number of worker processes. By default there is one for each core.
        scheduler: The address of a Dask cluster to use in place of this machine.
        timeout: The time limit for each row, in seconds.
        max_memory: The memory limit for each worker, in megabytes. By default the workers on this
            machine share three quarters of the free memory.
        count_seconds: The time for counting the sets of each result. 0 skips the count.
        engine: The solver to use, as for `Workspace`.
        seed: The seed of the random functions.
        unranked: How a ballot treats the alternatives it omits, as for `Workspace.load`.
        encoding: The code page of the files, such as "cp1251".
        **reading: The other keywords of `Workspace.load` for reading ballots.

    Returns:
        A dictionary for each file and target, with the keys of a line of the .jsonl file.

    >>> from relpy.resources import PROGRAMS  # The folder of the shipped examples.
    >>> rows = sweep("control_uncovered.prog", [PROGRAMS / "votes.csv"], target="e", jobs=1)
    >>> [(row["target"], row["fewest"], row["error"]) for row in rows]
    [('e', 5, None)]
    """
    from relpy.sweeps import job, run

    check("engine", engine, get_args(Engine))
    if (target is not None and all_targets) or (jobs is not None and jobs < 1):
        raise ValueError("give at most one of target and all_targets, and at least one job")
    settings = job.Settings(
        *(entry, target, all_targets, rule, goal, move, engine, float(count_seconds), seed, True),
        *(unranked, encoding, reading_options(unranked, **reading), limits_of(timeout, max_memory)),
    )
    given: list[Any] = [(name, find_file(path, encoding)) for name, path in (inputs or {}).items()]
    shaped, assignments = list((tables or {}).items()), assignments_of(set)
    asked = job.Job.of(
        list(map(find_program, [*load, program])), given, settings, shaped, assignments
    )
    names = [os.fsdecode(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "rows.jsonl") if output is None else Path(output)
        return run.sweep(asked, names, path, jobs, scheduler).rows()
