"""What --trace and --profile report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from time import perf_counter

from relpy.algebra.functions import Operand
from relpy.algebra.terms import Term
from relpy.algebra.values import Value
from relpy.errors import Place
from relpy.evaluation.diagrams import Diagram
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.family import Family
from relpy.interpreter.machine import Machine
from relpy.interpreter.origins import Origins
from relpy.report.document import Table
from relpy.report.layout import clipped
from relpy.report.relations import summary
from relpy.runtime.events import Channel, Remark
from relpy.solvers.bdd.manager import kernel
from relpy.syntax.nodes import Assignment

_LINES = 20


class Trace(Origins):
    """Reports each assignment of a running program, with a summary of its value."""

    needs_values = True

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def assigned(self, machine: Machine, statement: Assignment, value: Operand) -> None:
        place, indent = statement.place, "  " * min(len(machine.stack) - 2, 20)
        text = summary(statement.name, value, machine.evaluator)
        self._channel.tell(Remark(f"{indent}{place.file}:{place.line}: {text}"))


class Profile:
    """Measures the time, the BDD nodes and the operations of each source line.

    They are charged to the line that built a term, though the term is evaluated later.
    """

    def __init__(self, evaluator: Evaluator, origins: Origins) -> None:
        self._origins = origins
        self._start = perf_counter()
        self._seconds: dict[Place | None, float] = {}
        self._nodes: Counter[Place | None] = Counter()
        self._operations: Counter[Place | None] = Counter()
        self._open: list[Place | None] = [None]
        evaluator.meter = self._measure

    def _measure(self, term: Term, evaluate: Callable[[Term], Value]) -> Value:
        place, outer = self._origins.place(term), self._open[-1]
        line = Place(place.file, place.line, text=place.text) if place else outer
        self._open.append(line)
        start = perf_counter()
        try:
            value = evaluate(term)
        finally:
            self._open.pop()
        self._seconds[line] = self._seconds.get(line, 0) + perf_counter() - start
        self._operations[line] += 1
        node = value.node if isinstance(value, Diagram | Family) else None
        self._nodes[line] = max(self._nodes[line], 0 if node is None else kernel().size(node))
        self._seconds[outer] = self._seconds.get(outer, 0) - (perf_counter() - start)
        return value

    def table(self, room: int) -> Table:
        """Gives the table of the slowest source lines, for a width of `room` columns."""
        rest = self._seconds.pop(None, 0) + perf_counter() - self._start
        rows = [["Seconds", "BDD nodes", "Operations", "Line"]]
        for line in sorted(self._seconds, key=self._seconds.__getitem__, reverse=True)[:_LINES]:
            assert line is not None
            source = clipped(f"{line}: {line.text.strip()}", room - 32)
            figures = f"{self._nodes[line]:,}", f"{self._operations[line]:,}"
            rows.append([f"{self._seconds[line]:.3f}", *figures, source])
        rows.append([f"{rest:.3f}", "", "", "building terms, counting and listing"])
        return Table(rows, (0, 1, 2))
