"""The magics in a real kernel, the widget's Python side, and the reprs."""

import re
import sys
from math import comb

import nbformat
import pytest
from nbclient import NotebookClient

from relpy import LimitError, RelpyError, Workspace
from relpy.text import magnitude
from tests.support.clock import PATIENCE
from tests.support.places import ROOT


@pytest.fixture
def executed(tmp_path, monkeypatch):
    """For each cell of code, its outputs."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))

    def execute(notebook, **options):
        place = {"metadata": {"path": tmp_path}}
        NotebookClient(notebook, timeout=PATIENCE, resources=place, **options).execute()
        return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]

    return execute


def shown(outputs, media_type="text/plain"):
    return "".join(
        output.get("data", {"text/plain": output.get("text", "")}).get(media_type, "")
        for output in outputs
    )


def test_the_shipped_notebook(executed):
    cells = executed(nbformat.read(ROOT / "docs" / "paper.ipynb", 4))
    _, editor, ballot, dominance, sums, solution, _, control, table, large, law = cells
    assert "application/vnd.jupyter.widget-view+json" in editor[0].data
    assert shown(ballot, "image/svg+xml").count('id="edge-') == 7
    assert shown(dominance, "text/html").count(">X</td>") == 28
    assert shown(sums).startswith("array([7,")
    assert "45 sets of size 5" in shown(solution, "text/html")
    assert "There are 111 ways" in shown(control, "text/html")
    assert "Margins after" in shown(control, "image/svg+xml")
    assert "h\t6, 84\t5, 126" in shown(table)
    assert re.match(r"Delete [1-9]", shown(large)) and len(shown(large)) < 2000
    assert "The smallest counter-example has size 2" in shown(law)


def test_cells_share_a_workspace_and_stop_at_an_error(executed):
    sources = [
        "from relpy import Workspace\nws = Workspace()\nws['R'] = R = ws.relation(2, 2, [(0, 1)])",
        "%load_ext relpy\n%relpy { $x {y} S = R^",
        "%%relpy\nf(R) DECL x\nBEG x = R | S RETURN x END.\nf(R)\nT = $\nnowhere\nU = T",
        "ws, ws.eval('f(R)') == ws['T'] >= R",
        "editor = ws.edit('R', show='-R')\n%relpy :set R 11 11",
        "len(editor.relation['pairs']), '0 pairs' in editor.shown",
        "ws = Workspace()\n%relpy :list\n%relpy :edit new\nws",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    _, _, failed, shared, _, followed, anew = executed(notebook, allow_errors=True)
    assert failed[-1].traceback[0] == "<input>:5:1: There is no relation named nowhere."
    assert shown(shared) == "(<Workspace: R, S, $, T; 1 definition>, True)"
    assert shown(followed) == "(4, True)"
    assert shown(anew).startswith("The workspace is empty.\n<Editor of new><Workspace: new;")


def test_a_table_is_read_in_a_cell(executed, tmp_path):
    (tmp_path / "sits.csv").write_text('student,room\n"Müller, {Jo}",A1\nEve,B2\n', "utf-8")
    sources = [
        "%load_ext relpy\n%relpy :table Sits(student, room: hall)=sits.csv",
        '%%relpy\nwhere(v : student <-> 1) : hall <-> 1 = Sits^ * v.\nwhere("Müller, {Jo}")',
        "ws['Sits'].type, ('Eve', 'B2') in ws['Sits']",
        "%relpy where(hall)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    read, found, shared, failed = executed(notebook, allow_errors=True)
    assert "Sits : student <-> hall (2 by 2), 2 pairs" in shown(read)
    assert "{A1}" in shown(found)
    assert shown(shared) == "('student <-> hall', True)"
    assert "where needs student <-> 1" in failed[-1].traceback[0]


def ask(editor, **request):
    editor._handle_custom_msg(request, [])


def test_the_workspace_and_the_term_follow_the_editor():
    ws = Workspace()
    ws["R"] = ws.relation(["<b>", "3"], ["<b>", "3"], [(0, 0)])
    editor = ws.edit("R", show="trans(R)")
    ask(editor, vertex="add")
    for pair, holds in ([0, 0], False), ([0, 1], True), ([1, 2], True):
        ask(editor, pair=pair, holds=holds)
    assert list(ws["R"].labelled_pairs()) == [("<b>", "3"), ("3", "4")]
    assert "3 pairs" in editor.shown and "<b>" not in editor.shown
    editor.term = "R ∪ <i>"
    assert "The union is written" in editor.shown and "<i>" not in editor.shown


def test_a_click_changes_what_the_workspace_holds_by_then():
    ws = Workspace()
    editor = ws.edit("R")
    ws["R"] = ws.relation(2, 3, [(1, 2)])
    ask(editor, pair=[0, 0], holds=True)
    ask(editor, pair=[3, 3], holds=True)
    assert list(ws["R"]) == [(0, 0), (1, 2)] and len(editor.relation["rows"]) == 2


def test_what_the_editor_refuses(monkeypatch):
    ws = Workspace()
    ws["R"] = ws.relation(61, 1)
    with pytest.raises(LimitError, match="up to 60"):
        ws.edit("R")
    monkeypatch.setitem(sys.modules, "relpy.api.widget", None)
    with pytest.raises(RelpyError, match=r"\[notebook\]"):
        ws.edit("S")


def test_the_page_loads_nothing():
    editor = Workspace().edit("R")
    code = (editor._esm + editor._css).replace("http://www.w3.org/", "")
    assert not re.search(r"\bimport\b|https?:|url\(|fetch", code)


def test_reprs_are_short():
    ws = Workspace()
    ws.ballots([["a", "b"], ["b", "a"]], counts=[20_000, 12_000])
    result = ws.run("control_condorcet.prog", target="b")
    assert f"{magnitude(comb(20_000, 8_001))} ways" in repr(result)
    assert "Delete 8,001 of" in repr(result)
    for thing in result, ws, ws.eval("epsi(N)"), ws.run("dominance.prog"):
        assert len(repr(thing)) < 1_000
    assert len(result._repr_html_()) < 3_000 and len(ws.eval("main(P, A)")._repr_html_()) < 3_000
