"""This rank's view of a distribution (the paper's section 4.1), and how dense arrays move.

`distribution.py` explains pieces, local indices and block columns, with an example. The methods
without a docstring are described in the base class, `IndexMap`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.index_map import IndexMap
from ...runtime.forks import cached
from ...sparse import bitmap
from ...sparse.csr import index_type
from . import routing
from .distribution import Distribution
from .process_grid import ProcessGrid

_even = lru_cache(maxsize=16)(Distribution.even)


class Span(NamedTuple):
    """The columns start … stop − 1 of a block. `start` is a multiple of 64."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def words(self) -> slice:
        """The words that these columns take in a bitmap of all the block's columns."""
        return slice(self.start >> 6, bitmap.words(self.stop))


class GridIndexMap(IndexMap):
    """The map between an axis's global indices and those of rank (i, j).

    If the axis is a matrix's rows, this rank's block has `nrows` of them, from `first_row` on. If
    it is the columns, the block has `ncols`, padding included. `pieces[k]` is the span of those
    columns that rank (i, k) owns, and `own` is this rank's span.
    """

    def __init__(self, ranks: ProcessGrid, distribution: Distribution) -> None:
        super().__init__(int(distribution.cuts[-1]))
        self.ranks = self.comm = ranks
        self.distribution, (self.i, self.j) = distribution, ranks.coords
        starts, sizes = distribution.starts[self.i].tolist(), distribution.sizes[self.i].tolist()
        self.pieces = [Span(start, start + size) for start, size in zip(starts, sizes, strict=True)]
        self.own, self.own_size = self.pieces[self.j], sizes[self.j]
        self.first_row, end = distribution.cuts[self.j : self.j + 2].tolist()
        self.nrows, self.ncols = end - self.first_row, self.pieces[-1].stop
        #: The integer type in which a global index, or a block's row or column, is sent.
        self.index = index_type(self.n + 64 * distribution.pc)
        self._kept_rows: list[np.ndarray] = []

    @classmethod
    def even(cls, ranks: ProcessGrid, n: int) -> "GridIndexMap":
        """The map of `Distribution.even`. Not collective."""
        return cls(ranks, _even(n, ranks.shape))

    @classmethod
    def by_edges(
        cls, ranks: ProcessGrid, n: int, tails: np.ndarray, heads: np.ndarray, mirror: bool
    ) -> "GridIndexMap":
        """The map of `Distribution.by_edges`. Collective."""
        return cls(ranks, Distribution.by_edges(ranks, n, ranks.shape, tails, heads, mirror))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GridIndexMap) and self.key == other.key

    @cached
    def key(self) -> tuple[int, ...]:
        """What distinguishes this map from the other index maps of its grid."""
        return self.distribution.shift, *self.distribution.cuts.tolist()

    @cached
    def is_even(self) -> bool:
        """Whether this is the map that a new vector has, until it meets a matrix."""
        return self == GridIndexMap.even(self.ranks, self.n)

    def to_global(self, local: np.ndarray) -> np.ndarray:
        return self.distribution.to_global(self.i, self.j, local.astype(np.int64) + self.own.start)

    def owned_by(self, rank: int) -> np.ndarray:
        """The global indices that any one rank owns, ascending."""
        d, (i, j) = self.distribution, divmod(rank, self.distribution.pc)
        return d.to_global(i, j, d.starts[i, j] + np.arange(d.sizes[i, j]))

    def to_local(self, vertices: np.ndarray) -> np.ndarray:
        owners, local = self.locate(vertices)
        return np.where(owners == self.ranks.rank, local, -1)

    def locate(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The owner of each global index, and its local index on that rank."""
        owners, columns = self.distribution.locate(vertices)
        return owners, columns - self.distribution.starts.ravel()[owners]

    def columns_to_global(self, heads: np.ndarray) -> np.ndarray:
        columns = self.distribution.starts[self.i].searchsorted(heads.astype(np.int64), "right") - 1
        return self.distribution.to_global(self.i, columns, heads)

    def fetch(self, vertices: np.ndarray, *pieces: np.ndarray) -> list[np.ndarray]:
        # Ask about each index only once: in a shallow tree, most vertices share a few parents.
        distinct, which = np.unique(vertices, return_inverse=True)
        owners, local = self.locate(distinct)
        local = local.astype(self.index)
        return [routing.ask(self.ranks, owners, local, piece.take)[which] for piece in pieces]

    def to_owners(self, vertices: np.ndarray) -> np.ndarray:
        return routing.route(self.ranks, *self.locate(vertices))[0]

    def along_rows(self, piece: np.ndarray) -> np.ndarray:
        joined, counts = self.ranks.column.allgatherv(piece, self.distribution.sizes[:, self.j])
        items = np.empty(self.nrows, piece.dtype)
        for i, part in enumerate(np.split(joined, np.cumsum(counts)[:-1])):
            items[self._rows_of(i)] = part
        return items

    def along_columns(self, piece: np.ndarray) -> np.ndarray:
        return self.ranks.row.allgatherv(np.pad(piece, (0, -len(piece) % 64)))[0]

    def from_columns(self, items: np.ndarray) -> np.ndarray:
        """Send an item per column of the block to the columns' owners. Collective.

        Returns a pc × own_size array, whose row k came from the rank in grid column k.
        """
        counts = np.diff(self.distribution.starts[self.i], append=self.ncols)  # With the padding.
        arrived, _ = self.ranks.row.alltoallv(items[: self.ncols], counts)
        return arrived.reshape(len(counts), counts[self.j])[:, : self.own_size]

    def from_rows(self, items: np.ndarray) -> np.ndarray:
        """Send an item per row of the block to the rows' owners. Collective.

        Returns a pr × own_size array, whose row k came from the rank in grid row k.
        """
        parts = np.concatenate([items[self._rows_of(i)] for i in range(self.distribution.pr)])
        arrived, _ = self.ranks.column.alltoallv(parts, self.distribution.sizes[:, self.j])
        return arrived.reshape(self.distribution.pr, self.own_size)

    def sum_of_columns(self, items: np.ndarray) -> np.ndarray:
        return self.from_columns(items).sum(axis=0, dtype=items.dtype)

    def least_of_columns(self, items: np.ndarray) -> np.ndarray:
        return self.from_columns(items).min(axis=0)

    def sum_of_rows(self, items: np.ndarray) -> np.ndarray:
        """Sum an item per row over all blocks, and return this rank's piece. Collective."""
        return self.from_rows(items).sum(axis=0, dtype=np.int64)

    def gathered(self, piece: np.ndarray, root: int) -> np.ndarray:
        """Join all ranks' pieces into the whole array on `root`; empty elsewhere. Collective."""
        joined = self.ranks.world.gatherv(piece, root)
        whole = np.empty_like(joined)
        parts = np.split(joined, np.cumsum(self.distribution.sizes)[:-1])
        for rank, part in enumerate(parts if self.ranks.rank == root else ()):
            whole[self.owned_by(rank)] = part
        return whole

    def keep_rows(self) -> None:
        """Cache `_rows_of`, at a word per row, to speed up `along_rows` and `from_rows`."""
        self._kept_rows = self._kept_rows or [*map(self._rows_of, range(self.distribution.pr))]

    def _rows_of(self, i: int) -> np.ndarray:
        """The rows of this rank's block that rank (i, j) owns, for this rank's j."""
        if self._kept_rows:
            return self._kept_rows[i]
        return self.owned_by(i * self.distribution.pc + self.j) - self.first_row
