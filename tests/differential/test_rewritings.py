"""`rewritings`, `relations` and `nearest` agree with trying every relation."""

import json
import random
import re
from itertools import combinations_with_replacement, product

import pytest

from relpy import RelpyError, Workspace
from relpy.evaluation.row_edits.family import RowFamily
from tests.support import carriers
from tests.support.counting_loops import RowLoopWriter
from tests.support.nested_programs import Writer, write_move
from tests.support.plain_sets import Endless, Plain, interpreter_of, subset, where
from tests.support.seeds import seeds
from tests.support.shortcuts import REWRITING, SHORTCUTS, SPARSE, forced

ENGINES = ["auto", "auto", "milp", "asp", "bdd", "direct"]


def workspace(writer, source, engine="auto"):
    ws = Workspace(engine=engine)
    carriers.load(ws, writer.given)
    ws.define(source)
    return ws


def small_program(seed, nested_share=0.3):
    """On six cells or so, where the oracle lays out every relation. Some are nested."""
    draw = random.Random(seed)
    rows, columns = draw.choice([(3, 2), (3, 2), (2, 3), (2, 2), (4, 2), (1, 3)])
    writer = Writer(draw.random(), [draw.randrange(2) for _ in range(rows)], draw.random() < 0.7)
    writer.kinds["a"], writer.given["A"] = list(range(columns)), writer.full(columns)

    def family(scope, start, is_nested):
        inner = scope | {(name := f"B{len(scope)}"): "na"}
        test = writer.condition(inner, 2)
        if is_nested:
            test += f" {writer.pick('&', '& -', '| -')}empty({family(inner, name, False)})"
        call = writer.pick(*["rewritings(own, test, {})"] * 3, "relations(test, {})").format(start)
        functions = f"own(old, new) = {write_move(writer, scope)}, test({name}) = {test}"
        return writer.define(scope, f"DECL {functions} BEG RETURN {call} END.")

    start = writer.data("na")
    found = family({}, start, rows * columns <= 6 and draw.random() < nested_share)
    asked = writer.pick(found, *[f"nearest({found}, {start})"] * 2, f"empty({found})")
    source = writer.source(asked)
    try:
        if len(source) < 1500:
            return writer, source, interpreter_of(writer.given, source).functions["main"]()
    except Endless:
        pass
    return small_program(f"{seed}+", nested_share)


