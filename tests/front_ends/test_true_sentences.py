"""The sentences around an answer are as true as the answer, and none that matters is missing."""

import json
import re
import shlex
import warnings
from pathlib import Path

import pytest

from relpy import Workspace, thresholds
from tests.support.clock import PATIENCE
from tests.support.places import DATA, ROOT

FOLDER = DATA / "regressions"
TOWN, SQUEEZE = ROOT / "programs" / "town.csv", FOLDER / "squeeze.csv"
AUDIT = "audit", "--timeout", PATIENCE


def unwrapped(done):
    return " ".join(done.stdout.split())


# What a bribe does

TOP = "(P | Ln1(P) * (Pi(A) * p)^) & -(Ln1(P) * (Rho(A) * p)^)"
BOTTOM = "(P | Ln1(P) * (Rho(A) * p & -(Pi(A) * p))^) & -(Ln1(P) * (Pi(A) * p)^)"
ONLY = "Ln1(P) * (Pi(A) * p & -(Rho(A) * p))^"
TOP_AND_LIBRARY_LAST = (
    f"({TOP} | Ln1(P) * (Rho(A) * init(A) & -(Pi(A) * init(A)))^) & -(Ln1(P) * (Pi(A) * init(A))^)"
)


def bribery(ballots, is_declared):
    effect = f"{{@effect cast(P, SET) | cast({ballots}, -SET)}}" * is_declared
    return f"""{{@use rules.prog}} {{@result bribe the others so that TARGET GOAL under RULE}}
        main(P, A, p) {effect} DECL B, works(S) = goal(rule(cast(P, S) | cast(B, -S), A), p)
        BEG B = {ballots} RETURN largest(subsets(works, Ln1(P))) END."""


def test_the_outcome_of_a_bribe_is_that_of_its_declared_effect(cli, write):
    words = "--input", TOWN, "--rule=irv", "--goal=loses", "--target=Pool"
    assert "Afterwards" not in cli("run", FOLDER / "bury.prog", *words).stdout
    done = cli("run", write("b.prog", bribery(BOTTOM, True)), *words, "--ballots-after=after.csv")
    assert "so that Pool loses" in done.stdout and "Afterwards, Park wins." in done.stdout
    assert "Winner: Park" in cli("run", "elect.prog", "--rule=irv", "--input=after.csv").stdout


def silencing(effect):
    return f"""{{@use rules.prog}} {{@result silence the others so that TARGET GOAL under RULE}}
        {{@private kept}} kept(S) = inj(S) * P.
        main(P, A, p) {{@effect {effect}}} DECL works(S) = goal(rule(cast(P, S), A), p)
        BEG RETURN largest(subsets(works, Ln1(P))) END."""


def test_an_effect_may_have_any_verb_and_fewer_rows(cli, write):
    words = "--input", TOWN, "--rule=plurality", "--goal=alone", "--target=Pool", "--format=json"
    program = write("s.prog", silencing("kept(SET)"))
    fewest = json.loads(cli("run", program, *words, "--ballots-after=after.csv").stdout)["fewest"]
    after = cli("run", "elect.prog", "--rule=plurality", "--input=after.csv")
    assert "Winner: Pool" in after.stdout and f"Found {1000 - fewest} voters" in after.stderr


@pytest.mark.parametrize(
    ("effect", "message"),
    [("A", "must give ballots"), ("cast(P", "cannot be worked out"), ("Q", "cannot be worked out")],
)
def test_a_faulty_effect_is_reported_at_its_place(cli, write, effect, message):
    words = "--input", TOWN, "--rule=plurality", "--target=Pool", "--ballots-after=after.csv"
    done = cli("run", write("s.prog", silencing(effect)), *words)
    assert done.returncode == 1 and message in done.stderr and "s.prog:3" in done.stderr
    assert done.stdout.startswith("Silence ") and "Afterwards" not in done.stdout


@pytest.mark.parametrize("is_declared", [True, False])
@pytest.mark.parametrize("ballots", [TOP, BOTTOM, ONLY, TOP_AND_LIBRARY_LAST])
def test_a_bribe_is_saved_as_the_program_makes_it_or_not_at_all(cli, write, ballots, is_declared):
    goal, target = ("loses", "Pool") if ballots == BOTTOM else ("wins", "Park")
    words = "--input", TOWN, "--rule=irv", "--goal", goal, "--target", target, "--limit=1"
    program = write("b.prog", bribery(ballots, is_declared))
    done = cli("run", program, *words, "--ballots-after=after.toi", "--format=json")
    if not is_declared and ballots != TOP:
        assert done.returncode == 1 and "cannot tell what this program's bribe does" in done.stderr
        assert "Afterwards" not in cli("run", program, *words).stdout
        return
    ws, after = Workspace(), Workspace()
    ws.load(TOWN), ws.load("rules.prog"), ws.target(target), after.load("after.toi")
    ws["S"] = ws.relation(1000, 1, [(int(k) - 1, 0) for k in json.loads(done.stdout)["sets"][0]])
    expected = ws.eval(f"cast(P, S) | cast({ballots}, -S)").to_numpy().tolist()
    assert sorted(after["P"].to_numpy().tolist()) == sorted(expected)


