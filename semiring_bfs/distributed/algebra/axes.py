"""Move a sparse vector between its owners and one axis of the blocks: their rows or columns.

*Expand* gathers the pieces onto the axis. *Fold* sends entries on the axis back to their owners. A
vector with few entries travels as lists of indices and values. One with many travels as dense
arrays with a bitmap, which needs no arithmetic on indices and no sort. The ranks of a grid row or
grid column choose the format together.
"""

from collections.abc import Callable

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbVector
from ...sparse import bitmap
from ..comm import phases
from .grid_matrix import GridMatrix
from .grid_vector import from_sorted

# An entry of a list costs about as much as this many elements of a dense array.
DENSE_FROM = 16
#: A method of `GridIndexMap` that moves a dense array between the pieces and an axis.
Mover = Callable[[np.ndarray], np.ndarray]


class Axis:
    """The rows of this rank's block of A, or else its columns.

    `channel` holds the ranks whose blocks share them: the grid column for rows, and the grid row
    for columns. The methods are collective among those ranks, unless they say otherwise.
    """

    def __init__(self, A: GridMatrix, of_rows: bool) -> None:
        index_map = A.row_map if of_rows else A.column_map
        self.index_map, self.of_rows, self.meter = index_map, of_rows, index_map.ranks.meter
        self.channel = index_map.ranks.column if of_rows else index_map.ranks.row
        self.size = index_map.nrows if of_rows else index_map.ncols
        #: Whether the axis is just this rank's own piece, so that nothing travels.
        self.is_own = self.channel.size == 1

    def to_global(self, indices: np.ndarray) -> np.ndarray:
        """The global indices of some of the block's rows or columns. Not collective."""
        if self.of_rows:
            return indices.astype(np.int64) + self.index_map.first_row
        return self.index_map.columns_to_global(indices)

    def expand(self, piece: GbVector, *, values: bool = True) -> GbVector:
        """Gather all pieces into a Vector over the axis. Without `values`, only the structure."""
        if self.is_own:
            return piece
        if (total := int(self.channel.sum(piece.nvals))) * DENSE_FROM <= self.size:
            return from_sorted(*self.expand_list(piece, values), self.size)
        index_map, flags, (ours, items) = self.index_map, None, _as_arrays(piece, values)
        if total < self.size and self.of_rows:
            flags = bitmap.unpack(phases.expand_bitmap(index_map, bitmap.pack(ours)), self.size)
        with self.meter.phase("expand"):
            if total < self.size and not self.of_rows:
                flags = bitmap.unpack(self.channel.allgatherv(bitmap.pack(ours))[0], self.size)
            if items is not None:
                items = self._movers()[0](items)[: self.size]
        return _from_arrays(flags, items, self.size)

    def expand_list(self, piece: GbVector, values: bool) -> tuple[np.ndarray, np.ndarray | None]:
        """`expand` as lists: ascending indices on the axis, and their values or None."""
        local, items = piece.to_coo(values=values)
        if self.of_rows:
            return phases.expand(self.index_map, local.view(np.int64), items)
        columns = (local.view(np.int64) + self.index_map.own.start).astype(self.index_map.index)
        with self.meter.phase("expand"):
            columns = self.channel.allgatherv(columns)[0]
            return columns, None if items is None else self.channel.allgatherv(items)[0]

    def fold(self, vector: GbVector) -> list[GbVector]:
        """Send the entries of a Vector over the axis to their owners.

        Returns a Vector over this rank's piece from each rank of `channel`, for the caller to ⊕.
        The given Vector may be emptied.
        """
        if self.is_own:
            return [vector]
        total, everything = int(self.channel.sum(vector.nvals)), self.size * self.channel.size
        if total * DENSE_FROM <= everything:
            return self.fold_list(*vector.to_coo())
        back, (flags, items) = self._movers()[1], _as_arrays(vector, values=True)
        vector.clear()
        with self.meter.phase("fold"):
            each = back(flags) if total < everything else [None] * self.channel.size
            items = back(items)
        arrived = zip(each, items, strict=True)
        return [_from_arrays(*arrays, self.index_map.own_size) for arrays in arrived]

    def fold_list(self, indices: np.ndarray, values: np.ndarray) -> list[GbVector]:
        """`fold` for a vector that is given as ascending indices on the axis, and their values."""
        index_map, channel = self.index_map, self.channel
        if self.of_rows:
            owners, local = index_map.locate(self.to_global(indices))
            order, counts = channel.by_rank(owners // index_map.distribution.pc)
            with self.meter.phase("fold"):
                local = channel.alltoallv(local[order].astype(index_map.index), counts)[0]
                values, counts = channel.alltoallv(values[order], counts)
        else:
            ids, values, counts = phases.fold(index_map, indices.astype(index_map.index), values)
            local = ids - index_map.own.start
        cuts = np.cumsum(counts)[:-1]
        runs = zip(np.split(local, cuts), np.split(values, cuts), strict=True)
        return [from_sorted(*run, index_map.own_size) for run in runs]

    def _movers(self) -> tuple[Mover, Mover]:
        """The functions that move a dense array from the pieces to this axis, and back."""
        if not self.of_rows:
            return self.index_map.along_columns, self.index_map.from_columns
        self.index_map.keep_rows()
        return self.index_map.along_rows, self.index_map.from_rows


def _as_arrays(vector: GbVector, values: bool) -> tuple[np.ndarray, np.ndarray]:
    """A Vector as dense arrays: a flag for whether each index has an entry, and its value.

    A value means nothing where the flag is not set. Without `values`, the second array is None.
    """
    size, kind = vector.size, vector.dtype.np_type
    if not vector.nvals:
        return np.zeros(size, bool), np.zeros(size, kind) if values else None  # type: ignore[return-value]
    if vector.nvals == size and values and not vector.ss.is_iso:
        return np.ones(size, bool), vector.ss.export("full")["values"]
    parts = (vector if values else vector.apply(gb.unary.one[bool]).new()).ss.export("bitmap")
    items = np.full(size, parts["values"][0]) if values and parts.get("is_iso") else parts["values"]
    return parts["bitmap"], items if values else None  # type: ignore[return-value]


def _from_arrays(flags: np.ndarray | None, values: np.ndarray | None, size: int) -> GbVector:
    """Invert `_as_arrays`. Without flags, the Vector is full. Without values, all are True."""
    count = size if flags is None else np.count_nonzero(flags)
    if not count:
        return gb.Vector(bool if values is None else values.dtype, size)
    items = {"values": np.ones(1, bool) if values is None else values, "is_iso": values is None}
    if count == size:
        return gb.Vector.ss.import_full(size=size, **items)
    return gb.Vector.ss.import_bitmap(bitmap=flags, nvals=count, size=size, **items)
