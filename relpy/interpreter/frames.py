"""Defines the frames of the interpreter's call stack."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from relpy.algebra.functions import Function, Operand
from relpy.errors import Place
from relpy.interpreter.contracts import Contract
from relpy.syntax.nodes import Definition


@dataclass(slots=True)
class Frame:
    """The parameters, variables and local functions of one call.

    A variable that is declared but not yet assigned has the value None. `enclosing` is the
    lexically enclosing frame, and `loops` counts the loops that are running in this one.
    """

    definition: Definition | None
    values: dict[str, Operand | None]
    enclosing: Frame | None = None
    functions: Mapping[str, Definition | Function] = field(default_factory=dict)
    loops: int = 0
    place: Place | None = None
    """The position of the latest call that was made from this frame."""
    contract: Contract | None = None
    """The fitted annotations of this call, or else those of the enclosing one."""

    def scopes(self) -> Iterator[Frame]:
        """Yields the frames in which a name is looked up, innermost first."""
        frame: Frame | None = self
        while frame is not None:
            yield frame
            frame = frame.enclosing

    def snapshot(self) -> Frame:
        """Gives a copy that later assignments do not affect, here or in an enclosing frame."""
        enclosing = self.enclosing and self.enclosing.snapshot()
        return replace(self, values=dict(self.values), enclosing=enclosing)
