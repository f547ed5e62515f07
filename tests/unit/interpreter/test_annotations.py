"""Annotations at run time: which calls fit, and what is said of those that do not."""

import pytest

from relpy import RelpyError, Workspace
from relpy.interpreter import contracts
from relpy.interpreter.checker import Checker
from relpy.interpreter.declarations import declared, is_binding
from relpy.interpreter.schemes import Scheme
from relpy.resources import shipped_programs
from relpy.syntax.parser import parse_module
from relpy.types.carriers import Product, Variable
from relpy.types.signatures import Signature, substitute
from relpy.workspace.programs import modules, shipped_program
from tests.support.named import COURSE, STUDENT, bind, carrier, college, type_of


@pytest.fixture
def ws():
    ws = college()
    for rows, columns in (3, 3), (3, 4), (12, 1), (9, 1), (8, 1), (7, 1):
        bind(ws, f"P{rows}x{columns}", rows, columns, [(0, 0)])
    return ws


@pytest.mark.parametrize(
    ("definition", "call", "expected"),
    [
        ("f(R : student <-> course) = R", "f(Takes)", "student <-> course"),
        ("f(R : STUDENT <-> Course) = R", "f(Takes)", "student <-> course"),
        ("f(R : a <-> b) : b <-> a = R^", "f(Takes^)", "student <-> course"),
        ("f(R : a <-> b) : b <-> a = R^", "f(Road)", "town <-> town"),
        ("f(R : student <-> course) = R", "f(P3x3)", "student <-> course"),
        ("f(R) : student <-> course = R", "f(P3x3)", "student <-> course"),
        ("f(R : 3 <-> 3) = R", "f(Takes)", "student <-> course"),
        ("f(x : x x x <-> 1) = rel(x)", "f(vec(Road))", "town <-> town"),
        ("f(v : a x a <-> 1) = rel(v)", "f(P9x1)", "3 <-> 3"),
        ("f(v : a x b <-> 1, R : a <-> c) = rel(v)", "f(P12x1, Takes)", "student <-> 4"),
        ("f(v : a x b <-> 1) = v", "f(P12x1)", "12 <-> 1"),
        ("f(v : 2^a <-> 1) = members(v)", "f(P8x1)", "3 <-> 1"),
        ("f(v : a + 4 <-> 1, w : a <-> 1) = w", "f(P7x1, course)", "course <-> 1"),
        ("f(v : a x b x c <-> 1) = dom(rel(v)^)", "f([|town, vec(Takes)])", "course <-> 1"),
        ("f(v : a x b <-> 1) = dom(rel(v)^)", "f([|vec(Takes), town])", "town <-> 1"),
        ("f(D : a x b) : a x b <-> a = p-1(D)", "f(PROD(Road, P3x3))", "town x 3 <-> town"),
        ("f(v : a <-> 1) : part <-> a = inj(v)", "f(course)", "3 <-> course"),
        ('f(R : "student" <-> (course)) = R', "f(Takes)", "student <-> course"),
        ("f(R : pupil <-> class) = R * class", "f(Takes)", "student <-> 1"),
        ("f(R) DECL g(S : a <-> b) = S^ BEG RETURN g(g(R)) END", "f(Takes)", "student <-> course"),
    ],
)
def test_a_call_that_fits(ws, definition, call, expected):
    ws.define(definition + ".")
    assert type_of(ws, call) == expected


