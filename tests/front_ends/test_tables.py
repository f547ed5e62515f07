"""Tables and --set, from the command line, the REPL, Python and sweeps."""

import io
import json
from pathlib import Path

import pytest

from relpy import Workspace, sweep

TAKES = "--table", "Takes=takes.csv"


@pytest.fixture(autouse=True)
def _files(write):
    write("sits.csv", "Student;Office room\nAnn;A1\nEve;B2\n")
    write("who.prog", "main(Takes, wanted) = Takes * wanted.")


def pairs(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["pairs"]


def repl(cli, monkeypatch, script, *words):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(script.encode())))
    return cli("repl", *words)


def test_set_binds_in_order_after_all_files(cli):
    words = "--set", "v=-dom(Takes)", "--set", "w = v & -p", *TAKES, "--table", "Sits=sits.csv"
    done = cli("eval", "w", *words, "--target", "Dan", "--format", "json")
    assert pairs(done) == [["Eve", "1"]] and "Warning" not in done.stderr
    assert "Found Sits : student <-> Office_room (5 by 2), 2 pairs." in done.stderr


def test_set_follows_each_target(cli):
    words = *TAKES, "--set", "Takes=Takes^", "--set", "wanted=p", "--all-targets"
    done = cli("run", "who.prog", *words, "--format", "json")
    assert [json.loads(line)["count"] for line in done.stdout.splitlines()] == list("2120")
    assert cli("explain", "who.prog", *words).returncode == 0


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["--set", "x"], "A name is set as NAME=TERM"),
        (["--set", "x=Logic"], """--set 'x="Logic"'"""),
        (["--set", "x=Takes * Takes"], "<set>:1:9:"),
        (["--table", "sits.csv"], "A table is given as SHAPE=FILE"),
        (["--table", "IF=sits.csv"], "cannot name a relation"),
        (["--table", "S=none.csv"], "none.csv: The file cannot be read"),
        (["--table", "S=who.prog"], "is a RelView program, and no table"),
        (["--table", "S(student; fee)=sits.csv"], "has weights"),
        (["--table", "S=sits.csv", "--output", "sits.csv"], "would overwrite sits.csv"),
    ],
)
def test_refusals(cli, words, says):
    done = cli("eval", "Takes", *TAKES, *words)
    assert done.returncode == 1 and says in done.stderr


def test_options_without_effect(cli):
    done = cli("eval", "Takes", *TAKES, "--set", "x=Takes", "--encoding", "utf-8")
    assert done.stderr.count("no effect") == 1 and "--set x has no effect" in done.stderr


def test_an_empty_table_takes_its_elements_from_a_later_one(cli, write):
    empty = "--table", f"Ill={write('ill.csv', 'student')}"
    assert pairs(cli("eval", "Ill", *empty, *TAKES, "--format=json")) == []


def test_a_carrier_of_one_element_shows_its_label(cli, write):
    table = "--table", "R=" + write("r.csv", "town,land\nKiel,Holstein\n")
    assert cli("eval", "town", *table).stdout == "town <-> 1 (1 by 1), 1 element\n{Kiel}\n"
    assert "Holstein" in cli("eval", "R", *table).stdout
    assert cli("eval", "empty(R)", *table).stdout == "false\n"


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("student,course\nAnn,Logic\nBo,Logic\n", "Data(student, course)"),
        ("name,boss\nAnn,Bo\nCy,Bo\nBo,Di\n", "Data(name: element, boss: element)"),
        ("planet,small,moon\nMars,x,x\nVenus,x,\n", "Data(planet, *column)"),
        ("source,target\nAnn,Logic\nBo,Graphs\n", "Data(source, target)"),
    ],
)
def test_a_table_given_as_an_input_gets_the_shape_to_copy(cli, write, text, shape):
    option = f"{shape}={write('data.csv', text)}"
    assert f"--table '{option}'" in cli("eval", "TRUE()", "--input", "data.csv").stderr
    assert cli("eval", "Data", "--table", option).returncode == 0


def test_ballots_get_no_such_advice(cli):
    for name in "votes.csv", "town.csv":
        assert "--table" not in cli("eval", "A", "--input", name).stderr


