"""Matrices that are kept by their distinct rows agree with plain ones, forced on at any size."""

import pickle

import numpy as np
import pytest

from relpy import Workspace, thresholds
from relpy.evaluation import quotients
from tests.support.seeds import seeds


def product(r, s):
    return r.astype(int) @ s.astype(int) > 0


def fork(r, s):
    return np.array([np.outer(one, other).ravel() for one, other in zip(r, s, strict=True)])


def more(r, s):
    return r.sum(axis=0)[:, None] > s.sum(axis=0)


TERMS = {
    "-R & S | R * T": lambda r, s, t: ~r & s | product(r, t),
    "R^ * S | T": lambda r, s, t: product(r.T, s) | t,
    "dom(R) * L1n(S) & S": lambda r, s, t: r.any(axis=1)[:, None] & s,
    "more(R + -S, [R, S|])": lambda r, s, t: more(np.vstack([r, ~s]), fork(r, s)),
    "syq(R^, S^)": lambda r, s, t: (r[:, None] == s).all(axis=2),
    "[R^, S^|]": lambda r, s, t: fork(r.T, s.T),
    "vec(R & S)": lambda r, s, t: (r & s).reshape(-1, 1),
    "next(R | L(S)) & S": lambda r, s, t: s & (np.arange(len(s)) > 0)[:, None],
    "point(dom(R | L(R)))": lambda r, s, t: (np.arange(len(r)) == 0)[:, None],
}


def repeated(draw, rows, columns):
    kinds = draw.random((3, columns)) < draw.random()
    return kinds[draw.integers(3, size=rows)]


def workspace(**matrices):
    ws = Workspace()
    for name, bits in matrices.items():
        ws[name] = ws.from_numpy(bits)
    return ws


@pytest.fixture(autouse=True)
def forced(monkeypatch):
    for name in "QUOTIENT_CELLS", "QUOTIENT_ROWS":
        monkeypatch.setattr(thresholds, name, 0)


@pytest.mark.parametrize("seed", seeds(20, default=6))
def test_the_operations(seed, monkeypatch):
    monkeypatch.setattr(thresholds, "SPARSE_SHARE", seed % 2)
    monkeypatch.setattr(thresholds, "KEYS_PER_ELEMENT", seed % 3 * 8)
    draw = np.random.default_rng(seed)
    rows, columns = draw.integers(2, 12), draw.integers(2, 6)
    r, s, t = (repeated(draw, height, columns) for height in (rows, rows, columns))
    ws = workspace(R=r, S=s, T=t)
    for term, meaning in TERMS.items():
        found, expected = ws.eval(term), meaning(r, s, t)
        assert found.count() == expected.sum() and bool(found) == expected.any(), term
        assert np.array_equal(pickle.loads(pickle.dumps(found)).to_numpy(), expected), term


@pytest.mark.parametrize("seed", seeds(10, default=4))
def test_a_fork_that_is_too_large_is_regrouped(seed, monkeypatch):
    calls, regrouped = [], quotients.regrouped
    monkeypatch.setattr(quotients, "regrouped", lambda *a: calls.append(a) or regrouped(*a))
    monkeypatch.setattr(thresholds, "MATRIX_CELLS", 100)
    draw = np.random.default_rng(seed)
    r, s, t = repeated(draw, 12, 6), draw.random((3, 6)) < 0.5, draw.random((6, 2)) < 0.5
    ws, expected = workspace(R=r, S=s, T=t), product(fork(r.T, s.T).T, t)
    assert np.array_equal(ws.eval("[|R, S] * T").to_numpy(), expected) and calls
    assert np.array_equal(ws.eval("more([|R, S] * T, R)").to_numpy(), more(expected, r))
    assert ws.eval("[|R, S] * T & [|R, S] * -T").count() == np.count_nonzero(
        expected & product(fork(r.T, s.T).T, ~t)
    )
