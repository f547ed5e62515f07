"""Tables where they meet annotations, labels, targets and pictures."""

from pathlib import Path

import pytest

from relpy import RelpyError, Workspace

BOSS = "--table", "Boss(id: emp, boss: emp)=org.csv"
TAKES = "--table", "Takes=takes.csv"


@pytest.fixture(autouse=True)
def _files(write):
    write("org.csv", "id,boss\n10,\n20,10\n3.5,20\nRoom 47,20\n")
    write("ids.csv", "student,course\n1,2\n2,2\n3,1\n")
    write("road.csv", "from,to\nKiel,Bonn\nBonn,Ulm\n")
    write("born.csv", "Home town,Gebäude\nKiel,A\nUlm,B\n")


def workspace(**tables):
    ws = Workspace()
    for shape, path in tables.items():
        ws.table(shape, path)
    return ws


def error_of(ws, term):
    with pytest.raises(RelpyError) as caught:
        ws.eval(term)
    return caught.value


@pytest.mark.parametrize("target", ["2", "emp.2", "3", "5", "47", "Room 4"])
def test_a_part_of_a_number_is_no_target(cli, target):
    done = cli("eval", "p", *BOSS, "--target", target)
    assert done.returncode and "There is no element" in done.stderr


def test_a_part_of_a_name_is_a_target(cli):
    for target in "room", "om 47":
        assert "{Room 47}" in cli("eval", "p", *BOSS, "--target", target).stdout


def test_a_whole_name_in_a_table_goes_before_a_part_of_one_in_another_file(cli, write):
    write("g.edges", "Anna Bob\n")
    assert "{Ann}" in cli("eval", "p", "--input", "g.edges", *TAKES, "--target", "Ann").stdout
    assert "{Anna}" in cli("eval", "p", "--input", "g.edges", "--target", "Ann").stdout


@pytest.mark.parametrize(("rows", "columns"), [("student", "Course"), ("a", "b")])
def test_the_annotation_of_p_chooses_the_carrier_of_the_targets(cli, write, rows, columns):
    write("who.prog", f"main(T : {rows} <-> {columns}, p : {columns} <-> 1) = T * p.")
    words = "run", "who.prog", "--table", "T=ids.csv"
    assert "{1, 2}" in cli(*words, "--target", "2").stdout
    assert cli(*words, "--all-targets").stdout.count("Target") == 2
    assert "The elements are: 2, 1." in cli(*words).stderr
    assert workspace(T="ids.csv").run("who.prog", target="1").count == 1


def test_a_quoted_name_of_a_carrier_is_spelt_as_a_heading_is(write):
    ws = workspace(Born="born.csv")
    write("f.prog", 'f(v : "home town" <-> 1) = v.')
    ws.load("f.prog")
    assert ws.eval('f("home town"."Ulm")') == ws.eval('"Ulm"')
    assert "f needs home_town <-> 1" in error_of(ws, 'f("Geba\u0308ude"."A")').message


def test_a_type_error_in_a_run_hints_at_a_converse():
    ws = workspace(Takes="takes.csv")
    for term in "Takes * Takes", 'Takes * "Ann"', "incl(Takes, Takes^)":
        assert error_of(ws, term).hint.startswith("With a converse it would fit: is a ^ missing")
    assert not error_of(ws, "Takes & student").hint
    assert not error_of(ws, "trans(Takes)").hint
    with pytest.raises(RelpyError, match=r"is a \.T missing"):
        ws["Takes"] @ ws["Takes"]


def test_a_carrier_where_a_square_is_needed_gets_a_hint():
    ws = workspace(Takes="takes.csv")
    for term in "I(course)", "PROD(student, course)":
        assert "v * v^" in error_of(ws, term).hint


def test_two_columns_over_one_set_get_a_hint_at_the_shape(write):
    ws = workspace(Road="road.csv")
    write("f.prog", "f(R : town <-> town) = R.")
    ws.load("f.prog")
    for term in "trans(Road)", "Road * Road", "f(Road)":
        hint = error_of(ws, term).hint
        assert 'from and to are different carriers, although both have "Bonn"' in hint
        assert "(from: item, to: item)" in hint


def test_python_takes_labels_for_a_pair_and_a_term_for_a_mark():
    ws = workspace(Takes="takes.csv")
    takes = ws["Takes"]
    assert ("Ann", "Logic") in takes and ("Ann", 1) in takes and ("Dan", "Logic") not in takes
    assert ("Eve", "Logic") not in takes and ("Logic", "Ann") not in takes
    takes.save("term.svg", mark='"Ann"')
    takes.save("relation.svg", mark=ws.eval('"Ann"'))
    assert Path("term.svg").read_text() == Path("relation.svg").read_text()


@pytest.mark.parametrize(
    ("term", "hint"),
    [
        ("Boss * 10", 'An element with that label is written "10".'),
        ("Boss * Zoë", 'stands in double quotes, as in "Zoë".'),
        ("Boss * Łukasz", 'as in "Łukasz".'),
        ("Bossᵀ", "The converse is written R^."),
    ],
)
def test_a_label_without_quotes_gets_a_hint(cli, term, hint):
    assert hint in cli("eval", term, *BOSS).stderr


def test_a_carrier_with_an_accent_gets_a_hint_in_an_annotation(cli, write):
    write("f.prog", "f(v : Gebäude <-> 1) = v.")
    done = cli("check", "f.prog")
    assert 'as in "Gebäude".' in done.stdout + done.stderr


def test_explain_names_the_element_of_a_table(cli, write):
    write("staff.prog", 'main(Boss) = Boss * "20".')
    assert '= "20"' in cli("explain", "staff.prog", *BOSS).stdout


def test_two_carriers_of_one_size_have_no_properties_of_a_square(piped, write):
    write("square.csv", "student,course\nAnn,Logic\nBo,Art\n")
    shown = piped(":table T=square.csv\n:props T\n").stdout
    assert "bijective" in shown and "reflexive" not in shown and "(Ann, Ann)" not in shown
