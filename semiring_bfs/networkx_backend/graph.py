"""A NetworkX graph in arrays, with each node's neighbours in NetworkX's order."""

from collections.abc import Callable, Hashable

import networkx as nx
import numpy as np

from ..algorithms.shortest_path import shortest_path
from ..engines.fused.discovery import discover
from ..graph import Graph
from ..model.inputs import adjacency_rows
from ..runtime.forks import cached


class BackendGraph:
    """`on_search` is told the vertices and entries that each search examined."""

    __networkx_backend__ = "semiring_bfs"

    def __init__(self, G: nx.Graph, on_search: Callable[[int, int], None] | None = None) -> None:
        self.positions = {node: position for position, node in enumerate(G)}
        self.labels = np.fromiter(self.positions, object, len(self.positions))
        self.directed, self.on_search = G.is_directed(), on_search
        self.forwards = self.backwards = adjacency_rows(self.positions, G._adj)
        if self.directed:
            self.backwards = adjacency_rows(self.positions, G._pred)

    def is_directed(self) -> bool:
        return self.directed

    def is_multigraph(self) -> bool:
        return False

    def __contains__(self, node: object) -> bool:
        try:
            return node in self.positions
        except TypeError:
            return False

    def has_size_of(self, G: nx.Graph) -> bool:
        """NetworkX clears its cache after `add_edges_from` and the like: too late for a generator
        that searches as it goes, and never if the call fails halfway. The counts tell of both."""
        return (len(G), sum(map(len, G._adj.values()))) == (self.forwards.nrows, self.forwards.nnz)

    def search(
        self, source: Hashable, depth: int | None = None, *, backwards: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The positions in order of discovery, and where each level ends among them."""
        rows = self.backwards if backwards else self.forwards
        depth = rows.nrows if depth is None else min(depth, rows.nrows)
        order, ends, examined = discover(rows, self.positions[source], depth)
        if self.on_search:
            self.on_search(len(order), examined)
        return order, ends

    def lengths(
        self, source: Hashable, depth: int | None, *, backwards: bool = False
    ) -> dict[Hashable, int]:
        order, ends = self.search(source, depth, backwards=backwards)
        levels = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
        nodes = self.nodes(order)
        nodes[0] = source
        return dict(zip(nodes, levels.tolist(), strict=True))

    def nodes(self, positions: np.ndarray) -> list[Hashable]:
        return self.labels[positions].tolist()

    def connects(self, source: Hashable, target: Hashable) -> bool:
        start, end = self.positions[source], self.positions[target]
        return shortest_path(self._sorted, start, end) is not None

    def to_networkx(self) -> nx.Graph:
        G, rows = nx.DiGraph() if self.directed else nx.Graph(), self.forwards
        G.add_nodes_from(self.positions)
        G.add_edges_from(zip(self.nodes(rows.entry_rows()), self.nodes(rows.indices), strict=True))
        return G

    @cached
    def _sorted(self) -> Graph:
        return Graph(self.forwards.to_scipy())
