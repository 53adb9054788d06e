"""A sparse matrix on the grid: a distribution for each axis, and this rank's block."""

import copy

import numpy as np

from ... import choices
from ...checks import arguments
from ...foreign import GbType
from ...runtime import graphblas
from ...sparse.block import Block
from ..comm.index_map import GridIndexMap
from .construction import build_block
from .delivery import Supply


class GridMatrix:
    """A matrix of any shape, in one block per rank. It never changes. Making one is collective.

    `row_map` and `column_map` distribute the two axes, as `comm/distribution.py` explains; they may
    be one object. `values` are in the order of `block.A`, and without them every entry is True.
    """

    ndim = 2
    #: Whether this is a view of the transpose. The maps and the block are still the original's.
    transposed = False

    def __init__(
        self,
        row_map: GridIndexMap,
        column_map: GridIndexMap,
        block: Block,
        values: np.ndarray | None,
        storage: str,
        symmetric: bool,
    ) -> None:
        self.ranks, self.row_map, self.column_map = row_map.ranks, row_map, column_map
        self.block, self.values, self.storage = block, values, storage
        #: Whether the pattern of the whole matrix is known to be symmetric.
        self.symmetric = symmetric
        self.serial = next(self.ranks.serials)
        self.loads = self.ranks.world.each(block.nnz).reshape(self.ranks.shape)
        self.nnz = int(self.loads.sum())

    @classmethod
    def of(
        cls, maps: tuple[GridIndexMap, GridIndexMap], supply: Supply, storage: str, symmetric: bool
    ) -> "GridMatrix":
        """Build a matrix from each rank's share of the entries. Collective."""
        with maps[0].ranks.collective_errors():
            storage = arguments.choice("storage", storage, choices.STORAGES)
        return cls(*maps, *build_block(*maps, supply, storage, symmetric), storage, symmetric)

    def with_block(self, block: Block, values: np.ndarray | None, symmetric: bool) -> "GridMatrix":
        """A matrix of other entries, distributed and oriented as this one is. Collective."""
        other = GridMatrix(self.row_map, self.column_map, block, values, self.storage, symmetric)
        return other.T if self.transposed else other

    @property
    def T(self) -> "GridMatrix":
        """A view, whose products read the same blocks the other way."""
        view = copy.copy(self)
        view.transposed = not self.transposed
        return view

    @property
    def dtype(self) -> GbType:
        dtype = bool if self.values is None else self.values.dtype
        return graphblas.start().dtypes.lookup_dtype(dtype)

    @property
    def nbytes(self) -> int:
        """The bytes on this rank. Values that are all equal are stored once."""
        values = 0 if self.values is None else self.values.strides[0] * len(self.values)
        return self.block.nbytes + values

    @property
    def imbalance(self) -> float:
        return float(self.loads.max() / self.loads.mean()) if self.nnz else 1.0

    def to_global(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The global indices of some entries of this rank's block."""
        return rows + np.int64(self.row_map.first_row), self.column_map.columns_to_global(columns)