@pytest.mark.parametrize("seed", seeds(34, default=len(ENGINES), first=6))
def test_a_random_program(seed):
    writer, source, expected = small_program(seed)
    names = random.Random(seed).sample(sorted(SHORTCUTS), 2) + REWRITING[seed % 6 :][:1]
    with forced(names):
        value = workspace(writer, source, ENGINES[(seed + seed // 6) % len(ENGINES)]).eval("main()")
        assert bool(value) == bool(expected.pairs), (names, source)
        assert list(value.pairs()) == sorted(expected.pairs), (names, source)


@pytest.mark.parametrize("seed", seeds(10, default=len(REWRITING)))
def test_a_search_within_the_test_of_another(seed):
    writer, source, expected = small_program(f"nested {seed}", nested_share=1)
    with forced([REWRITING[seed % len(REWRITING)]]):
        value = workspace(writer, source).eval("main()")
        assert bool(value) == bool(expected.pairs), source
        if value and "nearest(" in source:
            first = workspace(writer, source).run(count_seconds=0, limit=1)
            start = writer.given[re.findall(r"\w+", source)[-1]]
            cells = subset(start.rows * start.columns, min(expected.pairs)[0])
            after = {divmod(cell, start.columns) for cell, _ in cells.pairs}
            assert first.fewest == len({row for row, _ in after ^ start.pairs}), source


def fewest_changes(writer, source, start, move, test):
    """It tries each multiset of new rows for each kind, the nearest first."""
    functions, kinds = interpreter_of(writer.given, source).functions, writer.kinds["n"]
    original, width = writer.given[start], len(writer.kinds["a"])
    vectors, choices = [subset(width, index) for index in range(2**width)], []
    for kind in sorted(set(kinds)):
        members = [x for x, own in enumerate(kinds) if own == kind]
        old = where(width, 1, lambda y, _, x=members[0]: original(x, y))
        allowed = [new for new in vectors if new == old or functions[move](old, new).pairs]
        choices.append(
            [
                (
                    sum(new != old for new in rows),
                    [(x, y) for x, new in zip(members, rows, strict=True) for y, _ in new.pairs],
                )
                for rows in combinations_with_replacement(allowed, len(members))
            ]
        )
    for choice in sorted(product(*choices), key=lambda own: sum(cost for cost, _ in own)):
        pairs = frozenset(pair for _, own in choice for pair in own)
        if functions[test](Plain(len(kinds), width, pairs)).pairs:
            return sum(cost for cost, _ in choice)
    return None


@pytest.mark.parametrize("seed", seeds(24, default=len(REWRITING)))
def test_the_nearest_of_repeated_rows(seed):
    draw = random.Random(seed)
    for _ in range(5):  # Until the original fails the test.
        sizes, width = draw.choice([((3, 1, 1), 3), ((2, 2), 3), ((4, 3), 2), ((6, 2, 1), 2)])
        kinds = draw.sample(range(len(sizes)), sum(sizes), counts=sizes)
        mover, writer = (
            Writer(draw.random(), kinds, True),
            RowLoopWriter(draw.random(), kinds, True),
        )
        for own in mover, writer:
            own.kinds["a"], own.given["A"] = list(range(width)), own.full(width)
        writer.given, writer.definitions = mover.given, mover.definitions
        start, move = writer.data("na"), write_move(mover).partition("(")[0]
        body = (writer if seed % 2 else mover).condition({"B": "na"}, 2)
        test = writer.define({"B": "na"}, f"= {body}.").partition("(")[0]
        source = writer.source(f"nearest(rewritings({move}, {test}, {start}), {start})")
        if (expected := fewest_changes(writer, source, start, move, test)) != 0:
            break
    # Another list draws other pairs, and without DPLL(T) beside it, branch and bound takes many
    # minutes on a few of these loops. `test_a_random_program` forces the sparse route on rows.
    others = sorted(SHORTCUTS.keys() - SPARSE)
    names = [REWRITING[(seed + seed // 4) % len(REWRITING)], draw.choice(others)]
    with forced(names):
        result = workspace(writer, source).run(count_seconds=0, limit=1)
    assert result.fewest == expected and (result.replayed or expected is None), (names, source)
    assert sum(change["count"] for change in result.changes) == (expected or 0)


COLOURING = """
main(G, C)
  DECL coloured(old, new) = cardeq(new, TRUE()), proper(B) = empty(G & B * B^)
  BEG RETURN nearest(rewritings(coloured, proper, C), C)
  END.
"""


def test_rows_that_the_test_tells_apart_are_solved_cell_by_cell():
    ws = Workspace()
    ws["G"] = ws.relation(31, 31, [(k, (k + 1) % 31) for k in range(31)])
    ws["C"] = ws.relation(31, ["red", "green", "blue"], [(k, k % 2) for k in range(31)])
    ws.define(COLOURING)
    result = ws.run()
    assert (result.fewest, result.count) == (1, 2)
    assert result.changes == [{"count": 1, "from": ["red"], "to": ["blue"]}]


def test_the_limit_on_a_powerset_does_not_stop_them(monkeypatch):
    monkeypatch.setattr("relpy.types.carriers.MAX_MEMBERS", 1_000)
    ws = Workspace()
    ws.ballots([["a", "b", "c"], ["b", "c", "a"]], counts=[1_511, 1_000])
    result = json.loads(ws.run("margin_of_victory.prog", rule="irv").to_json())
    assert (result["fewest"], result["proof"], result["sets"]) == (256, "exact", [])
    assert {str(change["from"]) for change in result["changes"]} == {"[['a'], ['b'], ['c']]"}
    ws.define("lost(B) = -eq(irv(B, A), irv(P, A)).")
    assert not ws.eval("empty(rewritings(abstain, lost, P))")


def test_a_saved_family_opens_again(tmp_path):
    ws, other = Workspace(), Workspace()
    ws.ballots([["a", "b", "c"], ["b", "c", "a"]], counts=[20, 10])
    ws.run("margin_of_victory.prog", rule="irv")
    ws["F"] = ws.eval("main(P, A)")
    ws.save(tmp_path / "saved.relpy")
    other.load(tmp_path / "saved.relpy")
    other.define("main(F) = F.")
    assert other.run().fewest == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("rewritings(total, total, R)", "needs a function of two parameters, but total has 1"),
        ("rewritings(incl, incl, R)", "needs a function of one parameter, but incl has 2"),
        ("rewritings(incl, R * R^, R)", "takes the names of two functions first"),
        ("rewritings(total, R)", "takes 3 arguments, but gets 2"),
        ("rewritings(stacked, total, R)", "needs a move that returns 1 <-> 1"),
        ("relations(doubled, R)", "needs a test that returns 1 <-> 1"),
        ("nearest(R, R + R)", "nearest needs 2^(X x Y) <-> 1 and X <-> Y"),
    ],
)
def test_a_fault_is_found_by_the_run_and_by_the_check(cli, write, call, message):
    source = f"stacked(x, y) = x + y.\ndoubled(x) = x + x.\nmain(R) = {call}.\n"
    ws = Workspace()
    ws["R"] = ws.relation(3, 2)
    ws.define(source)
    with pytest.raises(RelpyError) as error:
        ws.run()
    assert message in error.value.message
    if not call.startswith("nearest"):
        assert message in cli("check", write("t.prog", source)).stderr


def test_a_planted_fault_is_caught_by_the_replay(monkeypatch):
    ws = Workspace()
    ws.ballots([["a", "b", "c"], ["b", "c", "a"]], counts=[20, 10])
    monkeypatch.setattr("relpy.logic.ground.rows.RowTest.literal", lambda *_: 1)
    with pytest.raises(RelpyError, match="bug of its own"):
        ws.run("margin_of_victory.prog", rule="irv")


@pytest.mark.parametrize("voters", [3, 9, 10, 18])
def test_rows_are_merged_though_another_carrier_has_as_many_elements(voters):
    ws = Workspace()
    ws.ballots([["a", "b", "c"]] * voters)
    ws.load("moves.prog")
    ws.define("won(B) = eq(plurality(B, A), next(init(A))).")
    with forced(["rows change by kinds"]):
        term = ws.eval("nearest(rewritings(replace, won, P), P)")._term
        value = ws._environment.evaluator.value(term)
    assert isinstance(value, RowFamily) and value.witness.distance == voters // 2 + 1
