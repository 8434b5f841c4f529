"""GraphML, as networkx, igraph, Gephi and yEd write it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source
from topokern_builtin.adjacency import Adjacency, edge_name, from_edges
from topokern_builtin.edge_weights import asked_weight, weights_among
from topokern_builtin.node_fields import columns_of, node_fields

_NUMERIC = ("int", "integer", "long", "float", "double", "boolean")


class _Key(NamedTuple):
    name: str
    owner: str = "all"
    is_numeric: bool = False
    default: str | None = None


class GraphML(Reader):
    """One graph or several. The nodes' attributes are kept, and one of the edges' is the weight."""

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
            return [Found(_graph(graphs[0], keys, source), "graph")]
        as_text = {name: key._replace(is_numeric=False) for name, key in keys.items()}
        return [
            Found(_graph(graph, keys, source), "graph", name, data.get("label"))
            for graph, name, data in zip(graphs, names, _data(graphs, as_text), strict=True)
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


def _data(elements: Sequence[Element], keys: Mapping[str, _Key]) -> list[dict[str, Any]]:
    """The attributes of elements of one tag. Keys of several types may share a name."""
    owners = ("all", *(element.tag for element in elements[:1]))
    usual = [(key, key.default) for key in keys.values() if key.default and key.owner in owners]
    found = []
    for element in elements:
        own = [
            (keys.get(x.get("key", "")) or _Key(x.get("key", "")), x.text)
            for x in element.findall("data")
        ]
        found.append(
            {key.name: _value(key, x.strip()) for key, x in usual + own if x and x.strip()}
        )
    return found


def _value(key: _Key, text: str) -> float | str:
    """What is declared a number and is none stays text, since nothing may need it."""
    if not key.is_numeric:
        return text
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def _graph(graph: Element, keys: Mapping[str, _Key], source: Source) -> Adjacency:
    if graph.find(".//hyperedge") is not None:
        raise InputError("has hyperedges, which a graph cannot hold")
    nodes, edges = {node.get("id"): node for node in graph.iter("node")}, list(graph.iter("edge"))
    numbers = {name: number for number, name in enumerate(nodes)}
    directed = str(graph.get("edgedefault") == "directed").lower()

    def place(number: int) -> str:
        return edge_name(edges[number].get("source"), edges[number].get("target"))

    ends = np.array([numbers.get(x.get(end), -1) for x in edges for end in ("source", "target")])
    for wrong in np.flatnonzero(ends < 0)[:1]:
        raise InputError(f"{place(wrong // 2)} names a node that the graph does not list")
    ends = ends.reshape(-1, 2)
    is_plain = np.array([edge.get("directed", directed) != "true" for edge in edges], dtype=bool)
    ends[is_plain] = np.sort(ends[is_plain], axis=1)
    weights = weights_among(
        _data(edges, keys), place, source.note, source.decide, asked_weight(source)
    )
    fields = node_fields(columns_of(_data(list(nodes.values()), keys)))
    return from_edges(len(nodes), ends, weights, fields)
