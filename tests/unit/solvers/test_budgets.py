"""No field of an answer depends on the clock, and counting keeps to its time."""

import json
from itertools import count
from math import comb, inf
from threading import Event

import numpy as np
import pytest

from relpy import LimitError, Workspace, thresholds
from relpy.solvers import budget, portfolio
from relpy.solvers.backend import Method, Outcome, Solution, Status
from relpy.solvers.bdd.manager import kernel
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.counting.binomials import binomial, ways, ways_at_least
from relpy.solvers.milp import highs
from relpy.solvers.portfolio import Attempt, Stage
from relpy.text import digits
from tests.support.hard import HARD
from tests.support.places import VOTES


@pytest.fixture
def clock(monkeypatch):
    """Each look at it takes so many seconds."""

    def moving(step):
        monkeypatch.setattr(budget, "monotonic", count(0.0, step).__next__)

    return moving


def test_a_budget_ends_by_work_by_the_clock_or_by_an_event(clock):
    with pytest.raises(OutOfBudget):
        Budget(work=1).part(5).charge(2)
    clock(1)
    timed = Budget(seconds=2.5)
    timed.check()
    timed.check()
    with pytest.raises(OutOfBudget):
        timed.part(inf).check()
    racing = Budget().beside(inf, over := Event())
    racing.check()
    over.set()
    with pytest.raises(OutOfBudget):
        racing.check()


def needing(needs, spent):
    def work(method, own, report):
        report(Outcome.so_far(Solution(np.ones(1, bool), len(spent)), 100 - len(spent)))
        spent.append(min(needs[method], own.left))
        own.charge(spent[-1])
        return Outcome.final(None)

    return work


def test_a_wrong_first_guess_costs_a_small_factor():
    needs, spent = {Method.CLINGO: inf, Method.HIGHS: 50}, []
    stage = Stage((Attempt(Method.CLINGO), Attempt(Method.HIGHS)))
    outcome = portfolio.run([stage], needing(needs, spent), Budget(), lambda _: None)
    assert (outcome.status, outcome.method) == (Status.INFEASIBLE, Method.HIGHS)
    assert sum(spent) < 10 * 50


def test_a_portfolio_that_is_stopped_has_the_best_of_all():
    needs, spent = dict.fromkeys(Method, inf), []
    stage = Stage((Attempt(Method.CLINGO), Attempt(Method.BDD, most=1)))
    outcome = portfolio.run([stage], needing(needs, spent), Budget(5), lambda _: None)
    assert (outcome.status, outcome.best.value) == (Status.FEASIBLE, len(spent) - 1)
    assert outcome.bound == 100 - outcome.best.value and sum(spent) == pytest.approx(5)


@pytest.mark.parametrize("voters", [14, 40, 90, 300])
@pytest.mark.parametrize(
    ("program", "rule"), [("control_uncovered.prog", None), ("margin.prog", "copeland")]
)
def test_an_election_has_one_first_set_under_any_load(program, rule, voters, clock):
    draw, answers = np.random.default_rng(voters), []
    ballots = [list(draw.permutation(list("abcde"))) for _ in range(voters)]
    for step in 0, 1e-3, 10:
        clock(step)
        ws = Workspace()
        ws.ballots(ballots)
        result = ws.run(program, rule=rule, target=None if rule else "e", count_seconds=0.5)
        answers.append((result.sets[:1], result.size, result.fewest, result.proof))
    assert answers[0] == answers[1] == answers[2]


def test_clauses_about_an_election_are_not_raced(monkeypatch):
    monkeypatch.setattr(portfolio, "Thread", None)
    ws = Workspace()
    ws.load(VOTES)
    assert ws.run("kemeny.prog", count_seconds=0).proof == "exact"


def test_time_that_runs_out_costs_the_count_and_not_the_answer(clock):
    answers = []
    for step in 0, 10:
        clock(step)
        ws = Workspace()
        ws.ballots([list("ab"), list("ba")], counts=[300, 100])
        answers.append(ws.run("control_condorcet.prog", target="b"))
    assert [(a.fewest, a.count) for a in answers] == [(201, comb(300, 99)), (201, None)]


