"""The REPL: through a pipe, and in a real pseudo-terminal."""

import json
import re
import shutil
import subprocess
from itertools import count, pairwise
from pathlib import Path

import pytest

from relpy import Workspace
from relpy.repl.properties import counter_examples
from relpy.runtime.supervisor import Limits, supervise
from tests.support.clock import PATIENCE
from tests.support.outputs import script_and_output
from tests.support.places import DATA, ROOT, VOTES
from tests.support.properties import having, properties_of, small_relations
from tests.support.terminal import PseudoTerminal, needs_posix

TRANSCRIPTS = sorted((DATA / "transcripts").glob("*.txt"))
ENDLESS = "forever() BEG WHILE TRUE() DO OD RETURN TRUE() END."
COMPLETED = {":loa\t": "d", " ballots-2\t": "009.csv", "kept = fore\t": "ver", "kep\t": "t"}


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.stem)
def test_transcript(path, process, tmp_path):
    script, expected = script_and_output(path.read_text("utf-8"))
    shutil.copy(VOTES, tmp_path)
    running = process(cwd=tmp_path, stderr=subprocess.STDOUT)
    assert running.communicate(script)[0] == expected
    assert running.returncode == (path.stem in ("errors", "stepping"))


def test_a_limit_ends_only_the_evaluation(piped, monkeypatch):
    inputs = count(1)

    def limiting_the_endless_input(job, listen, tick, limits):
        return supervise(job, listen, tick, limits if next(inputs) == 3 else Limits())

    monkeypatch.setattr("relpy.runtime.terminal.supervise", limiting_the_endless_input)
    done = piped(f":set R 1 0\n{ENDLESS}\nR = forever()\nR\n:quit\nnowhere\n", "--timeout", 0.1)
    assert done.returncode == 1 and done.stdout.endswith("R : 2 <-> 1, 1 element\n{1}\n")
    assert "time limit" in done.stderr and "nowhere" not in done.stderr


def test_a_saved_workspace_keeps_relations_labels_types_and_definitions(piped, write):
    write("g.edges", 'a "b c"\n')
    first = piped(
        ":load g.edges\n:target h\n:load control_condorcet.prog\n{ Mine. }\nf(R) = R^.\n"
        "D = SUM(G, G)\nM = epsi(N)\nbig = epsi(dom([|N, N]))^ * dom([|N, N])\n"
        ":new huge 1000000 1000000\n:save w.relpy\n:list\n",
        VOTES,
    )
    second = piped(":list\n:run\nf(G)\nN & A\n", "w.relpy")
    listing = first.stdout[first.stdout.index("P : Voters") :]
    assert first.returncode == 0 and second.stdout.startswith(listing)
    assert "Delete 6 of 13 voters so that h is the Condorcet winner" in second.stdout
    assert "b c  X   ." in second.stdout and "gets Voters <-> 1" in second.stderr


def test_the_first_format_version_still_opens():
    ws = Workspace()
    ws.load(DATA / "fixtures" / "version1.relpy")
    assert ws.run().count == 111 and ws.run().target == "e"
    assert list(ws["G"].labelled_pairs()) == [("x", "y")]
    assert [ws[name].count() for name in ("every", "sparse", "laid_out")] == [1, 1, 2**29]
    assert ws.eval("i-2(D)").shape == (2, 4)


def test_the_second_format_version_still_opens():
    ws = Workspace()
    ws.load(DATA / "fixtures" / "version2.relpy")
    # G is a path of 40 vertices whose last 20 form a cycle.
    assert (ws["free"].count(), ws["single"].count()) == (2**40 - 2**20, 2)
    assert ws.eval("-dom(-reach^)").count() == 2**39
    assert ws.eval("dom(order)").count() == 2**40 - 1


@pytest.mark.parametrize("file", ["version2-questions.relpy", "version3.relpy"])
def test_saved_questions_are_questions_again(file):
    ws = Workspace()
    ws.load(DATA / "fixtures" / file)
    asked = {"every": "SUBSETS", "some": "SUBSETS", "top": "MOST", "bottom": "FEWEST"}
    asked |= {"edits": "REWRITINGS", "near": "NEAREST", "nested": "NEAREST"}
    assert {name: ws[name]._term.op.name for name in asked} == asked
    assert [ws[name].count() for name in ("every", "some", "top", "bottom")] == [5, 3, 1, 1]
    ws.define("main() = near.")  # Only the configuration model can take its 9,000 cells.
    assert ws.run().fewest == 0


def test_the_saved_workspaces_hold_every_core_operation():
    from relpy.algebra.terms import Op

    saved = [json.loads(path.read_text()) for path in ROOT.glob("tests/data/fixtures/*.relpy")]
    held = {term[0] for each in saved for term in each["content"]["terms"]}
    assert held == {op.name.lower() for op in Op}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 99', "format version 99"),
        ('"target": "e"', '"target": "f"', "changed or damaged"),
        ('"terms": [', "", "cut off or damaged"),
    ],
)
def test_a_workspace_that_cannot_be_trusted_is_refused(piped, write, old, new, message):
    text = (DATA / "fixtures" / "version1.relpy").read_text()
    done = piped(":list\n", write("w.relpy", text.replace(old, new)))
    assert message in done.stderr and done.stdout == "The workspace is empty.\n"


