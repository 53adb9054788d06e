"""The result of a search on the grid: a distributed tree, and its public wrapper."""

from collections.abc import Iterator

import numpy as np

from ...model.face import face
from ...model.index_map import IndexMap
from ...model.tree import Array, Tree, TreeRows, roots_of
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
        piece, at = getattr(self, array), local_index(self.index_map, v)
        item = int(self.index_map.ranks.max(int(piece[at]) if at >= 0 else -1))
        return item if item >= 0 else None

    def ancestry(self, v: int, level: int) -> list[int]:
        return ancestry(self.index_map, self.parents, v)

    def in_order(self) -> Iterator[TreeRows]:
        local = self.by_level()
        for vertex, level, parent in merged(
            self.index_map, local, self.levels[local], self.parents
        ):
            rows = TreeRows(self.names.at_first(vertex), level, self.names.at_first(parent))
            if self.index_map.ranks.rank == 0:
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


def local_index(index_map: GridIndexMap, v: int) -> int:
    """The local index of vertex v, or −1 if another rank owns it. Not collective."""
    return int(index_map.to_local(np.array([v], np.int64))[0])


def ancestry(index_map: GridIndexMap, parents: np.ndarray, v: int) -> list[int]:
    """The reached vertex v, its parent, and so on up to a source. Collective."""
    path = [v]
    while path[-2:] != path[-1:] * 2:  # The owner of the path's end follows it as far as it can.
        stretch = path[-1:]
        while stretch[-2:] != stretch[-1:] * 2 and (at := local_index(index_map, stretch[-1])) >= 0:
            stretch.append(int(parents[at]))
        path += index_map.ranks.allgather(np.array(stretch[1:], np.int64)).tolist()
    return path[:-1]


def merged(
    index_map: GridIndexMap, local: np.ndarray, keys: np.ndarray, parents: np.ndarray
) -> Iterator[list[np.ndarray]]:
    """All ranks' vertices, keys and parents in batches on rank 0, by (key, vertex). Collective.

    `local` lists this rank's vertices in that order, and their `keys` are integers of at least 0. A
    batch is a range of the numbers key · n + vertex, whose end the ranks find by bisection. The
    other ranks get empty batches.
    """
    ranks, n, vertices = index_map.ranks, index_map.n, index_map.to_global(local)

    def below(number: int) -> int:
        first, last = keys.searchsorted(np.array([0, 1], keys.dtype) + number // n)
        return int(first + vertices[first:last].searchsorted(number % n))

    start, left, low = 0, int(ranks.sum(len(local))), 0
    end = n * (int(ranks.max(int(keys.max(initial=0)))) + 1)
    while left:
        high, stop, count = end, len(local), left
        while count > ROWS_AT_ONCE or 2 * count < min(ROWS_AT_ONCE, left):
            middle = (low + high) // 2
            count = int(ranks.sum((stop := below(middle)) - start))
            low, high = (low, middle) if count > ROWS_AT_ONCE else (middle, high)
        ours = vertices[start:stop], keys[start:stop], parents[local[start:stop]]
        columns = route(ranks, np.zeros(stop - start, np.int32), *ours)
        order = np.lexsort(columns[:2])
        start, left = stop, left - count
        yield [column[order] for column in columns]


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

    @cached
    def nearest_source(self) -> DistVector:
        """The source at which each reached vertex's path starts. Collective on first use."""
        index_map = self._inner.index_map
        return face(DistVector, GridVector(index_map, roots_of(index_map, self._inner.parents)))

    def gather(self, root: int = 0) -> BFSResult | None:
        """The whole result on `root`, and None elsewhere. Collective."""
        whole = self._inner.gathered(self._inner.index_map.ranks.checked_root(root))
        return face(BFSResult, whole) if whole else None
