"""Y⟨M⟩ = Aᵀ +.second X on the grid, where X, Y and M are *tall*: n × 8.

A row of a tall matrix is one *line* of `runtime/simd.py`, with a *lane* for each column, and a row
of the mask is one byte. So the product expands, multiplies and folds as for a sparse vector, and
reads each edge once for all eight columns. A zero stands for no entry.
"""

from typing import NamedTuple

import numpy as np

from ...engines.fused.bits import row_span
from ...runtime.intrinsics import i64, raw
from ...runtime.jit import kernel
from ...runtime.simd import LANES, filled, line_at, nonzero, put_line, where, zero_lines
from ...sparse.csr import CSR
from .grid_matrix import GridMatrix
from .sides import Side


class Tall(NamedTuple):
    """This rank's non-empty rows of a tall matrix: their ascending local indices, and the lines."""

    local: np.ndarray
    lines: np.ndarray

    @property
    def lanes(self) -> np.ndarray:
        """A byte for each row, with a bit for each entry."""
        return np.packbits(self.lines != 0, bitorder="little")


class TallProduct:
    """Multiplies by the pattern of Aᵀ, or with `backward` by that of A. Every call is collective.

    The mask stays on the ranks that multiply, and only its changes travel.
    """

    def __init__(self, A: GridMatrix, backward: bool) -> None:
        self.index_map, of_rows = A.row_map, A.symmetric or not backward
        self.inner, self.outer = Side(A.row_map, of_rows), Side(A.row_map, not of_rows)
        size = A.block.ncols if of_rows else A.block.nrows
        A.ranks.require(150 * size + 8 * A.block.nnz * (not of_rows), "a product of eight columns")
        self.rows = A.block.A if of_rows else A.block.AT
        self.mask, self.is_found = np.zeros((2, size), np.uint8)
        self.sums = zero_lines(size, float)
        self.found, self.out = np.empty(size + 1, np.int64), np.empty((size, LANES))

    def flip_mask(self, X: Tall) -> None:
        """Invert the mask wherever X has an entry."""
        at, lanes = self._spread(self.outer, X.local, X.lanes)
        self.mask[at] ^= lanes

    def __call__(self, X: Tall) -> Tall:
        tails, lines = self._spread(self.inner, X.local, X.lines.ravel())
        work = self.mask, self.is_found, self.sums, self.found, self.out.ravel()
        found = self.found[: _push(self.rows, tails.astype(np.int64), lines, *work)]
        index_map, channel = self.index_map, self.outer.along
        of_rows, pc = self.outer.of_rows, index_map.ranks.shape[1]
        heads = found + index_map.first_row if of_rows else index_map.columns_to_global(found)
        owners, local = index_map.locate(heads)
        order, counts = channel.by_rank(owners // pc if of_rows else owners % pc)
        local, _ = channel.alltoallv(local.astype(index_map.index)[order], counts)
        lines, counts = channel.alltoallv(self.out.take(order, axis=0).ravel(), LANES * counts)
        distinct, places = np.unique(local, return_inverse=True)
        sums, ends = np.zeros((len(distinct), LANES)), np.cumsum(counts)[:-1]
        for at, part in zip(np.split(places, ends // LANES), np.split(lines, ends), strict=True):
            sums[at] += part.reshape(-1, LANES)
        return Tall(distinct, sums)

    def _spread(self, side: Side, local: np.ndarray, items: np.ndarray) -> list[np.ndarray]:
        """Send items to the blocks that have their vertices on a side, with their places there."""
        index_map = self.index_map
        if side.of_rows:
            at = index_map.to_global(local) - index_map.first_row
        else:
            at = local + index_map.own.start
        return [side.along.allgatherv(array)[0] for array in (at.astype(index_map.index), items)]


@kernel
def _push(
    rows: CSR,
    tails: np.ndarray,
    lines: np.ndarray,
    mask: np.ndarray,
    is_found: np.ndarray,
    sums: np.ndarray,
    found: np.ndarray,
    out: np.ndarray,
) -> int:
    """Add line k of `lines` to each column in row tails[k] of `rows`, in the lanes of its `mask`.

    Lists the columns with a result in `found` and their lines in `out`, and returns their number.
    `is_found` and `sums` have a flag and a line for each column, and start and end as zeros.
    """
    heads, allowed, seen, total = raw(rows.indices), raw(mask), raw(is_found), raw(sums)
    count, zero = 0, filled(0.0)
    for k in range(len(tails)):
        line, (start, end) = line_at(raw(lines), k), row_span(rows, tails[k])
        lanes = nonzero(line)
        for e in range(start, end):
            v = i64(heads[e])
            if allowed[v] & lanes:
                put_line(total, v, line_at(total, v) + line)
                raw(found)[count] = v
                count, seen[v] = count + 1 - i64(seen[v]), 1
    for k in range(count):
        v = found[k]
        put_line(raw(out), k, where(allowed[v], line_at(total, v), zero))
        put_line(total, v, zero)
        seen[v] = 0
    return count
