"""NetworkX's Dijkstra family, with NetworkX's signatures.

An unknown node, a target without a path, or an argument of an unusual type is left to NetworkX, so
that the exception is NetworkX's own. `can_run` has already declined a function as the weight.
"""

from collections.abc import Collection, Hashable, Iterator
from math import inf
from typing import TYPE_CHECKING, Any

from .fallback import LeftToNetworkX
from .handle import Handle, served

if TYPE_CHECKING:
    from ..engines.min_plus.fused.heap import Settled
    from .graph import BackendGraph
    from .weights import BackendWeights

Lengths = dict[Hashable, float]
Paths = dict[Hashable, list[Hashable]]
_COLLECTIONS = (set, frozenset, list, tuple, range, dict)


class _Search:
    """One search, whose answers have NetworkX's order and types."""

    weights: "BackendWeights"
    found: "Settled"

    def __init__(
        self,
        G: "BackendGraph",
        sources: Collection[Hashable],
        target: Hashable,
        cutoff: float | None,
        weight: Hashable,
    ) -> None:
        is_number = isinstance(cutoff, float) or (type(cutoff) is int and abs(cutoff) < 2**53)
        is_usual = (
            type(sources) in _COLLECTIONS and len(sources) > 0 and all(map(G.__contains__, sources))
        )
        if not (
            is_usual
            and (target is None or target in G)
            and (cutoff is None or (is_number and cutoff >= 0))
        ):
            raise LeftToNetworkX
        # NetworkX returns its arguments, which may only be equal to the nodes.
        self.sources, self.target, self.G = [*dict.fromkeys(sources)], target, G
        self.weights, self.found = G.settle(
            self.sources, target, inf if cutoff is None else float(cutoff), weight
        )
        if target is not None and self.found.vertices[-1] != G.positions[target]:
            raise LeftToNetworkX

    def nodes(self) -> list[Hashable]:
        nodes = self.G.nodes(self.found.vertices)
        nodes[: len(self.sources)] = self.sources[: len(nodes)]
        return nodes

    def lengths(self) -> Lengths:
        return dict(zip(self.nodes(), self.weights.numbers(self.found), strict=True))

    def paths(self) -> Paths:
        nodes, paths = self.nodes(), list[list[Hashable]]()
        for node, above in zip(nodes, self.found.above.tolist(), strict=True):
            paths.append([node] if above < 0 else [*paths[above], node])
        return dict(zip(nodes, paths, strict=True))

    def places_on_path(self) -> list[int]:
        """The places in `found` of the path to the target, from its end."""
        places = [len(self.found.above) - 1]
        while (above := int(self.found.above[places[-1]])) >= 0:
            places.append(above)
        return places

    def to_target(self) -> tuple[float, list[Hashable]]:
        places, found = self.places_on_path(), self.found
        path = self.G.nodes(found.vertices[places[::-1]])
        path[0], path[-1] = self.sources[places[-1]], self.target
        return (float if found.is_marked[-1] else int)(found.distances[-1]), path

    def answer(self) -> tuple[Any, Any]:
        return (self.lengths(), self.paths()) if self.target is None else self.to_target()


def _pair(G: "BackendGraph", source: Hashable, target: Hashable, weight: Hashable) -> _Search:
    if target is None:
        raise LeftToNetworkX
    return _Search(G, [source], target, None, weight)


@served
def dijkstra_path(
    G: "BackendGraph", source: Hashable, target: Hashable, weight: Hashable = "weight"
) -> list[Hashable]:
    return _pair(G, source, target, weight).to_target()[1]


@served
def dijkstra_path_length(
    G: "BackendGraph", source: Hashable, target: Hashable, weight: Hashable = "weight"
) -> float:
    return _pair(G, source, target, weight).to_target()[0]


@served
def bidirectional_dijkstra(
    G: "BackendGraph", source: Hashable, target: Hashable, weight: Hashable = "weight"
) -> tuple[float, list[Hashable]]:
    """Only NetworkX's own search can tell which of several shortest paths it would meet first.

    It also adds up a path from both ends, so a sum of floats depends on where its searches meet.
    """
    search = _pair(G, source, target, weight)
    if not search.weights.are_integers or not search.weights.rows.weights.all():
        raise LeftToNetworkX
    on_path, heads = {*search.places_on_path()}, search.weights.tight_edges(search.found)[1]
    if sum(map(on_path.__contains__, heads.tolist())) >= len(on_path):
        raise LeftToNetworkX
    return search.to_target()


@served
def single_source_dijkstra(
    G: "BackendGraph",
    source: Hashable,
    target: Hashable = None,
    cutoff: float | None = None,
    weight: Hashable = "weight",
) -> tuple[Any, Any]:
    return _Search(G, [source], target, cutoff, weight).answer()


@served
def single_source_dijkstra_path(
    G: "BackendGraph", source: Hashable, cutoff: float | None = None, weight: Hashable = "weight"
) -> Paths:
    return _Search(G, [source], None, cutoff, weight).paths()


@served
def single_source_dijkstra_path_length(
    G: "BackendGraph", source: Hashable, cutoff: float | None = None, weight: Hashable = "weight"
) -> Lengths:
    return _Search(G, [source], None, cutoff, weight).lengths()


@served
def multi_source_dijkstra(
    G: "BackendGraph",
    sources: Collection[Hashable],
    target: Hashable = None,
    cutoff: float | None = None,
    weight: Hashable = "weight",
) -> tuple[Any, Any]:
    return _Search(G, sources, target, cutoff, weight).answer()


@served
def multi_source_dijkstra_path(
    G: "BackendGraph",
    sources: Collection[Hashable],
    cutoff: float | None = None,
    weight: Hashable = "weight",
) -> Paths:
    return _Search(G, sources, None, cutoff, weight).paths()


@served
def multi_source_dijkstra_path_length(
    G: "BackendGraph",
    sources: Collection[Hashable],
    cutoff: float | None = None,
    weight: Hashable = "weight",
) -> Lengths:
    return _Search(G, sources, None, cutoff, weight).lengths()


@served
def dijkstra_predecessor_and_distance(
    G: "BackendGraph", source: Hashable, cutoff: float | None = None, weight: Hashable = "weight"
) -> tuple[Paths, Lengths]:
    """The predecessors are listed in the order in which the search first met their nodes."""
    search = _Search(G, [source], None, cutoff, weight)
    nodes, (tails, heads) = search.nodes(), search.weights.tight_edges(search.found)
    met = search.weights.first_met(search.found, inf if cutoff is None else cutoff)
    predecessors: Paths = {nodes[place]: [] for place in met.tolist()}
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        predecessors[nodes[head]].append(nodes[tail])
    return predecessors, search.lengths()


def all_pairs_dijkstra(
    G: Handle, cutoff: float | None = None, weight: Hashable = "weight"
) -> Iterator[tuple[Hashable, object]]:
    for node in G.original:
        yield node, single_source_dijkstra(G, node, cutoff=cutoff, weight=weight)


def all_pairs_dijkstra_path(
    G: Handle, cutoff: float | None = None, weight: Hashable = "weight"
) -> Iterator[tuple[Hashable, object]]:
    for node in G.original:
        yield node, single_source_dijkstra_path(G, node, cutoff=cutoff, weight=weight)


def all_pairs_dijkstra_path_length(
    G: Handle, cutoff: float | None = None, weight: Hashable = "weight"
) -> Iterator[tuple[Hashable, object]]:
    for node in G.original:
        yield node, single_source_dijkstra_path_length(G, node, cutoff=cutoff, weight=weight)
