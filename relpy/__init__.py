"""A typed interpreter for the relation algebra of RelView."""

from typing import TYPE_CHECKING, Any

from relpy.errors import LimitError, RelpyError

if TYPE_CHECKING:
    from relpy.api import Audit, Relation, Result, Workspace, sweep

__version__ = "0.4.0"
__all__ = ["Audit", "LimitError", "Relation", "RelpyError", "Result", "Workspace", "sweep"]


def __getattr__(name: str) -> object:
    # The command line starts faster, and can be interrupted sooner, without the engines.
    if name not in __all__:
        raise AttributeError(f"module 'relpy' has no attribute '{name}'")
    from relpy import api

    return getattr(api, name)


def load_ipython_extension(shell: Any) -> None:
    """Registers the magics `%relpy` and `%%relpy`. IPython calls it on `%load_ext relpy`."""
    from relpy.magics import RelpyMagics

    shell.register_magics(RelpyMagics)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
