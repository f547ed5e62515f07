"""An election in each format and each shape of table; and texts that are no elections."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

NAMES = ["Ana Muñoz", "Begich, Nick", "Bo", "Cé O'Neil", "Dag"]
HOSTILE_NAMES = [
    *NAMES,
    *("Ward", "No", "Yes", "Total Eclipse", "Count Binface", "3M", "7 Up", "4x4 Club", "C++", "C#"),
    *(
        "None of the above",
        "Write-in",
        "李娜",
        "Анна",
        'Bob "Bobby" Ray',
        "Smith Jr., J.",
        "Green - Ann",
    ),
    *(
        "Option 1",
        "Option 2",
        "Plan B (revised)",
        "Re: form",
        "A/B",
        "R&D",
        "Max Mean",
        "Nan Goldin",
    ),
]
RESERVED = {"abif": "[]", "cvotes": "#", "raire": ",", "old raire": ',()"'}
"""Characters that a format has no way to write in a name."""


def ids(count, draw):
    form = draw.choice(["{}", "B{}", "{}x7f", "{}X", "1-1-{}", "{}@example.org", "{}e3", "R_{}: a"])
    return [form.format(k) for k in draw.sample(range(1, 9_000), count)]


def number(election, name):
    return str(election.alternatives.index(name) + 1)


def ranked(election, tie, between, name=number):
    return [between.join(tie([name(election, n) for n in c]) for c in b) for b in election.ballots]


def itself(_, name):
    return name


def ranks(ballot, step=1):
    return {name: step * k + 1 for k, tied in enumerate(ballot) for name in tied}


def old_preflib(e, _):
    n, orders = len(e.ballots), ranked(e, lambda t: f"{{{','.join(t)}}}" if t[1:] else t[0], ",")
    head = [str(len(e.alternatives)), *(f"{number(e, a)},{a} " for a in e.alternatives)]
    return "\n".join([*head, f"{n},{n},{n}", *(f"1,{order}" for order in orders)])


def blt(e, draw):
    start = draw.choice(["1", "(x) 1"])
    ballots = [f"{start} {order} 0" for order in ranked(e, "=".join, " ")]
    names = ['"' + name.replace('"', '""') + '" "Some Party"' for name in e.alternatives]
    return "\n".join([f"{len(e.alternatives)} 1", *ballots, "0", *names, '"Title"'])


def abif(e, _):
    head = [f"=T{number(e, name)}:[{name}]" for name in e.alternatives]
    orders = ranked(e, "=".join, ">", lambda e, n: f"T{number(e, n)}")
    return "\n".join(head + [f"1:{order}" for order in orders])


def cvotes(e, _):
    orders = [order or "/EMPTY_RANKING/" for order in ranked(e, " = ".join, " > ", itself)]
    ballots = [f"tag || {order} ^7 * 1 # remark" for order in orders]
    return "\n".join([f"#/CANDIDATES: {' ; '.join(e.alternatives)}", *ballots])


def debian(e, draw):
    head = ["Tally Sheet", *(f" |/ Option {number(e, a)}--->: {a}" for a in e.alternatives)]
    marks = ["".join(str(ranks(b).get(a, "-")) for a in e.alternatives) for b in e.ballots]
    return "\n".join(
        head + [f"V: {m} \t{who}" for m, who in zip(marks, ids(99, draw), strict=False)]
    )


def raire(e, draw):
    head = [[1], ["Contest", 7, len(e.alternatives), *e.alternatives, "winner", e.alternatives[0]]]
    rows = zip(ids(99, draw), e.ballots, strict=False)
    return head + [[7, who, *(name for (name,) in ballot)] for who, ballot in rows]


def old_raire(e, _):
    ballots = [f"({order}) : 1" for order in ranked(e, "".join, ", ", itself)]
    return "\n".join([",".join(e.alternatives), "-+-+-+-+-", *ballots])


def pabulib(e, draw):
    meta = [["META"], ["key", "value"], ["vote_type", "ordinal"], ["PROJECTS"]]
    projects = [["project_id", "name"], *([number(e, a), a] for a in e.alternatives), ["VOTES"]]
    votes = zip(ids(99, draw), ranked(e, "".join, ","), strict=False)
    stream = io.StringIO()
    rows = [*meta, *projects, ["voter_id", "vote"], *votes]
    csv.writer(stream, delimiter=";", lineterminator="\n").writerows(rows)
    return stream.getvalue()


def votekit(e, _):
    width = len(e.alternatives)
    head = [
        ["VoteKit RankProfile"],
        ["Candidates"],
        [f"({a}:{number(e, a)})" for a in e.alternatives],
    ]
    head += [["="] * 10, [*(f"Ranking_{k + 1}" for k in range(width)), "&", "Weight", "&"]]
    rows = ([str({number(e, name) for name in tied}) for tied in b] for b in e.ballots)
    return head + [[*row, *[""] * (width - len(row)), "&", "1.0", "&"] for row in rows]


def scottish(e, _):
    ballots = [[1, *order.split()] for order in ranked(e, "=".join, " ")]
    names = [[f"Candidate {number(e, name)}", name, "Party (P)"] for name in e.alternatives]
    return [[len(e.alternatives), 1], *ballots, *names, ["Ward 1"]]


def with_ids(head, rows, draw):
    return [head, *([who, *row] for who, row in zip(ids(99, draw), rows, strict=False))]


def rank_columns(e, draw):
    width = len(e.alternatives)
    rows = [[" = ".join(tied) for tied in b] + ["skipped"] * (width - len(b)) for b in e.ballots]
    head = ["Ballot ID", "Precinct", *(f"Choice {k + 1}" for k in range(width))]
    return with_ids(head, [[7, *row] for row in rows], draw)


def names_alone(e, _):
    return [[name for (name,) in ballot] for ballot in e.ballots]


def in_one_cell(e, draw):
    rows = [
        [order, draw.choice(["Junior", "Senior"])] for order in ranked(e, " = ".join, " > ", itself)
    ]
    return with_ids(["ID", "Ranking", "Year"], rows, draw)


def form(e, _):
    rows = (
        ["2024/01/02 10:00", *(ranks(b, 2).get(a, "") for a in e.alternatives)] for b in e.ballots
    )
    return [["Timestamp", *(f"Who? [{name}]" for name in e.alternatives)], *rows]


def grid(e, draw):
    rows = [[ranks(b).get(name, "") for name in e.alternatives] for b in e.ballots]
    return with_ids(["voterID", *e.alternatives], rows, draw)


def marks(e):
    columns = [(name, rank + 1) for rank in range(len(e.alternatives)) for name in e.alternatives]
    return columns, [[int(ranks(b).get(name) == rank) for name, rank in columns] for b in e.ballots]


def dominion(e, draw):
    columns, rows = marks(e)
    contest = ["Mayor (Number of positions=1, Number of ranks=3)"] * len(columns)
    head = [
        ["Town", "5.10"],
        ["", "Measure A", *contest],
        ["", "Yes", *(f"{n}({r})" for n, r in columns)],
    ]
    elsewhere = [1, *[""] * len(columns)]
    return head + with_ids(["CvrNumber"], [elsewhere, *([0, *row] for row in rows)], draw)


def clear_ballot(e, draw):
    columns, rows = marks(e)
    head = [f"Choice_{k}_1:Mayor:{r}:Vote For 1:{n}:NON" for k, (n, r) in enumerate(columns)]
    return with_ids(["BallotID", *head], rows, draw)


def long_table(e, draw):
    voters = list(zip(ids(99, draw), e.ballots, strict=False))
    rows = [[who, rank, name] for who, b in voters for name, rank in ranks(b).items()]
    rows.sort(key=lambda row: row[1] * draw.random() if row[1] > 1 else 0)
    return [["ballot_id", "rank", "choice"], *rows, [voters[0][0], 9, "$UNDERVOTE"]]


def as_csv(rows, draw):
    stream, padding = io.StringIO(), draw.choice(["", " "])
    writer = csv.writer(stream, delimiter=draw.choice(",;\t"), lineterminator="\n")
    trailing = [""] * draw.randint(0, 2)
    for row in rows:
        writer.writerow([f"{padding}{cell}{padding}" for cell in row] + trailing)
        writer.writerows([["", "", ""]] * (draw.random() < 0.2))
    return stream.getvalue()


def as_xlsx(*sheets, merged=()):
    """A merged range is a row, and its first and last column."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for row, first, last in merged:
            sheet.merge_cells(None, row + 1, first + 1, row + 1, last + 1)
    book.save(stream)
    return stream.getvalue()


