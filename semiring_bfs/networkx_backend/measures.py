"""NetworkX's measures of a whole graph, with NetworkX's signatures.

`can_run` has already declined calls that sample, or whose weight is a function. The parameters
that must be None are unused.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import networkx as nx

from .fallback import LeftToNetworkX
from .handle import served

if TYPE_CHECKING:
    from .graph import BackendGraph


@served
def eccentricity(
    G: "BackendGraph", v: object = None, sp: None = None, weight: Hashable = None
) -> float | dict[Hashable, float]:
    nodes = G.among(v)
    if not G.all_reach_all(nodes):
        if weight is not None:  # Its search may first meet a weight that it refuses.
            raise LeftToNetworkX
        kind = "digraph is not strongly" if G.is_directed() else "graph is not"
        raise nx.NetworkXError(f"Found infinite path length because the {kind} connected")
    depths = dict(zip(nodes, G.eccentricities(nodes, weight), strict=True))
    return depths[v] if v in G else depths


@served
def diameter(
    G: "BackendGraph", e: None = None, usebounds: bool = False, weight: Hashable = None
) -> float:
    _require_connected(G)
    return G.diameter(weight)


@served
def radius(
    G: "BackendGraph", e: None = None, usebounds: bool = False, weight: Hashable = None
) -> float:
    _require_connected(G)
    if usebounds and weight is not None:  # Its bounds need few searches, where ours would take n.
        raise LeftToNetworkX
    return G.radius(weight)


@served
def average_shortest_path_length(
    G: "BackendGraph", weight: Hashable = None, method: str | None = None
) -> float:
    _require_connected(G)
    n = len(G.positions)
    return (
        G.sum_of_distances(None if method == "unweighted" else weight) / (n * (n - 1))
        if n > 1
        else 0
    )


@served
def closeness_centrality(
    G: "BackendGraph",
    u: None = None,
    distance: Hashable = None,
    wf_improved: bool = True,
    sp: None = None,
) -> dict[Hashable, float]:
    return G.closeness(bool(wf_improved), distance)


@served
def harmonic_centrality(
    G: "BackendGraph", nbunch: object = None, distance: Hashable = None, sources: object = None
) -> dict[Hashable, float]:
    wanted, sums = set(G.among(nbunch)), G.harmonic(G.among(sources), distance)
    return {node: sums[node] or 0 for node in wanted}


@served
def betweenness_centrality(
    G: "BackendGraph",
    k: None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    seed: Any = None,  # noqa: ANN401
) -> dict[Hashable, float]:
    return G.betweenness(bool(normalized), weight)


def _require_connected(G: "BackendGraph") -> None:
    """Leave a graph that is not (strongly) connected to NetworkX, which raises its own error."""
    if not G.all_reach_all([*G.positions]):
        raise LeftToNetworkX