@pytest.mark.parametrize(
    "test",
    [
        "loses(condorcet(cast(P, S) | reversed(cast(B, -S), A), A), p)",
        "wins(rule(reversed(cast(P, S) | cast(reversed(B, A), -S), A), A), p)",
    ],
)
def test_ballots_that_only_look_like_those_after_the_bribe_are_not_saved(cli, write, test):
    source = f"""{{@use rules.prog}} {{@result bribe the others so that it works for TARGET}}
        main(P, A, p) DECL B, works(S) = {test}
        BEG B = {TOP} RETURN largest(subsets(works, Ln1(P))) END."""
    ballots = write("b.csv", "a,b,c\n" * 6 + "b,c,a\n" + "c,a,b\n" * 2)
    words = "--input", ballots, "--rule=plurality", "--target=a", "--ballots-after=after.csv"
    done = cli("run", write("b.prog", source), *words)
    assert re.match("Bribe [1-8] of 9", done.stdout) and "Afterwards" not in done.stdout
    assert done.returncode == 1 and not Path("after.csv").exists()


# The names that an audit sees

HELPERS = {
    "loses": "loses(x, y) = incl(y * x^, beats(P, A)).",
    "lower": "lower(x, y) = TRUE().",
    "goal": "goal(x, y) = FALSE().",
    "isRanking": "isRanking(R) = FALSE().",
    "largest": "largest(v) = O(v).",
    "main": "main(x) = x.",
}


@pytest.fixture(scope="module")
def squeeze():
    return json.loads(Workspace().audit(SQUEEZE, timeout=PATIENCE).to_json())


def test_an_audit_takes_no_helper_for_its_own(cli, write, squeeze):
    """The rule calls them all, so the file cannot simply be left out."""
    calls = "loses(A, A) | lower(A, A) | goal(A, A) | isRanking(A) | empty(largest(main(A)))"
    rule = f"mine(P, A) = irv(P, A) & A * ({calls})."
    program = write("mine.prog", "\n".join(["{@use rules.prog}", *HELPERS.values(), rule]))
    words = *AUDIT, SQUEEZE, "--load", program, "--rule=mine"
    fields = json.loads(cli(*words, "--format=json").stdout)
    assert fields["paradoxes"] == squeeze["paradoxes"] and fields["winners"] == squeeze["winners"]
    assert fields["paradoxes"]["upward"]["fewest"] == 9
    text = unwrapped(cli(*words))
    assert text.count("No command repeats this") == 8 and "isRanking, loses and main" in text


@pytest.mark.parametrize(("rule", "helpers"), [("irv", list(HELPERS)), ("mine", ["goal", "main"])])
@pytest.mark.usefixtures("short_audits")
def test_each_printed_command_gives_the_number_of_its_finding(cli, write, rule, helpers):
    lines = "{@use rules.prog}", "mine(P, A) = irv(P, A).", *map(HELPERS.get, helpers)
    done = cli(*AUDIT, SQUEEZE, "--load", write("h.prog", "\n".join(lines)), "--rule", rule)
    assert ("--load has no effect" in done.stderr) == (rule == "irv")
    cases = re.findall(
        r"---\n\D*(\d+) (?:ballot|voter|other)(?s:.*?)To repeat: relpy (.*)", done.stdout
    )
    numbers = [json.loads(cli(*shlex.split(c), "--format=json").stdout) for _, c in cases[1:]]
    assert [answer["fewest"] for answer in numbers] == [int(n) for n, _ in cases[1:]] and cases[4:]


def test_the_other_rules_are_repeated_without_the_users_parts(cli, write):
    source = """firsts(P, A) = lastPlaces(P, A).
        level(P, A) = bordaPoints(L(P), A).
        net(P, A) {@score net beyond level(P, A)} = firsts(P, A).
        mine(P, A) = emptiest(net(P, A), A)."""
    text = cli(*AUDIT, SQUEEZE, "--load", write("mine.prog", source), "--rule=mine").stdout
    (command,) = re.findall("To repeat: (.* --rule NAME)", text)
    assert "--load" not in command and "--load mine.prog --rule mine" in text
    assert "the least net" in text


