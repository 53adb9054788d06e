"""The result of a search on the grid: a distributed tree, and its public wrapper."""

from collections.abc import Iterator

import numpy as np

from ...model.face import face
from ...model.index_map import IndexMap
from ...model.tree import Array, Tree, TreeRows
from ...result import BFSResult, Result
from ...runtime.forks import cached
from ..algebra.grid_vector import GridVector
from ..comm.index_map import GridIndexMap
from ..comm.routing import route
from ..graph.names import GridNames
from ..language.dist_vector import DistVector

# The most rows of the tree's table that rank 0 receives in one batch of `in_order`.
ROWS_AT_ONCE = 1 << 14


class GridTree(Tree):
    """A breadth-first tree whose pieces stay on their ranks. Every method is collective."""

    names: GridNames
    index_map: GridIndexMap

    def look_up(self, array: Array, v: int) -> int | None:
        piece, local_index = getattr(self, array), self._local(v)
        item = int(self.index_map.ranks.max(int(piece[local_index]) if local_index >= 0 else -1))
        return item if item >= 0 else None

    def ancestry(self, v: int, level: int) -> list[int]:
        path = [v]
        while len(path) <= level:  # The owner of the path's end follows it as far as it can.
            stretch = path[-1:]
            while len(path) + len(stretch) <= level + 1 and (at := self._local(stretch[-1])) >= 0:
                stretch.append(self.parents[at])
            path += self.index_map.ranks.allgather(np.array(stretch[1:], np.int64)).tolist()
        return path

    def in_order(self) -> Iterator[TreeRows]:
        """Yield the reached vertices on rank 0 in batches, ordered by (level, vertex).

        A batch is a range of the keys level · n + vertex, whose end the ranks find by bisection.
        """
        ranks, n, local = self.index_map.ranks, self.names.n, self.by_level()
        levels, vertices = self.levels[local], self.index_map.to_global(local)

        def below(key: int) -> int:
            first, last = levels.searchsorted(np.array([0, 1], levels.dtype) + key // n)
            return int(first + vertices[first:last].searchsorted(key % n))

        start, left, key = 0, sum(self.record.level_sizes), 0
        while left:
            high, stop, count = n * len(self.record.level_sizes), len(local), left
            while count > ROWS_AT_ONCE or 2 * count < min(ROWS_AT_ONCE, left):
                middle = (key + high) // 2
                count = int(ranks.sum((stop := below(middle)) - start))
                key, high = (key, middle) if count > ROWS_AT_ONCE else (middle, high)
            ours = vertices[start:stop], levels[start:stop], self.parents[local[start:stop]]
            columns = route(ranks, np.zeros(stop - start, np.int32), *ours)
            order = np.lexsort(columns[:2])
            vertex, level, parent = (column[order] for column in columns)
            rows = TreeRows(self.names.at_first(vertex), level, self.names.at_first(parent))
            start, left = stop, left - count
            if ranks.rank == 0:
                yield rows

    def gathered(self, root: int) -> Tree | None:
        """The whole tree on `root`, and None elsewhere."""
        ranks, n = self.index_map.ranks, self.names.n
        ranks.require(3 * self.parents.itemsize * n * (ranks.rank == root), "gathering")
        parents, levels = (self.index_map.gathered(p, root) for p in (self.parents, self.levels))
        names = self.names.gathered(root)
        if ranks.rank != root:
            return None
        return Tree(names, IndexMap(n), parents, levels, self.record)

    def _local(self, v: int) -> int:
        """The local index of vertex v, or −1 if another rank owns it. Not collective."""
        return int(self.index_map.to_local(np.array([v], np.int64))[0])


class DistResult(Result[GridTree]):
    """A breadth-first tree on a grid.

    Every rank has `reached`, `depth`, `level_sizes` and `steps`.
    """

    @cached
    def parents(self) -> DistVector:
        """The parent of each reached vertex. Not collective."""
        return face(DistVector, GridVector(self._inner.index_map, self._inner.parents))

    @cached
    def levels(self) -> DistVector:
        """The level of each reached vertex. Not collective."""
        return face(DistVector, GridVector(self._inner.index_map, self._inner.levels))

    def gather(self, root: int = 0) -> BFSResult | None:
        """The whole result on `root`, and None elsewhere. Collective."""
        whole = self._inner.gathered(self._inner.index_map.ranks.checked_root(root))
        return face(BFSResult, whole) if whole else None
