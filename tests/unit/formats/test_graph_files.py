"""Graphs in DIMACS, Matrix Market, GML, GraphML, adjacency tables and edge lists."""

import csv
import io
import json
import random
import re
import subprocess
import sys
from contextlib import suppress
from typing import get_args

import networkx as nx
import pytest

from relpy import RelpyError, Workspace
from relpy.errors import LimitError
from relpy.formats.files import File
from relpy.formats.kinds import DESCRIPTIONS, Kind, kind_of
from tests.support.places import DATA, ROOT
from tests.support.seeds import seeds

SAMPLES = DATA / "graphs"
CASES = [json.loads(line) for line in (SAMPLES / "expected.jsonl").read_text().splitlines()]
MARKET = "%%MatrixMarket matrix "


def read(path):
    """The pairs of G by their labels, and the notes."""
    ws = Workspace()
    notes = ws.load(path)
    return set(ws["G"].to_networkx().edges), "\n".join(notes)


def pairs_of(text):
    """'a>b' is an arc, and 'a-b' an edge."""
    found = re.findall(r"([^|>-]+)([>-])([^|]+)", text)
    return {(a, b) for a, _, b in found} | {(b, a) for a, sign, b in found if sign == "-"}


def graphml(body, keys="", default='edgedefault="directed"'):
    return f"<graphml>{keys}<graph {default}>\n{body}</graph></graphml>"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples(cli, case):
    done = cli("eval", "G", "--input", SAMPLES / case["file"], "--format=json")
    assert case.get("says", "") in done.stderr
    if case["pairs"] is None:
        assert done.returncode == 1
    else:
        assert sorted(json.loads(done.stdout)["pairs"]) == sorted(case["pairs"])


NAMES = [
    *("New York", "Zürich", "東京", "a,b", "x;y", 'say "hi"', "A&M", "<b>", "[1]", "#1", "007"),
    *("O'Neil", "source", "target", "NA", "1.5", "graph", "&amp;", "c", "back\\"),
]


def table(rows, draw):
    stream = io.StringIO()
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(stream, delimiter=draw.choice(",;\t"), quoting=quoting).writerows(rows)
    return stream.getvalue()


def as_dimacs(graph, draw):
    start = "p sp" if graph.is_directed() else draw.choice(["p edge", "p col"])
    lines = [f"{'a' if graph.is_directed() else 'e'} {a} {b}" for a, b in graph.edges]
    return "\n".join(["c random", f"{start} {len(graph)} {len(lines)}", *lines])


def as_coordinates(graph, draw):
    lines = [f"{b} {a}" if not graph.is_directed() else f"{a} {b}" for a, b in graph.edges]
    lines = [f"{line} {draw.choice(['1', '-2.5', '1e-30'])}" for line in lines]
    banner = f"{MARKET}coordinate real {'general' if graph.is_directed() else 'symmetric'}"
    return "\n".join([banner, f"{len(graph)} {len(graph)} {len(lines)}", *lines])


def as_array(graph, draw):
    general, nodes = graph.is_directed(), list(graph)
    cells = [(a, b) for k, b in enumerate(nodes) for a in nodes[0 if general else k :]]
    banner = f"{MARKET}array integer {'general' if general else 'symmetric'}"
    values = [str(int(graph.has_edge(*cell))) for cell in cells]
    return "\n".join([banner, f"{len(graph)} {len(graph)}", *values])


def as_adjacency(graph, draw):
    marks = draw.choice([("0", "1"), ("0.0", "1.0"), ("FALSE", "TRUE"), ("", "1")])
    rows = [[a, *(marks[graph.has_edge(a, b)] for b in graph)] for a in graph]
    draw.shuffle(rows)
    return table([["", *graph], *rows], draw)


def as_gephi(graph, draw):
    kind = "Directed" if graph.is_directed() else "Undirected"
    edges = [[a, b, kind, 1] for a, b in graph.edges]
    return table([["Source", "Target", "Type", "Weight"], *([a] for a in graph), *edges], draw)


