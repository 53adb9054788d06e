"""The paper's communication phases. All are collective, and are booked on the grid's meter."""

import numpy as np

from ...sparse import bitmap
from .layout import Layout, Span
from .ranks import Ranks


def expand(layout: Layout, piece: np.ndarray) -> np.ndarray:
    """From each rank's piece of a vector, the part that its block's tails need."""
    ranks = layout.ranks
    with ranks.meter.phase("transpose"):
        moved = layout.transposed(piece)
    with ranks.meter.phase("expand"):
        return ranks.column.allgatherv(moved)[0]


def expand_bitmap(layout: Layout, piece: np.ndarray) -> np.ndarray:
    """`expand` for a bitmap. Neighbouring pieces may share a word."""
    joined, whole = expand(layout, piece), bitmap.zeros(layout.tails.extent)
    for span in layout.column:
        whole[span.words_in(layout.tails)] |= joined[: span.words]
        joined = joined[span.words :]
    return whole


def fold(
    layout: Layout, heads: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Send ascending heads, with a value each, to their owners along the grid row.

    Returns the heads and values that arrived, and how many came from each rank.
    """
    row, counts = layout.ranks.row, counts_in(layout.row, heads)
    with layout.ranks.meter.phase("fold"):
        return row.alltoallv(heads, counts)[0], *row.alltoallv(values, counts)


def send_updates(
    ranks: Ranks, step: int, children: np.ndarray, parents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Send the pairs found in a sub-step to the owner of their piece, `step` ranks to the left."""
    row, pc = ranks.row, ranks.shape[1]
    peers = (row.rank - step) % pc, (row.rank + step) % pc
    with ranks.meter.phase("updates"):
        return row.sendrecv(children, *peers), row.sendrecv(parents, *peers)


def rotate(
    layout: Layout, step: int, completed: np.ndarray, restart: np.ndarray | None
) -> np.ndarray:
    """Pass `completed` to the right. Returns that of piece (j − step) mod pc, for this sub-step.

    A piece meets the column blocks from its own on, so its first hit need not be its least. Under
    "min" its owner therefore gives `restart`, what was visited when the level began, and column 0
    gets that in place of the rotated bitmap.
    """
    row, pc = layout.ranks.row, layout.ranks.shape[1]
    j = row.rank
    sends, source = [((j + 1) % pc, completed)], (j - 1) % pc
    if restart is not None:
        sends = sends * (j + 1 < pc) + [(0, restart)] * (j == pc - step)
        source = source if j else pc - step
    received = np.empty(layout.row[(j - step) % pc].words, np.int64)
    with layout.ranks.meter.phase("rotate"):
        row.transfer(sends, [(source, received)])
    return received


def counts_in(spans: list[Span], ascending: np.ndarray) -> np.ndarray:
    """How many of the vertices lie in each of the consecutive spans."""
    stops = np.array([span.stop for span in spans], ascending.dtype)
    return np.diff(ascending.searchsorted(stops), prepend=0)
