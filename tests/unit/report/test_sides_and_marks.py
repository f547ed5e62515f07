"""Graphs with two sides, and marks on vertices and pairs."""

import re
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from relpy import RelpyError, Workspace
from relpy.report.pictures.crossings import crossings, untangled
from tests.support.outputs import texts
from tests.support.pictures import bound, carrier, parts, saved
from tests.support.seeds import seeds

STUDENTS, COURSES = carrier("student", "123"), carrier("course", "321")
TAKES = [[1, 1, 0], [0, 1, 0], [0, 0, 1]]


@pytest.fixture
def ws(write):
    ws = Workspace()
    bound(ws, "Takes", STUDENTS, COURSES, TAKES)
    ws.load(write("g.edges", "a b\nb c\na c\nc d\n"))
    return ws


def on_graph(ws, *pairs):
    return ws.relation(list("abcd"), list("abcd"), [tuple(pair) for pair in pairs])


def test_equally_many_students_and_courses_have_two_sides(ws):
    svg = saved(ws["Takes"], picture="graph")
    assert parts(svg, "edge") == {"03", "04", "14", "25"}
    places = {}
    for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"):
        places.setdefault(float(node.get("x")), []).append((float(node.get("y")), node.text))
    assert [min(places[x])[1] for x in sorted(places)] == ["student", "course"]
    assert [len(side) for side in places.values()] == [4, 4]


def test_two_sides_are_the_default_of_dot(ws):
    dot = saved(ws.relation(2, 3, [(0, 2), (1, 0)]), "dot")
    assert re.findall(r"^  p0_(\d) -> p0_(\d);", dot, re.MULTILINE) == [("0", "4"), ("1", "2")]
    assert dot.count("rank=same") == 2 and '"rows"' in dot and '"columns"' in dot


def test_a_single_course_is_a_side_and_no_vector(ws):
    one = bound(ws, "One", STUDENTS, carrier("course", ["logic"]), [[1], [0], [1]])
    assert parts(saved(one, picture="graph", mark=one), "marked-edge") == {"03", "23"}


def test_two_carriers_have_no_hasse_diagram(ws):
    with pytest.raises(RelpyError, match="needs an order on one carrier"):
        saved(ws["Takes"], picture="hasse")


@pytest.mark.parametrize("seed", seeds(20, default=4))
def test_crossings_are_counted_and_never_added(seed):
    edges = np.random.default_rng(seed).random((9, 7)) < 0.3
    pairs = combinations(np.argwhere(edges).tolist(), 2)
    assert crossings(edges) == sum((a - c) * (b - d) < 0 for (a, b), (c, d) in pairs)
    rows, columns = untangled(edges)
    assert sorted(rows) == list(range(9)) and sorted(columns) == list(range(7))
    assert crossings(edges[np.ix_(rows, columns)]) <= crossings(edges)


@pytest.mark.parametrize("seed", seeds(20, default=4))
def test_shuffled_paths_are_untangled(seed):
    draw = np.random.default_rng(seed)
    paths = np.eye(30, dtype=bool) | (np.eye(30, k=1, dtype=bool) & (draw.random(30) < 0.8))
    edges = paths[np.ix_(draw.permutation(30), draw.permutation(30))]
    assert crossings(edges[np.ix_(*untangled(edges))]) == 0


@pytest.mark.parametrize(
    ("mark", "vertices", "heads"),
    [("point(dom(Takes))", {"0"}, set()), ("point(dom(Takes^))", {"3"}, {"0"})],
)
def test_a_vector_marks_the_side_that_it_fits(ws, mark, vertices, heads):
    assert parts(saved(ws["Takes"], picture="graph", mark=ws.eval(mark)), "marked") == vertices
    assert parts(saved(ws["Takes"], mark=ws.eval(mark)), "marked-column") == heads


def test_a_vector_is_drawn_on_the_relation_that_has_it_as_a_side(ws):
    assert parts(saved(ws.eval("point(dom(Takes^))"), picture="graph"), "marked") == {"3"}


