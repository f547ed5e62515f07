"""Reads GraphML, with the labels of Gephi, igraph and yEd.

NetworkX's reader expands entities, refuses mixed graphs, and drops most nested ones.
"""

from relpy.formats.files import File
from relpy.formats.relations.contents import Contents
from relpy.formats.relations.graphs import Graph, each_graph, flag, ignored
from relpy.formats.relations.markup import Element, parse_xml

_NAMES = ("label", "name")
_DRAWING = ("nodegraphics", "edgegraphics")


def read_graphml(file: File) -> Contents:
    """Reads the graphs of a GraphML file as the relations G, G2 and so on.

    Nested graphs are flattened, and hyperedges are refused.
    """
    root = parse_xml(file)
    if root.tag != "graphml":
        raise file.error("This XML file is not GraphML.", root.line)
    if hyperedge := next(root.below("hyperedge"), None):
        raise file.error(
            "relpy does not read a hyperedge, as a relation holds only pairs.", hyperedge.line
        )
    keys = {
        key.attribute("id", file): name
        for key in root.all("key")
        if (name := key.attributes.get("attr.name") or key.attributes.get("yfiles.type"))
    }
    return each_graph(file, root, lambda element: _graph(element, keys, file))


def _graph(element: Element, keys: dict[str, str], file: File) -> Graph:
    graph = Graph(file, element.line)
    parts = [element, *element.below("graph")]
    unused: list[str] = []
    for node in (node for part in parts for node in part.all("node")):
        data = _data(node, keys, file)
        name = next((name for name in (*_NAMES, *_DRAWING) if data.get(name)), "label")
        graph.add_node(node, data.pop(name, ""))
        unused += data
    for part in parts:
        directed = _is_directed(part, file)
        for edge in part.all("edge"):
            graph.add_edge(edge, flag(edge, "directed", directed, file))
            unused += _data(edge, keys, file)
    graph.notes += ignored("attributes", (name for name in unused if name not in _DRAWING))
    if any("edgedefault" not in part.attributes for part in parts):
        graph.notes.append("A graph without 'edgedefault' is read as undirected.")
    if len(parts) > 1:
        graph.notes.append("Nested graphs are read as one, in which each group is a vertex too.")
    return graph


def _is_directed(graph: Element, file: File) -> bool:
    default = graph.attributes.get("edgedefault", "undirected").strip().lower()
    if default not in ("directed", "undirected"):
        raise file.error(f"The edgedefault '{default}' is not directed or undirected.", graph.line)
    return default == "directed"


def _data(element: Element, keys: dict[str, str], file: File) -> dict[str, str]:
    """Maps the name of each data key to its text. The text of a yEd drawing is its first label."""
    found = {}
    for data in element.all("data"):
        key = data.attribute("key", file)
        texts = ("".join(part.text).strip() for part in (data, *data.below("NodeLabel")))
        found[keys.get(key, key).lower()] = next(filter(None, texts), "")
    return found
