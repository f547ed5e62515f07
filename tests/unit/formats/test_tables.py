"""Tables as people save them give the relation of the clean file, or an error with its line."""

import random
import unicodedata
from contextlib import suppress

import numpy as np
import pytest

from relpy.errors import RelpyError
from relpy.formats.files import File
from relpy.formats.tables.reading import read_table
from relpy.formats.tables.shapes import Column, Shape, parse_shape, split_shape
from relpy.formats.tables.writing import table_text
from relpy.types.carriers import UNIT, Product, Shared, Type, bases

CLEAN = 'student,course\nAnn Lee,Logic\n"Müller, Jo",Algebra\nBo,Logic\nDan,\n'
ROWS = {("Ann Lee", "Logic"), ("Müller, Jo", "Algebra"), ("Bo", "Logic")}
SEMICOLONS = "student;course\nAnn Lee;Logic\nMüller, Jo;Algebra\nBo;Logic\nDan;\n"


def read(shape, source):
    if isinstance(source, str | bytes):
        source = File("t.csv", source.encode() if isinstance(source, str) else source)
    table, notes = read_table(parse_shape(shape), source)
    labels = [table.labels[carrier] for carrier in table.carriers]
    rows = {tuple(side[k] for side, k in zip(labels, row, strict=True)) for row in table.rows}
    return table, rows, " ".join(notes)


def test_shapes():
    assert parse_shape(" Takes ") == Shape("Takes")
    assert parse_shape('S("item ""x"" name", to: town)').columns == (
        Column('item "x" name', "item_x_name"),
        Column("to", "town"),
    )
    assert parse_shape("Cost(worker, *job; *)") == Shape(
        "Cost", (Column("worker", "worker"),), "job", "*"
    )
    assert parse_shape("Price(site; cost)").weights == "cost"
    assert split_shape('R("a=b")=c=d.csv') == ('R("a=b")', "c=d.csv")


@pytest.mark.parametrize(
    "text",
    ["", "R(", "R()", "R(a b)", "R(a,)", "R(*a)", "R(a, *b, c)", 'R("a)', "R(a) x", "R(a; *)"],
)
def test_a_faulty_shape_is_refused_at_its_place(text):
    with pytest.raises(RelpyError, match=r"<shape>:1:\d+: The shape needs"):
        parse_shape(text)


SAVED = {
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "declared": "sep=:\n" + SEMICOLONS.replace(";", ":"),
    "padded": CLEAN.replace("\n", ",,\n") + ",,,\n",
    "indented": "".join(f";{line}\n" for line in SEMICOLONS.splitlines()),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n"),
    "blank under the header": CLEAN.replace("course\n", "course\n\n"),
    "title": "Enrolments\n" + CLEAN,
    "title with a comma": "Enrolments, winter term\n\n" + SEMICOLONS,
    "padded title": "Enrolments,\n,\n" + CLEAN,
    "remarks": "# exported, by hand\nDate,2024-05-01\n\n" + CLEAN,
    "spaces": SEMICOLONS.replace(";", " ; ").replace("Ann ", "Ann\xa0 "),
    "no-break space before a quote": CLEAN.replace('"M', '\xa0"M'),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "markdown": "| student | course |\n|---|---|\n| Ann Lee | Logic |\n| Müller, Jo | Algebra |\n"
    "| Bo | Logic |\n| Dan | |\n",
    "repeated row": CLEAN + "Bo,Logic",
}


@pytest.mark.parametrize("shape", ["T", "T(student, course)"])
@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_gives_the_clean_relation(shape, name):
    table, rows, notes = read(shape, SAVED[name])
    assert rows == ROWS and "Warning" not in notes
    assert table.labels == {
        "student": ("Ann Lee", "Müller, Jo", "Bo", "Dan"),
        "course": ("Logic", "Algebra"),
    }


