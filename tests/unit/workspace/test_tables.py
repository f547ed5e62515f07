"""Tables share their carriers, and the workspace follows when those change."""

import random
import warnings

import pytest

from relpy import RelpyError, Workspace
from relpy.formats.tables.lookalikes import lookalikes

TAKES = "Student,Course\nAnn,Logic\nBo,Logic\nBo,Graphs\n"
SITS = "room,student\nA1,Eve\nB2,Ann\n"


@pytest.fixture
def ws(write):
    workspace = Workspace()
    workspace.table("Takes", write("takes.csv", TAKES))
    write("sits.csv", SITS)
    return workspace


def rows(relation):
    return [row for row, _ in relation.labelled_pairs()]


def test_a_later_table_adds_to_the_carrier(ws):
    ws.target("Bo")
    ws["first"], ws["Copy"] = ws.eval("point(student)"), ws["Takes"]
    assert ws.table("Sits", "sits.csv") == []
    assert rows(ws["student"]) == ws["Takes"].labels[0] == ["Ann", "Bo", "Eve"]
    assert list(ws.eval("Sits * Copy").labelled_pairs()) == [("B2", "Logic")]
    assert rows(ws.eval("(p | first) & student")) == ["Ann", "Bo"]
    assert ws._environment.target == "Bo"


def test_what_was_derived_earlier_is_removed_with_a_warning(ws):
    ws["Free"], ws["Clash"] = kept = ws.eval("-Takes"), ws.eval("Takes^ * Takes")
    with pytest.warns(UserWarning, match="Free was made before the elements of Student changed"):
        ws.table("Sits", "sits.csv")
    assert "Free" not in ws and "Clash" in ws
    with pytest.raises(RelpyError, match="has other elements on one side"):
        kept[0] | ws["Takes"]


def test_reading_a_table_again_replaces_it(ws, write):
    ws.table("Sits", "sits.csv")
    ws["Free"] = ws.eval("-Takes")
    ws.target("Eve")
    assert ws.table("Takes", "takes.csv") == [] and "Free" in ws
    with pytest.warns(UserWarning, match="Free"):
        ws.table("Takes", write("takes.csv", "student,course\nZoe,Logic\n"))
    assert rows(ws["student"]) == ["Zoe", "Eve", "Ann"] and rows(ws["p"]) == ["Eve"]
    with pytest.warns(UserWarning, match="no table has Eve any more"):
        ws.table("Sits", write("sits.csv", "room,student\nA1,Zoe\n"))
    assert "p" not in ws


def test_a_fault_changes_nothing(ws, write):
    before = dict(ws._environment.relations), dict(ws._environment.tables)
    with pytest.raises(RelpyError, match="no value for room"):
        ws.table("Sits", write("empty.csv", "student,room\nEve,\n"))
    assert before == (ws._environment.relations, ws._environment.tables)


def test_a_carrier_is_named_in_any_case_unless_the_user_has_the_name(ws):
    ws.define("main(COURSE) DECL t(S) = incl(S, cOURSE) BEG RETURN subsets(t, COURSE) END.")
    assert ws.run().count == 4
    assert ws.eval("student") == ws.eval("Student") == ws["STUDENT"]
    ws["student"], ws["room"] = ws.eval("point(Student)"), ws.relation(1, 1)
    ws.table("Sits", "sits.csv")
    assert rows(ws["student"]) == ["Ann"] and ws["Student"].count() == 3
    assert ws["room"].shape == (1, 1) and rows(ws["Room"]) == ["A1", "B2"]


def test_carriers_of_different_names_never_meet(ws):
    with pytest.raises(RelpyError, match=r"gets Student <-> Course \(2 by 2\) and Student"):
        ws.eval("Takes * Takes")
    assert ws["student"] != ws["course"]
    ws["R"] = ws.relation(2, 2, [(0, 1)])
    assert ws.eval("R * Takes * R").count() == 1
    assert ws.eval("R & Takes").type == "Student <-> Course"


def test_labels_that_look_alike_stay_apart(ws, write):
    with pytest.warns(UserWarning, match="'Ann' and 'ANN' are different elements of Student"):
        ws.table("More(student)", write("more.csv", "student\nANN\n"))
    assert ws["student"].count() == 3
    assert lookalikes(["C", "C++", "1.5", "15", "A+", "A-", "0", "10"]) == []
    assert len(lookalikes(["Logic", "Logic.", "1040", "1 040", "1040.0"])) == 3


def test_targets(ws, write):
    ws.table("Sits", write("sits.csv", "room,student\nLogic,Graphsman\nAnn,Bo\n"))
    for target, carrier, label in [
        ("Ann", "Student", "Ann"),
        ("graphs", "Course", "Graphs"),
        ("sman", "Student", "Graphsman"),
        ("room.Ann", "room", "Ann"),
        ('course."Logic"', "Course", "Logic"),
    ]:
        ws.target(target)
        assert (ws["p"].type, rows(ws["p"])) == (f"{carrier} <-> 1", [label])
    with pytest.raises(RelpyError, match=r"Logic in Course, Logic in room\.\n.*Course\.Logic"):
        ws.target("Logic")


