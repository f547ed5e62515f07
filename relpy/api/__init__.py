"""The Python interface: thin wrappers, whose names and meanings every release keeps."""

from relpy.api.relation import Relation
from relpy.api.sweeping import sweep
from relpy.api.workspace import Workspace
from relpy.render.result import Result

__all__ = ["Relation", "Result", "Workspace", "sweep"]
