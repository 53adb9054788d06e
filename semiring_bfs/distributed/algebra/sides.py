"""Send the entries of a local Matrix to the ranks whose blocks have their rows or columns."""

from typing import NamedTuple

import numpy as np

from ...foreign import GbMatrix, GbOperator
from ...runtime.intrinsics import raw, scratch
from ...runtime.jit import kernel
from ...sparse.csr import index_type
from ..comm.channel import Channel
from ..comm.distribution import STRIP, Distribution, locate_all
from ..comm.index_map import GridIndexMap
from .tuples import Tuples, merged

#: The index maps of a matrix's rows and of its columns.
Maps = tuple[GridIndexMap, GridIndexMap]
# Merging sorted runs beats sorting them anew while they are at most this many.
_FEW_RUNS = 8


class Side(NamedTuple):
    """The rows of all blocks, or else their columns, under an index map."""

    index_map: GridIndexMap
    of_rows: bool

    @property
    def across(self) -> Channel:
        """The ranks that have different parts of this side: a grid row for the rows."""
        return self.index_map.ranks.row if self.of_rows else self.index_map.ranks.column

    @property
    def along(self) -> Channel:
        """The ranks that have the same part of this side."""
        return self.index_map.ranks.column if self.of_rows else self.index_map.ranks.row

    def holders(self, indices: np.ndarray) -> np.ndarray:
        """The rank of `across` that has each index."""
        found, d = np.zeros(len(indices), np.int32), self.index_map.distribution
        if self.across.size > 1:
            _holders(d, self.of_rows, np.ascontiguousarray(indices, np.int64), found)
        return found


def delivered(
    local: GbMatrix,
    maps: Maps,
    plus: GbOperator = "any",
    transposed: bool = False,
    held: tuple[GridIndexMap | None, GridIndexMap | None] = (None, None),
) -> GbMatrix:
    """Send the entries of each rank's Matrix to their tiles, and combine them by ⊕. Collective.

    With `transposed`, an entry goes to the tile of its mirror image, but keeps its indices. `held`
    names the maps that the rows or the columns are known to obey already.
    """
    for axis in 1, 0:  # The column first, for the reason in `comm/routing.py`.
        if held[axis] != maps[axis]:
            local = sent_to(Side(maps[axis], axis == 0), local, axis ^ transposed, plus)
    return local


def sent_to(side: Side, local: GbMatrix, axis: int, plus: GbOperator = "any") -> GbMatrix:
    """Send each entry to the rank of `side.across` that has its index on `axis`. Collective."""
    channel, ranks = side.across, side.index_map.ranks
    if channel.size == 1:
        return local
    ranks.require(64 * local.nvals, "moving a matrix")
    entries = Tuples.of(local)
    to = side.holders(entries.indices[axis])
    if not channel.max(int((to != channel.rank).any())):
        return local
    runs = entries.exchanged(channel, to, index_type(max(local.shape)))
    del entries, to
    if len(runs) > _FEW_RUNS:
        runs = [_joined(runs)]
    dup_op = plus if channel.size > _FEW_RUNS else None
    return merged([run.built(local.dtype, local.shape, dup_op) for run in runs], plus)


def _joined(runs: list[Tuples]) -> Tuples:
    indices = tuple(map(np.concatenate, zip(*(run.indices for run in runs), strict=True)))
    return Tuples(indices, np.concatenate([run.values for run in runs]))


@kernel
def _holders(d: Distribution, of_rows: bool, indices: np.ndarray, found: np.ndarray) -> None:
    """Write the grid column of each index's range to `found`, or the grid row of its stripe."""
    i, j, columns = scratch(STRIP), scratch(STRIP), scratch(STRIP)
    for at in range(0, len(indices), STRIP):
        size, into = min(STRIP, len(indices) - at), raw(found[at:])
        locate_all(d, raw(indices[at:]), size, i, j, columns)
        for k in range(size):
            into[k] = j[k] if of_rows else i[k]