def test_a_table_may_use_the_alternatives_but_not_add_to_them(ws, write):
    ws.ballots([["Logical", "Pool"], ["Pool", "Logical"]])
    ws.table("Party(name: alternatives, party)", write("p.csv", "name,party\npool,Red\n"))
    assert rows(ws.eval("A & -dom(Party)")) == ["Logical"]
    with pytest.raises(RelpyError, match="'Zoo', which is not among the Alternatives"):
        ws.table("Party(name: alternatives)", write("p.csv", "name\nZoo\n"))
    ws.target("Logic")  # A part of an alternative's name has priority, as it always had.
    assert rows(ws["p"]) == ["Logical"]


def test_saved_tables_go_on_growing(ws, write):
    ws.target("Bo")
    ws["Free"] = ws.eval("-Takes")
    ws.save("w.relpy")
    later = Workspace()
    assert later.load("w.relpy") == [] and later["Free"] == ws["Free"]
    with pytest.warns(UserWarning, match="Free"):
        later.table("Sits", "sits.csv")
    first = Workspace()
    first.table("Sits", "sits.csv")
    assert "Free was made before" in first.load("w.relpy")[0]
    for each in later, first:
        assert list(each.eval("Sits * Takes").labelled_pairs()) == [("B2", "Logic")]
        assert rows(each["p"]) == ["Bo"] and each["student"].count() == 3


@pytest.mark.parametrize("columns", [3, 7])
def test_a_huge_product_is_not_laid_out(write, columns):
    lines = [",".join("abcdefg"[:columns])] + [",".join([str(k)] * columns) for k in range(3000)]
    workspace = Workspace()
    workspace.table("R", write("r.csv", "\n".join(lines)))
    workspace.target("2999")
    workspace["R"].save("out.csv")
    assert workspace["R"].shape == (3000 ** (columns - 1), 3000)
    with open("out.csv") as written:
        assert written.read().split() == lines


TERMS = [
    *("R * S", "R^ * R", "syq(R, R)", "R \\ R", "trans(R * R^)", "[R, R * S|]", "[|R, S^]"),
    *("rel(vec(R))", "vec(R)", "vec(a)", "rel(vec(a))", "dom(R) * L1n(S)", "epsi(a)^ * R"),
    *("inj(a) * R", "R + S^", "p-ord(R, S)", "s-ord(R, S)", "more(R, S)", "init(R)", "succ(a)"),
    *("rel(dom(T))", "T * c", "T^ * vec(R)", "fullest(R, b)", "subsets(some, b)", "cardrel(b)"),
    *("largest(subsets(some, b))", "relations(onto, R)", "most(reach, subsets(some, b))"),
    *("fewest(used, relations(onto, L(R)))", "nearest(relations(onto, L(R)), R)", "tot-f(R, S)"),
    *("nearest(rewritings(any, onto, R), R)", "minsets(subsets(some, b))", "subsets(grown, a)"),
]
PROGRAM = """
some(B) = -empty(R * B).  onto(X) = eq(dom(X^), b).  reach(B) = R * B.  any(old, new) = TRUE().
used(X) = dom(rel(X)^).
grown(v) DECL w, u BEG w = v; u = O(v)
  WHILE -eq(w, u) DO u = w; w = w | R * R^ * w OD RETURN eq(w, a) END.
"""


@pytest.mark.parametrize(
    "sizes", [(1, 1, 1), (1, 2, 1), (2, 1, 2), (2, 2, 1), (1, 1, 3), (2, 2, 2)]
)
def test_named_carriers_give_what_nameless_ones_give(sizes, write):
    chance, named, nameless = random.Random(str(sizes)), Workspace(), Workspace()
    size = dict(zip("abc", sizes, strict=True))
    for name, columns in ("R", "ab"), ("S", "bc"), ("T", "abc"):
        lines = [",".join(columns)]
        for c in columns:
            lines += [",".join(f"{c}{k}" * (d == c) for d in columns) for k in range(size[c])]
        lines += [",".join(f"{c}{chance.randrange(size[c])}" for c in columns) for _ in range(2)]
        named.table(name, write("t.csv", "\n".join(lines)))
    for name in "RSabc":
        nameless[name] = nameless.from_numpy(named[name].to_numpy())
    nameless["flat"] = nameless.from_numpy(named["T"].to_numpy())
    nameless["T"] = nameless.eval("flat & vec(R) * c^ | flat")
    for workspace in named, nameless:
        workspace.define(PROGRAM)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for term in TERMS:
            assert list(named.eval(term)) == list(nameless.eval(term)), term
            assert str(named.eval(term))
