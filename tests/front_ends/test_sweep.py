"""One question over many files, whatever goes wrong on the way."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import relpy
from relpy.runtime import pool, supervisor
from relpy.sweeps import worker
from tests.support.clock import PATIENCE
from tests.support.elections import Election
from tests.support.hard import HARD

PROGRAM = "control_condorcet.prog"
COMMAND = "sweep", PROGRAM, "corpus", "--all-targets", "--output"


@pytest.fixture
def corpus(write):
    os.makedirs("corpus/inner")
    elections = {f"corpus/{'inner/' * (k % 2)}e{k}.toi": Election.random(k) for k in range(6)}
    for name, election in elections.items():
        write(name, election.preflib())
    write("corpus/bad.toi", "# NUMBER ALTERNATIVES: 2\nmany: 1,2\n")
    return elections


def table(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def wait_for(condition):
    for _ in range(PATIENCE * 20):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError


def test_each_file_and_target_has_the_row_of_a_single_run(cli, corpus):
    done = cli(*COMMAND, "t.csv")
    bad, *rows = table("t.csv")
    assert (done.returncode, done.stderr) == (0, f"t.csv: {len(rows) + 1} rows, 1 with an error.\n")
    assert Path(bad["file"]) == Path("corpus/bad.toi") and bad["error"] and not bad["count"]
    assert len(rows) == sum(len(election.alternatives) for election in corpus.values())
    for row in rows:
        ws = relpy.Workspace()
        ws.load(row["file"])
        result = ws.run(PROGRAM, target=row["target"])
        fewest = "" if result.fewest is None else str(result.fewest)
        assert (row["fewest"], row["count"], row["error"]) == (fewest, str(result.count), "")


def test_python_gives_the_rows_of_the_file(corpus):
    rows = relpy.sweep("elect.prog", ["corpus"], rule="borda", output="t.jsonl", jobs=1)
    assert rows == list(map(json.loads, Path("t.jsonl").read_text().splitlines()))
    assert rows == relpy.sweep("elect.prog", "corpus", rule="borda", output="t.csv")
    assert [bool(row["elements"]) for row in rows] == [False] + [True] * 6


@pytest.mark.parametrize("extension", ["csv", "jsonl"])
def test_only_what_is_missing_is_done(cli, corpus, monkeypatch, extension):
    path = Path(f"t.{extension}")
    cli(*COMMAND, path)
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.rindex(b"\n", 0, -1) - 9])  # One line is gone, and one is torn.
    row = worker._row

    def noting(question, environment, target):
        with open("asked", "a") as stream:
            stream.write("x")
        return row(question, environment, target)

    monkeypatch.setattr(worker, "_row", noting)
    cli(*COMMAND, path)
    assert path.read_bytes() == whole and Path("asked").read_text() == "xx"


def test_a_changed_file_is_done_again(cli, corpus, write):
    cli(*COMMAND, "t.csv")
    write("corpus/bad.toi", Election(["x", "y"], [[["x"]]]).preflib())
    cli(*COMMAND, "t.csv")
    assert [(row["target"], row["error"]) for row in table("t.csv")[:2]] == [("x", ""), ("y", "")]


def test_rows_of_another_question_are_not_mixed(cli, corpus, write):
    cli(*COMMAND, "t.csv")
    before = Path("t.csv").read_bytes()
    for words in (
        [*COMMAND, "t.csv", "--unranked=ignore"],
        ["sweep", "margin", *COMMAND[2:], "t.csv"],
    ):
        done = cli(*words)
        assert done.returncode == 1 and "another program, or of other options" in done.stderr
    assert "other than a sweep" in cli(*COMMAND, write("mine.csv", "a,b")).stderr
    assert (Path("t.csv").read_bytes(), Path("mine.csv").read_text()) == (before, "a,b")


def test_rows_of_another_version_are_not_resumed(cli, corpus, monkeypatch):
    cli(*COMMAND, "t.csv")
    monkeypatch.setattr("relpy.sweeps.job.__version__", "0.0.1")
    done = cli(*COMMAND, "t.csv")
    assert done.returncode == 1 and "another version" in done.stderr


def test_a_limit_gives_a_row_and_the_rest_go_on(cli, write):
    paths = [write(f"{n}.csv", f"count,rank1,rank2\n{n},a,b\n") for n in (400, 1)]
    words = "--all-targets", "--engine=direct", "--max-memory=1", "--jobs=1", "--output=t.csv"
    cli("sweep", write("hard.prog", HARD), *paths, *words)
    rows = table("t.csv")
    assert "memory limit" in rows[0]["error"] and rows[-1]["file"] == "1.csv"


@pytest.mark.parametrize(("given", "each"), [(None, 1_500), (2_000, 2_000)])
def test_workers_share_the_free_memory_unless_a_limit_is_given(corpus, monkeypatch, given, each):
    seen = set()

    def noting(job, listen, tick, limits):
        seen.add(limits.megabytes)
        return supervisor.supervise(job, listen, tick, limits)

    monkeypatch.setattr(supervisor, "free_memory", lambda: 4_000 << 20)
    monkeypatch.setattr(pool, "supervise", noting)
    relpy.sweep("elect.prog", "corpus", rule="borda", jobs=2, max_memory=given)
    assert seen == {each}


@pytest.mark.parametrize("deaths", [1, 2])
def test_a_worker_is_killed(cli, corpus, monkeypatch, deaths):
    cli(*COMMAND, "calm.csv")
    row = worker._row

    def dying(question, environment, target):
        if target == "b" and len(earlier := list(Path().glob("death*"))) < deaths:
            Path(f"death{len(earlier)}").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return row(question, environment, target)

    monkeypatch.setattr(worker, "_row", dying)
    cli(*COMMAND, "t.csv", "--jobs=1")
    assert sum("abruptly" in row["error"] for row in table("t.csv")) == deaths - 1
    assert len(table("t.csv")) == len(table("calm.csv"))
    cli(*COMMAND, "t.csv")
    assert table("t.csv") == table("calm.csv")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_the_sweep_is_killed(cli, process, corpus, write, number):
    os.mkfifo("last.toi")  # The sweep cannot end before this is written.
    command = *COMMAND[:3], "last.toi", *COMMAND[3:]
    running = process(*command, "t.csv", "--jobs=1", preexec_fn=_hearing_interrupts)
    with open("last.toi", "w"):
        running.send_signal(number)
    running.wait(PATIENCE)
    assert number == signal.SIGKILL or "the same command goes on" in running.stderr.read()
    assert len(table("t.csv")) > len(corpus)
    os.remove("last.toi")
    write("last.toi", Election.random(9).preflib())
    cli(*command, "t.csv")
    cli(*command, "calm.csv")
    assert table("t.csv") == table("calm.csv")


def _hearing_interrupts():
    signal.signal(signal.SIGINT, signal.default_int_handler)


def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(cli, process, corpus, tmp_path):
    os.mkdir("elsewhere")
    meeting = (
        "--scheduler-file",
        tmp_path / "scheduler.json",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
    )
    quiet = {"cwd": "elsewhere", "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    web = "--dashboard-address", "127.0.0.1:0"

    def dask(*words):
        return psutil.Popen([sys.executable, "-m", "dask", *words, *meeting, *web], **quiet)

    cluster = [dask("scheduler", "--port", "0"), *(dask("worker", "--nthreads", "1") for _ in "12")]
    try:
        wait_for(lambda: meeting[1].exists() and meeting[1].read_text().endswith("}"))
        address = json.loads(meeting[1].read_text())["address"]
        running = process(*COMMAND, "t.csv", "--scheduler", address)
        wait_for(lambda: os.path.exists("t.csv") and table("t.csv"))
        _kill(cluster.pop())
        assert running.wait(PATIENCE) == 0, running.stderr.read()
    finally:
        for each in cluster:
            _kill(each)
    cli(*COMMAND, "calm.csv")
    assert table("t.csv") == table("calm.csv")


def _kill(parent):
    for each in [parent, *parent.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            each.kill()
    parent.wait()