def test_an_audit_takes_no_file_of_the_folder_for_its_own(cli, write, squeeze):
    for name in "manipulate.prog", "rules.prog":
        write(name, "main() = FALSE().")
    fields = json.loads(cli(*AUDIT, SQUEEZE, "--format=json").stdout)
    assert fields["paradoxes"] == squeeze["paradoxes"]


@pytest.mark.usefixtures("short_audits")
def test_without_a_winner_nobody_prefers_anyone_to_the_winner():
    audit = Workspace().audit(FOLDER / "audit-no-winner.toi", rule="condorcet", timeout=PATIENCE)
    assert "prefer to" not in repr(audit) and "does not arise, as nobody wins" in repr(audit)
    moot = {key for key, finding in audit.paradoxes.items() if not finding["arises"]}
    assert moot == {"upward", "no_show", "truncation", "compromise", "manipulation"}
    assert {audit.paradoxes[key]["fewest"] for key in moot} == {None}


SEATS = {
    "a.blt": '3 2\n4 1 2 0\n3 2 1 0\n2 3 2 0\n0\n"A"\n"B"\n"C"\n"Ward"\n',
    "a.csv": '3,2\n4,1,2\n3,2,1\n2,3,2\n"Candidate 1","A"\n"Candidate 2","B"\n"Candidate 3","C"\n',
    "a.cvotes": "#/Number of Seats: 2\nA > B * 4\nB > A * 3\nC > B * 2\n",
}


@pytest.mark.parametrize("name", SEATS)
def test_a_file_says_its_seats(cli, write, name):
    done = cli("ballots", write(name, SEATS[name]), "--format=json")
    assert json.loads(done.stdout)["seats"] == 2 and "was for 2 seats" in done.stderr


@pytest.mark.usefixtures("short_audits")
def test_an_audit_of_several_seats_calls_nobody_a_loser(write):
    audit = Workspace().audit(write("a.blt", SEATS["a.blt"]), rule="plurality", timeout=PATIENCE)
    assert "election for 2 seats" in repr(audit) and json.loads(audit.to_json())["seats"] == 2
    assert "B beats every other" in repr(audit) and not re.search("loser|yet loses", repr(audit))


# Rounds and ties

ELECT = "run", "elect.prog", "--rule=irv", "--input"


def test_the_last_round_of_a_runoff_is_its_final(cli):
    text = cli("run", "elect.prog", "--rule=runoff", "--input", TOWN).stdout
    assert re.search(r"Pool +345 +345 +505\nPark +370 +465\n", text)


def test_a_tie_is_not_said_to_go_by_the_order_in_the_file(cli):
    text = unwrapped(cli(*ELECT, FOLDER / "sorted-names.csv"))
    assert "with Abe before Zoe, breaks that tie" in text and "file" not in text


@pytest.mark.parametrize("voters_for_each", [1, 100])
def test_a_small_tie_that_decides_is_named(cli, write, voters_for_each):
    ballots = (FOLDER / "small-tie.csv").read_text()
    scaled = re.sub(r"(?m)^\d+", lambda count: str(int(count[0]) * voters_for_each), ballots)
    text = unwrapped(cli(*ELECT, write("b.csv", scaled)))
    assert (
        f"In round 1, a and b tie at {2 * voters_for_each}." in text and "otherwise W wins" in text
    )


def test_ties_that_were_not_all_tried_are_named(cli, write):
    rows = ["count,rank1", "900,a", "800,b", *(f"1,w{k}" for k in range(8))]
    text = unwrapped(cli(*ELECT, write("b.csv", "\n".join(rows))))
    assert "ties in 7 rounds, from 1 to 7. Not every way to break them was tried" in text
    assert "tie" not in cli(*ELECT, write("b.csv", "\n".join(rows[:6]))).stdout


@pytest.mark.parametrize("rule", ["baldwin", "mine"])
def test_sums_of_margins_are_shown_as_they_are(cli, write, rule):
    mine = """{@use rules.prog} mine(P, A) DECL S, M
              BEG S = A; WHILE -unival(S^) DO M = marginSums(P, S); S = S & -emptiest(M, S) OD
              RETURN S END."""
    words = "--rule", rule, "--load", write("m.prog", mine), "--input", TOWN
    assert unwrapped(cli("run", "elect.prog", *words)).endswith(
        "Library 405 240 Pool -200 -240 Park -205 The rule looks for the least sum of margins."
    )