def as_gml(graph, draw):
    return "\n".join(nx.generate_gml(graph))


def as_graphml(graph, draw):
    return "\n".join(nx.generate_graphml(graph))


NUMBERED = [as_dimacs, as_coordinates, as_array]
WRITERS = [*NUMBERED, as_adjacency, as_gephi, as_gml, as_graphml]


def random_graph(writer, draw):
    size, density = draw.choice([2, 3, 7, 20]), draw.choice([0, 0.1, 0.5, 1])
    names = [str(k + 1) for k in range(size)] if writer in NUMBERED else draw.sample(NAMES, size)
    graph = draw.choice([nx.Graph, nx.DiGraph])()
    graph.add_nodes_from(names)
    graph.add_edges_from((a, b) for a in names for b in names if draw.random() < density)
    return graph


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("seed", seeds(20, default=6))
def test_round_trip(write, writer, seed):
    draw = random.Random(seed)
    graph = random_graph(writer, draw)
    content = writer(graph, draw).encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))
    ws = Workspace()
    ws.load(write("graph.txt", content))
    found = ws["G"].to_networkx()
    assert (list(found), set(found.edges)) == (list(graph), set(graph.to_directed().edges))


@pytest.mark.parametrize("writer", WRITERS)
def test_damage_is_read_or_refused(write, writer):
    refused = 0
    for seed in range(60):
        draw = random.Random(seed)
        text = writer(random_graph(writer, draw), draw)
        spot = draw.randrange(len(text))
        rest = draw.choice(["", text[spot + 3 :]])
        refused += 1
        with suppress(RelpyError):
            Workspace().load(write("g.txt", text[:spot] + draw.choice('"[]<\n-9 ') + rest))
            refused -= 1
    assert refused > 5


YED = graphml(
    '<node id="n0" yfiles.foldertype="group"><graph edgedefault="directed">'
    '<node id="n0::n0"><data key="d6"><y:ShapeNode><y:NodeLabel hasText="false"/><y:NodeLabel>'
    "Two\nlines<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></data></node>"
    '</graph></node><edge source="n0::n0" target="n0"/>',
    '<key for="node" id="d6" yfiles.type="nodegraphics"/>',
)
AB = '<node id="a"/><node id="b"/>'
NODES = "node [ id 0 ] node [ id 1 ] "


