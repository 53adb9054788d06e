"""GraphML, GEXF, GML and node-link JSON, through NetworkX. A vertex is named by its id."""

import io
import json
import re
import warnings
from collections.abc import Hashable
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np
import pyarrow as pa

from ...checks.values import shown
from ...foreign import NetworkXGraph
from ...runtime.communicator import Share
from .. import text
from ..edges import Edges, Options, only_vertices, weighted
from ..errors import FileFault, NotShareable, parsing
from ..fields import as_ids
from ..numbers import Numbers
from ..source import Source
from . import attributes
from .xml_guard import check_xml

_TITLES = {"graphml": "GraphML", "gexf": "GEXF", "gml": "GML", "json": "node-link JSON"}
# A tree and then a graph of Python objects take about this many times the file's size.
_EXPANSION = 25
_GRAPHML = b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"'
# A JSON link's attributes are nested under this key, because NetworkX would merge links that have
# the same attribute `key`.
_NESTED = "attributes of the link"
_AS_TABLE = "export its table of edges as CSV, where a column Type may say Undirected"


def read(source: Source, options: Options, share: Share) -> Edges:
    if share.parts > 1:
        raise NotShareable
    format, content = options.format or "", source.whole(_EXPANSION)
    with parsing(_TITLES[format]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # NetworkX warns about attributes' types and about ports.
        if format in ("graphml", "gexf"):
            G = _from_xml(content, format)
        else:
            whole = b"".join(chunk.data for chunk in text.chunks(source)).decode()
            G = _from_gml(whole) if format == "gml" else _from_json(whole)
    labels = [node if isinstance(node, str) else json.dumps(node) for node in G]
    if len({*labels}) < len(labels):
        raise FileFault("an id occurs both as a number and as text; write it one way")
    with parsing(_TITLES[format]):  # JSON can spell a lone surrogate, which Arrow refuses.
        ids, position = as_ids(pa.array(labels, pa.string())), {v: k for k, v in enumerate(G)}
    rows = [(position[u], position[v]) for u, v in G.edges()]
    tails, heads = np.array(rows, np.int64).reshape(-1, 2).T
    edges = Edges([], f"{_TITLES[format]} (vertices by their ids)", mirrored=not G.is_directed())
    with parsing(_TITLES[format]):
        weights = _weights(G, format, options, edges)
    edges.parts = [only_vertices(ids), weighted(ids.take(tails), ids.take(heads), weights, options)]
    return edges


def _weights(G: NetworkXGraph, format: str, options: Options, edges: Edges) -> Numbers | None:
    """The weights of `G.edges()`, if any. The attribute's name and any doubt are put in `edges`."""
    data = [data.get(_NESTED, data) for *_, data in G.edges(data=True)]
    if format == "gml":  # GML gives an edge's direction as a number, which is no weight.
        data = [{k: v for k, v in edge.items() if k != "directed"} for edge in data]
    key, doubt = attributes.weight_attribute(data, options)
    if key is None:
        return None
    edges.form += f" with the weights of the attribute {shown(key)}" * (options.values is not False)
    edges.notes += [doubt] if doubt else []
    # GEXF's weight is 1 by default, and GraphML may declare a default for any attribute.
    default = 1 if (format, key) == ("gexf", "weight") else G.graph.get("edge_default", {}).get(key)

    def blame(place: int, cause: str) -> FileFault:
        u, v = next(islice(G.edges(), place, None))
        return FileFault(f"at the edge from {shown(u)} to {shown(v)}, {cause}")

    return attributes.weights_of([edge.get(key, default) for edge in data], options, blame)


def _from_xml(content: bytes, format: str) -> NetworkXGraph:
    listed: set[tuple[str, str]] = set()
    check_xml(io.BytesIO(content), ends=listed)
    if format == "gexf":  # Tools write many spellings of the namespace, and NetworkX knows three.
        known = rb"http://www.gexf.net/1.2draft"
        content = re.sub(rb'(?<=")https?://(www\.)?gexf\.net/1\.\d(draft)?(?=")', known, content)
    else:  # Some tools leave out GraphML's namespace.
        content = re.sub(rb"<graphml\b(?![^>]*\sxmlns\s*=)", _GRAPHML, content, count=1)
    try:
        G = (nx.read_graphml if format == "graphml" else nx.read_gexf)(io.BytesIO(content))
    except nx.NetworkXError as error:
        if "found in" not in str(error):
            raise
        raise FileFault(f"directed and undirected edges are mixed; {_AS_TABLE}") from None
    except ValueError as error:
        raise _located(error, content) from None
    for u, v in listed:
        if not (u in G if u == v else G.has_edge(u, v)):
            raise FileFault(f"{shown(u)} is in a second or a nested graph; keep one to a file")
    return G


def _located(error: ValueError, content: bytes) -> ValueError:
    """Add the line to Python's error about a value that is not a number, if that is the error."""
    if said := re.search(r"(?:to float|base 10): '(.*)'$", str(error)):
        value = re.escape(said[1].encode())
        pattern = rb"""<(data|default)\b[^>]*>%s<|\b(weight|value)=["']%s["']""" % (value, value)
        if found := re.search(pattern, content):
            cause = f"{shown(said[1])} is not a number of the type that its attribute declares"
            return FileFault(cause, content.count(b"\n", 0, found.end()) + 1)
    return error


def _from_gml(whole: str) -> NetworkXGraph:
    def parsed(*keys: str) -> NetworkXGraph:
        with_keys = re.sub(r"(?m)(^|\s)graph\s*\[", rf"\g<0> {' '.join(keys)} ", whole, count=1)
        return nx.parse_gml(with_keys.split("\n"), label=None)

    G = parsed("multigraph 1")  # Files repeat edges without declaring a multigraph.
    said = G.is_directed()
    # Gephi can give each edge a direction of its own.
    if any(bool(own) != said for *_, own in G.edges(data="directed", default=said)):
        G = parsed("multigraph 1", "directed 1")
        back = [(v, u, d) for u, v, d in G.edges(data=True) if not d.get("directed", said)]
        G.add_edges_from(back)
    return G


def _from_json(whole: str) -> NetworkXGraph:
    data = json.loads(whole) if not re.match(r"\s*\{.*\}\s*\n\s*\{", whole[:10_000]) else None
    has_nodes = isinstance(data, dict) and isinstance(data.get("nodes"), list)
    key = next((key for key in ("edges", "links") if has_nodes and key in data), None)  # type: ignore[operator]
    if data is None or key is None:
        raise FileFault(
            'this JSON has no "nodes" with "links" or "edges"; in Python, load it and pass its '
            "sources and targets to Graph.from_edges"
        )
    nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
    links = data[key]
    source, target = ("from", "to") if links and "from" in links[0] else ("source", "target")
    ends = {_hashable(link[end]) for link in links for end in (source, target)}
    for name in "id", "key", "name", "label":
        ids = [_hashable(node[name]) for node in nodes if name in node]
        if len({*ids}) == len(nodes) and ends <= {*ids}:
            break
    else:
        ids = _by_place(nodes, ends)
        links = [link | {end: ids[link[end]] for end in (source, target)} for link in links]
    # The library graphology gives the direction under "options".
    said = data.get("options", {}).get("type", "undirected") != "undirected"
    edges = []
    for link in links:
        others = {key: value for key, value in link.items() if key not in (source, target)}
        edges.append({"source": link[source], "target": link[target], _NESTED: others})
    plain = {"directed": data.get("directed", said), "nodes": [{"id": id} for id in ids]}
    return nx.node_link_graph(plain | {"edges": edges}, edges="edges")


def _by_place(nodes: list[dict[str, Any]], ends: set[Hashable]) -> list[Hashable]:
    """The ids of nodes that links refer to by their place in the list, as in early D3."""
    ids = [_hashable(node.get("id", k)) for k, node in enumerate(nodes)]
    by_place = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    if len({*ids}) < len(ids):
        raise FileFault("two nodes have the same id")
    if not by_place:
        raise FileFault(f"a link ends at {shown(min(ends - {*ids}, key=str))}, which is no node")
    return ids


def _hashable(id: Hashable | list[Any]) -> Hashable:
    return tuple(map(_hashable, id)) if isinstance(id, list) else id