def test_a_saved_workspace_keeps_what_its_counts_stand_for(write):
    ws, again = Workspace(), Workspace()
    ws.load(TOWN), ws.run("elect.prog", rule="baldwin"), ws.save("w.relpy"), again.load("w.relpy")
    assert "-205" in repr(again.run())


@pytest.mark.usefixtures("short_audits")
def test_a_page_draws_no_bar_for_a_negative_score(write):
    Workspace().audit(SQUEEZE, rule="baldwin", timeout=PATIENCE).save("page.html")
    page = Path("page.html").read_text()
    assert "<rect" not in page and ">-26<" in page


# Names and positions

EDGES = {
    "old.csv": "source,target\nAnn,Bob\nBob,Cy\n",
    "new.csv": "source,target\nAnn,Bob\nBob,Dee\n",
}


@pytest.mark.parametrize(
    "term", ["eq(Old, New)", "Old * New", "epsi(Old)^ * New", "(Old + Old) | (Old + New)"]
)
def test_different_names_that_meet_get_a_warning(cli, piped, write, term):
    inputs = [f"--input={name[:3].title()}={write(name, text)}" for name, text in EDGES.items()]
    for done in cli("eval", term, *inputs), piped(f"X = {term}\n", "repl", *inputs):
        assert done.returncode == 0 and "'Cy' and 'Dee' are treated as the same" in done.stderr
    assert "Warning" not in cli("eval", "Old * Old", *inputs[:1]).stderr


def test_python_warns_of_them_too():
    ws = Workspace()
    ws["Old"], ws["New"] = old, new = [ws.relation(["a", x], ["a", x], [(0, 1)]) for x in "bc"]
    ws.define("main(Old, New) = eq(Old, New).")
    for use in lambda: old == new, lambda: old & new, lambda: ws.eval("Old | New"), ws.run:
        with pytest.warns(UserWarning, match="'b' and 'c' are treated as the same element"):
            use()
    with pytest.warns(UserWarning, match="treated as the same element"):
        ws.run(timeout=PATIENCE)
    assert len(ws.notes) == 3


def test_a_graph_keeps_rows_and_columns_with_different_names_apart(write):
    relation = Workspace().relation(["a", "b"], ["a", "c"], [("a", "c"), ("b", "a")])
    assert sorted(relation.to_networkx().edges) == [("a", "c"), ("b", "a")]
    relation.save("r.dot"), relation.save("r.edges")
    assert (
        'p0_2 [label="c"]' in Path("r.dot").read_text()
        and "p0_0 -> p0_2" in Path("r.dot").read_text()
    )
    assert Path("r.edges").read_text() == "source target\na c\nb a\n"


def test_a_refutation_names_the_relations_that_it_holds_fixed(piped):
    done = piped(":set R 010 001 000\n:refute eq(R*(S&T), R*S & R*T) --max-size 2\n")
    assert "no counter-example" in done.stdout and "R is held fixed" in done.stdout
    ws = Workspace()
    ws["R"], ws["Unread"] = ws.relation(1, 1), ws.relation(2, 2)
    ws.define("within(S) = incl(S, R).")
    assert json.loads(ws.refute("within(S)").to_json())["fixed"] == ["R"]
    assert "fixed" not in repr(ws.refute("symmetric(S)"))


def test_an_integer_that_is_also_a_label_gets_a_warning():
    ws = Workspace()
    with pytest.warns(UserWarning, match="1 is an index from 0, and so means the label '2'"):
        relation = ws.relation([1, 2, 3], iter([1, 2, 3]), iter([(1, 2)]))
    assert list(relation.labelled_pairs()) == [("2", "3")] and len(ws.notes) == 1
    with warnings.catch_warnings(action="error"):
        ws.relation([1, 2, 3], [1, 2, 3], [("1", "2")])
        ws.relation(range(3), "abc", [(1, 2)])


def test_a_table_of_pairs_says_that_it_loses_the_shape(cli, write):
    ws, pairs = Workspace(), [(k, k % 7) for k in range(9)]
    with pytest.warns(UserWarning, match="holds only the pairs"):
        ws.relation("abcdefghi", "ABCDEFG", pairs).save("r.csv")
    assert "graph of 16 by 16, and not as a relation of 9 by 7" in " ".join(ws.load("r.csv"))
    assert "holds only the pairs" in cli("eval", "P", "--input", TOWN, "--output=p.csv").stderr


def test_the_manual_states_the_cells_up_to_which_rewritings_are_counted():
    assert f"at most {thresholds.REWRITTEN_CELLS} cells" in (ROOT / "docs/language.md").read_text()
