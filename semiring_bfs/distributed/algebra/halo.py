"""The *halo* of a product A·B: the rows of B that a rank's rows of A name, and that it lacks."""

import numpy as np

from ...foreign import GbMatrix
from .compressed import Lines, union
from .sides import Side
from .tiled_matrix import TiledMatrix

# The largest halo that is fetched, as a share of the rows in a range and of the entries in a tile.
_THIN = 1 / 4


def with_halo(B: TiledMatrix, columns: np.ndarray) -> GbMatrix | None:
    """B's tile and its halo, or None if some rank's halo is not thin. Collective.

    `columns` has the column index of each entry in this rank's tile of A. A grid column shares its
    rows of A, so each of its ranks fetches the same rows of B, from the others in its grid row.
    """
    rows, ranks = B.maps[0], B.ranks
    is_foreign = (columns < rows.first_row) | (columns >= rows.first_row + rows.nrows)
    if ranks.any(is_foreign.sum() > _THIN * len(columns)):
        return None
    wanted = np.unique(columns[is_foreign])
    if ranks.any(ranks.column.sum(len(wanted)) > _THIN * rows.nrows):
        return None
    wanted = np.unique(ranks.column.allgatherv(wanted)[0])
    counts = np.bincount(Side(rows, True).holders(wanted), minlength=ranks.row.size)
    asked, counts = ranks.row.alltoallv(wanted, counts)
    lines, askers = Lines.of(B.tile, 0), np.arange(ranks.row.size).repeat(counts)
    is_here = np.isin(asked, lines.ids)
    positions = lines.ids.searchsorted(asked[is_here])
    if ranks.any(lines.lengths[positions].sum() > _THIN * B.loads.max()):
        return None
    counts = np.bincount(askers[is_here], minlength=ranks.row.size)
    parts = lines.at(positions).exchanged(ranks.row, counts)
    parts[ranks.row.rank] = lines
    return union(parts, "any")
