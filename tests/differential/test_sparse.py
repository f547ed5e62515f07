"""Sparse matrices give what plain sets and dense matrices give."""

import random

import networkx
import numpy as np
import pytest

from relpy import Workspace, thresholds
from relpy.evaluation import matrices
from relpy.evaluation.evaluator import Evaluator
from relpy.evaluation.sparse import equal_columns
from tests.support import carriers, plain_sets
from tests.support.plain_sets import where
from tests.support.seeds import seeds
from tests.support.shortcuts import forced


class ThinTerms:
    """Random terms over thin relations, with the masks, chains and closures that queries have."""

    def __init__(self, seed, sizes):
        self.random, self.given = random.Random(seed), {}
        self.sizes = [self.random.choice(sizes) for _ in range(2)]

    def data(self, rows, columns):
        share = self.random.choice([0.3, 1, 1, 2]) / max(rows, columns)
        share = self.random.choice([share, 0.5, 0.9]) if 1 in (rows, columns) else share
        name = f"R{len(self.given)}"
        self.given[name] = where(rows, columns, lambda x, y: self.random.random() < share)
        return name

    def term(self, rows, columns, depth):
        if depth == 0:
            return self.data(rows, columns)

        def t(x, y):
            return self.term(x, y, self.random.choice([depth - 1, depth - 1, 0]))

        def sign():
            return self.random.choice(["", "-"])

        z, w = (self.random.choice([*self.sizes, *self.sizes, 1]) for _ in range(2))
        options = [
            lambda: f"-{t(rows, columns)}",
            lambda: f"({t(columns, rows)})^",
            lambda: f"({t(rows, columns)} & -{t(rows, columns)})",
            lambda: f"({t(rows, columns)} {self.random.choice('&|')} {t(rows, columns)})",
            lambda: f"({t(rows, z)} * {t(z, columns)})",
            lambda: f"({self.data(rows, columns)} & {sign()}(-{t(rows, z)} * {t(z, columns)}))",
            lambda: f"({sign()}({t(rows, z)} * {t(z, columns)}) & {self.data(rows, columns)})",
            lambda: f"({t(rows, z)} * {t(z, w)} * {t(w, columns)})",
            lambda: f"({t(rows, 1)} * ({t(columns, 1)})^ | {t(rows, columns)})",
            lambda: f"({t(z, rows)} \\ {t(z, columns)})",
            lambda: f"({t(rows, z)} / {t(columns, z)})",
            lambda: f"{self.random.choice(['syq', 'more'])}({t(z, rows)}, {t(z, columns)})",
            lambda: f"(refl(trans({t(rows, rows)}))^ * {t(rows, columns)})",
            lambda: f"({t(rows, columns)} * trans({t(columns, columns)}))",
            lambda: f"((trans({t(rows, rows)}) * {t(rows, z)} | {t(rows, z)}) * {t(z, columns)})",
            lambda: f"([{t(rows, z)}, {t(rows, 2)}|] * [{t(columns, z)}, {t(columns, 2)}|]^)",
            lambda: f"(({t(z, rows)} + {t(2, rows)})^ * ({t(z, columns)} + {t(2, columns)}))",
            lambda: f"next({t(rows, columns)})",
        ]
        if min(rows, columns) > 1:
            options += [lambda: f"rel(-vec({t(rows, columns)}) | vec({t(rows, columns)}))"]
        if rows == columns:
            options += [lambda: f"trans({t(rows, rows)})"] * 3
            options += [lambda: f"(trans({t(rows, rows)}) & I({self.data(rows, rows)}))"]
        if columns == 1:
            options += [lambda: f"dom({t(rows, z)})"] * 3
        if rows == columns == 1:
            options += [lambda: f"incl({t(z, w)}, {t(z, w)})", lambda: f"acyclic({t(z, z)})"] * 5
        return self.random.choice(options)()

    def any_term(self):
        rows, columns = (self.random.choice([*self.sizes, *self.sizes, 1]) for _ in range(2))
        return self.term(rows, columns, self.random.randint(1, 3))


def by_plain_sets(given, text):
    """Each `rel` here only undoes the `vec`s within it, and the oracle knows neither."""
    return sorted(plain_sets.evaluate(text.replace("rel(", "(").replace("vec(", "("), given).pairs)


def evaluated(given, text):
    carriers.load(ws := Workspace(), given)
    return ws.eval(text)


@pytest.fixture
def without_other_routes(monkeypatch):
    monkeypatch.setattr(Evaluator, "_direct", lambda *_: pytest.fail("a BDD was built"))


@pytest.mark.parametrize("shortcut", ["matrices are sparse", "components are giant"])
@pytest.mark.parametrize("batch", seeds(20, default=3))
def test_against_plain_sets(shortcut, batch, without_other_routes):
    for seed in range(30 * batch, 30 * batch + 30):
        terms = ThinTerms(seed, [3, 5, 7, 8])
        text = terms.any_term()
        expected = by_plain_sets(terms.given, text)
        with forced([shortcut]):
            terms.given["Thin"] = where(3, 3, lambda x, y: x == y)
            result = evaluated(terms.given, text)
            assert (result.count(), list(result.pairs())) == (len(expected), expected), (seed, text)


