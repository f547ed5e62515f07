"""Ballot files as people have them: each form, each fault, and random elections in each format."""

import io
import json
import random
import re
import shlex
import unicodedata

import openpyxl
import pytest

from relpy import LimitError, RelpyError, Workspace
from relpy.cli.arguments import parse
from relpy.elections.ballots import read_ballots
from relpy.elections.ballots.election import Options
from relpy.formats.files import File
from relpy.frontend.files import ballot_options
from tests.support.ballot_writers import (
    HOSTILE_NAMES,
    NAMES,
    OTHER_TEXTS,
    RESERVED,
    STRICT,
    UNANNOUNCED,
    WRITERS,
    as_ods,
    as_xls,
    as_xlsx,
)
from tests.support.elections import Election
from tests.support.places import DATA, cases, records
from tests.support.seeds import ROUNDS

AWKWARD = DATA / "awkward"


def read(content, **options):
    encoded = content.encode() if isinstance(content, str) else content
    return read_ballots(File("votes", encoded), Options(**options))


def read_case(text):
    """A first line that starts with -- holds options."""
    words = shlex.split(text.partition("\n")[0]) if text.startswith("--") else []
    options = ballot_options(parse(["ballots", "votes", *words]))
    return read_ballots(File("votes", text.split("\n", bool(words))[-1].encode()), options)


def ballot_text(election, ballot):
    classes = ([election.alternatives[a] for a in tied] for tied in election.order(ballot))
    return " > ".join(" = ".join(tied) for tied in classes) or "(blank)"


def described(election):
    labels = election.labels or range(1, election.voters + 1)
    ballots = [
        f"{who}: {ballot_text(election, b)}" for who, b in zip(labels, election.cast, strict=True)
    ]
    return "\n".join(["; ".join(election.alternatives), *ballots, *election.report.notes])


@pytest.mark.parametrize(("text", "expected"), cases("ballots.txt"))
def test_form(text, expected):
    assert described(read_case(text)) == expected


@pytest.mark.parametrize(("text", "expected"), cases("ballot_errors.txt"))
def test_fault(text, expected):
    with pytest.raises(RelpyError) as raised:
        read_case(text)
    error = raised.value
    assert f"{error.place}: {error.message}\n{error.hint}".strip() == expected


@pytest.mark.parametrize("case", records(AWKWARD / "cases.jsonl"), ids=lambda case: case["file"])
def test_awkward_file(cli, case):
    path = AWKWARD / case["file"]
    words = ["eval", case["term"], "--input", path] if "term" in case else ["ballots", path]
    done = cli(*words, *case["options"], "--format", "json")
    says = re.search(case.get("says", "$."), done.stderr.replace(case["file"], ""))
    if done.returncode:
        assert done.returncode == 1 and "refuse" in case["accept"] and says
    elif not ("warn" in case["accept"] and says):
        assert reading_of(json.loads(done.stdout)) == reading_of(case)


def reading_of(fields):
    names = fields.get("alternatives", [])
    margins = {
        (a, b): fields["margins"][i][k] for i, a in enumerate(names) for k, b in enumerate(names)
    }
    return fields.get("voters"), margins, sorted(fields.get("pairs", []))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("overvote-passed-over-a.csv", ["--overvote=end"]),
        ("two-skipped-ranks-a.csv", ["--max-skipped-ranks=1"]),
    ],
)
def test_the_official_reading(cli, name, options):
    (case,) = (case for case in records(AWKWARD / "cases.jsonl") if case["file"] == name)
    done = cli("ballots", AWKWARD / name, *options, "--format=json")
    assert reading_of(json.loads(done.stdout)) == reading_of(case)


def named_election(seed, names, form):
    """Few names keep their order; of many, some are drawn."""
    draw, election = random.Random(seed), Election.random(seed, voters=12, strict=form in STRICT)
    names = [name.translate(dict.fromkeys(map(ord, RESERVED.get(form, "")))) for name in names]
    renamed = dict(zip("abcde", names if len(names) == 5 else draw.sample(names, 5), strict=True))
    election.alternatives = [renamed[name] for name in election.alternatives]
    election.ballots = [[[renamed[n] for n in tied] for tied in b] for b in election.ballots]
    # Rank columns declare nobody, so somebody must rank them all.
    election.ballots.append([[name] for name in election.alternatives])
    if form == "long table":  # A blank ballot has no row there.
        election.ballots = list(filter(None, election.ballots))
    return draw, election


