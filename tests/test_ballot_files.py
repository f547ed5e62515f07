"""Ballot files as people have them: each form, each fault, and random elections in each format."""

import csv
import io
import json
import random
import shlex
import unicodedata

import openpyxl
import pytest

from relpy import RelpyError
from relpy.cli.arguments import parse
from relpy.formats.ballots import read_ballots
from relpy.formats.ballots.election import Options
from relpy.formats.files import File
from relpy.render.members import ballot_text
from relpy.shell.files import ballot_options
from tests.support.elections import Election
from tests.support.places import cases


def read(content, **options):
    encoded = content.encode() if isinstance(content, str) else content
    return read_ballots(File("votes", encoded), Options(**options))


def read_case(text):
    """A first line that starts with -- holds options."""
    words = shlex.split(text.partition("\n")[0]) if text.startswith("--") else []
    options = ballot_options(parse(["ballots", "votes", *words]))
    return read_ballots(File("votes", text.split("\n", bool(words))[-1].encode()), options)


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


NAMES = ["Ana Muñoz", "Begich, Nick", "Bo", "Cé O'Neil", "Dag"]


def number(election, name):
    return str(election.alternatives.index(name) + 1)


def ranked(election, tie, between, name=number):
    return [between.join(tie([name(election, n) for n in c]) for c in b) for b in election.ballots]


def braced(ids):
    return f"{{{','.join(ids)}}}" if len(ids) > 1 else ids[0]


def old_preflib(e):
    n = len(e.ballots)
    head = [
        str(len(e.alternatives)),
        *(f"{number(e, a)},{a} " for a in e.alternatives),
        f"{n},{n},{n}",
    ]
    return "\n".join(head + [f"1,{order}" for order in ranked(e, braced, ",")])


def blt(e):
    ballots = [f"1 {order} 0" for order in ranked(e, "=".join, " ")]
    names = [f'"{name}" "Some Party"' for name in e.alternatives]
    return "\n".join([f"{len(e.alternatives)} 1", *ballots, "0", *names, '"Title"'])


def abif(e):
    head = [f"=T{number(e, name)}:[{name}]" for name in e.alternatives]
    return "\n".join(
        head + [f"1:{o}" for o in ranked(e, "=".join, ">", lambda e, n: f"T{number(e, n)}")]
    )


def scottish(e):
    ballots = [[1, *order.split()] for order in ranked(e, "=".join, " ")]
    names = [[f"Candidate {number(e, name)}", name, "Party (P)"] for name in e.alternatives]
    return [[len(e.alternatives), 1], *ballots, *names, ["Ward 1"]]


def rank_columns(e):
    width = len(e.alternatives)
    rows = [[" = ".join(tied) for tied in b] + ["skipped"] * (width - len(b)) for b in e.ballots]
    head = ["Ballot ID", "Precinct", *(f"Choice {k + 1}" for k in range(width))]
    return [head, *([f"B{k}", 7, *row] for k, row in enumerate(rows))]


def grid(e):
    def row(ballot):
        rank = {name: 2 * k + 1 for k, tied in enumerate(ballot) for name in tied}
        return ["2024/01/02 10:00", *(rank.get(name, "") for name in e.alternatives)]

    return [["Timestamp", *(f"Who? [{name}]" for name in e.alternatives)], *map(row, e.ballots)]


def as_csv(rows, draw):
    stream, padding = io.StringIO(), draw.choice(["", " "])
    writer = csv.writer(stream, delimiter=draw.choice(",;\t"), lineterminator="\n")
    trailing = [""] * draw.randint(0, 2)
    for row in rows:
        writer.writerow([f"{padding}{cell}{padding}" for cell in row] + trailing)
        writer.writerows([["", "", ""]] * (draw.random() < 0.2))
    return stream.getvalue()


def as_workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def titled(rows, draw):
    return [["Club election 2024"], []] * draw.randint(0, 1) + rows


WRITERS = {
    "preflib": lambda e, _: e.preflib(),
    "old preflib": lambda e, _: old_preflib(e),
    "blt": lambda e, _: blt(e),
    "abif": lambda e, _: abif(e),
    "scot": lambda e, draw: as_csv(scottish(e), draw),
    "rank columns": lambda e, draw: as_csv(titled(rank_columns(e), draw), draw),
    "grid": lambda e, draw: as_csv(titled(grid(e), draw), draw),
    "rank columns in a workbook": lambda e, draw: as_workbook(titled(rank_columns(e), draw)),
    "grid in a workbook": lambda e, draw: as_workbook(titled(grid(e), draw)),
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("seed", range(40))
def test_random_elections_are_read_back(form, seed):
    draw, election = random.Random(seed), Election.random(seed, voters=12)
    renamed = dict(zip("abcde", NAMES, strict=True))
    election.alternatives = [renamed[name] for name in election.alternatives]
    election.ballots = [[[renamed[n] for n in tied] for tied in b] for b in election.ballots]
    # Rank columns declare nobody, so somebody must rank them all.
    election.ballots.append([[name] for name in election.alternatives])
    content = WRITERS[form](election, draw)
    if isinstance(content, str):
        encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
        if encoding != "cp1252":
            content = unicodedata.normalize(draw.choice(["NFC", "NFD"]), content)
        content = content.replace("\n", draw.choice(["\n", "\r\n", "\r"])).encode(encoding)
    found, names = read(content), election.alternatives
    assert list(found.alternatives) == names
    orders = [[{names[a] for a in tied} for tied in found.order(b)] for b in found.cast]
    assert orders == [list(map(set, ballot)) for ballot in election.ballots]
    margins = [[election.margin(a, b) for b in names] for a in names]
    assert found.margins(election.unranked).tolist() == margins


@pytest.mark.parametrize(("unranked", "over_c"), [("last", 1), ("ignore", 0)])
def test_no_opinion_is_never_compared(unranked, over_c):
    margins = read("a,b,c\n1,No opinion,\n").margins(unranked).tolist()
    assert margins == [[0, 0, over_c], [0, 0, 0], [-over_c, 0, 0]]


def test_a_workbook_with_several_sheets():
    content = as_workbook([["a", "b"], [1, 2]], [["a", "b"], [2, 1.0]])
    with pytest.raises(RelpyError, match="--sheet NAME"):
        read(content)
    assert read(content, sheet="Sheet2").margins("last")[0, 1] == -1
    with pytest.raises(RelpyError, match="damaged"):
        read(content[:200])


@pytest.mark.parametrize("seed", range(10))
def test_damage_never_gets_past_as_another_kind_of_error(seed):
    draw, refused = random.Random(seed), 0
    for form in list(WRITERS)[:7] * 15:
        text = WRITERS[form](Election.random(draw.random()), draw)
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
    assert cli("eval", "A", "--input", write("full.csv", "a,b\nb,a\n")).stderr == ""
    assert "--unranked last" in cli("eval", "A", "--input", write("cut.csv", "a,b\nb\n")).stderr


def test_a_stray_byte_does_not_spoil_the_rest_of_utf_8():
    election = read("José,Zoë\n".encode() + "Zoë,José\n".encode("cp1252"))
    assert election.alternatives == ("José", "Zoë") and "Windows-1252" in election.report.notes[0]


def test_another_code_page(cli, write):
    path = write("v.csv", "Анна,Борис\n".encode("cp1251"))
    assert "Анна; Борис" in cli("ballots", path, "--encoding", "cp1251").stdout
    assert "no text encoding named" in cli("ballots", path, "--encoding", "cp0").stderr
