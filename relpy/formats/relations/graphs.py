"""Builds the relation G and its notes from vertices and edges, for all readers of graphs."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Pair, from_pairs
from relpy.errors import LimitError
from relpy.formats.files import File
from relpy.formats.relations.contents import Contents, positive
from relpy.formats.relations.markup import Element
from relpy.formats.relations.slips import typo_warnings
from relpy.formats.spelling import tidy
from relpy.text import counted, series
from relpy.types.carriers import Base, Type, plain

MAX_VERTICES = 10_000_000
_LISTED = 8


def size(text: str, what: str, file: File, line: int) -> int:
    """Parses the number of vertices that a header declares, and checks it against the limit."""
    if (number := positive(text, what, file, line)) > MAX_VERTICES:
        message = f"The {what} is too large: the limit is {MAX_VERTICES:,}."
        raise LimitError(message, file.place(line))
    return number


def count(text: str, what: str, file: File, line: int) -> int:
    """Parses the number of edges or entries that a header declares, which may be 0."""
    return 0 if text == "0" else positive(text, what, file, line)


def arcs(source: int, target: int, directed: bool) -> list[Pair]:
    """Gives the pairs of an edge: one if it is directed, and otherwise both directions."""
    return [(source, target)] if directed else [(source, target), (target, source)]


def ignored(what: str, names: Iterable[str]) -> list[str]:
    """Gives a note that lists these names as ignored, or no note if there are none."""
    listed = [f"'{name}'" for name in dict.fromkeys(names)]
    if len(listed) > _LISTED:
        listed[_LISTED:] = [f"{len(listed) - _LISTED:,} more"]
    return [f"Ignored {what}: {series(listed)}."] if listed else []


def numbered(rows: int, columns: int, pairs: Iterable[Pair], notes: list[str]) -> Contents:
    """Builds the relation G between numbered rows and columns, which have no labels."""
    source = plain(rows)
    type_ = Type(source, source if rows == columns else plain(columns))
    return Contents({"G": _relation(type_, pairs)}, notes=notes)


def labelled(labels: Sequence[str], pairs: list[Pair], notes: list[str]) -> Contents:
    """Builds the relation G on labelled vertices, and warns of labels that may be typos."""
    carrier = Base(len(labels), None, tuple(labels))
    degrees = Counter(chain.from_iterable({(min(pair), max(pair)) for pair in pairs}))
    warnings = typo_warnings({label: degrees[k] for k, label in enumerate(labels)})
    return Contents({"G": _relation(Type(carrier, carrier), pairs)}, notes=notes + warnings)


def _relation(type_: Type, pairs: Iterable[Pair]) -> Term:
    return terms.constant(type_, from_pairs(type_, pairs))


class Graph:
    """Collects a graph whose edges refer to nodes by id. All nodes must be added first."""

    def __init__(self, file: File, line: int) -> None:
        self.notes: list[str] = []
        self._file, self._line = file, line
        self._index: dict[str, int] = {}
        self._labels: list[str] = []
        self._pairs: set[Pair] = set()
        self._repeats = 0

    def add_node(self, node: Element, label: str) -> None:
        """Adds a node with a new id. If the label is empty, the id serves as the label."""
        id_ = node.attribute("id", self._file)
        if id_ in self._index:
            raise self._file.error(f"Two nodes have the id '{id_}'.", node.line)
        self._index[id_] = len(self._index)
        self._labels.append(tidy(label) or id_)

    def add_edge(self, edge: Element, directed: bool) -> None:
        """Adds an edge between two nodes that have already been added."""
        pairs = arcs(self._end(edge, "source"), self._end(edge, "target"), directed)
        self._repeats += self._pairs.issuperset(pairs)
        self._pairs.update(pairs)

    def _end(self, edge: Element, end: str) -> int:
        id_ = edge.attribute(end, self._file)
        if id_ not in self._index:
            raise self._file.error(
                f"The {end} of this edge is '{id_}', but no node has that id.", edge.line
            )
        return self._index[id_]

    def contents(self) -> Contents:
        """Gives the graph as the relation G. Nodes that share a label get their ids appended."""
        if not self._index:
            raise self._file.error("This graph has no node.", self._line)
        if self._repeats:
            repeats = counted(self._repeats, "repeated edge")
            self.notes.append(f"A relation holds a pair once, so it leaves out {repeats}.")
        return labelled(self._distinct_labels(), list(self._pairs), self.notes)

    def _distinct_labels(self) -> list[str]:
        times = Counter(self._labels)
        taken, labels = set(times), []
        for id_, label in zip(self._index, self._labels, strict=True):
            if times[label] > 1:
                while label in taken:
                    label = f"{label} ({id_})"
                taken.add(label)
            labels.append(label)
        if changed := [label for label in labels if label not in times]:
            self.notes.append(f"Nodes that share a label also show their ids, as in {changed[0]}.")
        return labels


def each_graph(file: File, root: Element, read: Callable[[Element], Graph]) -> Contents:
    """Reads each graph under `root`. The first is named G, and any others G2, G3 and so on."""
    found = [read(graph).contents() for graph in root.all("graph")]
    if not found:
        raise file.error("The file holds no graph.")
    relations = {f"G{k}" if k > 1 else "G": one.relations["G"] for k, one in enumerate(found, 1)}
    notes = list(dict.fromkeys(note for one in found for note in one.notes))
    if len(found) > 1:
        notes.append(f"The file holds {len(found):,} graphs, named G to G{len(found)}.")
    return Contents(relations, notes=notes)


def flag(element: Element, name: str, default: bool, file: File) -> bool:
    """Parses a Boolean attribute, written as 0, 1, false or true, or gives the default."""
    value = element.attributes.get(name, str(default)).strip().lower()
    if value not in ("0", "1", "false", "true"):
        raise file.error(f"'{name}' is '{value}' here, but must be true or false.", element.line)
    return value in ("1", "true")
