"""Running a job in a process of its own, within limits of time and memory.

CUDD holds Python's lock through calls that can last for hours, so neither a signal handler
nor a thread could stop it. Killing a process always can.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from time import monotonic
from typing import Any, TypeVar

from relpy.errors import LimitError, RelpyError, own_bug
from relpy.hardware import exceeds_memory, free_memory
from relpy.locks import Lock
from relpy.records import record
from relpy.runtime.events import Channel, Lap, Prompt

T = TypeVar("T")

_STARTING = Lock()
_TICK = 0.05
_MEGABYTE = 1 << 20
_SHARE_OF_FREE_MEMORY = 0.75
_ADVICE = "`relpy explain` shows which part of a program is slow."


@record
class Limits:
    """The time and the memory that a job may use. With `seconds` None, its time is unlimited."""

    seconds: float | None = None
    megabytes: float | None = None
    """None stands for a share of the memory that is free when the job starts."""

    def shared_by(self, jobs: int) -> Limits:
        """Gives the limits for each of `jobs` parallel jobs, which divide the memory."""
        return Limits(self.seconds, (self.megabytes or _free_megabytes()) / jobs)

    def left_since(self, start: float) -> float:
        """Gives the seconds that remain for a job which began at that time of `monotonic`."""
        return inf if self.seconds is None else self.seconds - (monotonic() - start)


class CrashError(LimitError):
    """The working process has died without an answer. A second try may succeed."""


class TimeLimitError(LimitError):
    """The job has reached its time limit. More time might help."""


def _free_megabytes() -> float:
    return free_memory() * _SHARE_OF_FREE_MEMORY / _MEGABYTE


@record
class _Finished:
    value: Any = None
    error: RelpyError | None = None


def supervise(
    job: Callable[[Channel], T],
    listen: Callable[[object], Any],
    tick: Callable[[float], None],
    limits: Limits,
) -> T:
    """Runs a job in a new process, and gives its result or raises its error.

    `listen` gets the job's events and replies to its prompts. `tick` is called regularly with the
    seconds that the job has worked. At a limit, the process is killed and `LimitError` is raised.
    """
    # Elsewhere fork is missing or unsafe; there the job is pickled to a new interpreter.
    context: Any = multiprocessing.get_context(_start_method())
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(job, theirs))
    if sys.stdout:
        with suppress(OSError):  # The caller learns of that when it next writes there.
            sys.stdout.flush()
    if highspy := sys.modules.get("highspy"):
        # A fork would inherit the scheduler of the user's last solve, but none of its workers.
        highspy.Highs.resetGlobalScheduler(False)
    with _ending_on_termination():
        try:
            with _interrupts_held(), _allowed_children():
                process.start()
            theirs.close()
            finished = _watch(ours, process, listen, tick, limits)
        finally:
            if process.pid is not None:
                process.kill()
                process.join()
            ours.close()
    if finished.error:
        raise finished.error
    result: T = finished.value
    return result


def _start_method() -> str:
    return "fork" if sys.platform == "linux" else "spawn"


def _watch(
    pipe: Any,
    process: Any,
    listen: Callable[[object], Any],
    tick: Callable[[float], None],
    limits: Limits,
) -> _Finished:
    start = checked = monotonic()
    megabytes = limits.megabytes
    while True:
        # A sibling may have inherited the pipe's other end, so silence alone shows no death.
        if pipe.poll(_TICK) or not process.is_alive():
            try:
                if not pipe.poll():
                    raise EOFError
                event = pipe.recv()
            except (EOFError, OSError):
                process.join(1)
                raise CrashError(
                    f"The evaluation ended abruptly, with status {process.exitcode}.",
                    hint="Most likely the system took back its memory. " + _ADVICE,
                ) from None
            if isinstance(event, _Finished):
                return event
            asked = monotonic()
            start = asked if isinstance(event, Lap) else start
            reply = listen(event)
            if isinstance(event, Prompt):
                with suppress(OSError):  # Its death is noticed in the next round.
                    pipe.send(reply)
                start += monotonic() - asked
        if (now := monotonic()) - checked < _TICK:
            continue
        checked = now
        if limits.seconds is not None and now - start > limits.seconds:
            raise TimeLimitError(
                f"The time limit of {limits.seconds:g} s is reached.",
                hint="Try a larger --timeout, or another --engine. " + _ADVICE,
            )
        megabytes = megabytes or _free_megabytes()
        if exceeds_memory(process.pid, megabytes * _MEGABYTE):
            raise LimitError(
                f"The memory limit of {megabytes:,.0f} MB is reached.",
                hint="Try a larger --max-memory, or another --engine. " + _ADVICE,
            )
        tick(now - start)


@contextmanager
def _ending_on_termination() -> Iterator[None]:
    """Lets SIGTERM unwind the stack, so that the working process is killed on the way out."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Blocks SIGINT. A new process inherits that, so no Ctrl-C comes before it can ignore one."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _allowed_children() -> Iterator[None]:
    """Lets a daemon process, such as the worker of a pool, start a child.

    Python forbids that, since the child might outlive it. Ours die with their parent.
    """
    process = multiprocessing.current_process()
    with _STARTING.held():
        is_daemon, process.daemon = process.daemon, False
        try:
            yield
        finally:
            process.daemon = is_daemon


class _PipeChannel:
    def __init__(self, pipe: Any) -> None:
        self._pipe = pipe

    def tell(self, event: object) -> None:
        self._pipe.send(event)

    def ask(self, prompt: Prompt) -> Any:
        self._pipe.send(prompt)
        return self._pipe.recv()


def _work(job: Callable[[Channel], Any], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    die_with_parent()
    gc.freeze()  # The collector would write to the parent's objects, and so copy their pages.
    # dd imports networkx if it can, which takes longer than most runs, and is never used here.
    sys.modules.setdefault("networkx", None)  # type: ignore[arg-type]
    try:
        pipe.send(_Finished(job(_PipeChannel(pipe))))
    except RelpyError as error:
        pipe.send(_Finished(error=error))
    except MemoryError:
        pipe.send(_Finished(error=LimitError("The memory of this machine is used up.")))
    except Exception as bug:
        if os.environ.get("RELPY_DEBUG"):
            raise
        with suppress(OSError):
            pipe.send(_Finished(error=own_bug(repr(bug))))


def die_with_parent() -> None:
    """Makes this process end when the watching process does, even if that is killed."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG: works inside CUDD too.

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
