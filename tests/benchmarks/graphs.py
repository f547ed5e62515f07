"""The graph workloads, from a graph in memory to the counted result; the best of three."""

import random
from functools import partial
from statistics import median

from relpy import Workspace
from tests.benchmarks.measure import report, timed
from tests.support.workloads import ROWS, workspace


def bare_warshall(pairs, size):
    """The steps of the program Warshall as plain calls of dd.cudd, its input built beforehand."""
    from dd import cudd

    bdd, bits = cudd.BDD(), (size - 1).bit_length()
    bdd.configure(reordering=False)
    x, y, z = ([f"{slot}{k}" for k in range(bits)] for slot in "xyz")
    bdd.declare(*x, *y, *z)

    def only(names, index):
        return bdd.cube({name: bool(index >> (bits - 1 - k) & 1) for k, name in enumerate(names)})

    def moved(node, old, new):
        return bdd.let(dict(zip(old, new, strict=True)), node)

    graph = rows = bdd.false
    for a, b in pairs:
        graph |= only(x, a) & only(z, b)
    for a in range(size):
        rows |= only(x, a)

    def steps():
        out, left = graph, rows
        while left != bdd.false:
            point = bdd.cube(bdd.pick(left, care_vars=set(x)))
            before = cudd.and_exists(out, moved(point, x, z), z)
            after = cudd.and_exists(point, out, x)
            out, left = out | (before & after), left & ~point
        return int(bdd.count(out, 2 * bits))

    return timed(steps)


def evaluation(entry, graph):
    ws = workspace(graph)
    return timed(lambda: ws.eval(f"{entry}(G)").count())


def six_rules():
    """The winners of a new election of 25 voters and 5 alternatives."""
    ws, draw = Workspace(), random.Random(1)
    ws.load("rules.prog")
    rules, times = ["plurality", "borda", "copeland", "maximin", "schulze", "irv"], []
    for _ in range(50):
        ws.ballots([draw.sample("abcde", 5) for _ in range(25)])
        times.append(timed(lambda: [list(ws.eval(f"{rule}(P, A)")) for rule in rules])[0])
    return median(times)


def best_of_three(work):
    return min(work() for _ in range(3))


def run():
    report("six rules on 25 voters", 1000 * six_rules(), unit="ms")
    for entry, graph, count, _, relview in ROWS:
        seconds, found = best_of_three(partial(evaluation, entry, graph))
        assert found == count
        target = {"Closure": relview, "Components": relview, "Warshall": None, "Matching": None}
        report(f"{entry} on {graph}", seconds, target.get(entry, 1))
        if entry == "Warshall":
            pairs = list(workspace(graph)["G"].pairs())
            bare, found = best_of_three(partial(bare_warshall, pairs, 300))
            assert found == count
            report("  over the same steps as bare dd.cudd calls", seconds / bare, 2, "x")
