"""A relation, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from relpy.algebra import terms
from relpy.algebra.functions import BASE_FUNCTIONS, OPERATORS, Function
from relpy.algebra.terms import Term
from relpy.algebra.values import Value, blank
from relpy.api.checks import warn
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import LimitError, RelpyError
from relpy.formats import files
from relpy.frontend import export
from relpy.interpreter import misfits
from relpy.report.result import pandas_module, table_frame
from relpy.syntax.parser import parse_term
from relpy.types.agreement import check_labels, common, renaming, vertices_of
from relpy.types.carriers import Base, Carrier
from relpy.types.loaded import indices
from relpy.workspace.answers import COUNT_SECONDS, Answer, check_listable, members_of
from relpy.workspace.environment import guarded
from relpy.workspace.questions import Question, ask

if TYPE_CHECKING:
    from networkx import DiGraph

_MAX_LABELS = 10_000_000


class Relation:
    """An immutable binary relation, which is evaluated when it is first needed.

    Get one from a `Workspace`, by `relation`, `eval` or `ws[name]`; the constructor is private.

    `|`, `&`, `~`, `@` and `.T` are union, intersection, complement, composition and converse.
    `<=`, `<` and `==` compare the sets of pairs, and `(row, column) in R` tests a pair of indices
    or labels. A relation is true if it has any pair, and iterating it gives `pairs()`.

    >>> from relpy import Workspace
    >>> R = Workspace().relation(3, 3, [(0, 1), (1, 2)])
    >>> list(R @ R)
    [(0, 2)]
    >>> R <= R | R.T, (1, 0) in R
    (True, False)
    """

    __array_ufunc__ = None  # So that NumPy leaves `array & relation` to fail plainly.

    def __init__(self, term: Term, environment: ElectionEnvironment) -> None:
        self._term = term
        self._environment = environment

    def _value(self) -> Value:
        with guarded():
            return self._environment.evaluator.value(self._term)

    def _apply(self, function: Function, *others: object) -> Relation:
        operands = [other._term for other in (self, *others) if isinstance(other, Relation)]
        if len(operands) <= len(others):
            raise TypeError(f"{function.title} needs two relations; Workspace.relation makes one")
        evaluator = self._environment.evaluator
        with guarded():
            try:
                term = function.apply(evaluator, [*operands])
            except RelpyError as error:
                misfits.advise(error, function, operands, ".T")
                raise
            assert isinstance(term, Term)
            result = Relation(evaluator.bounded(term), self._environment)
        warn(self._environment.take_warnings())
        return result

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and the number of columns."""
        return self._term.source.size, self._term.target.size

    @property
    def type(self) -> str:
        """The type as text, such as 'Voters <-> Alternatives x Alternatives'."""
        return str(self._term.type)

    @property
    def labels(self) -> tuple[list[str], list[str]]:
        """The list of the rows' labels, and the list of the columns' labels."""
        return _labels(self._term.source), _labels(self._term.target)

    def count(self) -> int:
        """Returns the exact number of pairs. The counting has no time limit."""
        with guarded():
            return self._value().count()

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Returns a lazy iterator over the pairs, row by row, as indices from 0."""
        return _guarding(self._value().pairs())

    def labelled_pairs(self) -> Iterator[tuple[str, str]]:
        """Returns a lazy iterator over the pairs, row by row, as labels.

        >>> from relpy import Workspace
        >>> R = Workspace().relation(["a", "b"], ["x", "y"], [(0, 1)])
        >>> list(R.labelled_pairs())
        [('a', 'y')]
        """
        source, target = self._term.type
        return ((source.label(row), target.label(column)) for row, column in self.pairs())

    def sets(self) -> Iterator[frozenset[str]]:
        """Lists the sets that a vector over a powerset holds.

        Returns:
            A lazy iterator that gives each set as the labels of its members, in index order.

        Raises:
            RelpyError: If the relation is not a vector over a powerset.

        >>> from relpy import Workspace
        >>> ws = Workspace()
        >>> ws["v"] = ws.relation(["a", "b"], 1, [("a", 0)])
        >>> sorted(map(sorted, ws.eval("epsi(v)^ * v").sets()))
        [['a'], ['a', 'b']]
        """
        members = members_of(self._term.type)
        if members is None:
            raise RelpyError(f"Only a vector over a powerset has sets, and this is {self.type}.")
        labels = _labels(members)
        codes = (format(row, f"0{len(labels)}b") for row, _ in self.pairs())
        return (
            frozenset(n for n, bit in zip(labels, code, strict=True) if bit == "1")
            for code in codes
        )

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return self.pairs()

    def __bool__(self) -> bool:
        with guarded():
            return not self._value().is_empty()

    def __contains__(self, pair: tuple[int | str, int | str]) -> bool:
        places = list(zip(self._term.type, pair, strict=True))
        found = [_index(side, each) if isinstance(each, str) else each for side, each in places]
        if not all(0 <= index < size for index, size in zip(found, self.shape, strict=True)):
            return False
        row, column = map(terms.element, self._term.type, map(int, found))
        return bool(Relation(row.converse @ self._term @ column, self._environment))

    def __or__(self, other: Relation) -> Relation:
        return self._apply(OPERATORS["|"], other)

    def __and__(self, other: Relation) -> Relation:
        return self._apply(OPERATORS["&"], other)

    def __matmul__(self, other: Relation) -> Relation:
        return self._apply(OPERATORS["*"], other)

    def __invert__(self) -> Relation:
        return self._apply(OPERATORS["-"])

    @property
    def T(self) -> Relation:
        """The converse, which has the pair (y, x) for each pair (x, y)."""
        return self._apply(OPERATORS["^"])

    def __le__(self, other: Relation) -> bool:
        return bool(self._apply(BASE_FUNCTIONS["incl"], other))

    def __lt__(self, other: Relation) -> bool:
        return self <= other and not other <= self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Relation):
            return NotImplemented
        if self.shape != other.shape:
            return False
        for sides in zip(self._term.type, other._term.type, strict=True):
            if any(side.is_from_tables for side in sides) and common(*sides) is None:
                return False
            check_labels(*sides)
            warn(filter(None, [renaming(*sides)]))
        alike = Relation(terms.retype(other._term, self._term.type), self._environment)
        return bool(self._apply(BASE_FUNCTIONS["eq"], alike))

    def to_numpy(self) -> NDArray[np.bool_]:
        """Returns the relation as a new Boolean matrix."""
        matrix = blank(self._term.type)
        with guarded():
            matrix[:] = self._value().bits(self._term.type)
        return matrix

    def to_pandas(self, *, table: bool | None = None) -> Any:
        """Returns the relation as a new pandas DataFrame.

        Args:
            table: With True, there is a row for each pair, under the names of the carriers, and one
                with empty cells for each element that is in no pair. With False, the frame holds
                truth values and has the labels on both axes. By default a relation over the
                carriers of tables is a table, and any other is not.

        >>> from relpy import Workspace
        >>> ws = Workspace()
        >>> notes = ws.table("Takes", "takes.csv")
        >>> list(ws["Takes"].to_pandas().columns)
        ['student', 'course']
        """
        if not (self._term.type.is_from_tables if table is None else table):
            return pandas_module().DataFrame(self.to_numpy(), *self.labels)
        from relpy.formats.relations.contents import pairs_to_write

        with guarded():
            check_listable(self._environment.evaluator, self._term, COUNT_SECONDS)
            return table_frame(self._term.type, pairs_to_write(self._value()))

    def to_networkx(self) -> DiGraph[str]:
        """Returns a square relation as a networkx `DiGraph`, whose nodes are the labels.

        Raises:
            RelpyError: If the relation is not square.
        """
        from networkx import DiGraph

        if self.shape[0] != self.shape[1]:
            raise RelpyError(f"Only a square relation has a graph, and this is {self.type}.")
        _check_listable(self._term.source)
        nodes, vertex_of = vertices_of(self._term.type)
        graph: DiGraph[str] = DiGraph()
        graph.add_nodes_from(nodes)
        graph.add_edges_from((nodes[x], nodes[vertex_of[y]]) for x, y in self.pairs())
        return graph

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        name: str = "R",
        picture: Literal["matrix", "graph", "hasse", "hasse-up", "inclusion", "on-graph"]
        | None = None,
        mark: Relation | str | None = None,
        table: bool | None = None,
    ) -> None:
        """Writes the relation to a file, in the format that the extension names.

        Args:
            path: A file of relations (.ascii, .xdd, .edges, .csv, .tsv), a picture (.svg, .png,
                .pdf, .dot, .tex), or a claim for an SMT solver (.smt2).
            name: The relation's name in the file, where the format has names.
            picture: The kind of picture. By default it is a matrix, or a graph in a .dot file.
                "inclusion" is the Hasse diagram of a family of sets, and "on-graph" marks this
                relation or set on the graph of a loaded relation.
            mark: A vector whose elements, or a relation whose pairs, are marked in the picture.
                A string is a term, as for `--mark`.
            table: Whether a .csv file is a table under the names of the carriers, or else an edge
                list. By default it is a table if the carriers are those of tables.

        Raises:
            LimitError: If the file would list sets that cannot be counted in 5 seconds.
        """
        with guarded():
            if isinstance(mark, str):
                marked: Term | None = self._environment.term(parse_term(mark, "<mark>"))
            else:
                marked = None if mark is None else mark._term
            content = export.file_content(
                name, self._term, path, self._environment, picture, marked, table=table
            )
        files.write(path, content)

    def __repr__(self) -> str:
        return f"<Relation {self._term.type.with_size()}>"

    def _answer(self) -> Answer:
        """Asks for the relation itself, without the `{@result}` of a `main` that returned it."""
        plain = replace(self._environment, wording=None, target=None)
        plain.evaluator = self._environment.evaluator
        return ask(plain, Question(self._term))[1]

    def __str__(self) -> str:
        with guarded():
            return ElectionReporter(self._environment).text(self._answer())

    def _repr_html_(self) -> str:
        reporter = ElectionReporter(self._environment)
        with guarded():
            found = self._answer()
            return reporter.html(found, reporter.document(found))


def _check_listable(carrier: Carrier) -> None:
    if carrier.size > _MAX_LABELS:
        raise LimitError(f"{carrier} has too many elements to list their labels.")


def _index(carrier: Carrier, label: str) -> int:
    """Gives the index of the one element with this label, or a negative number if there is none."""
    if isinstance(carrier, Base) and carrier.labels:
        return indices(carrier).get(label, -1)
    labels = _labels(carrier)
    return labels.index(label) if label in labels else -1


def _labels(carrier: Carrier) -> list[str]:
    _check_listable(carrier)
    return carrier.all_labels()


def _guarding(pairs: Iterator[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Fetches the first pair within `guarded`, since it may have to wait for a search."""
    with guarded():
        first = next(pairs, None)
    if first is not None:
        yield first
        yield from pairs