def as_xls(rows, merged=()):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Votes", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    for row, first, last in merged:
        sheet.merge(row, row, first, last)
    book.save(stream)
    return stream.getvalue()


def as_ods(rows, merged=()):
    spans = {(row, first): last - first + 1 for row, first, last in merged}

    def cell(value, span):
        start = f'<table:table-cell table:number-columns-spanned="{span}"'
        if isinstance(value, int):
            return f'{start} office:value-type="float" office:value="{value}"/>'
        if not value or value.startswith("="):
            return start + f' table:formula="of:{value}"' * bool(value) + "/>"
        start += ' office:string-value="" calcext:value-type="error"' * value.startswith("#REF")
        text = f"<text:p>{escape(value)}</text:p>"
        return f'{start} office:value-type="string">{text}</table:table-cell>'

    def cells(r, row):
        return "".join(cell(value, spans.get((r, c), 1)) for c, value in enumerate(row or [""]))

    table = "".join(f"<table:table-row>{cells(*row)}</table:table-row>" for row in enumerate(rows))
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Votes">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def table(rows, save=as_csv, title=False):
    def write(election, draw):
        above = [["Club election 2024"], []] * (title and draw.randint(0, 1))
        content = above + rows(election, draw)
        return save(content, draw) if save is as_csv else save(content)

    return write


