"""A matrix on the grid in the form on which the matrix algebra works: a *tile* on each rank.

A tile holds the entries of the rank's block, as `comm/distribution.py` assigns them, but in a
`graphblas.Matrix` of the whole shape and at their global indices. SuiteSparse stores such a matrix
in space proportional to its entries. So an operator that reads indices, an index list and a
complemented mask all mean on a tile what they mean on the whole matrix.
"""

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbMatrix, GbType
from ...runtime import memory
from ...runtime.graphblas import untied
from ...sparse.csr import index_type
from ..comm.index_map import GridIndexMap
from ..comm.process_grid import ProcessGrid
from .construction import sorted_block
from .grid_matrix import GridMatrix
from .sides import Maps, Side, delivered
from .tuples import Tuples

# A square matrix that is built from this many entries gets a distribution that balances them.
BALANCED_FROM = 1 << 14


class TiledMatrix:
    """A matrix that may change: its index maps and this rank's tile. Making one is not collective.

    It is made from a tile or from a `GridMatrix`, and derives the other form when that is needed.
    """

    ndim = 2
    #: The number by which the ranks check that they mean the same matrix; see `numbered`.
    serial: int | None = None
    maps: Maps
    _tile: GbMatrix
    _blocks: GridMatrix | None
    _loads: np.ndarray | None

    def __init__(self, maps: Maps, tile: GbMatrix = None, blocks: GridMatrix | None = None) -> None:
        self.ranks: ProcessGrid = maps[0].ranks
        self.replace(tile, maps)
        self._blocks = blocks
        self.dtype: GbType = tile.dtype if blocks is None else blocks.dtype

    @classmethod
    def empty(cls, ranks: ProcessGrid, dtype: GbType, nrows: int, ncols: int) -> "TiledMatrix":
        maps = GridIndexMap.even(ranks, nrows), GridIndexMap.even(ranks, ncols)
        return cls(maps, gb.Matrix(dtype, nrows, ncols))

    @classmethod
    def of(cls, blocks: GridMatrix) -> "TiledMatrix":
        """The matrix of these blocks, which must not be a transposed view."""
        return cls((blocks.row_map, blocks.column_map), blocks=blocks)

    @property
    def shape(self) -> tuple[int, int]:
        return self.maps[0].n, self.maps[1].n

    @property
    def tile(self) -> GbMatrix:
        """This rank's entries. After changing them in place, call `replace`."""
        if self._tile is None:
            A, rows = self.blocks, self.blocks.block.A
            values = np.broadcast_to(True, rows.nnz) if A.values is None else A.values
            memory.require(48 * rows.nnz, "a matrix's tile")
            entries = Tuples(A.to_global(rows.entry_rows(), rows.indices), values)
            self._tile = untied(entries.built(self.dtype, self.shape))
        return self._tile

    @property
    def has_blocks(self) -> bool:
        return self._blocks is not None

    @property
    def blocks(self) -> GridMatrix:
        """The form that searches and matrix-vector products read. Collective after a change."""
        if self._blocks is None:
            self._blocks = self._as_blocks()
        return self._blocks

    @property
    def loads(self) -> np.ndarray:
        """The number of entries on each rank. Collective after a change."""
        if self._blocks is not None:
            return self._blocks.loads
        if self._loads is None:
            self._loads = self.ranks.world.each(self.tile.nvals).reshape(self.ranks.shape)
        return self._loads

    @property
    def nvals(self) -> int:
        """Collective after a change."""
        return int(self.loads.sum())

    @property
    def nbytes(self) -> int:
        """The bytes of this rank's tile, if it has been made."""
        return 0 if self._tile is None else self._tile.ss.nbytes

    def numbered(self) -> "TiledMatrix":
        """Give the matrix a serial number, if it has none, and return the matrix. Collective."""
        self.serial = self.serial or next(self.ranks.serials)
        return self

    def replace(self, tile: GbMatrix, maps: Maps | None = None) -> None:
        """Take a new or changed tile, and forget all that was derived. All ranks must call it."""
        self._tile, self.maps = None if tile is None else untied(tile), maps or self.maps
        self._blocks, self._loads = None, None
        #: Whatever else a user of this class has derived from the entries.
        self.derived: dict[object, object] = {}

    def copy(self) -> "TiledMatrix":
        """A matrix of the same entries. Blocks never change, so the two share them."""
        tile = None if self.has_blocks else self.tile.dup()
        return TiledMatrix(self.maps, tile, self._blocks)

    def tile_on(self, maps: Maps, transposed: bool = False) -> GbMatrix:
        """The tile that this rank would have under other maps. Collective.

        With `transposed`, the maps are those of the transpose, and the result is a view of that.
        Otherwise the matrix stays on the new maps, unless its blocks would be lost.
        """
        if transposed:
            return delivered(self.tile, maps, transposed=True).T
        if maps == self.maps:
            return self.tile
        tile = delivered(self.tile, maps, held=self.maps)
        if not self.has_blocks:
            self.replace(tile, maps)
        return tile

    def move(self, maps: Maps) -> "TiledMatrix":
        """Redistribute the matrix in place, and return it. Collective."""
        if maps != self.maps:
            self.replace(delivered(self.tile, maps, held=self.maps), maps)
        return self

    def owners(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The rank whose tile has each of these places."""
        j, i = Side(self.maps[0], True).holders(rows), Side(self.maps[1], False).holders(columns)
        return i.astype(np.int64) * self.ranks.shape[1] + j

    def balance_for(self, rows: np.ndarray, columns: np.ndarray) -> None:
        """Fit an empty matrix's maps to each rank's share of its future entries. Collective."""
        (n, ncols), ranks = self.shape, self.ranks
        if n == ncols and ranks.sum(len(rows)) >= BALANCED_FROM:
            self.replace(self.tile, (GridIndexMap.by_edges(ranks, n, rows, columns, False),) * 2)

    def _as_blocks(self) -> GridMatrix:
        (row_map, column_map), tile = self.maps, self.tile
        self.ranks.require(48 * tile.nvals, "a matrix's blocks")
        with self.ranks.collective_errors():
            if min(self.shape) > 1:  # The values must be in order of row.
                tile.ss.config["format"] = "by_row"
            (rows, columns), values = Tuples.of(tile)
            shape = row_map.nrows, column_map.ncols
            index = index_type(max(shape))
            coo = [(rows - row_map.first_row).astype(index)]
            coo.append(column_map.distribution.locate(columns)[1].astype(index))
            del rows, columns
        block = sorted_block(row_map, shape, coo, "auto")
        return GridMatrix(row_map, column_map, block, values, "auto", symmetric=False)


def common_maps(matrices: list[tuple[TiledMatrix, bool]]) -> Maps:
    """The maps on which some matrices should meet. Each comes with whether it is transposed.

    They are the maps of the first matrix that has been balanced, which then need not move.
    """
    found = [A.maps for A, transposed in matrices if not transposed]
    found += [A.maps[::-1] for A, transposed in matrices if transposed]
    return next((maps for maps in found if not (maps[0].is_even and maps[1].is_even)), found[0])
