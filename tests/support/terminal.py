"""The command in a real pseudo-terminal."""

import os
import re
import select
import subprocess
import sys
import time

import pytest

from tests.support.clock import PATIENCE
from tests.support.places import ROOT

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")
_ESCAPES = re.compile(r"\x1b\[[0-9;?]*[a-zA-Z]|\r")


class PseudoTerminal:
    def __init__(self, *words, env=()):
        import fcntl
        import termios

        self._master, slave = os.openpty()
        termios.tcsetwinsize(slave, (30, 100))
        self._process = subprocess.Popen(
            [sys.executable, "-m", "relpy", *map(str, words)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env={**os.environ, "PYTHONPATH": str(ROOT), "TERM": "xterm", **dict(env)},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)
        self.raw = ""
        self._read_up_to = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
        os.close(self._master)

    def send(self, keys):
        os.write(self._master, keys.encode())

    def expect(self, text):
        """What was shown since the last call, up to and with `text`."""
        end = time.monotonic() + PATIENCE
        while text not in (shown := _ESCAPES.sub("", self.raw)[self._read_up_to :]):
            assert time.monotonic() < end, f"{text!r} is not in {shown!r}"
            if select.select([self._master], [], [], 0.1)[0]:
                chunk = os.read(self._master, 65536).decode(errors="replace")
                self.raw += chunk
                if "\x1b[6n" in chunk:  # The program asks where the cursor is.
                    self.send("\x1b[1;1R")
        shown = shown[: shown.index(text) + len(text)]
        self._read_up_to += len(shown)
        return shown

    def wait(self):
        return self._process.wait(PATIENCE)
