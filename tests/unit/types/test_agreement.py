"""Relations whose names are in different orders never meet by index."""

import operator

import pytest

from relpy import RelpyError, Workspace

REFUSAL = "names are in different orders"


def election(*names):
    """The one voter ranks them as they are listed."""
    ws = Workspace()
    ws.ballots([names], alternatives=names)
    return ws


@pytest.mark.parametrize("meet", [operator.eq, operator.ne, operator.le, operator.and_])
@pytest.mark.parametrize("term", ["P", "rel(P^)", "epsi(A)^", "A + N"])
@pytest.mark.parametrize("names", ["yxz", "YXZ", "yzw"])
def test_relations_of_two_elections(meet, term, names):
    with pytest.raises(RelpyError, match=REFUSAL):
        meet(election(*"xyz").eval(term), election(*names).eval(term))


def test_a_relation_from_another_workspace_or_an_earlier_election():
    ws = election("x", "y")
    ws["Old"], ws["Other"] = ws["P"], election("y", "x")["P"]
    with pytest.raises(RelpyError, match=r"(?s)1:\d.*'x' is number 1 on one side, and number 2"):
        ws.eval("eq(P, Other)")
    ws.ballots([["y", "x"]], alternatives="yx")
    with pytest.raises(RelpyError, match=REFUSAL):
        ws.eval("P & Old")


def test_a_second_election_with_a_name_is_matched():
    ws = election("x", "y")
    ws.ballots([["y", "x"]], alternatives="yx", name="Q")
    assert list(ws.eval("rel(Q^)").labelled_pairs()) == [("y", "x")] and ws["P"] != ws["Q"]


@pytest.mark.parametrize(
    "use",
    [
        lambda r: r @ r,
        lambda r: r.to_networkx(),
        lambda r: r.save("r.edges"),
        lambda r: r.save("r.dot"),
        lambda r: r.save("r.dot", picture="matrix", mark=r.T),
    ],
)
def test_rows_and_columns_in_different_orders(use, write):
    with pytest.raises(RelpyError, match=REFUSAL):
        use(Workspace().relation(["a", "b"], ["b", "a"], [(0, 0)]))


def test_properties_do_not_take_one_name_for_another(piped):
    assert REFUSAL in piped(":set R 10 01\n:label R a,b b,a\n:props R\n").stderr


@pytest.mark.filterwarnings("ignore:.*treated as the same element")
def test_what_is_meant_to_meet_by_index_still_does():
    ws = election(*"abc")
    assert ws["P"] == election(*"abc")["P"] == election(*"uvw")["P"]
    assert ws["A"] == ws.from_numpy([1, 1, 1])
    shift = ws.eval("inj(-next(next(init(A))) & A)^ * inj(-init(A))")
    assert list(shift.labelled_pairs()) == [("a", "b"), ("b", "c")]