@pytest.mark.parametrize("batch", seeds(10, default=2))
def test_other_routes_take_over_where_the_pairs_are_too_many(batch):
    for seed in range(15 * batch, 15 * batch + 15):
        terms = ThinTerms(seed, [3, 5, 6])
        text = terms.any_term()
        expected = by_plain_sets(terms.given, text)
        with forced(["sparse matrices overflow"]):
            assert list(evaluated(terms.given, text).pairs()) == expected, (seed, text)


@pytest.mark.parametrize("batch", seeds(12, default=2))
def test_against_dense_matrices(batch, monkeypatch):
    for seed in range(8 * batch, 8 * batch + 8):
        terms = ThinTerms(seed, [40, 70, 120])
        text = terms.any_term()
        expected = evaluated(terms.given, text).to_numpy()
        with monkeypatch.context() as patch:
            patch.setattr(thresholds, "MATRIX_CELLS", 500)
            patch.setattr(thresholds, "QUOTIENT_CELLS", 100)
            assert (evaluated(terms.given, text).to_numpy() == expected).all(), (seed, text)


@pytest.mark.parametrize("degree", [0.9, 1.6])
def test_against_networkx_at_the_size_where_the_route_starts(degree, without_other_routes):
    size = 5_000
    graph = networkx.gnm_random_graph(size, int(degree * size), seed=1, directed=True)
    ws = Workspace()
    ws["G"] = ws.relation(size, size, graph.edges)
    ws["v"] = ws.relation(size, 1, [(k, 0) for k in range(20)])
    components = list(networkx.strongly_connected_components(graph))
    condensed = networkx.condensation(graph, components)
    sizes = np.array(list(map(len, components)))
    paths = sum(
        n * sizes[[k, *networkx.descendants(condensed, k)]].sum() for k, n in enumerate(sizes)
    )
    reached = {y for x in range(20) for y in networkx.descendants(graph, x) | {x}}
    assert ws.eval("refl(trans(G))").count() == paths
    assert ws.eval("refl(trans(G) & trans(G)^)").count() == (sizes**2).sum()
    assert {row for row, _ in ws.eval("refl(trans(G))^ * v")} == reached
    assert bool(ws.eval("acyclic(G)")) == networkx.is_directed_acyclic_graph(graph)
    strangers = {(x, z) for x, y in graph.edges for z in graph[y] if z != x and z not in graph[x]}
    assert set(ws.eval("G * G & -refl(G)")) == strangers


@pytest.fixture(scope="module")
def triples():
    """Gives a table over 10^10 pairs, a graph and a vector, as plain sets and in a workspace."""
    draw, size, ws = random.Random(0), 100_000, Workspace()
    some = draw.sample(range(size), 30)
    table = {tuple(draw.choices(some, k=3)) for _ in range(300)}
    graph, chosen = {tuple(draw.choices(some, k=2)) for _ in range(300)}, set(some[:15])
    ws["G"] = ws.relation(size, size, graph)
    ws["v"] = ws.relation(size, 1, [(x, 0) for x in chosen])
    ws["Flat"] = ws.relation(size**2, size, [(x * size + y, z) for x, y, z in table])
    ws["S"] = ws.eval("O([|G, G]) | Flat")
    ws.define(
        """pi(G) DECL D = PROD(G, G) BEG RETURN p-1(D) END.
        rho(G) DECL D = PROD(G, G) BEG RETURN p-2(D) END."""
    )
    return ws, table, graph, chosen


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("S", lambda x, y, z, G, v: True),
        ("S & rho(G) * G", lambda x, y, z, G, v: (y, z) in G),
        (
            "pi(G) * v * L1n(G) & -(rho(G) * G) & S",
            lambda x, y, z, G, v: x in v and (y, z) not in G,
        ),
        ("S & -vec(G) * L1n(G)", lambda x, y, z, G, v: (x, y) not in G),
        ("S & [|-I(G), G^]", lambda x, y, z, G, v: x != z and (z, y) in G),
        ("(S^ & (G * pi(G)^ | rho(G)^))^", lambda x, y, z, G, v: (z, x) in G or y == z),
        ("O(S) & pi(G)", lambda x, y, z, G, v: False),
    ],
)
def test_three_columns_are_selected_and_projected(triples, text, holds, without_other_routes):
    ws, table, graph, chosen = triples
    rows = [row for row in table if holds(*row, graph, chosen)]
    assert set(ws.eval(f"pi(G)^ * ({text})")) == {(x, z) for x, _, z in rows}
    assert set(ws.eval(f"dom(({text})^ * rho(G))")) == {(z, 0) for _, _, z in rows}
    joined = {(w, z) for _, y, z in rows for w, end in graph if end == y}
    assert set(ws.eval(f"[L(G), G|] * ({text})")) == joined
    moved = ws.eval(f"p-ord(G, I(G)) * ({text})")
    assert set(moved) == {(w * 100_000 + y, z) for x, y, z in rows for w, end in graph if end == x}