@pytest.mark.parametrize(
    ("definition", "call", "words"),
    [
        (
            "f(R : student <-> course) = R",
            "f(Takes^)",
            "f needs student <-> course for its parameter R, but gets course <-> student (3 by 3).",
        ),
        ("f(R : student <-> course) = R", "f(Takes^)", "Its converse would fit"),
        ("f(R : student <-> b) = R", "f(P12x1)", "student is the loaded carrier of 3 elements"),
        ("f(R : a <-> a) = R", "f(Takes)", "its parameter R"),
        ("f(R : a <-> b, v : b <-> 1) = R", "f(Takes, student)", "b stands for course"),
        ("f(v : a <-> 1) = v", "f(Takes)", "its parameter v"),
        ("f(v : a x a <-> 1) = v", "f(P12x1)", "its parameter v"),
        ("f(v : a x a <-> 1) = v", "f(vec(Takes))", "its parameter v"),
        ("f(w : a <-> 3, v : a x a <-> 1) = v", "f(P3x3, vec(Takes))", "its parameter v"),
        ("f(v : a x b <-> 1) = v", "f(town)", "its parameter v"),
        ("f(v : course x student <-> 1) = v", "f(vec(Takes))", "its parameter v"),
        ("f(v : 2^a <-> 1) = v", "f(P12x1)", "its parameter v"),
        ("f(v : 2^2^2^2^2^2^a <-> 1) = v", "f(P12x1)", "its parameter v"),
        ("f(v : 2^course <-> 1) = v", "f(dom(epsi(student)^))", "its parameter v"),
        ("f(v : a x b) = v", "f(vec(Takes))", "that of a domain"),
        ("f(v : a <-> b) = v", "f(PROD(Road, Road))", "gets the domain town x town"),
        ("f(R : a <-> b) : a <-> b = R^", "f(Takes)", "f must return a <-> b, but this is course"),
        ("f(R) : student <-> 1 = dom(R)", "f(Takes^)", "must return student <-> 1"),
        ("f(R : a <-> b) DECL g(S : a <-> b) = S BEG RETURN g(R^) END", "f(Takes)", "g needs"),
        ("f(R : A <-> B) = R * B", "f(Takes)", "There is no relation named B."),
        ("f(R : pupil <-> class) = R * Class", "f(Takes)", "There is no relation named Class."),
    ],
)
def test_a_call_that_does_not_fit(ws, definition, call, words):
    ws.define(definition + ".")
    with pytest.raises(RelpyError) as caught:
        ws.eval(call)
    assert words in str(caught.value) and caught.value.place.line == 1


def test_the_error_stands_at_the_call_or_at_the_result(ws):
    ws.define("f(R : student <-> course)\n : course <-> 1\n = dom(R).\ng(R) =\n f(R).")
    for call, line in ("g(Takes^)", 5), ("g(Takes)", 3):
        with pytest.raises(RelpyError) as caught:
            ws.eval(call)
        assert caught.value.place.line == line


def test_an_entry_is_held_to_its_annotations(ws):
    ws.define("\nmain(Takes : course <-> student) = Takes.")
    with pytest.raises(RelpyError, match=r":2:21: main needs course <-> student"):
        ws.run()


def test_a_question_keeps_its_value_when_its_result_is_annotated(ws):
    ws.define(
        """main(P3x3) : 2^(student x course) <-> 1
             DECL ok(T : student <-> course) : 1 <-> 1 = mapping(T), used(S) = dom(rel(S)^)
             BEG RETURN fewest(used, relations(ok, L(P3x3))) END."""
    )
    result = ws.run()
    assert (result.count, result.value) == (3, 1)


def test_a_loop_fits_its_calls_once(ws):
    bind(ws, "v", 300, 1)
    ws.define(
        """step(p : a <-> 1) : a <-> 1 = next(p).
           walk(v) DECL p BEG p = init(v); WHILE -empty(p) DO p = step(p) OD RETURN p END."""
    )
    before = [cached.cache_info().misses for cached in (contracts._contract, contracts._result)]
    ws.eval("walk(v)")
    after = [cached.cache_info().misses for cached in (contracts._contract, contracts._result)]
    assert after == [count + 1 for count in before]


def test_refute_types_its_unknowns_by_the_loaded_carriers(ws):
    ws.define("busy(T : student <-> course) : student <-> 1 = dom(T).")
    found = ws.refute('incl("Ann", busy(T))')
    assert found.relations["T"] == ["000"] * 3


