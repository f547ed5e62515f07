"""Each back end of the registry keeps the contract of `Backend`, judged by trying every set."""

from contextlib import suppress

import numpy as np
import pytest

from relpy.logic.circuit.circuit import Circuit
from relpy.logic.circuit.evaluation import Simulation
from relpy.logic.circuit.gates import scaled
from relpy.logic.circuit.literals import TRUE
from relpy.logic.circuit.problem import Maximise, Problem
from relpy.solvers.backend import Method
from relpy.solvers.budget import Budget, OutOfBudget
from relpy.solvers.registry import BACK_ENDS, backend_for
from tests.support.seeds import seeds

MEMBERS = 8
EVERY_SET = (np.arange(1 << MEMBERS)[:, None] >> np.arange(MEMBERS) & 1).astype(bool)
GOALS = "any", "largest", "smallest", "heaviest"


def random_problem(seed, goal, is_feasible):
    """Gives clauses over members and inequalities, with the sets that satisfy them."""
    draw = np.random.default_rng(seed)
    while True:
        circuit, members = Circuit(np.arange(MEMBERS)), np.arange(MEMBERS)
        sums = [circuit.count(members, TRUE, draw.integers(-4, 5, MEMBERS))[0] for _ in range(7)]
        atoms = [circuit.at_least(each, int(draw.integers(-1, 5))) for each in sums[1:]]
        atoms += map(int, circuit.inputs[:3])
        clauses = (draw.choice(atoms, 2).tolist() for _ in range(6 if is_feasible else 12))
        root = circuit.all_of(circuit.any_of([a, b ^ int(draw.integers(2))]) for a, b in clauses)
        sets = EVERY_SET[Simulation(circuit, EVERY_SET).holds(root)]
        if root > TRUE and bool(len(sets)) == is_feasible:
            objective = (
                sums[0]
                if goal == "heaviest"
                else scaled(circuit.size, 1 - 2 * (goal == "smallest"))
            )
            return Problem(circuit, root, None if goal == "any" else Maximise(objective)), sets


def test_every_method_is_registered():
    assert set(BACK_ENDS) == set(Method)


@pytest.mark.parametrize("seed", seeds(12, default=2))
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("method", BACK_ENDS)
def test_it_finds_the_optimum_though_it_is_stopped_on_the_way(method, goal, seed):
    problem, sets = random_problem(seed, goal, is_feasible=True)
    values = Simulation(problem.circuit, sets).total(problem.objective)
    value_of = dict(zip(map(bytes, sets), values.tolist(), strict=True))
    assert BACK_ENDS[method].can_take(problem)
    backend, states, outcome, work = backend_for(problem, method), [], None, 1e-6
    while outcome is None:
        with suppress(OutOfBudget):
            outcome = backend.solve(Budget(work := 4 * work), states.append)
    assert outcome.is_final and outcome.best.value == outcome.bound == values.max()
    for state in *states, outcome:
        assert state.bound is None or state.bound >= values.max()
        assert state.best is None or value_of[bytes(state.best.chosen)] == state.best.value
    if method is not Method.BRANCHING:  # It finds one optimal set, and lists no others.
        solutions = backend.solve_all(outcome.best, Budget()).solutions
        best = sorted(map(bytes, sets[values == values.max()]))
        assert sorted(map(bytes, solutions.sets())) == best and solutions.count() == len(best)


@pytest.mark.parametrize("seed", seeds(6, default=1))
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("method", BACK_ENDS)
def test_it_proves_that_there_is_no_set(method, goal, seed):
    problem, _ = random_problem(seed, goal, is_feasible=False)
    outcome = backend_for(problem, method).solve(Budget(), lambda _: None)
    assert outcome.is_final and outcome.best is None
