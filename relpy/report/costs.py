"""Profiles the grounding of a program for `explain`.

It counts the gates and inequalities that each source line adds to the circuit, and notes whether
each loop stays folded or is unrolled.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

from relpy.algebra.terms import Term
from relpy.errors import Place
from relpy.interpreter.origins import Origins
from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.gates import AtLeast
from relpy.logic.formula.nodes import AtMost, Exists, Holds, Node, pattern, walk
from relpy.logic.formula.translation import Translator
from relpy.logic.ground.listener import GroundingListener, Unrolling
from relpy.report.document import Block, Paragraph, Table
from relpy.report.layout import clipped
from relpy.text import counted

_LINES = 6


class Costs(GroundingListener):
    """Listens to a grounding, and charges each new gate to a line of the program.

    `on_news` is called whenever the result of `blocks` may have changed.
    """

    def __init__(
        self, origins: Origins, translator: Translator, on_news: Callable[[], None]
    ) -> None:
        self._origins, self._translator, self._on_news = origins, translator, on_news
        self._gates, self._inequalities = Counter[Place](), Counter[Place]()
        self._loops: dict[Place | None, str] = {}
        self._sources: dict[Hashable, Place | None] = {}
        """A part without a place is charged to the innermost term whose formula contains it."""
        self._read: set[Term] = set()
        self._open: list[Place | None] = [None]
        self._booked: dict[Circuit, int] = {}
        for place, rounds in origins.rounds.items():
            self._unrolled(place, rounds, Unrolling.FIXED_ROUNDS)

    @property
    def place(self) -> Place | None:
        """Gives the source line that is being grounded."""
        return self._open[-1]

    @contextmanager
    def making(self, part: Term | Node, circuit: Circuit) -> Iterator[None]:
        self._book(circuit)
        self._open.append(self._line_of(part) or self.place)
        self._on_news()
        try:
            yield
        finally:
            self._book(circuit)
            self._open.pop()

    def _book(self, circuit: Circuit) -> None:
        new = circuit.gates[self._booked.get(circuit, len(circuit.gates)) :]
        self._booked[circuit] = len(circuit.gates)
        if self.place and new:
            inequalities = sum(isinstance(gate, AtLeast) for gate in new)
            self._inequalities[self.place] += inequalities
            self._gates[self.place] += len(new) - inequalities

    def _line_of(self, part: Term | Node) -> Place | None:
        if isinstance(part, Term) and (place := self._origins.place(part)):
            return Place(place.file, place.line, text=place.text)
        if (key := _key(part)) not in self._sources:
            self._take_up_readings()
        return self._sources.setdefault(key, None)

    def _take_up_readings(self) -> None:
        for term, translation in self._translator.translations():
            if term not in self._read and self._origins.place(term):
                self._read.add(term)
                for node in walk(translation.formula):
                    if isinstance(node, Exists | AtMost | Holds):
                        part = node.term if isinstance(node, Holds) else node
                        self._sources.setdefault(_key(part), self._line_of(term))

    def folded(self, loop: Term, bits: int) -> None:
        self._loops[self._line_of(loop) or self.place] = (
            f"stays folded: its body is grounded once, on a state of {counted(bits, 'bit')}"
        )

    def unrolled(self, loop: Term, rounds: int, reason: Unrolling) -> None:
        self._unrolled(self._line_of(loop) or self.place, rounds, reason)

    def _unrolled(self, place: Place | None, rounds: int, reason: Unrolling) -> None:
        self._loops[place] = f"is unrolled for {counted(rounds, 'round')}, as {reason.value}"

    def blocks(self, room: int) -> Iterator[Block]:
        """Says what became of each loop, and lists the source lines that cost the most gates."""
        for place, fate in self._loops.items():
            where = f"The loop at {place.file}:{place.line}" if place else "A loop"
            yield Paragraph(f"{where} {fate}.", "  ")
        rows = [["Gates", "Inequalities", "Line"]]
        for place, _ in (self._gates + self._inequalities).most_common(_LINES):
            source = clipped(f"{place}: {place.text.strip()}", room - 26)
            rows.append([f"{self._gates[place]:,}", f"{self._inequalities[place]:,}", source])
        if len(rows) > 1:
            yield Table(rows, (0, 1), "  ")


def _key(part: Term | Node) -> Hashable:
    """Gives a key that is the same for subformulas that differ only in their variables."""
    return part if isinstance(part, Term) else pattern(part, dict.fromkeys(part.free, "free"))
