"""Imports run one way, each library stays in its place, and the engine knows nothing of voting."""

import ast
import doctest
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib import import_module
from itertools import takewhile

import pytest

from relpy import thresholds
from tests.support.places import ROOT

LAYERS = [
    *(
        "text",
        "errors",
        "thresholds",
        "locks",
        "nesting",
        "records",
        "interning",
        "hardware",
        "resources",
    ),
    *("syntax", "types", "algebra", "logic", "solvers", "evaluation", "interpreter"),
    *("formats", "workspace", "report", "runtime", "elections", "frontend", "sweeps", "api"),
    *("repl", "cli", "magics", "__init__", "__main__"),
]
HOMES = {
    "lark": "syntax/",
    "scipy": "evaluation/sparse/",
    "dd": "solvers/bdd/dd_kernels.py",
    "oxidd": "solvers/bdd/oxidd_kernel.py",
    "clingo": "solvers/asp/program.py",
    "highspy": "solvers/milp/highs.py",
    "distributed": "sweeps/run.py",
    "matplotlib": "report/pictures/drawing.py",
    "anywidget": "api/widget.py",
    "pygraphviz": "report/pictures/layout.py",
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
            case ast.ImportFrom(module, names):
                yield module
                folder = ROOT.joinpath(*module.split("."))
                yield from (
                    f"{module}.{a.name}" for a in names if (folder / f"{a.name}.py").exists()
                )
            case ast.Call(ast.Name("import_module"), [ast.Constant(module)]):
                yield module


@pytest.mark.parametrize("path", SOURCES, ids=relative)
def test_imports(path):
    for module in imports(path):
        package, _, rest = module.partition(".")
        if package == "relpy" and rest:
            assert LAYERS.index(rest.partition(".")[0]) <= layer(path), module
        assert relative(path).startswith(HOMES.get(package, "")), module


def module_of(path):
    return ("relpy", *path.relative_to(ROOT / "relpy").with_suffix("").parts)


def test_nothing_imports_in_a_circle():
    """Neither the modules nor the subpackages of any package; not even late, or for types."""
    modules = {module_of(path): path for path in SOURCES}
    graph = defaultdict(set)
    for module, path in modules.items():
        for name in imports(path):
            target = tuple(name.split("."))
            if target in modules:  # A package's own module only passes names on.
                shared = sum(takewhile(bool, map(str.__eq__, module, target)))
                graph[module[: shared + 1]].add(target[: shared + 1])
    assert ("relpy", "logic", "formula") in graph["relpy", "logic", "ground"]
    TopologicalSorter(graph).prepare()


# They say how something is encoded, and choose nothing.
CODES = (
    "BOTTOM MAX_BITS TOLERANCE NO_CLASS EITHER IMPOSSIBLE NO_POINT _NO_COUNT _PRECISION _TOO_MANY"
)
CODES += " _BY_ROWS _MAXIMISE MAX_MEMBERS MAX_CELLS"
CODES += " _NUMBER_BITS _STEPS_PER_UNIT _SLOTS _BLOCK _LANES _WIDEST_INDEX "
CODES += "_BYTES_PER_NODE _STACK_BYTES _UNKNOWN"


def test_every_threshold_stands_in_one_place():
    sources = [p for p in SOURCES if relative(p).startswith(("logic/", "solvers/", "evaluation/"))]
    modules = (import_module(".".join(module_of(path))) for path in sources)
    names = {n for m in modules for n, value in vars(m).items() if type(value) in (int, float)}
    assert {n for n in names if n.isupper()} - {"TRUE", "FALSE", "ROW", "MIDDLE", "COLUMN"} == set(
        CODES.split()
    )
    text = "".join(path.read_text("utf-8") for path in SOURCES)
    assert [n for n in vars(thresholds) if n.isupper() and f"thresholds.{n}" not in text] == []


@pytest.mark.parametrize(
    "path", [p for p in SOURCES if ">>> " in p.read_text("utf-8")], ids=relative
)
def test_the_worked_example(path):
    result = doctest.testmod(import_module(".".join(module_of(path))))
    assert result.attempted and not result.failed


def code_of(path):
    """Gives the names and the messages of a module, without its docstrings and comments."""
    tree = ast.parse(path.read_text("utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)


def test_only_the_elections_and_the_front_ends_know_of_voting():
    """Prose may take an election as its example."""
    language = [p for p in SOURCES if layer(p) < LAYERS.index("elections")]
    words = re.compile(r"condorcet|uncovered|ballot|voter|(?<!s)elect(?!ed)|winner", re.IGNORECASE)
    assert len(language) > 150
    found = {relative(p): set(words.findall(code_of(p))) for p in language}
    sorters = {"formats/kinds.py", "formats/adjacency_tables.py"}  # They tell graphs from ballots.
    assert {name for name, words in found.items() if words} == sorters


def test_no_test_imports_another():
    for path in (ROOT / "tests").rglob("*.py"):
        assert not [module for module in imports(path) if ".test_" in module], path