@pytest.mark.parametrize(
    ("shape", "text", "labels"),
    [
        ("T(site)", "site\nNew York\nFrankfurt, Oder\na;b\nR&amp;\n", None),
        ("T", "site\nNew York\nFrankfurt, Oder\nUlm\nBonn\n", None),
        ("T", "price\n1,5\n2,5\n", None),
        ("T(name)", "name\nLee, Ann\nRoe, Jo\n", None),
        ("T", "id\n10\n007\n2\n", None),
        ("T", '# by hand\nsite\n"a, b"\nc\n', ("a, b", "c")),
        ("T(site)", "Site\nsite,cost\nKiel,3\nUlm,4\n", ("Kiel", "Ulm")),
        ("T(site)", "site\nKiel,\nUlm,\n", ("Kiel", "Ulm")),
        ("T(SITE)", ",Site\n0,Kiel\n1,Ulm\n", ("Kiel", "Ulm")),
    ],
)
def test_one_column(shape, text, labels):
    assert [*read(shape, text)[0].labels.values()] == [labels or tuple(text.split("\n")[1:-1])]


def test_a_carrier_is_numbered_row_by_row():
    table, rows, _ = read("T(from: town, to: TOWN)", "to,from\nb,a\nd,c\ne,\n")
    assert table.labels == {"town": tuple("abcde")} and rows == {("a", "b"), ("c", "d")}


def test_ids_that_pandas_has_saved_as_floats_are_mended_only_beside_whole_ones():
    assert read("T(a: p, b: p)", "a,b\n1,\n2,1.0\n")[1] == {("2", "1")}
    assert read("T(a: p, b: p)", "a,b\n1.0,2.0\n1,1.5\n")[1] == {("1.0", "2.0"), ("1", "1.5")}


@pytest.mark.parametrize("corner", ["planet", "Planet", ""])
def test_a_cross_table(corner):
    text = f"Planets\n{corner},small,moon,,rings\nMercury,x,-,,\nEarth,TRUE,1,,0\nNine,,,,\n"
    table, rows, _ = read("Has(planet, *feature)", text)
    assert rows == {("Mercury", "small"), ("Earth", "small"), ("Earth", "moon")}
    assert table.labels["feature"] == ("small", "moon", "rings")
    assert table.labels["planet"][-1] == "Nine"


def test_a_cross_table_over_one_carrier():
    assert read("G(v, *v)", "v,a,b\nc,x,\nb,,x\n")[1] == {("c", "a"), ("b", "b")}


@pytest.mark.parametrize(
    ("shape", "text", "says"),
    [
        ("T", "", "t.csv: The file is empty"),
        ("T(a; w)", "a,w\nx,1\n", "has weights"),
        ("T(student, corse)", CLEAN, "t.csv:1: The table has no column 'corse'"),
        ("T", "a,b\nx,y\nLee, Ann,z\n", "t.csv:3: This row has more cells"),
        ("T(a, b)", '"a","b"\n"1","x","y"\n', "t.csv:2: This row has more cells"),
        ("T(a, b)", "a,b\nx,y\nu;v\n", "t.csv:3: This row has a semicolon"),
        ("T(a, b)", 'a,b\nx,y\n"u,v\nw,z\n', "t.csv:3: A quotation mark"),
        ("T", CLEAN + CLEAN, "t.csv:6: This row repeats the header"),
        ("T", CLEAN + "# the end\n", "t.csv:6: This line seems to be a remark"),
        ("T", "a,b\nx,#REF!\n", "t.csv:2: The cell holds the error #REF!"),
        ("T", ",a,b\n0,x,y\n", "t.csv:1: Column 1 has no heading"),
        ("T", "1,2\n2,3\n", "t.csv:1: The heading '1' cannot name a carrier"),
        ("T", "C++,C#\nx,y\n", "would both name the carrier C"),
        ("T(a)", "a,a\nx,y\n", "t.csv:1: 2 columns have the heading 'a'"),
        ("T", "name\nLee, Ann\nRoe, Jo\n", "header is in line 1 or in line 2"),
        ("T", "Open sites\n\nsite\nKiel\nUlm\n", "header is in line 1 or in line 3"),
        ("T", "Enrolments, winter\n" + CLEAN, "header is in line 1 or in line 2"),
        ("T(p, *f)", "p,a,b\nx,1,0\ny,1,no\n", "t.csv:3: 'no' in the column 'b' is no mark"),
        ("T(p, *f)", "p,a,a\nx,1,0\n", "Two columns have the heading 'a'"),
    ],
)
def test_refusals(shape, text, says):
    with pytest.raises(RelpyError) as caught:
        read(shape, text)
    assert says in str(caught.value)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (CLEAN + "Total,4\n", "line 6 starts with 'Total'"),
        (CLEAN + "Eve,NA\n", "'NA' in line 6 is read as an element"),
        (CLEAN + "Ev", "line 6 has fewer cells"),
        (CLEAN + ",\nFrom the registry,\n", "line 7 stands apart"),
        (CLEAN + "Roe, Jo,\n", "line 6 has more delimiters"),
        (CLEAN + "1.23457E+11,Logic\n", "rounded long ids"),
        (CLEAN + '"Eve,Logic\nFay",Logic\n', "runs over several lines"),
        ("Ann,Logic\nBo,Logic\n", "Does the file lack a header?"),
    ],
)
def test_warnings(text, says):
    assert says in read("T", text)[2]


