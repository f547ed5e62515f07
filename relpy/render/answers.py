"""Any answer as text."""

from relpy.render.aftermath import aftermath
from relpy.render.changes import changes_lines
from relpy.render.layout import paragraph
from relpy.render.members import Phrasing
from relpy.render.relations import relation_lines, winner_lines
from relpy.render.sets import sets_lines
from relpy.workspace.answers import Answer, Sets
from relpy.workspace.environment import Environment
from relpy.workspace.wording import Wording

_DOUBT = "This rests on the solver's floating-point bounds, unchecked in integers."


def answer_text(
    answer: Answer,
    environment: Environment,
    room: int,
    *,
    wording: Wording | None = None,
    full: bool = False,
    name: str = "",
) -> str:
    if isinstance(answer, Sets) and answer.rows:
        return "\n".join(changes_lines(answer, environment, room, full))
    if isinstance(answer, Sets):
        phrasing = Phrasing.of(environment, answer.members, wording)
        after = aftermath(answer, environment, room) if wording else []
        return "\n".join(sets_lines(answer, phrasing, room, full, name) + after)
    if wording and wording.elects and answer.type.target.size == 1 and not answer.type.has_sets:
        lines = list(winner_lines(answer, room))
    else:
        lines = list(relation_lines(answer, room, name))
    if answer.proof() == "solver":
        lines += paragraph(_DOUBT, room)
    return "\n".join(lines)
