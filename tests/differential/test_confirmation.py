"""A second method proves each claim again, and z3 does so from the file that states it."""

import json
import random
import re
from pathlib import Path

import pytest
import z3

from relpy import RelpyError, Workspace
from relpy.cli.main import main
from relpy.solvers import portfolio
from relpy.solvers.backend import Method, Outcome, Solution
from relpy.solvers.bdd.solver import BddSolver
from relpy.solvers.branching.search import BranchAndBound
from relpy.solvers.budget import OutOfBudget
from tests.support import carriers, large_programs, nested_programs
from tests.support.clock import PATIENCE
from tests.support.places import DATA, ELECTIONS, ROOT, VOTES, needs_elections
from tests.support.seeds import seeds
from tests.support.shortcuts import forced

TOWN = ROOT / "programs" / "town.csv"
REGRESSIONS = DATA / "regressions"
UNCOVERED = "control_uncovered.prog", "--input", VOTES, "--target=e"
UPWARD = "change_ballots.prog", "--rule=irv", "--move=raise", "--goal=loses", "--target=Pool"
QUESTIONS = {
    "sums": UNCOVERED,
    "none, by the ranges of the sums": ("control_condorcet.prog", "--input", VOTES, "--target=c"),
    "none, by a search": (
        *("change_ballots.prog", "--rule=irv", "--move=lower", "--target=Park", "--input", TOWN),
    ),
    "a folded loop": ("margin.prog", "--rule=irv", "--input", TOWN),
    "listed rewritings": (*UPWARD, "--input", TOWN),
    "clauses": ("graphs.prog", "--input", DATA / "workloads" / "graph32.ascii"),
    "recursion through counts": (
        *(REGRESSIONS / "cascade.prog", "--input", REGRESSIONS / "cascade-dpll.ascii"),
    ),
    "recursion": ("delete_voters.prog", "--rule=smith", "--target=h", "--input", VOTES),
    "a measure": ("committee.prog", "--input", VOTES, "--input=K=three_seats.ascii"),
    "calls size by size": ("spoiler.prog", "--rule=irv", "--input", TOWN),
    "the direct route": (*UNCOVERED, "--engine=direct"),
    "a real runoff": pytest.param(
        ("margin.prog", "--rule=irv", "--input", ELECTIONS / "burlington-2009.toi"),
        marks=[needs_elections, pytest.mark.slow],
    ),
}


def verdict(text):
    solver = z3.Solver()
    solver.from_string(text)
    return str(solver.check())


def weakened(text):
    """A solution that is as good as the answer then refutes the claim too."""
    weaker, changes = re.subn(r"\(([<>]) measure", r"(\1= measure", text)
    assert changes
    return weaker


@pytest.mark.parametrize("words", QUESTIONS.values(), ids=list(QUESTIONS))
def test_a_second_method_and_z3_agree_with_the_answer(cli, write, words):
    done = cli("run", *words, "--confirm", "--format=json", "--output=claim.smt2")
    fields, text = json.loads(done.stdout), Path("claim.smt2").read_text()
    assert done.returncode == 0 and fields["confirmed"] in [m.short_name for m in Method]
    assert verdict(text) == "unsat"
    if fields["count"] == "0":
        assert "nothing to solve" not in text
        # Without the test, there is a solution: the definitions do not contradict each other.
        assert verdict(re.sub(r"\(assert claim\d+_fails\)", "", text)) == "sat"
    else:
        assert verdict(weakened(text)) == "sat"


def workspace(given, source):
    ws = Workspace()
    carriers.load(ws, given)
    ws.define(source)
    return ws


@pytest.mark.parametrize("seed", seeds(16, default=2))
@pytest.mark.parametrize("kind", [large_programs.GrowthWriter, nested_programs.Writer])
def test_random_claims(kind, seed, tmp_path):
    draw, path = random.Random(seed), tmp_path / "claim.smt2"
    while True:
        writer = large_programs.writer_for(draw, kind, draw.choice([7, 10]), 3)
        source = writer.best_sets(draw)[0]
        if len(source) < 1500 and source.count("subsets(") == 1:
            break
    with forced(["like elements are merged"] * (seed % 2)):
        result = workspace(writer.given, source).run(confirm=True)
        workspace(writer.given, source).eval("main()").save(path)
    assert result.confirmed and verdict(path.read_text()) == "unsat", source
    assert not result.count or verdict(weakened(path.read_text())) == "sat", source


