"""What newcomers type at the prompt, and the commands that change definitions."""

import re
import shlex
import sys
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Text

from relpy import RelpyError, Workspace
from relpy.syntax.keywords import KEYWORDS
from tests.support.places import ROOT, VOTES
from tests.support.terminal import PseudoTerminal, needs_posix


@needs_posix
@pytest.mark.parametrize("leaving", ["quit()", "exit"])
def test_nothing_is_swallowed_at_the_prompt(write, leaving):
    with PseudoTerminal(VOTES, "voting.prog", env={"RELPY_HISTORY": "history"}) as terminal:
        for keys, answers in {
            "dominance(P, B)\r": ["There is no relation named B."],
            "help(dom)\r": ["dom(R) :"],
            "(P |\r:type N\r": ["A term is missing at the end.", "N : Voters <-> 1"],
            "f(R) DECL exit BEG\r  :type A\r": ["needs its RETURN", "A : Alternatives <-> 1"],
            "P &\rhelp\r": ["A term is missing at the end.", "Base functions:"],
        }.items():
            terminal.expect("relpy>")
            terminal.send(keys)
            for answer in answers:
                terminal.expect(answer)
        terminal.expect("relpy>")
        terminal.send(f"{leaving}\r")
        assert terminal.wait() == 0


@pytest.mark.parametrize("word", ["exit", "quit", "exit()", "quit()", ":qu", ":exit"])
def test_ways_to_leave(piped, word):
    done = piped(f"TRUE()\n{word}\nFALSE()\n")
    assert (done.returncode, done.stdout) == (0, "true\n")


def test_a_users_own_exit_and_help_win(piped):
    out = piped("exit = TRUE()\nexit\nhelp(R) = -R\nhelp(exit)\n").stdout.splitlines()
    assert (out[1], out[-1]) == ("exit = true", "false")


@pytest.mark.parametrize("word", [*KEYWORDS, "while", "@use", "{@result}"])
def test_help_on_keywords(piped, word):
    form, meaning, *_ = piped(f"help {word}\n").stdout.splitlines()
    assert word.strip("{}").lower() in form.lower() and len(meaning) > 40


def test_shortened_commands(piped):
    done = piped(":t TRUE()\n:e TRUE()\n")
    assert ":t is ambiguous: it could be :table, :target, :type or :time." in done.stderr
    assert done.stdout.startswith("Point-wise:")


def test_del(piped):
    done = piped("f(R) = R\n:target a\n:del f, p N\n:del A nothing\n:list\n:target\n", VOTES)
    assert "nothing named nothing" in done.stderr and "There is no target." in done.stdout
    assert re.findall(r"(?m)^(\w+) :", done.stdout.partition("Deleted")[2]) == ["P", "A"]


@pytest.fixture
def editor(write, monkeypatch):
    """Makes the editor a program that replaces one text by another."""

    def replacing(old, new):
        write(
            "editor.py",
            f"import pathlib, sys\npath = pathlib.Path(sys.argv[1])\n"
            f"path.write_text(path.read_text().replace({old!r}, {new!r}))",
        )
        monkeypatch.setenv("VISUAL", shlex.join([sys.executable, "editor.py"]))

    return replacing


@pytest.mark.parametrize("argument", ["f", "", "f.prog"])
def test_edit_a_definition(piped, write, editor, argument):
    write("f.prog", "f() = TRUE().")
    editor("TRUE", "FALSE")
    assert piped(f"f() = TRUE()\n:edit {argument}\n-f()\n").stdout.endswith("\ntrue\n")


def test_edit_a_relation(piped, editor):
    editor(". X", "X X")
    assert piped(":set R 01 00\n:label R a,b\n:edit R\nR\n").stdout.endswith("a  X X\nb  . .\n")


def test_a_faulty_edit_is_kept(piped, editor):
    editor("TRUE()", "TRUE( {my work}")
    done = piped("f() = TRUE()\n:edit f\nf()\n")
    draft = Path(re.search(r"Your text is kept in (.*)\.", done.stderr)[1])
    assert "my work" in draft.read_text() and done.stdout.endswith("true\n")
    draft.unlink()


def test_a_missing_editor(piped, write, monkeypatch):
    monkeypatch.setenv("VISUAL", "no-such-editor")
    assert "'no-such-editor' cannot be started" in piped(":edit f.prog\n").stderr


def test_definitions_are_saved_as_a_program(piped, cli):
    typed = "{ Mine. } f(R) = g(R)\ng(R) DECL x BEG x = R^ RETURN x END\nh(R) = R\n"
    piped(f"{typed}:save own.prog f\n:save all.prog\n", "control_uncovered.prog")
    own = "{ Mine. }\nf(R) = g(R).\n\ng(R) DECL x BEG x = R^ RETURN x END\n"
    assert Path("own.prog").read_text() == own
    done = cli("run", "all.prog", "--input", VOTES, "--target", "e")
    assert done.stdout.startswith("Delete 5 of 13 voters so that e is uncovered.")


@pytest.mark.parametrize(
    ("term", "hint"),
    [
        ("R;S", "R * S"),
        ("(R ; S)^", "R * S"),
        ("R;-S | R", "R * S"),
        ("R;trans(S)", "R * S"),
        ("R != S", "-eq(R, S)"),
        ("R ∪ S", "R | S"),
        ("R ∩ S", "R & S"),
        ("R ∘ S", "R * S"),
        ("R ⊆ S", "incl(R, S)"),
        ("Rᵀ", "R^"),
        ("dominance(R, S)", "{@use voting.prog}"),
        ("borda(R, S)", "{@use rules.prog}"),
    ],
)
@pytest.mark.parametrize(
    "place", ["{}", "f(R, S) = {}.", "f(R, S) DECL x BEG x = {} RETURN x END."]
)
def test_hints(term, hint, place):
    ws = Workspace()
    ws["R"] = ws["S"] = ws.relation(2, 2)
    with pytest.raises(RelpyError) as caught:
        if place != "{}":
            ws.define(place.format(term))
        ws.eval(term if place == "{}" else "f(R, S)")
    assert hint in caught.value.hint


@pytest.mark.parametrize(
    ("statement", "hint"),
    [
        ("IF R THEN x = R ENDIF", "An IF ends with FI."),
        ("IF R THEN x = R endif;", "An IF ends with FI."),
        ("WHILE R DO x = R ENDWHILE; x = R", "A WHILE ends with OD."),
        ("x = R; y = R &; x = y", ""),
    ],
)
def test_hints_on_statements(statement, hint):
    with pytest.raises(RelpyError) as caught:
        Workspace().define(f"f(R) DECL x BEG {statement} RETURN x END.")
    assert caught.value.hint == hint


def test_pygments_finds_the_lexer():
    lexer = get_lexer_for_filename("f.prog")
    tokens = set(lexer.get_tokens("{@use a} f(DO-it) BEG { IF } END"))
    assert {(Comment.Preproc, "{@use a}"), (Name.Function, "f"), (Name, "DO-it")} <= tokens
    assert [text for kind, text in sorted(tokens) if kind is Keyword] == ["BEG", "END"]
    for path in (ROOT / "programs").glob("*.prog"):
        kinds = {kind for kind, _ in get_lexer_by_name("relview").get_tokens(path.read_text())}
        assert Text not in kinds
