"""What each kind of picture shows, and that its labels keep apart."""

import re
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from relpy.render.pictures.drawing import figure
from relpy.render.pictures.scenes import Graph, Grid, Words
from tests.support.places import VOTES


@pytest.fixture
def draw(cli, write):
    write("g.edges", "a b\nb c\na c\nc c\nd\n")

    def draw(*words, ending="svg"):
        done = cli(*words, "--output", f"picture.{ending}")
        assert done.returncode == 0, done.stderr
        return Path(f"picture.{ending}").read_bytes()

    return draw


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter() if node.tag.endswith("}text")]


def ids(svg, pattern):
    return set(re.findall(rf'id="{pattern}"', svg.decode()))


def edges(svg, kind, panel="graph", letters="abcdefgh"):
    return {
        letters[int(a)] + letters[int(b)] for a, b in ids(svg, rf"{kind}-(\d+)-(\d+)-in-{panel}")
    }


def test_matrix(draw):
    svg = draw("eval", "G", "--input", "g.edges")
    assert texts(svg) == list("abcdabcd")
    assert ids(svg, r"row-(\d-columns-\d-\d)") == {
        "0-columns-1-2",
        "1-columns-2-2",
        "2-columns-2-2",
    }


def test_graph_with_a_marked_vector(draw):
    svg = draw("eval", "G", "--input", "g.edges", "--picture", "graph", "--mark", "-dom(G)")
    assert edges(svg, "kept") == {"ab", "bc", "ac", "cc"}
    assert ids(svg, r"marked-(\d)-in-graph") == {"3"} and sorted(texts(svg)) == list("abcd")


def test_hasse_diagram_of_one_voter(draw):
    svg = draw("eval", "rel(P^ * point(N))", "--input", VOTES, "--picture", "hasse")
    assert edges(svg, "kept") == {"ac", "ce", "eg", "gb", "bd", "df", "fh"}
    labels = [n for n in ElementTree.fromstring(svg).iter() if n.tag.endswith("}text")]
    assert "".join(n.text for n in sorted(labels, key=lambda n: float(n.get("y")))) == "acegbdfh"


def test_the_trio_of_a_control_result(draw):
    svg = draw("run", "control_condorcet.prog", "--input", VOTES, "--target", "b")
    assert {"Deleted: 8 of 13", "Dominance after", "Covering after"} <= set(texts(svg))
    assert {int(row) + 1 for row in ids(svg, r"row-(\d+)-columns-0-0")} == {
        1,
        2,
        3,
        4,
        5,
        6,
        10,
        11,
    }
    # Three voters rank b a d c f e h g, and two others cannot outvote them.
    after = {a + b for a, b in combinations("badcfehg", 2)}
    assert (
        edges(svg, "(?:kept|new)", "dominance") == after == edges(svg, "(?:kept|new)", "covering")
    )
    assert edges(svg, "new", "dominance") == {"ba", "be", "bg", "dc", "de", "dg", "fg"}
    assert ids(svg, r"marked-(\d)-in-\w+") == {"1"}


def test_dot(draw):
    dot = draw("eval", "G", "--input", "g.edges", "--mark", "-dom(G)", ending="dot").decode()
    assert re.findall(r"p0_(\d) -> p0_(\d)", dot) == [
        ("0", "1"),
        ("0", "2"),
        ("1", "2"),
        ("2", "2"),
    ]
    assert 'p0_3 [label="d", style=filled' in dot
    trio = draw("run", "control_uncovered.prog", "--input", VOTES, "--target", "e", ending="dot")
    assert trio.count(b"subgraph") == 3 and rb'label="1\n2\n4\n5\n6"' in trio


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_other_endings(draw, ending, start):
    assert draw("eval", "G", "--input", "g.edges", ending=ending).startswith(start)


@pytest.mark.parametrize("count", [1, 2, 5, 14, 31])
def test_labels_neither_overlap_nor_leave_the_picture(count):
    names = [f"Wolfeschlegelstein-Hausenberger {k}" for k in range(count)]
    bits = np.random.default_rng(count).random((count, count)) < 0.2
    marked = bits[0]
    made = figure(
        [
            Words("Deleted: 1,000 of 30,000", names),
            Grid("Matrix", names, names, bits, marked),
            Graph("Dominance after", names, bits, marked, bits.T),
            Graph("Hasse", names, np.triu(bits, 1), marked, layered=True),
        ]
    )
    renderer = FigureCanvasAgg(made).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in made.axes[0].texts]
    assert len(boxes) == 5 * count + 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(made.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_refusals(cli, write, monkeypatch):
    cycle = "eval", "G", "--input", write("g.edges", "a b\nb a\n"), "--output", "p.svg"
    assert "a lies on a cycle" in cli(*cycle, "--picture", "hasse").stderr
    monkeypatch.setitem(sys.modules, "relpy.render.pictures.drawing", None)
    done = cli(*cycle)
    assert done.returncode == 1 and "needs matplotlib" in done.stderr and ".[plot]" in done.stderr
    assert not Path("p.svg").exists()