@pytest.mark.parametrize(
    ("text", "pairs", "note"),
    [
        ("c\nc FILE: g (3, 3)\n\np edge 3 2\ne 1 2\ne 2 1\n", "1-2", "^$"),
        ("p edge 3 1\ne 1 2\ne 2 1\n", "1-2", "declares 1 edge, but the file lists 2"),
        ("p col 3 4\ne 1 2\ne 2 3\n", "1-2|2-3", "which make 4 pairs"),
        ("p edges 2  1 \nn 1 5\ne\t1\t2\n", "1-2", "Ignored kinds of lines: 'n'"),
        ("p sp 3 2\na 1 2 7\na 3 3 0\n", "1>2|3>3", "as in line 2, is ignored"),
        (
            MARKET + "coordinate real general\n%\n2 2 2\n1 2 .5D+00\n2 1 -0.0\n",
            "1>2",
            "1 entry with the value 0",
        ),
        (MARKET + "coordinate complex Hermitian\n2 2 1\n2 1 0 1\n", "1-2", "line 3, are ignored"),
        (MARKET + "array real skew-symmetric\n3 3\n0\n1\n0\n", "1-3", "^$"),
        ("%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "1-2", "^$"),
        (
            'Creator "A on Sat Jul 22"\nVersion 1\ngraph\n[\n node [ id 0 name "A&M &#252;" ]\n'
            'node [ id 1 label "R&not" value 2 ] edge [ source 0 target 1 value 1e-3 ] ]',
            "A&M ü-R&not",
            "Ignored attributes: 'value'",
        ),
        (f"graph [ {NODES}{'edge [ source 0 target 1 ] ' * 3}]", "0-1", "2 repeated edges"),
        (f"graph [ directed 0 # ]\n{NODES}edge [ source 1 target 0 directed 1 ] ]", "1>0", "^$"),
        (
            'graph [ edge [ source 1 target 2 ] node [ id 1 label "x" ] node [ id 2 label "x" ]'
            ' node [ id 3 label "x (1)" ] ]',
            "x (1) (1)-x (2)",
            "share a label",
        ),
        (f"graph [ {NODES}edge [ source 0 target 1 ] ] graph [ {NODES}]", "0-1", "G to G2"),
        (YED, "Two lines>n0", "Nested graphs"),
        (graphml(AB + '<edge source="a" target="b" directed="false"/>'), "a-b", "^$"),
        (graphml(AB + '<edge source="a" target="b"/>', default=""), "a-b", "as undirected"),
        (
            graphml(
                '<node id="n0"><data key="v">Åsa</data></node>'
                '<edge source="n0" target="n0"><data key="w">2</data></edge>',
                '<key id="v" attr.name="name"/><key id="w" attr.name="Weight"/>',
            ),
            "Åsa>Åsa",
            "Ignored attributes: 'weight'",
        ),
        (
            b'<?xml version="1.0" encoding="windows-1251"?><!-- by hand -->'
            + graphml('<node id="Я"/><edge source="Я" target="Я"/>').encode("cp1251"),
            "Я>Я",
            "^$",
        ),
        ('"","a","b"\n"a",0,1\n"b",NA,0\n', "a>b", "^$"),
        ("a,b\na,0,1\nb,0,0\n", "a>b", "^$"),
        (",0,1\n0,0.0,1.0\n1,0.0,0.0\n", "0>1", "^$"),
        ("Friends\nname;a;b\nB;0;0\na;0;0,5\n", "a>b", "Weights, as in line 4"),
        (",a,b,c\na,0,1,2\nb,1,0,5\nc,2,5,0\n", "a-b|a-c|b-c", "Weights"),
        (",from,to\nfrom,0,1\nto,0,0\n", "from>to", "^$"),
        ("Source,Target,Type,Id\na,b,undirected,0\nb,c,Directed,1\n", "a-b|b>c", "columns: 'Id'"),
        ("from,to,type\na,b,directed\nb,c,acted in\n", "a>b|b>c", "columns: 'type'"),
        ("from,to,type\na,b,friend,9\n", "a>b", "columns: 'type' and 'column 4'"),
        (b"from,to\nZ\xfcrich,Bern\n", "Zürich>Bern", "Windows-1252"),
        ("from,to\na,Cedar\nCedar,b\nCedra,b\n", "a>Cedar|Cedar>b|Cedra>b", "'Cedra' is nearly"),
        ("from,to\nSt. Ives,st ives\n", "St. Ives>st ives", "'st ives' is nearly 'St. Ives'"),
        ("from,to\nStop 1,Stop 2\nStop 1,Stop 12\n", "Stop 1>Stop 2|Stop 1>Stop 12", "^$"),
    ],
)
def test_forms(write, text, pairs, note):
    found, notes = read(write("g.txt", text))
    assert found == pairs_of(pairs)
    assert re.search(note, notes), notes


def test_a_matrix_may_be_rectangular(write):
    ws = Workspace()
    ws.load(write("m.mtx", MARKET + "array real general\n2 3\n0\n1\n0\n0\n4\n0\n"))
    assert (ws["G"].shape, list(ws["G"].pairs())) == ((2, 3), [(0, 2), (1, 0)])


def test_an_adjacency_table_is_told_from_its_start(write):
    names = [f"v{k}" for k in range(500)]
    rows = [[name, *("01"[x + 1 == y] for y in range(500))] for x, name in enumerate(names)]
    text = "\n".join(map(",".join, [["", *names], *rows]))
    assert read(write("g.csv", text))[0] == set(nx.utils.pairwise(names))


def test_the_extension_settles_a_table_that_looks_like_ballots(write):
    text = ",a,b,c\na,0,1,2\nb,0,0,1\nc,2,1,0\n"
    assert kind_of(File("g.csv", text.encode())) == "ballots"
    assert read(write("g.adjacency", text))[0] == pairs_of("a>b|a-c|b-c")


@pytest.mark.parametrize(
    "content",
    [
        "voter,a,b\na,0,1\nb,1,0\n",
        ",Ann,Bo,Cy\nAnn,1,2,3\nBo,2,3,1\nCy,3,1,2\n",
        ",Ann,Bo,Cy\nAnn,,1,2\nBo,2,,1\nCy,1,2,\n",
        ",Ann,Bo,Cy\nAnn,,1st,2nd\nBo,2nd,,1st\nCy,1st,2nd,\n",
        ",Ann,Bo,Cy\nAnn,5,3,0\nBo,4,5,1\nCy,0,2,5\n",
        "id,1,2,3\n1,1,2,3\n2,2,1,3\n3,3,1,2\n",
        "id,1,2,3\n1,1,,\n2,,1,\n",
        ",Ann,Bo\nAnn,1,0\nBo,0,1\nCy,1,0\nDi,1,1\n",
        "1,2,3\n2,3,1\n3,1,2\n",
        "Ann,Bo,Cy\nBo,Cy,Ann\nCy,Ann,Bo\n",
        "Ann,Bo,Cy\nBo\nCy\n",
        "c > b > a\np > c\n",
        "graph,tree\ntree,graph\n",
        '<?xml version="1.0"?>\n<CastVoteRecordReport><relview/></CastVoteRecordReport>',
        "<!DOCTYPE html><html></html>",
        '{"columns": ["id", "source", "target", "x"]}',
        '[\n["id", "source", "target", "x"]]',
        b"PK\x03\x04\x00",
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00",
    ],
)
def test_what_is_left_to_the_readers_of_ballots(content):
    content = content.encode() if isinstance(content, str) else content
    assert kind_of(File("f.csv", content)) == "ballots"


def test_every_kind_has_a_description():
    assert set(DESCRIPTIONS) == set(get_args(Kind))


def test_telling_a_kind_imports_no_reader():
    code = "import sys, relpy.formats.kinds; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"networkx", "relpy.formats.relations.readers"} & set(modules)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.col", "e 1 2\n", ":1: A DIMACS graph starts with"),
        ("f", "p edge 3 3\ne 1 2\n", ":1: The header declares 3 edges, but the file lists 1"),
        ("f", "p edge 3 1\ne 0 2\n", ":2: The vertex 0 is out of the range 1 to 3"),
        ("f", "p edge 3 1\ne 1", ":2: This line is cut off"),
        ("f", "p cnf 3 1\n1 -2 0\n", ":1: This is a DIMACS formula"),
        ("f.mtx", "2 2 1\n1 2\n", ":1: A Matrix Market file starts with"),
        ("f", MARKET + "array real general\n", ":1: A line 'ROWS COLUMNS' must follow"),
        ("f", MARKET + "array real symmetric\n2 3\n", ":2: A symmetric matrix must be square"),
        ("f", MARKET + "array real general\n9999999 9999999\n1\n", ":2: The file is cut off"),
        (
            "f",
            MARKET + "array real general\n1 1\n1\n1\n",
            ":4: The file has more entries than the 1",
        ),
        ("f", MARKET + "array real general\n1 1\n1,5\n", ":3: The value '1,5' is not a number"),
        ("f", MARKET + "coordinate real general\n2 2 1\n1 2\n", ":3: Each entry must have 3"),
        ("f", MARKET + "coordinate pattern general\n2 2 1\n1 3\n", ":3: The column 3 is out"),
        ("f", "graph [\nnode [ id 1", ":2: The file is cut off"),
        ("f", 'graph [\nnode [ label "x ] ]', ":2: A quotation mark in this line is never"),
        ("f", "graph [\nnode [ id ] ]", ":2: The key 'id' has no value"),
        ("f", "graph [ ]\n]", ":2: Expected a key"),
        ("f", "graph [ ]", ":1: This graph has no node"),
        ("f", "graph [ directed 2 ]", ":1: 'directed' is '2' here"),
        ("f", f"graph [ {NODES}\n{NODES}]", ":2: Two nodes have the id '0'"),
        ("f", f"graph [ {NODES}\nedge [ source 0 ] ]", ":2: This <edge> has no target"),
        ("f", graphml(AB + '<edge source="a" target="c"/>'), ":2: The target of this edge is 'c'"),
        ("f", graphml(AB + "<hyperedge/>"), ":2: relpy does not read a hyperedge"),
        ("f", graphml(AB, default='edgedefault="both"'), ":1: The edgedefault 'both'"),
        ("f", graphml(AB)[:-9], ":2: The XML is cut off"),
        ("f", "<graphml/>", "The file holds no graph"),
        ("f", '<!DOCTYPE graphml [<!ENTITY e "x">]>' + graphml(AB), "does not expand entities"),
        ("f", ",a,b,c\na,0,1,0\nb,0,0,1\n", ":1: The adjacency table has no row for 'c'"),
        ("f", ",a,b\na,0,1\nb,1,0\nTotal,1,1\n", ":4: This row is named 'Total'"),
        ("f", ",a,b\na,0,1\nb,0,0,1\n", ":3: This row has more cells"),
        ("f.adjacency", ",a,b\na,0,?\n", r":2: '\?' under 'b' is not a number"),
        ("f.adjacency", ",a,b\na,0,1\na,0,1\n", ":3: Two rows are named 'a'"),
        ("f.adjacency", ",a,b\nc,0,1\n", ":2: This row is named 'c'"),
        ("f.adjacency", ",a,a\na,0,1\n", ":1: Two columns are named 'a'"),
        ("f", "from,to,type\na,b,Undirected\nb,c,Mutal\n", ":3: The type 'Mutal' is not"),
        ("f", '/* x */\nstrict graph "g" {\n a -- b }', "Graphviz DOT"),
        ("f", '*Vertices 2\n1 "a"\n', "Pajek"),
        ("f", '<?xml version="1.0"?>\n<gexf version="1.3"/>', "GEXF"),
        ("f", "nodedef>name VARCHAR\n", "GDF"),
        ("f", "DL n=4\n", "UCINET"),
        ("f", "LEDA.GRAPH\nstring\n", "LEDA"),
    ],
)
def test_faults(write, name, text, message):
    with pytest.raises(RelpyError, match=message):
        Workspace().load(write(name, text))


