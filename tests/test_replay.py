"""A set that the compiler gets wrong is never given out."""

import json

import numpy as np
import pytest

from relpy import RelpyError, Workspace, __version__
from relpy.algebra import loops
from relpy.cli.main import main
from relpy.logic.ground import cardinalities, set_quantifiers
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


def test_of_many_sets_a_sample_is_replayed(monkeypatch):
    seen = []
    monkeypatch.setattr(
        "relpy.engines.replay.ReplayingEvaluator._replay",
        lambda self, term, index, chosen: seen.append(np.count_nonzero(chosen)) or True,
    )
    assert len(votes().run("control_uncovered.prog", target="e", limit="all").sets) == 111
    assert len(seen) == 10 + len([16, 32, 64])