def test_lines_are_counted_across_blocks():
    with pytest.raises(RelpyError, match=r"t\.csv:1204:"):
        read("T", 'a,b\n"x\ny",z\n' + "x,y\n" * 1200 + "x,#N/A\n")


def test_data_frames():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"id": [1, 2, 3], "boss": [np.nan, 1, 1], "notes": [[], [], []]})
    for variant in (
        frame,
        frame.astype({"boss": "Int64"}),
        frame.astype({"boss": "float32"}),
        frame.astype({"boss": "category", "id": "category"}),
        frame.astype({"id": "string"}),
        frame.set_index("id"),
        frame.set_index("id", drop=False),
        frame.set_index(["id", "boss"]),
        frame.set_axis([7, 7, 9]),
    ):
        table, rows, _ = read("R(id: person, boss: person)", variant)
        assert rows == {("2", "1"), ("3", "1")} and table.labels == {"person": ("1", "2", "3")}
    with pytest.raises(RelpyError, match="row 0>: The cell in the column 'notes' holds several"):
        read("R", frame)
    with pytest.raises(RelpyError, match="too large for a float"):
        read("R", pd.DataFrame({"id": [2**53 + 1, None]}))
    marks = pd.DataFrame([[True, False], [True, True]], ["a", "b"], [10, 20])
    assert read("R(row, *column)", marks)[1] == {("a", "10"), ("b", "10"), ("b", "20")}


@pytest.mark.parametrize("delimiter", [",", "\t"])
@pytest.mark.parametrize("seed", range(5))
def test_what_is_written_reads_back(seed, delimiter):
    awkward = ["=1+1", "-5", "'-5", "a,b", "c, d", "e;f", "g|h", '"q"', '5" x', "# 1", "007", "é"]
    awkward += ["x;", "--- x", "sep=;", "Ann", "Bo"]
    chance = random.Random(seed)
    for _ in range(60):
        a, b = (Shared(3, name, tuple(chance.sample(awkward, 3))) for name in ("Town", "road"))
        type_ = chance.choice([Type(a, b), Type(a, a), Type(Product(a, b), a), Type(a, UNIT)])
        cells = [(x, y) for x in range(type_.source.size) for y in range(type_.target.size)]
        pairs = sorted(chance.sample(cells, chance.randrange(4)))
        table, rows, _ = read("T", table_text(type_, pairs, delimiter))
        columns = bases([type_.source]) + bases([type_.target]) * (type_.target is not UNIT)
        assert table.carriers == tuple(base.name for base in columns)
        flat = (x * type_.target.size + y for x, y in pairs)
        indices = (np.unravel_index(k, [3] * len(columns)) for k in flat)
        assert rows == {tuple(map(Shared.label, columns, each)) for each in indices}
        if columns[1:]:
            assert all(set(table.labels[base.name]) == set(base.labels) for base in columns)


def test_a_value_beyond_the_last_heading_gets_a_warning():
    assert "line 3 has a value beyond" in read("T(a, b)", "a,b,\nx,y\nLee, Ann,z\n")[2]


def test_any_text_is_read_or_refused():
    chance = random.Random(0)
    bits = [*'abab1,,;|\t\n\n\n" \xa0\x1f', "# ", "sep=", "---", "'-", "```", "a,b\n", "1.0"]
    for _ in range(3000):
        shape = chance.choice(["T", "T(a)", "T(a: v, b: v)", "T(a, *f)", "T(a, a)"])
        with suppress(RelpyError):
            read(shape, "".join(chance.choices(bits, k=chance.randrange(14))))
