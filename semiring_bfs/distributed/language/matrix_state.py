"""The entries of a `DistMatrix`: a graph, and also tiles once the matrix algebra needs them."""

from typing import TYPE_CHECKING

import numpy as np

from ...foreign import GbType
from ..algebra.grid_matrix import GridMatrix
from ..comm.process_grid import ProcessGrid
from ..graph.grid_graph import GridGraph

if TYPE_CHECKING:
    from ..algebra.tiled_matrix import TiledMatrix


class MatrixState:
    """What a `DistMatrix` shares with its view `T`. Tiles need python-graphblas; a graph does not.

    A change to the tiles drops the graph, and the next search builds a new one with the same names.
    """

    def __init__(self, graph: GridGraph | None, tiled: "TiledMatrix | None" = None) -> None:
        source = graph or tiled
        assert source is not None
        self.ranks: ProcessGrid = source.ranks
        #: The vertices' names and the reader's notes, if they are those of a graph.
        self.about = graph and (graph.names, graph.notes)
        self._graph, self._tiled = graph, tiled

    @property
    def built(self) -> GridGraph | None:
        """The graph, if it is up to date. Not collective."""
        if self._tiled is None:
            return self._graph
        graph = self._tiled.derived.get("graph")
        return graph if isinstance(graph, GridGraph) else None

    @property
    def shape(self) -> tuple[int, int]:
        return (self.graph().n,) * 2 if self._tiled is None else self._tiled.shape

    @property
    def dtype(self) -> GbType:
        return self.graph().matrix.dtype if self._tiled is None else self._tiled.dtype

    @property
    def nbytes(self) -> int:
        """The bytes of this rank's tile."""
        return 0 if self._tiled is None else self._tiled.nbytes

    def count(self) -> np.ndarray:
        """The entries in each block. Collective after a change, so every statement ends with it."""
        return self.graph().matrix.loads if self._tiled is None else self._tiled.loads

    def graph(self) -> GridGraph:
        """The matrix as a graph. Collective after a change."""
        if graph := self.built:
            return graph
        tiled, (nrows, ncols) = self.tiled(), self.shape
        if nrows != ncols:
            raise ValueError(f"A must be a square matrix, but its shape is {self.shape}")
        graph = GridGraph(tiled.move((tiled.maps[0],) * 2).blocks)
        if self.about and self.about[0].n == nrows:
            graph.names, graph.notes = self.about
        tiled.derived["graph"] = graph
        return graph

    def blocks(self) -> GridMatrix:
        """The matrix as a matrix-vector product reads it. Collective after a change."""
        return graph.matrix if (graph := self.built) else self.tiled().blocks

    def tiled(self) -> "TiledMatrix":
        """The matrix as the matrix algebra reads it. Collective if the graph is a reversed view."""
        if self._tiled is None:
            graph, self._graph = self.graph(), None
            self._tiled = tiled_from(graph.matrix)
            if not graph.original:
                self._tiled.derived["graph"] = graph
        return self._tiled

    def copy(self) -> "MatrixState":
        graph = self.built
        made = MatrixState(graph, None if graph else self.tiled().copy())
        made.about = self.about
        return made


def tiled_from(blocks: GridMatrix) -> "TiledMatrix":
    """The tiles of a matrix of blocks. Collective if that is a transposed view."""
    from ...runtime import graphblas
    from ..algebra.tiled_matrix import TiledMatrix

    if not blocks.transposed:
        return TiledMatrix.of(blocks)
    stored = TiledMatrix.of(blocks.T)
    with graphblas.threads(blocks.ranks.threads):
        maps = stored.maps[::-1]
        return TiledMatrix(maps, stored.tile_on(maps, transposed=True).new())
