"""Build a matrix's blocks from each rank's share of its entries.

`delivery.py` brings each entry to its rank, which sorts what it has received into CSR, and
transposes that.
"""

import numpy as np

from ...display.text import counted
from ...sparse import build, build_weighted
from ...sparse.block import Block
from ...sparse.csr import CSR
from ...sparse.transposition import transpose
from ..comm.footprint import Footprint
from ..comm.index_map import GridIndexMap
from . import hypersparse
from .delivery import Supply, deliver

# The storage "auto" means DCSC if less than this fraction of the rows have entries. CSR spends up
# to 12 bytes on every row. DCSC spends about as much on every non-empty row, but is slower.
DCSC_BELOW = 1 / 8
# From this many floats on, kernels sort them sooner than NumPy does.
_MANY = 1 << 20


def build_block(
    row_map: GridIndexMap, column_map: GridIndexMap, supply: Supply, storage: str, symmetric: bool
) -> tuple[Block, np.ndarray | None]:
    """Build this rank's block, as A and as Aᵀ, and its values in the order of A. Collective.

    `storage` is "csr", "dcsc" or "auto". `symmetric` promises that the whole matrix's pattern is
    symmetric, so that on a single rank A can serve as Aᵀ.
    """
    ranks, shape = row_map.ranks, (row_map.nrows, column_map.ncols)
    entries = int(ranks.sum(supply.size)) * (1 + supply.mirror)
    value_bytes = 0 if supply.dtype is None else supply.dtype.itemsize
    size = counted(entries, "entry", "entries")
    what = f"a matrix of {max(row_map.n, column_map.n):,} vertices and {size}"
    ranks.require_to_build(Footprint(row_map.n, column_map.n, entries, value_bytes), what)
    # A single rank can add the mirror images while it sorts, and need not send them.
    late = supply.mirror and ranks.size == 1 and supply.dtype is None
    coo = deliver(row_map, column_map, supply._replace(mirror=supply.mirror and not late))
    ranks.require(sum(4 * values.nbytes for values in coo[2:]), "sorting the matrix's values")
    with ranks.collective_errors():
        values = _least_values(*coo) if len(coo) == 3 else None
    del coo[2:]
    return sorted_block(row_map, shape, coo, storage, symmetric, late), values


def sorted_block(
    row_map: GridIndexMap,
    shape: tuple[int, int],
    coo: list[np.ndarray],
    storage: str,
    symmetric: bool = False,
    mirror: bool = False,
) -> Block:
    """The block of the block rows and block columns in `coo`, which is emptied. Collective.

    Those two arrays must own their memory. Only a single rank can `mirror` them.
    """
    ranks = row_map.ranks
    is_hypersparse = len(coo[0]) < max(shape) and storage != "csr" and ranks.size > 1
    # Sorting needs 1.5 times the memory of the row indices, which are freed before the transpose.
    sorting = 3 * coo[0].nbytes * (1 + mirror) // 2
    pointers = sum(shape) // 4 + 24 * len(coo[0]) if is_hypersparse else 12 * sum(shape)
    ranks.require(sorting + pointers, f"sorting a block of {len(coo[0]):,} entries")
    with ranks.collective_errors():
        if is_hypersparse:
            A, AT = (stored(rows, storage) for rows in hypersparse.both_ways(coo, shape))
            return Block(A, AT, row_map.first_row)
        A = build.from_edges(coo.pop(0), coo[0], shape, mirror=mirror)
        if symmetric and ranks.size == 1:
            coo.clear()
            A = AT = stored(A, storage)
        else:
            AT = stored(transpose(A, spare=coo.pop()), storage)
            A = stored(A, storage)
        return Block(A, AT, row_map.first_row)


def stored(rows: CSR, storage: str) -> CSR:
    """The same matrix in the format that `storage` asks for: "csr", "dcsc" or "auto"."""
    filled = len(rows.ids) if rows.is_dcsc else np.count_nonzero(rows.degrees())
    if storage == "dcsc" or (storage == "auto" and filled < DCSC_BELOW * rows.nrows):
        return rows if rows.is_dcsc else rows.to_dcsc()
    if not rows.is_dcsc:
        return rows
    indptr = np.zeros(rows.nrows + 1, rows.indptr.dtype)
    np.cumsum(rows.degrees(), out=indptr[1:])
    return CSR.of(indptr, rows.indices, rows.ncols)


def _least_values(rows: np.ndarray, cols: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values in order of (row, column), keeping only the least of a repeated entry's."""
    ascending = (rows[1:] > rows[:-1]) | ((rows[1:] == rows[:-1]) & (cols[1:] > cols[:-1]))
    if ascending.all():  # As from a scattered CSR matrix.
        return values
    if (
        values.dtype in (np.float32, np.float64)
        and len(values) >= _MANY
        and not np.isnan(values).any()
    ):
        shape = int(rows.max()) + 1, int(cols.max()) + 1
        if shape[0] <= len(values):  # The sort by buckets has an array over the rows.
            return build_weighted.from_edges((rows, cols, values), shape).weights
    if rows.itemsize == 4:  # One key sorts several times faster than two.
        order = np.argsort(rows.astype(np.uint64) << 32 | cols)
    else:
        order = np.lexsort((cols, rows))
    rows, cols, first = rows[order], cols[order], np.ones(len(order), bool)
    first[1:] = (rows[1:] != rows[:-1]) | (cols[1:] != cols[:-1])
    return np.fmin.reduceat(values[order], np.flatnonzero(first)) if len(order) else values
