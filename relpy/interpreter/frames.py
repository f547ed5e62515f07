"""The variables and local functions of one call."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from relpy.algebra.functions import Function, Operand
from relpy.errors import Place
from relpy.syntax.nodes import Definition


@dataclass(slots=True)
class Frame:
    """A variable that is declared but not yet assigned has the value None."""

    definition: Definition | None
    values: dict[str, Operand | None]
    enclosing: Frame | None = None
    functions: Mapping[str, Definition | Function] = field(default_factory=dict)
    loops: int = 0
    place: Place | None = None
    """Of its latest call."""

    def scopes(self) -> Iterator[Frame]:
        """Where a name is looked up, innermost first."""
        frame: Frame | None = self
        while frame is not None:
            yield frame
            frame = frame.enclosing

    def snapshot(self) -> Frame:
        """A copy that later assignments leave alone."""
        enclosing = self.enclosing and self.enclosing.snapshot()
        return replace(self, values=dict(self.values), enclosing=enclosing)