def as_saved(content, draw):
    if isinstance(content, bytes):
        return content
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    if encoding != "cp1252" or content != content.encode("cp1252", "ignore").decode("cp1252"):
        content = unicodedata.normalize(draw.choice(["NFC", "NFD"]), content)
        encoding = encoding.replace("cp1252", "utf-8")
    return content.replace("\n", draw.choice(["\n", "\r\n", "\r"])).encode(encoding)


def assert_is(found, election):
    names = found.alternatives
    assert sorted(names) == sorted(election.alternatives)
    orders = [[{names[a] for a in tied} for tied in found.order(b)] for b in found.cast]
    assert orders == [list(map(set, ballot)) for ballot in election.ballots]
    margins = [[election.margin(a, b) for b in names] for a in names]
    assert found.margins(election.unranked).tolist() == margins


@pytest.mark.parametrize("form", sorted(set(WRITERS) - UNANNOUNCED))
def test_random_elections_are_read_back(form):
    for seed in range(30):
        draw, election = named_election(seed, NAMES, form)
        if form == "Dominion" and len(election.alternatives) == 1:
            continue
        found = read(as_saved(WRITERS[form](election, draw), draw))
        assert list(found.alternatives) == election.alternatives, seed
        assert_is(found, election)


@pytest.mark.parametrize("form", WRITERS)
def test_hostile_names_and_ids_come_back_or_are_refused(form):
    seeds, refused = range(60 * ROUNDS), 0
    for seed in seeds:
        draw, election = named_election(seed, HOSTILE_NAMES, form)
        if len(election.alternatives) == 1:
            continue  # 'Begich, Nick' alone cannot be told from two names.
        content = as_saved(WRITERS[form](election, draw), draw)
        try:
            found = read(content)
        except RelpyError:
            refused += 1
        else:
            assert_is(found, election)
    assert refused < len(seeds) * (0.7 if form in UNANNOUNCED else 0.35)


@pytest.mark.parametrize("rows", [5, 40, 3_000])
@pytest.mark.parametrize("kind", OTHER_TEXTS)
def test_other_text_is_refused(kind, rows):
    for seed in range(3):
        draw = random.Random(seed)
        header, line = OTHER_TEXTS[kind]
        with pytest.raises(RelpyError) as raised:
            read("\n".join([header, *(line(k, draw) for k in range(rows))]))
        assert raised.value.place.file == "votes"


@pytest.mark.parametrize(("unranked", "over_c"), [("last", 1), ("ignore", 0)])
def test_no_opinion_is_never_compared(unranked, over_c):
    margins = read("a,b,c\n1,No opinion,\n").margins(unranked).tolist()
    assert margins == [[0, 0, over_c], [0, 0, 0], [-over_c, 0, 0]]


def test_a_workbook_with_several_sheets():
    content = as_xlsx([["a", "b"], [1, 2]], [["a", "b"], [2, 1.0]])
    with pytest.raises(RelpyError, match="--sheet NAME"):
        read(content)
    assert read(content, sheet="Sheet2").margins("last")[0, 1] == -1
    with pytest.raises(RelpyError, match="damaged"):
        read(content[:200])


@pytest.mark.parametrize("workbook", [as_xlsx, as_xls, as_ods])
def test_a_merged_rank_is_a_tie_but_a_merged_title_stays_one(workbook):
    rows = [["Club election 2024", "", "", ""], ["Voter", "a", "b", "c"], ["v1", 1, "", 2]]
    election = read(workbook(rows, merged=[(0, 0, 3), (2, 1, 2)]))
    assert described(election).startswith("a; b; c\nv1: a = b > c\n")
    assert (
        "The value of merged cells is read in each cell that they cover: line 3."
        in election.report.notes
    )


