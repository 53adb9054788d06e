"""A rank's block of a DistMatrix, as the GraphBLAS matrices that products need, each built once."""

from typing import Any

from ..engines.graphblas import gb, matrix, to_matrix
from .partition import Span


def value_type(A: Any) -> Any:
    return gb.dtypes.lookup_dtype(bool if A._values is None else A._values.dtype)


def with_values(A: Any) -> Any:
    """The block with its values, or with True for each entry if it has none."""
    if A._values is None:
        return matrix(A._block)
    return A._block.layout("values", lambda: to_matrix(A._block.by_tail, "A", A._values))


def with_global_indices(A: Any) -> Any:
    """The block's pattern as a hypersparse n × n matrix."""

    def make() -> Any:
        tails, heads, _ = matrix(A._block).to_coo(values=False)
        tails, heads = tails + A._partition.tails.base, heads + A._partition.heads.base
        return gb.Matrix.from_coo(tails, heads, True, nrows=A.n, ncols=A.n)

    return A._block.layout("global", make)


def transposed_rows(A: Any, piece: Span) -> Any:
    """The rows of the block of Aᵀ that belong to one piece."""
    block, base = A._block, A._partition.heads.base
    if piece.size == block.heads:
        return matrix(block, transposed=True)
    start, stop = piece.start - base, piece.stop - base
    return block.layout(piece, lambda: to_matrix(block.by_head.between(start, stop), "AT"))


def prepare(A: Any) -> None:
    """Build what a search needs."""
    matrix(A._block)
    for piece in A._partition.row:
        transposed_rows(A, piece)
