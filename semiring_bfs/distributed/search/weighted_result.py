"""The result of a search by weight on the grid: a distributed tree, and its public wrapper."""

from collections.abc import Iterator

import numpy as np

from ...engines.min_plus.relaxation import Paths
from ...model.face import face
from ...model.index_map import IndexMap
from ...model.weighted_tree import WeightedRows, WeightedTree
from ...runtime.forks import cached
from ...weighted_result import SSSPResult, WeightedResult
from ..algebra.grid_vector import GridVector
from ..comm.index_map import GridIndexMap
from ..graph.names import GridNames
from ..language.dist_vector import DistVector
from . import result


class GridWeightedTree(WeightedTree):
    """A tree of shortest paths whose pieces stay on their ranks. Every method is collective."""

    names: GridNames
    index_map: GridIndexMap

    def look_up(self, v: int) -> tuple[float, int] | tuple[None, None]:
        at, ranks = result.local_index(self.index_map, v), self.index_map.ranks
        ours = [self.distances[at].view(np.int64), self.parents[at]] if at >= 0 else [-1, -1]
        found = ranks.max(np.array(ours, np.int64))
        return (float(found.view(np.float64)[0]), int(found[1])) if found[1] >= 0 else (None, None)

    def ancestry(self, v: int) -> list[int]:
        return result.ancestry(self.index_map, self.parents, v)

    def in_order(self) -> Iterator[WeightedRows]:
        local = self.by_distance()
        distances = self.distances[local]
        for vertex, bits, parent in result.merged(
            self.index_map, local, distances.view(np.int64), self.parents
        ):
            rows = self.names.at_first(vertex), bits.view(np.float64), self.names.at_first(parent)
            if self.index_map.ranks.rank == 0:
                yield WeightedRows(*rows)

    def gathered(self, root: int) -> WeightedTree | None:
        """The whole tree on `root`, and None elsewhere."""
        ranks, n = self.index_map.ranks, self.names.n
        ranks.require(24 * n * (ranks.rank == root), "gathering")
        found = Paths(*(self.index_map.gathered(piece, root) for piece in self.found[:2]))
        names = self.names.gathered(root)
        return WeightedTree(names, IndexMap(n), found, self.record) if ranks.rank == root else None


class DistSSSPResult(WeightedResult[GridWeightedTree]):
    """A tree of shortest paths on a grid. Every rank has `reached`."""

    @cached
    def distances(self) -> DistVector:
        """The distance of each reached vertex. Not collective."""
        return self._vector(np.where(self._inner.parents >= 0, self._inner.distances, -1))

    @cached
    def parents(self) -> DistVector:
        """The parent of each reached vertex. Not collective."""
        return self._vector(self._inner.parents)

    @cached
    def nearest_source(self) -> DistVector:
        """The source at which each reached vertex's path starts. Collective on first use."""
        return self._vector(self._inner.nearest_source)

    def gather(self, root: int = 0) -> SSSPResult | None:
        """The whole result on `root`, and None elsewhere. Collective."""
        whole = self._inner.gathered(self._inner.index_map.ranks.checked_root(root))
        return face(SSSPResult, whole) if whole else None

    def _vector(self, piece: np.ndarray) -> DistVector:
        return face(DistVector, GridVector(self._inner.index_map, piece))
