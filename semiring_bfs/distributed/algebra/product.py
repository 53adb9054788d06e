"""A matrix-vector product over any semiring: expand, multiply the block, fold (Algorithm 3)."""

from typing import NamedTuple

import numpy as np

from ...engines import graphblas as engine
from ...engines.graphblas import gb
from ...foreign import GbExpression, GbMask, GbMatrix, GbOperator, GbType, GbVector
from ..comm.index_map import GridIndexMap
from .axes import DENSE_FROM, Axis
from .grid_matrix import GridMatrix
from .grid_vector import GridVector, Mask, from_sorted
from .tuples import merged


class Product(NamedTuple):
    """`x @ A` if `vector_first`, and else `A @ x`."""

    A: GridMatrix
    semiring: GbOperator
    vector_first: bool

    @property
    def forward(self) -> bool:
        """Whether x runs along the rows of the stored blocks, and y along their columns."""
        return self.vector_first != self.A.transposed

    @property
    def maps(self) -> tuple[GridIndexMap, GridIndexMap]:
        """The index map of x, and that of the result."""
        rows, columns = self.A.row_map, self.A.column_map
        return (rows, columns) if self.forward else (columns, rows)


def typed_semiring(semiring: GbOperator, left: GbType, right: GbType) -> GbOperator:
    """Check a `semiring` argument, and specialise it to the types of the two operands."""
    semiring = "plus_times" if semiring is None else semiring
    typed = getattr(semiring, "opclass", None) == "Semiring"
    if not typed and not isinstance(semiring, str | gb.core.operator.Semiring):
        raise TypeError(f"semiring must be one of graphblas.semiring, not {semiring!r}")
    try:
        return gb.core.operator.get_typed_op(semiring, left, right, kind="semiring")
    except KeyError:
        raise TypeError(f"{semiring} does not work on {left} and {right}") from None


class Goal(NamedTuple):
    """What the statement will do with a product, as far as knowing that can save work."""

    mask: Mask | None
    #: The accumulator, if there is no mask and this rank's piece of the output is full; else None.
    into_full: GbOperator = None


def multiply(p: Product, goal: Goal, vector: GridVector) -> GbVector | GbExpression:
    """This rank's piece of the product, which the caller must still mask. Collective.

    If there is nothing to fold, the block's product is already that piece. It is then returned as
    an uncomputed expression, so that GraphBLAS sees the mask, the accumulator and the output in one
    call.
    """
    ranks, mask = p.A.ranks, goal.mask
    # x is expanded onto the inner axis, and the result is folded from the outer axis.
    inner, outer = Axis(p.A, of_rows=p.forward), Axis(p.A, of_rows=not p.forward)
    if p.semiring.is_positional:
        indices, _ = inner.expand_list(vector.piece, values=False)
        under = _local_mask(p, len(indices), outer, mask)
        with ranks.collective_errors():
            found = _by_position(p, indices, inner, under)
        return merged(outer.fold_list(*found), p.semiring.monoid)
    x = inner.expand(vector.piece)
    under = None if outer.is_own else _local_mask(p, x.nvals, outer, mask)
    # Adding ⊕'s identity to an entry changes nothing. So if the output is full, the product may be
    # padded with identities, and SuiteSparse adds into a full vector faster than it builds a new
    # one. That is done only if no rank of the fold declines.
    monoid = p.semiring.monoid
    absorbs = goal.into_full is monoid.binaryop and monoid.name in ("plus", "min", "max")
    declines = not absorbs or DENSE_FROM * x.nvals < x.size
    full = not outer.is_own and not outer.channel.max(int(declines))
    with ranks.collective_errors():
        matrix = local_matrix(p.A)
        matrix = matrix.T if p.A.transposed else matrix
        y = x.vxm(matrix, p.semiring) if p.vector_first else matrix.mxv(x, p.semiring)
        if not matrix.nvals:  # SuiteSparse would take a block without rows for a full one.
            y = gb.Vector(y.dtype, outer.size)
        elif outer.is_own:
            return y
        elif full:
            sums = gb.Vector.ss.import_full(np.full(outer.size, monoid.identity, y.dtype.np_type))
            sums(monoid) << y
            y = sums
        else:
            y = y.new(mask=under)
    del x
    return merged(outer.fold(y), monoid)