@pytest.mark.parametrize(
    "text", ["p edge 99999999999 0\n", MARKET + "coordinate pattern general\n2 99999999999 0\n"]
)
def test_a_huge_declared_size_is_a_limit(write, text):
    with pytest.raises(LimitError, match="too large"):
        Workspace().load(write("g.txt", text))


@pytest.mark.parametrize(
    ("text", "pairs", "note"),
    [
        ("u v\n1 2\n2 3\n", "12 23", "read as a header"),
        ("nodeA nodeB\nx y\ny z\n", "nodeAnodeB xy yz", "may be a header"),
        ("n1 n2\nn3 n4\nn4 n5\n", "n1n2 n3n4 n4n5", ""),
        ("a %b\n%b c\n% c a\n", "a%b %bc", ""),
        ("a b\n#b a\n", "ab", "read as a comment"),
        ("1 2 1\n2 3 1\n3 1 1\n", "12 23 31", "is ignored"),
        ("p edge 2 1\ne 1 2\n", "12 21", ""),
    ],
)
def test_what_else_stands_in_an_edge_list(write, text, pairs, note):
    ws = Workspace()
    notes = " ".join(ws.load(write("g.edges", text)))
    assert sorted(map("".join, ws["G"].labelled_pairs())) == sorted(pairs.split())
    assert note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize(
    "text", ["1 2 3\n2 1 3\n3 1 2\n", "0,1,2\n1,2\n2,3,0\n", "a b c\nb c\nc\n"]
)
def test_an_adjacency_list_is_refused(write, text):
    with pytest.raises(RelpyError, match="adjacency list"):
        Workspace().load(write("g.edges", text))
