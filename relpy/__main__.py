"""The `relpy` command."""

import sys
from typing import NoReturn


def main() -> NoReturn:
    try:
        from relpy.cli.main import main as run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)


if __name__ == "__main__":
    main()
