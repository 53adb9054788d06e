"""The paper's Algorithms 3 and 4: a search in progress on the grid.

Each rank keeps its own piece of the frontier, the visited set and the tree. The engines differ in
how they store those and multiply a block, and each has a subclass. The communication of a pull (a
bottom-up step) is the same for both, and is written here.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ...engines.traversal import Run
from ...runtime import pool
from ..comm import phases
from ..comm.overlap import Part, part_count
from ..comm.rotation import rotate
from ..graph.grid_graph import GridGraph
from .updates import Updates

Pairs = tuple[np.ndarray, np.ndarray]


class GridTraversal(ABC):
    """What the level loop drives on a grid. `engines/traversal.py` describes the interface.

    The public methods are collective. A pull waits only for bitmaps. The parents that it finds for
    other ranks' vertices travel behind those, as `updates`, and are merged when the search ends.
    """

    def __init__(self, G: GridGraph, target: int, semiring: str, threads: int) -> None:
        self.G, self.ranks, self.index_map, self.own = G, G.ranks, G.index_map, G.index_map.own
        self.semiring, self.threads = semiring, threads
        #: The target's local index, or −1 if there is no target or another rank owns it.
        self.target = -1 if target < 0 else int(G.index_map.to_local(np.array([target]))[0])
        #: The frontier's level, its size over all ranks, and whether the target has been reached.
        self.level, self.size, self.arrived = -1, 0, False
        #: The number of edges out of the frontier, once it has been counted in full.
        self.edges: int | None = None
        #: The size of the frontier before, and this frontier's expand if it was made ahead.
        self.last_size = 0
        self.early: phases.EarlyExpand | None = None
        self.updates = Updates(self.index_map, "updates")
        #: The meter's readings, one per level and one for the start.
        self.readings: list[np.ndarray] = []
        self._last_pull = 0
        self._next_early: phases.EarlyExpand | None = None

    def frontier_edges(self, enough: int = sys.maxsize) -> int:
        if self.edges is not None:
            return self.edges
        edges = int(self.ranks.sum(self._own_edges(enough)))
        self.edges = edges if edges <= enough else None
        return edges

    def at_target(self) -> bool:
        return self.arrived

    def push(self, most_levels: int, most_edges: int) -> Run:
        """One top-down level, by Algorithm 3."""
        run = Run([self.size], [self.frontier_edges()])
        self._top_down()
        self._end_level()
        return run

    def pull(self) -> Run:
        """One bottom-up level, by Algorithm 4: a grid row's pieces visit its ranks in turn."""
        size, visited = self.size, self._visited()
        self._begin_pull(self._expanded_bitmap())
        found = pool.empty(len(visited), np.int64)
        settled = self._expand_early(found)
        least = self.semiring == "min"
        for part, completed in rotate(self.index_map, visited, found, least, settled):
            self._pull_part(part, completed)
            self.updates.mailbox.poll()
        self._end_pull(found)
        self._last_pull = self.level + 1
        return Run([size], [self._end_level()])

    def arrays(self) -> Pairs:
        parents, levels = self._tree()
        if self._last_pull:
            self.updates.merge(parents)
            self.readings[self._last_pull] += self.ranks.meter.read()
        return parents[: self.own.size], levels

    def traffic(self) -> np.ndarray:
        readings = np.array(self.readings)
        return np.stack([self.ranks.sum(readings[1:, 0]), self.ranks.max(readings[1:, 1])])

    def _expanded_bitmap(self) -> np.ndarray:
        """The frontier as a bitmap over the block's rows. Collective."""
        if self.early:
            return self.early.whole()
        return phases.expand_bitmap(self.index_map, self._frontier())

    def _expand_early(self, found: np.ndarray) -> Callable[[int], None]:
        """A function to call for each part of `found`, the next frontier, as it becomes final.

        After a large frontier that has grown, the next one is nearly always large too, and needed
        as a bitmap. So its expand runs during this level's product.
        """
        grows, is_tall = self.size > self.last_size, self.ranks.shape[0] > 1
        if not (grows and is_tall and part_count(self.index_map) > 1):
            return lambda _: None
        self._next_early = phases.EarlyExpand(self.index_map, found)
        return self._next_early.send

    def _end_level(self) -> int | None:
        """Make the vertices just found the frontier. Collective.

        Returns the number of edges that all ranks examined, if the engine counts them.
        """
        self.level += 1
        size, examined = self._advance()
        self.last_size, self.early, self._next_early = self.size, self._next_early, None
        if self.early:
            self.early.wait()
        arrived = self.target >= 0 and self._has(self.target)
        self.size, total, self.arrived = self.ranks.sum([size, examined or 0, arrived]).tolist()
        self.edges = None
        self.readings.append(self.ranks.meter.read())
        return None if examined is None else total

    @abstractmethod
    def _tree(self) -> Pairs:
        """This rank's piece of the parents, before the updates, and of the levels.

        If there are updates, the parents are padded to a multiple of 64.
        """

    @abstractmethod
    def _own_edges(self, enough: int) -> int:
        """Count the edges out of this rank's piece of the frontier; may stop once over `enough`."""

    @abstractmethod
    def _has(self, local_index: int) -> bool:
        """Whether the vertex at this local index has been visited."""

    @abstractmethod
    def _top_down(self) -> None:
        """Expand the frontier, multiply it by the block, and fold the product. Collective."""

    @abstractmethod
    def _frontier(self) -> np.ndarray:
        """The bitmap of this rank's piece of the frontier."""

    @abstractmethod
    def _visited(self) -> np.ndarray:
        """The bitmap of this rank's piece of the visited set."""

    @abstractmethod
    def _begin_pull(self, frontier: np.ndarray) -> None:
        """Start a pull from the expanded `frontier`, a bitmap over the block's rows."""

    @abstractmethod
    def _pull_part(self, part: Part, completed: np.ndarray) -> None:
        """Seek parents for the columns in `part` that are not `completed`, and mark those found."""

    @abstractmethod
    def _end_pull(self, found: np.ndarray) -> None:
        """End a pull. `found` marks the vertices of this piece that the grid row has found."""

    @abstractmethod
    def _advance(self) -> tuple[int, int | None]:
        """Record the new level. Returns this rank's share of its size and of the edges examined."""
