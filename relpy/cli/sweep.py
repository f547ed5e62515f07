"""The command `sweep`. It watches its own workers, so it runs in the first process."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from relpy.cli.inputs import dependencies_of, unused_options
from relpy.cli.output import check_written
from relpy.errors import RelpyError
from relpy.formats.tables.shapes import split_shape
from relpy.frontend.files import ballot_options, named_path
from relpy.frontend.loading import find_file
from relpy.runtime.supervisor import Limits
from relpy.runtime.terminal import Terminal
from relpy.sweeps.job import Job, Settings
from relpy.sweeps.run import sweep
from relpy.text import counted
from relpy.workspace.answers import COUNT_SECONDS
from relpy.workspace.programs import find_program


def start(options: Namespace, terminal: Terminal, limits: Limits) -> None:
    """Runs a sweep with a progress bar, and reports how many rows it has and how many failed."""
    check_written(options.output, options)
    settings = Settings(
        *(
            options.entry,
            options.target,
            options.all_targets,
            options.rule,
            options.goal,
            options.move,
        ),
        options.engine,
        COUNT_SECONDS if options.count_seconds is None else options.count_seconds,
        *(options.seed, not options.no_assert, options.unranked, options.encoding),
        ballot_options(options),
        limits,
    )
    inputs = [(n, find_file(path, options.encoding)) for n, path in map(named_path, options.input)]
    programs = list(map(find_program, [*options.load, options.program]))
    job = Job.of(programs, inputs, settings, list(map(_shape_and_path, options.table)), options.set)
    for note in job.tables.notes:
        terminal.remark(note)
    if dependencies := dependencies_of(options, job.prepared):
        for warning in unused_options(options, dependencies):
            terminal.remark(warning)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    quiet = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    console, is_hidden = Console(stderr=True), not sys.stderr.isatty()
    bar = Progress(*columns, console=console, transient=True, disable=is_hidden, **quiet)  # type: ignore[arg-type]
    with nullcontext() if is_hidden else bar:  # Before 14.3, even a hidden one prints a line.
        files = bar.add_task("Files", total=None)

        def show(done: int, total: int) -> None:
            bar.update(files, completed=done, total=total, refresh=True)

        table = sweep(
            job, options.paths, Path(options.output), options.jobs, options.scheduler, show
        )
    rows, errors = table.tally()
    terminal.remark(f"{options.output}: {counted(rows, 'row')}, {errors:,} with an error.")


def _shape_and_path(text: str) -> tuple[str, str]:
    try:
        return split_shape(text)
    except RelpyError as error:
        error.hint = "To read each swept file as that table, write it as in 'Takes={}'."
        raise
