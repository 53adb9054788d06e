"""NetworkX's functions that are single searches."""

import math
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import networkx as nx

if TYPE_CHECKING:
    from .graph import BackendGraph


def single_source_shortest_path_length(
    G: "BackendGraph", source: Hashable, cutoff: float | None = None
) -> dict[Hashable, int]:
    if source not in G:
        raise nx.NodeNotFound(f"Source {source} is not in G")
    return G.lengths(source, _depth(cutoff))


def single_target_shortest_path_length(
    G: "BackendGraph", target: Hashable, cutoff: float | None = None
) -> dict[Hashable, int]:
    if target not in G:
        raise nx.NodeNotFound(f"Target {target} is not in G")
    return G.lengths(target, _depth(cutoff), backwards=True)


def all_pairs_shortest_path_length(
    G: "BackendGraph", cutoff: float | None = None
) -> Iterator[tuple[Hashable, dict[Hashable, int]]]:
    for source in G.positions:
        yield source, G.lengths(source, _depth(cutoff))


def descendants(G: "BackendGraph", source: Hashable) -> set[Hashable]:
    return _relatives(G, source, backwards=False)


def ancestors(G: "BackendGraph", source: Hashable) -> set[Hashable]:
    return _relatives(G, source, backwards=True)


def descendants_at_distance(G: "BackendGraph", source: Hashable, distance: int) -> set[Hashable]:
    if source not in G:
        raise nx.NetworkXError(f"The node {source} is not in the graph.")
    if distance not in range(len(G.positions)):
        return set()
    order, ends = G.search(source, int(distance))
    return set(G.nodes(order[[0, *ends][-2] :])) if len(ends) > distance else set()


def has_path(G: "BackendGraph", source: Hashable, target: Hashable) -> bool:
    for role, node in (("Source", source), ("Target", target)):
        if node is not None and node not in G:
            raise nx.NodeNotFound(f"{role} {node} is not in G")
    # Given None, NetworkX finds paths between any nodes.
    return source is None or target is None or G.connects(source, target)


def node_connected_component(G: "BackendGraph", n: Hashable) -> set[Hashable]:
    if n not in G:
        raise KeyError(n)
    return set(G.nodes(G.search(n)[0]))


def is_connected(G: "BackendGraph") -> bool:
    if not G.positions:
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return len(G.search(next(iter(G.positions)))[0]) == len(G.positions)


def _relatives(G: "BackendGraph", source: Hashable, backwards: bool) -> set[Hashable]:
    if source not in G:
        raise nx.NetworkXError(f"The node {source} is not in the {'di' * G.is_directed()}graph.")
    return set(G.nodes(G.search(source, backwards=backwards)[0][1:]))


def _depth(cutoff: float | None) -> int | None:
    """NetworkX goes on while level < cutoff, for any real cutoff."""
    return None if cutoff is None or cutoff == math.inf else math.ceil(cutoff) if cutoff > 0 else 0