def test_one_bdd_operation_is_stopped_halfway():
    bdd = kernel()
    if not bdd.is_interruptible:
        pytest.skip("only CUDD can be interrupted")

    def pairs(levels):
        return bdd.all_of(bdd.variable(k) | bdd.variable(k + 28) for k in levels)

    one, other, polls = pairs(range(14)), pairs(range(14, 28)), count()  # Together: 2^29 nodes.

    def poll():
        if next(polls) == 20:
            raise OutOfBudget

    with pytest.raises(OutOfBudget), bdd.polling(poll):
        one & other
    assert bdd.size(one & bdd.variable(60)) == bdd.size(one) + 1


def test_cudd_is_interruptible():
    pytest.importorskip("dd.cudd")
    assert kernel().is_interruptible == (kernel().name == "cudd")


@pytest.mark.parametrize("step", [0, 10])
def test_fewest_is_not_null_where_there_is_a_way(step, clock, monkeypatch):
    clock(step)
    monkeypatch.setattr(thresholds, "SIDE_WORK", 0)
    ws = Workspace()
    ws.ballots([list("ab"), list("ba")], counts=[205, 200])
    ws.define(
        """{@use rules.prog} {@result delete the others}
           main(P, A, p) DECL works(S) = wins(condorcet(cast(P, S), A), p), gone(S) = cast(P, -S)
           BEG RETURN fewest(gone, subsets(works, Ln1(P)) & subsets(nonempty, Ln1(P))) END.
           nonempty(S) = -empty(S)."""
    )
    result = ws.run(target="b", count_seconds=0)
    assert (result.fewest, result.value) == (6, 6)


def test_fewest_is_the_least_of_sizes_that_differ():
    ws = Workspace()
    ws.load(VOTES)
    ws.define("{@result delete the others} few(S) = cardleq(S, A). main() = subsets(few, N).")
    for seconds in 0, 5:
        result = ws.run(count_seconds=seconds)
        assert (result.size, result.fewest) == (None, 5)


def test_a_stopped_search_without_a_set_has_no_value(cli, write, time_runs_out):
    program = HARD.replace(
        "RETURN free & -(-cardrel(N)^ * free)", "RETURN fewest(twice, free & big)"
    )
    program = program.replace("G, free", "G, free, big, twice(S) = -S + -S")
    program = program.replace("free = ", "big = epsi(N)^ * init(N); free = ")
    time_runs_out(lambda best: True)
    voters = write("voters.csv", "count,rank1\n400,a\n")
    done = cli("run", write("t.prog", program), "--input", voters, "--timeout=4", "--format=json")
    result = json.loads(done.stdout)
    assert (result["proven"], result["sets"], result.get("value")) == (False, [], None)


@pytest.mark.parametrize("form", ["json", "csv", "text"])
def test_a_doubt_stays_with_a_result_that_is_no_set(form, cli, write, monkeypatch):
    monkeypatch.setattr(
        highs.LinearSolver, "solve", lambda _, m, *rest: (None, np.ones(len(m) - 1))
    )
    ballots = write("v.csv", "count,rank1,rank2\n30,a,b\n20,b,a\n")
    words = "--load=control_condorcet.prog", "--input", ballots, "--target=b", "--engine=milp"
    assert "solver" in cli("eval", "epsi(N) * main(P, p)", *words, "--format", form).stdout


def test_an_error_in_the_propagator_arrives_as_it_was_raised(monkeypatch):
    error = LimitError("HiGHS has failed.", hint="Try again.")

    def fail(*_):
        raise error

    monkeypatch.setattr(highs.LinearSolver, "solve", fail)
    ws = Workspace(engine="milp")
    ws.ballots([list("ab"), list("ba")], counts=[30, 20])
    with pytest.raises(LimitError) as caught:
        ws.run("control_condorcet.prog", target="b")
    assert caught.value is error


@pytest.mark.parametrize(("n", "k"), [(1, 0), (7, 3), (64, 32), (1000, 999), (30_000, 12_345)])
def test_binomials_from_their_prime_factors(n, k, monkeypatch):
    monkeypatch.setattr(thresholds, "DIRECT_BINOMIAL", 0)
    monkeypatch.setattr(thresholds, "BOUND_BITS", 0)
    sizes, taken = np.array([n, 9]), np.array([k, 4])
    exact, least = ways(sizes, taken), ways_at_least(sizes, taken)
    assert binomial(n, k) == comb(n, k) and exact - (exact >> 100) <= least <= exact


def test_a_bound_on_the_ways_among_eight_million():
    least = ways_at_least(np.array([8_000_000]), np.array([4_000_000]))
    assert least.bit_length() == 8_000_000 - 11 and len(digits(least)) == 2_408_237
