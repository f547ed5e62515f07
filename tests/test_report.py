"""What an analyst reads and takes away: kinds of ballot, margins, tables and changed ballots."""

import csv
import io
import json
import random
import re
from itertools import combinations

import pytest

from relpy import LimitError, Workspace
from relpy.text import lower_bound, magnitude
from tests.support import rules
from tests.support.elections import Election
from tests.support.places import ROOT, VOTES
from tests.test_limits import HARD

CROWD = "count,rank1,rank2,rank3\n400,a,b,c\n100,a,c,b\n300,b,a,c\n100,c,b,a\n"


@pytest.fixture
def crowd(cli, write):
    path = write("crowd.csv", CROWD)
    return lambda *words: cli("run", "control_condorcet.prog", "--input", path, *words).stdout


def test_voters_are_named_by_their_ballots(crowd):
    lines = crowd("--target", "b").splitlines()
    assert lines[0].endswith("There are about 8.1 x 10^107 ways:")
    assert lines[1] == "  101 of the 500 ballots that rank a above b"
    assert lines[-6:-3] == ["The margins of b:", "Over  Before  After", "a       -100     +1"]
    assert lines[-1] == "Afterwards, b is the Condorcet winner."
    kinds, numbers = crowd("--target", "b", "--limit", 1).splitlines()[1:3]
    assert kinds == lines[1] and numbers.startswith("  For example: 1-")


def test_a_bound_stands_in_for_a_count(crowd):
    assert "There are more than 10^107 ways" in crowd("--target", "b", "--count-seconds", 0)
    fields = json.loads(crowd("--target", "b", "--count-seconds", 0, "--format=json", "--limit=0"))
    assert (fields["fewest"], fields["count"], len(fields["count_at_least"])) == (101, None, 108)


def test_magnitudes():
    assert [magnitude(n) for n in (1234, 2**200, 996 * 10**50)] == [
        *("1,234", "2^200", "about 1.0 x 10^53")
    ]
    assert [lower_bound(n) for n in (5, 10**12, 10**12 + 1)] == [
        *("at least 5", "more than 10^11", "more than 10^12")
    ]


def picked(lines, ballots, draw):
    """Some voters of each innermost kind that the report names."""
    voters, pools = [], {0: range(len(ballots))}
    for line in lines:
        depth, text = (len(line) - len(line.lstrip())) // 2, line.partition(" that ")[2]
        positive, _, negative = text.replace("does not", "do not").partition("do not rank")
        pools[depth] = [
            i
            for i in pools[depth - 1]
            if all(
                (ballots[i].index(a) < ballots[i].index(b)) == wanted
                for clause, wanted in ((positive, True), (negative, False))
                for a, b in re.findall(r"(\w) above (\w)", clause)
            )
        ]
        numbers = [int(n) for n in re.findall(r"\d+", line)] or [1]
        assert len(pools[depth]) == numbers[-1]
        voters += [] if line.endswith(":") else draw.sample(pools[depth], numbers[0])
    return voters


@pytest.mark.parametrize("seed", range(6))
def test_any_voters_of_the_named_kinds_will_do(cli, write, monkeypatch, seed):
    draw, target = random.Random(seed), "abcd"[seed % 4]
    ballots = [draw.sample("abcd", 4) for _ in range(150)]
    path = write("b.soc", Election(list("abcd"), [[[n] for n in b] for b in ballots]).preflib())
    monkeypatch.setenv("COLUMNS", "400")
    text = cli("run", "control_condorcet.prog", "--input", path, "--target", target).stdout
    kinds = [line for line in text.split("\n\n")[0].splitlines() if line.startswith("  ")]
    assert "Not every" not in text
    for _ in range(20):
        gone = set(picked(kinds, ballots, draw))
        left = [set(combinations(b, 2)) for i, b in enumerate(ballots) if i not in gone]
        assert rules.condorcet(left, "abcd") == {target}


