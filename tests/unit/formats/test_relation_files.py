"""RelView's files and edge lists."""

import base64
import json
import os
import random
import re
from itertools import pairwise
from pathlib import Path

import pytest

from relpy import RelpyError, Workspace
from relpy.formats.relations import dddmp
from tests.support.places import DATA, VOTES
from tests.support.seeds import seeds

SAMPLES = DATA / "relview"


def loaded(path):
    ws = Workspace()
    ws.load(path)
    return ws


def content(relation):
    return relation.shape, list(relation.pairs())


@pytest.mark.parametrize("name", ["rectangles", "edge_cases", "workspace"])
def test_a_workspace_equals_its_twin(name):
    twin, workspace = loaded(SAMPLES / f"{name}.ascii"), loaded(SAMPLES / f"{name}.xdd")
    names = re.findall(r"(?m)^(\w+) \(", (SAMPLES / f"{name}.ascii").read_text())
    assert len(names) > 1
    assert [content(workspace[n]) for n in names] == [content(twin[n]) for n in names]


def test_a_workspace_brings_its_functions_and_domains():
    ws = loaded(SAMPLES / "workspace.xdd")
    assert list(ws.eval("hasse(G)").pairs()) == [(0, 1), (1, 2)]
    assert (ws.eval("p-2(GxH)").shape, ws.eval("i-2(GpH)").shape) == ((12, 3), (3, 7))


def test_a_drawing_alone_stands_for_its_relation(write):
    text = re.sub(
        r'(?s)<relation name="G".*?</relation>', "", (SAMPLES / "workspace.xdd").read_text()
    )
    expected = loaded(SAMPLES / "workspace.ascii")["G"]
    assert content(loaded(write("w.xdd", text))["G"]) == content(expected)


def test_a_written_bdd_has_the_nodes_that_relviews_engine_makes(write):
    ws = Workspace()
    ws.relation(5, 3, [(4, 1)]).save("R.xdd")
    payload = base64.b64decode(re.search(r"(?s)CDATA\[(.*?)\]", Path("R.xdd").read_text())[1])
    head, _, body = payload.partition(b".nodes\n")
    assert b".nnodes 6\n" in head and b".ids 0 1 2 3 4\n" in head and b".rootids -6\n" in head
    engines = bytes.fromhex("000064676363380000")
    assert dddmp._binary_nodes(body[:-5], 6, 5) == dddmp._binary_nodes(engines, 6, 5)


@pytest.mark.parametrize("extension", [".ascii", ".xdd", ".edges", ".csv"])
@pytest.mark.parametrize("seed", seeds(25, default=6))
def test_round_trip(extension, seed, write):
    draw = random.Random(seed)
    rows = draw.choice([1, 2, 3, 8, 13, 70])
    columns = draw.choice([1, 2, 5, 16, 33]) if extension in (".ascii", ".xdd") else rows
    density = draw.choice([0, 0.1, 0.5, 1])
    pairs = [(x, y) for x in range(rows) for y in range(columns) if draw.random() < density]
    Workspace().relation(rows, columns, pairs).save(f"saved{extension}", name="G")
    assert content(loaded(f"saved{extension}")["G"]) == ((rows, columns), pairs)


@pytest.mark.parametrize("term", ["epsi(v)^ * v", "epsi(v)", "[|epsi(v)^ * v, w]"])
def test_a_workspace_file_holds_huge_relations(term, write):
    ws = Workspace()
    ws["v"], ws["w"] = ws.relation(90, 1, [(3, 0)]), ws.relation(4, 1, [(2, 0)])
    ws.eval(term).save("huge.xdd")
    ws.load("huge.xdd")
    assert ws["R"].count() >= 2**89 and ws.eval(f"eq(R, {term})").count() == 1


@pytest.mark.parametrize("extension", [".edges", ".csv"])
def test_names_of_vertices_survive(cli, write, extension):
    names = ["New York", "#1", "=1+1", 'say "hi"', "a,b", "Zürich", "->", "source", "alone"]
    quoted = ['"' + name.replace('"', '""') + '"' for name in names]
    lines = [f"{a} {b}" for a, b in pairwise(quoted[:8])] + quoted[8:]
    cli("eval", "G", "--input", write("g.edges", "\n".join(lines)), "--output", f"h{extension}")
    done = cli("eval", "I(G) | G", "--input", f"h{extension}", "--format", "json")
    expected = {(n, n) for n in names} | set(pairwise(names[:8]))
    assert set(map(tuple, json.loads(done.stdout)["pairs"])) == expected
    assert "\n=" not in Path(f"h{extension}").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.ascii", "G (3, 3)\n1 : 2 3\n2 :\n3 : 1\n"),
        ("g.ascii", "G(3,3)\r\n1 : 2, 3\r\n3 : 1"),
        ("g.ascii", "H (1, 1)\n\nG (3, 3)\n1 : 2\n3 : 1\n1 : 3\n"),
        ("g.ascii", "G (3)\n{10,20},2,3\n{30,40}\n{50,60},1\n"),
        ("g.txt", "G (3, 3)\n1 : 2 3\n3 : 1\n"),
        ("G.matrix", "+---+\n| XX|\n|\n|X|\n+---+\n"),
        ("g.edges", "# comment\na b\na -> c\nc a\n"),
        ("g.edges", "3 1 {}\n1 2 {'weight': 1, 'x': 2}\n1 3 0.5\n"),
        ("g.csv", "My graph\nid,to,from,why\n1,b,a,x y\n2,c,a,\n3,a,c,z\n"),
        ("g.csv", "Source;Target\na;b\na;c\nc;a\n"),
    ],
)
def test_forms(write, name, text):
    assert content(loaded(write(name, text))["G"]) == ((3, 3), [(0, 1), (0, 2), (2, 0)])