def test_a_relation_marks_pairs_and_the_absent_ones_too(ws):
    mark = bound(ws, "M", STUDENTS, COURSES, [[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    svg = saved(ws["Takes"], picture="graph", mark=mark)
    assert (parts(svg, "marked-edge"), parts(svg, "absent-edge")) == ({"04"}, {"13"})
    assert not parts(svg, "marked") and "A dashed edge" in svg
    svg = saved(ws["Takes"], mark=mark)
    assert (parts(svg, "marked-cell"), parts(svg, "absent-cell")) == ({"01"}, {"10"})
    for kind in "graph", "matrix":
        dot = saved(ws["Takes"], "dot", picture=kind, mark=mark)
        assert dot.count("penwidth=3") == dot.count("style=dashed") == 1


def test_a_mark_that_does_not_fit(ws):
    with pytest.raises(RelpyError, match="Its converse fits"):
        saved(ws["Takes"], mark=ws["Takes"].T)
    with pytest.raises(RelpyError, match="does not fit student <-> course"):
        saved(ws["Takes"], mark=ws.eval("dom(G)"))


def test_a_mark_with_other_columns_still_marks_its_rows(ws):
    svg = saved(ws["G"], picture="graph", mark=ws.relation(4, 2, [(1, 0)]))
    assert parts(svg, "marked") == {"1"} and "only the rows" in " ".join(texts(svg))


def test_a_mark_in_one_direction_keeps_it(ws):
    svg = saved(on_graph(ws, "ab", "ba", "bc"), picture="graph", mark=on_graph(ws, "ba"))
    assert (parts(svg, "marked-edge"), parts(svg, "edge")) == ({"10"}, {"01", "12"})
    dot = saved(ws.eval("G | G^"), "dot", mark=on_graph(ws, "ba", "cd", "dc"))
    assert dot.count("->") == 4 and dot.count("penwidth") == 2
    assert re.findall(r"(\d) -> p0_(\d).*dir=forward", dot) == [("1", "0")]


def test_a_hasse_diagram_names_the_marked_pairs_that_it_leaves_out(ws):
    with pytest.warns(UserWarning, match=r"no edge for 2 marked pairs: \(a, c\), \(d, a\)"):
        svg = saved(ws["G"], picture="hasse", mark=on_graph(ws, "ab", "ac", "da"))
    assert parts(svg, "marked-edge") == {"01"} and "(d, a)" in " ".join(texts(svg))


@pytest.mark.parametrize(
    "mark", ["vec(G)", "largest(subsets(any, vec(G)))", "dom(inj(vec(G)))", "G"]
)
def test_each_form_of_a_set_of_pairs_marks_edges(ws, write, mark):
    ws.load(write("any.prog", "any(S) = TRUE()."))  # G has as many edges as vertices.
    svg = saved(ws["G"], picture="graph", mark=ws.eval(mark))
    assert parts(svg, "marked-edge") == {"01", "02", "12", "23"} and not parts(svg, "marked")
    if mark != "G":
        assert saved(ws.eval(mark), picture="on-graph").count('id="marked-edge') == 4


def test_a_matching_is_marked_on_its_relation(ws, write):
    text = "one(M) = empty(M^ * M & -I(M^ * M)) & empty(M * M^ & -I(M * M^))."
    ws.load(write("m.prog", f"{text} matching(v) = one(rel(v))."))
    best = ws.eval("largest(subsets(matching, vec(Takes)))")
    for svg in saved(best, picture="graph"), saved(ws["Takes"], picture="graph", mark=best):
        assert (parts(svg, "marked-edge"), parts(svg, "edge")) == ({"03", "14", "25"}, {"04"})


def test_a_relation_on_its_graph_at_the_prompt(piped, write):
    write("g.edges", "a b\nb c\na c\n")
    script = ":load g.edges\nH = hasse(G)\n:show H as on-graph h.svg\n:show G marking H m.svg\n"
    assert piped(script).returncode == 0
    assert parts(Path("h.svg").read_text(), "marked-edge") == {"01", "12"}
    assert parts(Path("m.svg").read_text(), "marked-cell") == {"01", "12"}


def test_a_mark_without_a_place_is_reported(ws):
    with pytest.warns(UserWarning, match="the mark has no effect"):
        saved(ws.eval("epsi(dom(G))^ * dom(G)"), mark=ws["G"])


def test_an_unknown_kind(ws):
    with pytest.raises(RelpyError, match="not 'tree'"):
        saved(ws["G"], picture="tree")