WRITERS = {
    "preflib": lambda e, _: e.preflib(),
    "old preflib": old_preflib,
    "blt": blt,
    "abif": abif,
    "cvotes": cvotes,
    "debian": debian,
    "raire": table(raire),
    "old raire": old_raire,
    "pabulib": pabulib,
    "votekit": table(votekit),
    "scot": table(scottish),
    "rank columns": table(rank_columns, title=True),
    "names alone": table(names_alone),
    "in one cell": table(in_one_cell),
    "form": table(form, title=True),
    "grid": table(grid),
    "Dominion": table(dominion),
    "Clear Ballot": table(clear_ballot),
    "long table": table(long_table, title=True),
    "rank columns in .xlsx": table(rank_columns, as_xlsx, title=True),
    "form in .xlsx": table(form, as_xlsx, title=True),
    "rank columns in .xls": table(rank_columns, as_xls, title=True),
    "form in .ods": table(form, as_ods, title=True),
}
STRICT = {"raire", "old raire", "pabulib", "names alone"}
"""They cannot write a tie."""
UNANNOUNCED = {"names alone", "in one cell", "grid"}
"""No heading says what the columns are, so a small election may be too little to go by."""

WORDS = [
    "the",
    "a",
    "night",
    "river",
    "stone",
    "we",
    "sing",
    "slowly",
    "and",
    "under",
    "light",
    "of",
    "gone",
    "my",
    "old",
    "road",
]


def words(draw, count):
    return " ".join(draw.choices(WORDS, k=count))


def pair(draw, between):
    return between.join(f"n{k}" for k in draw.sample(range(300), 2))


OTHER_TEXTS = {
    "log": ("", lambda k, d: f"2024-03-01 10:{k % 60:02}:07,{k:03} INFO {words(d, 3)}"),
    "terse log": ("", lambda k, d: f"[{d.choice(['info', 'warn'])}] worker {k} started"),
    "log of levels": ("time,level,message", lambda k, d: f"10:{k},{d.choice('IW')},{words(d, 2)}"),
    "web log": ("", lambda k, d: f'10.0.0.{k % 9} - - [01/Mar/2024] "GET /{k} HTTP/1.1" 200 {k}'),
    "numbered lines": ("", lambda k, d: f"{k + 1}: {words(d, 4)}"),
    "poem": ("The Road", lambda k, d: words(d, d.randint(3, 7)).capitalize() + d.choice(",.; ")),
    "poem with commas": ("", lambda k, d: f"{words(d, 3).capitalize()}, {words(d, 4)},"),
    "song": ("", lambda k, d: "And so we sing the night away" if k % 3 else words(d, 6)),
    "list of words": ("", lambda k, d: f"word{k}"),
    "edges": ("", lambda k, d: pair(d, ",")),
    "edges by spaces": ("", lambda k, d: pair(d, " ")),
    "edges by numbers": ("", lambda k, d: f"{k} {d.randrange(99)}"),
    "edges with a header": ("source,target", lambda k, d: pair(d, ",")),
    "edges with weights": ("a,b,weight", lambda k, d: f"{pair(d, ',')},{d.randint(1, 9)}"),
    "DIMACS": ("p edge 99 99", lambda k, d: f"e {d.randint(1, 99)} {d.randint(1, 99)}"),
    "sales": (
        "Date,Region,Product,Quantity",
        lambda k, d: (
            f"2024-01-{k % 28 + 1},{d.choice('NS')},{d.choice(['Pen', 'Ink'])},{k % 7 + 1}"
        ),
    ),
    "sales by item": (
        "Seller,Product,Colour",
        lambda k, d: ",".join(
            ["AB"[k % 2], ["Pen", "Ink", "Pad"][k % 3], d.choice(["Red", "Tan"])]
        ),
    ),
    "sales in numbers": (
        "Store,Units,Price",
        lambda k, d: f"S{k},{d.randint(1, 40)},{d.randint(1, 90)}.99",
    ),
    "sales by quarter": (
        "Product,Q1,Q2,Q3",
        lambda k, d: f"P{k}," + ",".join(str(d.randint(20, 900)) for _ in range(3)),
    ),
    "sales without a header": (
        "",
        lambda k, d: (
            f"{['Pen', 'Ink'][k % 2]},{d.choice(['North', 'South'])},{d.randint(1, 90)}.50"
        ),
    ),
    "people": (
        "Name,City,Age",
        lambda k, d: f"Person {k},{d.choice(['Rome', 'Oslo'])},{20 + k % 50}",
    ),
    "answers of a survey": (
        "id,Food,Music,Price",
        lambda k, d: f"{k}," + ",".join(d.choices(["Agree", "Disagree"], k=3)),
    ),
    "settings": ("[main]", lambda k, d: f"key{k} = {d.choice(WORDS)}"),
    "code": ("import os", lambda k, d: f"x{k} = f(x{k - 1}, {k})"),
}
