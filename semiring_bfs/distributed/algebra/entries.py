"""Operations on a matrix's entries, one by one: apply, select and gather."""

from collections.abc import Callable

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbExpression, GbMatrix, GbType
from ...runtime import graphblas
from ...sparse.block import Block
from ...sparse.csr import CSR
from ...sparse.transposition import transpose
from .construction import stored
from .grid_matrix import GridMatrix
from .terms import sees_indices

#: `apply` with its arguments, for a Matrix or a Vector.
Apply = Callable[[GbMatrix], GbExpression]


def applied(A: GridMatrix, apply: Apply, dtype: GbType = None) -> GridMatrix:
    """A matrix of the same pattern with new values. It shares A's index arrays. Collective."""
    A.ranks.require(24 * A.block.nnz, "the matrix's new values")
    with A.ranks.collective_errors():
        values, positional = _evaluated(A, apply, dtype)
    block = Block(A.block.A, A.block.AT, A.block.offset)
    return A.with_block(block, values, A.symmetric and not positional)


def selected(A: GridMatrix, test: Apply) -> GridMatrix:
    """The matrix of those entries of A for which `test` gives a true value. Collective."""
    A.ranks.require(32 * A.block.nnz, "the selected entries")
    with A.ranks.collective_errors():
        kept, rows = np.flatnonzero(_evaluated(A, test, bool)[0]), A.block.A
        starts = kept.searchsorted(np.r_[0, np.cumsum(rows.degrees(), dtype=np.int64)])
        rows = CSR.of(starts.astype(rows.indptr.dtype), rows.indices[kept], rows.ncols)
        AT = stored(transpose(rows), A.storage)
        block = Block(stored(rows, A.storage), AT, A.block.offset)
    return A.with_block(block, None if A.values is None else A.values[kept], symmetric=False)


def gathered(A: GridMatrix, root: int) -> GbMatrix | None:
    """The whole matrix as a `graphblas.Matrix` on `root`, and None elsewhere. Collective."""
    ranks, dtype = A.ranks, A.dtype
    ranks.require(3 * (16 + dtype.np_type.itemsize) * A.nnz * (ranks.rank == root), "gathering")
    csr = A.block.A
    ends = A.to_global(csr.entry_rows(), csr.indices)
    rows, columns = (ranks.world.gatherv(end.astype(np.int64), root) for end in ends)
    values = True if A.values is None else ranks.world.gatherv(A.values, root)
    if ranks.rank != root:
        return None
    with graphblas.threads(ranks.threads):
        axes = [(rows, A.row_map.n), (columns, A.column_map.n)]
        (i, nrows), (j, ncols) = axes[::-1] if A.transposed else axes
        return gb.Matrix.from_coo(i, j, values, dtype, nrows=nrows, ncols=ncols)


def _evaluated(A: GridMatrix, apply: Apply, dtype: GbType) -> tuple[np.ndarray, bool]:
    """Evaluate `apply` on this rank's block. Not collective.

    Returns the new values in the order of `block.A`, and whether they may depend on the indices.
    """
    kind, count = A.dtype, A.block.nnz
    nrows, ncols = A.row_map.n, A.column_map.n
    with graphblas.threads(A.ranks.threads):
        tried = apply(gb.Matrix(kind, 1, 1))
        dtype = gb.dtypes.lookup_dtype(tried.dtype if dtype is None else dtype)
        if not (positional := sees_indices(tried.op)) and count:
            # The indices do not matter, so treat the values as a vector; if all are equal, as one.
            uniform = A.values is None or not A.values.strides[0]
            given = np.ones(1, bool) if A.values is None else A.values[: 1 if uniform else None]
            found = apply(gb.Vector.ss.import_full(given)).new(dtype)
            if uniform or found.ss.is_iso:
                return np.broadcast_to(dtype.np_type.type(found.get(0)), count), False
            return found.ss.unpack("full")["values"], False
        # The operator must see global indices, so put each batch into a matrix of the full shape.
        values, at = np.empty(count, dtype.np_type), 0
        for batch in A.block.A.batches():
            rows, columns = A.to_global(*batch)
            part, at = slice(at, at + len(rows)), at + len(rows)
            old = True if A.values is None else A.values[part]
            matrix = gb.Matrix.from_coo(rows, columns, old, kind, nrows=nrows, ncols=ncols)
            found = apply(matrix.T).new(dtype).T.new() if A.transposed else apply(matrix).new(dtype)
            values[part] = found.to_coo(rows=False, columns=False)[2]
    return values, positional
