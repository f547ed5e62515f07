"""Imports run one way, each library stays in its place, and the engine knows nothing of voting."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from tests.support.places import ROOT

LAYERS = [
    *("text", "errors", "thresholds", "locks", "nesting", "interning", "hardware", "resources"),
    *("syntax", "types", "algebra", "logic", "engines", "interpreter"),
    *("formats", "workspace", "render", "shell", "sweeps", "api"),
    *("repl", "cli", "magics", "__init__", "__main__"),
]
HOMES = {
    "lark": "syntax/",
    "dd": "engines/bdd/dd_kernels.py",
    "oxidd": "engines/bdd/oxidd_kernel.py",
    "clingo": "engines/asp/program.py",
    "highspy": "engines/milp/highs.py",
    "distributed": "sweeps/run.py",
    "matplotlib": "render/pictures/drawing.py",
    "anywidget": "api/widget.py",
    "pygraphviz": "render/pictures/layout.py",
    "prompt_toolkit": "repl/prompt.py",
    "python_calamine": "formats/workbooks.py",
}
SOURCES = sorted((ROOT / "relpy").rglob("*.py"))


def relative(path):
    return path.relative_to(ROOT / "relpy").as_posix()


def layer(path):
    return LAYERS.index(re.split("[/.]", relative(path))[0])


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module):
                yield module
            case ast.Call(ast.Name("import_module"), [ast.Constant(module)]):
                yield module


@pytest.mark.parametrize("path", SOURCES, ids=relative)
def test_imports(path):
    for module in imports(path):
        package, _, rest = module.partition(".")
        if package == "relpy" and rest:
            assert LAYERS.index(rest.partition(".")[0]) <= layer(path), module
        assert relative(path).startswith(HOMES.get(package, "")), module


def test_no_modules_of_the_bdd_engine_import_each_other_in_a_circle():
    paths = (ROOT / "relpy" / "engines" / "bdd").glob("*.py")
    order = TopologicalSorter({f"relpy.engines.bdd.{p.stem}": set(imports(p)) for p in paths})
    assert "relpy.engines.bdd.manager" in order.static_order()


def test_the_engine_knows_nothing_of_voting():
    engine = [p for p in SOURCES if layer(p) <= LAYERS.index("interpreter")]
    words = re.compile("condorcet|uncovered|ballot|voter|election", re.IGNORECASE)
    assert len(engine) > 30
    assert [relative(p) for p in engine if words.search(p.read_text("utf-8"))] == []