def test_reload_reads_a_file_that_has_changed(process, write):
    running = process(write("f.prog", "f() = TRUE()."))
    running.stdin.write("-f()\n")
    running.stdin.flush()
    assert running.stdout.readline() == "false\n"
    write("f.prog", "f() = FALSE().")
    assert running.communicate(":reload\n-f()\n")[0] == "Loaded f.prog: 1 definition.\ntrue\n"


def test_a_seed_repeats_a_script_but_not_a_draw(piped):
    script = ":new R 9 9\nrandom50(R)\nrandom50(R)\n"
    out = piped(script, "--seed", 1).stdout
    _, first, second = out.split("9 <-> 9")[1:]
    assert first != second and out == piped(script, "--seed", 1).stdout


def test_something_huge_shows_its_exact_size_and_first_entries(piped):
    lines = piped(":new v 1000 1\n-On1(epsi(v)^)\nepsi(v)^\n").stdout.splitlines()
    assert lines[1:4] == ["2^1000 <-> 1, 2^1000 sets", "  {}", "  {1000}"]
    assert str(1000 * 2**999) in lines and "{999, 1000}: 999, 1000" in lines


def test_time_and_profile_name_lines(piped):
    out = piped(":time dominance(P, A)\n", VOTES, "voting.prog").stdout
    assert re.search(r"Time: \d+\.\d{3} s\nSeconds  BDD nodes", out) and "voting.prog:" in out


def test_props_agrees_with_the_definitions():
    for n, pairs in small_relations():
        ws = having(R=(n, n, pairs))
        found = counter_examples(ws["R"]._term, ws._environment.evaluator)
        assert {name: not why for name, why in found.items()} == properties_of(pairs, n)
        for why in found.values():
            if why.startswith("has the cycle"):
                walk = [int(node) - 1 for node in re.findall(r"\d", why)]
                assert walk[0] == walk[-1] and set(pairwise(walk)) <= pairs
                continue
            had, lacked = re.fullmatch(r"(.*?)((?:lacks|but not).*)?", why).groups("")
            cited = [
                {(int(x) - 1, int(y) - 1) for x, y in re.findall(r"\((\d), (\d)\)", t)}
                for t in (had, lacked)
            ]
            assert cited[0] <= pairs and not cited[1] & pairs


@needs_posix
def test_in_a_pseudo_terminal(write):
    write("ballots-2009.csv", "a,b\nb,a\na,b\n")
    history = {"RELPY_HISTORY": "history"}
    with PseudoTerminal(env=history) as terminal:

        def enter(keys, answer):
            terminal.expect("relpy>")
            for part in re.split("(?<=\t)", keys):
                terminal.send(part)
                if part.endswith("\t"):
                    terminal.expect(COMPLETED[part])
            return terminal.expect(answer)

        enter(":loa\t ballots-2\t\r", "Loaded ballots-2009.csv: P, N and A.")
        enter("kept = P * P^\r", "kept : Voters <-> Voters (3 by 3), 5 pairs")
        enter("forever()\r", "If this begins a program, go on with DECL or BEG.")
        enter("  BEG WHILE TRUE() DO OD\r  RETURN TRUE()\rEND.\r", "forever : () -> 1 <-> 1")
        enter("kept = fore\t()\r", " s: ")
        terminal.send("\x03")
        terminal.expect("Interrupted. The workspace is as it was.")
        enter("kep\t\r", "3  X . X")
        assert "\x1b[0;35;1m" in terminal.raw  # Keywords are highlighted.
        terminal.expect("relpy>")
        terminal.send("\x04")
        assert terminal.wait() == 0
    assert "+kept = P * P^" in Path("history").read_text()
    with PseudoTerminal(env=history | {"NO_COLOR": "1"}) as terminal:
        terminal.expect("relpy>")
        terminal.send("\x1b[A\r")
        terminal.expect("There is no relation named kept.")
        assert not re.search(r"\x1b\[(\d+;)*(3\d|9\d)(;\d+)*m", terminal.raw)


@pytest.mark.parametrize("name", ["oxidd", "python"])
def test_a_bdd_passes_between_inputs_on_each_kernel(name, process):
    running = process(env={"RELPY_BDD": name})
    out, err = running.communicate(
        ":new v 9 1\nS = cardrel(v)\nS = S & S^\nS = S * S\n", timeout=PATIENCE
    )
    assert (out.splitlines()[-1], err) == ("S : 2^9 <-> 2^9 (512 by 512), 48,620 pairs", "")
