"""Pictures in LaTeX: that names stay text, and that every kind compiles."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from relpy import RelpyError, Workspace
from relpy.report.pictures.scenes import Graph, Grid, Margins, Numbers, Scene, Sides, Words
from relpy.report.pictures.tex import tex_text
from relpy.report.pictures.tex_text import escaped, unprintable
from tests.support.pictures import saved
from tests.support.places import VOTES

NAMES = [
    r"\undefined{x}\\",
    "}$&#^_%~{",
    '<a>|"q":;',
    "[1] --- !`?` '' ,,",
    "*",
    "^^5cundefined",
    "Zoë Łęcka Ștefan",
    "Жёлтый Αθήνα",
    "中文 😀 e\u0301\u0302",
    " two\nlines ",
    "",
]
COMMON = "".join(map(chr, [*range(0x530), *range(0x1E00, 0x2300)]))

needs_tex = pytest.mark.skipif(
    not shutil.which("pdflatex")
    or not shutil.which("kpsewhich")
    or subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True, check=False).returncode != 0,
    reason="pdflatex with TikZ is not installed",
)


def compile_(name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    done = subprocess.run(command, capture_output=True, timeout=120, check=False)
    log = Path(name).with_suffix(".log").read_text("latin-1")
    assert done.returncode == 0 and "Missing character" not in log, log[-2000:]
    assert "(1 page" in log.replace("\n", "")


def every_panel(names):
    bits = np.random.default_rng(1).random((len(names), len(names))) < 0.2
    title, marked, across = names[0], bits[0] | bits[1], np.zeros_like(bits)
    across[:5, 5:] = bits[:5, 5:]
    panels = [
        Words(title, names),
        Grid(title, names, names, bits, marked, marked, bits.T),
        Margins(title, names, 1000 * (bits.astype(int) - bits.T), marked, bits),
        Numbers(title, names, ["1", "2"], [["1,000", "-"]] * len(names), marked),
        Graph(title, names, bits, marked, marked_edges=bits.T),
        Graph(title, names, across, marked, sides=Sides(5, *names[:2])),
    ]
    return tex_text(Scene(panels, names, names[1], names), lambda text: None)


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("$&#%", r"{\char36}\&\#\%"),
        ('^_~"', r"\texttt{\char94}\texttt{\char95}\texttt{\char126}\texttt{\char34}"),
        ("<>|", r"\textless{}\textgreater{}\textbar{}"),
        ("[1]*", "{[}1{]}{*}"),
        ("a--b''!`", r"a-\kern0pt{}-b'\kern0pt{}'!\kern0pt{}`"),
        (" a  b\n", r"~a ~b\textbackslash{}n"),
        ("i\u0308ß", r"\"{\i}\ss{}"),
        ("中", r"\relpychar{4E2D}{中}"),
    ],
)
def test_escaping(text, written):
    assert escaped(text) == written


def test_no_raw_character_reaches_the_typesetter():
    for character in COMMON:
        written = re.sub(r"\\relpychar\{\w+\}\{.\}", "", escaped(character))
        assert written.isascii() and written.isprintable()
        bare = re.sub(r"\\[^a-z]", "", written)
        assert bare.count("{") == bare.count("}") and not set(bare) & set("$&#%_")


def test_every_panel_escapes_its_names():
    text = every_panel(NAMES)
    assert r"\undefined" not in text and "^^" not in text and "$&" not in text


def test_a_matrix_and_two_sides_need_no_extra(write, monkeypatch):
    for module in "pygraphviz", "matplotlib", "relpy.report.pictures.drawing":
        monkeypatch.setitem(sys.modules, module, None)
    ws = Workspace()
    relation = ws.relation(["a", "b"], ["x", "y", "z"], [(0, 0), (1, 1), (1, 2)])
    text = saved(relation, "tex", mark=ws.relation(2, 3, [(0, 1), (1, 2)]))
    assert r"\relpyrow{a} & \X & \A &  \\" in text and r"\relpyrow{b} &  & \X & \M \\" in text
    assert "tikz" not in text and saved(relation, "tex", picture="graph").count(r"\draw") == 3
    with pytest.raises(RelpyError, match=r"A graph in a \.tex file needs pygraphviz"):
        saved(ws.relation(2, 2, []), "tex", picture="graph")


def test_a_character_without_a_glyph_is_reported(write):
    assert unprintable("é Ж ω 中") == ["中"]
    with pytest.warns(UserWarning, match="pdflatex has no glyph for 中"):
        saved(Workspace().relation(["中", "b"], 2, []), "tex")


def test_a_matrix_that_tex_cannot_hold(write):
    with pytest.raises(RelpyError, match="up to 10,000 cells"):
        saved(Workspace().relation(150, 150, []), "tex")


@needs_tex
@pytest.mark.parametrize("preamble", [None, "", r"\usepackage[T1]{fontenc}"])
def test_every_panel_compiles_alone_and_as_input(write, preamble):
    write("p.tex", every_panel(NAMES))
    body = (
        r"\resizebox{\linewidth}{!}{\input{p}} \begin{center}\scalebox{.1}{\input{p}}\end{center}"
    )
    start = rf"\documentclass{{article}}{preamble}\usepackage{{tikz}}\begin{{document}}"
    write("paper.tex", rf"{start}{body}\typeout{{went on}}\end{{document}}")
    compile_("p.tex" if preamble is None else "paper.tex")
    assert preamble is None or "went on" in Path("paper.log").read_text("latin-1")


@needs_tex
def test_every_common_character_compiles(write):
    lines = [COMMON[k : k + 50] for k in range(0, len(COMMON), 50)]
    compile_(write("p.tex", tex_text(Scene([Words(COMMON[:500], lines)]), lambda text: None)))


@needs_tex
@pytest.mark.parametrize(
    "words",
    [
        ("run", "control_uncovered.prog", "--target=e"),
        ("run", "delete_voters.prog", "--rule=irv", "--target=b"),
        ("run", "dodgson.prog", "--target=b"),
        ("eval", "epsi(A)^ * A"),
        ("eval", "-(epsi(A)^ * -point(A))", "--picture=inclusion"),
    ],
)
def test_results_compile(cli, write, words):
    assert cli(*words, "--input", VOTES, "--output=p.tex").returncode == 0
    compile_("p.tex")


@needs_tex
@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "kind"), [((25, 400), "matrix"), ((400, 25), "matrix"), ((400, 12), "graph")]
)
def test_the_largest_pictures_compile(write, shape, kind):
    full = ~Workspace().relation(*shape, [])
    saved(~full, "tex", picture=kind, mark=full)
    compile_("picture.tex")  # An absent pair takes the most memory.
