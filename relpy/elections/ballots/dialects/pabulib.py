"""Reads Pabulib's participatory budgets, which have three tables: META, PROJECTS and VOTES."""

import csv
import re

from relpy.elections.ballots import names
from relpy.elections.ballots.election import BallotBox, Election, Options, Report
from relpy.formats.files import File

_Table = list[tuple[int, dict[str, str]]]


def recognises(file: File) -> bool:
    """Detects Pabulib by the extension .pb, or by a META table at the start."""
    return file.suffix == ".pb" or bool(re.match(r"(?i)\s*META[;\s]*\nkey;", file.text[:1_000]))


def read(file: File, options: Options) -> Election:
    """Reads ordinal votes, with the projects as alternatives. Other types of vote are refused."""
    tables = _tables(file, {"META": "key", "PROJECTS": "project_id", "VOTES": "vote"})
    meta = {row["key"]: (line, row.get("value", "")) for line, row in tables["META"]}
    line, kind = meta.get("vote_type", (0, "unstated"))
    if kind != "ordinal":
        raise file.error(f"This Pabulib file holds {kind} votes, which are not rankings.", line)
    report, projects = Report("Pabulib"), [row for _, row in tables["PROJECTS"]]
    declared = [project.get("name") or project["project_id"] for project in projects]
    box = BallotBox(file, names.distinct(declared, report.notes))
    position = {project["project_id"]: k for k, project in enumerate(projects)}
    for line, row in tables["VOTES"]:
        ids = filter(None, map(str.strip, row["vote"].split(",")))
        box.cast(box.ballot(box.find(ids, position, line), line), 1, line)
    if (claim := meta.get("num_votes", (0, ""))[1]).isdigit() and claim != str(box.voters):
        report.notes.append(f"Warning: the header says {claim} votes, but {box.voters} follow.")
    labels = tuple(row.get("voter_id", "") for _, row in tables["VOTES"])
    return box.close(report, labels if len(set(labels) - {""}) == len(labels) else None)


def _tables(file: File, needed: dict[str, str]) -> dict[str, _Table]:
    """Splits the file into its tables. `needed` maps each title to a column that it must have."""
    tables: dict[str, _Table] = {}
    title, header = "", list[str]()
    reader = csv.reader(file.text.split("\n"), delimiter=";")
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells):
                continue
            if cells[0].upper() in needed and not any(cells[1:]):
                title, header = cells[0].upper(), []
                tables[title] = []
            elif header:
                padded = cells + [""] * len(header)
                tables[title].append((reader.line_num, dict(zip(header, padded, strict=False))))
            elif needed.get(title) in cells:
                header = cells
            else:
                expected = f"a header with '{needed[title]}'" if title else "META"
                raise file.error(f"A Pabulib file must have {expected} here.", reader.line_num)
    except csv.Error:
        raise file.error("A quotation mark is never closed.", reader.line_num) from None
    if missing := [title for title in needed if title not in tables]:
        raise file.error(f"This Pabulib file has no table {missing[0]}.")
    return tables