def test_the_second_method_is_another(monkeypatch):
    ws, used, run = Workspace(), [], portfolio.run
    monkeypatch.setattr(portfolio, "run", lambda *a: used.append(run(*a)) or used[-1])
    ws.load(VOTES)
    result = ws.run("control_uncovered.prog", target="e", confirm=True)
    assert (used[0].method, result.confirmed) == (Method.BDD, "enumeration")
    assert "confirmed" not in json.loads(ws.run().to_json()) and ws.run().confirmed is None


def poorer(solve):
    """Gives a back end that passes over the best sizes."""

    def lying(self, budget, report):
        self._untried_sizes = self._untried_sizes[: solve(self, budget, report).best.value]
        return solve(self, budget, report)

    return lying


@pytest.mark.parametrize(
    ("lie", "found"),
    [(poorer, "a better solution"), (lambda _: lambda *_: Outcome.final(None), "a solution")],
)
def test_a_disagreement_is_reported_as_a_bug(lie, found, monkeypatch, capfd):
    monkeypatch.setattr(BddSolver, "solve", lie(BddSolver.solve))
    monkeypatch.setattr("relpy.solvers.solver._by_guessing", lambda _: Outcome.so_far(None, 13))
    monkeypatch.setattr("relpy.evaluation.spot_checks.SpotCheck.of_empty", lambda *_: False)
    words = ["run", *map(str, UNCOVERED)]
    assert main(words) == 0 and "Delete 5" not in capfd.readouterr().out
    assert main([*words, "--confirm"]) == 1
    out, err = capfd.readouterr()
    assert not out and f"bug of its own: a second method has found {found}" in err


def test_z3_refutes_a_false_claim(monkeypatch, cli, write):
    monkeypatch.setattr(BddSolver, "solve", poorer(BddSolver.solve))
    assert "Delete 7 of 13" in cli("run", *UNCOVERED, "--output=claim.smt2").stdout
    assert verdict(Path("claim.smt2").read_text()) == "sat"


def test_a_second_method_that_denies_the_solution_is_a_bug_too(monkeypatch):
    ws = Workspace()
    ws.load(VOTES)
    denial = Outcome.final(Solution(None, 7))
    monkeypatch.setattr("relpy.solvers.enumeration.Enumeration.solve", lambda *_: denial)
    with pytest.raises(RelpyError, match="denies the solution that BDD has found"):
        ws.run("control_uncovered.prog", target="e", confirm=True)


def test_a_search_within_a_condition_is_confirmed(monkeypatch):
    ws = Workspace(engine="bdd")
    ws.load(VOTES)
    ws.define("t(S) = eq(S, next(init(N))). main() = empty(subsets(t, N)).")
    monkeypatch.setattr(BddSolver, "solve", lambda *_: Outcome.final(None))
    assert ws.run().pairs
    with pytest.raises(RelpyError, match="a second method has found a solution"):
        ws.run(confirm=True)


def test_a_false_minimal_set_is_found(monkeypatch):
    ws = Workspace(engine="bdd")
    ws.load(VOTES)
    ws.define("t(S) = cardeq(S, A) | eq(S, init(N)). main() = minsets(subsets(t, N)).")
    assert ws.run(confirm=True).confirmed
    monkeypatch.setattr(BddSolver, "_extremal", lambda self, goal: self.of(goal.family))
    with pytest.raises(RelpyError, match="a second method has found a solution"):
        ws.run(confirm=True, limit="all")


def test_what_cannot_be_confirmed_is_still_answered(cli, monkeypatch):
    def late(*_):
        raise OutOfBudget

    monkeypatch.setattr("relpy.solvers.confirmation.work_on", lambda _: late)
    done = cli("run", *UNCOVERED, "--confirm", "--timeout", PATIENCE)
    assert done.returncode == 0 and "There are 111 ways" in done.stdout
    assert "This is not confirmed, as no second method could finish" in done.stdout
    fields = json.loads(cli("run", *UNCOVERED, "--confirm", "--format=json").stdout)
    assert (fields["fewest"], fields["confirmed"]) == (5, None)


