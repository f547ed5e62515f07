"""The `relpy` command."""

import gc
import sys
from typing import NoReturn


def main() -> NoReturn:
    gc.set_threshold(100_000)  # Start-up makes many objects, and hardly any garbage.
    try:
        from relpy.cli.main import main as run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    gc.freeze()  # Nor is it worth a last collection at exit.
    sys.exit(status)


if __name__ == "__main__":
    main()
