"""Reports a result of `{@result elect}`: the winners, and the rounds that have led to them."""

from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.rounds import rounds_blocks, tie_sentence, untried_sentence
from relpy.elections.rounds import Tabulation, tabulated
from relpy.errors import RelpyError
from relpy.report.document import Block, Entry, Gap, Paragraph
from relpy.report.layout import with_commas
from relpy.workspace.answers import Pairs
from relpy.workspace.dependencies import Dependencies


def winner_blocks(answer: Pairs, environment: ElectionEnvironment, room: int) -> list[Block]:
    """Names the vector's elements. If they are the chosen rule's winners, its rounds follow."""
    names = [answer.type.source.label(row) for row, _ in answer.value.pairs()]
    blocks, tabulation = [_winners(names)], _of_chosen_rule(environment)
    if tabulation is None or tabulation.winners != names:
        return blocks
    if ties := tie_sentence(tabulation) or untried_sentence(tabulation):
        blocks.append(Paragraph(ties))
    return (
        [*blocks, Gap(), *rounds_blocks(tabulation.rounds, room)] if tabulation.rounds else blocks
    )


def _winners(names: list[str]) -> Block:
    if not names:
        return Paragraph("There is no winner.")
    words = with_commas(names)
    if any("," in name for name in names):
        words = [f"{name};" for name in names[:-1]] + names[-1:]
    return Entry(words, "Winner: " if len(names) == 1 else "Winners: ", "  ")


def _of_chosen_rule(environment: ElectionEnvironment) -> Tabulation | None:
    (dependencies := Dependencies(environment.definitions)).add_function("main")
    has_rule = "rule" in environment.definitions and "rule" in dependencies.functions
    try:
        return tabulated(environment) if has_rule and "P" in environment.electorates else None
    except RelpyError:  # A user's own rule may take other arguments.
        return None
