"""A NetworkX graph converted to arrays, with the operations that the backend's functions need.

The order of NetworkX's results follows the order of each node's neighbours. So the rows here keep
that order, and a search with a plain queue discovers the nodes just as NetworkX does. The measures
do not depend on the order, and run on a sorted copy that is made on first use.
"""

from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from math import fsum
from typing import Any

import networkx as nx
import numpy as np

from ..algorithms.betweenness import betweenness_in, weighted_betweenness_in
from ..algorithms.closeness import closeness_in
from ..algorithms.components import components_in
from ..algorithms.diameter import diameter_in
from ..algorithms.eccentricity import eccentricity_in
from ..algorithms.multi_source import Replicated, level_sums_from
from ..algorithms.radius import radius_in
from ..algorithms.shortest_path import shortest_path
from ..algorithms.weighted import measures
from ..algorithms.weighted.paths import FlatEdge
from ..algorithms.weighted.sources import Sources
from ..engines.fused.partition import finish_strong
from ..engines.fused.queue import discover
from ..engines.min_plus.fused.heap import Settled
from ..graph import Graph
from ..model.face import inside
from ..model.inputs import adjacency_rows
from ..networkx_info import DIJKSTRA_WORK
from ..runtime.forks import cached
from ..runtime.threads import default_threads
from ..sparse.survey import survey
from .fallback import LeftToNetworkX
from .weights import BackendWeights


