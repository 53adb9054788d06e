"""The paper's expand and fold. All are collective, and are booked on the ranks' meter.

A vertex's owner is in the grid column that has it as a tail, so no transpose comes before expand.
"""

import numpy as np

from ...runtime import pool
from ...runtime.intrinsics import raw
from ...runtime.jit import kernel
from ...sparse import bitmap
from .dealing import WIDEST, undealt
from .layout import Layout


def expand(
    layout: Layout, places: np.ndarray, values: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """From each rank's entries of a vector, those among our block's tails, ascending."""
    ranks, tails = layout.ranks, (layout.vertices(places) - layout.tail_base).astype(layout.index)
    with ranks.meter.phase("expand"):
        tails = ranks.column.allgatherv(tails)[0]
        values = None if values is None else ranks.column.allgatherv(values)[0]
    if values is None:
        tails.sort()
        return tails, None
    order = np.argsort(tails, kind="stable")
    return tails[order], values[order]


def expand_bitmap(layout: Layout, piece: np.ndarray) -> np.ndarray:
    """`expand` for a bitmap."""
    d, ranks, j = layout.dealing, layout.ranks, layout.j
    if d.pr == 1:
        return piece
    with ranks.meter.phase("expand"):
        joined, counts = ranks.column.allgatherv(piece, (d.sizes[:, j] + 63) >> 6)
    whole = pool.empty(bitmap.words(layout.tails), np.int64)
    if d.shift < WIDEST:
        whole.fill(0)
    for i, part in enumerate(np.split(joined, np.cumsum(counts)[:-1])):
        _interleave(d.pr, d.shift, i, d.starts[i, j] - d.gaps[i, j], layout.tail_base, part, whole)
    return whole


def fold(
    layout: Layout, heads: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Send ascending heads, with a value each, to their owners along the grid row.

    Returns the heads and values that arrived, and how many came from each rank.
    """
    row, stops = layout.ranks.row, np.array([piece.stop for piece in layout.pieces], heads.dtype)
    counts = np.diff(heads.searchsorted(stops), prepend=0)
    with layout.ranks.meter.phase("fold"):
        return row.alltoallv(heads, counts)[0], *row.alltoallv(values, counts)


@kernel
def _interleave(
    pr: int, shift: int, row: int, first: int, base: int, piece: np.ndarray, whole: np.ndarray
) -> None:
    """Copy each stripe of a row's piece, whose numbers start at `first`, to its tails' bits."""
    if shift == WIDEST:  # Whole words, of which every one is written.
        for w in range(len(piece)):
            raw(whole)[undealt(pr, WIDEST, row, first + 64 * w) - base >> 6] = piece[w]
        return
    mask = (1 << (1 << shift)) - 1
    for w in range(len(piece)):
        for k in range(64 >> shift if piece[w] else 0):
            tail = undealt(pr, shift, row, first + 64 * w + (k << shift)) - base
            stripe = piece[w] >> (k << shift) & mask
            if stripe:
                raw(whole)[tail >> 6] |= stripe << (tail & 63)
