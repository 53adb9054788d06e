"""The NetworkX backend `semiring_bfs`.

Arguments, results and exceptions are NetworkX's, down to the order of a dict. Only a sum of
fractions may differ, in its last digits. A call that we decline loads neither NumPy nor Numba.
"""

from typing import TYPE_CHECKING

import networkx as nx

from .ledger import can_run, kept_ledger, should_run
from .measures import (
    average_shortest_path_length,
    betweenness_centrality,
    closeness_centrality,
    connected_components,
    diameter,
    eccentricity,
    harmonic_centrality,
    radius,
    strongly_connected_components,
    weakly_connected_components,
)
from .searches import (
    all_pairs_shortest_path_length,
    ancestors,
    descendants,
    descendants_at_distance,
    has_path,
    is_connected,
    node_connected_component,
    single_source_shortest_path_length,
    single_target_shortest_path_length,
)

if TYPE_CHECKING:
    from .graph import BackendGraph

__all__ = [
    "all_pairs_shortest_path_length",
    "ancestors",
    "average_shortest_path_length",
    "betweenness_centrality",
    "can_run",
    "closeness_centrality",
    "connected_components",
    "convert_from_nx",
    "convert_to_nx",
    "descendants",
    "descendants_at_distance",
    "diameter",
    "eccentricity",
    "harmonic_centrality",
    "has_path",
    "is_connected",
    "node_connected_component",
    "radius",
    "should_run",
    "single_source_shortest_path_length",
    "single_target_shortest_path_length",
    "strongly_connected_components",
    "weakly_connected_components",
]


def convert_from_nx(G: nx.Graph, *_: object, **__: object) -> "BackendGraph":
    from .graph import BackendGraph

    # NetworkX would keep what we return in a table that it has just put into G's cache. It never
    # clears a view's cache, and pickles it with the graph, so take that table away.
    (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("semiring_bfs", None)
    ledger = kept_ledger(G)
    if ledger is None:
        return BackendGraph(G)
    if (graph := ledger.converted) is None or not graph.has_size_of(G):
        graph = ledger.converted = BackendGraph(G, ledger.note_search)
    return graph


def convert_to_nx(result: object, **_: object) -> object:
    from .graph import BackendGraph

    return result.to_networkx() if isinstance(result, BackendGraph) else result
