"""Locks that survive a fork."""

import os
import sys
from threading import RLock


class Lock:
    """Re-entrant. A forked child gets a free one, since the thread that held it may be gone."""

    def __init__(self) -> None:
        self._renew()
        if sys.platform != "win32":
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = RLock()

    def held(self) -> RLock:
        return self._lock
