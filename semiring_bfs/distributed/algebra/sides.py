"""Move a vector between its owners and one side of the blocks: their tails, or their heads.

Few entries travel as indices and values. Many travel as whole arrays with a bitmap, which needs no
arithmetic on indices and no sort. The ranks of a grid row or column choose together.
"""

from collections.abc import Callable

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbVector
from ...sparse import bitmap
from ..comm import phases
from ..comm.layout import Layout
from .grid_vector import from_sorted

# An entry of a list costs about as much as this many places of an array.
DENSE_FROM = 16
Mover = Callable[[np.ndarray], np.ndarray]


class Side:
    """Every method is collective among the ranks of `channel`."""

    def __init__(self, layout: Layout, of_tails: bool) -> None:
        self.layout, self.of_tails, self.meter = layout, of_tails, layout.ranks.meter
        self.channel = layout.ranks.column if of_tails else layout.ranks.row
        self.size = layout.tails if of_tails else layout.heads
        #: Whether the side is our own piece, so that nothing travels.
        self.is_own = self.channel.size == 1

    def vertices(self, indices: np.ndarray) -> np.ndarray:
        """Not collective."""
        if self.of_tails:
            return indices.astype(np.int64) + self.layout.tail_base
        return self.layout.head_vertices(indices)

    def expand(self, piece: GbVector, *, values: bool = True) -> GbVector:
        """The entries of all pieces on this side. Without `values`, only their places count."""
        if self.is_own:
            return piece
        if (total := int(self.channel.sum(piece.nvals))) * DENSE_FROM <= self.size:
            return from_sorted(*self.expand_list(piece, values), self.size)
        layout, flags, (ours, items) = self.layout, None, _as_arrays(piece, values)
        if total < self.size and self.of_tails:
            flags = bitmap.unpack(phases.expand_bitmap(layout, bitmap.pack(ours)), self.size)
        with self.meter.phase("expand"):
            if total < self.size and not self.of_tails:
                flags = bitmap.unpack(self.channel.allgatherv(bitmap.pack(ours))[0], self.size)
            if items is not None:
                items = self._movers()[0](items)[: self.size]
        return _from_arrays(flags, items, self.size)

    def expand_list(self, piece: GbVector, values: bool) -> tuple[np.ndarray, np.ndarray | None]:
        places, items = piece.to_coo(values=values)
        if self.of_tails:
            return phases.expand(self.layout, places.view(np.int64), items)
        heads = (places.view(np.int64) + self.layout.own.start).astype(self.layout.index)
        with self.meter.phase("expand"):
            heads = self.channel.allgatherv(heads)[0]
            return heads, None if items is None else self.channel.allgatherv(items)[0]

    def fold(self, vector: GbVector) -> list[GbVector]:
        """What each rank's vector on this side has for our piece."""
        if self.is_own:
            return [vector]
        total, everything = int(self.channel.sum(vector.nvals)), self.size * self.channel.size
        if total * DENSE_FROM <= everything:
            return self.fold_list(*vector.to_coo())
        back, (flags, items) = self._movers()[1], _as_arrays(vector, values=True)
        with self.meter.phase("fold"):
            each = back(flags) if total < everything else [None] * self.channel.size
            arrived = zip(each, back(items), strict=True)
        return [_from_arrays(*arrays, self.layout.own_size) for arrays in arrived]

    def fold_list(self, indices: np.ndarray, values: np.ndarray) -> list[GbVector]:
        layout, channel = self.layout, self.channel
        if self.of_tails:
            owners, places = layout.homes(self.vertices(indices))
            order, counts = channel.by_rank(owners // layout.dealing.pc)
            with self.meter.phase("fold"):
                places = channel.alltoallv(places[order].astype(layout.index), counts)[0]
                values, counts = channel.alltoallv(values[order], counts)
        else:
            heads, values, counts = phases.fold(layout, indices.astype(layout.index), values)
            places = heads - layout.own.start
        cuts = np.cumsum(counts)[:-1]
        runs = zip(np.split(places, cuts), np.split(values, cuts), strict=True)
        return [from_sorted(*run, layout.own_size) for run in runs]

    def _movers(self) -> tuple[Mover, Mover]:
        """From the pieces to this side, and back."""
        if not self.of_tails:
            return self.layout.at_heads, self.layout.from_heads
        self.layout.keep_tails()
        return self.layout.at_tails, self.layout.from_tails


def _as_arrays(vector: GbVector, values: bool) -> tuple[np.ndarray, np.ndarray]:
    """A flag for each place, and a value, which means nothing where the flag is not set."""
    size, kind = vector.size, vector.dtype.np_type
    if not vector.nvals:
        return np.zeros(size, bool), np.zeros(size, kind) if values else None  # type: ignore[return-value]
    if vector.nvals == size and values and not vector.ss.is_iso:
        return np.ones(size, bool), vector.ss.export("full")["values"]
    parts = (vector if values else vector.apply(gb.unary.one[bool]).new()).ss.export("bitmap")
    items = np.full(size, parts["values"][0]) if values and parts.get("is_iso") else parts["values"]
    return parts["bitmap"], items if values else None  # type: ignore[return-value]


def _from_arrays(flags: np.ndarray | None, values: np.ndarray | None, size: int) -> GbVector:
    """Without flags, every place has an entry. Without values, all are True."""
    count = size if flags is None else np.count_nonzero(flags)
    if not count:
        return gb.Vector(bool if values is None else values.dtype, size)
    items = {"values": np.ones(1, bool) if values is None else values, "is_iso": values is None}
    if count == size:
        return gb.Vector.ss.import_full(size=size, **items)
    return gb.Vector.ss.import_bitmap(bitmap=flags, nvals=count, size=size, **items)
