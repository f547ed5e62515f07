"""A set that the compiler gets wrong is never given out."""

import json

import numpy as np
import pytest

from relpy import RelpyError, Workspace, __version__
from relpy.algebra import loops
from relpy.cli.main import main
from relpy.logic.ground import cardinalities, set_quantifiers
from relpy.solvers.backend import Outcome
from tests.support.clock import PATIENCE
from tests.support.places import VOTES
from tests.support.problems import FOLDER

BUG = "bug of its own"
QUESTIONS = [
    ("control_uncovered.prog", {}),
    ("control_condorcet.prog", {}),
    ("delete_voters.prog", {"rule": "irv"}),
    (FOLDER / "voting" / "schwartz_control.prog", {}),
    (FOLDER / "voting" / "copeland_control.prog", {}),
]


@pytest.fixture
def faulty_grounder(monkeypatch, request):
    """Every comparison of counts is off by some."""
    at_least, error = cardinalities.Sizes.at_least, getattr(request, "param", -2)
    monkeypatch.setattr(
        cardinalities.Sizes, "at_least", lambda self, n, circuit: at_least(self, n + error, circuit)
    )


def votes():
    ws = Workspace()
    ws.load(VOTES)
    return ws


@pytest.mark.parametrize(("program", "options"), QUESTIONS)
def test_the_sets_are_replayed(program, options):
    result = votes().run(program, target="b", **options)
    assert (result.replayed, result.version) == (True, __version__) and result.sets


@pytest.mark.parametrize(
    ("program", "options", "faulty_grounder"),
    # In the direction that lets too many sets pass. That no set is better cannot be replayed.
    [(*question, error) for question, error in zip(QUESTIONS, [-2, 2, -2, -2, 2], strict=True)],
    indirect=["faulty_grounder"],
)
def test_a_fault_in_the_grounder_is_caught(program, options, faulty_grounder):
    with pytest.raises(RelpyError, match=BUG):
        votes().run(program, target="h", **options)


