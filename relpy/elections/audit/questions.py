"""Lists the questions of an audit, each with its program and the sentences for its answer."""

from typing import Literal

from relpy.records import record


@record(kw_only=True)
class AuditQuestion:
    """One question of an audit: a shipped program, its options, and the words for its answer."""

    key: str
    title: str
    program: str
    move: str | None = None
    goal: str | None = None
    targets: Literal["winners", "losers"] | None = None
    """The question is asked for each of these alternatives, and the least answer is taken."""
    needs_winner: bool = False
    """Whether it asks what voters prefer to the present winner."""
    noun: str = "ballot"
    """The name of what the answer counts."""
    found: str
    """The sentence for a case.

    It may use the fields `many`, such as '3 ballots', `target`, `winners` and `withdrawn`.
    """
    none: str

    def options(self, rule: str, target: str | None) -> dict[str, str]:
        """Gives the command-line options that ask this question."""
        given = {"rule": rule, "move": self.move, "goal": self.goal, "target": target}
        return {name: value for name, value in given.items() if value is not None}


def _manipulation(key: str, title: str, move: str, means: str) -> AuditQuestion:
    return AuditQuestion(
        key=key,
        title=title,
        program="manipulate.prog",
        move=move,
        goal="wins",
        targets="losers",
        needs_winner=True,
        noun="voter",
        found=f"{{many}} can elect {{target}}, whom they prefer to {{winners}}, by {means}.",
        none=f"No voters can elect another alternative, whom they prefer, by {means}.",
    )


MARGIN = AuditQuestion(
    key="margin_of_victory",
    title="Margin of victory",
    program="margin_of_victory.prog",
    found="Replacing {many} can change who wins.",
    none="No replacement of ballots changes who wins.",
)
PARADOXES = (
    AuditQuestion(
        key="upward",
        title="Upward paradox",
        program="change_ballots.prog",
        move="raise",
        goal="loses",
        targets="winners",
        found="{target} can lose by being ranked higher on {many}.",
        none="No winner can lose by being ranked higher.",
    ),
    AuditQuestion(
        key="downward",
        title="Downward paradox",
        program="change_ballots.prog",
        move="lower",
        goal="wins",
        targets="losers",
        found="{target} can win by being ranked lower on {many}.",
        none="No other alternative can win by being ranked lower.",
    ),
    _manipulation("no_show", "No-show paradox", "abstain", "staying at home"),
    _manipulation("truncation", "Truncation paradox", "truncate", "ranking fewer"),
    _manipulation("compromise", "Compromise", "raise", "ranking that one higher"),
    _manipulation("manipulation", "Manipulation", "replace", "casting other ballots"),
    AuditQuestion(
        key="spoiler",
        title="Spoiler",
        program="spoiler.prog",
        noun="other alternative",
        found="The withdrawal of {many} can change who wins: {withdrawn}.",
        none="No withdrawal of other alternatives changes who wins.",
    ),
)
QUESTIONS = (MARGIN, *PARADOXES)
