"""The NetworkX backend `semiring_bfs`.

Arguments, results and exceptions match NetworkX's, down to the order of a dict. Only a
floating-point sum may differ, in its last digits.

NetworkX first asks `can_run` and `should_run` (`dispatch.py`) whether the backend takes a call. It
then wraps the graph with `convert_from_nx`, and passes the resulting `Handle` to the function of
the same name here. A declined call loads neither NumPy nor Numba.
"""

import networkx as nx

from .dijkstra import (
    all_pairs_dijkstra,
    all_pairs_dijkstra_path,
    all_pairs_dijkstra_path_length,
    bidirectional_dijkstra,
    dijkstra_path,
    dijkstra_path_length,
    dijkstra_predecessor_and_distance,
    multi_source_dijkstra,
    multi_source_dijkstra_path,
    multi_source_dijkstra_path_length,
    single_source_dijkstra,
    single_source_dijkstra_path,
    single_source_dijkstra_path_length,
)
from .dispatch import can_run, should_run
from .generators import (
    all_pairs_shortest_path_length,
    connected_components,
    strongly_connected_components,
    weakly_connected_components,
)
from .handle import Handle
from .measures import (
    average_shortest_path_length,
    betweenness_centrality,
    closeness_centrality,
    diameter,
    eccentricity,
    harmonic_centrality,
    radius,
)
from .searches import (
    ancestors,
    descendants,
    descendants_at_distance,
    has_path,
    is_connected,
    node_connected_component,
    single_source_shortest_path_length,
    single_target_shortest_path_length,
)

__all__ = [
    "all_pairs_dijkstra",
    "all_pairs_dijkstra_path",
    "all_pairs_dijkstra_path_length",
    "all_pairs_shortest_path_length",
    "ancestors",
    "average_shortest_path_length",
    "betweenness_centrality",
    "bidirectional_dijkstra",
    "can_run",
    "closeness_centrality",
    "connected_components",
    "convert_from_nx",
    "convert_to_nx",
    "descendants",
    "descendants_at_distance",
    "diameter",
    "dijkstra_path",
    "dijkstra_path_length",
    "dijkstra_predecessor_and_distance",
    "eccentricity",
    "harmonic_centrality",
    "has_path",
    "is_connected",
    "multi_source_dijkstra",
    "multi_source_dijkstra_path",
    "multi_source_dijkstra_path_length",
    "node_connected_component",
    "radius",
    "should_run",
    "single_source_dijkstra",
    "single_source_dijkstra_path",
    "single_source_dijkstra_path_length",
    "single_source_shortest_path_length",
    "single_target_shortest_path_length",
    "strongly_connected_components",
    "weakly_connected_components",
]


def convert_from_nx(G: nx.Graph, *_: object, **__: object) -> Handle:
    """NetworkX's conversion hook. The `Handle` converts G only when a function reads it."""
    # NetworkX has just put a dict into G's cache, in which it would keep the handle. It never
    # clears a view's cache, and it pickles the cache with the graph, so remove that dict.
    (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("semiring_bfs", None)
    return Handle(G)


def convert_to_nx(result: object, **_: object) -> object:
    """NetworkX's hook for converting back. Every result but a `Handle` is in its form already."""
    return result.original if isinstance(result, Handle) else result
