"""The Hasse diagram of a family of sets."""

import re
from itertools import permutations
from pathlib import Path

import pytest

from relpy import RelpyError, Workspace
from tests.support.pictures import saved

ALL = "Ln1(epsi(v)^)"


def workspace(labels):
    ws = Workspace()
    ws["v"] = ws.relation(list(labels), 1, [(0, 0)])
    return ws


def diagram(dot):
    """Gives the sets, the covering pairs and the marked sets."""
    found = re.findall(r'p0_(\d+) \[label="\{(.*)\}"(.*)', dot)
    sets = {k: frozenset(re.findall(r"\w+", text.replace(r"\n", " "))) for k, text, _ in found}
    covers = {(sets[a], sets[b]) for a, b in re.findall(r"p0_(\d+) -> p0_(\d+)", dot)}
    assert len(set(sets.values())) == len(found)
    return set(sets.values()), covers, {sets[k] for k, _, style in found if "filled" in style}


@pytest.mark.parametrize("kind", ["hasse", "hasse-up", "inclusion"])
@pytest.mark.parametrize("term", [ALL, "-(epsi(v)^ * v) | -(-epsi(v)^ * -v)"])
def test_all_sets_and_just_their_covers(write, kind, term):
    family = workspace("abcde").eval(term)
    sets, covers, _ = diagram(saved(family, "dot", picture=kind))
    assert sets == set(family.sets()) and len(sets) > 10
    below = {(a, b) for a, b in permutations(sets, 2) if a < b}
    assert covers == {(a, b) for a, b in below if not any(a < c < b for c in sets)}


@pytest.mark.parametrize("option", ["--limit=0", "--limit=2", "--count-seconds=0"])
def test_the_listing_does_not_limit_the_diagram(cli, write, option):
    words = "eval", "subsets(any, Ln1(G))", "--load", write("any.prog", "any(S) = TRUE().")
    words += "--input", write("g.edges", "a b\nb c\nc d\nd a\n"), "--output=p.dot", option
    assert cli(*words, "--picture=hasse").returncode == 0  # G has a cycle, so it is no order.
    assert len(diagram(Path("p.dot").read_text())[0]) == 16


def test_a_loaded_order_takes_the_first_set_unless_inclusion_is_asked_for(write):
    ws = workspace("abc")
    ws["R"] = ws.relation(list("abc"), list("abc"), [(0, 1)])
    assert "R, with 0 of 3 marked" in saved(ws.eval(ALL), "dot", picture="hasse")
    assert len(diagram(saved(ws.eval(ALL), "dot", picture="inclusion"))[0]) == 8


@pytest.mark.parametrize("members", [9, 60])
def test_too_many_sets_are_refused(write, members):
    with pytest.raises(RelpyError, match="all sets of a family, up to 400"):
        saved(workspace(f"m{k}" for k in range(members)).eval(ALL), "dot", picture="hasse")


def test_a_large_set_is_named_in_full(write):
    names = [f"member{k}" for k in range(40)]
    family = workspace(names).eval("syq(epsi(v), -v) | syq(epsi(v), L(v))")
    sets = diagram(saved(family, "dot", picture="inclusion"))[0]
    assert sets == {frozenset(names), frozenset(names[1:])}


def test_a_family_marks_sets(write):
    ws = workspace("abc")
    with_a = ws.eval("epsi(v)^ * v")
    marked = diagram(saved(ws.eval(ALL), "dot", picture="inclusion", mark=with_a))[2]
    assert marked == set(with_a.sets())
    with pytest.warns(UserWarning, match="not in the family"):
        saved(with_a, "dot", picture="inclusion", mark=ws.eval(ALL))
    with pytest.raises(RelpyError, match="must be a family"):
        saved(with_a, "dot", picture="inclusion", mark=ws["v"])


def test_no_set_and_no_family(write):
    ws = workspace("abc")
    assert "There is no such set." in saved(ws.eval(f"-{ALL}"), "dot", picture="inclusion")
    with pytest.raises(RelpyError, match="Only a family"):
        saved(ws["v"], "dot", picture="inclusion")