@pytest.mark.parametrize("path", ["out.csv", "out.tsv"])
def test_a_result_is_written_as_a_table_and_reads_back(cli, path):
    term = "Takes * Takes^ & -I(student * student^)"
    assert cli("eval", term, *TAKES, "--output", path).returncode == 0
    lines = Path(path).read_text().replace("\t", ",").splitlines()
    assert (lines[0], lines[1], lines[-1]) == ("student,student", "Ann,Bo", "Dan,")
    done = cli("eval", f"eq(Back, {term})", "--table", f"Back={path}", *TAKES)
    assert done.stdout == "true\n"


def test_a_table_that_reads_back_otherwise_says_so(cli):
    done = cli("eval", "vec(Takes)", *TAKES, "--output", "out.csv")
    assert "read back as student <-> course" in done.stderr


def test_the_repl(cli, monkeypatch, write):
    write("my file.csv", "room\nC3\n".encode("utf-16-le"))
    script = """:table Sits(student, "office room": room) = sits.csv
:table More="my file.csv" --encoding utf-16-le
:ta B2
:reload
Sits * p
room
:del Sits
student
"""
    done = repl(cli, monkeypatch, script, *TAKES, "--set", "first=point(course)")
    assert done.returncode == 0, done.stderr
    assert "{Eve}" in done.stdout and "{A1, B2, C3}" in done.stdout
    assert done.stdout.endswith("{Ann, Bo, Cleo, Dan}\n")


def test_workbooks(cli):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in ["Staff"], [], [None, "id", "boss"], [None, 7.0, None], [None, 8, 7]:
        book.active.append(row)
    other = book.create_sheet("Rooms")
    for row in ["person", "room"], [8, "A1"]:
        other.append(row)
    book.save("b.xlsx")
    tables = "--table", "R(id: person, boss: person)=b.xlsx", "--table", "S=b.xlsx#Rooms"
    assert "b.xlsx#NAME" in cli("eval", "R", *tables).stderr
    done = cli("eval", "R^ * S", *tables, "--sheet", "Sheet", "--format=json")
    assert pairs(done) == [["7", "A1"]]
    other.append(["Second floor"])
    other.merge_cells("A3:B3")
    book.save("b.xlsx")
    assert "b.xlsx:3: A merged cell spans" in cli("eval", "S", *tables[2:]).stderr


def test_python_and_pandas():
    pytest.importorskip("pandas")
    ws, other = Workspace(), Workspace()
    ws.table("Takes", "takes.csv")
    result = ws.run("who.prog", target="Logic", set={"wanted": "p"})
    assert result.to_pandas().to_dict("list") == {"student": ["Ann", "Bo"]}
    for term in "Takes", "Takes * Takes^", "O(Takes)":
        other.table("R", ws.eval(term).to_pandas())
        assert other["R"] == ws.eval(term)
    assert ws["Takes"].to_pandas(table=False).shape == (4, 3)
    plain = ws.relation(["a", "b"], 2, [("a", 1)])
    assert plain.to_pandas().shape == (2, 2)
    assert list(plain.to_pandas(table=True).columns) == ["source", "target"]
    with pytest.raises(TypeError, match="a path or a pandas DataFrame"):
        ws.table("R", [("a", "b")])


def test_a_sweep_over_tables(cli, write):
    Path("terms").mkdir()
    write("terms/a.csv", "student,course\nAnn,Logic\nBo,Logic\n")
    write("terms/b.csv", "course;student\nLogic;Eve\nArt;Bo\n")
    write("terms/c.csv", "name\nAnn\n")
    tables = {"Takes(student, course)": "{}", "Hard": write("hard.csv", "course\nLogic\n")}
    rows = sweep("who.prog", "terms", tables=tables, set={"wanted": "Hard"}, jobs=1)
    assert [row["elements"] for row in rows] == ["Ann; Bo", "Eve", None]
    assert "no column 'student'" in rows[2]["error"]
    words = "sweep", "who.prog", "terms/a.csv", "--table", "Takes={}", "--jobs=1"
    cli(*words, "--set=Takes=Takes^", "--set=wanted=p", "--all-targets", "--output=o.jsonl")
    lines = Path("o.jsonl").read_text().splitlines()
    assert [json.loads(line)["elements"] for line in lines] == ["Logic", "Logic"]


def test_a_table_beside_each_swept_election(write):
    write("in.prog", "main(Listed, A) = A & -Listed.")
    write("v.soc", "# DATA TYPE: soc\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b\n1: 1,2\n")
    tables = {"Listed": write("l.csv", "alternatives\nb\n")}
    assert sweep("in.prog", "v.soc", tables=tables, jobs=1)[0]["elements"] == "a"
