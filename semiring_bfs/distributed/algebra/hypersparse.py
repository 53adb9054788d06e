"""Sort a block that has more rows or columns than entries, in memory that its entries bound.

On a √p × √p grid a block has n / √p rows but only m / p entries, so on a large grid a row pointer
for each row would outweigh the block. The rows and the columns that occur are therefore numbered
consecutively, through a bitmap, and the block is sorted and transposed in that numbering.
"""

import numpy as np

from ...engines.fused import bits
from ...runtime.intrinsics import count_bits, i64, raw
from ...runtime.jit import kernel
from ...sparse import bitmap, build
from ...sparse.csr import CSR, index_type
from ...sparse.transposition import transpose


def both_ways(coo: list[np.ndarray], shape: tuple[int, int]) -> tuple[CSR, CSR]:
    """A and Aᵀ in DCSC, from the list of the entries' rows and columns, which is emptied."""
    index = index_type(max(shape))
    row_ids, column_ids = (_renumber(coo[axis], shape[axis], index) for axis in (0, 1))
    A = build.from_edges(coo[0], coo[1], (len(row_ids), len(column_ids)))
    coo.clear()
    AT = _restored(transpose(A), column_ids, row_ids, shape[::-1])
    return _restored(A, row_ids, column_ids, shape), AT


def _renumber(indices: np.ndarray, size: int, index: type[np.integer]) -> np.ndarray:
    """Replace each index by its rank among the distinct ones, and return those."""
    present = bits.from_vertices(indices, size)
    _to_ranks(present, np.empty(len(present), np.int64), indices)
    return bits.to_vertices(present, bitmap.count(present), index)


def _restored(rows: CSR, ids: np.ndarray, column_ids: np.ndarray, shape: tuple[int, int]) -> CSR:
    return CSR.doubly_compressed(rows.indptr, column_ids[rows.indices], ids, shape)


@kernel
def _to_ranks(words: np.ndarray, before: np.ndarray, indices: np.ndarray) -> None:
    """Replace each of `indices` by the number of the bitmap's members below it.

    `before` is work space, with an item for each word.
    """
    count = 0
    for w in range(len(words)):
        before[w], count = count, count + count_bits(words[w])
    for k in range(len(indices)):
        w, bit = i64(indices[k]) >> 6, i64(indices[k]) & 63
        indices[k] = raw(before)[w] + count_bits(raw(words)[w] & ~(-1 << bit))