class BackendGraph:
    """A converted graph, which must have at least one node.

    `forwards` holds the successors in CSR, and `backwards` the predecessors. After each call of
    `search`, `on_search` is given the numbers of vertices reached and of entries examined.
    """

    def __init__(self, G: nx.Graph, on_search: Callable[[int, int], None] | None = None) -> None:
        self.positions = {node: position for position, node in enumerate(G)}
        self.labels = np.fromiter(self.positions, object, len(self.positions))
        self.directed, self.on_search = G.is_directed(), on_search
        self._adjacency, self._is_multigraph = G._adj, G.is_multigraph()
        self._weights: dict[Hashable, BackendWeights] = {}
        self.forwards = self.backwards = adjacency_rows(self.positions, G._adj)
        if self.directed:
            self.backwards = adjacency_rows(self.positions, G._pred)

    def is_directed(self) -> bool:
        return self.directed

    def __contains__(self, node: object) -> bool:
        try:
            return node in self.positions
        except TypeError:
            return False

    def is_symmetric(self) -> bool:
        return survey(self.forwards, default_threads()).symmetric

    def has_shape_of(self, G: nx.Graph) -> bool:
        """Whether G still has the degrees and the last node that it had when converted. O(n).

        NetworkX clears its cache only at the end of `add_edges_from` and the like. That is too late
        for a generator of edges that searches as it goes, and never happens if the call fails
        halfway. This test detects both cases.
        """
        return (
            G._adj is self._adjacency
            and [*map(len, G._adj.values())] == self._degrees
            and next(reversed(G._node)) is self.labels[-1]
        )

    def search(
        self, source: Hashable, depth: int | None = None, *, backwards: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Search at most `depth` levels. Returns positions in order of discovery, and levels."""
        rows = self.backwards if backwards else self.forwards
        depth = rows.nrows if depth is None else min(depth, rows.nrows)
        order, levels, examined = discover(rows, self.positions[source], depth)
        if self.on_search:
            self.on_search(len(order), examined)
        return order, levels

    def lengths(
        self, source: Hashable, depth: int | None, *, backwards: bool = False
    ) -> dict[Hashable, int]:
        """The distance of each node that `search` reaches, in order of discovery."""
        order, levels = self.search(source, depth, backwards=backwards)
        nodes = self.nodes(order)
        nodes[0] = source  # NetworkX returns its argument, which may only be equal to the node.
        return dict(zip(nodes, levels.tolist(), strict=True))

    def settle(
        self, sources: list[Hashable], target: Hashable, limit: float, key: Hashable
    ) -> tuple[BackendWeights, Settled]:
        """Search by the attribute `key`, until `target` is settled if it is not None."""
        asked = self._at(sources), -1 if target is None else self.positions[target], limit
        weights = self._weights.get(key)
        if not weights or not weights.is_current((found := weights.search(*asked)).vertices):
            found = (weights := self._converted(key)).search(*asked)
        if self.on_search:
            self.on_search(
                DIJKSTRA_WORK * len(found.vertices), DIJKSTRA_WORK * weights.examined(found)
            )
        return weights, found

    def weights(self, key: Hashable) -> BackendWeights:
        """The attribute `key`, as all the edges have it now."""
        weights = self._weights.get(key)
        return weights if weights and weights.is_current() else self._converted(key)

    def nodes(self, positions: np.ndarray) -> list[Hashable]:
        return self.labels[positions].tolist()

    def connects(self, source: Hashable, target: Hashable) -> bool:
        """Whether a path leads from `source` to `target`."""
        start, end = self.positions[source], self.positions[target]
        return shortest_path(self._sorted, start, end) is not None

    def among(self, nbunch: Any) -> list[Hashable]:  # noqa: ANN401
        """The nodes that NetworkX's `Graph.nbunch_iter` would give, or the error that it raises."""
        if nbunch is None or nbunch in self:
            return [*self.positions] if nbunch is None else [nbunch]
        return [*nx.empty_graph(self.positions).nbunch_iter(nbunch)]

    def weak_components(self) -> Iterator[set[Hashable]]:
        labels = components_in(self._replicated, "weak")
        return self._groups(np.argsort(labels, kind="stable"), labels)

    def strong_components(self) -> Iterator[set[Hashable]]:
        """The components in NetworkX's order, which also comes from Tarjan's algorithm."""
        labels = np.full(len(self.labels), -1)
        return self._groups(finish_strong(self.forwards, labels), labels)

    def all_reach_all(self, nodes: list[Hashable]) -> bool:
        """Whether each of these nodes reaches every node of the graph.

        The nodes that do so form one strong component, so one search settles the question.
        """
        if not nodes:
            return True
        sources, labels = self._at(nodes), components_in(self._replicated, "strong")
        return np.ptp(labels[sources]) == 0 and self._replicated.levels(sources[:1]).min() >= 0

    # Each measure goes by the attribute `key`, or counts edges if that is None.

    def eccentricities(self, nodes: list[Hashable], key: Hashable) -> list[float]:
        if key is None:
            return eccentricity_in(self._replicated, self._at(nodes)).tolist()
        farthest = self._by_weight(key).sums(self._at(nodes)).farthest
        return self._weights[key].typed(farthest)

    def diameter(self, key: Hashable) -> float:
        if key is None:
            return diameter_in(self._replicated)
        most = measures.diameter(self._by_weight(key))
        return self._weights[key].typed(np.array([most]))[0]

    def radius(self, key: Hashable) -> float:
        """The least eccentricity. Every node must reach every other."""
        if self.directed or key is not None:
            return min(self.eccentricities([*self.positions], key))
        return radius_in(self._replicated)

    def sum_of_distances(self, key: Hashable) -> float:
        everyone = np.arange(len(self.labels))
        if key is not None:
            return fsum(self._by_weight(key).sums(everyone).sums.tolist())
        return sum(map(int, level_sums_from(self._replicated, everyone).sums.tolist()))

    def closeness(self, by_reach: bool, key: Hashable) -> dict[Hashable, float]:
        if key is not None:
            return self._by_node(measures.closeness(self._by_weight(key), False, by_reach))
        return self._by_node(closeness_in(self._replicated, False, by_reach))

    def harmonic(self, sources: list[Hashable], key: Hashable) -> dict[Hashable, float]:
        """Each node's harmonic centrality, counting only the distances from `sources`."""
        if key is not None:
            return self._by_node(self._by_weight(key).sums(np.unique(self._at(sources)), True).sums)
        sums = level_sums_from(self._replicated, self._at(sources), harmonic=True).sums
        return self._by_node(sums)

    def betweenness(self, normalized: bool, key: Hashable) -> dict[Hashable, float]:
        sources = np.arange(len(self.labels))
        if key is None:
            return self._by_node(betweenness_in(self._replicated, sources, normalized))
        if (weights := self.weights(key)).has_flat_loop():  # NetworkX counts paths around it.
            raise LeftToNetworkX
        try:
            by_weight = weights.sources(self.directed)
            return self._by_node(weighted_betweenness_in(by_weight, sources, normalized))
        except FlatEdge:  # NetworkX's answer then depends on the order of its search.
            raise LeftToNetworkX from None

    def _converted(self, key: Hashable) -> BackendWeights:
        self._weights.pop(key, None)
        if self.on_search:  # If the weights are left to NetworkX, so should the next calls be.
            self.on_search(0, 0)
        rows = map(self._adjacency.__getitem__, self.positions)
        made = self._weights[key] = BackendWeights(self.forwards, rows, key, self._is_multigraph)
        return made

    def _by_weight(self, key: Hashable) -> Sources:
        return self.weights(key).sources(self.directed)

    def _at(self, nodes: list[Hashable]) -> np.ndarray:
        """The positions of these nodes."""
        return np.fromiter(map(self.positions.__getitem__, nodes), np.int64, len(nodes))

    def _by_node(self, values: np.ndarray) -> dict[Hashable, float]:
        return dict(zip(self.positions, values.tolist(), strict=True))

    def _groups(self, order: np.ndarray, labels: np.ndarray) -> Iterator[set[Hashable]]:
        """Split the positions in `order` into runs with equal labels, each as a set of nodes."""
        nodes, starts = self.nodes(order), np.flatnonzero(np.diff(labels[order], prepend=-1))
        return (set(nodes[a:b]) for a, b in pairwise([*starts.tolist(), len(nodes)]))

    @property
    def _replicated(self) -> Replicated:
        return Replicated(inside(self._sorted), self.directed, default_threads())

    @cached
    def _degrees(self) -> list[int]:
        return self.forwards.degrees().tolist()

    @cached
    def _sorted(self) -> Graph:
        return Graph(self.forwards.to_scipy())
