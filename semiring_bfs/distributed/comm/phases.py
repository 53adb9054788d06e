"""The communication phases of the paper's Algorithm 3: expand and fold.

*Expand* is an allgather within a grid column, which gives each rank the frontier's entries for the
rows of its block. *Fold* is an all-to-all within a grid row, which sends the local products to the
owners of their columns. Both are recorded on the process grid's meter.

A vertex's owner is already in the grid column whose blocks hold that vertex's row of A. So, unlike
in the paper, no transpose comes before expand.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...runtime import pool
from ...runtime.intrinsics import raw
from ...runtime.jit import kernel
from ...sparse import bitmap
from .distribution import WIDEST, cyclic_vertex
from .index_map import GridIndexMap
from .overlap import part_cuts

if TYPE_CHECKING:
    from mpi4py.MPI import Request


def expand(
    index_map: GridIndexMap, local_indices: np.ndarray, values: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Allgather a sparse vector within the grid column. Collective.

    Each rank passes the local indices of its own entries, and optionally their values. Returns all
    the grid column's entries, as ascending rows of this rank's block, with their values or None.
    """
    ranks = index_map.ranks
    rows = (index_map.to_global(local_indices) - index_map.first_row).astype(index_map.index)
    with ranks.meter.phase("expand"):
        rows = ranks.column.allgatherv(rows)[0]
        values = None if values is None else ranks.column.allgatherv(values)[0]
    if values is None:
        rows.sort()
        return rows, None
    order = np.argsort(rows, kind="stable")
    return rows[order], values[order]


def expand_bitmap(index_map: GridIndexMap, piece: np.ndarray) -> np.ndarray:
    """`expand` for a bitmap: from this rank's piece to a bit per row of its block. Collective."""
    d, ranks = index_map.distribution, index_map.ranks
    if d.pr == 1:
        return piece
    with ranks.meter.phase("expand"):
        joined, _ = ranks.column.allgatherv(piece, (d.sizes[:, index_map.j] + 63) >> 6)
    return _interleaved(index_map, joined)


class EarlyExpand:
    """`expand_bitmap` for a piece that the local product is still filling, part by part."""

    def __init__(self, index_map: GridIndexMap, piece: np.ndarray) -> None:
        self.index_map, self.piece = index_map, piece
        self._cuts = part_cuts(index_map, index_map.distribution.sizes[:, index_map.j])
        self._joined = pool.empty(self._cuts[-1].sum(), np.int64)
        self._requests: list[Request] = []

    def send(self, k: int) -> None:
        """Start the allgather of part k, which is final. Collective, but does not wait."""
        ranks, (firsts, lasts), words = self.index_map.ranks, self._cuts[k : k + 2], self._cuts[-1]
        ours = self.piece[firsts[self.index_map.i] : lasts[self.index_map.i]]
        places = np.cumsum(words) - words + firsts
        with ranks.meter.phase("expand"):
            self._requests.append(
                ranks.column.post_allgatherv(ours, self._joined, lasts - firsts, places)
            )

    def wait(self) -> None:
        """Block until all parts have arrived. Collective."""
        with self.index_map.ranks.meter.phase("expand"):
            self.index_map.ranks.column.wait(self._requests)

    def whole(self) -> np.ndarray:
        """The bitmap over the block's rows, after `wait`."""
        return _interleaved(self.index_map, self._joined)


def fold(
    index_map: GridIndexMap, columns: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Send a sparse vector's entries to their owners within the grid row. Collective.

    `columns` holds ascending columns of this rank's block, and `values` a value for each. Returns
    the columns and values that arrived, and how many came from each rank.
    """
    row = index_map.ranks.row
    stops = np.array([piece.stop for piece in index_map.pieces], columns.dtype)
    counts = np.diff(columns.searchsorted(stops), prepend=0)
    with index_map.ranks.meter.phase("fold"):
        return row.alltoallv(columns, counts)[0], *row.alltoallv(values, counts)


def _interleaved(index_map: GridIndexMap, joined: np.ndarray) -> np.ndarray:
    """The bitmap over the block's rows, from the grid column's pieces one after another."""
    d, j, at = index_map.distribution, index_map.j, 0
    whole = pool.empty(bitmap.words(index_map.nrows), np.int64)
    if d.shift < WIDEST:  # Stripes narrower than a word are ORed in.
        whole.fill(0)
    firsts, sizes = (d.starts[:, j] - d.gaps[:, j]).tolist(), d.sizes[:, j].tolist()
    for i, (first, words) in enumerate(zip(firsts, map(bitmap.words, sizes), strict=True)):
        _interleave(d.pr, d.shift, i, first, index_map.first_row, joined[at : at + words], whole)
        at += words
    return whole


@kernel
def _interleave(
    pr: int, shift: int, row: int, first: int, base: int, piece: np.ndarray, whole: np.ndarray
) -> None:
    """Copy one rank's bitmap `piece` into `whole`, the bitmap over the block's rows.

    The vertices are distributed to `pr` grid rows in stripes of 2**shift, and the piece comes from
    grid row `row`. `first` is the number of the piece's first vertex among that grid row's
    vertices, not counting padding. `base` is the global index of the block's row 0. Unless the
    stripes are whole words, `whole` must start as zeros.
    """
    if shift == WIDEST:  # A stripe is a whole word, so it is simply stored.
        for w in range(len(piece)):
            raw(whole)[cyclic_vertex(pr, WIDEST, row, first + 64 * w) - base >> 6] = piece[w]
        return
    mask = (1 << (1 << shift)) - 1
    for w in range(len(piece)):
        for k in range(64 >> shift if piece[w] else 0):
            tail = cyclic_vertex(pr, shift, row, first + 64 * w + (k << shift)) - base
            stripe = piece[w] >> (k << shift) & mask
            if stripe:
                raw(whole)[tail >> 6] |= stripe << (tail & 63)