def test_a_limit_that_strikes_meanwhile_leaves_the_answer(cli, time_runs_out, monkeypatch):
    monkeypatch.setattr("relpy.workspace.claims.confirm", lambda *_: any(iter(int, 1)))
    time_runs_out(lambda text: '"confirmed": null' in text)
    done = cli("run", *UNCOVERED, "--confirm", "--format=json", "--timeout=1")
    assert (done.returncode, json.loads(done.stdout)["count"]) == (3, "111")


def test_every_target_has_its_confirmation_and_its_file(cli, write):
    words = "run", "control_condorcet.prog", "--input", TOWN, "--all-targets", "--confirm"
    assert "\nThis is confirmed by" in cli(*words, "--output=c.smt2").stdout
    assert [verdict(Path(f"c-{k}.smt2").read_text()) for k in (1, 2, 3)] == ["unsat"] * 3
    header, *rows = cli(*words, "--format=csv").stdout.splitlines()
    assert header.endswith(",confirmed") and not any(row.endswith(",") for row in rows)


INNER_SEARCH = """t(S) DECL u(T) = cardgt(T & S, T & -S) & incl(next(T), -T) & -incl(next(S), S | T)
                  BEG RETURN empty(subsets(u, N)) END. main() = largest(subsets(t, N))."""


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("main() = A.", "no solver has claimed an optimum"),
        ("t(S) = cardeq(S, A). main() = subsets(t, N).", "no solver has claimed an optimum"),
        (INNER_SEARCH, "a test searches through sets itself"),
        ("{@use margin_of_victory.prog} rule(P, A) = plurality(P, A).", "too many to list"),
    ],
)
def test_a_claim_that_cannot_be_written_says_why_after_the_answer(cli, write, source, reason):
    done = cli("run", write("t.prog", source), "--input", VOTES, "--output=claim.smt2")
    assert done.returncode == 1 and done.stdout and reason in done.stderr
    assert not Path("claim.smt2").exists()


@pytest.mark.usefixtures("short_audits")
def test_an_audit_is_confirmed_finding_by_finding(cli):
    fields = json.loads(cli("audit", TOWN, "--confirm", "--format=json", "--timeout=900").stdout)
    findings = [fields["margin_of_victory"], *fields["paradoxes"].values()]
    assert len(findings) == 8 and all(finding["confirmed"] for finding in findings)


@pytest.mark.usefixtures("short_audits")
def test_a_false_none_of_an_audit_is_reported_as_a_bug(monkeypatch):
    monkeypatch.setattr(BranchAndBound, "solve", lambda *_: Outcome.final(None))
    monkeypatch.setattr("relpy.evaluation.spot_checks.SpotCheck.of_empty", lambda *_: False)
    with pytest.raises(RelpyError, match="bug of its own: a second method"):
        Workspace().audit(TOWN, confirm=True, timeout=PATIENCE)


def test_a_refutation_is_confirmed(cli, piped, monkeypatch):
    law, slip = "eq((R * S)^, S^ * R^)", "eq(R * S, S * R)"
    for claim in law, slip:
        assert json.loads(cli("refute", claim, "--confirm", "--format=json").stdout)["confirmed"]
    assert "This is confirmed" in piped(f":refute {law} --confirm --max-size 2\n").stdout
    monkeypatch.setattr("relpy.solvers.solver.Solver._solve", lambda *_: Outcome.final(None))
    monkeypatch.setattr("relpy.evaluation.spot_checks.SpotCheck.of_empty", lambda *_: False)
    with pytest.raises(RelpyError, match="a second method has found a solution"):
        Workspace().refute(slip, confirm=True)


def test_the_repl_confirms_and_saves_a_claim(piped):
    script = ":confirm main(P, p)\n:save claim.smt2 $\n"
    done = piped(script, "repl", "control_uncovered.prog", VOTES, "--target=e")
    assert "111 ways" in done.stdout and "This is confirmed" in done.stdout
    assert verdict(weakened(Path("claim.smt2").read_text())) == "sat"
