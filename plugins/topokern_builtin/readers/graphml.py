"""GraphML, as networkx, igraph, Gephi and yEd write it."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source
from topokern_builtin.adjacency import Adjacency, from_edges
from topokern_builtin.node_fields import node_fields

_NUMERIC = ("int", "integer", "long", "float", "double", "boolean")


class _Key(NamedTuple):
    name: str
    owner: str
    is_numeric: bool
    default: str | None


class GraphML(Reader):
    """One graph or several. The edge attribute weight and numeric node attributes are read."""

    name = "graphml"
    extensions = (".graphml",)

    def read(self, source: Source) -> list[Found]:
        root = _parse(source.text())
        keys = {key.get("id", ""): _key(key) for key in root.findall("key")}
        graphs = root.findall("graph")
        if not graphs:
            raise InputError("holds no <graph>")
        names = [graph.get("id") for graph in graphs]
        if len(set(names) - {None}) < len(names):
            names = [str(number) for number in range(1, len(names) + 1)]
        if len(graphs) == 1:
            return [Found(_graph(graphs[0], keys), "graph")]
        return [
            Found(_graph(graph, keys), "graph", name, _data(graph, keys).get("label"))
            for graph, name in zip(graphs, names, strict=True)
        ]


def _parse(text: str) -> Element:
    """The tree, without namespaces. Nothing outside the file is ever fetched."""

    def refuse(*declaration: Any) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber}: declares an XML entity, which could expand without "
            "end; remove it"
        )

    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(" ")[2], given)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(" ")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.strip(), True)
    except expat.ExpatError as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    return builder.close()


def _key(key: Element) -> _Key:
    name, default = key.get("attr.name", key.get("id", "")), key.findtext("default")
    return _Key(name, key.get("for", "all"), key.get("attr.type") in _NUMERIC, default)


def _data(element: Element, keys: Mapping[str, _Key]) -> dict[str, str]:
    own = (key for key in keys.values() if key.owner in (element.tag, "all"))
    data = {key.name: key.default for key in own if key.default is not None}
    for entry in element.findall("data"):
        name = entry.get("key", "")
        data[keys[name].name if name in keys else name] = (entry.text or "").strip()
    return data


def _graph(graph: Element, keys: Mapping[str, _Key]) -> Adjacency:
    if graph.find(".//hyperedge") is not None:
        raise InputError("has hyperedges, which a graph cannot hold")
    nodes = {node.get("id"): _data(node, keys) for node in graph.iter("node")}
    numbers = {name: number for number, name in enumerate(nodes)}
    directed = str(graph.get("edgedefault") == "directed").lower()
    ends, weights = [], []
    for edge in graph.iter("edge"):
        names = edge.get("source"), edge.get("target")
        where = f"the edge {names[0]!r} to {names[1]!r}"
        if not all(name in numbers for name in names):
            raise InputError(f"{where} names a node that the graph does not list")
        pair = [numbers[name] for name in names]
        ends.append(pair if edge.get("directed", directed) == "true" else sorted(pair))
        data = {name.lower(): text for name, text in _data(edge, keys).items()}
        weights.append(_number(data.get("weight") or "1", f"{where} has weight"))
    own = (key for key in keys.values() if key.owner in ("node", "all"))
    columns = {key.name: [_value(key, data) for data in nodes.values()] for key in own}
    fields = node_fields({name: x for name, x in columns.items() if set(x) != {None}})
    return from_edges(len(nodes), ends, np.array(weights), fields)


def _value(key: _Key, data: Mapping[str, str]) -> float | str | None:
    """What is declared a number and is none counts as a gap, since no lens may want it."""
    text = data.get(key.name) or None
    try:
        return _number(text, "") if text and key.is_numeric else text
    except InputError:
        return None


def _number(text: str, where: str) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(text.lower(), text))
    except ValueError:
        raise InputError(f"{where} {text!r:.40}, which is no number") from None