@pytest.mark.parametrize(
    "source",
    [
        "DECL m(S) = Takes & S BEG RETURN most(m, subsets(empty, vec(Takes))) END.",
        "DECL m(S : student <-> course) = S BEG RETURN most(m, relations(unival, Takes)) END.",
        "DECL t(S) = empty(S^ * student) BEG RETURN subsets(t, vec(Takes)) END.",
    ],
)
def test_a_vector_that_is_taken_for_its_relation_gets_a_hint(ws, source):
    ws.define(f"main(Takes) {source}")
    with pytest.raises(RelpyError, match=r"over the pairs student x course\. .* is rel\(S\)"):
        ws.run()


def test_another_fault_of_a_measure_gets_no_hint_at_rel(ws):
    ws.define(
        "main(Takes) DECL m(S) = rel(S) & Road BEG RETURN most(m, relations(unival, Takes)) END."
    )
    with pytest.raises(RelpyError) as caught:
        ws.run()
    assert "rel(" not in caught.value.hint


def shipped_annotated():
    for name in shipped_programs():
        loaded = list(modules(shipped_program(name)))
        definitions = {each.name: each for module in loaded for each in module.definitions}
        for definition in loaded[-1].definitions:
            if definition.is_annotated:
                yield pytest.param(definition, definitions, id=definition.name)


@pytest.mark.parametrize(("definition", "definitions"), list(shipped_annotated()))
def test_a_shipped_annotation_says_just_what_the_body_demands(definition, definitions):
    def flexible(sort):
        return substitute(sort, lambda name: Variable(name.name))

    types = declared(definition)
    stated = Scheme(Signature(tuple(map(flexible, types.parameters)), flexible(types.result)))
    assert not is_binding(definition)
    assert str(Checker(definitions, hopeful=False).finding(definition).scheme) == str(stated)
    (copy,) = parse_module(definition.text.replace("(", " (", 1), "copy").definitions
    assert is_binding(copy) and not Checker(definitions, hopeful=False).finding(copy).errors


def test_a_users_carriers_do_not_bind_the_shipped_names(write):
    ws = Workspace()
    ws.load("rules.prog")
    ws.save(path := write("saved.prog", ""))
    for program in "rules.prog", path:
        ws = Workspace()
        ws.load(program)
        bind(ws, "T", carrier("voter", "v", "w"), carrier("X", "x", "y"))
        bind(ws, "U", carrier("alt", "a", "b"), carrier("Y", "c", "d"))
        bind(ws, "P", STUDENT, Product(COURSE, COURSE))
        bind(ws, "A", COURSE, 1)
        assert type_of(ws, "vec(firsts(P, A))") == "student x course <-> 1"


def test_a_shipped_definition_that_was_saved_without_annotations_is_no_override(cli, write):
    old = write("old.prog", "outreached(G) = dom(trans(G^) & -trans(G)).")
    done = cli("run", "elect.prog", "--load", old, "--rule", "schwartz", "--input", "votes.csv")
    assert done.returncode == 0 and "replaces" not in done.stderr


def test_relview_gets_functions_without_annotations_or_labels(ws, write):
    ws.define('f(R : "a=b" <-> b, S) : b <-> "a=b" { c } = R^. g(R) = R * "Kiel". h(R) = -R.')
    ws.save(path := write("out.xdd", ""))
    with open(path) as file:
        functions = [line.strip() for line in file if "<function>" in line]
    assert functions == ["<function>f(R, S) = R^.</function>", "<function>h(R) = -R.</function>"]


def test_at_the_prompt(piped, write):
    write("typed.txt", "k(R : a <-> 2^b) = R.")
    done = piped(
        "f(R : student <-> course) : course <-> student = R^\n"
        "g(R,\n  S : a <-> b)\n  : b <-> a\n  = S^.\n"
        "h(R)\n  : X <-> 1\n  DECL v\n  BEG v = dom(R) RETURN v END\n"
        ":type f\n:load typed.txt\n:save w.relpy\n:del f\n:load w.relpy\n:list\n"
    )
    assert done.stderr == ""
    assert done.stdout.count("f : (student <-> course) -> course <-> student\n") == 3
    assert done.stdout.count("g : (X <-> Y, a <-> b) -> b <-> a\n") == 2
    assert "h : (X <-> Y) -> X <-> 1\n" in done.stdout and "k : (a <-> 2^b)" in done.stdout
