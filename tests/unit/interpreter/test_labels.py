"""Points that are named by their labels."""

from time import process_time
from types import SimpleNamespace

import pytest
from prompt_toolkit.document import Document
from pygments.token import String

from relpy import RelpyError, Workspace
from relpy.repl import entries
from relpy.repl.prompt import _Names
from relpy.syntax.highlighting import RelViewLexer
from relpy.syntax.parser import parse_module
from relpy.syntax.source import quoted
from tests.support.named import TOWN, bind, carrier, college, type_of


def rows(ws, term):
    return [row for row, _ in ws.eval(term).pairs()]


def error_of(ws, term):
    with pytest.raises(RelpyError) as caught:
        ws.eval(term)
    return f"{caught.value.message} {caught.value.hint}"


@pytest.mark.parametrize("qualifier", ["", "town.", "TOWN.", '"town".', "Road."])
@pytest.mark.parametrize(("index", "label"), list(enumerate(TOWN.labels)))
def test_a_label_is_a_point(qualifier, index, label):
    ws, term = college(), qualifier + quoted(label)
    ws.define(f'{{ A "quote. }} f() = {term}.g() = f().{{ " }}')
    assert (rows(ws, term), rows(ws, "g()"), type_of(ws, term)) == ([index], [index], "town <-> 1")


def test_the_form_of_an_accent_does_not_matter():
    assert rows(college(), '"Ko\u0308ln"') == [5]


def test_a_label_of_several_carriers_needs_a_name():
    ws = college()
    bind(ws, "Born", carrier("Gebäude", "Bonn", "Kiel"), 1)
    bind(ws, "G", carrier(None, "Kiel", "Ulm"), 1)
    assert error_of(ws, '"Kiel"').endswith('Write town."Kiel", "Gebäude"."Kiel" or G."Kiel".')
    assert [rows(ws, f'{name}."Kiel"') for name in ("town", '"Gebäude"', "G")] == [[0], [1], [0]]


def test_parts_and_copies_of_a_carrier_do_not_compete_with_it():
    ws = college()
    ws["J"] = ws.eval('inj("Bonn" | "BEG")')
    bind(ws, "Copy", carrier(None, *TOWN.labels), 1)
    bind(ws, "$", carrier("other", "Bonn"), 1)
    assert (type_of(ws, '"Bonn"'), rows(ws, '"Bonn"'), rows(ws, 'J."Bonn"')) == (
        "town <-> 1",
        [1],
        [0],
    )


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ('"Keil"', 'No loaded carrier has an element "Keil". Did you mean "Kiel"?'),
        ('"kiel"', 'Did you mean "Kiel"?'),
        ('course."Kiel"', 'course has no element "Kiel". The labels are "Logic", "Algebra"'),
        ('twon."Kiel"', "Did you mean town?"),
        ('""', 'has an element ""'),
        ('"Kiel', "never closed"),
        ("'Kiel'", "straight double quotes"),
        ("Road * “Kiel”", "straight double quotes"),
        ("Kiel", 'is written "Kiel"'),
        ('town . "Kiel"', "no space between"),
        ('"twice"', "Several elements"),
        ('Plain."4"', "numbered from 1 to 3"),
    ],
)
def test_a_label_that_names_no_point(term, words):
    ws = college()
    bind(ws, "D", carrier(None, "twice", "twice"), 1)
    bind(ws, "Plain", 3, 3)
    assert words in error_of(ws, term)


def test_a_name_of_the_annotations_qualifies_a_label():
    ws = college()
    bind(ws, "Rail", station := carrier("station", "Ulm", "Kiel"), station, [(0, 1)])
    ws.define('into(R : place <-> place) = R * place."Kiel".')
    assert (rows(ws, "into(Rail)"), rows(ws, "into(Road^)")) == ([0], [1])


@pytest.mark.parametrize("engine", ["auto", "direct"])
def test_a_label_tells_like_elements_apart_within_a_test(engine):
    ws = Workspace(engine=engine)
    bind(ws, "v", carrier("item", *"abcdefghijkl"), 1)
    ws.define('t(S) = incl("e", S) & empty("b" & S) & cardleq(S, "a" | "b").')
    assert ws.eval("subsets(t, L(v))").count() == 11
    assert rows(ws, "firstSet(smallest(subsets(t, L(v))))") == [4]


def test_a_final_dot_before_a_label_is_no_qualifier():
    for text in 'f(R) = R.\n"Kiel"', 'f(R) = R. "Kiel".':
        with pytest.raises(RelpyError, match="Expected a definition"):
            parse_module(text, "t")


def test_a_label_hides_no_comment_directive_or_keyword():
    text = '{@private g} f() = g("{@use x} g(R) BEG"). {@use y} g(R) = R | "}".'
    module = parse_module(text, "t")
    assert [each.argument for each in module.directives] == ["g", "y"]
    f, g = module.definitions
    assert f.is_function and f.text == f'f() = {g.name}("{{@use x}} g(R) BEG").'
    assert parse_module(text.replace('"}"', '" }"'), "t").definitions[1].name != g.name


def test_lookups_among_many_labels_are_fast():
    ws, start = Workspace(), process_time()
    bind(ws, "big", carrier("node", *(f"n{k}" for k in range(100_000))), 1)
    bind(ws, "v", 1_000, 1)
    ws.define(
        """f(v) DECL p, x
           BEG p = init(v); WHILE -empty(p) DO p = next(p); x = "n99999" | node."n7" OD
           RETURN x END."""
    )
    assert rows(ws, "f(v)") == [7, 99_999]
    assert 'Did you mean "n99998"?' in error_of(ws, '"m99998"')
    assert process_time() - start < 10


@pytest.mark.parametrize(
    ("text", "kind"),
    [('"a = b"', "term"), ('"{@use x}"', "term"), ('v = "{"', "assignment"), ('f("a:")', "term")],
)
def test_the_kind_of_an_input(text, kind):
    assert entries.kind_of(text) == kind
    assert not entries.is_in_comment(text) and not entries.is_unfinished(text)


def test_labels_are_completed():
    repl = SimpleNamespace(state=SimpleNamespace(environment=college()._environment))
    offered = _Names(repl).get_completions(Document('Road * "B'), None)
    assert [completion.text for completion in offered] == ['"Bob"', '"Bonn"', '"BEG"']


def test_highlighting():
    tokens = RelViewLexer().get_tokens('R * "{ IF" { "c" }')
    assert [text for kind, text in tokens if kind in String] == ['"{ IF"']


def test_at_the_prompt(piped, write):
    write("g.csv", "source,target\na {,x as y\nx as y,b.svg\nb.svg,c --confirm d\n")
    done = piped(
        ':load G=g.csv\nv = "a {"\n:show "x as y"\n:show G * "b.svg"\n:show - "b.svg"\n'
        'f(R) = R * "b.svg"\nf(G).\n:show G marking "b.svg" "my file.dot"\n'
        ':refute incl("c --confirm d", w)\n'
    )
    assert done.stderr == "" and "Drawn in my file.dot." in done.stdout
    assert done.stdout.count("Drawn") == 1
