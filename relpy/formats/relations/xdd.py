"""Reads and writes RelView's .xdd workspaces, which are XML with each relation as a BDD."""

import base64
import re
from collections.abc import Iterable
from html import escape

from relpy import thresholds
from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.algebra.values import Matrix, Value, from_pairs
from relpy.errors import Place, RelpyError
from relpy.evaluation.bdd_operations import retype
from relpy.evaluation.diagrams import Diagram
from relpy.formats.files import File
from relpy.formats.relations import dddmp
from relpy.formats.relations.contents import Contents, positive
from relpy.formats.relations.markup import Element, parse_xml
from relpy.solvers.bdd import traversal
from relpy.solvers.bdd.manager import kernel
from relpy.syntax.source import without_comments
from relpy.text import digits
from relpy.types.carriers import Type, plain

# RelView looks for exactly this text, with its three slashes.
_DOCTYPE = (
    '<!DOCTYPE relview SYSTEM "http:///www.informatik.uni-kiel.de/~progsys/relview/xdd.dtd" >'
)
_DOMAINS = {"DIRECT_PRODUCT": "PROD", "DIRECT_SUM": "SUM"}


def read_xdd(file: File) -> Contents:
    """Reads the relations, graphs, functions and domains of a RelView workspace."""
    root = parse_xml(file)
    if root.tag != "relview":
        raise file.error("This XML file is not a RelView workspace.", root.line)
    contents = Contents()
    for element in root.all("relation") + root.all("graph"):
        name = element.attribute("name", file).replace("$", "Dollar")
        if name not in contents.relations:  # Of two with one name, RelView keeps the first.
            read = _relation if element.tag == "relation" else _graph
            contents.relations[name] = read(element, file)
    for element in reversed(root.all("function")):
        text = "".join(element.text).strip()
        ended = text if re.search(r"(\.|\bEND)(\s*\{[^}]*\})*$", text) else f"{text}."
        contents.functions.append((ended, Place(file.name, element.line)))
    for element in root.all("domain"):
        name, kind = element.attribute("name", file), element.attribute("type", file)
        components = ", ".join("".join(component.text) for component in element.all("comp"))
        if kind not in _DOMAINS:
            raise file.error(f"The domain type '{kind}' is unknown.", element.line)
        place = Place(file.name, element.line)
        contents.domains.append((name, f"{_DOMAINS[kind]}({components})", place))
    return contents


def _relation(element: Element, file: File) -> Term:
    rows, columns = (
        positive(element.attribute(name, file), name, file, element.line)
        for name in ("height", "width")
    )
    type_ = Type(plain(rows), plain(columns))
    full = Diagram.full(type_)
    text = "".join(piece for bdd in element.all("bdd") for piece in bdd.text)
    try:
        payload = base64.b64decode("".join(text.split()), validate=True)
        diagram = Diagram.from_table(type_, dddmp.decode(payload, len(full.levels)))
        if diagram.node & ~full.node != kernel().false:
            raise dddmp.Damaged("it has entries beyond its rows or columns")
    except (dddmp.Damaged, ValueError) as damage:
        cause = damage if isinstance(damage, dddmp.Damaged) else "it is not valid base64"
        message = f"The BDD of {element.attribute('name', file)} is damaged: {cause}."
        raise file.error(message, element.line) from None
    value: Value = (
        Matrix(diagram.bits(type_)) if type_.cells <= thresholds.MATRIX_CELLS // 16 else diagram
    )
    return terms.constant(type_, value)


def _graph(element: Element, file: File) -> Term:
    """Reads a drawn graph as a relation. It is used where no relation has the graph's name."""
    size = len(element.all("node"))
    if not size:
        raise file.error("This <graph> has no node.", element.line)

    def end(edge: Element, name: str) -> int:
        return positive(edge.attribute(name, file), "node", file, edge.line, size) - 1

    type_ = Type(plain(size), plain(size))
    pairs = [(end(edge, "from"), end(edge, "to")) for edge in element.all("edge")]
    return terms.constant(type_, from_pairs(type_, pairs))


def xdd_text(relations: Iterable[tuple[str, Diagram]], functions: Iterable[str] = ()) -> str:
    """Formats named relations, and the source texts of functions, as a RelView workspace."""
    lines = [_DOCTYPE, '<relview version="8.2.0">']
    for text in functions:
        code = " ".join(without_comments(text).split())
        lines.append(f"<function>{escape(code, quote=False)}</function>")
    for name, diagram in relations:
        if not re.fullmatch(r"[A-Za-z_]\w{0,255}", name):
            raise RelpyError(f"RelView does not allow the name {name} in a workspace.")
        rows, columns = (side.size for side in diagram.type)
        flat = retype(diagram, Type(plain(rows), plain(columns)))
        row_bits, bits = len(flat.rows.levels), len(flat.levels)
        table = traversal.to_table(flat.placed(range(row_bits), range(row_bits, bits)))
        payload = base64.encodebytes(dddmp.encode(table, bits)).decode()
        lines.append(f'<relation name="{name}" width="{digits(columns)}" height="{digits(rows)}">')
        lines.append(f"<bdd><![CDATA[{payload}]]></bdd></relation>")
    return "\n".join([*lines, "</relview>\n"])
