"""Joins, closures and fixpoints on tables of 100,000 elements, each beside clingo or networkx.

relpy is timed as a whole process, with its reading. The peer is timed on the pairs in memory, and
also gives the right answer. The programs are model-written.
"""

import json
import random

import clingo
import networkx

from tests.benchmarks.measure import attempt, judge, scratch, timed

SIZE, MEGABYTES = 100_000, 1024
PROGRAM = """
reached(G) = refl(trans(G))^ * init(node).
layers(G)
  DECL S, F
  BEG S = init(node); F = S; WHILE -empty(F) DO F = G^ * F & -S; S = S | F OD RETURN S END.
closure(G) = trans(G).
cyclic(G) = dom(trans(G) & I(G)).
strangers(G) = symm(G) * symm(G) & -refl(symm(G)).
generation(G)
  DECL S, Old
  BEG S = G * G^ & -I(G); Old = O(G);
      WHILE -eq(S, Old) DO Old = S; S = S | G * S * G^ OD
      RETURN S
  END.
classmates(G, Takes) = G & Takes * Takes^.
pointsTo(New, G, Load, Store)
  DECL Pt, Old
  BEG Pt = New; Old = O(New);
      WHILE -eq(Pt, Old) DO Old = Pt; Pt = Pt | G * Pt | Load * Pt * (Pt^ * Store * Pt) OD
      RETURN Pt
  END.
"""


def scattered(draw, pairs, spread=SIZE):
    """Each edge stays within a block of `spread` vertices."""
    tails = [0, *(draw.randrange(SIZE) for _ in range(pairs))]
    return [(a, a // spread * spread + draw.randrange(spread)) for a in tails]


def forest(draw, tree_size):
    """Relates each vertex to its parent."""
    return [(k, k - 1 - draw.randrange(k % tree_size)) for k in range(SIZE) if k % tree_size]


def grid(side=316):
    return [(k, k + step) for k in range(side * side) for step in (1, side) if k + step < side**2]


def by_clingo(rules):
    def count(tables):
        control = clingo.Control()
        facts = (f"{name.lower()}({a},{b})." for name, pairs in tables.items() for a, b in pairs)
        control.add("base", [], "".join(facts) + rules)
        control.ground([("base", [])])
        return sum(1 for _ in control.symbolic_atoms.by_signature("answer", 2))

    return "clingo", count


def reached(tables):
    return len(networkx.descendants(networkx.DiGraph(tables["G"]), 0) | {0})


def cyclic(tables):
    graph = networkx.DiGraph(tables["G"])
    large = (part for part in networkx.strongly_connected_components(graph) if len(part) > 1)
    return len(set(networkx.nodes_with_selfloops(graph)).union(*large))


def cases(draw):
    yield "reached", {"G": scattered(draw, 3 * SIZE)}, ("networkx", reached)
    yield "layers", {"G": grid()}, ("networkx", reached)
    yield "cyclic", {"G": scattered(draw, 2 * SIZE)}, ("networkx", cyclic)
    rules = "answer(X,Y) :- g(X,Y). answer(X,Z) :- g(X,Y), answer(Y,Z)."
    yield "closure", {"G": forest(draw, SIZE)}, by_clingo(rules)
    rules = "f(X,Y) :- g(X,Y). f(Y,X) :- g(X,Y). answer(X,Z) :- f(X,Y), f(Y,Z), X != Z, not f(X,Z)."
    yield "strangers", {"G": scattered(draw, 2 * SIZE)}, by_clingo(rules)
    rules = "answer(X,Y) :- g(X,P), g(Y,P), X != Y. answer(X,Y) :- g(X,A), answer(A,B), g(Y,B)."
    yield "generation", {"G": forest(draw, 40)}, by_clingo(rules)
    takes = [(k, draw.randrange(200)) for k in range(SIZE) for _ in range(2)]
    rules = "c(X,Y,C) :- g(X,Y), takes(X,C). answer(X,Y) :- c(X,Y,C), takes(Y,C)."
    yield "classmates", {"G": scattered(draw, 2 * SIZE), "Takes": takes}, by_clingo(rules)
    tables = {"New": [(5 * k + draw.randrange(5), k) for k in range(SIZE // 5)]}
    for name, tenths in ("G", 6), ("Load", 1), ("Store", 1):
        tables[name] = scattered(draw, SIZE * tenths // 10, 50)
    rules = """answer(V,O) :- new(V,O). answer(V,O) :- g(V,W), answer(W,O).
        heap(A,B) :- store(V,W), answer(V,A), answer(W,B).
        answer(V,B) :- load(V,W), answer(W,A), heap(A,B)."""
    yield "pointsTo", tables, by_clingo(rules)


def table_option(name, pairs):
    path = scratch(f"{name}.csv", "a,b\n" + "".join(f"{a},{b}\n" for a, b in pairs))
    return f"--table={name}(a: node, b: {'item' if name in ('New', 'Takes') else 'node'})={path}"


def run():
    program = scratch("sparse.prog", PROGRAM)
    for entry, tables, (peer, count) in cases(random.Random(1)):
        peer_seconds, expected = timed(lambda count=count, tables=tables: count(tables))
        options = [table_option(name, pairs) for name, pairs in tables.items()]
        words = "run", program, "--entry", entry, *options, "--limit=1", "--format=json"
        done, allowed = attempt("-m", "relpy", *words, patience=60), 2 + 3 * peer_seconds
        faults = {
            "not right": done.status or json.loads(done.output)["count"] != str(expected),
            f"over {allowed:.1f} s": done.seconds > allowed,
            "too large": done.megabytes > MEGABYTES,
        }
        figures = f"{done.seconds:4.1f} s {done.megabytes:4.0f} MB  {peer} {peer_seconds:.1f} s"
        judge(f"{entry}, {expected:,} pairs", figures, [fault for fault in faults if faults[fault]])
