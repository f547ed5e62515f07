"""A whole workspace as a JSON file. docs/files.md describes it.

Every later release must read every earlier version: a change here, or to the name or the meaning
of an `Op`, needs a new version and a migration.
"""

from __future__ import annotations

import base64
import hashlib
import json
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np

from relpy.algebra.functions import Operand
from relpy.algebra.sparse import Sparse
from relpy.algebra.terms import Op, Term
from relpy.algebra.values import Matrix, PairArray, Value, from_pairs
from relpy.elections.ballots.election import Election, Report
from relpy.elections.environment import ElectionEnvironment, Electorate
from relpy.evaluation.diagrams import Diagram
from relpy.formats.files import File
from relpy.formats.tables.reading import Table
from relpy.frontend.migration import with_questions
from relpy.syntax.parser import parse_module
from relpy.types.carriers import Base, Carrier, Power, Product, Shared, Sum, Type
from relpy.workspace.carriers import HeldTable
from relpy.workspace.tables import adopt_tables
from relpy.workspace.wording import Wording

FORMAT, VERSION = "relpy workspace", 3
_BUILT = {"product": Product, "sum": Sum, "powerset": Power}


def archived(environment: ElectionEnvironment) -> bytes:
    """Gives the content of a .relpy file, which holds the whole workspace and a checksum."""
    writer = _Writer()
    content: dict[str, Any] = {
        "relations": {name: writer.operand(value) for name, value in environment.relations.items()},
        "elections": {name: writer.electorate(e) for name, e in environment.electorates.items()},
        "definitions": [
            f"{{ {d.comment} }}\n" * bool(d.comment) + d.text
            for d in environment.definitions.values()
        ],
        "wording": environment.wording and asdict(environment.wording),
        "labels": {name: list(labels.items()) for name, labels in environment.label_sets.items()},
        "target": environment.target,
        "carriers": writer.carriers,
        "terms": writer.terms,
    }
    if environment.tables:
        content["tables"] = [writer.table(name, held) for name, held in environment.tables.items()]
    header = {"format": FORMAT, "version": VERSION, "sha256": _checksum(content)}
    return json.dumps(header | {"content": content}).encode() + b"\n"


def restore(environment: ElectionEnvironment, file: File) -> list[str]:
    """Adds what the file holds to `environment`, and gives notes for the user."""
    try:
        saved = json.loads(file.text)
        version = saved["version"] if saved["format"] == FORMAT else None
        if version not in range(1, VERSION + 1):
            message = (
                f"This workspace has format version {version}; this relpy reads up to {VERSION}."
            )
            raise file.error(message, hint="A later release of relpy opens it.")
        if saved["sha256"] != _checksum(saved["content"]):
            raise file.error("This workspace was changed or damaged after it was saved.")
        reader = _Reader(saved["content"], saved["version"])
        reader.fill(environment, file.name)
        return adopt_tables(environment, tables) if (tables := reader.tables()) else []
    except json.JSONDecodeError as error:
        raise file.error("This workspace is cut off or damaged.", error.lineno) from None
    except (LookupError, TypeError, ValueError, zlib.error):
        raise file.error("This file is not a workspace that relpy has saved.") from None


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _packed(array: Any) -> str:
    return base64.b64encode(zlib.compress(array.tobytes())).decode()


def _unpacked(text: str, kind: str) -> Any:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), kind)


