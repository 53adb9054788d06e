"""The outcome of a search by weight, on one machine or on a grid: its tree, and its record."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ..choices import BOTTOM_UP
from ..engines.min_plus.relaxation import Paths, Work
from ..foreign import Vertex
from ..runtime import memory
from ..runtime.forks import cached
from .index_map import IndexMap
from .names import Names
from .tree import ROWS_AT_ONCE, roots_of


class Phase(NamedTuple):
    """Consecutive products in one direction. The counts are the sums of those in `Work`."""

    direction: str
    products: int
    vertices: int
    edges: int | None
    seconds: float

    @classmethod
    def of(cls, direction: str, calls: list[Work], seconds: float) -> "Phase":
        products, vertices, edges = zip(Work(0, 0, 0), *calls, strict=True)
        examined = None if None in edges else sum(edges)
        return cls(direction, sum(products), sum(vertices), examined, seconds)


class WeightedRecord(NamedTuple):
    """How a search went. `horizon` is the distance beyond which it pulled, or ∞."""

    phases: list[Phase]
    horizon: float
    engine: str
    threads: int
    seconds: float
    plan: str

    def table(self) -> Iterator[list[str]]:
        """A header, then a row per phase."""
        yield ["phase", "products", "vertices", "edges examined", "ms"]
        for direction, products, vertices, edges, seconds in self.phases:
            counts = f"{products:,}", f"{vertices:,}", "" if edges is None else f"{edges:,}"
            yield ["pull" if direction == BOTTOM_UP else "push", *counts, f"{seconds * 1e3:,.3f}"]


class WeightedRows(NamedTuple):
    """Three columns of a table of reached vertices. Vertices and parents are given by name."""

    vertex: np.ndarray
    distance: np.ndarray
    parent: np.ndarray


class WeightedTree:
    """This process's piece of the distances and of the parents.

    A search that reached few vertices lists only those, and arrays over all vertices are made when
    they are first asked for. On a grid, `GridWeightedTree` makes the look-ups collective.
    """

    def __init__(
        self, names: Names, index_map: IndexMap, found: Paths, record: WeightedRecord
    ) -> None:
        self.names, self.index_map, self.found, self.record = names, index_map, found, record

    @cached
    def distances(self) -> np.ndarray:
        return self._dense(self.found.distances, inf)

    @cached
    def parents(self) -> np.ndarray:
        return self._dense(self.found.parents, -1)

    @cached
    def nearest_source(self) -> np.ndarray:
        """Collective on first use."""
        return roots_of(self.index_map, self.parents)

    @cached
    def extent(self) -> tuple[int, float]:
        """The number of vertices reached, and their greatest distance. Collective on first use."""
        distances, comm = self.found.distances, self.index_map.comm
        is_reached = distances < inf
        farthest = float(comm.max(distances.max(where=is_reached, initial=0.0)))
        return int(comm.sum(np.count_nonzero(is_reached))), farthest

    def distance_of(self, v: Vertex) -> float | None:
        return self.look_up(self.names.index(v))[0]

    def parent_of(self, v: Vertex) -> Vertex:
        parent = self.look_up(self.names.index(v))[1]
        return None if parent is None else self.names.name(parent)

    def path_to(self, v: Vertex) -> list[Vertex] | None:
        if self.look_up(position := self.names.index(v))[1] is None:
            return None
        return self.names.at(np.array(self.ancestry(position)[::-1])).tolist()

    def look_up(self, v: int) -> tuple[float, int] | tuple[None, None]:
        """The distance and the parent of the vertex at position `v`."""
        if (at := self._place(v)) < 0 or self.found.parents[at] < 0:
            return None, None
        return float(self.found.distances[at]), int(self.found.parents[at])

    def ancestry(self, v: int) -> list[int]:
        """The positions of the reached vertex `v`, of its parent, and so on up to a source."""
        path, parents = [v], self.found.parents
        while (parent := int(parents[self._place(path[-1])])) != path[-1]:
            path.append(parent)
            if len(path) > len(parents):
                raise ValueError("the parents have been changed, and now run in a cycle")
        return path

    def by_distance(self) -> np.ndarray:
        """The places in `found` of the reached vertices, sorted by distance, then by position."""
        reached = np.flatnonzero(self.found.parents >= 0)
        return reached[np.argsort(self.found.distances[reached], kind="stable")]

    def rows(self, places: np.ndarray) -> WeightedRows:
        distances, parents, listed = self.found
        vertices = places if listed is None else listed[places]
        return WeightedRows(
            self.names.at(vertices), distances[places], self.names.at(parents[places])
        )

    def in_order(self) -> Iterator[WeightedRows]:
        """All reached vertices in batches, ordered as by `by_distance`. Only rank 0 gets them."""
        order = self.by_distance()
        for at in range(0, len(order), ROWS_AT_ONCE):
            yield self.rows(order[at : at + ROWS_AT_ONCE])

    def histogram(self, bins: int) -> tuple[np.ndarray, np.ndarray]:
        """The vertices in each of some equal ranges of distance, and their ends. Collective."""
        ends = np.linspace(0, 1, bins + 1) * (self.extent[1] or 1)
        counts = np.histogram(self.found.distances[self.found.parents >= 0], ends)[0]
        return self.index_map.comm.sum(counts), ends

    def _place(self, v: int) -> int:
        """Where `found` holds vertex v, or −1 if it does not."""
        if (listed := self.found.vertices) is None:
            return v
        at = int(listed.searchsorted(listed.dtype.type(v)))
        return at if at < len(listed) and listed[at] == v else -1

    def _dense(self, items: np.ndarray, elsewhere: float) -> np.ndarray:
        if self.found.vertices is None:
            return items
        memory.require(self.names.n * items.itemsize, "the tree's array")
        array = np.full(self.names.n, elsewhere, items.dtype)
        array[self.found.vertices] = items
        return array
