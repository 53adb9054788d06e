"""The NetworkX functions that take a single search, with NetworkX's signatures.

A node that is not in the graph, or an argument of an unusual type, is left to NetworkX, so that the
exception is NetworkX's own.

`G.search` returns the vertices in order of discovery, source first, and their levels.
"""

import math
from collections.abc import Hashable
from numbers import Real
from typing import TYPE_CHECKING

from .fallback import LeftToNetworkX
from .handle import served

if TYPE_CHECKING:
    from .graph import BackendGraph


@served
def single_source_shortest_path_length(
    G: "BackendGraph", source: Hashable, cutoff: float | None = None
) -> dict[Hashable, int]:
    _require(source in G and is_cutoff(cutoff))
    return G.lengths(source, depth_of(cutoff))


@served
def single_target_shortest_path_length(
    G: "BackendGraph", target: Hashable, cutoff: float | None = None
) -> dict[Hashable, int]:
    _require(target in G and is_cutoff(cutoff))
    return G.lengths(target, depth_of(cutoff), backwards=True)


@served
def descendants(G: "BackendGraph", source: Hashable) -> set[Hashable]:
    _require(source in G)
    return set(G.nodes(G.search(source)[0][1:]))


@served
def ancestors(G: "BackendGraph", source: Hashable) -> set[Hashable]:
    _require(source in G)
    return set(G.nodes(G.search(source, backwards=True)[0][1:]))


@served
def descendants_at_distance(G: "BackendGraph", source: Hashable, distance: int) -> set[Hashable]:
    _require(source in G and isinstance(distance, Real))
    if not 0 <= distance < len(G.positions) or distance % 1:
        return set()
    order, levels = G.search(source, int(distance))
    # The last level starts where the one before it ends. The search may have ended too early.
    return set(G.nodes(order[levels == distance])) if distance else {source}


@served
def has_path(G: "BackendGraph", source: Hashable, target: Hashable) -> bool:
    _require(source in G and target in G)
    return G.connects(source, target)


@served
def node_connected_component(G: "BackendGraph", n: Hashable) -> set[Hashable]:
    _require(n in G)
    return {n, *G.nodes(G.search(n)[0])}


@served
def is_connected(G: "BackendGraph") -> bool:
    return len(G.search(next(iter(G.positions)))[0]) == len(G.positions)


def is_cutoff(cutoff: object) -> bool:
    """Whether `depth_of` can convert this `cutoff` argument."""
    return cutoff is None or isinstance(cutoff, Real)


def depth_of(cutoff: float | None) -> int | None:
    """The depth limit for a cutoff. NetworkX expands while level < cutoff, for any real cutoff."""
    return None if cutoff is None or cutoff == math.inf else math.ceil(cutoff) if cutoff > 0 else 0


def _require(usual: bool) -> None:
    """Leave the call to NetworkX unless its arguments are `usual`."""
    if not usual:
        raise LeftToNetworkX