@pytest.mark.parametrize("workbook", [as_xlsx, as_ods])
def test_a_workbook_hides_no_error_and_no_formula(workbook):
    with pytest.raises(RelpyError, match="votes:3: '#REF!' under a is not a rank"):
        read(workbook([["a", "b"], [1, 2], ["#REF!", 1], [2, 1]]))
    with pytest.raises(RelpyError, match="votes:3: The formula in column 2 has no stored value"):
        read(workbook([["a", "b"], [1, 2], [2, "=A2"]]))


def test_a_stray_cell_far_away_is_a_limit():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "a"
    book.save(stream)
    with pytest.raises(LimitError, match="spans more than"):
        read(stream.getvalue())


def test_rows_beyond_the_sample_keep_their_lines():
    rows = ["id,rank1,rank2,count", *(f'{k},"a\nb",c,1' for k in range(3_000)), "x,c,a,many"]
    with pytest.raises(RelpyError, match="votes:6002: The count 'many'"):
        read("\n".join(rows))
    assert read("\n".join(rows[:-1])).labels[-1] == "2999"


@pytest.mark.parametrize("seed", range(10))
def test_damage_never_gets_past_as_another_kind_of_error(seed):
    draw, refused = random.Random(seed), 0
    for form in [form for form in WRITERS if " in ." not in form] * 8:
        text = WRITERS[form](Election.random(draw.random(), strict=True), draw)
        cut, junk = (
            draw.randrange(len(text)),
            draw.choice(['"', "{", ",", "\n", "-", "²", " 9", ""]),
        )
        try:
            read(text[:cut] + junk + text[cut + draw.choice([0, 1, 5, 1000]) :])
        except RelpyError as error:
            refused += 1
            assert error.place.file == "votes"
    assert refused > 10


def test_the_command_shows_what_was_understood(cli, write):
    path = write("v.csv", "id,ward,rank1,rank2,rank3\n1,x,a,b=c\n2,x,b\n3,y,,,\n")
    done = cli("ballots", path)
    assert done.stdout == (
        "Format           CSV, a column for each rank\n"
        "Columns used     id (voter id), rank1, rank2, rank3\n"
        "Columns ignored  ward\n"
        "Voters           3\n"
        "Alternatives     3: a; b; c\n"
        "With ties        1\n"
        "Truncated        2; the unranked are tied last\n"
        "Blank            1\n\n"
        "   First places\n"
        "a             1\n"
        "b             1\n"
        "c             0\n\n"
        "Margins: those who prefer the row, less those who prefer the column.\n"
        "    a  b c\n"
        "a   .  0 1\n"
        "b   0  . 1\n"
        "c  -1 -1 .\n"
    )
    assert "--unranked last" in done.stderr
    ignoring = json.loads(cli("ballots", path, "--unranked", "ignore", "--format", "json").stdout)
    assert ignoring["margins"] == [[0, 1, 1], [-1, 0, 0], [-1, 0, 0]]


def test_a_run_says_how_it_reads_the_unranked_only_if_there_are_any(cli, write):
    assert "--unranked" not in cli("eval", "A", "--input", write("all.csv", "a,b\nb,a\n")).stderr
    assert "--unranked last" in cli("eval", "A", "--input", write("cut.csv", "a,b\nb\n")).stderr


def test_a_stray_byte_does_not_spoil_the_rest_of_utf_8():
    election = read("José,Zoë\n".encode() + "Zoë,José\n".encode("cp1252"))
    assert election.alternatives == ("José", "Zoë") and "Windows-1252" in election.report.notes[0]


def test_another_code_page(cli, write):
    path = write("v.csv", "Анна,Борис\n".encode("cp1251"))
    assert "Анна; Борис" in cli("ballots", path, "--encoding", "cp1251").stdout
    assert "no text encoding named" in cli("ballots", path, "--encoding", "cp0").stderr


def test_python_has_the_options_too(write):
    path = write("v.csv", "Contest,rank1,rank2\nMayor,a,b\nClerk,none,y\nClerk,x,y\n")
    workspace = Workspace()
    workspace.load(path, contest="Clerk", blank="none")
    assert workspace["A"].labels[0] == ["x", "y"] and workspace["N"].shape == (2, 1)
