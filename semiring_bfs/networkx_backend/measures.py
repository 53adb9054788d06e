"""NetworkX's measures of a whole graph. `can_run` has turned away weights and samples."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import networkx as nx

if TYPE_CHECKING:
    from .graph import BackendGraph


def connected_components(G: "BackendGraph") -> Iterator[set[Hashable]]:
    yield from G.weak_components()


weakly_connected_components = connected_components


def strongly_connected_components(G: "BackendGraph") -> Iterator[set[Hashable]]:
    yield from G.strong_components()


def eccentricity(
    G: "BackendGraph", v: object = None, sp: None = None, weight: None = None
) -> int | dict[Hashable, int]:
    if not G.positions:  # NetworkX's releases differ on this.
        return nx.eccentricity(nx.Graph(), v, backend="networkx")
    nodes = G.among(v)
    if not G.all_reach_all(nodes):
        kind = "digraph is not strongly" if G.is_directed() else "graph is not"
        raise nx.NetworkXError(f"Found infinite path length because the {kind} connected")
    depths = dict(zip(nodes, G.eccentricities(nodes), strict=True))
    return depths[v] if v in G else depths


def diameter(
    G: "BackendGraph", e: None = None, usebounds: bool = False, weight: None = None
) -> int:
    if G.positions and G.all_reach_all([*G.positions]):
        return G.diameter()
    return max(_all_eccentricities(G, usebounds))


def radius(G: "BackendGraph", e: None = None, usebounds: bool = False, weight: None = None) -> int:
    return min(_all_eccentricities(G, usebounds))


def average_shortest_path_length(
    G: "BackendGraph", weight: None = None, method: str | None = None
) -> float:
    if not (n := len(G.positions)):
        raise nx.NetworkXPointlessConcept(
            "the null graph has no paths, thus there is no average shortest path length"
        )
    if not G.all_reach_all([*G.positions]):
        raise nx.NetworkXError(f"Graph is not {'strongly ' * G.is_directed()}connected.")
    return G.sum_of_distances() / (n * (n - 1)) if n > 1 else 0


def closeness_centrality(
    G: "BackendGraph",
    u: None = None,
    distance: None = None,
    wf_improved: bool = True,
    sp: None = None,
) -> dict[Hashable, float]:
    return G.closeness(bool(wf_improved))


def harmonic_centrality(
    G: "BackendGraph", nbunch: object = None, distance: None = None, sources: object = None
) -> dict[Hashable, float]:
    wanted, sums = set(G.among(nbunch)), G.harmonic(G.among(sources))
    return {node: sums[node] or 0 for node in wanted}


def betweenness_centrality(
    G: "BackendGraph",
    k: None = None,
    normalized: bool = True,
    weight: None = None,
    endpoints: bool = False,
    seed: Any = None,  # noqa: ANN401
) -> dict[Hashable, float]:
    return G.betweenness(bool(normalized))


def _all_eccentricities(G: "BackendGraph", usebounds: bool) -> list[int]:
    if usebounds is True and not G.is_directed() and not G.all_reach_all([*G.positions]):
        raise nx.NetworkXError("Cannot compute metric because graph is not connected.")
    return [*eccentricity(G).values()]  # type: ignore[union-attr]
