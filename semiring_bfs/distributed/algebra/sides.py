"""Send the entries of a local Matrix to the ranks whose blocks have their rows or columns."""

from typing import NamedTuple

import numpy as np

from ...foreign import GbMatrix, GbOperator
from ...runtime.intrinsics import raw, scratch
from ...runtime.jit import kernel
from ..comm.channel import Channel
from ..comm.distribution import STRIP, Distribution, locate_all
from ..comm.index_map import GridIndexMap
from .compressed import Lines, union

#: The index maps of a matrix's rows and of its columns.
Maps = tuple[GridIndexMap, GridIndexMap]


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
            signed = indices.view(np.int64) if indices.dtype == np.uint64 else indices
            _holders(d, self.of_rows, np.ascontiguousarray(signed, np.int64), found)
        return found


def delivered(
    local: GbMatrix,
    maps: Maps,
    plus: GbOperator = "any",
    transposed: bool = False,
    held: tuple[GridIndexMap | None, GridIndexMap | None] = (None, None),
    take: bool = False,
) -> GbMatrix:
    """Send the entries of each rank's Matrix to their tiles, and combine them by ⊕. Collective.

    With `transposed`, an entry goes to the tile of its mirror image, but keeps its indices. `held`
    names the maps that the rows or the columns are known to obey already. With `take`, the
    Matrix may be emptied.
    """
    for axis in 1, 0:  # The column first, for the reason in `comm/routing.py`.
        if held[axis] != maps[axis]:
            moved = sent_to(Side(maps[axis], axis == 0), local, axis ^ transposed, plus, take)
            local, take = moved, take or moved is not local
    return local


def sent_to(
    side: Side, local: GbMatrix, axis: int, plus: GbOperator = "any", take: bool = False
) -> GbMatrix:
    """Send each entry to the rank of `side.across` that has its index on `axis`. Collective.

    With `take`, the Matrix may be emptied. Otherwise it is the result if no entry has to move.
    """
    channel, ranks = side.across, side.index_map.ranks
    if channel.size == 1:
        return local
    ranks.require(64 * local.nvals, "moving a matrix")
    lines = Lines.of(local, 0, take=take)
    to = side.holders(lines.indices if axis else lines.ids)
    if not channel.max(int((to != channel.rank).any())):
        return lines.matrix() if take else local
    if side.of_rows and not axis:  # The rows are in order of their ranges already.
        counts = np.bincount(to, minlength=channel.size)
    else:
        to = to if axis else to.repeat(lines.lengths.view(np.int64))
        lines, counts = lines.dealt(to, channel.size)
    parts = lines.exchanged(channel, counts)
    del lines, to
    return union(parts, plus)


@kernel
def _holders(d: Distribution, of_rows: bool, indices: np.ndarray, found: np.ndarray) -> None:
    """Write the grid column of each index's range to `found`, or the grid row of its stripe."""
    i, j, columns = scratch(STRIP), scratch(STRIP), scratch(STRIP)
    for at in range(0, len(indices), STRIP):
        size, into = min(STRIP, len(indices) - at), raw(found[at:])
        locate_all(d, raw(indices[at:]), size, i, j, columns)
        for k in range(size):
            into[k] = j[k] if of_rows else i[k]
