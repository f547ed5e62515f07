"""The rewrite rules one by one, and the paper's theorems as relpy derives them."""

import re

import pytest

from relpy import LimitError, Workspace
from relpy.evaluation.levelwise import Levelwise
from relpy.interpreter.origins import Origins
from relpy.logic.formula import rules
from relpy.report.explanation import explanation
from relpy.report.text import as_text
from relpy.solvers import portfolio
from relpy.solvers.backend import Method
from relpy.syntax.parser import parse_term
from tests.support.places import DATA, ROOT, VOTES, cases


def point_wise(term):
    ws = Workspace()
    ws.ballots(map(list, ["ab", "ba", "ab"]))
    ws["R"], ws["S"] = ws.eval("random50(N * A^)"), ws.eval("random50(N * A^)")
    ws["M"], ws["Le"] = ws.eval("epsi(N)"), ws.eval("cardrel(N)")
    environment, origins = ws._environment, Origins()
    blocks = explanation(
        environment.term(parse_term(term), origins), "T", environment, origins, 100
    )
    return blocks[1].lines[0].strip()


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


def test_it_says_what_becomes_of_each_loop_and_which_lines_cost(cli, write):
    path = write("v.csv", "count,rank1,rank2,rank3\n50,a,b,c\n40,b,c,a\n30,c,b,a\n")
    folded = " ".join(
        cli("explain", "margin.prog", "--rule", "irv", "--input", path).stdout.split()
    )
    assert re.search(r"loop at rules.prog:\d+ stays folded: .* a state of 3 bits", folded)
    assert re.search(r"Gates Inequalities Line .*\d+ \d+ rules.prog:\d+: WHILE -unival", folded)
    small = " ".join(
        cli("explain", "margin.prog", "--rule", "irv", "--input", VOTES).stdout.split()
    )
    assert re.search(r"is unrolled for \d rounds, as the set has few members", small)
    plan = " ".join(
        cli("explain", "margin.prog", "--rule", "schulze", "--input", path).stdout.split()
    )
    assert "is unrolled for 6 rounds, as its rounds do not depend on the set" in plan


ENDLESS = "main(P)\n  DECL R\n  BEG R = P;\n    WHILE TRUE() DO R = -R OD\n  RETURN R END.\n"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["endless.prog"], "within the loop at endless.prog:4:5"),
        (["margin.prog", "--rule", "irv"], "takes longer than this explanation may, and was at"),
    ],
)
def test_an_explanation_that_is_stopped_says_where(cli, write, monkeypatch, words, expected):
    def stopping(job, listen, tick, limits):
        class Channel:
            def tell(self, event):
                listen(event)
                if expected in " ".join(as_text(event, 100).split()):
                    raise TimeoutError

        with pytest.raises(TimeoutError):
            job(Channel())
        raise LimitError("The time is up.")

    monkeypatch.setattr("relpy.runtime.explaining.supervise", stopping)
    write("endless.prog", ENDLESS)
    ran = cli("explain", *words, "--input", VOTES)
    assert ran.returncode == 0 and expected in " ".join(ran.stdout.split())


TOWN, BY_SIZE = ROOT / "programs" / "town.csv", "one size of set after another"
UPWARD = {"rule": "irv", "move": "raise", "goal": "loses", "target": "Pool"}
FIRST_METHODS = [
    ("control_uncovered.prog", VOTES, {"target": "e"}, "auto", Method.BDD.value),
    ("control_uncovered.prog", VOTES, {"target": "e"}, "asp", Method.CLINGO.value),
    ("control_uncovered.prog", TOWN, {"target": "Pool"}, "auto", Method.OMT.value),
    ("margin.prog", TOWN, {"rule": "irv"}, "auto", Method.BRANCHING.value),
    ("margin.prog", TOWN, {"rule": "irv"}, "milp", Method.OMT.value),
    ("spoiler.prog", TOWN, {"rule": "irv"}, "auto", BY_SIZE),
    ("spoiler.prog", VOTES, {"rule": "plurality"}, "auto", Method.ENUMERATION.value),
    ("change_ballots.prog", TOWN, UPWARD, "auto", Method.BRANCHING.value),
    ("graphs.prog", DATA / "workloads" / "graph32.ascii", {}, "auto", Method.CLINGO.value),
    ("graphs.prog", DATA / "workloads" / "graph32.ascii", {}, "milp", Method.HIGHS.value),
]


@pytest.mark.parametrize(("program", "path", "options", "engine", "first"), FIRST_METHODS)
def test_it_names_the_methods_of_a_run(cli, monkeypatch, program, path, options, engine, first):
    words = (f"--{name}={value}" for name, value in {**options, "engine": engine}.items())
    plan = " ".join(
        cli("explain", program, "--input", path, *words).stdout.split("Plan:")[1].split()
    )
    used, run, within = [], portfolio.run, Levelwise.within

    def recorded(stages, *others):
        used.extend(attempt.method.value for stage in stages for attempt in stage.attempts)
        return run(stages, *others)

    monkeypatch.setattr(portfolio, "run", recorded)
    monkeypatch.setattr(Levelwise, "within", lambda *given: used.append(BY_SIZE) or within(*given))
    ws = Workspace(engine=engine)
    ws.load(path), ws.run(program, count_seconds=0, limit=0, **options)
    named = [text for text in (BY_SIZE, *(method.value for method in Method)) if text in plan]
    assert used[0] == first == min(named, key=plan.index) and set(used) <= set(named)