def local_matrix(A: GridMatrix) -> GbMatrix:
    """This rank's stored block as a Matrix, built once. Without values, every entry is True."""
    if A.values is None:
        return engine.matrix(A.block)
    return A.block.derived("values", lambda: engine.to_matrix(A.block.A, "A", A.values))


def _with_indices(A: GridMatrix, of_columns: bool) -> GbMatrix:
    """The block with each entry's global column index as its value, or else its row index."""

    def make() -> GbMatrix:
        rows = A.block.A
        return engine.to_matrix(rows, "A", A.to_global(rows.entry_rows(), rows.indices)[of_columns])

    return A.block.derived(("indices", of_columns), make)


def _local_mask(p: Product, entries: int, outer: Axis, mask: Mask | None) -> GbMask | None:
    """Expand the mask onto the outer axis of the block. Collective.

    Returns None if sending the mask would cost more than the work that it may save.
    """
    if mask is None or outer.is_own:
        return mask and mask.local()
    block, piece = p.A.block, mask.vector.piece
    # Forwards, each entry of x reads a row. Backwards, every row is read.
    work = entries * block.nnz // max(block.nrows, 1) if p.forward else block.nnz
    work, size = outer.channel.sum([work, piece.nvals]).tolist()
    if 4 * work < outer.channel.size * min(DENSE_FROM * size, outer.size):
        return None
    local = outer.expand(piece if mask.structural else piece.dup(mask=piece.V), values=False)
    return ~local.S if mask.complement else local.S


def _by_position(
    p: Product, indices: np.ndarray, inner: Axis, mask: GbMask | None
) -> tuple[np.ndarray, np.ndarray]:
    """The block's product over a positional semiring, as lists of indices and values.

    ⊗ gives an index, which must be a global one, but GraphBLAS sees only the block's. `indices` are
    those of x's entries on the `inner` axis.
    """
    semiring, name = p.semiring, p.semiring.binaryop.name.removeprefix("ss.")

    def product(
        matrix: GbMatrix, values: np.ndarray | None, semiring: GbOperator
    ) -> tuple[np.ndarray, np.ndarray]:
        if not len(indices):
            return np.empty(0, np.uint64), np.empty(0, semiring.return_type.np_type)
        x = from_sorted(indices, values, inner.size)
        if values is None:
            x.ss.config["sparsity_control"] = "sparse"
        y = x.vxm(matrix, semiring) if p.forward else matrix.mxv(x, semiring)
        return y.new(mask=mask).to_coo()

    def with_monoid(times: GbOperator) -> GbOperator:
        return gb.semiring.get_semiring(semiring.monoid.parent, times)[semiring.return_type]

    if name == "secondi" and semiring.monoid.name in ("min", "any", "max"):
        # A block numbers its indices in order, so the one that ⊕ picks can be made global later.
        outputs, results = product(engine.matrix(p.A.block), None, semiring)
        return outputs, inner.to_global(results).astype(results.dtype)
    # Otherwise, store the global indices as the values of x or of A, and use an ordinary ⊗. A name
    # that ends in 1 counts from 1. A vector is a matrix of one row or column, whose index is 0.
    index, one = name.removesuffix("1"), name.endswith("1")
    if index == ("secondj" if p.vector_first else "firsti"):
        ones = np.full(len(indices), one, np.int64)
        return product(_with_indices(p.A, of_columns=p.forward), ones, with_monoid(gb.binary.plus))
    offered = inner.to_global(indices) * (index in ("firstj", "secondi")) + one
    of_x = gb.binary.first if p.forward else gb.binary.second
    return product(engine.matrix(p.A.block), offered, with_monoid(of_x))
