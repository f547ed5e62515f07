"""The workspace, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Any, Literal, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from relpy.algebra import terms
from relpy.algebra.values import Matrix, from_pairs
from relpy.api.audit import Audit, python_call
from relpy.api.ballots import election_of
from relpy.api.checks import assignments_of, check, limits_of, reading_options, warn
from relpy.api.labels import carrier_of, index_finder, labels_taken_for_indices
from relpy.api.relation import Relation
from relpy.elections.audit.run import audit
from relpy.elections.ballots.election import Overvote, Unranked
from relpy.elections.binding import bind_election
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.elections.rules import choose, unmoved_note, unused_choices
from relpy.errors import RelpyError
from relpy.formats import files
from relpy.frontend.export import workspace_content
from relpy.frontend.loading import find_file, finding_notes, load
from relpy.report.document import Block
from relpy.report.layout import clipped
from relpy.report.lazy import LazyReport
from relpy.report.refutation import refutation_result, vacuity_warning
from relpy.report.result import Result
from relpy.runtime.supervisor import Limits, supervise
from relpy.solvers.settings import Engine, ignore
from relpy.syntax.parser import parse_term
from relpy.text import counted
from relpy.types.carriers import Type, plain
from relpy.workspace.answers import COUNT_SECONDS, Answer
from relpy.workspace.assignments import assign_all
from relpy.workspace.dependencies import Dependencies
from relpy.workspace.environment import guarded
from relpy.workspace.programs import find_program, load_program
from relpy.workspace.questions import Question, ask
from relpy.workspace.refutation import MAX_SIZE, Refutation, keep, refute

if TYPE_CHECKING:
    from networkx import Graph

T = TypeVar("T")


class Workspace:
    """Holds named relations and definitions, and evaluates terms and programs on them.

    A fault in a program or a file raises `RelpyError`, and leaves the workspace as it was.
    `ws[name]` reads or sets a named relation, and `name in ws` tests for one.

    Args:
        engine: "auto" lets relpy choose. "bdd", "milp" and "asp" pick the solver of compiled terms,
            and "direct" compiles nothing.
        seed: The seed of the random functions.
        assertions: Whether ASSERT statements are checked.

    >>> ws = Workspace()
    >>> ws["R"] = ws.relation(3, 3, [(0, 1), (1, 2)])
    >>> list(ws.eval("trans(R)"))
    [(0, 1), (0, 2), (1, 2)]
    """

    def __init__(
        self, *, engine: Engine = "auto", seed: int | None = None, assertions: bool = True
    ) -> None:
        check("engine", engine, get_args(Engine))
        self._environment = ElectionEnvironment(engine, seed, assertions)
        self.notes: list[str] = []
        """The notes and warnings of the latest `load` or `ballots`, and of the runs since."""

    def __repr__(self) -> str:
        names = clipped(", ".join(self._environment.relations), 60) or "no relations"
        return f"<Workspace: {names}; {counted(len(self._environment.definitions), 'definition')}>"

    def define(self, source: str) -> None:
        """Adds functions and programs to the workspace.

        Args:
            source: The text of one or more definitions.

        >>> ws = Workspace()
        >>> ws.define("symmetrised(R) = R | R^.")
        >>> ws["R"] = ws.relation(2, 2, [(0, 1)])
        >>> list(ws.eval("symmetrised(R)"))
        [(0, 1), (1, 0)]
        """
        load_program(self._environment, files.File("<text>", source.encode(errors="replace")))

    def load(
        self,
        path: str | os.PathLike[str],
        name: str | None = None,
        *,
        unranked: Unranked = "last",
        ballot_format: str | None = None,
        scores: bool = False,
        columns: Sequence[str] = (),
        header_rows: int | None = None,
        first_column: Literal["id", "count", "choice"] | None = None,
        count_column: str | None = None,
        transpose: bool = False,
        sheet: str | None = None,
        encoding: str | None = None,
        contest: str | None = None,
        blank: str | Sequence[str] = (),
        overvote: Overvote = "skip",
        max_skipped_ranks: int | None = None,
    ) -> list[str]:
        """Reads a file of ballots, relations or definitions, or a saved workspace.

        Ballots define the relations P, N and A. The keywords are the command line's options.

        Args:
            path: The file. If it does not exist, a shipped program or example of that name is read.
            name: The name for the file's one relation, or for its ballots in place of P.
            unranked: Whether an alternative that a ballot omits is tied "last", or is compared with
                no other ("ignore").
            ballot_format: The format, such as "preflib" or "grid". By default the content tells.
            scores: Whether the numbers in a grid are scores, so that the highest is best.
            columns: The columns of the ballot: headings, parts of headings, or numbers as in "3-8".
            header_rows: The number of lines above the ballots.
            first_column: Whether the first column holds an "id", a "count" or a "choice".
            count_column: The column with the number of voters in each row, or "none".
            transpose: Whether each column is a ballot, rather than each row.
            sheet: The sheet of a workbook.
            encoding: The code page of the file, such as "cp1251".
            contest: The election to read, if the file holds several.
            blank: One or more marks that stand for a skipped rank.
            overvote: Whether a ballot goes on ("skip") or stops ("end") at an overvote or a tie.
            max_skipped_ranks: A ballot ends at more than this many skipped ranks in a row. By
                default it goes on.

        Returns:
            The notes and warnings about the reading, which are also kept in `notes`.

        >>> ws = Workspace()
        >>> notes = ws.load("votes.csv")
        >>> ws["P"].shape  # 13 voters, and the pairs of 8 alternatives.
        (13, 64)
        """
        options = reading_options(
            unranked,
            columns,
            blank,
            ballot_format=ballot_format,
            scores=scores,
            header_rows=header_rows,
            first_column=first_column,
            sheet=sheet,
            count_column=count_column,
            transpose=transpose,
            contest=contest,
            overvote=overvote,
            max_skipped_ranks=max_skipped_ranks,
        )
        with guarded():
            notes = load(self._environment, find_file(path, encoding), name, unranked, options)
        self.notes = finding_notes(path) + notes
        return self.notes

    def ballots(
        self,
        rankings: object,
        *,
        alternatives: Iterable[object] | None = None,
        counts: Iterable[object] | None = None,
        name: str | None = None,
        unranked: Unranked = "last",
        scores: bool = False,
        ballot_format: Literal["ranking", "grid", "marks", "long"] | None = None,
        columns: Sequence[str] = (),
        first_column: Literal["id", "count", "choice"] | None = None,
        count_column: str | None = None,
        transpose: bool = False,
        contest: str | None = None,
        blank: str | Sequence[str] = (),
        overvote: Overvote = "skip",
        max_skipped_ranks: int | None = None,
    ) -> None:
        """Defines the relations P, N and A from ballots that are Python objects.

        Any notes about the reading are kept in `notes`. The keywords from `ballot_format` to
        `blank` need a DataFrame, which is read as `load` reads a CSV file.

        Args:
            rankings: Rankings, a mapping from rankings to counts, a pandas DataFrame, or a profile
                of pref_voting, VoteKit or preflibtools. A ranking lists names, best first, and a
                set or list within is a tie. Or it maps names to ranks, lowest best.
            alternatives: All alternatives, in order. By default they come from the ballots.
            counts: The number of voters for each ranking.
            name: The name for the ballots, in place of P.
            unranked: Whether an alternative that a ballot omits is tied "last", or is compared with
                no other ("ignore").
            scores: Whether the numbers are scores, so that the highest is best.
            ballot_format: The layout of the table. By default the content tells.
            columns: The columns of the ballot: headings, parts of headings, or numbers as in "3-8".
            first_column: Whether the first column holds an "id", a "count" or a "choice".
            count_column: The column with the number of voters in each row, or "none".
            transpose: Whether each column is a ballot, rather than each row.
            contest: The election to read, if the table holds several.
            blank: One or more marks that stand for a skipped rank.
            overvote: Whether a ballot goes on ("skip") or stops ("end") at an overvote or a tie.
            max_skipped_ranks: A ballot ends at more than this many skipped ranks in a row. By
                default it goes on.

        >>> ws = Workspace()
        >>> ws.ballots([["Ann", "Bo"], ["Bo", "Ann"]], counts=[3, 2])
        >>> ws.run("dominance.prog").pairs
        [['Ann', 'Bo']]
        """
        options = reading_options(
            unranked,
            ballot_format=ballot_format,
            scores=scores,
            columns=columns,
            first_column=first_column,
            count_column=count_column,
            transpose=transpose,
            contest=contest,
            overvote=overvote,
            max_skipped_ranks=max_skipped_ranks,
            blank=blank,
        )
        election = election_of(rankings, alternatives, counts, options)
        self.notes = bind_election(self._environment, election, name, unranked)

    def table(
        self, shape: str, source: Any, *, sheet: str | None = None, encoding: str | None = None
    ) -> list[str]:
        """Reads a table as a relation over named carriers, which it shares with other tables.

        The name of each carrier is bound to its full vector. If the table changes a carrier, the
        earlier tables and all points follow. Other named relations over it are removed.

        Args:
            shape: The name of the relation, and perhaps its columns, as in "Takes", "Open(site)",
                "Road(from: town, to: town)" or "Has(planet, *feature)".
            source: The path of a CSV file, a TSV file or a workbook; or a pandas DataFrame.
            sheet: The sheet of a workbook.
            encoding: The code page of the file, such as "cp1251".

        Returns:
            The notes and warnings about the reading, which are also kept in `notes`.

        >>> ws = Workspace()
        >>> notes = ws.table("Takes", "takes.csv")
        >>> ws.eval("Takes^ * Takes").type
        'course <-> course'
        """
        from relpy.frontend.tables import TableSource, checked_shape, find_table
        from relpy.workspace.tables import add_tables

        notes = []
        if isinstance(source, str | os.PathLike):
            given, notes = find_table(shape, source, sheet, encoding), finding_notes(source)
        elif hasattr(source, "iloc"):
            frame = source if hasattr(source, "columns") else source.to_frame()
            given = TableSource(checked_shape(shape), frame)
        else:
            raise TypeError(f"a table is a path or a pandas DataFrame, not {type(source).__name__}")
        with guarded():
            table, remarks = given.read()
            changes = add_tables(self._environment, [(given.shape.name, table)])
        self.notes = notes + remarks + changes
        warn(note for note in self.notes if note.startswith("Warning: "))
        return self.notes

    def target(self, name: str) -> None:
        """Defines the point p, which marks the alternative or element that a program asks about.

        Args:
            name: Its label. If several carriers have that, write it as in "town.Kiel".
        """
        self._environment.set_target(str(name))

    def relation(
        self,
        rows: int | Iterable[str],
        columns: int | Iterable[str],
        pairs: Iterable[tuple[int | str, int | str]] = (),
    ) -> Relation:
        """Makes a relation from its pairs.

        Args:
            rows: The number of rows, or their labels.
            columns: The number of columns, or their labels.
            pairs: The pairs (row, column). A string is a label, and an integer an index from 0.

        Returns:
            The relation. It has no name until it is assigned to `ws[name]`.

        >>> R = Workspace().relation(["a", "b"], 3, [("a", 0), (1, 2)])
        >>> R.shape, list(R)
        ((2, 3), [(0, 0), (1, 2)])
        """
        sides = [list(side) if isinstance(side, Iterable) else side for side in (rows, columns)]
        type_, pairs = Type(*map(carrier_of, sides)), list(pairs)
        row_of, column_of = index_finder(type_.source, "row"), index_finder(type_.target, "column")
        listed = [(row_of(row), column_of(column)) for row, column in pairs]
        for row, column in listed:
            if not (0 <= row < type_.source.size and 0 <= column < type_.target.size):
                raise RelpyError(
                    f"The pair ({row}, {column}) is outside {type_}; indices start at 0."
                )
        self._warn(list(islice(labels_taken_for_indices(sides, pairs), 1)))
        return Relation(terms.constant(type_, from_pairs(type_, listed)), self._environment)

    def from_numpy(self, matrix: ArrayLike) -> Relation:
        """Makes a relation from an array.

        Args:
            matrix: An array of two dimensions, or a flat one for a vector.

        Returns:
            The relation that has a pair for each entry that is not zero.

        >>> list(Workspace().from_numpy([[0, 1], [2, 0]]))
        [(0, 1), (1, 0)]
        """
        bits = np.array(matrix, np.bool_)
        if bits.ndim not in (1, 2) or not bits.size:
            raise RelpyError(f"An array of the shape {bits.shape} is no relation.")
        bits = bits.reshape(len(bits), -1)
        return Relation(
            terms.constant(Type(*map(plain, bits.shape)), Matrix(bits)), self._environment
        )

    def from_networkx(self, graph: Graph[Any]) -> Relation:
        """Makes a square relation from a networkx graph.

        Args:
            graph: A directed or undirected graph. Its nodes give the labels.

        Returns:
            The relation of the edges. An undirected edge gives both its pairs.
        """
        position = {node: k for k, node in enumerate(graph)}
        pairs = [(position[a], position[b]) for a in graph for b in graph[a]]
        labels = list(map(str, position))
        return self.relation(labels, labels, pairs)

    def __getitem__(self, name: str) -> Relation:
        return Relation(self._environment.relation(name), self._environment)

    def __setitem__(self, name: str, relation: Relation) -> None:
        if not isinstance(relation, Relation):
            raise TypeError("a workspace holds relations; Workspace.relation makes one")
        self._environment.bind(name, relation._term)

    def __contains__(self, name: str) -> bool:
        return name in self._environment.scope([name])

    def eval(self, term: str) -> Relation:
        """Gives the value of a term.

        Args:
            term: The text of a term, which may use the workspace's relations and definitions.

        Returns:
            A relation, which is evaluated when it is first needed.

        >>> ws = Workspace()
        >>> ws["R"] = ws.relation(3, 3, [(0, 1), (1, 2)])
        >>> list(ws.eval("R * R"))
        [(0, 2)]
        """
        relation = Relation(self._environment.term(parse_term(term)), self._environment)
        self._warn(self._environment.take_warnings())
        return relation

    def _warn(self, texts: list[str]) -> None:
        self.notes = [*self.notes, *texts]
        warn(texts)

    def edit(self, name: str, show: str = "") -> Any:
        """Makes a notebook widget in which a relation is edited with the mouse.

        Args:
            name: The relation to edit. If there is none, an empty 4 x 4 one gets that name.
            show: A term whose value stands beside the relation, and follows each change.

        Returns:
            The widget. It needs relpy's extra `notebook`.
        """
        try:
            from relpy.api.widget import Editor
        except ImportError:
            hint = "Install relpy with its extra, as in pip install '.[notebook]'."
            raise RelpyError("The editor needs anywidget.", hint=hint) from None
        if name not in self:
            self[name] = self.relation(4, 4)
        return Editor(self._environment, name, show)

    def run(
        self,
        program: str | os.PathLike[str] | None = None,
        *,
        target: str | None = None,
        entry: str = "main",
        rule: str | None = None,
        goal: str | None = None,
        move: str | None = None,
        set: Mapping[str, str] | None = None,
        limit: int | Literal["all"] | None = None,
        count_seconds: float = COUNT_SECONDS,
        confirm: bool = False,
        timeout: float | None = None,
        max_memory: float | None = None,
    ) -> Result:
        """Runs a program on the relations that its parameters name.

        The program, rule, goal, move and target stay in the workspace for later calls. With a
        limit on time or memory, the work is done in a second process.

        Args:
            program: The path of a program, or the name of a shipped one. With None, the definitions
                that are already loaded are used.
            target: The alternative that the point p marks.
            entry: The definition to call.
            rule: The function that calls of `rule` mean, such as "irv".
            goal: The function that calls of `goal` mean. At first it is "wins".
            move: The function that calls of `move` mean. At first it is "replace".
            set: Names to bind first, in order, each to the value of a term. They stay bound.
            limit: How many sets or pairs to list, or "all". With None, relpy chooses.
            count_seconds: The time for counting the sets of the result. 0 skips the count.
            confirm: Whether a second method proves the optimum again, or that there is no solution.
            timeout: The time limit, in seconds.
            max_memory: The memory limit, in megabytes.

        Returns:
            A `Result`, which has the fields of the command's JSON and prints as its report.

        Raises:
            LimitError: If a limit is reached.

        >>> ws = Workspace()
        >>> notes = ws.load("votes.csv")
        >>> result = ws.run("control_uncovered.prog", target="e")
        >>> result.fewest, result.count  # Delete 5 voters, in any of 111 ways.
        (5, 111)
        """
        if not (limit in (None, "all") or (isinstance(limit, int) and limit >= 0)):
            raise ValueError(f"limit must be a number from 0 or 'all', not {limit!r}")
        environment, limits = self._environment, limits_of(timeout, max_memory)
        with environment.transaction():
            if program is not None:
                load_program(environment, find_program(program))
            choose(environment, rule, goal, move)
            if target is not None:
                environment.set_target(str(target))
            assign_all(environment, assignments_of(set))
            given = {"rule": rule, "goal": goal, "move": move, "target": target}
            with guarded():
                (dependencies := Dependencies(environment.definitions)).add_entry(
                    environment.entry(entry)
                )
            for role, reason in unused_choices(dependencies):
                if given[role] is not None:
                    self.notes = [*self.notes, f"Warning: {role}= has no effect, as {reason}."]
            self.notes = [*self.notes, *filter(None, [unmoved_note(environment, move)])]
            question = Question(
                entry,
                limit=inf if limit == "all" else limit,
                count_seconds=count_seconds,
                confirm=confirm,
                names_target=target is not None or "p" in dependencies.relations,
                seconds_left=limits.left_since(monotonic()),
            )
            result, warnings = _within(limits, partial(_result, environment, question))
        self._warn(warnings)
        return result

    def refute(
        self,
        claim: str,
        assume: str | Iterable[str] = (),
        *,
        max_size: int = MAX_SIZE,
        confirm: bool = False,
        timeout: float | None = None,
        max_memory: float | None = None,
    ) -> Result:
        """Searches for the smallest counter-example to a claim about relations.

        The names that no relation has are the unknowns. A counter-example stays in the workspace
        under these names, and they are unknowns again for the next claim.

        Args:
            claim: A term that should be true, whatever the unknowns are.
            assume: One or more premises, which a counter-example must satisfy.
            max_size: The greatest size of a carrier that is tried.
            confirm: Whether a second method proves again that no smaller counter-example exists, or
                none up to `max_size`.
            timeout: The time limit, in seconds.
            max_memory: The memory limit, in megabytes.

        Returns:
            A `Result` with the counter-example, if there is one.

        >>> ws = Workspace()
        >>> result = ws.refute("eq(R, R^)")
        >>> ws["R"].shape, ws["R"] == ws["R"].T
        ((2, 2), False)
        """
        if not (isinstance(max_size, int) and max_size >= 1):
            raise ValueError(f"max_size must be a number from 1, not {max_size!r}")
        premises, limits = (
            [assume] if isinstance(assume, str) else list(assume),
            limits_of(timeout, max_memory),
        )
        job = partial(_refutation, self._environment, claim, premises, max_size, confirm, limits)
        found = _within(limits, job)
        keep(self._environment, found)
        self.notes = [*self.notes, *filter(None, [vacuity_warning(found)])]
        return refutation_result(found)

    def audit(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        rule: str = "irv",
        confirm: bool = False,
        timeout: float | None = None,
        max_memory: float | None = None,
        **reading: Any,
    ) -> Audit:
        """Counts an election, and finds its margin of victory and its paradoxes.

        Args:
            path: A ballot file to load first. With None, the ballots last read as P are audited.
            rule: The name of the voting rule.
            confirm: Whether a second method proves each answer again.
            timeout: The seconds for each question, 60 by default. A question that is not answered
                in that time stays open.
            max_memory: The memory limit, in megabytes.
            **reading: The keywords of `load`. They need a path.

        Returns:
            An `Audit`, which prints as the report.

        >>> ws = Workspace()
        >>> ws.ballots([["a", "b"], ["b", "a"]], counts=[4, 1])
        >>> ws.audit().margin_of_victory["fewest"]
        2
        """
        limits = limits_of(timeout, max_memory)
        if path is None and reading:
            raise TypeError(f"{', '.join(reading)} can be given only with a path")
        with self._environment.transaction():
            if path is not None:
                self.load(path, **reading)
            if (electorate := self._environment.electorates.get("P")) is None:
                raise RelpyError("An audit needs ballots.", hint="Give it a ballot file.")
            apart = ElectionEnvironment(definitions=dict(self._environment.definitions))
            apart.relations |= self._environment.relations
            notes = bind_election(
                apart, electorate.election, None, electorate.unranked, electorate.source
            )
            return Audit(audit(apart, rule, notes, python_call, limits, confirm))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the workspace to a file that `load` can read.

        Args:
            path: A .relpy file keeps everything, and a .prog file the definitions. An .xdd or
                .ascii file holds what RelView's format can.
        """
        with guarded():
            content = workspace_content(self._environment, path)
        files.write(path, content)


def _within(limits: Limits, job: Callable[..., T]) -> T:
    """Runs the job in a second process if there is a limit, and else in this one."""
    return job() if limits == Limits() else supervise(job, ignore, ignore, limits)


def _result(
    environment: ElectionEnvironment, question: Question, *_: object
) -> tuple[Result, list[str]]:
    with guarded():
        found = ask(environment, question)[1]
        report = LazyReport(partial(_report, found, environment.snapshot()))
        return replace(
            ElectionReporter(environment).result(found), _report=report
        ), environment.take_warnings()


def _report(found: Answer, environment: ElectionEnvironment) -> list[Block]:
    with guarded():
        return ElectionReporter(environment).document(found).blocks


def _refutation(
    environment: ElectionEnvironment,
    claim: str,
    premises: Iterable[str],
    size: int,
    confirm: bool,
    limits: Limits,
    *_: object,
) -> Refutation:
    with guarded():
        assumed = [parse_term(premise, "<assumption>") for premise in premises]
        seconds = limits.left_since(monotonic()) if confirm else None
        return refute(environment, parse_term(claim, "<claim>"), assumed, size, seconds)
