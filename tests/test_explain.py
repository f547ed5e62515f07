"""The rewrite rules one by one, and the paper's theorems as relpy derives them."""

import pytest

from relpy import Workspace
from relpy.interpreter.origins import Origins
from relpy.logic.formula import rules
from relpy.render.explanation import explanation
from relpy.syntax.parser import parse_term
from tests.support.places import VOTES, cases


def point_wise(term):
    ws = Workspace()
    ws.ballots(map(list, ["ab", "ba", "ab"]))
    ws["R"], ws["S"] = ws.eval("random50(N * A^)"), ws.eval("random50(N * A^)")
    ws["M"], ws["Le"] = ws.eval("epsi(N)"), ws.eval("cardrel(N)")
    environment, origins = ws._environment, Origins()
    text = explanation(environment.term(parse_term(term), origins), "T", environment, origins, 100)
    return text.splitlines()[1].strip()


RULE_CASES = cases("rules.txt")


def test_each_rule_has_its_fixture():
    # The other one is for placeholders alone; `acyclic` in the tests of `subsets` meets it.
    named = {case.id.split()[0] for case in RULE_CASES} | {"peel_cycles"}
    assert named == {rule.__name__ for rule in rules.RULES}


@pytest.mark.parametrize(("term", "formula"), RULE_CASES)
def test_rule(term, formula, request, monkeypatch):
    assert point_wise(term) == formula
    name = request.node.callspec.id.split()[0]
    monkeypatch.setattr(rules, "RULES", [rule for rule in rules.RULES if rule.__name__ != name])
    monkeypatch.setattr(rules, "_simplified", type(rules._simplified)())
    assert point_wise(term) != formula


@pytest.mark.parametrize(("program", "expected"), cases("explanations.txt"))
def test_explanation(program, expected, cli, write):
    name = program if program.endswith(".prog") else write("t.prog", program)
    assert cli("explain", name, "--input", VOTES, "--target", "e").stdout == expected + "\n"


def test_a_large_election_is_planned_for_highs(cli, write):
    path = write("v.csv", "count,rank1,rank2\n900,a,b\n100,b,a\n")
    plan = cli("explain", "control_condorcet.prog", "--input", path, "--target", "b").stdout
    assert "among 1,000 members" in plan and "as the circuit compares long sums: HiGHS" in plan


def test_trace_gives_each_assignment_its_type_and_count(cli):
    done = cli("run", "control_uncovered.prog", "--input", VOTES, "--target", "e", "--trace")
    assert done.stdout.startswith("Delete 5 of 13")
    assert done.stderr.splitlines()[-1].endswith(": cand : 2^Voters <-> 1 (8192 by 1), 540 sets")


def test_profile_lists_nodes_by_line(cli, write):
    program = write("t.prog", "main(N) DECL S BEG\n  S = cardrel(N)\n  RETURN S * S END.")
    done = cli("run", program, "--input", VOTES, "--profile", "--engine", "direct")
    rows = {row[3]: row for row in map(str.split, done.stderr.splitlines()[2:-1])}
    assert set(rows) == {"t.prog:2:", "t.prog:3:"} and int(rows["t.prog:2:"][1]) > 13 * 13
