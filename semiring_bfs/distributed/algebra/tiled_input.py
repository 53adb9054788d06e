"""Make a `TiledMatrix` from a caller's arguments, which are checked. Collective."""

import numpy as np

from ...checks import arguments
from ...checks.values import ids_of
from ...engines.graphblas import gb
from ...foreign import GbOperator, GbType, Numbers
from ...runtime import graphblas
from ...sparse.inspect import check_ids
from ..comm.process_grid import ProcessGrid
from .dtypes import checked_values, common_type
from .statements import build_from_shares
from .tiled_matrix import TiledMatrix
from .tuples import Tuples


def empty(ranks: ProcessGrid, dtype: GbType, nrows: int, ncols: int) -> TiledMatrix:
    with ranks.matching("dtype and shape") as signature:
        shape = (
            arguments.integer("nrows", nrows, 0, 2**60),
            arguments.integer("ncols", ncols, 0, 2**60),
        )
        if (dtype := gb.dtypes.lookup_dtype(dtype)).np_type.kind not in "biufc":
            raise TypeError(f"a matrix on the grid holds numbers or booleans, not {dtype}")
        signature += [dtype.name, shape]
    return TiledMatrix.empty(ranks, dtype, *shape)


def from_coo(
    ranks: ProcessGrid,
    indices: tuple[Numbers, Numbers],
    values: Numbers,
    dtype: GbType,
    shape: tuple[int, int],
    dup_op: GbOperator,
) -> TiledMatrix:
    """See `DistMatrix.from_coo`."""
    shape = empty(ranks, bool, *shape).shape
    with ranks.collective_errors():
        rows, columns = ids_of(indices[0], "rows"), ids_of(indices[1], "columns")
        check_ids(rows, shape[0], "rows")
        check_ids(columns, shape[1], "columns")
        if len(rows) != len(columns):
            raise ValueError(f"there are {len(rows)} rows but {len(columns)} columns")
        values = checked_values(values, len(rows))
    kind = common_type(ranks, values)
    A = empty(ranks, kind if dtype is None else dtype, *shape)
    is_iso = len(values) and not values.strides[0]
    values = np.broadcast_to(values[: 1 if is_iso else None].astype(A.dtype.np_type), len(rows))
    entries = Tuples((rows.astype(np.int64), columns.astype(np.int64)), values)
    with graphblas.threads(ranks.threads):
        build_from_shares(A, entries, dup_op, equal_repeats=True)
    return A