def test_labels(cli, write):
    labels = write("l.label", 'Seats = { 3 west, 1 "south \\"east\\"",\r\n 1 ignored }\nG = {2 x}')
    inputs = "--input", labels, "--input", write("g.ascii", "G (3, 3)\n1 : 2 3\n"), "--format=json"
    assert json.loads(cli("eval", "G", *inputs).stdout)["pairs"] == [["1", "x"], ["1", "3"]]
    done = cli("eval", "G^", *inputs, "--labels", "G=Seats")
    assert json.loads(done.stdout)["pairs"] == [["2", 'south "east"'], ["west", 'south "east"']]


def test_the_ascii_format_and_a_named_input(cli, write):
    dominance = cli("run", "dominance.prog", "--input", VOTES, "--format", "ascii").stdout
    assert dominance.startswith("Result (8, 8)\n1 : 2\n1 : 3\n")
    assert (
        cli("eval", "tournament(C)", "--input", f"C={write('c.ascii', dominance)}").stdout
        == "true\n"
    )


def test_ballots_that_come_as_a_plain_relation_are_compiled_all_the_same(cli, write):
    cli(
        "eval",
        "P",
        "--input",
        write("v.csv", "count,rank1,rank2\n4000,a,b\n3000,b,a\n"),
        "--output",
        "P.ascii",
    )
    inputs = "--input", "P=P.ascii", "--input", write("p.ascii", "p (2, 1)\n2 : 1\n")
    done = cli("run", "control_condorcet.prog", *inputs, "--format=json", "--limit=0")
    assert json.loads(done.stdout)["size"] == 5999


XDD = (SAMPLES / "rectangles.xdd").read_text()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.ascii", "R (2, 2)\n1 : 3\n", "f.ascii:2: The column 3 is out of the range 1 to 2"),
        ("f.ascii", "R (2, 2)\n0 : 1\n", "f.ascii:2: The row 0 is out of the range"),
        ("f.ascii", "R (2, 2)\n1 : 1\n2", "f.ascii:3: This line is cut off"),
        ("f.ascii", "R (2, 2)\n1 : 1,", "f.ascii:2: This line is cut off"),
        ("f.ascii", "R (2,", "f.ascii:1: A relation must start with"),
        ("f.ascii", "R (0, 2)\n", "f.ascii:1: The number of rows is 0"),
        ("f.ascii", "\n", "f.ascii: The file is empty"),
        ("f.matrix", "+--+\n|X |\n", "f.matrix:2: The matrix is cut off"),
        ("f.matrix", "+--+\n|XXX|\n+--+\n", "f.matrix:2: This row is longer"),
        ("f.label", "L = { 1 a,\n 2", "f.label:2: The file is cut off"),
        (
            "f.edges",
            "a b\nNew York Boston\n",
            "f.edges:2: A line of an edge list must hold one name",
        ),
        ("f.xdd", XDD[:400], r"f.xdd:\d+: The XML is cut off"),
        ("f.xdd", XDD.replace("bQQEY2gEYQRz", ""), "f.xdd:3: The BDD of R is damaged"),
        ("f.xdd", XDD.replace('height="5"', 'height="4"'), "more index bits than"),
        ("f.xdd", XDD.replace('height="3"', 'height="3" width="1"'), "damaged"),
        (
            "f.xdd",
            XDD.replace('width="9"', 'width="x"'),
            r"f.xdd:\d+: The width 'x' is not a number",
        ),
        (
            "f.xdd",
            XDD.replace("</relview>", "<function>&secret;</function></relview>"),
            "does not expand entities",
        ),
        (
            "f.xdd",
            '<!DOCTYPE r [<!ENTITY e SYSTEM "f.xdd">]><relview>&e;</relview>',
            "does not expand entities",
        ),
    ],
)
def test_faults(write, name, text, message):
    ws = Workspace()
    with pytest.raises(RelpyError, match=message):
        ws.load(write(name, text))
    with pytest.raises(RelpyError, match="no relation named R"):
        ws["R"]


def test_entries_in_the_padding_are_refused(write):
    Workspace().relation(4, 4, [(3, 3)]).save("R.xdd")
    text = Path("R.xdd").read_text().replace('height="4"', 'height="3"')
    with pytest.raises(RelpyError, match="entries beyond"):
        loaded(write("R.xdd", text))


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(write, monkeypatch, failure):
    def fail(_):
        raise failure

    write("R.ascii", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((RelpyError, KeyboardInterrupt)):
        Workspace().relation(1, 1).save("R.ascii")
    assert Path("R.ascii").read_text() == "old" and os.listdir() == ["R.ascii"]


@pytest.mark.parametrize("begin", [" BEG ", " BEG{ copy }", "{ copy }BEG "])
def test_a_workspace_file_takes_functions_and_no_programs(write, begin):
    ws = Workspace()
    ws.define(f"f(R) = R{{ BEG }}^.\ng(R) DECL S{begin}S = R RETURN S END.")
    ws.save("w.xdd")
    assert re.findall(r"<function>(\w+)", Path("w.xdd").read_text()) == ["f"]