@pytest.mark.parametrize(
    "use",
    [
        lambda ws, _: list(ws.eval("main(P, p)").sets()),
        lambda ws, _: ws.eval("point(main(P, p))"),
        lambda ws, folder: ws.eval("main(P, p)").save(folder / "sets.ascii"),
        lambda ws, folder: ws.eval("main(P, p)").save(folder / "sets.xdd"),
        lambda ws, _: str(ws.eval("main(P, p)")),
        lambda ws, _: ws.run(limit=0),
    ],
)
def test_it_is_caught_whichever_way_a_set_leaves(use, faulty_grounder, tmp_path):
    ws = votes()
    ws.load("control_uncovered.prog")
    ws.target("h")
    with pytest.raises(RelpyError, match=BUG):
        use(ws, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_command_reports_a_bug_and_no_answer(faulty_grounder, capfd):
    status = main(["run", "control_uncovered.prog", "--input", str(VOTES), "--target", "h"])
    out, err = capfd.readouterr()
    assert (status, out) == (1, "") and BUG in err


def test_a_misread_loop_is_caught(monkeypatch):
    """So the test is called anew, and not only the term that was made from it."""
    monkeypatch.setattr(loops.Loop, "as_fixpoint", lambda self, _: self.starts)
    ws = Workspace()
    ws["N"] = ~ws.relation(5, 1)
    ws.define(
        """t(S) DECL T BEG T = S; WHILE -incl(next(T), T) DO T = T | next(T) OD RETURN eq(S, T) END.
           main() = subsets(t, N)."""
    )
    with pytest.raises(RelpyError, match=BUG):
        ws.run()


def test_a_wrong_optimum_of_a_measure_is_caught(monkeypatch):
    maximise = set_quantifiers.Maximise
    monkeypatch.setattr(set_quantifiers, "Maximise", lambda o, sign, c: maximise(o, sign, c + 1))
    ws = votes()
    ws.define("t(S) = cardleq(S, A). m(S) = P & S * L1n(P). main() = most(m, subsets(t, N)).")
    with pytest.raises(RelpyError, match="measure of a set"):
        ws.run()


def test_the_test_sees_its_variables_as_they_were():
    ws = votes()
    ws.define(
        """main() DECL W, F, t(S) = eq(S, W)
           BEG W = init(N); F = subsets(t, N); W = N RETURN F END."""
    )
    result = ws.run()
    assert (result.sets, result.replayed) == ([["1"]], True)


def test_a_saved_term_is_replayed_by_its_body(tmp_path, faulty_grounder):
    ws, again = votes(), Workspace()
    ws.define("few(S) = cardleq(S, A).")
    ws["F"] = ws.eval("largest(subsets(few, N))")
    ws.save(tmp_path / "saved.relpy")
    again.load(tmp_path / "saved.relpy")
    with pytest.raises(RelpyError, match=BUG):
        list(again["F"].sets())


def test_what_only_a_search_could_test_is_not_called_replayed(cli):
    hidden = "dom((epsi(N)^ * epsi(N)) & -cardrel(N))"
    replayed = [
        json.loads(cli("eval", term, "--input", VOTES, "--format=json").stdout)["replayed"]
        for term in (hidden, f"{hidden} & epsi(N)^ * init(N)")
    ]
    assert replayed == [False, True]


@pytest.fixture
def lost_solutions(monkeypatch):
    """Every search ends at once, and says that there is no solution."""
    none = Outcome.final(None)
    monkeypatch.setattr("relpy.solvers.solver.Solver._solve", lambda *_: none)
    monkeypatch.setattr(
        "relpy.evaluation.row_edits.search.ConfigurationSearch.solve", lambda *_: none
    )
    monkeypatch.setattr("relpy.solvers.branching.search.BranchAndBound.improve", lambda *_: None)


@pytest.mark.parametrize(
    "source",
    [
        "t(S) = cardgt(S, A). main() = subsets(t, N).",
        "t(S) = cardlt(S, A). main() = largest(subsets(t, N)).",
        "t(S) = -empty(S) & -empty(-S). main() = smallest(minsets(subsets(t, N))).",
        "t(S) = eq(S, -init(N)). m(S) = S + S. main() = most(m, subsets(t, -init(N))).",
        "t(S) = cardgt(S, A). main() = empty(subsets(t, N)).",
        "t(S) = cardgt(S, A). main() DECL W BEG W = A; IF empty(subsets(t, N)) THEN W = -A FI "
        "RETURN W END.",
        "t(T) = strictorder(T) & complete(T). main() = relations(t, A * A^).",
        "t(B) = eq(B, P). main() = nearest(rewritings(incl, t, P), P).",
        "gone(old, new) = empty(new). t(B) = cardlt(B, P). main() = rewritings(gone, t, P).",
        "{@use voting.prog} main() = maximum(condorcetWins(relativeDominance(P, A), init(A)), N).",
    ],
)
def test_a_false_none_is_caught_by_a_cheap_candidate(source, lost_solutions):
    ws = votes()
    ws.define(source)
    with pytest.raises(RelpyError, match="one that it tried plainly passes"):
        ws.run()


def test_an_audit_gives_no_finding_beside_a_false_none(lost_solutions):
    with pytest.raises(RelpyError, match="one that it tried plainly passes"):
        votes().audit(timeout=PATIENCE)


def test_a_lost_counter_example_is_caught(lost_solutions):
    with pytest.raises(RelpyError, match="one that it tried plainly passes"):
        Workspace().refute("empty(R)")


@pytest.mark.parametrize(
    ("source", "replayed"),
    [
        ("t(S) = cardgt(S, N). main() = largest(subsets(t, N)).", True),
        ("t(B) = cardgt(B, L(P)). main() = nearest(rewritings(incl, t, P), P).", True),
        ("main() = dom(cardrel(N) & -cardrel(N)).", False),
        (
            "t(S) DECL u(T) = cardgt(T & S, N) BEG RETURN -empty(subsets(u, N)) END. "
            "main() = subsets(t, N).",
            False,
        ),
    ],
)
def test_none_is_called_replayed_only_if_something_was_tried(source, replayed):
    ws = votes()
    ws.define(source)
    assert (ws.run().count, ws.run().replayed) == (0, replayed)


def test_a_candidate_on_which_the_test_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr("relpy.thresholds.SIDE_WORK", 0.01)
    ws = votes()
    ws.define("t(S) DECL T BEG T = S; WHILE eq(T, N) DO T = T | T OD RETURN FALSE() END.")
    ws.define("main() = subsets(t, N).")
    assert (ws.run().count, ws.run().replayed) == (0, False)


def test_of_many_sets_a_sample_is_replayed(monkeypatch):
    seen = []
    monkeypatch.setattr(
        "relpy.evaluation.replay.ReplayingEvaluator._replay",
        lambda self, term, index, chosen: seen.append(np.count_nonzero(chosen)) or True,
    )
    assert len(votes().run("control_uncovered.prog", target="e", limit="all").sets) == 111
    assert len(seen) == 10 + len([16, 32, 64])
