"""Defines `Reporter`, through which every front end presents an answer.

It picks the module that suits the kind of answer, and gives a document, text, HTML, a `Result`,
JSON, a table row or the contents of a picture. An application subclasses it to use its own words.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Generic, TypeVar

from relpy.report import result, rows
from relpy.report.changes import changes_blocks, changes_by_target
from relpy.report.confirmation import confirmation_blocks
from relpy.report.document import Block, Document, Gap, Paragraph
from relpy.report.html import as_html, for_notebook, matrix_html
from relpy.report.layout import PYTHON_ROOM
from relpy.report.members import Phrasing, RowPhrasing
from relpy.report.relations import relation_blocks
from relpy.report.sets import sets_blocks, target_table
from relpy.report.text import as_text
from relpy.text import printable
from relpy.types.carriers import Type
from relpy.workspace.answers import Answer, Pairs, Sets
from relpy.workspace.environment import Environment

if TYPE_CHECKING:
    from relpy.report.pictures.scenes import Scene

E = TypeVar("E", bound=Environment)

_UNVERIFIED = "This rests on the solver's floating-point bounds, unchecked in integers."


class Reporter(Generic[E]):
    """Reports in the words of relations and sets.

    An application brings its own words by overriding `scene` and the methods that follow it.
    `room` is the width of the terminal. It decides how much of a large answer is shown.
    """

    def __init__(self, environment: E, room: int = PYTHON_ROOM) -> None:
        self.environment, self.room = environment, room

    def document(self, answer: Answer, full: bool = False, name: str = "") -> Document:
        """Builds the report.

        `full` asks for every member of every listed set. `name` is that of the relation, if the
        user has asked for it by a name.
        """
        if isinstance(answer, Pairs):
            blocks = self.relation_blocks(answer, name)
            blocks += [Paragraph(_UNVERIFIED)] * (answer.proof() == "solver")
        elif answer.rows:
            blocks = changes_blocks(answer, self.row_phrasing(answer.rows.type), self.room, full)
        else:
            answer = self.summarised(answer)
            blocks = sets_blocks(answer, self.phrasing(answer), self.room, full, name)
        details = self.details(answer) if isinstance(answer, Sets) else []
        confirmation = confirmation_blocks([answer])
        return Document(blocks, details, [Gap(), *confirmation] if confirmation else [])

    def text(self, answer: Answer, full: bool = False, name: str = "") -> str:
        """Writes the report for a terminal."""
        return as_text(self.document(answer, full, name).blocks, self.room)

    def html(self, answer: Answer, document: Document) -> str:
        """Writes the report for a notebook, where a small relation is drawn as a matrix."""
        drawn = matrix_html(answer) if isinstance(answer, Pairs) and not answer.wording else None
        return for_notebook(
            drawn + as_html(document.closing) if drawn else as_html(document.blocks)
        )

    def text_by_target(self, answers: Sequence[Answer], full: bool) -> str:
        """Writes the answers for several targets: as one table, if they are all sets."""
        sets = [answer for answer in answers if isinstance(answer, Sets)]
        if len(sets) < len(answers):
            parts = (f"Target {printable(a.target or '')}:\n{self.text(a, full)}" for a in answers)
            return "\n\n".join(parts)
        if sets[0].rows and all(answer.rows for answer in sets):
            blocks = changes_by_target(sets, self.row_phrasing(sets[0].rows.type), self.room)
        else:
            blocks = target_table(sets, self.phrasing(sets[0]), self.room)
        return as_text([*blocks, *confirmation_blocks(sets)], self.room)

    def result(self, answer: Answer) -> result.Result:
        """Gives the answer as the fields that Python programs get."""
        return result.result_of(answer, self.row_phrasing)

    def json_line(self, answer: Answer) -> str:
        """Writes those fields as JSON, with the bound of a search that was stopped."""
        fields = result.fields_of(self.result(answer))
        if isinstance(answer, Sets) and answer.stop:
            fields |= {"bound": answer.stop.bound, "bound_proof": answer.stop.proof}
        return json.dumps(fields)

    def row(self, answer: Answer) -> rows.Record:
        """Gives the answer as one row of a table."""
        return rows.row_of(answer, self.row_phrasing)

    def scene(self, answer: Sets) -> Scene:
        """Says what the picture of these sets shows."""
        from relpy.report.pictures import scenes

        if answer.rows:
            return scenes.changes_scene(answer, self.row_phrasing(answer.rows.type))
        return scenes.sets_scene(answer, self.phrasing(answer))

    def relation_blocks(self, answer: Pairs, name: str) -> list[Block]:
        """Shows a result that is no vector over a powerset."""
        return relation_blocks(answer, self.room, name)

    def summarised(self, answer: Sets) -> Sets:
        """May put a set first that is as good as the listed ones, and simpler to describe."""
        return answer

    def phrasing(self, answer: Sets) -> Phrasing:
        """Says how to speak of the members of these sets."""
        return Phrasing(answer.members, answer.wording)

    def row_phrasing(self, type_: Type) -> RowPhrasing:
        """Says how to speak of the rows of a relation of this type."""
        return RowPhrasing(type_)

    def details(self, answer: Sets) -> list[Block]:
        """Says what follows from the first solution."""
        return []
