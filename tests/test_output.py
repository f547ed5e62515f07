"""A file holds what its name promises, and what could never be finished is not begun."""

import os
from pathlib import Path

import pytest

from relpy import LimitError, RelpyError, Workspace

ENDLESS = "main() BEG WHILE TRUE() DO OD RETURN TRUE() END."
CAMPS = "count,rank1,rank2\n200,a,b\n100,b,a\n"
CONTROL = "run", "control_condorcet.prog", "--target", "b", "--input"


@pytest.mark.parametrize("extension", ["jpg", "XLSX", "html", "toi", "docx", "csv.gz", "relpy"])
def test_a_format_that_is_not_written_is_refused_before_the_work(cli, write, extension):
    done = cli("run", write("t.prog", ENDLESS), "--output", f"x.{extension}")
    assert done.returncode == 1 and "relpy does not write a result as ." in done.stderr
    assert os.listdir() == ["t.prog"]


@pytest.mark.parametrize("name", ["out", "out.txt", "out.log", "run.2024", "result.v2"])
def test_any_other_name_gets_text(cli, write, name):
    assert cli("eval", "TRUE()", "--output", name).returncode == 0
    assert Path(name).read_text() == "true\n"


def test_the_other_ways_to_write_refuse_too(piped, write):
    done = piped(":set R 1\n:save w.xlsx\n:save r.html R\n:show R r.jpg\n")
    assert "a workspace as .xlsx" in done.stderr and done.stderr.count("must end in") == 2
    assert "election as .blt" in piped("", "generate", "urn", "--output", "v.blt").stderr
    with pytest.raises(RelpyError, match=r"a workspace as \.html"):
        Workspace().save("w.html")
    assert os.listdir() == []


@pytest.mark.parametrize("words", [("--output", "o.csv"), ("--format=ascii",), ("--limit=all",)])
def test_too_many_sets_are_not_listed(cli, write, words):
    done = cli(*CONTROL, write("v.csv", CAMPS), *words)
    assert done.returncode == 3 and "too many sets" in done.stderr and "--limit N" in done.stderr
    assert done.stdout.startswith("Delete 101 of 300") and os.listdir() == ["v.csv"]


def test_sets_that_cannot_be_counted_are_not_listed(write, monkeypatch):
    monkeypatch.setattr("relpy.thresholds.WORK_PER_MODEL", 1e-3)
    ws = Workspace(seed=1)
    ws["v"] = ws.relation(1200, 1)
    ws["G"] = ws.eval("symm(random01(v * v^)) & -I(v * v^)")
    ws.load("graphs.prog")
    with pytest.raises(LimitError, match="cannot even be counted"):
        ws.eval("Independent(G)").save("sets.csv")


def test_few_sets_of_many_members_are_listed(cli, write):
    path = write("v.csv", "count,rank1,rank2\n150,a,b\n150,b,a\n")
    assert cli(*CONTROL, path, "--output", "o.csv", "--count-seconds=0").returncode == 0
    assert len(Path("o.csv").read_text().splitlines()) == 1 + 150
