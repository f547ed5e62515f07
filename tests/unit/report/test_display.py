"""Output fits its terminal, and a user's text stays text wherever it goes."""

import csv
import json
from html.parser import HTMLParser
from pathlib import Path

import pytest

from relpy import Workspace
from relpy.text import width
from tests.support.outputs import texts

NAMES = [
    "[bold red]x[/]",
    "\x1b[2Jy",
    "<script>z</script>",
    r"$\frac{$",
    "=1+1",
    'a"]; b\\',
    "&lt;x",
]


@pytest.fixture
def ballots(write):
    header = "".join(f"# ALTERNATIVE NAME {k}: {name}\n" for k, name in enumerate(NAMES, 1))
    return write("v.soc", header + "2: 1,2,3,4,5,6,7\n1: 2,1,3,4,5,6,7\n")


def test_in_the_terminal(cli, ballots):
    for words in [
        ("ballots", ballots),
        ("run", "control_uncovered.prog", "--input", ballots, "--target", "y"),
        ("run", "control_condorcet.prog", "--input", ballots, "--all-targets"),
        ("eval", "A", "--input", ballots),
        ("eval", "p", "--input", ballots, "--target", "nobody"),
    ]:
        done = cli(*words)
        shown = done.stdout + done.stderr
        assert "\x1b" not in shown and r"\x1b[2Jy" in shown and "[bold red]x[/]" in shown


def test_in_json(cli, ballots):
    assert json.loads(cli("ballots", ballots, "--format", "json").stdout)["alternatives"] == NAMES


def test_in_pictures_and_spreadsheets(cli, ballots):
    for extension in "svg", "dot", "csv":
        cli("run", "dominance.prog", "--input", ballots, "--output", f"out.{extension}")
    assert texts(Path("out.svg").read_bytes())[:7] == [n.replace("\x1b", r"\x1b") for n in NAMES]
    dot = Path("out.dot").read_text()
    assert r'label="a\"]; b\\"' in dot and 'label="&amp;lt;x"' in dot
    cells = {cell for row in csv.reader(Path("out.csv").read_text().splitlines()) for cell in row}
    assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("term", ["A * A^", "epsi(A)^ * A"])
def test_in_html(ballots, term):
    ws, tags, data = Workspace(), [], []
    ws.load(ballots)
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), data.append
    parser.feed(ws.eval(term)._repr_html_())
    assert set(tags) <= {"div", "p", "table", "caption", "tr", "th", "td", "span", "pre"}
    assert all(name in "".join(data) for name in NAMES[3:])


@pytest.mark.parametrize("columns", [40, 80])
def test_output_fits_the_terminal(cli, write, monkeypatch, columns):
    names = [f"候補者 number {k} with a long name" for k in range(14)]
    path = write("v.csv", "\n".join(",".join(names[k:] + names[:k]) for k in (0, 0, 3, 5, 9)))
    monkeypatch.setenv("COLUMNS", str(columns))
    for words in [
        ("run", "dominance.prog"),
        ("run", "control_uncovered.prog", "--target", "number 4"),
        ("run", "control_condorcet.prog", "--all-targets"),
        ("eval", "P"),
        ("eval", "A"),
    ]:
        lines = cli(*words, "--input", path).stdout.splitlines()
        assert len(lines) > 3 and max(map(width, lines)) <= columns, words


def test_an_ascii_terminal(process, write):
    path = write("v.csv", "Zoë,Bo\n")
    running = process("eval", "A", "--input", path, env={"PYTHONIOENCODING": "ascii"})
    assert running.communicate() == (
        "Alternatives <-> 1 (2 by 1), 2 elements\n{Bo, Zo\\xeb}\n",
        "v.csv: Found 1 voter. The alternatives are: Bo, Zo\\xeb.\n",
    )


def test_a_closed_pipe(process, write):
    path = write("v.csv", "count,rank1\n300,a\n")
    running = process("eval", "N * N^", "--input", path, "--limit", "all")
    running.stdout.close()
    assert running.stderr.read() == "v.csv: Found 300 voters. The alternatives are: a.\n"
    assert running.wait() == 0


@pytest.mark.parametrize("timeout", [None, 900])
def test_the_html_of_a_result_comes_from_its_blocks(timeout):
    ws = Workspace()
    refuted = ws.refute("eq(R, R^)", timeout=timeout)
    assert "<p>The smallest counter-example has size 2" in refuted._repr_html_()
    ws.ballots([["<a>", "b"], ["b", "<a>"]], counts=[4, 1])
    html = ws.run("margin_of_victory.prog", rule="irv", timeout=timeout)._repr_html_()
    assert "<table" in html and "&lt;a&gt;" in html and "<a>" not in html


def test_a_relation_is_shown_without_the_words_of_its_program():
    ws = Workspace()
    ws.load("votes.csv")
    ws.run("control_uncovered.prog", target="e")
    assert "111 sets" in str(ws.eval("main(P, p)"))
