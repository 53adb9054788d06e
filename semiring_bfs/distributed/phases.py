"""The paper's communication phases. All are collective, and are booked on the grid's meter."""

import numpy as np

from ..sparse import bitmap
from .grid import Grid
from .partition import Partition, Span


def transpose(grid: Grid, piece: np.ndarray, *, back: bool = False) -> np.ndarray:
    """TransposeVector: piece k moves to rank (k mod pr, k div pr), whose column has it as tails."""
    (pr, pc), (i, j) = grid.shape, grid.coords
    to, source = grid.rank % pr * pc + grid.rank // pr, j * pr + i
    with grid._meter.phase("transpose"):
        return grid._world.sendrecv(piece, *((source, to) if back else (to, source)))


def expand(grid: Grid, piece: np.ndarray) -> np.ndarray:
    """From each rank's piece of a vector, the part that its block's tails need."""
    moved = transpose(grid, piece)
    with grid._meter.phase("expand"):
        return grid._open.column.allgatherv(moved)[0]


def expand_bitmap(partition: Partition, piece: np.ndarray) -> np.ndarray:
    """`expand` for a bitmap. Neighbouring pieces may share a word."""
    joined, whole = expand(partition.grid, piece), bitmap.zeros(partition.tails.extent)
    for span in partition.column:
        whole[span.words_in(partition.tails)] |= joined[: span.words]
        joined = joined[span.words :]
    return whole


def fold(
    partition: Partition, heads: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Send ascending heads, with a value each, to their owners along the grid row.

    Returns the heads and values that arrived, and how many came from each rank.
    """
    row, counts = partition.grid._open.row, counts_in(partition.row, heads)
    with partition.grid._meter.phase("fold"):
        return row.alltoallv(heads, counts)[0], *row.alltoallv(values, counts)


def send_updates(
    grid: Grid, step: int, children: np.ndarray, parents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Send the pairs found in a sub-step to the owner of their piece, `step` ranks to the left."""
    row, pc = grid._open.row, grid.shape[1]
    ranks = (row.rank - step) % pc, (row.rank + step) % pc
    with grid._meter.phase("updates"):
        return row.sendrecv(children, *ranks), row.sendrecv(parents, *ranks)


def rotate(
    partition: Partition, step: int, completed: np.ndarray, restart: np.ndarray | None
) -> np.ndarray:
    """Pass `completed` to the right. Returns that of piece (j − step) mod pc, for this sub-step.

    A piece meets the column blocks from its own on, so its first hit need not be its least. Under
    "min" its owner therefore gives `restart`, what was visited when the level began, and column 0
    gets that in place of the rotated bitmap.
    """
    row, pc = partition.grid._open.row, partition.grid.shape[1]
    j = row.rank
    sends, source = [((j + 1) % pc, completed)], (j - 1) % pc
    if restart is not None:
        sends = sends * (j + 1 < pc) + [(0, restart)] * (j == pc - step)
        source = source if j else pc - step
    received = np.empty(partition.row[(j - step) % pc].words, np.int64)
    with partition.grid._meter.phase("rotate"):
        row.transfer(sends, [(source, received)])
    return received


def counts_in(spans: list[Span], ascending: np.ndarray) -> np.ndarray:
    """How many of the vertices lie in each of the consecutive spans."""
    stops = np.array([span.stop for span in spans], ascending.dtype)
    return np.diff(ascending.searchsorted(stops), prepend=0)
