"""The NetworkX backend `semiring_bfs`: the functions whose answer ignores the order of discovery.

Arguments, results and exceptions are NetworkX's.
"""

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from .graph import Graph
from .many import distances
from .search import bfs

# all_pairs_shortest_path_length holds this many levels at a time.
_TABLE = 1 << 24


class BackendGraph:
    """A prepared Graph, which NetworkX caches on the graph that it came from."""

    __networkx_backend__ = "semiring_bfs"

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return self.graph.directed

    def is_multigraph(self) -> bool:
        return False

    def __contains__(self, node: Any) -> bool:
        return self.graph._names.find(node) is not None


def convert_from_nx(G: Any, *_: Any, **__: Any) -> BackendGraph:
    return BackendGraph(Graph(G))


def convert_to_nx(result: Any, **_: Any) -> Any:
    if not isinstance(result, BackendGraph):
        return result
    names, rows = result.graph._names, result.graph._block.by_tail
    G = nx.DiGraph() if result.is_directed() else nx.Graph()
    G.add_nodes_from(names.at(np.arange(names.n)))
    G.add_edges_from(zip(names.at(rows.entry_rows()), names.at(rows.indices), strict=True))
    return G


def single_source_shortest_path_length(
    G: BackendGraph, source: Any, cutoff: Any = None
) -> dict[Any, int]:
    if source not in G:
        raise nx.NodeNotFound(f"Source {source} is not in G")
    return _lengths(G.graph, bfs(G.graph, source, semiring="any", max_depth=_depth(cutoff)).levels)


def single_target_shortest_path_length(
    G: BackendGraph, target: Any, cutoff: Any = None
) -> dict[Any, int]:
    if target not in G:
        raise nx.NodeNotFound(f"Target {target} is not in G")
    return single_source_shortest_path_length(BackendGraph(G.graph.T), target, cutoff)


def all_pairs_shortest_path_length(
    G: BackendGraph, cutoff: Any = None
) -> Iterator[tuple[Any, dict[Any, int]]]:
    graph, step = G.graph, max(_TABLE // max(G.graph.n, 1), 1)
    for at in range(0, graph.n, step):
        sources = graph._names.at(np.arange(at, min(at + step, graph.n))).tolist()
        for source, levels in zip(
            sources, distances(graph, sources, max_depth=_depth(cutoff)), strict=True
        ):
            yield source, _lengths(graph, levels)


def descendants(G: BackendGraph, source: Any) -> set[Any]:
    if source not in G:
        raise nx.NetworkXError(f"The node {source} is not in the {'di' * G.is_directed()}graph.")
    return _nodes(G, bfs(G.graph, source, semiring="any").levels > 0)


def ancestors(G: BackendGraph, source: Any) -> set[Any]:
    return descendants(BackendGraph(G.graph.T), source)


def descendants_at_distance(G: BackendGraph, source: Any, distance: Any) -> set[Any]:
    if source not in G:
        raise nx.NetworkXError(f"The node {source} is not in the graph.")
    if distance not in range(G.graph.n):
        return set()
    return _nodes(
        G, bfs(G.graph, source, semiring="any", max_depth=int(distance)).levels == distance
    )


def has_path(G: BackendGraph, source: Any, target: Any) -> bool:
    for role, node in (("Source", source), ("Target", target)):
        if node is not None and node not in G:
            raise nx.NodeNotFound(f"{role} {node} is not in G")
    if source is None or target is None:  # NetworkX then finds paths between any nodes.
        return True
    return bfs(G.graph, source, semiring="any", target=target).level_of(target) is not None


def node_connected_component(G: BackendGraph, n: Any) -> set[Any]:
    if n not in G:
        raise KeyError(n)
    return _nodes(G, bfs(G.graph, n, semiring="any").levels >= 0)


def is_connected(G: BackendGraph) -> bool:
    if not G.graph.n:
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return bfs(G.graph, G.graph._names.name(0), semiring="any").reached == G.graph.n


def _depth(cutoff: Any) -> int | None:
    """NetworkX goes on while level < cutoff, for any real cutoff."""
    return None if cutoff is None or cutoff == math.inf else math.ceil(cutoff) if cutoff > 0 else 0


def _lengths(graph: Graph, levels: np.ndarray) -> dict[Any, int]:
    """Nearest first, as in NetworkX."""
    reached = np.flatnonzero(levels >= 0)
    reached = reached[np.argsort(levels[reached], kind="stable")]
    return dict(zip(graph._names.at(reached).tolist(), levels[reached].tolist(), strict=True))


def _nodes(G: BackendGraph, chosen: np.ndarray) -> set[Any]:
    return set(G.graph._names.at(np.flatnonzero(chosen)).tolist())
