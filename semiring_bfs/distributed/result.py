"""The answer of a search on the grid."""

from typing import Any

import numpy as np

from ..result import BFSResult, Record, Summary
from ..runtime.forks import cached
from .matrix import DistMatrix
from .vector import DistVector


class DistResult(Summary):
    """A breadth-first tree whose pieces stay on their ranks.

    Every rank has `reached`, `depth`, `level_sizes` and `steps`. The methods below are collective.
    """

    def __init__(
        self, A: DistMatrix, parents: np.ndarray, levels: np.ndarray, record: Record
    ) -> None:
        super().__init__(A._names, record)
        self._grid_names, self._partition = A._names, A._partition
        self._parents, self._levels = parents, levels

    @cached
    def parents(self) -> DistVector:
        """The parent of each reached vertex. Not collective."""
        return DistVector._of(self._partition, self._parents)

    @cached
    def levels(self) -> DistVector:
        """The level of each reached vertex. Not collective."""
        return DistVector._of(self._partition, self._levels)

    def gather(self, root: int = 0) -> BFSResult | None:
        """The whole result on `root`, and None elsewhere."""
        grid = self._partition.grid
        root = grid._root(root)
        grid._require(2 * self._parents.itemsize * self._names.n * (grid.rank == root), "gathering")
        parents, levels = (
            grid._world.gatherv(piece, root) for piece in (self._parents, self._levels)
        )
        names = self._grid_names.gathered(root)
        return BFSResult(parents, levels, names, self._record) if grid.rank == root else None

    def level_of(self, v: Any) -> int | None:
        """The distance of `v` from the nearest source, or None if it was not reached."""
        return self._look_up(self._levels, self._names.index(v))

    def parent_of(self, v: Any) -> Any:
        """The parent of `v` (itself for a source), or None if it was not reached."""
        parent = self._look_up(self._parents, self._names.index(v))
        return None if parent is None else self._names.name(parent)

    def path_to(self, v: Any) -> list[Any] | None:
        """A shortest path from a source to `v`, or None if it was not reached."""
        path, own = [self._names.index(v)], self._partition.own
        if (level := self._look_up(self._levels, path[0])) is None:
            return None
        while len(path) <= level:  # The owner of the path's end follows it as far as it can.
            stretch = path[-1:]
            while own.start <= stretch[-1] < own.stop and len(path) + len(stretch) <= level + 1:
                stretch.append(self._parents[stretch[-1] - own.start])
            path += self._partition.grid._world.allgatherv(np.array(stretch[1:], np.int64))[
                0
            ].tolist()
        return self._names.at(np.array(path[::-1])).tolist()

    def _look_up(self, piece: np.ndarray, v: int) -> int | None:
        own = self._partition.own
        here = int(piece[v - own.start]) if own.start <= v < own.stop else -1
        value = int(self._partition.grid._world.max(here))
        return value if value >= 0 else None