def test_paths_lead_through_blocks_that_are_too_large_to_list(without_other_routes):
    size, ws = 30_000, Workspace()
    ws["Team"] = ws.relation(size, 3, [(k, k % 3) for k in range(size)])
    ws["G"] = ws.relation(size, size, [(0, 1)])
    assert ws.eval("trans(G | Team * Team^)").count() == 4 * 10_000**2
    assert ws.eval("trans(G | Team * Team^ & -I(G)) * next(init(dom(G)))").count() == 20_000
    assert ws.eval("trans(-G)").count() == size**2


def test_large_groups_of_equal_columns_are_blocks(without_other_routes):
    size, ws = 40_000, Workspace()
    groups = [k % 2 if k < 30_000 else k // 2 for k in range(size)]
    ws["R"] = ws.relation(size, size, [(group, k) for k, group in enumerate(groups)])
    assert ws.eval("syq(R, R)").count() == 2 * 15_000**2 + 5_000 * 4
    assert ws.eval("next(-R)").count() == size**2 - 2 * size


def test_columns_with_equal_hashes_are_still_told_apart(monkeypatch):
    monkeypatch.setattr(equal_columns, "_hashes", lambda r: np.zeros(r.shape[0], np.int64))
    with forced(["matrices are sparse"]):
        result = evaluated({"R": where(4, 4, lambda x, y: x == y // 2)}, "syq(R, R)")
        assert set(result) == {(x, y) for x in range(4) for y in range(4) if x // 2 == y // 2}


@pytest.mark.parametrize("step", ["trans(T)", "refl(trans(T))", "trans(symm(T))^ & -T | T * T"])
def test_a_test_reads_thin_results_as_lists(step, without_other_routes):
    size, ws = 30_000, Workspace()
    ws["T"] = ws.relation(size, size, [(1, 0), (2, 1), (5, 2)])
    ws["Site"] = ws.relation(size, 3, [(0, 0), (1, 1), (2, 2)])
    ws["v"] = ws.relation(size, 1, [(1, 0), (5, 0)])
    ws.define(f"serves(X) = incl(v, ({step}) * (Site * X)).")
    reach = set(ws.eval(step))
    expected = {
        bits
        for bits in range(8)
        if all(any(bits >> 2 - y & 1 and (x, y) in reach for y in range(3)) for x in (1, 5))
    }
    assert {row for row, _ in ws.eval("subsets(serves, Ln1(Site^))").pairs()} == expected


def test_a_closure_with_too_many_pairs_is_asked_under_a_mask(without_other_routes):
    size, ws, draw = 30_000, Workspace(), random.Random(0)
    path = {(k, k + 1) for k in range(size - 1)}
    mask = {(draw.randrange(size), draw.randrange(size)) for _ in range(size)} | {(7, 7), (3, 4)}
    ws["P"], ws["G"] = (ws.relation(size, size, pairs) for pairs in (path, mask))
    assert set(ws.eval("G & trans(P)")) == {(x, y) for x, y in mask if x < y}
    assert set(ws.eval("G & -refl(trans(P))^")) == {(x, y) for x, y in mask if x < y}
    assert set(ws.eval("G & -(trans(P) * P)")) == {(x, y) for x, y in mask if x + 1 >= y}


def test_a_sparse_value_is_saved_and_sent_to_another_process(tmp_path):
    ws, again = Workspace(), Workspace()
    ws["G"] = ws.relation(6_000, 6_000, [(0, 1), (1, 2)])
    ws.define(
        """far(G) DECL R, k BEG k = TRUE();
        WHILE k DO R = -G & -init(G); k = FALSE() OD RETURN R END. main(R) = R."""
    )
    ws["R"] = ws.eval("far(G)")
    ws.save(tmp_path / "w.relpy"), again.load(tmp_path / "w.relpy")
    assert again["R"].count() == ws.run(limit=1, timeout=60).count == 5_999 * 6_000 - 1
    assert list(again["G"]) == [(0, 1), (1, 2)]


def test_a_long_side_is_never_laid_out(without_other_routes):
    ws = Workspace()
    ws["R"] = ws.relation(10**10, 2, [(5, 0), (5, 1), (10**9, 1)])
    assert list(ws.eval("dom(R)")) == [(5, 0), (10**9, 0)]
    assert list(ws.eval("-dom(-R)")) == [(5, 0)]
    assert list(ws.eval("R^ * -R")) == [(1, 0)]


def test_dense_matrices_with_few_pairs_are_multiplied_as_sparse_ones(monkeypatch):
    left, right = np.random.default_rng(0).random((2, 300, 300)) < 0.005
    monkeypatch.setattr(thresholds, "TABLE_CELLS", 1)
    monkeypatch.setattr(matrices, "_in_floats", None)
    assert (matrices.compose(left, right) == (left.astype(int) @ right > 0)).all()