class _Writer:
    """Builds the tables of carriers and of terms.

    An entry refers to earlier ones by their positions. Large numbers are written in hex.
    """

    def __init__(self) -> None:
        self.carriers: list[list[Any]] = []
        self.terms: list[list[Any]] = []
        self._numbers: dict[Carrier | Term, int] = {}

    def operand(self, value: Operand) -> dict[str, int]:
        return (
            {"term": self.term(value)}
            if isinstance(value, Term)
            else {"domain": self.carrier(value)}
        )

    def carrier(self, carrier: Carrier) -> int:
        if carrier not in self._numbers:
            entry: list[Any]
            match carrier:
                case Base(size, name, labels):
                    kind = "shared" if isinstance(carrier, Shared) else "base"
                    entry = [kind, hex(size), name, labels]
                case Power(members):
                    entry = ["powerset", self.carrier(members)]
                case Product(left, right) | Sum(left, right):
                    entry = [
                        type(carrier).__name__.lower(),
                        self.carrier(left),
                        self.carrier(right),
                    ]
            self._numbers[carrier] = len(self.carriers)
            self.carriers.append(entry)
        return self._numbers[carrier]

    def term(self, term: Term) -> int:
        if term not in self._numbers:
            arguments = [self.term(argument) for argument in term.arguments]
            sides = [self.carrier(side) for side in term.type]
            self._numbers[term] = len(self.terms)
            self.terms.append(
                [
                    term.op.name.lower(),
                    *sides,
                    arguments,
                    self._parameter(term.parameter, term.type),
                ]
            )
        return self._numbers[term]

    def _parameter(self, parameter: Any, type_: Type) -> list[Any] | None:
        match parameter:
            case int():
                return ["number", hex(parameter)]
            case Carrier():
                return ["carrier", self.carrier(parameter)]
            case Matrix():
                return ["bits", _packed(np.packbits(parameter.array))]
            case Diagram():
                return ["bdd", parameter.to_table()]
            case Sparse():
                return ["bdd", Diagram.of(type_, parameter).to_table()]
            case PairArray():
                return ["codes", _packed(parameter.codes.astype("<i8"))]
            case Value():
                return ["pairs", [[hex(row), hex(column)] for row, column in parameter.pairs()]]
        return None

    def table(self, name: str, held: HeldTable) -> dict[str, Any]:
        return {
            "name": name,
            "term": self.term(held.term),
            "carriers": held.table.carriers,
            "labels": list(held.table.labels.items()),
            "rows": _packed(held.table.rows.astype("<i4")),
        }

    def electorate(self, electorate: Electorate) -> dict[str, Any]:
        election = electorate.election
        return {
            "voters": self.carrier(electorate.voters),
            "alternatives": self.carrier(electorate.alternatives),
            "unranked": electorate.unranked,
            "ranks": _packed(election.ranks.astype("<i2")),
            "cast": _packed(election.cast.astype("<i8")),
        }


class _Reader:
    """Rebuilds the carriers and the terms from a saved workspace's tables."""

    def __init__(self, content: dict[str, Any], version: int) -> None:
        self._content = content
        self._carriers: list[Any] = []
        self._terms: list[Term] = []
        for kind, *fields in content["carriers"]:
            if kind in ("base", "shared"):
                size, name, labels = fields
                make = Shared if kind == "shared" else Base
                self._carriers.append(make(int(size, 16), name, labels and tuple(labels)))
            else:
                self._carriers.append(_BUILT[kind](*(self._carriers[k] for k in fields)))
        for op, source, target, arguments, parameter in content["terms"]:
            type_ = Type(self._carriers[source], self._carriers[target])
            parts = tuple(self._terms[k] for k in arguments)
            self._terms.append(
                Term(Op[op.upper()], type_, parts, self._parameter(parameter, type_))
            )
        if version < 3:
            self._terms = with_questions(self._terms)

    def _parameter(self, parameter: list[Any] | None, type_: Type) -> Any:
        match parameter:
            case ["number", text]:
                return int(text, 16)
            case ["carrier", number]:
                return self._carriers[number]
            case ["bits", text]:
                bits = np.unpackbits(_unpacked(text, "u1"), count=type_.cells).view(np.bool_)
                return Matrix(bits.reshape(type_.source.size, type_.target.size))
            case ["bdd", table]:
                return Diagram.from_table(type_, table)
            case ["pairs", pairs]:
                return from_pairs(type_, ((int(row, 16), int(column, 16)) for row, column in pairs))
            case ["codes", text]:
                return PairArray((type_.source.size, type_.target.size), _unpacked(text, "<i8"))
        return None

    def tables(self) -> dict[str, HeldTable]:
        held = {}
        for entry in self._content.get("tables", ()):
            carriers = tuple(entry["carriers"])
            labels = {carrier: tuple(values) for carrier, values in entry["labels"]}
            rows = _unpacked(entry["rows"], "<i4").astype(np.int64).reshape(-1, len(carriers))
            table = Table(carriers, labels, rows)
            held[entry["name"]] = HeldTable(table, self._terms[entry["term"]])
        return held

    def fill(self, environment: ElectionEnvironment, file_name: str) -> None:
        content = self._content
        for name, entry in content["relations"].items():
            is_term = "term" in entry
            environment.bind(
                name, self._terms[entry["term"]] if is_term else self._carriers[entry["domain"]]
            )
        for name, entry in content["elections"].items():
            voters, alternatives = (
                self._carriers[entry["voters"]],
                self._carriers[entry["alternatives"]],
            )
            ranks = _unpacked(entry["ranks"], "<i2").reshape(-1, alternatives.size)
            cast = _unpacked(entry["cast"], "<i8")
            election = Election(alternatives.labels, ranks, cast, voters.labels, Report(FORMAT))
            environment.electorates[name] = Electorate(
                election, entry["unranked"], voters, alternatives
            )
        source = "\n\n".join(content["definitions"])
        environment.define(list(parse_module(source, f"<definitions in {file_name}>").definitions))
        if content["wording"]:
            environment.wording = Wording(**content["wording"])
        environment.label_sets |= {name: dict(labels) for name, labels in content["labels"].items()}
        if "p" in content["relations"]:
            environment.target = content["target"]
