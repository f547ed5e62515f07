"""How much of the machine this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_LIMIT_FILES = {"": ("", "memory.max"), "memory": ("memory", "memory.limit_in_bytes")}
"""By the controller: none in version 2 of Linux's control groups, and 'memory' in version 1."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def exceeds_memory(pid: int, limit: float) -> bool:
    """By its own bytes. A forked process also has its parent's pages, which are slow to tell."""
    import psutil

    try:
        process = psutil.Process(pid)
        if process.memory_info().rss <= limit:
            return False
        return sys.platform != "linux" or process.memory_full_info().uss > limit
    except psutil.Error:
        return False


def free_memory() -> int:
    import psutil

    return min([psutil.virtual_memory().available, *_group_limits()])


def free_address_space() -> float:
    """What `ulimit -v` leaves."""
    if sys.platform != "linux":
        return float("inf")
    import psutil

    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0]
    return float("inf") if limit == psutil.RLIM_INFINITY else limit - process.memory_info().vms


def _group_limits() -> Iterator[int]:
    """Of its control group, and of those around it: Slurm limits the job, above the task."""
    own = dict.fromkeys(_LIMIT_FILES, "/")
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own |= dict.fromkeys(controllers.split(","), path)
    for controller, (folder, name) in _LIMIT_FILES.items():
        group = PurePosixPath(own[controller].lstrip("/"))
        for around in group, *group.parents:
            with suppress(OSError, ValueError):  # Without a limit, the file says 'max'.
                yield int((_GROUPS / folder / around / name).read_text())