def test_the_table_keeps_names_text(cli, write):
    path = write("b.csv", 'rank1,rank2\n"=1+1","x,y"\n"=1+1","x,y"\n"x,y","=1+1"\n')
    done = cli("run", "control_condorcet.prog", "--input", path, "--all-targets", "--format=csv")
    rows = [
        (r["target"], r["fewest"], r["count"]) for r in csv.DictReader(io.StringIO(done.stdout))
    ]
    assert rows == [("'=1+1", "0", "1"), ("x,y", "2", "1")]


def test_impossible_has_no_fewest(cli):
    words = "run", "control_condorcet.prog", "--input", VOTES, "--target", "c"
    assert cli(*words, "--format=csv").stdout.splitlines()[1].startswith("c,,0,")
    fields = json.loads(cli(*words, "--format=json").stdout)
    assert (fields["fewest"], fields["proof"]) == (None, "exact")


@pytest.mark.parametrize("engine", ["auto", "direct"])
def test_each_row_has_its_count(cli, engine):
    folder = ROOT / "tests" / "problems"
    words = folder / "graphs" / "swings.prog", "--input", folder / "inputs" / "game_5.ascii"
    fields = json.loads(cli("run", *words, "--engine", engine, "--format=json").stdout)
    rows = [row for row, _ in fields["pairs"]]
    assert fields["row_counts"] == [str(rows.count(str(k))) for k in range(1, 6)]
    assert f"Sets in each row: 1: {rows.count('1')}, 2: " in cli("run", *words).stdout


@pytest.mark.parametrize("extension", ["toi", "csv", "blt"])
@pytest.mark.parametrize(
    "program", ["delete_voters", "bribe_voters", "add_voters", "delete_alternatives"]
)
def test_the_ballots_after_read_back_and_the_target_wins(cli, write, program, extension):
    names = ["Ann O'Neil", '=Bo "B" Li', "Cy, Jr."]
    a, b, c = ([name] for name in names)
    ballots = [[a, b, c]] * 5 + [[b, a + c]] * 3 + [[c, b]] * 2 + [[a]] * 2 + [[]]
    path, after = write("b.toi", Election(names, ballots).preflib()), f"after.{extension}"
    words = "--input", path, "--input", f"Q={path}", "--rule=condorcet", "--target", "Bo"
    done = cli("run", f"{program}.prog", *words, "--format=json", "--ballots-after", after)
    fewest, read = json.loads(done.stdout)["fewest"], cli("ballots", after, "--format=json")
    change = {"delete_voters": -fewest, "add_voters": fewest}.get(program, 0)
    assert (done.returncode, json.loads(read.stdout)["voters"]) == (0, 13 + change) and fewest
    winners = cli("run", "elect.prog", "--rule=condorcet", "--input", after, "--format=json")
    assert json.loads(winners.stdout)["pairs"] == [[names[1], "1"]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--target=e", "--ballots-after=x.xlsx"), "writes .toi, .csv or .blt"),
        (("--all-targets", "--ballots-after=x.toi"), "needs one answer"),
        (("--target=c", "--ballots-after=x.toi"), "lists no set"),
        (("--target=e", "--ballots-after=own.csv"), "would overwrite"),
    ],
)
def test_ballots_that_cannot_be_written(cli, write, tmp_path, words, message):
    done = cli(
        "run", "control_condorcet.prog", "--input", write("own.csv", VOTES.read_text()), *words
    )
    assert done.returncode == 1 and message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["own.csv"]


def test_slow_targets_share_the_cores_and_give_the_same_table(crowd, monkeypatch):
    alone = crowd("--all-targets")
    monkeypatch.setattr("relpy.thresholds.SHARING_SECONDS", 0)
    monkeypatch.setattr("relpy.cli.targets.cores", lambda: 2)
    assert crowd("--all-targets") == alone and "about 8.1 x 10^107" in alone


def test_a_run_in_python_has_limits():
    ws = Workspace(engine="direct")
    ws.load(VOTES)
    assert ws.run("control_uncovered.prog", target="e", timeout=900).fewest == 5
    ws.ballots([["a"]], counts=[400])
    ws.define(HARD)
    for limit, message in ({"timeout": 0.2}, "time limit"), ({"max_memory": 1}, "memory limit"):
        with pytest.raises(LimitError, match=message):
            ws.run(**limit)
